"""shm assess"""

from collections.abc import Sequence
from pathlib import Path

from shm.cli import options
from shm.cli.building import ChosenBuilding, takes_building
from shm.cli.runner import print_json
from shm.errors import InputError, errors_at
from shm.motion.placing import placed
from shm.motion.record import Record


@takes_building
@options.takes_reader
def assess(
    files: options.Files,
    chosen: ChosenBuilding,
    floors: options.Floors = None,
    reader: options.Reader = options.DEFAULT_READER,
    as_json: options.Json = False,
    plot: options.Plot = None,
) -> None:
    """Assess a building under the motion recorded at its base.

    The first horizontal component is the building's x and the second its y, unless a header names them.
    With --floor, the response of upper floors is measured too.
    A whole building's file is placed by its headers, or by you: all.v1@8+12 --floor 2=all.v1@3+10
    """
    record = for_building(reader.record(files, floors), chosen, files)
    assessment = chosen.assess(record)
    if plot:
        from shm.cli.output import plots

        plots.save(plots.assessment_figure(record, chosen.model, assessment), plot)
    if as_json:
        print_json(assessment)
    else:
        from shm.cli.output.tables import print_assessment

        print_assessment(assessment)


def for_building(record: Record, chosen: ChosenBuilding, files: Sequence[Path]) -> Record:
    with errors_at(", ".join(map(str, files))):
        record = placed(record, chosen.model.storeys)
        try:
            horizontals = record.horizontals()
        except InputError as error:
            raise InputError(f"{error} (a vertical column is one headed z)") from None
        if not horizontals:
            raise InputError("the motion is vertical; give the record's horizontal components")
    return record
