"""Writers of the fixed-width formats. Each takes samples in m/s², a step in s and an orientation."""

import re
from datetime import UTC, datetime

import numpy as np

from shm.motion.units import GRAVITY

START = datetime(1994, 1, 17, 12, 31, 4, 500_000, tzinfo=UTC).timestamp()


def rows(values, per_line, form):
    fields = [format(value, form) for value in values]
    return ["".join(fields[at : at + per_line]) for at in range(0, len(fields), per_line)]


def header(size, null, given, per_line, form):
    return rows([given.get(position, null) for position in range(1, size + 1)], per_line, form)


def text(size, given):
    return [given.get(line, "*") for line in range(1, size + 1)]


def joined(*parts):
    return "".join(f"{line}\n" for part in parts for line in part)


def peak(values):
    return values[np.abs(values).argmax()]


def pairs(times, values):
    return np.column_stack([times, values]).ravel()


def csmip_v1(samples, dt, orientation="90", times=None, old=False):
    lines = {
        1: "Uncorrected Accelerogram Data",
        4: f"{'TRIGGER' if old else 'Start'} time:  1/17/94, 12:31: 4.5 UTC",
        7: f"Chan  1: {orientation}",
        11: f"NO. OF POINTS = {samples.size:6}",
        12: "UNITS OF UNCOR ACCEL ARE SEC AND G/10." if old else "Units of uncor data are sec and g .",
    }
    if old:
        times = np.arange(samples.size) * dt if times is None else times
        body = rows(pairs(times, samples / GRAVITY * 10), 10, "7.3f")
    else:
        series = f"{samples.size} Accelerogram points at {1 / dt:g} pts/sec in units of g . Format: (8f9.6)"
        body = [series, *rows(samples / GRAVITY, 8, "9.6f")]
    reals = header(50, 0, {3: samples.size * dt}, 8, "10.3f")
    return joined(text(13, lines), header(100, 0, {}, 16, "5"), reals, body, ["/&"])


def csmip_pairs(samples, dt, orientation="90", times=None):
    return csmip_v1(samples, dt, orientation, times, old=True)


def csmip_v2(samples, dt, orientation="90", channel=1, old=False):
    lines = {
        1: f"Corrected accelerogram   Chan {channel:2}",
        5: "Start time:  1/17/94, 12:31:04.5 UTC (GPS)",
        8: f"Chan {channel:2}: {orientation}",
        18: f"Peak acceleration = {peak(samples) * 100:9.3f} cm/sec/sec",
    }
    body = []
    for quantity, unit in (("accel", "cm/sec/sec"), ("veloc", "cm/sec"), ("displ", "cm")):
        ending = f".  (units: {unit})" if old else f", in {unit}. (8f10.5)"
        body.append(f"{samples.size:6} points of {quantity} data equally spaced at {dt:.3f} sec{ending}")
        body += rows(samples * (100 if quantity == "accel" else 1), 8, "10.5f")
    reals = header(100, 0, {61: dt}, 8, "10.7f")
    written = joined(text(25, lines), header(100, 0, {}, 16, "5"), reals, body, ["/&"])
    return written.upper() if old else written


def csmip_old_v2(samples, dt, orientation="90"):
    return csmip_v2(samples, dt, orientation, old=True)


def cosmos(values, dt, orientation, level, unit, integers=(), reals=(), title="acceleration"):
    whole = {1: level, 2: 1, 3: unit, 40: 1994, 42: 1, 43: 17, 44: 12, 45: 31}
    whole |= {54: 400 if orientation == "Up" else int(orientation), **dict(integers)}
    count = values.size // 2 if unit == 3 else values.size
    real = {22: 0.3, 30: 4.5, 42: 1.25, 47: 2, 62: dt * 1000, 63: count * dt, 64: peak(values), **dict(reals)}
    layout, form = ("10I9", "9.0f") if unit == 50 else ("5E14.6", "14.6e")
    return joined(
        text(13, {1: f"{title} (Format v01.20 with 13 text lines)", 13: "Unknown:   -999, -999.0"}),
        [" 100 Integer-header values follow on  10 lines, Format= (10I8)"],
        header(100, -999, whole, 10, "8"),
        [" 100 Real-header values follow on  20 lines, Format= (5F17.6)"],
        header(100, -999, real, 5, "17.6f"),
        ['   1 Comment line(s) follow, each starting with a "|":', "| none"],
        [f"{count:8} {title} pts, units=some({unit:02}),Format=({layout})"],
        rows(values, 10 if unit == 50 else 5, form),
        ["End-of-data for the channel"],
    )


def cosmos_v0(samples, dt, orientation="90", **more):
    return cosmos(samples / GRAVITY * 1.25 * 2 / 0.3e-6, dt, orientation, 0, 50, **more)


def cosmos_v1(samples, dt, orientation="90", **more):
    return cosmos(samples / GRAVITY, dt, orientation, 1, 2, **more)


def cosmos_pairs(samples, dt, orientation="90", times=None):
    times = np.arange(samples.size) * dt if times is None else times
    return cosmos(pairs(times, samples / GRAVITY), dt, orientation, 1, 3)


def cosmos_v2(samples, dt, orientation="90", **more):
    return cosmos(samples * 100, dt, orientation, 2, 4, **more)


def smc(samples, dt, orientation="90", title="2 CORRECTED ACCELEROGRAM", precise=False, times=None):
    values = samples * 100 if times is None else pairs(times, samples * 100)
    whole = {2: 1994, 3: 17, 4: 12, 5: 31, 6: 4, 7: 500, 16: 1, 17: values.size, 47: 8 if precise else -32768}
    whole |= {13: 0} if orientation == "Up" else {13: 90, 14: int(orientation)}
    real = {2: 1 / dt, 30: values.max(), 32: values.min()} if times is None else {}
    body = rows(values, 5, "14.6E") if precise else rows(values, 8, "11.4E")
    if not precise:
        body = [row.replace("E+0", "E+").replace("E-0", "E-") for row in body]
    integers, reals = header(48, -32768, whole, 8, "10"), header(50, 1.7e38, real, 5, "15.7E")
    return joined(text(11, {1: title}), integers, reals, ["|"], body)


