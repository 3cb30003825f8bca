"""shm methods"""

from shm.cli import options
from shm.cli.building import ChosenBuilding, takes_building
from shm.cli.runner import print_json, printable
from shm.errors import errors_at
from shm.results.damage import drift_text
from shm.structures.rc.building import require_rc
from shm.structures.rc.methods import DirectionMethods, Methods, compare_methods


@takes_building
@options.takes_reader
def methods(
    files: options.Files,
    chosen: ChosenBuilding,
    reader: options.Reader = options.DEFAULT_READER,
    as_json: options.Json = False,
) -> None:
    """Compare every RC displacement method on one record."""
    frame = require_rc(
        chosen.model, "these methods are for RC buildings; use shm assess for other structures"
    )
    record = reader.record(files)
    with errors_at(", ".join(map(str, files))):
        result = compare_methods(record, frame)
    if as_json:
        print_json(result)
    else:
        _print(result)


def _print(result: Methods) -> None:
    from shm.cli.output.tables import new_table, plain_console

    console = plain_console()
    for d in result.directions:
        table = new_table("Method", "Displacement", "Drift", "Ductility", text_columns=1)
        for name, estimate in (
            ("formula (1)", d.formula),
            ("equivalent linearisation (3)", d.linearisation),
            ("short form (6)", d.short_form),
            ("short form for synthetic motion (11a)", d.short_form_synthetic),
            ("short form for recorded motion (11b)", d.short_form_recorded),
            ("time-history", d.time_history),
        ):
            if estimate is None:
                table.add_row(name, "no response point")
            else:
                centimetres = f"{estimate.displacement * 100:.2f} cm"
                table.add_row(name, centimetres, drift_text(estimate.drift), f"{estimate.ductility:.2f}")
        console.print(f"{d.name}: {printable(d.component)}, Ty {d.yield_period:.2f} s", style="bold")
        console.print(table, _damping(d), "", sep="\n")
    for warning in result.warnings:
        console.print(f"Warning: {printable(warning)}", soft_wrap=True)
    console.print("These are for the equivalent single mass. shm assess gives the verdict.", style="dim")


def _damping(d: DirectionMethods) -> str:
    damping = "none" if d.substitute_damping is None else f"{d.substitute_damping:.1%}"
    reduction = "none" if d.back_calculated_fh is None else f"{d.back_calculated_fh:.2f}"
    return f"Substitute damping {damping} at {d.substitute_period:.2f} s, back-calculated Fh {reduction}"
