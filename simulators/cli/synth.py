"""shm-sim synth"""

from pathlib import Path
from typing import Annotated

import typer

from shm.cli.options import numbers
from shm.cli.runner import create_file, printable
from shm.errors import InputError
from shm.motion.code_spectrum import Level, Soil
from shm.motion.intensity import peak_acceleration, peak_velocity
from shm.motion.record import Component
from shm.motion.synthesis import FITTED_PERIODS, scale_to_pgv, synthesize, target_ratios
from shm.motion.units import GRAVITY
from simulators.kameda_sugito import Bedrock, SoilFilter, simulate

_PER_LINE = 5
_BEDROCK = "GAMMA,TM,FP0,BETA"
_SOIL = "A,FS,HS"


def synth(
    file: Annotated[Path, typer.Argument(metavar="FILE", help="The new file, written as PEER AT2.")],
    level: Annotated[
        Level | None, typer.Option(help="The code's earthquake; very-rare unless given.")
    ] = None,
    soil: Annotated[
        Soil | None, typer.Option(help="The ground, 1 (hard) to 3 (soft); 2 unless given.")
    ] = None,
    duration: Annotated[
        float | None, typer.Option(metavar="SECONDS", help="60 unless given, or 8·TM for Kameda-Sugito.")
    ] = None,
    seed: Annotated[int, typer.Option(metavar="N", help="Chooses the phases.")] = 0,
    pgv: Annotated[float | None, typer.Option(metavar="M/S", help="Scale to this peak velocity.")] = None,
    kameda_sugito: Annotated[
        str | None,
        typer.Option(
            metavar=_BEDROCK,
            help="Use this model instead: the largest rms acceleration [m/s²], its time [s], "
            "the predominant frequency [Hz] and the bandwidth.",
        ),
    ] = None,
    soil_filter: Annotated[
        str | None, typer.Option(metavar=_SOIL, help="That model's soil: gain, frequency [Hz] and damping.")
    ] = None,
) -> None:
    """Write one horizontal component: fitted to Japan's design spectrum, or by the Kameda-Sugito model."""
    if kameda_sugito is None:
        if soil_filter is not None:
            raise InputError("--soil-filter belongs to --kameda-sugito; for the code spectrum use --soil")
        level, soil = level or Level.VERY_RARE, soil or Soil.MEDIUM
        unscaled = synthesize(level, soil, 60.0 if duration is None else duration, seed)
        model, title = "CODE-SPECTRUM", f"level {level}; soil {soil}"
        ratios = target_ratios(unscaled, level, soil)
        report = (
            f"\nSa over the target from {FITTED_PERIODS[0]:g} to {FITTED_PERIODS[-1]:g} s"
            f"{'' if pgv is None else ', before scaling'}: "
            f"mean {ratios.mean():.2f}, lowest {ratios.min():.2f}, highest {ratios.max():.2f}"
        )
    else:
        if level or soil:
            raise InputError(
                "--level and --soil belong to the code spectrum; with --kameda-sugito use --soil-filter"
            )
        rock = _parameters("--kameda-sugito", kameda_sugito, _BEDROCK)
        layer = [] if soil_filter is None else _parameters("--soil-filter", soil_filter, _SOIL)
        unscaled = simulate(Bedrock(*rock), SoilFilter(*layer) if layer else None, duration, seed)
        model, title = "KAMEDA-SUGITO", "parameters " + " ".join(f"{value:g}" for value in rock + layer)
        report = ""
    motion = unscaled if pgv is None else scale_to_pgv(unscaled, pgv)
    title += f"; seed {seed}" + ("" if pgv is None else f"; PGV {pgv:g} m/s")
    create_file(file, _as_at2(motion, model, title).encode("ascii"))
    typer.echo(
        f"Wrote {printable(str(file))}: {motion.duration:g} s, "
        f"PGA {peak_acceleration(motion) * 100:.0f} gal, PGV {peak_velocity(motion) * 100:.1f} cm/s{report}"
    )


def _parameters(flag: str, text: str, names: str) -> list[float]:
    if text.count(",") != names.count(","):
        raise InputError(
            f"{flag}: {text!r} is not {names}; give {names.count(',') + 1} numbers, with commas between"
        )
    return numbers(flag, text)


def _as_at2(motion: Component, model: str, title: str) -> str:
    values = [f"{value:15.7E}" for value in motion.acceleration / GRAVITY]
    lines = [
        f"SYNTHETIC {model} MOTION FROM SHM-SIM",
        f"{title}, H1",
        "ACCELERATION TIME SERIES IN UNITS OF G",
        f"NPTS= {len(values)}, DT= {motion.dt:.4f} SEC",
        *("".join(values[first : first + _PER_LINE]) for first in range(0, len(values), _PER_LINE)),
    ]
    return "\n".join(lines) + "\n"