def smc_precise(samples, dt, orientation="90"):
    return smc(samples, dt, orientation, "1 UNCORRECTED ACCELEROGRAM", precise=True)


def smc_pairs(samples, dt, orientation="90", times=None):
    times = np.arange(samples.size) * dt if times is None else times
    return smc(samples, dt, orientation, "1 UNCORRECTED ACCELEROGRAM", times=times)


def geonet_v1a(samples, dt, orientation="N28W", corrected=False, factor=1):
    """The same motion three times."""
    lines = {
        1: f"{'Corrected' if corrected else 'Uncorrected'} accelerogram TEST GNS Science",
        2: "Site TEST",
        10: f"Number of points {samples.size:6}",
        11: f"Instrument corrected data at {dt:.3f} sec intervals"
        if corrected
        else f"Raw readings in units of {factor:.2f} mm/s/s  at intervals of {dt:.3f} s",
        13: f"Component {orientation}",
    }
    whole = {9: 1994, 10: 1, 19: 17, 20: 12, 34: samples.size, 39: 31, 40: 4500}
    whole |= {35: samples.size, 36: samples.size} if corrected else {}
    reals = header(60, 0.0, {26: dt, 31: peak(samples) * 1000, 36: peak(samples) * 1000}, 10, "#8.5g")
    reals[2] = "".join(f"{value:8.4f}" for value in (0, 0, 0, 0, dt, dt, 0, 0, 0, 0))
    fields = [f"{v:8.0f}" if v <= -9999.95 else f"{v:8.1f}" for v in samples * 1000 / factor]
    body = rows(fields, 10, "") * (3 if corrected else 1)
    return 3 * joined(text(16, lines), header(40, 0, whole, 10, "8"), reals, body)


def geonet_v2a(samples, dt, orientation="N28W"):
    return geonet_v1a(samples, dt, orientation, corrected=True)


def csmip_1990s(samples, dt, orientation="90"):
    declared = r"(\d+) Accelerogram points.*"
    spaced = rf"\1 POINTS OF ACCEL DATA EQUALLY SPACED AT {dt:.3f} SEC.  (UNITS: G)"
    return re.sub(declared, spaced, csmip_v1(samples, dt, orientation))


def volume_one(title, samples, dt, orientation, more=""):
    size = f"NO. OF POINTS = {samples.size:6}      DURATION = {samples.size * dt:7.3f}"
    return text(13, {1: title, 7: f"COMP {orientation}", 8: more, 11: size, 12: "UNITS ARE SEC AND G/10"})


def usc(samples, dt, orientation="N90E"):
    lines = volume_one("FILE     0 OF UNCORRECTED ACCELEROGRAM DATA OF VOLUME I:", samples, dt, orientation)
    body = rows(pairs(np.arange(samples.size) * dt, samples / GRAVITY * 10), 10, "7.3f")
    return joined(lines, header(100, 0, {}, 16, "5"), header(50, 0, {}, 8, "10.3f"), body)


def bhrc(samples, dt, orientation="L1"):
    lines = volume_one("* VOL1DS FILE:  1/01", samples, dt, orientation, "Town   Azimuth L 90   T 180")
    numbers = header(88, 0, {}, 14, "5"), header(38, 0, {7: 1 / dt}, 6, "13.6E")
    return joined(lines, *numbers, rows(samples / GRAVITY * 10, 10, "13.5E"), ["/&"])


def old_itaca(samples, dt, orientation="WE"):
    fields = {
        "Orientation": orientation,
        "Filter Cut-off Frequency (Hz)": "0.100 - 40.000",
        "Time Increment (s)": dt,
        "Number of Data": samples.size,
        "PGA (m/s/s)": f"{abs(peak(samples)):.7E}",
    }
    lines = [*(f"{name:30}: {value}" for name, value in fields.items()), "Acceleration time series in m/s/s"]
    return joined(lines, rows(samples, 5, "14.7E"))


def unam(samples, dt, orientation="N90E"):
    """The same motion three times."""
    fields = {
        "ARCHIVO ESTANDAR DE ACELERACION": "",
        "NUMERO DE CANALES": 3,
        "ORIENTACION C1-C6 (rumbo;orientacion)": f"/{orientation}/V/N00E",
        "ORIENTACION C7-C12 (rumbo;orientacion)": "",
        "INTERVALO DE MUESTREO, C1-C6 (s)": f"/{dt}" * 3,
        "FECHA DEL SISMO [GMT]": "1994/01/17",
        "HORA EPICENTRO (GMT)": "12:30:55",
        "HORA DE LA PRIMERA MUESTRA (GMT)": "12:31:04.5",
        "NUM. TOTAL DE MUESTRAS, C1-C6": f"/{samples.size}" * 3,
        "ACEL. MAX.(Gal), C1-C6": f"/{peak(samples) * 100:.4f}" * 3,
        "UNIDADES DE LOS DATOS": "Gal (cm/s/s)",
        "FORMATO DATOS (FORTRAN,10 campos/dato)": "3F10.4",
        "DATOS DE ACELERACION": "",
    }
    lines = [*(f"{name:39}: {value}" for name, value in fields.items()), "---", "CANAL-1", "V", "---"]
    return joined(lines, rows(np.repeat(samples * 100, 3), 3, "10.4f"))
