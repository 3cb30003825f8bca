"""A paho client that reads and acknowledges messages in bulk.

paho makes four system calls for each message and one more to acknowledge it, which costs as much as all that
the service then does with it. Here messages are cut from one large read, and paho sees every other packet.
"""

import struct
from collections.abc import Sequence
from contextlib import suppress
from typing import NamedTuple

from paho.mqtt.client import Client
from paho.mqtt.enums import MessageType, MQTTErrorCode

_READ_BYTES = 1 << 18
_ACKNOWLEDGEMENT = struct.Struct(">BBH")


class Message(NamedTuple):
    topic: bytes
    payload: bytes
    retain: bool = False
    mid: int = 0
    """0 at QoS 0, which is not acknowledged."""


class Packets:
    """Cuts a stream of MQTT 3.1.1 into whole packets."""

    def __init__(self) -> None:
        self.others = bytearray()
        """Those that are not messages."""
        self._unfinished = bytearray()
        self._needed = 0

    def messages(self, data: bytes) -> list[Message]:
        """Those that ``data`` completes."""
        self._unfinished += data
        if len(self._unfinished) < self._needed:
            return []
        data, found, start, self._needed = bytes(self._unfinished), [], 0, 0
        while span := _body(data, start):
            (body, end), header = span, data[start]
            if end > len(data):
                self._needed = end - start
                break
            if header & 0xF0 == MessageType.PUBLISH:
                named = body + 2 + int.from_bytes(data[body : body + 2])
                numbered = named + 2 * bool(header & 0b110)
                if numbered > end:
                    raise ConnectionError("the broker sent a malformed message")
                mid = int.from_bytes(data[named:numbered])
                found.append(Message(data[body + 2 : named], data[numbered:end], bool(header & 1), mid))
            else:
                self.others += data[start:end]
            start = end
        del self._unfinished[:start]
        return found


def _body(data: bytes, start: int) -> tuple[int, int] | None:
    """Where the body of the packet at ``start`` begins and ends, once its length has arrived."""
    length, at = 0, start + 1
    for byte in data[at : at + 4]:
        length |= (byte & 0x7F) << 7 * (at - start - 1)
        at += 1
        if byte < 0x80:
            return at, at + length
    if at - start > 4:
        raise ConnectionError("the broker does not speak MQTT")
    return None


class BulkClient(Client):
    """Subscribe at QoS 1 at most. Call ``begin`` for each connection, and ``read`` for ``loop_read``."""

    def begin(self) -> None:
        self._packets = Packets()

    def read(self, most: int, into: list[Message]) -> bool:
        """Take what has arrived, until there are ``most`` messages. False when the connection is gone."""
        with suppress(BlockingIOError):
            while len(into) < most:
                if not (data := super()._sock_recv(_READ_BYTES)):
                    return False
                into += self._packets.messages(data)
                while self._packets.others:
                    if self.loop_read() != MQTTErrorCode.MQTT_ERR_SUCCESS:
                        return False
        return True

    def acknowledge(self, messages: Sequence[Message]) -> None:
        kind = MessageType.PUBACK
        if packets := b"".join(_ACKNOWLEDGEMENT.pack(kind, 2, own.mid) for own in messages if own.mid):
            self._packet_queue(kind, packets, 0, 0)

    def _sock_recv(self, bufsize: int) -> bytes:
        others = self._packets.others
        if not others:
            raise BlockingIOError
        taken = bytes(others[:bufsize])
        del others[:bufsize]
        return taken
