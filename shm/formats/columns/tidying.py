"""What stands around a table's rows: comments, a line of count and step, and stray text at the end."""

import re

from shm.caveats import Caveat, caveat
from shm.formats.columns.cells import has_number, kind_of
from shm.formats.source import Source

HEAD = 400  # lines in which the rows must begin
_MOST_STRAY = 5
_COUNT, _STEP = r"(?P<count>[1-9]\d{1,8})\.?", r"(?P<step>0?\.0\d+|\d\.\d*[eE]-0*[23])"
_COUNT_LINES = [
    re.compile(rf"\s*{one}[\s,;]+{other}[\s,;]*") for one, other in ((_COUNT, _STEP), (_STEP, _COUNT))
]
_NO_SAMPLE = re.compile(r"(?i)\W*(nan|inf|null|none|gap|n/?a|err|ovf|over|div|value|ref|num|name)")


def tidied(source: Source) -> tuple[Source, list[Caveat]]:
    """With all of that as comments, each on its own line still."""
    lines = list(source.lines)
    rows = [text for text in lines[-60:-_MOST_STRAY] if has_number(text)]
    marks = ("//", "!", "'", ">", "* ") + (
        () if any(";" in text[1:] for text in rows or lines[-1:]) else (";",)
    )
    for index, text in enumerate(lines):
        if text.lstrip().startswith(marks) and not re.match(r"\s*['>!][-+]?[\d.]", text):
            lines[index] = "#" + text.lstrip().lstrip("".join(marks))
    caveats = _without_stray_end(source, lines)
    _without_count_line(source, lines)
    return source if lines == source.lines else source.with_lines(lines), caveats


def _without_stray_end(source: Source, lines: list[str]) -> list[Caveat]:
    """Words below rows that all begin with a number, such as END or a spreadsheet's Max."""
    filled = [
        i for i in range(max(0, len(lines) - 60), len(lines)) if lines[i].strip(' \t,;"')[:1] not in "#%"
    ]
    firsts = [re.split(r'[\s,;"]+', lines[i][:200].strip(' \t,;"'))[0] for i in filled]
    worded = [
        kind_of(cell) == "t" and not re.search(r"\d", cell) and not _NO_SAMPLE.match(cell) for cell in firsts
    ]
    count = len(worded) - max((n for n, own in enumerate(worded, 1) if not own), default=0)
    if not 0 < count <= _MOST_STRAY or len(worded) < 10 + count or any(worded[-count - 10 : -count]):
        return []
    for index in filled[-count:]:
        lines[index] = "#"
    return [caveat("stray_lines", file=source.name, line=filled[-count] + 1)]


def _without_count_line(source: Source, lines: list[str]) -> None:
    """It must count the rows or the values below it. Above rows of another width, it can be nothing else."""
    numeric = [
        i for i, text in enumerate(lines[:HEAD]) if re.fullmatch(r"[-+\d\s.,;eE]*\d[\s.,;]*", text[:300])
    ]
    found = next(filter(None, (own.fullmatch(lines[i]) for i in numeric[:1] for own in _COUNT_LINES)), None)
    if not found:
        return
    rows = [text for text in lines[numeric[0] + 1 :] if text.strip() and not text.startswith("#")]
    widths = [len(re.findall(r"[\d.]+(?:[eE][-+]?\d+)?", text)) for text in rows]
    if int(found["count"]) in (len(rows), sum(widths)) and not rows[0].split()[0].isdigit():
        lines[numeric[0]] = f"# NPTS={found['count']} DT={found['step']}"
    elif widths and 2 not in widths[:5]:
        raise source.error(
            f"this line promises {found['count']} samples, but {sum(widths)} follow; "
            "the file is cut short or was edited, so download it again",
            numeric[0] + 1,
        )
