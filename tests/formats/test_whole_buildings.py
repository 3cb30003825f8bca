"""A building's file goes in as it is."""

import json

import numpy as np
import pytest
from typer.testing import CliRunner

import shm
from shm.cli.main import app
from shm.errors import InputError
from shm.formats.reader import parse_record
from shm.formats.source import Source
from shm.motion.placing import placed
from tests.assessment.test_measured import DT, shaking
from tests.formats.test_every_form import motion
from tests.support import fixed_width
from tests.support.forms import at2, zipped
from tests.support.record_files import channel, codes, counts, miniseed, parse, stationxml, text

BUILDING = shm.RcBuilding(7, yield_coefficient=0.4)


def table(headings, columns=None):
    columns = [motion(n) for n in range(len(headings))] if columns is None else columns
    lines = (",".join(f"{value:.6f}" for value in row) for row in np.transpose(columns))
    return text("unit: m/s2, dt=0.01", ",".join(headings), *lines)


@pytest.mark.parametrize(
    ("headings", "floors"),
    [
        (["1F", "RF"], [0, 7]),
        (["RF x", "RF y", "3F y", "1F x", "1F y"], [7, 7, 2, 0, 0]),
        (["B1F", "1階", "4階", "屋上"], [None, 0, 3, 7]),
        (["Basement", "4th floor", "Roof"], [0, 3, 7]),
        (["Ground", "1st floor", "2nd floor"], [0, 1, 2]),
        (["Ground floor", "Second floor", "Free field"], [0, 1, None]),
        (["floor0", "floor_3", "floor 7"], [0, 3, 7]),
        (["Level 1", "Level 2", "Roof"], [0, 1, 7]),
        (["x", "y", "roof x", "roof y"], [0, 0, 7, 7]),
        (["Sótano", "Piso 3", "Azotea"], [0, 3, 7]),
    ],
)
def test_headings_place_the_columns(headings, floors):
    record = placed(parse(table(headings)), 7)
    found = {c.number: c.floor for c in record.components}
    assert [found.get(number + 1) for number in range(len(headings))] == floors
    assert ("placed" in codes(record), "channels_unused" in codes(record)) == (True, None in floors)
    assert all(c.name == c.place.axis for c in record.components if c.place.axis)


@pytest.mark.parametrize(
    ("headings", "words"),
    [(["3F", "RF"], "no horizontal channel at the base"), (["1F", "8F", "RF"], "too high for 7 storeys")],
)
def test_headings_that_do_not_fit_are_refused(headings, words):
    with pytest.raises(InputError, match=words):
        shm.assess(parse(table(headings)), BUILDING)


@pytest.fixture(scope="module")
def floors():
    """The base and the roof along two lines, and how far the roof moves along each."""
    assert DT == 0.01
    grounds = [shm.Component("x", DT, shaking(1.5, seed=seed), processed=True) for seed in (0, 1)]
    found = [shm.storey_response(BUILDING.shear_building(), own, histories=True).histories for own in grounds]
    pairs = [(ground.acceleration, own.acceleration[-1]) for ground, own in zip(grounds, found, strict=True)]
    return pairs, [np.abs(own.displacement[-1]).max() for own in found]


def roofs(assessment):
    return [direction.measured.roof_displacement for direction in assessment.directions]


def test_an_agencys_zip_and_its_file_of_all_channels(floors):
    ((east, roof_east), (north, roof_north)), wanted = floors
    channels = [
        (-roof_north, "180", "Roof: Center"),
        (1.3 * roof_east, "90", "Roof: North End"),
        (roof_east, "90", "Roof: Center"),
        (east, "90", "Ground Floor: Center"),
        (north, "360", "Ground Floor: Center"),
    ]
    corrected = [
        fixed_width.csmip_v2(own, 0.01, f"{way} Location: {at}", n)
        for n, (own, way, at) in enumerate(channels, 1)
    ]
    raw = "".join(fixed_width.csmip_v1(own, 0.01, f"{way} Location: {at}") for own, way, at in channels)
    files = {f"CHAN{n}.V2": own for n, own in enumerate(corrected)} | {
        "all.v2": "".join(corrected),
        "all.v1": raw,
    }
    files |= {"a.v3": "Response and Fourier amplitude spectra\n", "index.csv": "1,2\n3,4\n"}
    for data in (raw.encode(), zipped(files)):
        found = shm.assess(parse(data), BUILDING)
        assert roofs(found) == pytest.approx(wanted, rel=0.1) and not found.lower_bound
        assert sum("Roof: North End" in warning for warning in found.warnings) == 1


@pytest.mark.parametrize("order", [1, -1])
@pytest.mark.parametrize("signs", [(1, 1), (-1, 1), (-1, -1)])
def test_a_roof_that_states_no_direction_is_faced_by_its_motion(floors, tmp_path, order, signs):
    pairs, wanted = floors
    (tmp_path / "base").write_bytes(table(["a", "b"], [own[0] for own in pairs]))
    (tmp_path / "roof").write_bytes(
        table(["c", "d"], [sign * own[1] for sign, own in zip(signs, pairs, strict=True)][::order])
    )
    found = shm.assess(shm.read_record(tmp_path / "base", floors={7: tmp_path / "roof"}), BUILDING)
    assert roofs(found) == pytest.approx(wanted, rel=0.1)
    assert bool({"reversed", "exchanged"} & {c.code for c in found.caveats}) == (
        (order, signs) != (1, (1, 1))
    )


def test_channels_are_listed_chosen_and_reversed(tmp_path):
    (path := tmp_path / "all.csv").write_bytes(table(["1F x", "1F y", "RF x", "RF y"]))
    listed = json.loads(CliRunner().invoke(app, ["channels", str(path), "--json"]).stdout)["items"]
    assert [(own["number"], own["place"]) for own in listed][2] == (3, "RF x")
    assert "RF y" in CliRunner().invoke(app, ["channels", str(path)]).stdout
    record = shm.read_record(f"{path}@RF", floors={2: f"{path}@-1F x+2"})
    np.testing.assert_allclose(record.horizontals(2)["x"].acceleration, -motion(0), atol=1e-6)
    assert {"not_at_base", "placed_otherwise"} <= {c.code for c in shm.assess(record, BUILDING).caveats}


def two_locations(gain):
    channels = [
        (place, code, counts(100 * factor * motion(n)))
        for place, factor in (("01", 1), ("2C", gain))
        for n, code in enumerate(["HNE", "HNN"])
    ]
    described = (
        channel(code).replace('locationCode=""', f'locationCode="{place}"') for place, code, _ in channels
    )
    return b"".join(miniseed(own, f"ZZ.ABC.{place}.{code}") for place, code, own in channels), stationxml(
        *described
    )


def test_of_two_instruments_one_is_taken_only_if_they_agree():
    record = placed(parse(*two_locations(0.95)))
    assert ([c.name for c in record.components], codes(record)) == (
        ["ZZ.ABC.01.HNE", "ZZ.ABC.01.HNN"],
        ["channels_unused"],
    )
    data, xml = two_locations(3)
    with pytest.raises(InputError, match="4 horizontal components"):
        shm.assess(parse(data, xml), BUILDING)
    assert [c.name[7:] for c in parse_record([Source("a", data, ("01",)), ("b", xml)]).components] == [
        "01.HNE",
        "01.HNN",
    ]


def test_two_channels_on_one_line_are_a_lower_bound():
    found = shm.assess(parse(at2(motion(0, 0.1), "000"), at2(motion(1, 0.1), "180")), BUILDING)
    assert (found.damage, found.lower_bound) == ("unknown", True)
