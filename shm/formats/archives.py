"""Zip, gzip and tar files, with a limit on what they unpack to."""

import gzip
import io
import tarfile
import zipfile
import zlib
from pathlib import PurePosixPath

from shm.errors import InputError
from shm.formats.source import Source

_MOST_MEMBERS = 1000
_BROKEN = (OSError, EOFError, zlib.error, zipfile.BadZipFile, NotImplementedError, RuntimeError, ValueError)


def is_archive(source: Source) -> bool:
    return source.data.startswith((b"\x1f\x8b\x08", b"PK\x03\x04", b"PK\x05\x06")) or _is_tar(source)


def _is_tar(source: Source) -> bool:
    return source.data[257:262] == b"ustar"


def unpacked(source: Source, most: int) -> list[Source]:
    """The files inside, of ``most`` bytes together, or the file itself if it is no archive."""
    if not is_archive(source):
        return [source]
    try:
        if _is_tar(source):
            files = _untarred(source, most)
        elif source.data.startswith(b"PK"):
            files = _unzipped(source, most)
        else:
            files = _untarred(own, most) if _is_tar(own := _gunzipped(source, most)) else [own]
    except InputError:
        raise
    except (*_BROKEN, tarfile.TarError):
        raise source.error("the archive is damaged, or has a password; unpack it yourself") from None
    if not files:
        raise source.error("the archive is empty")
    return files


def _gunzipped(source: Source, most: int) -> Source:
    with gzip.open(io.BytesIO(source.data)) as file:
        return Source(source.name.removesuffix(".gz"), _within(source, file.read(most + 1), most, most))


def _unzipped(source: Source, most: int) -> list[Source]:
    files, left = [], most
    with zipfile.ZipFile(io.BytesIO(source.data)) as archive:
        members = [own for own in archive.infolist() if not own.is_dir() and not _is_litter(own.filename)]
        if len(members) > _MOST_MEMBERS:
            raise source.error(f"the archive has over {_MOST_MEMBERS} files; unpack the ones that you need")
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise NotImplementedError  # the others cannot be unpacked a little at a time
            with archive.open(member) as file:
                data = _within(source, file.read(left + 1), left, most)
            files.append(Source(f"{source.name}/{member.filename}", data))
            left -= len(data)
    return files


def _untarred(source: Source, most: int) -> list[Source]:
    files, left = [], most
    with tarfile.open(fileobj=io.BytesIO(source.data), mode="r:") as archive:
        for count, member in enumerate(archive):
            if count == _MOST_MEMBERS:
                raise source.error(
                    f"the archive has over {_MOST_MEMBERS} files; unpack the ones that you need"
                )
            if member.isfile() and not _is_litter(member.name) and (file := archive.extractfile(member)):
                data = _within(source, file.read(left + 1), left, most)
                files.append(Source(f"{source.name}/{member.name}", data))
                left -= len(data)
    return files


def _within(source: Source, data: bytes, left: int, most: int) -> bytes:
    if len(data) > left:
        raise source.error(f"it unpacks to over {most >> 20} MiB; unpack the part that you need")
    return data


def _is_litter(name: str) -> bool:
    path = PurePosixPath(name)
    return "__MACOSX" in path.parts or path.name.startswith("._") or path.name in (".DS_Store", "Thumbs.db")
