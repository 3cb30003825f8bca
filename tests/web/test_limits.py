import threading
from concurrent.futures import ThreadPoolExecutor

import anyio
import httpx
import pytest

from shm.errors import InputError
from shm.web.access import limits
from shm.web.api import uploads
from tests.support import wait_for
from tests.web.test_uploads import RC, post


def test_a_long_or_dense_record_is_refused_before_it_is_assessed(client, monkeypatch):
    monkeypatch.setattr(uploads, "assess", lambda *_: pytest.fail("it was assessed"))
    answer = post(client, (b"1\n-2\n3\n" * 7000,), dt=0.1, **RC)
    assert answer.status_code == 422 and "lasts 2,100 s" in answer.json()["detail"]
    answer = post(client, dt=0.1, storeys=100, yield_coefficient=0.4, storey_model=True)
    assert answer.status_code == 422 and "storey by storey" in answer.json()["detail"]
    monkeypatch.setattr(limits, "MOST_SAMPLES", 1000)
    assert "1,500 samples" in post(client, **RC).json()["detail"]


@pytest.mark.parametrize("path", ["/sign-in", "/api/v1/buildings/annex/inspections"])
def test_other_bodies_are_small(client, path):
    assert client.post(path, json={"notes": "x" * limits.MAX_BODY_BYTES}).status_code == 413


def test_a_third_assessment_waits_its_turn_while_pages_go_on(client, monkeypatch):
    running, done = [], threading.Event()

    def slow(*_):
        running.append(True)
        done.wait(30)
        raise InputError("finished")

    monkeypatch.setattr(uploads, "assess", slow)
    with client, ThreadPoolExecutor() as pool:
        first = [pool.submit(post, client, **RC) for _ in range(2)]
        wait_for(lambda: len(running) == 2)
        others = [post(client, **RC), client.post("/api/v1/events/x/reassess"), client.get("/")]
        done.set()
        assert [answer.status_code for answer in others] == [429, 429, 200]
        assert [future.result().status_code for future in first] == [422, 422]
        assert post(client, **RC).json() == {"detail": "finished"}


def test_a_stalled_upload_gives_up_its_turn(client, monkeypatch):
    monkeypatch.setattr(limits, "BODY_SECONDS", 0.1)

    async def stalled():
        yield b"--b\r\n"
        await anyio.sleep(30)

    async def send():
        headers = {"Content-Type": "multipart/form-data; boundary=b"}
        async with httpx.AsyncClient(transport=httpx.ASGITransport(client.app)) as http:
            return await http.post("http://127.0.0.1/api/v1/assess", content=stalled(), headers=headers)

    assert anyio.run(send).status_code == 408
