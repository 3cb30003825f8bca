"""A file in the data directory, by which a command asks the service that runs there to reload."""

from pathlib import Path

_NAME = "reload"


def request_reload(data_dir: Path) -> None:
    (data_dir / _NAME).touch()


def take_reload_request(data_dir: Path) -> bool:
    """Whether there was one. Take it before reading the configuration, so that none is lost."""
    try:
        (data_dir / _NAME).unlink()
    except OSError:
        return False
    return True
