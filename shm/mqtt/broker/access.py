"""Who may connect to the embedded broker, and to which topics: the rights of deploy/mosquitto/acl.

amqtt lets a client displace another's session before it checks the password, and applies no topic
rights to wills or retained messages. So a CONNECT is judged here, before amqtt sees it.
"""

import asyncio
import hashlib
import hmac
from collections.abc import Collection, Mapping
from dataclasses import dataclass
from typing import Any

from amqtt.adapters import StreamReaderAdapter
from amqtt.mqtt.connack import NOT_AUTHORIZED, ConnackPacket
from amqtt.mqtt.connect import ConnectPacket
from amqtt.plugins.base import BaseAuthPlugin
from paho.mqtt.client import topic_matches_sub

from shm.formats.wire.devices import OPENEEW_STATUS, OPENEEW_TRACES

SERVICE = "shm"
LARGEST_PACKET = 2 << 20  # bytes
_LARGEST_FIELD = 4096  # bytes, until a client has logged in
_VERDICTS = ("shm/+/assessment", "shm/+/drill")
_SAMPLES = ("shm/+/+/accel", "iot-2/#", OPENEEW_TRACES)
_WRITES = {
    SERVICE: _VERDICTS,
    "openeew": ("iot-2/#", OPENEEW_TRACES),
    "use-token-auth": (OPENEEW_STATUS,),
    "drill": ("shm/+/+/accel",),
    "viewer": (),
    "tester": (),
}
_READS = {SERVICE: _SAMPLES, "tester": _SAMPLES, "viewer": _VERDICTS}


def may_write(login: str | None, topic: str, anonymous_devices: Collection[str] = ()) -> bool:
    if not login:
        return topic_matches_sub(OPENEEW_TRACES, topic) and topic.rpartition("/")[2] in anonymous_devices
    if login in _WRITES:
        return any(topic_matches_sub(pattern, topic) for pattern in _WRITES[login])
    return topic == f"shm/{login}/accel"


def may_read(login: str | None, topic: str) -> bool:
    return any(topic_matches_sub(pattern, topic) for pattern in _READS.get(login or "", ()))


class Incoming(StreamReaderAdapter):  # type: ignore[misc]
    """A connection's bytes. It ends when a packet is too large, rather than hold that in memory."""

    def __init__(self, reader: asyncio.StreamReader, writer: asyncio.StreamWriter) -> None:
        super().__init__(reader)
        self._transport, self._largest, self._again = writer.transport, _LARGEST_FIELD, b""

    def admit(self, connect: Any) -> None:
        """Put the CONNECT back for amqtt to read, and allow packets of full size from now on."""
        self._again, self._largest = bytes(connect.to_bytes()), LARGEST_PACKET

    async def read(self, n: int = -1) -> bytes:
        if self._again:
            data, self._again = self._again[:n], self._again[n:]
            return data
        if not 0 <= n <= self._largest:
            self._transport.abort()
            raise asyncio.IncompleteReadError(b"", n)
        return bytes(await self._reader.readexactly(n))


async def log_in(
    incoming: Incoming, writer: asyncio.StreamWriter, passwords: Mapping[str, str] | None, *, anonymous: bool
) -> Any:
    """The CONNECT to go on with, or None if it is refused. Without ``passwords`` anyone may connect.

    With ``anonymous``, so may a client that gives no login.
    """
    connect = await ConnectPacket.from_stream(incoming)
    if passwords is None:
        return connect
    login = connect.username or ""
    given, wanted = (
        hashlib.sha256(p.encode()).digest() for p in (connect.password or "", passwords.get(login, ""))
    )
    if anonymous and not login:
        connect.clean_session_flag = True  # nothing is kept for a stranger
    elif not (hmac.compare_digest(given, wanted) and login in passwords):
        writer.write(ConnackPacket.build(0, NOT_AUTHORIZED).to_bytes())
        return None
    if login != SERVICE:  # each login has sessions of its own, so it cannot take over another's
        connect.client_id = f"{login}:{connect.client_id}"
    if connect.will_flag and not may_write(login, connect.will_topic):
        connect.will_flag = connect.will_retain_flag = False
        connect.will_qos = 0
    return connect


class Admitted(BaseAuthPlugin):  # type: ignore[misc]
    """Whoever reaches amqtt has been through ``log_in``."""

    async def authenticate(self, *, session: Any) -> bool:
        return True

    @dataclass
    class Config:
        pass
