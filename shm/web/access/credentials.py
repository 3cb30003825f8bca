"""What a request may do, from its bearer token or its session cookie."""

import hashlib
import hmac
import time
from collections.abc import Callable
from typing import Literal

from starlette.requests import HTTPConnection

from shm.config.access import Tokens

Role = Literal["read", "write"]
COOKIE = "shm_session"
SESSION_SECONDS = 30 * 86400


def role_of(request: HTTPConnection, tokens: Tokens) -> Role | None:
    if not tokens.required:
        return "write"
    scheme, _, token = request.headers.get("authorization", "").partition(" ")
    if scheme.lower() == "bearer":
        return role_of_token(token.strip(), tokens)
    session = request.cookies.get(COOKIE, "")
    expiry = session.partition(".")[0]
    role = _match(session, tokens, lambda token: _signed(token, expiry))
    return role if role and int(expiry) > time.time() else None


def role_of_token(given: str, tokens: Tokens) -> Role | None:
    return _match(given, tokens, lambda token: token)


def new_session(token: str) -> str:
    """Signed with the token and stored nowhere, so it outlives a restart and ends with its token."""
    return _signed(token, str(int(time.time()) + SESSION_SECONDS))


def _signed(token: str, expiry: str) -> str:
    return f"{expiry}.{hmac.new(token.encode(), f'session {expiry}'.encode(), 'sha256').hexdigest()}"


def _match(given: str, tokens: Tokens, expected: Callable[[str], str]) -> Role | None:
    """Digests are compared, and all of them, so that the time taken tells nothing of any token."""
    digest = hashlib.sha256(given.encode()).digest()
    reads, writes = (
        sum(hmac.compare_digest(digest, hashlib.sha256(expected(t).encode()).digest()) for t in known)
        for known in (tokens.read, tokens.write)
    )
    return "write" if writes else "read" if reads else None
