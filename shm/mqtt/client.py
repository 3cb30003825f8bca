"""How every client of ours reaches a broker."""

import ssl
import sys
from dataclasses import dataclass, field
from pathlib import Path
from typing import Self, TypeVar
from urllib.parse import urlsplit

from paho.mqtt.client import Client
from paho.mqtt.enums import CallbackAPIVersion

from shm.config.access import client_tls
from shm.errors import InputError

C = TypeVar("C", bound=Client)

KEEPALIVE = 30  # s
_PORTS = {"mqtt": 1883, "mqtts": 8883}


@dataclass(frozen=True)
class Broker:
    host: str
    port: int
    username: str | None = None
    password: str | None = field(default=None, repr=False)
    tls: ssl.SSLContext | None = None

    @classmethod
    def at(
        cls, url: str, username: str | None = None, password: str | None = None, ca_file: Path | None = None
    ) -> Self:
        try:
            parts = urlsplit(url)
            host, port = parts.hostname, parts.port
            usable = parts.scheme in _PORTS and parts.username is None and port != 0
        except ValueError:
            host, usable = None, False
        if not (host and usable):
            raise InputError(
                "write the broker's address as mqtt://host:port or mqtts://host:port, with no login in it"
            )
        tls = client_tls(ca_file) if parts.scheme == "mqtts" else None
        return cls(host, port or _PORTS[parts.scheme], username, password, tls)

    @property
    def url(self) -> str:
        host = f"[{self.host}]" if ":" in self.host else self.host
        return f"{'mqtts' if self.tls else 'mqtt'}://{host}:{self.port}"

    def client(self, client_id: str, *, durable: bool) -> Client:
        return self.client_of(Client, client_id, durable=durable)

    def client_of(self, kind: type[C], client_id: str, *, durable: bool) -> C:
        """MQTT 3.1.1: every broker speaks it, and it is what ``Packets`` reads."""
        client = kind(CallbackAPIVersion.VERSION2, client_id, clean_session=not durable, manual_ack=durable)
        if self.username:
            client.username_pw_set(self.username, self.password)
        if self.tls:
            client.tls_set_context(self.tls)
        return client


def distrust() -> str | None:
    """Why the certificate was refused, if that is the exception being handled, as in ``on_connect_fail``."""
    error = sys.exception()
    if not isinstance(error, ssl.SSLCertVerificationError):
        return None
    return (
        f"has a certificate that is not trusted ({error.verify_message}); check the host name and the CA file"
    )
