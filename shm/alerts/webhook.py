"""JSON posted to a program, signed as Standard Webhooks lays down."""

import base64
import hmac
import logging
import os
import time
from contextlib import suppress
from urllib.parse import unquote

import urllib3
from urllib3 import exceptions

from shm.alerts.failures import Mishandled, Refused, Undelivered
from shm.config.alerts import AlertSettings, variable
from shm.errors import InputError
from shm.store.sqlite.deliveries import Delivery
from shm.version import __version__

SECRET_VARIABLE = "SHM_WEBHOOK_SECRET"
TIMEOUT = 10.0  # s

_SECRET_PREFIX = "whsec_"
_SHORTEST_KEY = 24  # bytes
_BUSY = (408, 425, 429, 502, 503, 504)
_ANSWER_BYTES = 65_536
_FAULTS = (
    (exceptions.SSLError, "the TLS handshake failed; check the receiver's certificate"),
    (exceptions.NewConnectionError, "no connection could be made"),
    (exceptions.TimeoutError, "there was no answer in time"),
)


class Webhook:
    def __init__(self, recipient: AlertSettings) -> None:
        logging.getLogger("urllib3").setLevel(logging.ERROR)  # below this it logs URLs
        try:
            url = urllib3.util.parse_url(recipient.url())
        except exceptions.LocationParseError:
            url = urllib3.util.Url()
        if url.scheme not in ("http", "https") or not url.host:
            raise InputError("the webhook is not a valid URL; write it as https://host:port/path")
        self._url = url._replace(auth=None).url
        self._headers = {"content-type": "application/json", "user-agent": f"shm/{__version__}"}
        if url.auth:
            self._headers["authorization"] = f"Basic {base64.b64encode(unquote(url.auth).encode()).decode()}"
        self.signed = bool(recipient.secret_env or os.environ.get(SECRET_VARIABLE))
        self._key = _signing_key(recipient.secret_env or SECRET_VARIABLE) if self.signed else None
        self._pool = urllib3.PoolManager(retries=False, timeout=TIMEOUT)

    def post(self, delivery: Delivery, body: str) -> None:
        try:
            answer = self._pool.request(
                "POST",
                self._url,
                body=body.encode(),
                headers=self._headers_for(delivery, body),
                redirect=False,
                preload_content=False,
            )
        except (exceptions.HTTPError, OSError) as error:
            faults = (text for kind, text in _FAULTS if isinstance(error, kind))
            raise Undelivered(next(faults, "the connection broke")) from None
        with suppress(exceptions.HTTPError, OSError):
            answer.read(_ANSWER_BYTES, decode_content=False)  # so that the connection can be reused
        answer.close()
        status = answer.status
        if 300 <= status < 400:
            raise Refused(f"HTTP {status}; redirects are not followed, so give the final address")
        if status >= 400:
            raise (Undelivered if status in _BUSY else Mishandled if status >= 500 else Refused)(
                f"HTTP {status}"
            )

    def close(self) -> None:
        self._pool.clear()

    def _headers_for(self, delivery: Delivery, body: str) -> dict[str, str]:
        now = str(int(time.time()))
        headers = self._headers | {
            "webhook-id": delivery.id,
            "webhook-timestamp": now,
            "shm-kind": delivery.kind,
        }
        if delivery.reason:
            headers["shm-reason"] = delivery.reason
        if self._key:
            signature = hmac.digest(self._key, f"{delivery.id}.{now}.{body}".encode(), "sha256")
            headers["webhook-signature"] = f"v1,{base64.b64encode(signature).decode()}"
        return headers


def _signing_key(name: str) -> bytes:
    secret, key = variable(name), b""
    encoded = secret.removeprefix(_SECRET_PREFIX).rstrip("=")
    with suppress(ValueError):
        key = base64.b64decode(encoded + "=" * (-len(encoded) % 4), validate=True)
    if len(key) < _SHORTEST_KEY:
        raise InputError(
            f"{name} must hold {_SHORTEST_KEY} bytes or more in base64; "
            f"make a secret with: echo {_SECRET_PREFIX}$(openssl rand -base64 32)"
        )
    return key
