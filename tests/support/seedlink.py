"""A SeedLink server on loopback that behaves as ringserver does, and records to fill it with."""

import json
import re
import select
import socket
import struct
import threading
from contextlib import suppress
from datetime import UTC, datetime
from fnmatch import fnmatchcase

import numpy as np
from pymseed import DataEncoding, MS3Record, nslc2sourceid, sourceid2nslc

from tests.support.streams import RATE, T0

SOFTWARE = "SeedLink v4.0 (RingServer/4.5.3) :: SLPROTO:4.0 SLPROTO:3.1 CAP WS:13"
HEADER = (
    "#Network|Station|Location|Channel|Latitude|Longitude|Elevation|Depth|Azimuth|Dip|"
    "SensorDescription|Scale|ScaleFreq|ScaleUnits|SampleRate|StartTime|EndTime"
)
_OK = b"OK\r\n"


def record(channel, t, samples, rate=RATE, version=2):
    """512 bytes of miniSEED from ``t`` seconds after T0. The samples are counts, or the bytes of a text."""
    text = isinstance(samples, bytes)
    packed = MS3Record(reclen=512, encoding=DataEncoding.TEXT if text else DataEncoding.STEIM2)
    packed.sourceid, packed.formatversion = nslc2sourceid(*channel.split(".")), version
    packed.starttime_seconds, packed.samprate = T0 + t, 0 if text else rate
    (whole,) = packed.generate(samples if text else np.array(samples, dtype=np.int32), "t" if text else "i")
    return bytes(whole)


def described(channel, scale=1000, unit="M/S**2", azimuth="", dip="", start="2020-01-01T00:00:00", end=""):
    """A row of FDSN station text."""
    return f"{channel.replace('.', '|')}|35|139|0|0|{azimuth}|{dip}|Sensor|{scale}|1|{unit}|100|{start}|{end}"


class SeedLinkServer:
    """Runs inside ``with``. All stations share one ring and one series of numbers.

    It resumes after the newest requested packet that it holds, and with none of them sends only what is new.
    With ``version=3`` it offers nothing later, as a Raspberry Shake's does.
    """

    def __init__(self, version=4, first=1):
        self.version, self.ring, self.commands = version, [], []
        self.streaming = 0
        """How many connections have got as far as END."""
        self.allows_time = True
        self._next, self._threads, self._lines = first, [], []
        self._listener = socket.create_server(("127.0.0.1", 0))
        self._up, self._closed = True, False
        self.port = self._listener.getsockname()[1]
        self.address = f"127.0.0.1:{self.port}"

    def add(self, *records, like=None):
        """A broken record is filed under the codes and time of the whole one that it is ``like``."""
        for data in records:
            head = MS3Record.parse(like or data)
            self.ring.append((self._next, sourceid2nslc(head.sourceid), head.endtime_seconds, data))
            self._next += 1

    def renumber(self, first, keep=slice(None)):
        kept, self.ring, self._next = self.ring[keep], [], first
        self.add(*(data for *_, data in kept))

    def stop(self):
        """Hang up on every client until ``start``. The port stays ours, so no other test can take it."""
        self._up = False
        for line in list(self._lines):
            line.over.set()
        for thread in list(self._threads):
            thread.join()

    def start(self):
        self._up = True

    def stall(self):
        """The open connections break off in the middle of their next packet, and are never closed."""
        for line in list(self._lines):
            line.stalled = True

    def __enter__(self):
        self._accepting = threading.Thread(target=self._accept)
        self._accepting.start()
        return self

    def __exit__(self, *_):
        self._closed = True
        self._accepting.join()
        self.stop()
        self._listener.close()

    def _accept(self):
        while not self._closed:
            if select.select([self._listener], [], [], 0.02)[0]:
                line = _Line(self, self._listener.accept()[0])
                self._lines.append(line)
                if not self._up:
                    line.over.set()
                thread = threading.Thread(target=line.serve)
                thread.start()
                self._threads.append(thread)


