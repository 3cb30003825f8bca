"""Entries for the tests of the stores and the API."""

from dataclasses import replace
from datetime import UTC, datetime, timedelta

import numpy as np

from shm.assessment.spectra import ComponentSpectrum, RecordSpectra
from shm.caveats import caveat
from shm.motion.record import Component, Record
from shm.results.assessment import Answer, Assessment, Direction, Ground
from shm.results.damage import DamageScale

START = datetime(2025, 12, 20, 1, 2, 3, 250000, tzinfo=UTC)
GAP = caveat("gap", channel="12", seconds=0.5)


def at(seconds):
    return START + timedelta(seconds=seconds)


def assessment(event_id="e1", seconds=0, **changes):
    formula, history = Answer(0.19, 0.012, 2.0, "moderate"), Answer(0.21, 0.013, 1.9, "moderate")
    made = Assessment(
        id=event_id,
        building="annex",
        start=at(seconds),
        damage="moderate",
        basis="time_history",
        warnings=(str(GAP),),
        caveats=(GAP,),
        ground=Ground(8.0, 0.91, 6.4, "6+", 1.1, 20.0, 8.4, 8.3),
        directions=(Direction("x", 1.05, 1.2, formula, history),),
        thresholds=DamageScale.preset("rc"),
    )
    return replace(made, **changes)


def spectra(periods=3):
    values = np.linspace(0.1, 5, periods).tolist()
    return RecordSpectra(6.4, (ComponentSpectrum("南北", 0.01, 8.0, 0.91, *[values] * 5),))


def waveform(samples=100):
    x, z = np.random.default_rng(samples).normal(size=(2, samples))
    x[5:8] = np.nan
    vertical = Component("z", 0.02, z + 9.8, True, True, START.timestamp(), 7, "roof")
    return Record((Component("x", 0.01, x), vertical), (GAP,))
