"""One line of a table: what separates its cells, and what each holds."""

import csv
import re

from shm.formats.source import is_number, plain

GAP = "gap"  # a sample known to be missing, unlike an empty cell, which may be damage to the file
LONGEST_LINE = 10_000
_IN_BRACKETS = re.compile(r"\(\d+[.,]\d+\)|\((0|\d{2,})\)")  # how accountants write a negative
_DATE_OR_TIME = re.compile(r"\d{1,4}[-/.年]\d\d?[-/.月]\d|\d\d?:\d\d")
# Thousands marks that are unambiguous, because a decimal mark follows: 1,234.5 and 1.234,5.
_THOUSANDS = re.compile(r"(?<![\d.,])([1-9]\d{0,2})([.,'\xa0\u202f])(\d{3}(?!\2)[.,]\d)")


def delimiter_of(text: str) -> str | None:
    """What separates a row of numbers; None for spaces."""
    bare = re.sub(r'"[^"]*"|(?<=\d) +(?=\d\d?:\d\d)', "_", text.strip())
    worded = re.search(r"[^\W\deE]", bare)
    spaced = re.search(r"\d +[-+.]?\d", bare)
    if ";" in bare:
        return ";"
    if "\t" in bare and not re.search(r",\t|\t,", bare):
        aligned = spaced or text.startswith("\t") or "\t\t" in bare
        return None if aligned and not worded else "\t"
    return "," if "," in bare and (worded or not spaced) else None


def split(text: str, delimiter: str | None) -> list[str]:
    """A row's cells, without the blank ones at its end."""
    if delimiter is None:
        return [c.strip('"') for c in re.findall(r'"[^"]*"|\S+', text)] if '"' in text else text.split()
    text = text.rstrip(f"{delimiter} ")
    if '"' not in text or len(text) > LONGEST_LINE:
        return text.split(delimiter)
    return next(csv.reader([text], delimiter=delimiter, skipinitialspace=True))


def kind_of(cell: str) -> str:
    """n for a number, d for a date or a time of day, and t for text or nothing."""
    cell = plain(ungrouped(cell)).strip()
    if _IN_BRACKETS.fullmatch(cell):
        return "n"
    return (
        "n" if cell == GAP or is_number(cell.replace(",", ".")) else "d" if _DATE_OR_TIME.match(cell) else "t"
    )


def has_number(text: str) -> bool:
    return any(kind_of(cell) == "n" for cell in re.split(r'[\s,;"]+', text[:LONGEST_LINE]))


def ungrouped(text: str) -> str:
    """Numbers without their thousands marks."""
    return _THOUSANDS.sub(r"\1\3", text) if "," in text or "'" in text or not text.isascii() else text
