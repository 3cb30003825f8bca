"""An Excel workbook's sheets, as the text of tables."""

import io
import warnings
from collections.abc import Sequence
from datetime import datetime, time

from shm.formats.channels import Limits
from shm.formats.columns.table import looks_like_table
from shm.formats.source import Source

_WIDEST = 500  # columns


def is_workbook(members: Sequence[Source]) -> bool:
    return any(member.name.endswith("/xl/workbook.xml") for member in members)


def sheets(source: Source, members: Sequence[Source], limits: Limits) -> list[Source]:
    """Those that hold a table of numbers. A formula gives the value that was saved with it."""
    from openpyxl import load_workbook

    if any(b"<!DOCTYPE" in member.data[:4096].replace(b"\0", b"") for member in members):
        raise source.error("a workbook has no DOCTYPE; save it again")
    texts, left = {}, limits.file_bytes
    try:
        with warnings.catch_warnings(action="ignore"):
            for sheet in load_workbook(io.BytesIO(source.data), read_only=True, data_only=True).worksheets:
                sheet.reset_dimensions()  # writers state wrong ones, which would cut the rows off
                lines = []
                for row in sheet.iter_rows(values_only=True):
                    lines.append(",".join(map(_cell, row[:_WIDEST])) + "\n")
                    if (left := left - len(lines[-1]) - 16) < 0:
                        break
                texts[sheet.title] = "".join(lines)
    except Exception:  # openpyxl has no common class for its errors
        raise source.error("the workbook is damaged; save it again, or save its sheet as CSV") from None
    if left < 0:
        raise source.error("the workbook has too many cells; give only the minutes around one earthquake")
    tables = {
        title: text.encode() for title, text in texts.items() if looks_like_table(Source("", text.encode()))
    }
    if not tables:
        raise source.error("no sheet has rows of numbers; give one row for each instant")
    return [
        Source(source.name if len(tables) == 1 else f"{source.name}/{t}", data, sheet=t)
        for t, data in tables.items()
    ]


def _cell(value: object) -> str:
    if isinstance(value, datetime | time):
        return value.isoformat(timespec="milliseconds")
    if isinstance(value, int | float) and not isinstance(value, bool):
        return repr(float(value))
    return "" if value is None else '"' + " ".join(str(value).split()).replace('"', '""') + '"'
