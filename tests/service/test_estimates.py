"""Estimates through real servers."""

import csv
import io
from contextlib import ExitStack
from datetime import UTC, datetime

import httpx
from PIL import Image

from shm.api_service import ApiService
from shm.cli.commands.shakemap import shakemap
from shm.config.loader import load_settings
from shm.config.partition import Partition, owner
from shm.service import Service
from tests.support import wait_for
from tests.support.receivers import mailbox
from tests.support.service import finals, get, publish, settings
from tests.support.shakemaps import grid_xml
from tests.support.streams import calm, messages, quake, sensed

STORE = {"latitude": 34.7, "longitude": 135.2, "structure": "masonry", "storeys": 2, "year": 1923}


def levels(service):
    answer = get(service, "/api/v1/portfolio")
    return {row["id"]: row["level"] for row in answer.json().get("items", ())}


def test_each_partition_has_the_others_records_and_maps(tmp_path, mosquitto, influxdb):
    assert (owner("annex", 2), owner("hall", 2)) == (1, 2)
    whole = settings(
        tmp_path,
        mosquitto,
        influxdb={"url": influxdb.url},
        default_sensors=[],
        buildings=[STORE | {"id": name} for name in ("annex", "hall")],
        stations=[{"id": "park", "latitude": 34.71, "longitude": 135.2}],
    )
    with ExitStack() as running:
        for number in (1, 2):
            running.enter_context(Service(whole, Partition(number, 2)))
        api = running.enter_context(ApiService(whole))
        publish(mosquitto.url, messages(sensed(calm(35), quake(0.5), calm(40))), "park")
        annex, hall = finals(api, 2)
        assert annex["probabilities"] == hall["probabilities"] and annex["basis"] == "estimated"
        assert get(api, "/api/v1/stations").json()["items"][0]["latest"].startswith("park-")
        url = f"{api.http_url}/api/v1/shakemaps"
        wait_for(lambda: get(api, "/healthz").status_code == 200)
        assert httpx.post(url, files={"grid": grid_xml(90)}, trust_env=False).status_code == 201
        wait_for(lambda: levels(api) == {"annex": "collapse", "hall": "collapse"})
        teams = httpx.post(f"{api.http_url}/api/v1/teams/split", json={"teams": 2}, trust_env=False)
        assert len(teams.json()["items"]) == 2
        assert httpx.post(f"{url}/xx1/withdraw", trust_env=False).json()["withdrawn"] is True
        wait_for(lambda: set(levels(api).values()) == {annex["damage"]})
        _fieldwork_reaches_each_partition(api)


def _fieldwork_reaches_each_partition(api):
    def post(path, **more):
        return httpx.post(f"{api.http_url}/api/v1/{path}", trust_env=False, **more).json()

    def stages():
        return [row["stage"] for row in get(api, "/api/v1/portfolio").json()["items"]]

    wait_for(lambda: stages() == ["assigned"] * 2)
    Image.effect_noise((900, 900), 80).save(file := io.BytesIO(), "PNG")
    photo = post("buildings/hall/photos", content=file.getvalue(), params={"name": "壁&.png"})
    post("buildings/hall/inspections", json={"inspector": "A", "damage": "none", "photos": [photo["id"]]})
    wait_for(lambda: stages() == ["assigned", "done"])
    served = get(api, f"/api/v1/buildings/hall/photos/{photo['id']}").content
    assert (photo["name"], Image.open(io.BytesIO(served)).size) == ("壁&.png", (900, 900))


def test_a_map_from_the_command_is_marked_as_an_estimate_everywhere(tmp_path):
    (grid := tmp_path / "grid.xml").write_bytes(grid_xml(90, time=datetime.now(UTC).isoformat()))
    (tmp_path / "b.csv").write_text(f"id,{','.join(STORE)}\nstore,{','.join(map(str, STORE.values()))}\n")
    with mailbox() as box:
        (config := tmp_path / "shm.toml").write_text(
            'buildings_csv = "b.csv"\ndefault_sensors = []\nmqtt.port = 0\nhttp.port = 0\n'
            f'[[alerts]]\nnotify = "{box.url}"'
        )
        with Service(load_settings(config)) as service:
            shakemap(grid, config=config)
            (event,) = finals(service)
            (mail,) = wait_for(lambda: box.mails)
            assert "estimated, not recorded" in mail.text and "emergency services" not in mail.text
            for path in ("/", "/buildings/store", f"/events/{event['id']}", f"/events/{event['id']}/report"):
                assert ">Estimate<" in get(service, path).text
                assert ">推定<" in httpx.get(f"{service.http_url}{path}?lang=ja", trust_env=False).text
            assert "Near &lt;b&gt;the town" in get(service, "/earthquakes").text
            assert "Collapse (Estimate)" in get(service, "/api/v1/cap").text
            for name in ("portfolio", "events"):
                (row,) = csv.DictReader(
                    io.StringIO(get(service, f"/api/v1/{name}.csv").content.decode("utf-8-sig"))
                )
                assert (row["damage"], row["basis"]) == ("collapse", "estimated")
