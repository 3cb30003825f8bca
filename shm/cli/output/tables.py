"""Results as tables for people, in cm, gal and 1/n."""

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from shm.assessment.reason import reason_for
from shm.assessment.spectra import ComponentSpectrum, RecordSpectra
from shm.cli.runner import printable
from shm.motion.intensity import jma_class
from shm.results.assessment import Assessment, Direction, Ground
from shm.results.damage import LEVELS, Damage, drift_text
from shm.results.warnings import merged

_STYLES: dict[Damage, str] = {
    "none": "green",
    "slight": "cyan",
    "unknown": "bold magenta",
    "moderate": "bold yellow",
    "severe": "bold red",
    "collapse": "bold white on red",
}
_BASES = {
    "formula": "by the formula",
    "time_history": "by the time-history answer",
    "measured": "by the measured answer",
    "estimated": "an estimate",
}


def plain_console() -> Console:
    """A console that takes no text for markup, so that names from files are shown as they are."""
    return Console(markup=False, emoji=False, highlight=False)


def new_table(*headings: str, text_columns: int = 0) -> Table:
    """Columns of text, and then columns of numbers."""
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False, padding=(0, 1, 0, 0))
    for index, heading in enumerate(headings):
        table.add_column(heading, justify="left" if index < text_columns else "right", overflow="fold")
    return table


def damage_text(damage: Damage) -> Text:
    return Text(damage, _STYLES[damage])


def print_assessment(assessment: Assessment, console: Console | None = None) -> None:
    """The verdict first, then the answers behind it and the warnings."""
    console = console or plain_console()
    console.print(_verdict(assessment))
    if assessment.probabilities:
        chances = (
            f"{level} {share:.0%}" for level, share in assessment.probabilities.items() if share >= 0.005
        )
        console.print("Probability: " + ", ".join(chances))
    if reason := reason_for(assessment):
        where = f", most likely storey {reason.storey} in {reason.direction}" * bool(
            reason.storey and assessment.damage != "none"
        )
        console.print(
            f"Why: a chance of {reason.chance:.0%} that a storey drifted {drift_text(reason.drift)}{where}"
        )
    ground = assessment.ground
    if ground.pga is not None and ground.pgv is not None:
        console.print(f"Ground: {_peaks(ground.pga, ground.pgv)}{_intensity(ground.jma_intensity)}")
        _print_measures(console, ground, indent=len("Ground: "))
    if assessment.directions:
        table = new_table(
            "Direction", "Method", "Damage", "Displacement", "Drift", "Ductility", text_columns=3
        )
        for direction in assessment.directions:
            console.print(Text(_describe(direction)))
            _add_answers(table, direction)
        console.print("", table, "", sep="")
        if any(direction.measured for direction in assessment.directions):
            console.print(_floors(assessment), "", sep="")
    limits = zip(LEVELS[1:], assessment.thresholds.limits, strict=True)
    console.print("Levels begin at: " + ", ".join(f"{level} {drift_text(limit)}" for level, limit in limits))
    if (storey := assessment.thresholds.for_one_storey()) != assessment.thresholds:
        console.print("For a single storey's drift: " + ", ".join(map(drift_text, storey.limits)))
    for warning in map(str, merged(assessment.caveats)):
        console.print(Text.assemble(("Warning: ", "yellow"), printable(warning)), soft_wrap=True)
    console.print("This is an inspection priority. Only an inspector declares a building safe.", style="dim")


def print_spectra(spectra: RecordSpectra) -> None:
    console = plain_console()
    console.print(f"Damping {spectra.damping * 100:g}%{_intensity(spectra.jma_intensity)}")
    for c in spectra.components:
        table = new_table("Period (s)", "Sd (cm)", "Sv (cm/s)", "Sa (gal)", "pSa (gal)")
        if c.force_reduction:
            table.add_column(f"R (μ = {spectra.ductility:g})", justify="right")
        for index, (period, *peaks) in enumerate(zip(c.periods, c.sd, c.sv, c.sa, c.psa, strict=True)):
            reduction = [f"{c.force_reduction[index]:.2f}"] if c.force_reduction else []
            table.add_row(f"{period:g}", *map(_hundredths, peaks), *reduction)
        console.print(f"\n{printable(c.name)}: {_peaks(c.pga, c.pgv)}, step {c.dt:g} s", style="bold")
        _print_measures(console, c)
        console.print(table)


