from dataclasses import replace
from itertools import islice

import numpy as np
import pytest

from shm.config.settings import Settings
from shm.errors import InputError
from shm.monitor.streams.orientation import rotate
from shm.motion.conditioning import high_pass, integrate
from shm.motion.record import Record
from shm.mqtt.topics import Decoder
from shm.structures.storeys import modes
from simulators.demo import earthquake
from simulators.staging import ambient, dated, messages, stage

QUAKE = earthquake()
FRAME = {"storeys": 2, "yield_coefficient": 0.4}
HOUSE = {"structure": "wood", "wood_type": "B-2", "wall_strength": 1.0}
SENSORS = [{"id": "roof", "floor": 2}, {"id": "base"}, {"id": "first", "floor": 1}]


def site(model=FRAME, sensors=SENSORS):
    return Settings(buildings=[{"id": "annex", **model, "sensors": sensors}])


def staged(settings, record=QUAKE):
    (building,) = settings.buildings
    return stage(building, building.sensors, record, settings.trigger, np.random.default_rng(0))


@pytest.mark.parametrize("model", [FRAME, HOUSE])
def test_the_sensors_integrate_to_the_simulated_roof_displacement(model):
    found = staged(site(model))
    x = {sensor.id: readings.axes["x"] for sensor, readings in found.readings.items()}
    relative = high_pass(x["roof"] - x["base"], 0.01, 0.02)
    displacement = high_pass(integrate(high_pass(integrate(relative, 0.01), 0.01, 0.02), 0.01), 0.01, 0.02)
    truth = high_pass(found.truths["x"].displacement[-1], 0.01, 0.02)
    assert np.abs(displacement).max() == pytest.approx(np.abs(truth).max(), rel=0.05)
    assert found.truths["x"].drift({0, 2}) < found.truths["x"].drift()


def test_messages_interleave_by_time():
    sent = list(messages(staged(site()).readings, 0.7, drill=True))
    ends = [message.readings.end for message in sent]
    assert ends == sorted(ends)
    assert len({message.topic for message in sent[:3]}) == 3


def test_the_service_undoes_the_mounting():
    settings = site(sensors=[{"id": "base", "azimuth": 30.0, "gain": 2.0, "axes": ["y", "-z", "x"]}])
    (message,) = messages(dated(staged(settings).readings, 1e9), 100, drill=True)
    (chunk,) = Decoder(settings).decode(message.topic, message.payload(), 2e9)
    (plain,) = staged(site(sensors=[{"id": "base"}])).readings.values()
    expected = np.array([plain.axes["x"], plain.axes["y"]])
    assert np.array(rotate(*chunk.samples[:2], 30.0)) == pytest.approx(expected, abs=1e-5)


def test_recorded_floors_keep_their_timing_and_are_never_mixed_with_simulated_ones():
    def record(lag):
        base = [replace(c, start=100.0) for c in QUAKE.components]
        return Record((*base, *(replace(c, floor=2, start=100.0 + lag) for c in base)))

    found = staged(site(), record(1.5))
    assert ({s.id: r.start for s, r in found.readings.items()}, found.truths) == (
        {"base": 0, "roof": 1.5},
        {},
    )
    with pytest.raises(InputError, match="same earthquake"):
        staged(site(), record(3600))


def test_ambient_vibration_has_the_period_that_damage_left():
    (building,) = site().buildings

    def period(past):
        stream = list(islice(ambient(building, past, 1000.0, 100.0, np.random.default_rng(0)), 3 * 400))
        roof = [message.readings for message in stream if "roof" in message.topic]
        assert [readings.start for readings in roof] == list(range(1000, 1400))
        samples = np.concatenate([readings.axes["x"] for readings in roof])
        return 400 / (np.abs(np.fft.rfft(samples))[1:].argmax() + 1)

    intact = modes(building.model.shear_building()).periods[0]
    assert period({}) == pytest.approx(intact, rel=0.05)
    assert period({"x": staged(site()).truths["x"].excursions}) > 1.5 * intact
