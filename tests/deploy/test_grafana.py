"""Every query of the Grafana dashboard against real InfluxDB, with Grafana's variables filled in here."""

import json
from contextlib import closing
from dataclasses import replace
from string import Template

from shm.config.settings import InfluxSettings
from shm.store.entries import Event, SensorHealth, Summary
from shm.store.influx.api import InfluxApi
from shm.store.influx.store import InfluxStore
from shm.store.notes import Period, Standing
from tests.store.samples import assessment, at

VARIABLES = {
    "building": "annex",
    "__interval": "1m",
    "timeFilter": f"time >= {at(0).timestamp() * 1000:.0f}ms and time <= {at(170).timestamp() * 1000:.0f}ms",
}
ENTRIES = [
    Event(assessment("earlier", -999)),
    Event(assessment("moved", 5, status="provisional")),
    Event(assessment("moved", 8)),
    Event(assessment("drill", 20, drill=True)),
    Event(assessment("blind", 30, building="annex2", damage="unknown")),
    Standing("annex", at(-999), "severe", 3.0),
    Standing("annex", at(9), "slight", 1.0),
    Standing("annex2", at(-999), "unknown", 1.5),
    SensorHealth("annex", "base", at(1), "online", rate=100.0),
    SensorHealth("annex", "base", at(2), "dead"),
    SensorHealth("annex2", "base", at(1), "online", faults=("flat",)),
    *(Summary("annex", "base", at(s), 10, peak, 0.1) for s, peak in ((0, 3), (10, 1), (130, 2))),
    Summary("annex2", "base", at(0), 10, 9, 0.1),
    ambient := Period("annex", at(1), "ambient", 0.4, 0.5),
    replace(ambient, time=at(2), source="during"),
    replace(ambient, building="annex2"),
]
# For each panel, the columns that are checked and then the rows.
ANSWERS = {
    "Standing levels": ("building damage priority", {("annex", "slight", 1), ("annex2", "unknown", 1.5)}),
    "Sensors": (
        "building state faults rate",
        {("annex", "dead", "", None), ("annex2", "online", "flat", None)},
    ),
    "Events": (
        "building id damage status jma_class pga",
        {("annex2", "blind", "unknown", "final", "6+", 8), ("annex", "moved", "moderate", "final", "6+", 8)},
    ),
    "Peak shaking of $building": ("sensor max", {("base", 3), ("base", None), ("base", 2)}),
    "Drift of $building": ("x_formula_drift x_time_history_drift x_measured_drift", {(0.012, 0.013, None)}),
    "Period of $building at rest": ("x y", {(0.4, 0.5)}),
}


def test_every_query_gives_the_right_answer(influxdb, pytestconfig):
    dashboard = json.loads((pytestconfig.rootpath / "deploy/grafana/dashboards/shm.json").read_text("utf-8"))
    queries = [(p["title"], t["query"]) for p in dashboard["panels"] for t in p.get("targets", ())]
    assert [title for title, _ in queries] == list(ANSWERS)
    settings = InfluxSettings(url=influxdb.url)
    with closing(InfluxStore(settings)) as store, closing(InfluxApi(settings)) as api:
        store.write(ENTRIES)
        (variable,) = dashboard["templating"]["list"]
        assert [row["value"] for row in api.select(variable["query"], {})] == ["annex", "annex2"]
        for title, query in queries:
            columns, expected = ANSWERS[title]
            rows = api.select(Template(query).safe_substitute(VARIABLES), {})
            assert {tuple(row[name] for name in columns.split()) for row in rows} == expected, title
            assert len(rows) == len(expected), title
