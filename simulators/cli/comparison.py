"""The service's answers to a replay, beside what they should be."""

from collections.abc import Sequence
from dataclasses import dataclass

from shm.cli.output.tables import damage_text, new_table, plain_console
from shm.results.assessment import Assessment
from shm.results.damage import drift_text
from simulators.staging import Staged


@dataclass(frozen=True)
class Truth:
    """What one direction of the simulated building did."""

    name: str
    roof_displacement: float
    drift: float
    """The largest between the floors that have sensors, which is all that they can measure."""
    storey_drift: float
    """The largest of any one storey."""


def truths_of(staged: Staged) -> list[Truth]:
    floors = {sensor.floor for sensor in staged.readings}
    return [Truth(name, t.roof_displacement, t.drift(floors), t.drift()) for name, t in staged.truths.items()]


def print_answers(event: Assessment, direct: Assessment) -> None:
    table = new_table(
        "Direction", "Method", "Source", "Damage", "Displacement", "Drift", "Over the file's", text_columns=4
    )
    served = {direction.name: direction for direction in event.directions}
    for own in direct.directions:
        theirs = served.get(own.name)
        for method, from_file, from_service in (
            ("formula", own.formula, theirs.formula if theirs else None),
            ("time-history", own.time_history, theirs.time_history if theirs else None),
        ):
            for source, answer in (("service", from_service), ("file", from_file)):
                if answer is None:
                    table.add_row(own.name, method, source, "no answer")
                    continue
                whole = from_file.displacement if from_file and source == "service" else 0
                table.add_row(
                    own.name,
                    method,
                    source,
                    damage_text(answer.damage),
                    f"{answer.displacement * 100:.2f} cm",
                    drift_text(answer.drift),
                    f"{answer.displacement / whole:.3f}" if whole else "",
                )
    console = plain_console()
    console.print("\nThe service's answers beside those computed here, straight from the file:\n")
    console.print(table)


def print_measured(event: Assessment, direct: Assessment, truths: Sequence[Truth]) -> None:
    table = new_table("Direction", "Source", "Roof", "Drift between sensors", "Worst storey", text_columns=2)
    served = {direction.name: direction.measured for direction in event.directions}
    simulated = {truth.name: truth for truth in truths}
    for own in direct.directions:
        truth = simulated.get(own.name)
        sources = {"service": served.get(own.name)} | ({} if truth else {"file": own.measured})
        for source, found in sources.items():
            cells = (_cm(found.roof_displacement), drift_text(found.drift)) if found else ("no answer",)
            table.add_row(own.name, source, *cells)
        if truth:
            drifts = drift_text(truth.drift), drift_text(truth.storey_drift)
            table.add_row(own.name, "simulation", _cm(truth.roof_displacement), *drifts)
    console = plain_console()
    beside = "what the simulated building did" if truths else "that measured here from the files"
    console.print(f"\nThe response that the service measured, beside {beside}:\n")
    console.print(table)


def _cm(metres: float | None) -> str:
    return "" if metres is None else f"{metres * 100:.2f} cm"
