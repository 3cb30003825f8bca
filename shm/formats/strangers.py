"""Files that shm knows by sight and does not read, and what to do with each."""

import re

from shm.formats.source import NoRecord, Source

_UNPACK, _AS_CSV = "unpack it, or pack it as zip", "save it as CSV or .xlsx"
_EXPORT, _CONVERT = "export its samples as CSV", "convert it to miniSEED"
_ASK = "give the record's own file"
_KNOWN = (
    (rb"\xd0\xcf\x11\xe0", "an old Excel or Office file", _AS_CSV),
    (rb"PK\x03\x04.{26}mimetypeapplication/vnd.oasis", "an OpenDocument file", _AS_CSV),
    (
        rb"Rar!|7z\xbc\xaf|BZh\d1AY|\xfd7zXZ|\x28\xb5\x2f\xfd|..-lh\d-",
        "a RAR, 7z, bzip2, xz, zstd or LZH archive",
        _UNPACK,
    ),
    (rb"%PDF|\x89PNG|\xff\xd8\xff|GIF8|%!PS", "a document or an image", _ASK),
    (rb"(?i)\s*<(!doctype html|html)", "a web page", _ASK),
    (rb"MATLAB \d", "a MATLAB file", _EXPORT),
    (rb"\x89HDF|CDF[\x01\x02]", "an HDF5, ASDF or NetCDF file", _EXPORT),
    (rb"\x93NUMPY|PAR1|TDSm", "a NumPy, Parquet or TDMS file", _EXPORT),
    (rb"\d{6}V[ *]0(10|05|08)", "a full or dataless SEED volume", "download miniSEED and StationXML"),
    (rb"(BEGIN GSE|WID[12] )", "a GSE file", _CONVERT),
    (rb"\x0a\x02\0\0", "K-NET's binary form", "download the ASCII form"),
    (rb"\0\0\0\0\x20[\0-\x99][\x01-\x12][\x01-\x31]", "a WIN32 file", _CONVERT),
)


def refuse_stranger(source: Source) -> None:
    for pattern, kind, cure in _KNOWN:
        if re.match(pattern, source.data[:200], re.DOTALL):
            raise NoRecord(f"{source.name}: this is {kind}, which shm does not read; {cure}")
