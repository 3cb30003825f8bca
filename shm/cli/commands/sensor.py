"""shm sensor"""

from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from shm.cli import options
from shm.cli.runner import print_json, printable
from shm.errors import InputError, errors_at

if TYPE_CHECKING:
    from shm.mqtt.sensor_report import SensorReport

sensor = typer.Typer(name="sensor", help="Try out a sensor.", no_args_is_help=True, rich_markup_mode=None)

_LONGEST = 3600.0  # s
_LARGEST_OFFSET = 3.0  # m/s²; a smaller resting value that shows no wrong unit is not gravity


@sensor.command()
def test(
    building: Annotated[str, typer.Argument(metavar="BUILDING", help="The building's or the station's id.")],
    name: Annotated[str, typer.Argument(metavar="[SENSOR]", help="The sensor's id.")] = "base",
    config: options.ServiceConfig = Path("shm.toml"),
    seconds: Annotated[float, typer.Option(metavar="S", help="How long to listen.")] = 20.0,
    as_json: options.Json = False,
) -> None:
    """Listen to a sensor at rest, and say what is wrong with it. The exit status is 1 if anything is."""
    from shm.config.loader import load_settings
    from shm.mqtt.sensor_trial import try_sensor

    if not 0 < seconds <= _LONGEST:
        raise InputError(f"--seconds: give more than 0 and at most {_LONGEST:g}")
    settings = load_settings(config)
    sites = {site.id: site for site in settings.sensed}
    if building not in sites:
        known = ", ".join(list(sites)[:10]) or "none"
        raise InputError(f"{config}: there is no building {building!r} with a sensor; it has {known}")
    sensors = {own.id: own for own in sites[building].sensors}
    if name not in sensors:
        raise InputError(f"{config}: {building} has no sensor {name!r}; it has {', '.join(sensors)}")
    if not as_json:
        typer.echo(f"Listening to {building}/{name} for {seconds:g} s", err=True)
    with errors_at(config):
        report = try_sensor(settings, sites[building], sensors[name], seconds)
    if as_json:
        print_json(report)
    else:
        typer.echo("\n".join(map(printable, _lines(report))))
    if not report.sound:
        raise typer.Exit(1)


def _lines(report: "SensorReport") -> Iterator[str]:
    if report.messages:
        yield f"Messages: {report.messages}" + (f", of which {report.drills} drills" if report.drills else "")
    if report.axes:
        yield f"Payload: {report.payload} in {report.unit}, axes {', '.join(report.axes)}"
        measured = "not" if report.measured_rate is None else f"{report.measured_rate:.2f} Hz"
        yield f"Rate: {report.stated_rate:g} Hz stated, {measured} measured"
        yield "At rest: " + ", ".join(f"{axis} {rest:.3f}" for axis, rest in report.resting.items()) + " m/s²"
        misscaled = any(problem.code == "wrong_unit" for problem in report.problems)
        if report.gravity is None or (report.gravity < _LARGEST_OFFSET and not misscaled):
            yield "Gravity: not in the samples, so the unit and the mounting cannot be checked"
        else:
            yield f"Gravity: {report.gravity:.2f} m/s²"
        yield "Noise: " + ("not measured" if report.noise is None else f"{report.noise:.2g} m/s² rms")
        error = report.clock_error or 0.0
        yield f"Clock: {abs(error):.1f} s {'ahead of' if error > 0 else 'behind'} this machine's, on arrival"
    yield from (f"Also heard: {stranger}" for stranger in report.strangers)
    yield from (f"PROBLEM {problem.code}: {problem.text}" for problem in report.problems)
    if report.sound:
        yield "The sensor is sound."
