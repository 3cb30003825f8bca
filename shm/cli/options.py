"""Options for record files and output, and the reading of numbers typed in options."""

from pathlib import Path
from typing import Annotated

import typer

from shm.errors import InputError

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE",
        help="The files of one record, in any format that shm reads: K-NET, JMA, PEER, miniSEED, columns…",
    ),
]
RecordSet = Annotated[
    list[Path], typer.Argument(metavar="FILE", help="Records, of which every horizontal component is used.")
]
Unit = Annotated[
    str | None,
    typer.Option("--unit", metavar="UNIT", help="For files that do not say: g, gal, m/s2 and others."),
]
Step = Annotated[
    float | None, typer.Option("--dt", metavar="SECONDS", help="The time step, for files that do not say.")
]
Processed = Annotated[
    bool, typer.Option("--processed", help="Plain columns are already corrected: do not filter them.")
]
ServiceConfig = Annotated[
    Path, typer.Option(metavar="FILE", help="The configuration; `shm init` writes one.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")]
Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Also draw a figure: .png, .svg or .pdf.")
]


def number(flag: str, text: str) -> float:
    """A decimal, or a fraction such as ``1/150``."""
    top, slash, bottom = text.partition("/")
    try:
        return float(top) / (float(bottom) if slash else 1.0)
    except (ValueError, ZeroDivisionError):
        raise InputError(f"{flag}: {text!r} is not a number; write it like 0.5 or 1/150") from None


def numbers(flag: str, text: str) -> list[float]:
    """Numbers separated by commas."""
    return [number(flag, part) for part in text.split(",")]