class _Line:
    def __init__(self, server, connection):
        self.over, self.stalled = threading.Event(), False
        self._server, self._connection, self._four = server, connection, False
        self._patterns, self._after, self._since, self._at = {}, [], None, None
        self._station = None

    def serve(self):
        pending = b""
        with self._connection as connection, suppress(OSError):
            connection.settimeout(10)
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            while not self.over.is_set():
                if select.select([connection], [], [], 0.01)[0]:
                    if not (data := connection.recv(4096)):
                        return
                    *commands, pending = re.split(rb"[\r\n]", pending + data)
                    for command in filter(None, commands):
                        self._server.commands.append(command.decode())
                        connection.sendall(self._reply(*command.decode().split()))
                self._stream()

    def _reply(self, verb, *words):
        if verb == "HELLO":
            return f"{SOFTWARE if self._server.version == 4 else 'SeedLink v3.1'}\r\ntest\r\n".encode()
        if verb == "INFO":
            return self._identity()
        if verb in ("END", "BYE"):
            (self._position if verb == "END" else self.over.set)()
            return b""
        if verb == "SLPROTO":
            self._four = True
        elif verb == "STATION":
            self._station = self._patterns.setdefault("_".join(reversed(words)), [])
        elif verb == "SELECT" and not words and self._four:
            return self._error("ARGUMENTS empty SELECT is not allowed in v4")
        elif verb == "SELECT":
            code = words[0].removesuffix(".D")
            self._station.append(code if self._four else "_".join([code[:-3] or "*", *code[-3:]]))
        elif verb == "TIME" or (verb == "DATA" and words[:1] == ("ALL",)):
            if not self._server.allows_time:
                return self._error("UNSUPPORTED no time windows")
            self._since = datetime(*map(int, re.findall(r"\d+", words[-1])), tzinfo=UTC).timestamp()
        elif verb == "DATA" and words:
            if not self._four and len(words[0]) > 6:
                return self._error("ARGUMENTS")
            self._after.append(self._on_wire(int(words[0], 10 if self._four else 16) - 1))
        elif verb not in ("DATA", "USERAGENT", "CAPABILITIES"):
            return self._error(f"UNSUPPORTED Unrecognized command: {verb}")
        return _OK

    def _error(self, text):
        return f"ERROR {text}\r\n".encode() if self._four else b"ERROR\r\n"

    def _on_wire(self, number):
        return number if self._four else number % (1 << 24)

    def _position(self):
        ring = list(self._server.ring)
        held = [i + 1 for i, (number, *_) in enumerate(ring) if self._on_wire(number) in self._after]
        later = [i for i, (_, _, end, _) in enumerate(ring) if self._since and end > self._since]
        self._at = max(held) if held else min(later, default=len(ring))
        self._server.streaming += 1

    def _stream(self):
        while self._at is not None and self._at < len(self._server.ring):
            number, (network, station, location, channel), _, data = self._server.ring[self._at]
            self._at += 1
            name, stream = f"{network}_{station}", "_".join([location, *channel])
            if name in self._patterns and any(fnmatchcase(stream, p) for p in self._patterns[name] or "*"):
                packet = self._packet(b"3D" if data.startswith(b"MS") else b"2D", number, name, data)
                if self.stalled:
                    self._connection.sendall(packet[:100])
                    self.over.wait()
                    return
                self._connection.sendall(packet)

    def _packet(self, kind, number, station, data):
        if not self._four:
            return b"SL%06X" % self._on_wire(number) + data
        return b"SE" + kind + struct.pack("<IQB", len(data), number, len(station)) + station.encode() + data

    def _identity(self):
        if self._four:
            return self._packet(
                b"JI", 0, "", json.dumps({"software": SOFTWARE, "organization": "test"}).encode()
            )
        text = f'<?xml version="1.0"?><seedlink software="{SOFTWARE}" organization="test"/>'
        return b"SLINFO  " + record("XX.INFO..INF", 0, text.encode())
