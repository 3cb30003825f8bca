"""One record, written in every accepted form, is read back the same."""

import gzip
from pathlib import Path

import numpy as np
import obspy
import pytest
from scipy.signal import butter, sosfilt

from shm.errors import InputError
from shm.formats.reader import read_record
from tests.support import fixed_width, forms
from tests.support.fixed_width import rows
from tests.support.forms import BARE, FIXED, FORMS, at2
from tests.support.record_files import channel, codes, counts, miniseed, parse, stationxml, text

OBSPY = Path(obspy.__file__).parent / "io"
# The most that each holds, in m/s², where that is less than twice the strongest ever recorded.
STRONGEST = {"csmip_v2": 9.99, "csmip_old_v2": 9.99, "smc_pairs": 80}


def motion(seed, peak=3.0, size=600):
    rng = np.random.default_rng(seed)
    samples = sosfilt(butter(2, rng.uniform(3, 12), fs=100, output="sos"), rng.normal(size=size))
    samples *= np.sin(np.linspace(0, np.pi, size)) ** 8 + 0.002
    return samples * peak / np.abs(samples).max()


def horizontal(record):
    return next(c for c in record.components if not c.vertical)


@pytest.mark.parametrize("form", FORMS)
def test_a_record_comes_back(form):
    for seed in range(6):
        samples = motion(seed, peak=(0.3, 3.0, 9.0)[seed % 3], size=100 * (5 + seed))
        data, hints = FORMS[form](samples)
        record = parse(data, **hints)
        assert not any(item.understates for item in record.caveats)
        assert horizontal(record).dt == pytest.approx(0.01)
        np.testing.assert_allclose(horizontal(record).acceleration, samples, atol=6e-4)


@pytest.mark.parametrize("form", FIXED)
@pytest.mark.parametrize("sign", [1, -1])
def test_the_strongest_values_come_back(form, sign):
    samples = sign * motion(1, STRONGEST.get(form, 80))
    np.testing.assert_allclose(horizontal(parse(FORMS[form](samples)[0])).acceleration, samples, atol=6e-3)


