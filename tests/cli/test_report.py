from contextlib import closing
from pathlib import Path

import pytest

from shm.config.loader import load_settings
from shm.store.sqlite.location import open_store
from tests.support.events import burst, stored

CONFIG = """
[[buildings]]
id = "annex"
name = "<b>別館</b>"
storeys = 7
yield_coefficient = 0.4
[[buildings]]
id = "hall"
storeys = 3
yield_coefficient = 0.5
"""


@pytest.fixture
def event(shm):
    Path("shm.toml").write_text(CONFIG, "utf-8")
    settings = load_settings(Path("shm.toml"))
    with closing(open_store(settings)) as store:
        yield stored(store, settings.building("annex"), burst(6.0))


def test_an_event_is_reported_and_nothing_is_overwritten(shm, event):
    assert shm(f"report {event.id} --config shm.toml --language ja").out == f"Wrote {event.id}.html\n"
    html = Path(f"{event.id}.html").read_text("utf-8")
    assert "&lt;b&gt;別館" in html and "履歴曲線" in html and html.count('class="sketch"') == 8
    assert shm(f"report {event.id}").status == 2
    assert Path(f"{event.id}.html").read_text("utf-8") == html


@pytest.mark.parametrize(
    "building", ["--storeys 7 --yield-coefficient 0.4", "--config shm.toml --building annex"]
)
def test_files_are_reported(shm, building):
    Path("shm.toml").write_text(CONFIG, "utf-8")
    assert shm(f"report quake.csv {building} --output out.html").status == 0
    assert "Ty 1.05 s" in Path("out.html").read_text("utf-8")


def test_mistakes_are_named(shm, event):
    for arguments, message in {
        "quack.csv": "quack.csv is not a file, so it was taken as an event: there is no such event",
        "quake.csv": "describe the building",
        f"{event.id} --output out.pdf": "end the name in .html",
    }.items():
        result = shm(f"report {arguments}")
        assert result.status == 2 and message in result.err
    assert not list(Path().glob("*.html"))
