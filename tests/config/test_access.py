"""Unsafe or unusable access settings are refused. No test here may open a socket."""

import socket

import pytest

from shm.cli.commands.check import check
from shm.config.access import broker_passwords, check_access, is_loopback
from shm.config.loader import load_settings
from shm.errors import InputError
from shm.mqtt.broker.server import EmbeddedBroker
from shm.service import Service
from shm.web.server import WebServer
from tests.support.access import PASSWORD, WRITE, certificates

LOGINS = '[mqtt]\nhost = "0.0.0.0"\npasswords_file = "passwords.toml"'


@pytest.fixture
def config(tmp_path, monkeypatch):
    monkeypatch.setattr(socket.socket, "bind", lambda *_: pytest.fail("a socket was bound"))

    def write(text, passwords=""):
        (tmp_path / "passwords.toml").write_text(passwords)
        (tmp_path / "shm.toml").write_text(text)
        return tmp_path / "shm.toml"

    return write


@pytest.mark.parametrize("host", ["0.0.0.0", "::", "", "0", "192.0.2.1", "127.0.0.1.example.org"])
@pytest.mark.parametrize(("table", "cure"), [("http", "SHM_WRITE_TOKEN"), ("mqtt", "mqtt.passwords_file")])
def test_beyond_loopback_needs_credentials(config, host, table, cure):
    path = config(f'[{table}]\nhost = "{host}"')
    settings = load_settings(path)
    part = {"http": lambda: WebServer(settings.http), "mqtt": lambda: EmbeddedBroker(settings.mqtt, "shm")}
    for start in (lambda: check(path), Service(settings).start, part[table]):
        with pytest.raises(InputError, match=f"{table}.host: .* beyond loopback.*{cure}"):
            start()


def test_with_credentials_it_is_valid(config, monkeypatch, capsys):
    assert all(map(is_loopback, ["127.0.0.1", "127.8.8.8", "::1", "localhost"]))
    monkeypatch.setenv("SHM_WRITE_TOKEN", WRITE)
    path = config(f'{LOGINS}\n[http]\nhost = "0.0.0.0"', f'"annex/base" = "{PASSWORD}"')
    check(path)
    assert "is valid" in capsys.readouterr().out
    assert broker_passwords(load_settings(path).mqtt) == {"annex/base": PASSWORD}


@pytest.mark.parametrize(
    ("text", "passwords", "words"),
    [
        (LOGINS, "", "no logins"),
        (LOGINS, "\nannex/base:hunter2hunter2", "line 2"),
        (LOGINS, 'hunter2hunter2 = "annex/base"', "entry 1"),
        (LOGINS, 'shm = "hunter2hunter2"', "entry 1"),
        (LOGINS, '"annex/+" = "hunter2hunter2"', "entry 1"),
        (LOGINS, 'viewer = "hunter2"', "12 characters"),
        ('[mqtt]\npasswords_file = "absent.toml"', "", "absent.toml: it cannot be read"),
        ('[mqtt]\nurl = "mqtt://127.0.0.1"\npasswords_file = "passwords.toml"', "", "embedded broker"),
        ('[mqtt]\nurl = "mqtt://127.0.0.1"\nca_file = "ca.pem"', "", "mqtts://"),
        ('[mqtt]\nurl = "mqtts://127.0.0.1"\nca_file = "shm.toml"', "", "cannot read a certificate"),
        ('[mqtt]\nurl = "mqtts://shm:hunter2@127.0.0.1"', "", "SHM_MQTT_PASSWORD"),
        ('[mqtt]\ncert_file = "cert.pem"', "", "together"),
        ('[mqtt]\ncert_file = "ca.pem"\nkey_file = "key.pem"', "", "PEM certificate and its key"),
        ('[influxdb]\nurl = "http://shm:hunter2@127.0.0.1"', "", "SHM_INFLUXDB_TOKEN"),
        ('[http]\nwrite_token = "hunter2"', "", "SHM_WRITE_TOKEN"),
    ],
)
def test_a_mistake_is_named_without_its_secret(config, tmp_path, text, passwords, words):
    certificates(tmp_path)
    with pytest.raises(InputError, match=words) as refusal:
        check_access(load_settings(config(text, passwords)))
    assert "hunter2" not in str(refusal.value).replace(str(tmp_path), "")


@pytest.mark.parametrize("token", ["hunter2", " ", "hunter2 hunter2 hunter2", f"{'hunter2' * 3},", WRITE])
def test_a_weak_or_shared_token_is_refused(config, monkeypatch, token):
    monkeypatch.setenv("SHM_WRITE_TOKEN", WRITE)
    monkeypatch.setenv("SHM_READ_TOKEN", token)
    with pytest.raises(InputError, match="SHM_READ_TOKEN") as refusal:
        check(config(""))
    assert "hunter2" not in str(refusal.value) and WRITE not in str(refusal.value)
