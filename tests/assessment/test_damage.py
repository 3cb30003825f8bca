import pytest

from shm import DamageScale, InputError
from shm.results.damage import LEVELS, as_lower_bound


def test_each_level_begins_at_its_threshold():
    scale, limits = DamageScale.preset("rc"), (1 / 200, 1 / 100, 1 / 50, 1 / 30)
    assert [scale.level(limit) for limit in limits] == ["slight", "moderate", "severe", "collapse"]
    assert [scale.level(limit * 0.999) for limit in limits] == ["none", "slight", "moderate", "severe"]


@pytest.mark.parametrize(
    ("name", "percent"),
    [
        ("hazus-c1l-high", (0.5, 1, 3, 8)),
        ("Hazus-C1M-Moderate", (0.33, 0.58, 1.56, 4)),
        ("hazus-c1h-pre", (0.2, 0.32, 0.8, 2)),
        ("hazus-w1-low", (0.4, 0.99, 3.06, 7.5)),
        ("wood", (2.25 / 2.7, 5 / 2.7, 8 / 2.7, 10 / 2.7)),
    ],
)
def test_presets_are_ratios(name, percent):
    assert [limit * 100 for limit in DamageScale.preset(name).limits] == pytest.approx(percent)


def test_an_unknown_preset_lists_the_known():
    with pytest.raises(InputError, match="c1l, c1m"):
        DamageScale.preset("hazus")


@pytest.mark.parametrize(
    ("limits", "cause"),
    [
        ((0.5, 1, 2, 3), "1% is 0.01"),
        ((0.01, 0.01, 0.02, 0.03), "must rise"),
        ((0, 0.01, 0.02, 0.03), "slight"),
    ],
)
def test_impossible_thresholds_are_refused(limits, cause):
    with pytest.raises(InputError, match=cause):
        DamageScale(*limits)


def test_a_lower_bound_never_reads_as_safe():
    assert [as_lower_bound(level) for level in LEVELS] == [
        "unknown",
        "unknown",
        "moderate",
        "severe",
        "collapse",
    ]
