"""Requests made from the OpenAPI document, against stored events. SHM_TEST_EXAMPLES lengthens the round."""

import os
from contextlib import closing

import schemathesis
from hypothesis import HealthCheck, Phase, given, seed
from hypothesis import settings as rounds
from hypothesis import strategies as st
from prometheus_client import CollectorRegistry
from schemathesis.checks import not_a_server_error
from schemathesis.generation import GenerationMode

from shm.history.commit import Recorder
from shm.runtime.health import Health
from shm.store.sqlite.location import open_store
from shm.web.app import create_app
from tests.support.access import WRITE, bearer, set_tokens
from tests.support.events import START, burst, stored
from tests.support.service import settings
from tests.support.streams import ANNEX
from tests.web.test_uploads import FILE

EXAMPLES = int(os.environ.get("SHM_TEST_EXAMPLES", "4"))
HOUSE = {"id": "house", "structure": "wood", "wood_type": "B-2", "wall_strength": 1.0}


def test_no_request_is_a_server_error(tmp_path, monkeypatch):
    set_tokens(monkeypatch)
    monkeypatch.chdir(tmp_path)  # for the files that the libraries leave
    own = settings(tmp_path, buildings=[ANNEX, HOUSE])
    with closing(open_store(own)) as store:
        shocks = [(burst(6.0), False), (burst(0.5, START + 900), False), (burst(3.0, START + 1800), True)]
        events = [stored(store, building, *shock).id for building in own.buildings for shock in shocks]
        more = {"health": lambda: Health(True, []), "registry": CollectorRegistry()}
        app = create_app(own, store, recorder=Recorder(store, settings=own), **more)
        schema = schemathesis.openapi.from_asgi("/openapi.json", app, headers=bearer(WRITE))
        real = {"event_id": events, "building_id": ["annex", "house"], "revision": [1, 2]}
        answered, failures = set(), []
        operations = [result.ok() for result in schema.get_all_operations()]
        for operation in operations:
            try:
                _exercise(operation, real, answered)
            except Exception as error:
                failures.append(error)
    if failures:
        raise ExceptionGroup("server errors", failures)
    assert len(answered) >= 0.8 * len(operations)  # so the round got past the 401s and 404s


def _exercise(operation, real, answered):
    cases = st.one_of([operation.as_strategy(generation_mode=mode) for mode in GenerationMode])

    @seed(1)
    @rounds(
        max_examples=EXAMPLES,
        deadline=None,
        database=None,
        phases=[Phase.generate],
        suppress_health_check=list(HealthCheck),
    )
    @given(cases, st.integers(0, 7))
    def send(case, pick):
        if pick < 7:  # generated ids and files would hardly ever be real ones
            for name in set(case.path_parameters or ()) & set(real):
                case.path_parameters[name] = real[name][pick % len(real[name])]
            if "building" in (case.query or ()):
                case.query["building"] = "annex"
            if operation.path.endswith("/assess") and isinstance(case.body, dict):
                usable = {"unit": "gal", "dt": 0.01, "storeys": 7, "yield_coefficient": 0.4}
                kept = dict(list(case.body.items())[pick : pick + 2])
                case.body = usable | kept | {"files": [FILE]}
        response = case.call(headers=bearer(WRITE))
        case.validate_response(response, checks=[not_a_server_error])
        if response.status_code < 300:
            answered.add(operation.label)

    send()
