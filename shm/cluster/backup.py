"""A copy of a data directory that a service can start from, made while one runs."""

import os
import shutil
import tempfile
from contextlib import ExitStack, closing, suppress
from pathlib import Path
from typing import BinaryIO

from shm.cluster.assignment import SHARE, data_directories
from shm.monitor.ingest.journal import CHECKPOINT, read_checkpoint, segments
from shm.store.sqlite.database import Database
from shm.store.sqlite.location import DATABASE


def back_up(data_dir: Path, destination: Path) -> None:
    """``destination`` appears only once it is whole and on disk. Raises OSError or StoreUnavailable."""
    with tempfile.TemporaryDirectory(".partial", f".{destination.name}-", destination.parent) as scratch:
        copy = Path(scratch) / "data"
        for source in data_directories(data_dir):
            (copy / source.relative_to(data_dir) / "journal").mkdir(parents=True)
            _copy(source, copy / source.relative_to(data_dir))
        shutil.copymode(data_dir, copy)
        for path in (*copy.rglob("*"), copy):
            _sync(path)
        copy.rename(destination)
    _sync(destination.parent)


def _copy(source: Path, copy: Path) -> None:
    """Copy the checkpoint, the database, then the journal, so that a restore can replay what is missing."""
    with ExitStack() as files:
        held: dict[Path, BinaryIO] = {}

        def hold_segments() -> None:  # an open file can be read even if retention deletes it
            for path in set(segments(source / "journal")) - set(held):
                with suppress(FileNotFoundError):
                    held[path] = files.enter_context(path.open("rb"))

        hold_segments()
        for name in ("client-id", SHARE, f"journal/{CHECKPOINT}"):
            with suppress(FileNotFoundError):
                shutil.copy(source / name, copy / name)
        with closing(Database(source / DATABASE, read_only=True)) as database:
            database.copy_to(copy / DATABASE)
        hold_segments()
        earliest = read_checkpoint(copy / "journal").earliest
        for path, file in held.items():
            if int(path.stem) + os.fstat(file.fileno()).st_size > earliest:
                (copy / "journal" / path.name).write_bytes(file.read())


def _sync(path: Path) -> None:
    if os.name == "posix":
        descriptor = os.open(path, os.O_RDONLY)
        try:
            os.fsync(descriptor)
        finally:
            os.close(descriptor)
