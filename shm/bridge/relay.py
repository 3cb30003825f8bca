"""The bridge's loop: from a UDP socket to the uplink."""

import logging
import math
import socket
import threading
import time

from shm.bridge.gatherer import Gatherer
from shm.bridge.notices import Notices
from shm.errors import InputError
from shm.formats.wire.payload import Malformed
from shm.formats.wire.raspberry_shake import AXIS_OF, parse
from shm.mqtt.uplink import Uplink

log = logging.getLogger(__name__)

SILENCE = 10.0  # s after which a channel is reported missing, and another sender may take over
_POLL = 0.1  # s
_RECEIVE_BYTES = 65536  # any datagram fits


def listen(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET, socket.SOCK_DGRAM)
    try:
        listener.bind((host, port))
    except (OSError, TypeError) as error:
        listener.close()
        raise InputError(
            f"cannot listen on UDP {host}:{port} ({error}); "
            "give an address of this machine with --host, and a free --port"
        ) from None
    listener.settimeout(_POLL)
    return listener


class Relay:
    """Follows one Shake. Datagrams name no station, so a second sender's would mix with the first's."""

    def __init__(self, gain: float, uplink: Uplink, now: float) -> None:
        self._gatherer, self._uplink = Gatherer(gain), uplink
        self._sender: str | None = None
        self._heard = dict.fromkeys(AXIS_OF, now)
        self._warn = Notices().warn

    def run(self, listener: socket.socket, stopping: threading.Event) -> None:
        while not stopping.is_set():
            try:
                data, address = listener.recvfrom(_RECEIVE_BYTES)
            except TimeoutError:
                pass
            else:
                self.receive(data, address[0], time.monotonic())
            self.tick(time.monotonic())
        for payload in self._gatherer.ready(math.inf):
            self._uplink.offer(payload)

    def receive(self, data: bytes, sender: str, now: float) -> None:
        try:
            datagram = parse(data)
        except Malformed as error:
            self._warn("junk", f"Ignoring a datagram from {sender}: {error}", now)
            return
        if datagram.channel not in AXIS_OF:
            return
        if sender != self._sender:
            if self._sender and now - max(self._heard.values()) < SILENCE:
                cure = "give each Shake its own bridge and port"
                self._warn("sender", f"Ignoring {sender} while {self._sender} is sending; {cure}", now)
                return
            self._sender = sender
            log.info("Receiving from %s", sender)
        self._heard[datagram.channel] = now
        self._gatherer.add(datagram, now)

    def tick(self, now: float) -> None:
        for payload in self._gatherer.ready(now):
            if not self._uplink.offer(payload):
                self._warn("full", "The queue is full; new samples are lost until the broker is back", now)
        self._uplink.pump()
        if missing := ", ".join(name for name, heard in self._heard.items() if now - heard > SILENCE):
            cure = "check that the Shake has an accelerometer and sends to this address, and --host"
            self._warn("silent", f"Nothing is arriving on {missing}; {cure}", now)