@pytest.mark.parametrize(
    "form", [*FIXED[2:9], "miniSEED 3", "SLIST", "WIN", "zip", "gzip", "workbook", "count and step"]
)
def test_a_cut_file_is_refused(form):
    data, hints = FORMS[form](motion(0))
    with pytest.raises(InputError):
        parse(data[: len(data) * 3 // 4 + 1], **hints)


def test_a_cut_under_a_stated_count_is_a_lower_bound():
    data = FORMS["AT2 under a long header"](motion(0))[0]
    assert "ends_early" in codes(parse(b"\n".join(data.split(b"\n")[:50]) + b"\n"))


@pytest.mark.parametrize("width", [2, 3, 4, 8])
@pytest.mark.parametrize("shared", [0, 0.9, 0.999, 1])
def test_columns_are_never_taken_for_wrapped_values(width, shared):
    for seed in range(20):
        table = np.array(
            [shared * motion(seed) + (1 - shared) * motion(100 + seed + n) for n in range(width)]
        )
        assert len(parse(text(*rows(100 * table.T.ravel(), width, "12.4f")), **BARE).components) == width


@pytest.mark.parametrize("name", ["HNZ00", "HGZ", "UD2", "V1", "DN", "VERTICAL", "竖向", "垂直", "上下"])
def test_a_vertical_is_known_by_its_names(name):
    table = text(f"x,{name}", *(f"{a:.3f},{b:.3f}" for a, b in zip(motion(0), motion(1), strict=True)))
    assert [c.vertical for c in parse(table, **BARE).components] == [False, True]
    assert parse(at2(motion(0), name)).components[0].vertical or not name.isascii()


NORTH, UP, EAST = (motion(seed, peak) for seed, peak in enumerate([3.0, 1.0, 2.0]))


@pytest.mark.parametrize(
    "titles",
    [
        ["sampling frequency: 100.0 Hz", "units: cm/s^2", "components: N Z E", ""],
        [
            "MUESTREO : 100",
            "UNIDADES : cm/s2",
            "EJES : Z: Vertical N: Norte E: Este",
            "PGA : 3 1 2",
            "",
            " N Z E",
        ],
        ["dt = 10 ms", "unit: gal", "N U E"],
    ],
)
def test_titles_give_the_rate_and_the_order(titles):
    record = parse(text(*titles, *rows(100 * np.column_stack([NORTH, UP, EAST]).ravel(), 3, "12.4f")))
    assert [(c.dt, c.vertical, c.azimuth) for c in record.components] == [
        (0.01, False, 0),
        (0.01, True, None),
        (0.01, False, 90),
    ]


def test_a_phones_two_triples_are_one():
    g = np.array([NORTH, EAST, UP + 9.80665]) / 9.80665
    lines = (
        ",".join(f"{v:.5f}" for v in row)
        for row in zip(np.arange(600) / 100, *g, NORTH, EAST, UP, strict=True)
    )
    record = parse(text("time,gFx,gFy,gFz,ax,ay,az", *lines), unit="m/s2")
    assert len(record.components) == 3
    np.testing.assert_allclose(
        [c.acceleration for c in record.horizontals().values()], [NORTH, EAST], atol=1e-3
    )


def test_an_option_that_a_header_outweighs_is_noted():
    assert codes(parse(text("t,x (gal)", *forms.timed(NORTH)), unit="g", dt=0.02)) == ["own_unit", "own_step"]


def test_what_is_no_acceleration_is_left_out_and_may_have_been_a_horizontal():
    files = [fixed_width.smc(NORTH, 0.01, "0"), fixed_width.smc(EAST, 0.01, "90", "3 VELOCITY")]
    assert codes(parse(*map(str.encode, files))) == ["other_quantity", "horizontal_lost"]
    assert codes(parse(*map(str.encode, files), at2(EAST))) == ["other_quantity"]
    channels = [(NORTH, "NS"), (UP, "V"), (EAST, "EW"), (0 * UP, "INTC")]
    record = parse("".join(fixed_width.csmip_pairs(own, 0.01, way) for own, way in channels).encode())
    assert ([c.vertical for c in record.components], codes(record)) == (
        [False, True, False],
        ["empty_channel"],
    )


def seed_files(*channels):
    """From the code, samples, dip and azimuth of each."""
    data = b"".join(miniseed(counts(100 * own), f"ZZ.ABC..{code}") for code, own, _, _ in channels)
    return data, stationxml(
        *(
            channel(code, dip=dip).replace("<Dip>", f"<Azimuth>{to}</Azimuth><Dip>")
            for code, _, dip, to in channels
        )
    )


def test_leaning_channels_are_turned_level_or_give_a_lower_bound():
    dip, ways = np.radians(35.26), np.radians([0, 120, 240])
    leaning = [np.cos(dip) * (np.cos(to) * NORTH + np.sin(to) * EAST) + np.sin(dip) * UP for to in ways]
    channels = [
        (f"HN{letter}", own, -35.26, 120 * n)
        for n, (letter, own) in enumerate(zip("UVW", leaning, strict=True))
    ]
    found = [c.acceleration for c in parse(*seed_files(*channels)).components]
    np.testing.assert_allclose(found, [NORTH, EAST, UP], atol=1e-4)
    assert codes(parse(*seed_files(*channels[:2]))) == ["not_level"] * 2


@pytest.mark.parametrize(("letters", "vertical"), [("23Z", "Z"), ("123", "3"), ("12Z", "Z")])
def test_the_vertical_among_numbered_channels(letters, vertical):
    data, _ = seed_files(*((f"HN{letter}", motion(n), 0, 0) for n, letter in enumerate(letters)))
    assert [c.name[-1] for c in parse(data, **forms.COUNTS).components if c.vertical] == [vertical]


def staged(gain):
    units = "<InputUnits><Name>M/S**2</Name></InputUnits><OutputUnits><Name>COUNTS</Name></OutputUnits>"
    kind = "<CfTransferFunctionType>DIGITAL</CfTransferFunctionType>"
    stage = f"<Coefficients>{units}{kind}</Coefficients>"
    stage += f"<StageGain><Value>{gain}</Value><Frequency>1</Frequency></StageGain>"
    return stationxml(
        channel(unit="M/S").replace("</Response>", f'<Stage number="1">{stage}</Stage></Response>')
    )


def test_stages_that_agree_with_the_code_outweigh_the_overall_unit():
    found = parse(miniseed(counts(100 * NORTH)), staged(100_000)).components[0]
    np.testing.assert_allclose(found.acceleration, NORTH, atol=1e-4)


REFUSED = {
    "no rows below the header": ([b"time (s),x (gal),y (gal)\n"], {}),
    "sampled at 1 Hz, too slowly": ([miniseed(counts(NORTH), rate=1.0)], forms.COUNTS),
    "contradicts itself": ([miniseed(counts(NORTH)), staged(7)], {}),
    "100 rows a second, and the time step 50": ([forms.whole_seconds(NORTH)], {"dt": 0.02}),
    "a time step of 0.01, unlike --dt": ([FORMS["rate in a title"](NORTH)[0]], {"dt": 0.02}),
    "may be 8 channels, or one": (
        [text("A", *rows(np.random.default_rng(0).normal(size=800), 8, "9.3f"))],
        BARE,
    ),
    "record at byte 414": ([forms.win(NORTH, [0, 2, 3])], forms.COUNTS),
    "unpacks to over 64 MiB": ([gzip.compress(bytes(65 << 20), 1)], {}),
    "no file in the archive": ([forms.zipped({"a.txt": "Hello", "b.pdf": "%PDF"})], {}),
    "b.AT2, line": ([forms.zipped({"a.AT2": at2(NORTH), "b.AT2": at2(EAST)[:900]})], {}),
    "old Excel.*save it as CSV": ([b"\xd0\xcf\x11\xe0" + bytes(600)], {}),
    "MATLAB": ([b"MATLAB 5.0 MAT-file"], {}),
    "lost or gained a decimal point": (
        [fixed_width.geonet_v1a(0 * UP + 0.9, 0.01).replace("   900.0\n", "   90010\n", 1).encode()],
        {},
    ),
}


@pytest.mark.parametrize("words", REFUSED)
def test_refusals(words):
    with pytest.raises(InputError, match=words):
        parse(*REFUSED[words][0], **REFUSED[words][1])


@pytest.mark.parametrize(
    ("name", "hints"),
    [
        ("kinemetrics/tests/data/BI008_MEMA-04823.evt", {}),
        ("kinemetrics/tests/data/STNA.20020722.044649.evt.gz", {}),
        ("seisan/tests/data/2005-07-23-1452-04S.CER___030", forms.COUNTS),
        ("seisan/tests/data/9701-30-1048-54S.MVO_21_1", forms.COUNTS),
        ("seisan/tests/data/90010319.1320J90", forms.COUNTS),
        ("gcf/tests/data/20160603_1910n.gcf", forms.COUNTS),
        ("win/tests/data/10030302.00", forms.COUNTS),
    ],
)
def test_the_real_files_that_come_with_obspy(name, hints):
    found, traces = read_record(OBSPY / name, **hints).components, obspy.read(OBSPY / name, apply_calib=True)
    wanted = traces[0].data * (1e-5 if hints else 1)
    assert len(found) == len(traces)
    np.testing.assert_allclose(found[0].acceleration, wanted, rtol=1e-6)
