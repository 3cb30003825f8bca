import re
import socket
import time

from shm.config.loader import load_settings
from simulators.api import Api
from simulators.demo import claim, earthquake, port_or_any, shake, write_config
from tests.support import free_port, wait_for
from tests.support.mqtt import listening


def test_exit_stops_after_the_verdicts(shm_sim, tmp_path):
    port = free_port()
    process = shm_sim("demo", "--exit", f"--port={port}")
    output, errors = process.communicate()
    assert process.returncode == 0, errors
    assert f"http://127.0.0.1:{port}" in output and "200 buildings with 12 sensors" in output
    rows = re.findall(
        r"^\d+ +(\w+) .*?  (none|slight|moderate|severe|collapse) +(\w+).*?(\d+\.\d\d) *$",
        output,
        re.MULTILINE,
    )
    found = {name: (level, source) for name, level, source, _ in rows}
    assert (found["school"], found["flats"]) == (("severe", "its"), ("slight", "its"))
    assert found["depot"] in (("severe", "neighbours"), ("collapse", "neighbours"))
    priorities = [float(priority) for *_, priority in rows]
    assert priorities == sorted(priorities, reverse=True)
    assert list(tmp_path.iterdir()) == []


def test_the_service_and_its_sensors_keep_running(shm_sim, tmp_path):
    process = shm_sim("demo", "--data-dir=kept", "--speed=0")
    url = next(match[1] for line in process.stdout if (match := re.search(r"running at (\S+),", line)))
    aftershock, main_shock = Api(url).events("school", drill=False, since=0)
    assert "weakened" in {caveat.code for caveat in aftershock.caveats}
    assert next(b.event for b in Api(url).portfolio() if b.id == "school") == main_shock.id
    with listening(load_settings(tmp_path / "kept/shm.toml").mqtt.port, "shm/+/+/accel") as heard:
        wait_for(lambda: len({message.topic for message in heard}) == 11)
    process.terminate()
    assert process.wait(60) == 0


def test_a_folder_with_other_files_is_left_alone(shm_sim, tmp_path):
    (tmp_path / "shm.toml").write_text("mine")
    process = shm_sim("demo", "--data-dir=.", "--exit")
    assert "new or empty folder" in process.communicate()[1]
    assert process.returncode == 2
    assert (tmp_path / "shm.toml").read_text() == "mine"


def test_a_second_run_in_a_folder_does_not_overlap_the_first(tmp_path):
    first_ended = time.time() - 1
    settings = load_settings(write_config(tmp_path, 0, 0))
    assert min(r.start for r in shake(settings, earthquake(), claim(tmp_path)).values()) > first_ended


def test_a_taken_port_gives_way():
    port = free_port()
    assert port_or_any(port) == port
    with socket.create_server(("127.0.0.1", port)):
        assert port_or_any(port) == 0
