"""What truly happens to a small town in one seed: its earthquakes, and what goes wrong meanwhile.

Nothing here is computed by shm's live path. Times are seconds from the start of the day.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy.spatial.transform import Rotation

RATE, GRAVITY = 20, 9.80665
QUAKE_SECONDS = 20
_SPACING = 130  # s between the slots in which an earthquake or a mishap can happen

# What can befall a building's sensors during an earthquake, and what can disturb one on a calm day.
IN_EARTHQUAKE = (
    "off",
    "power cut",
    "cut and back",
    "stuck",
    "freezes",
    "zeros",
    "deaf",
    "backlog",
    "dislodged",
)
ON_A_CALM_DAY = ("handled", "falls", "dropout", "knock", "retained", "roof handled", "wi-fi drop")
ALL_DAY = ("wrong gain", "clock behind", "clock ahead", "triggered")
IN_THE_SERVICE = ("crash", "broker outage", "clock step", "redelivery")


@dataclass
class Sensor:
    name: str
    floor: int
    rows: np.ndarray
    clock: float = 0.0
    gain: float = 1.0
    unsent: set = field(default_factory=set)
    delayed: dict = field(default_factory=dict)
    """When each late second's message is sent."""


@dataclass(eq=False)
class Building:
    id: str
    settings: dict
    sensors: list
    ground: dict = field(default_factory=dict)
    """Its true motion in each earthquake, by the earthquake's start."""
    faults: list = field(default_factory=list)
    """Each is a time, or None for all day, and a name."""


@dataclass
class World:
    seconds: int
    buildings: list
    earthquakes: dict
    """The peak acceleration, by start."""
    service: list
    """Each is a time, a name and a size."""
    inspections: list
    """Each is a time, a building, and how long before that the inspector was there (None: just now)."""
    retained: list


def shaking(rng, peak):
    """A weak P wave of a random length, then strong motion at 0.4 to 4 Hz that dies away."""
    t = np.arange(QUAKE_SECONDS * RATE) / RATE
    frequencies = np.linspace(0.4, 4, 30)[:, None]
    rows = np.array([np.sin(2 * np.pi * (frequencies * t + rng.random((30, 1)))).sum(axis=0) for _ in "xyz"])
    late = np.maximum(0, t - rng.uniform(0.5, 3))
    rows *= (0.04 * np.minimum(1, 4 * t) + late * np.exp(1 - late / 2) / 2) * np.minimum(1, (t[-1] - t) / 3)
    return rows * [[1], [1], [0.4]] * peak / np.abs(rows[:2]).max()


