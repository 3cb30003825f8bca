"""The append-only file of accepted messages, from which a restart rebuilds what was in memory.

A position is a byte offset in the endless journal, and each segment is named for its first. A segment is
a header, then records: length, CRC-32 and a MessagePack body. ``checkpoint.json`` says from which
position each building must be read again.
"""

import logging
import os
import struct
import threading
import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path

import msgspec
import numpy as np

from shm.errors import InputError
from shm.monitor.streams.chunk import Chunk

log = logging.getLogger(__name__)

_MAGIC = b"shm-journal "
_HEADER = _MAGIC + b"001\n"
_FRAME = struct.Struct("<II")
SEGMENT_BYTES = 16 << 20
CHECKPOINT = "checkpoint.json"


class _Body(msgspec.Struct, array_like=True):
    """The fields that have defaults are written only when they are needed."""

    building: str
    sensor: str
    drill: bool
    t: float
    rate: float
    axes: str
    raw: bytes
    coarse: bool
    doubtful: bool = False
    lost: int = 0


_encode = msgspec.msgpack.Encoder().encode
_decode = msgspec.msgpack.Decoder(_Body).decode


@dataclass(frozen=True)
class Checkpoint:
    """A restart reads the journal from ``end``, and for each of ``buildings`` from its own position."""

    end: int = 0
    buildings: dict[str, int] = field(default_factory=dict)

    @property
    def earliest(self) -> int:
        return min([self.end, *self.buildings.values()])


def segments(directory: Path) -> list[Path]:
    return sorted(directory.glob("[0-9]" * 18 + ".log"))


def read_checkpoint(directory: Path) -> Checkpoint:
    try:
        return msgspec.json.decode((directory / CHECKPOINT).read_bytes(), type=Checkpoint)
    except FileNotFoundError:
        return Checkpoint()
    except msgspec.MsgspecError:
        log.warning("The journal's checkpoint is unreadable; reading the whole journal again")
        return Checkpoint()


class Journal:
    def __init__(self, directory: Path, segment_bytes: int = SEGMENT_BYTES) -> None:
        directory.mkdir(parents=True, exist_ok=True)
        self._directory = directory
        self._segment_bytes = segment_bytes
        self._file: int | None = None
        self._size = 0
        self._pruning = threading.Lock()
        self.damaged: list[str] = []
        """What could not be read back."""
        self.checkpoint = read_checkpoint(directory)
        self.end = max([self.checkpoint.end, *(int(p.stem) + p.stat().st_size for p in self._segments())])

    def append(self, chunks: Sequence[Chunk]) -> None:
        """Put the chunks on disk and set their positions. After an OSError none of them is there."""
        if self._file is None or self._size >= self._segment_bytes:
            self._begin_segment()
        assert self._file is not None
        data = bytearray(b"" if self._size else _HEADER)
        for c in chunks:
            c.position = self.end + len(data)
            raw = c.samples.astype("<f4", copy=False).tobytes()
            rare = (c.doubtful, c.lost) if c.doubtful or c.lost else ()
            body = _encode((c.building, c.sensor, c.drill, c.t, c.rate, c.axes, raw, c.coarse, *rare))
            data += _FRAME.pack(len(body), zlib.crc32(body))
            data += body
        try:
            written = 0
            while written < len(data):
                written += os.write(self._file, data[written:] if written else data)
            os.fsync(self._file)
        except OSError:
            with suppress(OSError):
                os.ftruncate(self._file, self._size)
            os.lseek(self._file, self._size, os.SEEK_SET)
            raise
        self._size += len(data)
        self.end += len(data)

    def replay(self) -> Iterator[Chunk]:
        """The chunks that the checkpoint still needs, in their order of arrival."""
        checkpoint, earliest = self.checkpoint, self.checkpoint.earliest
        for path in self._segments():
            if int(path.stem) + path.stat().st_size <= earliest:
                continue
            for position, b in self._records(path):
                if position >= checkpoint.buildings.get(b.building, checkpoint.end):
                    samples = np.frombuffer(b.raw, "<f4").astype(np.float32).reshape(3, -1)
                    where = b.building, b.sensor, b.drill, b.t, b.rate, b.axes
                    yield Chunk(*where, samples, position, b.coarse, doubtful=b.doubtful, lost=b.lost)

    def save(self, checkpoint: Checkpoint) -> None:
        scratch = self._directory / "checkpoint.new"
        with scratch.open("wb") as file:
            file.write(msgspec.json.encode(checkpoint))
            file.flush()
            os.fsync(file.fileno())
        scratch.replace(self._directory / CHECKPOINT)
        self.checkpoint = checkpoint

    def prune(self, keep_seconds: float, most_bytes: int) -> None:
        """Delete old segments that are no longer needed, and the oldest of any kind beyond the size limit."""
        with self._pruning:
            self._prune(keep_seconds, most_bytes)

    def _prune(self, keep_seconds: float, most_bytes: int) -> None:
        segments = [(path, path.stat()) for path in self._segments()]
        total = sum(status.st_size for _, status in segments)
        for path, status in segments[:-1]:
            needed = int(path.stem) + status.st_size > self.checkpoint.earliest
            if total <= most_bytes and (needed or status.st_mtime > time.time() - keep_seconds):
                break
            if needed:
                log.warning(
                    "Deleting %s, which a restart would read; raise retention.journal_megabytes", path
                )
            path.unlink(missing_ok=True)
            total -= status.st_size

    def close(self) -> None:
        if self._file is not None:
            os.close(self._file)
            self._file = None

    def _segments(self) -> list[Path]:
        return segments(self._directory)

    def _begin_segment(self) -> None:
        self.close()
        flags = os.O_WRONLY | os.O_CREAT | getattr(os, "O_BINARY", 0)
        self._file, self._size = os.open(self._directory / f"{self.end:018d}.log", flags, 0o640), 0
        if os.name == "posix":  # the new name must reach the disk too
            directory = os.open(self._directory, os.O_RDONLY)
            try:
                os.fsync(directory)
            finally:
                os.close(directory)

    def _records(self, path: Path) -> Iterator[tuple[int, _Body]]:
        data = path.read_bytes()
        if len(data) >= len(_HEADER) and data.startswith(_MAGIC) and not data.startswith(_HEADER):
            raise InputError(f"{path} was written by a newer version of shm; upgrade to read it")
        first, offset = int(path.stem), min(len(_HEADER), len(data))
        while offset + _FRAME.size <= len(data):
            length, checksum = _FRAME.unpack_from(data, offset)
            body = data[offset + _FRAME.size : offset + _FRAME.size + length]
            if not length or len(body) < length or zlib.crc32(body) != checksum:
                break
            yield first + offset, _decode(body)
            offset += _FRAME.size + length
        if offset < len(data):
            self.damaged.append(f"{path.name}: the last {len(data) - offset} bytes are torn or corrupt")
            log.warning("Journal %s; reading on from the next segment", self.damaged[-1])
