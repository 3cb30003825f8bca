"""shm spectrum"""

from typing import Annotated

import typer

from shm.assessment.spectra import record_spectra
from shm.cli import options
from shm.cli.runner import print_json
from shm.errors import require_range
from shm.motion.spectra import DEFAULT_DAMPING

_TABLE_PERIODS = (0.05, 0.1, 0.15, 0.2, 0.3, 0.4, 0.5, 0.6, 0.8, 1.0, 1.2, 1.5, 2.0, 3.0, 4.0, 5.0, 7.5, 10.0)

Periods = Annotated[
    str | None, typer.Option(metavar="SECONDS", help="A list such as 0.3,1.0. Default 0.05 to 10 s.")
]
Damping = Annotated[float, typer.Option(metavar="RATIO", help="The fraction of critical damping.")]
Ductility = Annotated[
    float | None, typer.Option(metavar="MU", help="Also give the force reduction factor for this ductility.")
]


@options.takes_reader
def spectrum(
    files: options.Files,
    periods: Periods = None,
    damping: Damping = DEFAULT_DAMPING,
    ductility: Ductility = None,
    reader: options.Reader = options.DEFAULT_READER,
    as_json: options.Json = False,
    plot: options.Plot = None,
) -> None:
    """Print the response spectra, PGA and PGV of a record."""
    wanted = None if periods is None else options.numbers("--periods", periods)
    require_range("--damping, a ratio (5% is 0.05),", damping, 0.0, 0.99)
    record = reader.record(files)
    if plot:
        from shm.cli.output import plots

        plots.save(plots.spectra_figure(record_spectra(record, wanted, damping, ductility)), plot)
    if as_json:
        print_json(record_spectra(record, wanted, damping, ductility))
    else:
        from shm.cli.output.tables import print_spectra

        print_spectra(record_spectra(record, wanted or _TABLE_PERIODS, damping, ductility))
