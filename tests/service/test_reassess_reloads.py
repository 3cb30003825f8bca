import json

import pytest

from shm.cli.commands.reassess import reassess
from tests.support import wait_for
from tests.support.processes import Served
from tests.support.service import finals, publish
from tests.support.streams import T0, calm, messages, quake, sensed

CONFIG = """
mqtt.port = 0
http.port = 0
buildings = [{{ id = "annex", storeys = 7, yield_coefficient = {} }}]
"""
SHAKING = sensed(calm(35), quake(3.0), calm(40))


def period(event):
    return event["directions"][0]["yield_period"]


def test_the_next_earthquake_is_assessed_with_the_corrected_values(tmp_path, capsys):
    config = tmp_path / "shm.toml"
    config.write_text(CONFIG.format(0.4))
    with Served(config) as service:
        publish(service.ready().mqtt_url, messages(SHAKING))
        (first,) = finals(service)
        config.write_text(CONFIG.format(0.8))
        reassess(first["id"], config)
        assert "reloads its configuration" in capsys.readouterr().out
        wait_for(lambda: "Reloaded" in service.log)
        publish(service.mqtt_url, messages(SHAKING, start=T0 + 1000))
        second, revised = finals(service, 2)
        assert period(second) == period(revised) == pytest.approx(period(first) / 2**0.5)
        assert service.log.count("Reloaded") == 1

        reassess(second["id"], config, as_json=True)
        output = capsys.readouterr()
        assert json.loads(output.out)["items"] and "reloads its configuration" in output.err
