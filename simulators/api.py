"""Asking a running service for its verdicts."""

from dataclasses import dataclass
from datetime import UTC, datetime
from http.client import HTTPException
from urllib.parse import urlencode
from urllib.request import ProxyHandler, Request, build_opener

import msgspec

from shm.config.access import read_tokens
from shm.errors import InputError
from shm.history.portfolio import Entry
from shm.results.assessment import Assessment
from shm.store.entries import Page, T


@dataclass(frozen=True)
class Api:
    """Its token is SHM_READ_TOKEN, or else SHM_WRITE_TOKEN."""

    url: str

    def __post_init__(self) -> None:
        if not self.url.startswith(("http://", "https://")):
            raise InputError(f"{self.url!r} is not the API's address; write it as http://host:port")

    def events(self, building: str | None, *, drill: bool, since: float) -> list[Assessment]:
        """The drills or the real events, of one building or of all, from Unix time ``since``."""
        query = {
            **({"building": building} if building else {"limit": "1000"}),
            "drill": "true" if drill else "false",
            "since": datetime.fromtimestamp(since, UTC).isoformat(),
        }
        return self._list("events", query, Page[Assessment], f"the events of {building or 'its buildings'}")

    def portfolio(self) -> list[Entry]:
        return self._list("portfolio", {}, Page[Entry], "its buildings")

    def _list(self, route: str, query: dict[str, str], kind: type[Page[T]], what: str) -> list[T]:
        page = self._page(route, query, kind, what)
        found = page.items
        while page.next:
            page = self._page(route, query | {"cursor": page.next}, kind, what)
            found += page.items
        return found

    def _page(self, route: str, query: dict[str, str], kind: type[Page[T]], what: str) -> Page[T]:
        tokens = read_tokens()
        try:
            request = Request(f"{self.url.rstrip('/')}/api/v1/{route}?{urlencode(query)}")
            if tokens.required:  # unredirected, so that a redirect cannot pass the token on
                request.add_unredirected_header("Authorization", f"Bearer {(tokens.read + tokens.write)[0]}")
            # The service is reached as directly as its broker is, whatever proxy the shell names.
            with build_opener(ProxyHandler({})).open(request, timeout=30) as response:
                return msgspec.json.decode(response.read(), type=kind)
        except (OSError, HTTPException, ValueError, msgspec.DecodeError) as error:
            if getattr(error, "code", None) == 401:
                raise InputError(
                    f"{self.url} asks for a token; set SHM_READ_TOKEN to one of its own"
                ) from None
            reason = getattr(error, "reason", error)
            raise InputError(
                f"{self.url} did not list {what} ({reason}); "
                "start shm serve with this building, or correct the address"
            ) from None
