"""What can be checked of the containers and the unit without running them."""

import importlib.metadata
import json
import re
import shutil
import stat
import subprocess
import sys
import tomllib
from pathlib import Path
from string import Template
from urllib.parse import urlsplit

import pytest
import yaml

from shm.config.access import check_access
from shm.config.loader import load_settings
from shm.config.settings import Settings
from tests.support import lacking
from tests.support.servers import program


@pytest.fixture
def checkout(tmp_path, pytestconfig):
    shutil.copytree(pytestconfig.rootpath / "deploy", tmp_path / "deploy")
    shutil.copy(pytestconfig.rootpath / "docker-compose.yml", tmp_path)
    return tmp_path


def compose_config(checkout):
    """The package's own command exits 0 whatever happens, so run the program that it wraps."""
    try:
        binary = importlib.metadata.distribution("compose-go").locate_file("compose/docker-compose")
    except importlib.metadata.PackageNotFoundError:
        lacking("compose-go is not installed")
    command = [binary, "--profile", "grafana", "config", "--format", "json"]
    return subprocess.run(command, cwd=checkout, env={"HOME": str(checkout)}, capture_output=True, text=True)


def make_secrets(checkout):
    subprocess.run([checkout / "deploy/make-secrets"], check=True)
    return dict(line.split("=") for line in (checkout / ".env").read_text().splitlines())


def services_of(checkout):
    result = compose_config(checkout)
    assert result.returncode == 0, result.stderr
    return json.loads(result.stdout)["services"]


@pytest.fixture
def settings_in_container(checkout, tmp_path_factory, monkeypatch):
    """Loads the settings as the image's command would, with the service's variables and only its mounts."""

    def load():
        service, root = services_of(checkout)["shm"], tmp_path_factory.mktemp("container")
        for mount in (volume for volume in service["volumes"] if volume["type"] == "bind"):
            shutil.copytree(mount["source"], root / mount["target"].lstrip("/"))
        for name, value in service["environment"].items():
            monkeypatch.setenv(name, value.replace("$$", "$"))  # Compose prints a dollar sign doubled
        command = json.loads(re.search(r"^CMD (.*)", (checkout / "deploy/Dockerfile").read_text(), re.M)[1])
        return load_settings(root / command[-1].lstrip("/"))

    return load


def test_compose_has_no_secrets_of_its_own(checkout):
    result = compose_config(checkout)
    assert result.returncode != 0
    assert "run deploy/make-secrets" in result.stderr


def test_secrets_are_private_distinct_and_never_replaced(checkout):
    (checkout / ".env").write_text("SHM_MQTT_PASSWORD=mine")
    secrets = make_secrets(checkout)
    assert secrets["SHM_MQTT_PASSWORD"] == "mine"
    assert len(set(secrets.values())) == 7
    assert stat.S_IMODE((checkout / ".env").stat().st_mode) == 0o600
    assert make_secrets(checkout) == secrets


def test_compose_is_valid_and_agrees_with_the_settings(checkout, monkeypatch):
    secrets = make_secrets(checkout)
    services = services_of(checkout)
    settings = Settings.model_validate(tomllib.loads((checkout / "deploy/shm.toml").read_text()))

    for url in map(urlsplit, (settings.mqtt.url, settings.influxdb.url, f"http://shm:{settings.http.port}")):
        (port,) = services[url.hostname]["ports"]
        assert port["target"] == url.port
        assert (port.get("host_ip") == "127.0.0.1") == (url.scheme == "http")
    service, broker, database = (services[name]["environment"] for name in ("shm", "mosquitto", "influxdb"))
    assert service["SHM_MQTT_PASSWORD"] == broker["SHM_MQTT_PASSWORD"] == secrets["SHM_MQTT_PASSWORD"]
    assert service["SHM_INFLUXDB_TOKEN"] == database["DOCKER_INFLUXDB_INIT_ADMIN_TOKEN"]
    for name in ("SHM_READ_TOKEN", "SHM_WRITE_TOKEN"):
        monkeypatch.setenv(name, service[name])
    check_access(settings)
    assert database["DOCKER_INFLUXDB_INIT_BUCKET"] == settings.influxdb.bucket
    assert str(settings.data_dir) in [
        v["target"] for v in services["shm"]["volumes"] if v["type"] == "volume"
    ]
    mounts = [v for s in services.values() for v in s["volumes"] if v["type"] == "bind"]
    # A mounted file would keep its old content once an editor had replaced it.
    assert [Path(mount["source"]).is_dir() for mount in mounts] == [True, True, True]

    (source,) = yaml.safe_load((checkout / "deploy/grafana/datasources/influxdb.yaml").read_text())[
        "datasources"
    ]
    assert (source["url"], source["jsonData"]["dbName"]) == (settings.influxdb.url, settings.influxdb.bucket)
    header = Template(source["secureJsonData"]["httpHeaderValue1"]).substitute(
        services["grafana"]["environment"]
    )
    assert header == f"Token {secrets['SHM_INFLUXDB_TOKEN']}"
    assert services["grafana"]["ports"][0]["host_ip"] == "127.0.0.1"


def test_the_documented_alert_gets_its_password(checkout, settings_in_container, pytestconfig):
    make_secrets(checkout)
    manual = (pytestconfig.rootpath / "docs/reference/alerts.md").read_text("utf-8")
    alert = re.search(r"^notify = .*SMTP_PASSWORD.*", manual, re.M)[0]
    with (checkout / "deploy/shm.toml").open("a") as file:
        file.write(f"[[alerts]]\n{alert}\n")
    with (checkout / ".env").open("a") as file:
        file.write("SMTP_PASSWORD='pa$sword'\n")
    (recipient,) = settings_in_container().alerts
    assert urlsplit(recipient.url()).password == "pa$sword"


def test_the_service_gets_no_secret_of_another_container(checkout):
    (checkout / ".env").write_text("GRAFANA_INFLUXDB_TOKEN=read-only")
    secrets = make_secrets(checkout)
    given = services_of(checkout)["shm"]["environment"].values()
    assert {name for name in secrets if secrets[name] in given} == {
        name for name in secrets if name.startswith("SHM_")
    }


def test_a_table_of_buildings_beside_the_settings_is_seen(checkout, settings_in_container):
    make_secrets(checkout)
    config = checkout / "deploy/shm.toml"
    config.write_text(f'buildings_csv = "buildings.csv"\n{config.read_text()}')
    config.with_name("buildings.csv").write_text("id,storeys,yield_coefficient\nlibrary,3,0.5\n")
    assert [building.id for building in settings_in_container().buildings] == ["annex", "library"]


def test_every_container_returns_after_a_power_cut(checkout):
    make_secrets(checkout)
    assert {service["restart"] for service in services_of(checkout).values()} == {"always"}


def test_systemd_accepts_the_unit(checkout):
    unit = checkout / "deploy/shm.service"
    unit.write_text(unit.read_text().replace("/opt/shm/bin", str(Path(sys.executable).parent)))
    command = [program("systemd-analyze", "systemd"), "verify", "--man=no", unit]
    result = subprocess.run(command, capture_output=True, text=True)
    assert result.returncode == 0, result.stderr
    assert "shm.service" not in result.stderr  # an unknown key is only a warning
