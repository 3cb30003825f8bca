"""A record file as every reader sees it: its bytes, its text, and how to say where it is wrong."""

import codecs
import re
import unicodedata
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import PurePath

import numpy as np

from shm.errors import InputError
from shm.motion.record import Array
from shm.motion.units import unit_scale

# Several times the strongest ground motion ever recorded, so only a wrong unit or a stray number reaches it.
_LARGEST_ACCELERATION = 200.0  # m/s²
# Samples further apart than this miss the periods at which buildings respond.
_STEPS = (1e-5, 0.1)  # s
_JAPANESE = re.compile("[\u3000-\u30ff\u4e00-\u9fff\uff01-\uff5e]")

_WORDS = re.compile("加速度|南北|[东東]西|[时時][间間]|[竖豎][向直]|垂直|上下")

Row = tuple[int, list[str]]
"""A line's number, counted from 1, and its fields."""


class NoRecord(InputError):
    """A file is in no format that shm reads."""


class OtherQuantity(InputError):
    """A file is sound, and holds velocity, displacement or spectra."""


@dataclass(frozen=True)
class Hints:
    """What the user supplies for files that do not say. What a file does say takes precedence."""

    scale: float | None = None
    """m/s² per unit of the samples."""
    dt: float | None = None
    processed: bool = False


@dataclass(frozen=True, eq=False)
class Source:
    name: str
    data: bytes
    chosen: tuple[str, ...] = ()
    """The numbers or names of the channels to read. With none, all are read."""
    sheet: str = ""
    """The name of the workbook's sheet that it is."""

    @property
    def stem(self) -> str:
        return PurePath(self.name).stem

    @cached_property
    def lines(self) -> list[str]:
        """Bytes that do not decode stay visible as U+FFFD: harmless in a title, refused in a number."""
        wide = self.data.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE))
        text = self.data.decode("utf-16" if wide else "utf-8-sig", errors="replace")
        if "\ufffd" in text and not wide:
            western = self.data.replace(b"/s\xb2", "/s²".encode())  # a unit must not be lost
            text = _east_asian(self.data) or western.decode("utf-8-sig", errors="replace")
        text = text.rstrip("\x1a\0").replace("\r\r\n", "\n").replace("\r\n", "\n")
        if "\n\r" in text and text.count("\n\r") == text.count("\r"):
            text = text.replace("\r", "")
        for end in "\r\x85\u2028":
            text = text.replace(end, "\n")
        return text.split("\n")

    def with_lines(self, lines: Sequence[str]) -> "Source":
        return replace(self, data="\n".join(lines).encode())

    def other_quantity(self, problem: str, line: int | None = None) -> OtherQuantity:
        return OtherQuantity(*self.error(problem, line).args)

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}, line {line}: {problem}" if line else f"{self.name}: {problem}")

    def numbers(self, rows: Sequence[Row]) -> Array:
        """Every field of the rows, in order, as a finite number."""
        try:
            values = np.array([field for _, fields in rows for field in fields], dtype=np.float64)
            if np.isfinite(values).all():
                return values
        except ValueError:
            pass
        line, field = next((n, f) for n, fields in rows for f in fields if not _is_finite(f))
        if re.fullmatch(r"[-+]?\d*,\d+([eE][-+]?\d+)?", field):
            raise self.error(f"{field[:40]!r} has a comma; save the numbers with decimal points", line)
        found = f"{field[:40]!r} is not a finite number" if field else "a value is missing"
        raise self.error(f"{found}; correct it or export the record again", line)

    def accelerations(self, values: Array, scale: float, lines: Sequence[int]) -> Array:
        """Samples in m/s². ``lines`` gives the line that each came from."""
        largest = int(np.abs(np.nan_to_num(values)).argmax())
        if abs(values[largest]) > _LARGEST_ACCELERATION / scale:
            raise self.error(
                f"{values[largest]:g} would be {float(values[largest]) * scale:.0f} m/s², "
                "which no earthquake reaches; check the unit, and that this line is a sample",
                lines[largest],
            )
        return values * scale

    def scale(self, unit: str, line: int) -> float:
        """m/s² per ``unit``, as written on a line of this file."""
        try:
            return unit_scale(unit)
        except InputError as error:
            raise self.error(str(error), line) from None

    def step(self, dt: float, origin: str, line: int | None = None) -> float:
        """Return the time step [s], or refuse it if no record can have it."""
        if not _STEPS[0] <= dt <= _STEPS[1]:
            raise self.error(
                f"{origin} gives a time step of {dt:g}; it must be in seconds, "
                f"from {_STEPS[0]:g} to {_STEPS[1]:g}",
                line,
            )
        return dt


def _east_asian(data: bytes) -> str | None:
    """The text in the code page that gives it the words of a record, or else as Shift-JIS."""
    for page in ("cp932", "gb18030", "cp950", "euc_jp"):
        if _WORDS.search(data[:20_000].decode(page, errors="replace")):
            return data.decode(page, errors="replace")
    return shift_jis(data)


def shift_jis(data: bytes) -> str | None:
    """The text, if it is Shift-JIS.

    Other code pages can pass for it, but give half-width kana, or lone kanji inside Latin words.
    """
    try:
        text = data.decode("cp932")
    except UnicodeDecodeError:
        return None
    wide = _JAPANESE.pattern
    if 2 * len(_JAPANESE.findall(text)) <= len(text) - len(text.encode("ascii", errors="ignore")):
        return None
    return text if re.search(wide * 2, text) or not re.search(f"[a-z]{wide}|{wide}[a-z]", text) else None


def plain(text: str) -> str:
    """Full-width digits and typeset minus signs as ASCII."""
    return text if text.isascii() else unicodedata.normalize("NFKC", text).replace("−", "-")


def is_number(field: str) -> bool:
    try:
        float(field)
    except ValueError:
        return False
    return True


def _is_finite(field: str) -> bool:
    return is_number(field) and bool(np.isfinite(float(field)))
