"""What the lines above a table state: its step, its count of samples, its unit and its columns."""

import re
from collections.abc import Sequence

from shm.formats.source import plain

_NUMBER = r"((?:\d+\.?\d*|\.\d+)(?:e[-+]?\d\d?)?)(?![\d.]|,\d)"
_IS = r"[\s:=,;\"]*"
_UNIT = r"(?:[(\[] ?(\w+)(?:/s\w*)? ?[)\]])?"
_RATE = re.compile(
    r"(?:(?<![a-z])(?:sampl\w*[ _]?(?:rate|freq\w*)|(?:data|output)[ _]?rate|fs|sps|odr|muestreo)"
    rf"|^\W*rate|サンプリング(?:周波数|レート)|[采採][样樣](?:[频頻])?率) ?{_UNIT}{_IS}{_NUMBER}{_IS}(\w*)",
    re.IGNORECASE,
)
_BARE_RATE = re.compile(
    rf"(?<![\d.]){_NUMBER} ?(?:sps|samples? ?(?:/|per ) ?s|muestras ?/ ?s|hz sampl)", re.I
)
_STEP = re.compile(
    r"(?:(?<![a-z/])(?:dt|delta[ _]?t|time[ _]?(?:step|increment|interval)|sampl\w*[ _]?(?:interval|period)"
    rf"|equal spacing of|intervalo(?: de muestreo)?)"
    rf"|Δt|時間(?:刻み|間隔)|サンプリング間隔|时间间隔|采样间隔) ?{_UNIT}{_IS}{_NUMBER}{_IS}(\w*)",
    re.IGNORECASE,
)
_COUNT = re.compile(
    r"(?:(?<![a-z])(?:npts|ndata|(?:no\.?|number) of (?:points|samples|data))|データ数)"
    r"[\s:=,;]*(\d{2,9})(?![\d.])|(?<![\w.])n ?= ?(\d{2,9})(?![\d.])",
    re.IGNORECASE,
)
COLUMNS = re.compile(
    r"^\W*(?:headers?|columns?|fields|components?|componentes|channels|order|axes|成分)\s*[:=,]\s*",
    re.IGNORECASE,
)
_SECONDS = {"ms": 1e-3, "msec": 1e-3, "us": 1e-6, "ミリ秒": 1e-3}


def stated_step(titles: Sequence[str]) -> tuple[float, int] | None:
    """The time step [s] and its line, if the titles give one and no other."""
    steps = {}
    for line, title in enumerate(titles, 1):
        title = re.sub(r"(?<![\d,])0,(?=\d)", "0.", plain(title[:300]))
        for before, value, after in _RATE.findall(title):
            if (unit := (before or after).lower()) in (*_SECONDS, "s", "sec"):
                steps[float(value) * _SECONDS.get(unit, 1)] = line
            elif float(value):
                steps[1 / float(value) / (1000 if unit == "khz" else 1)] = line
        steps |= {1 / float(value): line for value in _BARE_RATE.findall(title) if float(value)}
        steps |= {float(v) * _SECONDS.get((a or b).lower(), 1): line for a, v, b in _STEP.findall(title)}
    return (
        min(steps.items())
        if steps and 1e-5 <= min(steps) <= max(steps) < min(0.11, 1.001 * min(steps))
        else None
    )


def stated_count(titles: Sequence[str]) -> int | None:
    counts = {int(one or other) for title in titles for one, other in _COUNT.findall(plain(title[:300]))}
    return counts.pop() if len(counts) == 1 else None
