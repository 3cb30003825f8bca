"""Options for record files and output, and the reading of numbers typed in options."""

from collections.abc import Callable, Collection, Sequence
from dataclasses import asdict, dataclass
from functools import wraps
from inspect import Parameter, Signature, signature
from pathlib import Path
from typing import Annotated, Any

import typer

from shm.errors import InputError
from shm.formats.floors import parse_floors
from shm.formats.reader import read_horizontals, read_record
from shm.motion.record import Component, Record

Files = Annotated[
    list[Path],
    typer.Argument(
        metavar="FILE",
        help="The files of one record, in any format that shm reads: K-NET, JMA, PEER, miniSEED, columns… "
        "FILE@8+12 chooses channels by number or name.",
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
Floors = Annotated[
    list[str] | None,
    typer.Option(
        "--floor",
        metavar="N=FILE[,FILE]",
        help="An upper floor's files, paired with the base's by their headers or else in order. Repeatable.",
    ),
]
ServiceConfig = Annotated[
    Path, typer.Option(metavar="FILE", help="The configuration; `shm init` writes one.")
]
Json = Annotated[bool, typer.Option("--json", help="Print JSON, in SI units.")]
Plot = Annotated[
    Path | None, typer.Option("--plot", metavar="FILE", help="Also draw a figure: .png, .svg or .pdf.")
]


Command = Callable[..., None]


@dataclass(frozen=True)
class Reader:
    """Reads record files. Its fields are the options for what a file does not say."""

    unit: Unit = None
    dt: Step = None
    processed: Processed = False

    def record(self, files: Sequence[Path], floors: Sequence[str] | None = None) -> Record:
        """``files`` are the base, and ``floors`` are the values of --floor."""
        return read_record(files, floors=parse_floors(floors or (), "--floor"), **asdict(self))

    def horizontals(self, files: Sequence[Path]) -> list[Component]:
        return read_horizontals(files, **asdict(self))


DEFAULT_READER = Reader()


def with_options(
    command: Command, name: str, make: Callable[..., object], options: Collection[Parameter]
) -> Command:
    """Give a command these options in place of its parameter ``name``, which ``make`` builds from them."""

    @wraps(command)
    def expanded(**values: Any) -> None:
        made = make(**{option.name: values.pop(option.name, option.default) for option in options})
        command(**values, **{name: made})

    listed = [
        parameter.replace(kind=Parameter.KEYWORD_ONLY)
        for own in signature(command).parameters.values()
        for parameter in (options if own.name == name else [own])
    ]
    expanded.__signature__ = Signature(listed)  # type: ignore[attr-defined]
    expanded.__annotations__ = {parameter.name: parameter.annotation for parameter in listed}
    return expanded


def takes_reader(command: Command) -> Command:
    """Give a command --unit, --dt and --processed in place of its parameter ``reader``."""
    return with_options(command, "reader", Reader, signature(Reader).parameters.values())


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
