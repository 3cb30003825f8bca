"""One channel in every accepted form. Each writer takes m/s² at 100 Hz, and gives bytes and options."""

import gzip
import io
import struct
import tarfile
import tempfile
import zipfile
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from obspy import Trace, UTCDateTime
from openpyxl import Workbook
from pymseed import DataEncoding, MS3Record

from shm.motion.units import GRAVITY
from tests.support import fixed_width, record_files
from tests.support.fixed_width import rows
from tests.support.record_files import START, text

GAL, COUNTS = {"unit": "gal"}, {"unit": "1e-5 m/s2"}
BARE = GAL | {"dt": 0.01}
FIXED = (
    *(
        "csmip_v1",
        "csmip_pairs",
        "csmip_1990s",
        "csmip_v2",
        "csmip_old_v2",
        "usc",
        "bhrc",
        "old_itaca",
        "unam",
    ),
    *("cosmos_v0", "cosmos_v1", "cosmos_v2", "cosmos_pairs", "smc", "smc_precise", "smc_pairs"),
    *("geonet_v1a", "geonet_v2a"),
)


def zipped(files):
    with zipfile.ZipFile(file := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return file.getvalue()


def tarred(name, data):
    with tarfile.open(fileobj=(file := io.BytesIO()), mode="w:gz") as archive:
        (member := tarfile.TarInfo(name)).size = len(data)
        archive.addfile(member, io.BytesIO(data))
    return file.getvalue()


def at2(samples, orientation="090", notes=()):
    lines = "PEER", f"Quake, 1/1/2024, Town, {orientation}", *notes, "ACCELERATION IN UNITS OF G"
    return text(*lines, f"NPTS= {samples.size}, DT= .0100 SEC", *rows(samples / GRAVITY, 5, "15.7E"))


def timed(samples, form="{:.2f},{:.4f}"):
    return [form.format(n / 100, 100 * value) for n, value in enumerate(samples)]


def column(samples):
    return rows(100 * samples, 1, ".4f")


def workbook(samples):
    book = Workbook()
    book.active.append(["Notes", "none"])
    (sheet := book.create_sheet()).append(["時刻", "x (gal)"])
    for n, value in enumerate(samples):
        sheet.append([datetime(2024, 1, 1) + timedelta(seconds=n / 100), 100 * value])  # noqa: DTZ001
    book.save(file := io.BytesIO())
    return file.getvalue()


def by_obspy(samples, kind, **options):
    trace = Trace(record_files.counts(100 * samples), {"starttime": UTCDateTime(START), "sampling_rate": 100})
    trace.id = "ZZ.ABCD..HNN"
    with tempfile.TemporaryDirectory() as folder:
        trace.write(str(path := Path(folder, "record")), format=kind, **options)
        return path.read_bytes()


def miniseed_3(samples):
    record = MS3Record(reclen=512, encoding=DataEncoding.STEIM2)
    record.sourceid, record.samprate, record.formatversion = "FDSN:ZZ_ABC__H_N_N", 100, 3
    record.set_starttime_str("2024-01-01T07:10:10Z")
    return b"".join(record.generate(record_files.counts(100 * samples), "i"))


def win(samples, seconds=None):
    blocks = []
    for second, own in enumerate(record_files.counts(100 * samples).reshape(-1, 100)):
        body = bytes.fromhex(f"2401010710{second:02}") + struct.pack(">HH", 1, 0x4064)
        body += np.diff(own, prepend=0).astype(">i4").tobytes()
        blocks.append(struct.pack(">I", len(body) + 4) + body)
    return b"".join(blocks[n] for n in seconds or range(len(blocks)))


def whole_seconds(samples):
    return text(
        "Time,X (gal)",
        *(f"2024-05-01 03:00:{(n + 37) // 100:02},{100 * v:.4f}" for n, v in enumerate(samples)),
    )


def thrice(samples):
    return 100 * np.array([samples] * 3)


def _fixed(name):
    return lambda s: (getattr(fixed_width, name)(s, 0.01).encode(), {})


FORMS = {
    **{name: _fixed(name) for name in FIXED},
    "AT2": lambda s: (at2(s), {}),
    "AT2 under a long header": lambda s: (at2(s, notes=["Five to a row", "*** Begin data ***"]), {}),
    "K-NET": lambda s: (record_files.knet(100 * s), {}),
    "JMA": lambda s: (record_files.jma(thrice(s)), {}),
    "ESM": lambda s: (record_files.esm(100 * s), {}),
    "AFAD": lambda s: (record_files.afad(thrice(s)), {}),
    "CWA": lambda s: (record_files.cwa(thrice(s)), {}),
    "OpenEEW": lambda s: (record_files.openeew(thrice(s)), {}),
    "SAC": lambda s: (record_files.sac(100 * s), GAL),
    "miniSEED 2": lambda s: (by_obspy(s, "MSEED"), COUNTS),
    "miniSEED 3": lambda s: (miniseed_3(s), COUNTS),
    "GCF": lambda s: (by_obspy(s, "GCF"), COUNTS),
    "SLIST": lambda s: (by_obspy(s, "SLIST"), COUNTS),
    "TSPAIR": lambda s: (by_obspy(s, "TSPAIR"), COUNTS),
    "WIN": lambda s: (win(s), COUNTS),
    "zip": lambda s: (zipped({"a/one.AT2": at2(s), "README": "Version 2 of 3\n", "__MACOSX/._one": "?"}), {}),
    "zip in a zip": lambda s: (zipped({"in.zip": zipped({"one.AT2": at2(s)}), "map.pdf": "%PDF"}), {}),
    "gzip": lambda s: (gzip.compress(at2(s)), {}),
    "tar": lambda s: (tarred("one.AT2", at2(s)), {}),
    "workbook": lambda s: (workbook(s), {}),
    "2 to a line": lambda s: (text("", *rows(100 * s, 2, "12.4f")), BARE),
    "7 to a line": lambda s: (text(*rows(100 * s, 7, "13.5E")), BARE),
    "8 to a line": lambda s: (text("", *rows(100 * s, 8, "12.4f")), BARE),
    "touching fields": lambda s: (
        text(f"WAVE DT=0.01 N={s.size} (10F8.2) UNIT: gal", *rows(100 * s, 10, "08.2f")),
        {},
    ),
    "pairs to a line": lambda s: (
        text(*rows(fixed_width.pairs(np.arange(s.size) / 100, 100 * s), 8, "11.4f")),
        GAL,
    ),
    "count and step": lambda s: (text("demo", f"{s.size} 0.0100", *column(s)), GAL),
    "count and step, wrapped": lambda s: (text(f"{s.size}, .01", *rows(100 * s, 2, "12.4f")), GAL),
    "rate in a title": lambda s: (text("sampling frequency: 100.0 Hz", "units: cm/s^2", "", *column(s)), {}),
    "Spanish titles": lambda s: (
        text("MUESTREO : 100.0 muestras/segundo", "UNIDADES : cm/s2", *column(s)),
        {},
    ),
    "Chinese": lambda s: (text("时间,东西 (gal)", *timed(s), encoding="gbk"), {}),
    "spaced header, tabbed rows": lambda s: (
        text("A quake.", "Time[s] Accel[gal]", *timed(s, "{:.2f}\t{:.4f}")),
        {"unit": "g"},
    ),
    "mixed blanks": lambda s: (text("t\tx (gal)", *timed(s, "{:.2f}\t{:.4f}")).replace(b"5\t", b"5  "), {}),
    "CR CR LF": lambda s: (at2(s).replace(b"\n", b"\r\r\n"), {}),
    "LF CR": lambda s: (fixed_width.smc(s, 0.01).encode().replace(b"\n", b"\n\r"), {}),
    "semicolon notes": lambda s: (
        text(";SampleRate, 100,Hz", ";Headers, time,Ax", *timed(s), "; 6 stopping"),
        GAL,
    ),
    "slash notes": lambda s: (text("// 1 logger 2", "! 3", *timed(s)), GAL),
    "whole seconds": lambda s: (whole_seconds(s), {"dt": 0.01}),
    "negatives in brackets": lambda s: (
        text("t,x (gal)", *(r.replace(",-", ",(") + ")" * ("-" in r) for r in timed(s))),
        {},
    ),
    "a stray last line": lambda s: (text("t,x (gal)", *timed(s), "END OF DATA"), {}),
    "a line after the count": lambda s: (
        f"{fixed_width.smc_pairs(s, 0.01)}    9.5000    0.0100\n".encode(),
        {},
    ),
}
