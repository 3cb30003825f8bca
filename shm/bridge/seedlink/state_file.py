"""The file in which a bridge keeps its progress from one run to the next."""

import os
from collections.abc import Collection
from pathlib import Path
from typing import Self

import msgspec
from filelock import FileLock, Timeout

from shm.bridge.seedlink.progress import Progress
from shm.bridge.seedlink.wanted import Server
from shm.errors import InputError, file_errors

_CURE = "give --state a file in a directory that the bridge may write to"


class _State(msgspec.Struct):
    server: str
    progress: Progress


class StateFile:
    """Inside ``with``, no other bridge can use it."""

    def __init__(self, path: Path, server: Server) -> None:
        self.path, self._server = path, str(server)
        self._lock = FileLock(f"{path}.lock", blocking=False, thread_local=False)

    def __enter__(self) -> Self:
        with file_errors(self.path, _CURE):
            try:
                self._lock.acquire()
            except Timeout:
                raise InputError(
                    f"{self.path}: another bridge is using it; give each its own --state"
                ) from None
        return self

    def __exit__(self, *_: object) -> None:
        self._lock.release()

    def load(self, stations: Collection[str]) -> Progress:
        """The progress of these stations. Of another server's, only the times mean anything."""
        with file_errors(self.path, _CURE):
            if not self.path.exists():
                return Progress()
            data = self.path.read_bytes()
        try:
            state = msgspec.json.decode(data, type=_State)
        except (msgspec.MsgspecError, UnicodeError):
            raise InputError(
                f"{self.path}: this is not a bridge's state; give another --state, or delete it"
            ) from None
        sequences = state.progress.sequences if state.server == self._server else {}
        return Progress(
            {station: number for station, number in sequences.items() if station in stations},
            {
                name: spans
                for name, spans in state.progress.spans.items()
                if name.rsplit(".", 2)[0] in stations
            },
        )

    def save(self, progress: Progress) -> None:
        """A power cut leaves the old state or the new one, never a part of either."""
        draft = Path(f"{self.path}.new")
        with file_errors(self.path, _CURE):
            with draft.open("wb") as file:
                file.write(msgspec.json.encode(_State(self._server, progress)))
                file.flush()
                os.fsync(file.fileno())
            draft.replace(self.path)