def _verdict(assessment: Assessment) -> Text:
    notes = [_BASES[assessment.basis]] if assessment.basis else []
    notes += ["a lower bound"] * assessment.lower_bound
    notes += ["provisional"] * (assessment.status == "provisional") + ["a drill"] * assessment.drill
    subject = f"Damage to {printable(assessment.building)}: " if assessment.building else "Damage: "
    return Text.assemble(
        (subject, "bold"), damage_text(assessment.damage), f" ({', '.join(notes)})" * bool(notes)
    )


def _describe(direction: Direction) -> str:
    parts = [printable(direction.component)] if direction.component else []
    if direction.yield_period is not None and direction.ave_sv is not None:
        parts += [f"Ty {direction.yield_period:.2f} s", f"aveSv {_hundredths(direction.ave_sv)} cm/s"]
    if direction.range:
        low, high = direction.range.displacement.low, direction.range.displacement.high
        parts.append(f"90% range {_hundredths(low)} to {_hundredths(high)} cm")
        parts[-1] += " (measured at the roof)" * (direction.range.source == "measured")
        drift = direction.range.drift
        parts.append(f"worst storey {drift_text(drift.low)} to {drift_text(drift.high)}")
    return f"{direction.name}: {', '.join(parts)}"


def _add_answers(table: Table, direction: Direction) -> None:
    for method, answer in (("formula", direction.formula), ("time-history", direction.time_history)):
        if answer:
            table.add_row(
                direction.name,
                method,
                damage_text(answer.damage),
                f"{_hundredths(answer.displacement)} cm",
                drift_text(answer.drift),
                "" if answer.ductility is None else f"{answer.ductility:.2f}",
            )
    if measured := direction.measured:
        figures = _centimetres(measured.roof_displacement), drift_text(measured.drift)
        table.add_row(direction.name, "measured", damage_text(measured.damage), *figures, "")


def _floors(assessment: Assessment) -> Table:
    table = new_table("Direction", "Floor", "Acceleration", "Against the base", "Drift below", text_columns=1)
    for direction in assessment.directions:
        if not direction.measured:
            continue
        drifts = {s.upper: drift_text(s.drift) if s.drift else "withheld" for s in direction.measured.spans}
        for floor in reversed(direction.measured.floors):
            table.add_row(
                direction.name,
                str(floor.floor),
                f"{_hundredths(floor.acceleration)} gal",
                (_centimetres(floor.displacement) or "withheld") if floor.floor else "",
                drifts.get(floor.floor, ""),
            )
    return table


def _centimetres(length: float | None) -> str:
    return "" if length is None else f"{_hundredths(length)} cm"


def _peaks(pga: float, pgv: float) -> str:
    return f"PGA {_hundredths(pga)} gal, PGV {_hundredths(pgv)} cm/s"


def _intensity(intensity: float | None) -> str:
    return "" if intensity is None else f", JMA intensity {intensity:.1f} (class {jma_class(intensity)})"


def _print_measures(console: Console, of: Ground | ComponentSpectrum, indent: int = 0) -> None:
    velocities = {"SI": of.si_value, "CAV": of.cav, "Arias": of.arias_intensity}
    parts = [f"{name} {_hundredths(value)} cm/s" for name, value in velocities.items() if value is not None]
    if of.significant_duration is not None:
        parts.append(f"D5-95 {of.significant_duration:.1f} s")
    if parts:
        console.print(" " * indent + ", ".join(parts))


def _hundredths(value: float) -> str:
    """An SI value in cm, cm/s or gal, to at least three figures."""
    return f"{value * 100:.0f}" if value >= 0.9995 else f"{value * 100:#.3g}"
