import subprocess
import sys
from types import SimpleNamespace

from shm.config.loader import load_settings
from shm.service import Service
from tests.support import wait_for
from tests.support.receivers import HANG, mailbox, receiving, without_standing
from tests.support.service import finals, get, publish
from tests.support.streams import calm, messages, quake, sensed

STREAM = messages(sensed(calm(40), quake(5.0), calm(40)))
SHM = [sys.executable, "-m", "shm"]
CONFIG = """
mqtt.url = "{broker}"
http.port = 0
trigger.silence = 600
buildings = [{{ id = "annex", storeys = 7, yield_coefficient = 0.4 }}]
alerts = [{{ name = "hook", webhook = "{hook}" }}, {{ webhook = "{slow}" }}, {{ notify = "{mail}" }}]
"""
LOW = "slight = 0.001, moderate = 0.002, severe = 0.003, collapse = 0.004"


def states(url):
    return [row["state"] for row in get(SimpleNamespace(http_url=url), "/api/v1/deliveries").json()["items"]]


def test_a_kill_in_mid_shaking_neither_loses_nor_doubles_an_alert(tmp_path, mosquitto):
    config = tmp_path / "shm.toml"
    with receiving() as hook, receiving(lambda _: 200 if slow.seen else HANG) as slow, mailbox() as smtp:
        config.write_text(CONFIG.format(broker=mosquitto.url, hook=hook.url, slow=slow.url, mail=smtp.url))
        with subprocess.Popen(
            [*SHM, "serve", "--config", config], stdout=subprocess.PIPE, text=True
        ) as process:
            try:
                url = process.stdout.readline().split()[-1]
                publish(mosquitto.url, STREAM[:55])
                wait_for(lambda: slow.seen and "delivered" in states(url))
            finally:
                process.kill()

        with Service(load_settings(config)) as service:
            publish(mosquitto.url, STREAM[55:])
            (final,) = finals(service)
            wait_for(
                lambda: all(r.taken and without_standing(r.taken[-1].json) == final for r in (hook, slow))
            )
            for receiver in (hook, slow):
                told = [(r.json["status"], r.json["damage"]) for r in receiver.taken]
                # Samples that come in a burst are taken together, so the first level may be any that alerts.
                assert told[0] in {("provisional", level) for level in ("moderate", "severe", "collapse")}
                assert len(set(told)) == len(told)
            assert slow.seen[0].headers["webhook-id"] == slow.taken[0].headers["webhook-id"]
            assert f"{service.http_url}/events/{final['id']}" in wait_for(lambda: smtp.mails)[0].text

            weaker = tmp_path / "weaker.toml"
            weaker.write_text(config.read_text().replace("0.4 }", "0.4, damage_thresholds = {" + LOW + "} }"))
            subprocess.run([*SHM, "reassess", final["id"], "--config", weaker], check=True)
            wait_for(lambda: hook.taken[-1].json["revision"] == 2)
            assert (hook.taken[-1].headers["shm-reason"], hook.taken[-1].json["damage"]) == (
                "revised",
                "collapse",
            )

            rows = get(service, "/api/v1/deliveries", event=final["id"], building="annex").json()["items"]
            sent = [request.headers["webhook-id"] for request in hook.taken]
            assert [row["id"] for row in reversed(rows) if row["recipient"] == "hook"] == sent
            first = get(service, "/api/v1/deliveries", limit=2).json()
            rest = get(service, "/api/v1/deliveries", cursor=first["next"]).json()
            assert [row["id"] for row in first["items"] + rest["items"]] == [row["id"] for row in rows]
            assert get(service, "/api/v1/deliveries", event="other").json() == {"items": [], "next": None}
            assert get(service, "/api/v1/deliveries", building="other").status_code == 404
