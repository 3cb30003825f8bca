"""Streets under the map, in real Chromium."""

import gzip
import io

import pytest
from PIL import Image
from playwright.sync_api import expect
from pmtiles.tile import Compression, TileType
from pmtiles.writer import write

from shm.config.loader import load_settings
from shm.errors import InputError
from shm.service import Service
from tests.support.browser import chromium, tab
from tests.support.shakemaps import usgs

Image.new("RGB", (256, 256), (10, 200, 30)).save(_file := io.BytesIO(), "PNG")
GREEN = _file.getvalue()
# A vector tile whose layer "water" is one square over all of it.
_SQUARE = bytes([9, 0, 0, 26, 0x80, 0x40, 0, 0, 0x80, 0x40, 0xFF, 0x3F, 0, 15])
_FEATURE = b"\x18\x03\x22" + bytes([len(_SQUARE)]) + _SQUARE
_LAYER = b"\x78\x02\x0a\x05water\x28\x80\x20\x12" + bytes([len(_FEATURE)]) + _FEATURE
WATER = gzip.compress(b"\x1a" + bytes([len(_LAYER)]) + _LAYER)
PAINTED = """colour => [...document.querySelectorAll("canvas.leaflet-tile")].some(
    tile => [...tile.getContext("2d").getImageData(9, 9, 1, 1).data].join() === colour)"""


def configured(folder, streets):
    # They are far apart, so that the whole world's one tile is in view.
    (folder / "b.csv").write_text("id,lat,lon,storeys,yield_coefficient\na,60,-150,3,1\nb,-60,150,3,1\n")
    (folder / "shm.toml").write_text(
        f'buildings_csv = "b.csv"\nmqtt.port = 0\nhttp.port = 0\n[map]\nattribution = "<b>Us</b>"\n{streets}'
    )
    return load_settings(folder / "shm.toml")


@pytest.mark.parametrize(
    ("tile", "kind", "packing", "colour"),
    [
        (GREEN, TileType.PNG, Compression.NONE, "10,200,30,255"),
        (WATER, TileType.MVT, Compression.GZIP, "128,222,234,255"),
    ],
    ids=["images", "vectors"],
)
def test_a_pmtiles_file(tmp_path, tile, kind, packing, colour):
    with write(tmp_path / "town.pmtiles") as writer:
        writer.write_tile(0, tile)
        writer.finalize({"tile_type": kind, "tile_compression": packing, "center_zoom": 0}, {})
    with (
        Service(configured(tmp_path, 'pmtiles = "town.pmtiles"')) as service,
        chromium() as browser,
        tab(browser) as page,
    ):
        page.goto(service.http_url)
        page.wait_for_function(PAINTED, arg=colour)
        expect(page.locator(".leaflet-control-attribution")).to_have_text("<b>Us</b>")


def test_a_tile_address(tmp_path):
    with usgs() as server, chromium() as browser, tab(browser) as page:
        server.files |= {f"/{z}/{x}/{y}.png": GREEN for z in range(4) for x in range(8) for y in range(8)}
        with Service(configured(tmp_path, f'tiles = "{server.url}/{{z}}/{{x}}/{{y}}.png"')) as service:
            page.goto(service.http_url)
            expect(page.locator("img.leaflet-tile-loaded").first).to_be_attached()
            page.goto("about:blank")


@pytest.mark.parametrize(
    ("streets", "message"),
    [
        ('pmtiles = "b.csv"', "not a PMTiles file"),
        ('tiles = "https://a; script-src */{z}/{x}/{y}"', "write it like"),
    ],
)
def test_mistakes(tmp_path, streets, message):
    with pytest.raises(InputError, match=message):
        configured(tmp_path, streets)
