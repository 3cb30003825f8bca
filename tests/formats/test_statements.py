"""What a table's titles and headings state is not overridden by an option."""

import io

import numpy as np
import pytest
from openpyxl import Workbook

from shm.errors import InputError
from shm.motion.units import GRAVITY
from tests.formats.test_every_form import motion
from tests.support.record_files import codes, parse, text

SAMPLES = motion(0) / 10


def read(*above):
    return parse(text(*above, *(f"{n / 100},{value:.8f}" for n, value in enumerate(SAMPLES))), unit="gal")


def assert_scale(record, scale):
    np.testing.assert_allclose(record.components[0].acceleration / scale, SAMPLES, atol=1e-7)
    assert codes(record) == ([] if scale == 0.01 else ["own_unit"])


@pytest.mark.parametrize(
    "title",
    [
        *("Acceleration in g", "All values in g", "Aceleración (g)", "Acceleration [G]", "Units: g's"),
        *("Unidad de medida: g", "單位: g", "Time in s, acceleration in g", "Units: s, g", "Input wave (g)"),
        *("Units: g (1 g = 981 gal)", "Acceleration in g  peak 0.8", "Acceleration in g; PGV (cm/s): 30"),
    ],
)
def test_a_title_gives_the_unit(title):
    assert_scale(read(title, "t,NS"), GRAVITY)


@pytest.mark.parametrize(
    ("unit", "scale"),
    [
        *((own, GRAVITY) for own in ("(g's)", "(g-force)", "{g}", "<g>")),
        *(("(m/seg2)", 1), ("(米/秒²)", 1), ("(0.1gal)", 0.001), ("(2g)", 0.01)),
    ],
)
def test_a_heading_gives_the_unit(unit, scale):
    assert_scale(read(f"t,NS {unit}"), scale)


@pytest.mark.parametrize(
    "title",
    [
        *("Peak acceleration (g): 0.3", "Range: 2 g", "Sensitivity in V/g", "Block (G)", "Depth in m"),
        *("Shear wave velocity: 300 m/s", "Peak velocity (cm/s) 30", "Velocity: 30 cm/s", "Vertical array"),
        *("Acceleration, derived from velocity", "Units: counts, to be converted to g", "Height unit: m"),
    ],
)
def test_a_remark_states_nothing_of_the_samples(title):
    record = read(title, "t,CH1")
    assert_scale(record, 0.01)
    assert not record.components[0].vertical


@pytest.mark.parametrize(
    "title",
    [
        *("Velocity record", "速度波形 単位: kine", "Units: cm/s", "Units: cm", "Desplazamiento"),
        *("VELOCITY TIME SERIES IN UNITS OF CM/S", "Velocity, integrated from acceleration", "Kobe (cm/s)"),
    ],
)
def test_a_title_of_another_quantity_is_refused(title):
    with pytest.raises(InputError, match=r"line 1: .* velocity or displacement"):
        read(title, "t,NS")


def test_a_sheet_of_another_quantity_is_refused():
    book = Workbook()
    book.active.title = "Velocity"
    for row in [("t", "NS"), *((n / 100, value) for n, value in enumerate(SAMPLES))]:
        book.active.append(row)
    book.save(file := io.BytesIO())
    with pytest.raises(InputError, match="velocity or displacement"):
        parse(file.getvalue(), unit="gal")


def test_several_units_are_refused_unless_the_heading_has_one():
    with pytest.raises(InputError, match="several units"):
        read("Units: g, m/s2", "t,NS")
    assert_scale(read("Units: g, m/s2", "t,NS (g)"), GRAVITY)


@pytest.mark.parametrize(
    "title", ["Componente: vertical", "成分: 上下", "Dir. U-D", "Kobe 1995, UP", "Axis: Z"]
)
def test_a_title_makes_a_single_column_vertical(title):
    assert read(title, "t,acc").components[0].vertical
    assert not read(title, "t,NS").components[0].vertical


@pytest.mark.parametrize(
    ("above", "code"), [(("Scale factor: 10", "t,x"), "unscaled"), (("t,borehole NS",), "borehole")]
)
def test_samples_that_may_be_too_small_give_a_lower_bound(above, code):
    assert [(own.code, own.understates) for own in read(*above).caveats] == [(code, True)]
    assert not read("Scale factor: 1.0", "t,x").caveats


def test_the_vertical_has_another_japanese_name():
    record = parse(
        text("t,天地,NS", *(f"{n / 100},{v:.8f},{v * v:.8f}" for n, v in enumerate(SAMPLES))), unit="gal"
    )
    assert [c.vertical for c in record.components] == [True, False]
