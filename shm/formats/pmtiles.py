"""As much of a PMTiles file's header as choosing how to draw it takes."""

from pathlib import Path

from shm.errors import InputError, file_errors

_HEADER, _TILE_TYPE, _VECTOR = 127, 99, 1


def holds_images(path: Path) -> bool:
    """Or else vector tiles."""
    with file_errors(path, "name a PMTiles file that the service can read"), path.open("rb") as file:
        header = file.read(_HEADER)
    if len(header) < _HEADER or not header.startswith(b"PMTiles\x03"):
        raise InputError(f"{path}: it is not a PMTiles file of version 3")
    return header[_TILE_TYPE] != _VECTOR