def make(seed):
    rng = np.random.default_rng(seed)
    slots = [45 + _SPACING * n + int(rng.integers(10)) for n in range(rng.integers(2, 4))]
    seconds = slots[-1] + _SPACING + 20
    earthquakes = {at: float(rng.choice([0.15, 3, 6, 9])) for at in slots if rng.random() < 0.6}
    located = rng.random() < 0.5
    buildings = [_building(f"b{n}", rng, seconds, earthquakes, located) for n in range(rng.integers(3, 6))]
    world = World(seconds, buildings, earthquakes, [], [], [])
    # With no sound record anywhere nobody can know of an earthquake, so half the buildings are spared.
    for building in rng.permutation(buildings)[: len(buildings) // 2]:
        if rng.random() < 0.4:
            _all_day(building, str(rng.choice(ALL_DAY)), rng, earthquakes)
    for at in slots:
        exposed = [b for b in buildings if b.faults and b.faults[0][0] is None]
        others = [b for b in rng.permutation(buildings) if b not in exposed]
        hit = others[: max(0, len(buildings) // 2 - len(exposed))] + exposed
        if at in earthquakes and rng.random() < 0.1:  # the whole town loses its power
            felt = [np.argmax(np.abs(b.ground[at][:2]).max(axis=0) >= 0.1) for b in buildings]
            moment = at + max(felt) // RATE + 1  # as soon as all have felt 0.1 m/s²
            for building in buildings:
                _in_earthquake(building, "power cut", at, rng, int(moment))
        elif at in earthquakes:
            for building in hit:
                _in_earthquake(building, str(rng.choice(IN_EARTHQUAKE)), at, rng)
        else:
            for building in rng.permutation(buildings)[:2]:
                _on_a_calm_day(
                    world, building, str(rng.choice(ON_A_CALM_DAY)), at + 25 * len(building.faults) % 50, rng
                )
    for at in (30, *(slot + _SPACING - 15 for slot in slots)):
        for building in (b for b in buildings if rng.random() < 0.25):
            ago = None if rng.random() < 0.7 else float(rng.choice([3, 140, 4000]))
            world.inspections.append((at, building.id, ago))
    for _ in range(rng.integers(4)):
        kind = str(rng.choice(IN_THE_SERVICE))
        size = (
            float(rng.choice([-86_400 * 3, -3000, -200, 200, 3600]))
            if kind == "clock step"
            else int(rng.integers(1, 40))
        )
        world.service.append((int(rng.integers(seconds - 60)), kind, size))
    return world


def _building(name, rng, seconds, earthquakes, located):
    storeys = int(rng.integers(3, 9))
    settings = {"id": name, "storeys": storeys, "yield_coefficient": float(rng.uniform(0.2, 0.5))}
    settings["uncertainty"] = {"members": 10}
    if located:
        settings |= {"latitude": 35 + rng.uniform(0, 0.03), "longitude": 139 + rng.uniform(0, 0.03)}
    building = Building(name, settings, [])
    motion = np.zeros((3, seconds * RATE))
    for at, peak in earthquakes.items():
        building.ground[at] = shaking(rng, peak * rng.uniform(0.7, 1.3))
        motion[:, at * RATE : (at + QUAKE_SECONDS) * RATE] = building.ground[at]
    # An upper sensor is only a witness here: it repeats the base, so no drift is measured with it.
    for sensor, floor in [("base", 0), ("roof", storeys)][: 1 + (rng.random() < 0.4)]:
        rest = np.array([[rng.normal(0, 0.05)], [rng.normal(0, 0.05)], [GRAVITY]])
        building.sensors.append(Sensor(sensor, floor, motion + rest + rng.normal(0, 0.001, motion.shape)))
    settings["sensors"] = [{"id": sensor.name, "floor": sensor.floor} for sensor in building.sensors]
    return building


def _all_day(building, fault, rng, earthquakes):
    base = building.sensors[0]
    building.faults.append((None, fault))
    if fault == "wrong gain":
        base.gain = float(rng.choice([0.5, 0.25, 0.125, 0.1]))
    elif fault == "triggered":
        building.settings["sensors"][0]["triggered"] = True
        sent = {second for at in earthquakes for second in range(at - 10, at + QUAKE_SECONDS + 20)}
        base.unsent |= set(range(base.rows.shape[1] // RATE)) - sent
    else:
        error = rng.choice([90, 1200, 8 * 3600]) * (-1 if fault == "clock behind" else 1)
        for sensor in building.sensors[: rng.integers(1, 3)]:
            sensor.clock = float(error)


def _in_earthquake(building, fault, at, rng, moment=None):
    building.faults.append((at, fault))
    base, span = building.sensors[0], slice((at - 5) * RATE, (at + 60) * RATE)
    moment = moment or at + int(rng.integers(1, 8))
    rest = base.rows[:, (at - 6) * RATE, None]
    if fault in ("off", "power cut", "cut and back"):
        first, stop = at - 5 if fault == "off" else moment, at + (30 if fault == "cut and back" else 80)
        for sensor in building.sensors[: 2 if fault == "power cut" else rng.integers(1, 3)]:
            sensor.unsent |= set(range(first, stop))
    elif fault == "backlog":
        base.delayed |= dict.fromkeys(range(at - 5, at + 60), at + int(rng.choice([65, 100, 190])))
    elif fault == "stuck":
        base.rows[:, span] = rest
    elif fault == "freezes":
        base.rows[:, moment * RATE + 7 : span.stop] = base.rows[:, moment * RATE + 7, None]
    elif fault == "zeros":
        base.rows[:, moment * RATE + 7 : span.stop] = 0
    elif fault == "deaf":
        mean = np.median(base.rows[:, : 20 * RATE], axis=1, keepdims=True)
        heard = (base.rows[:, span] - mean) * rng.choice([0, 0.005])
        base.rows[:, span] = mean + heard + rng.normal(0, 0.001, heard.shape)
    else:
        _turn(base, moment, rng.choice([20, 90]), until=at + 90)


def _on_a_calm_day(world, building, fault, at, rng):
    building.faults.append((at, fault))
    sensor = building.sensors[-1 if fault == "roof handled" else 0]
    rows, first = sensor.rows, at * RATE
    if fault in ("handled", "roof handled"):
        u = np.linspace(0, 1, int(rng.integers(3, 9)) * RATE)
        angles = np.array([np.interp(u, [0, 0.3, 0.7, 1], [0, *rng.uniform(-50, 50, 2), 0]) for _ in "xyz"]).T
        hand = rng.uniform(0.1, 1) * np.sin(2 * np.pi * rng.uniform(2, 8, (3, 1)) * u) * np.sin(np.pi * u)
        span = slice(first, first + u.size)
        rows[:, span] = Rotation.from_euler("xyz", angles, degrees=True).apply((rows[:, span] + hand).T).T
    elif fault == "falls":
        _turn(sensor, at, 90, until=at + 60)
        rows[:, first - 9 : first] = rng.normal(0, 0.05, (3, 9))
        rows[:, first : first + 2] += rng.normal(0, 10, (3, 2))
    elif fault == "dropout":
        rows[:, first + 5 : first + 5 + int(rng.integers(5, 200))] = 0
    elif fault == "knock":
        rows[:2, first : first + 2] += [[2, -2]]
    elif fault == "retained":
        world.retained.append((building.id, shaking(rng, 8)[:, 100:120] + [[0], [0], [GRAVITY]]))
    else:
        sensor.unsent |= set(range(at, at + int(rng.integers(5, 70))))


def _turn(sensor, at, degrees, until):
    """It lies at an angle until someone puts it back, with its power off for that."""
    span = slice(at * RATE, until * RATE)
    sensor.rows[:, span] = Rotation.from_euler("y", degrees, degrees=True).apply(sensor.rows[:, span].T).T
    sensor.unsent |= set(range(until - 2, until + 2))
