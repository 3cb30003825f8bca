import numpy as np
import pytest

import shm
from shm.web.access import limits
from tests.assessment.test_measured import respond

TIME = np.arange(1500) * 0.01
GAL = (300 * np.sin(2 * np.pi * TIME) * np.sin(np.pi * TIME / 15) ** 2).round(4)
FILE = "\n".join(map(str, GAL)).encode()
RC = {"storeys": 7, "yield_coefficient": 0.4}


def post(client, files=(FILE,), **form):
    parts = [("files", (f"motion{n}.txt", content)) for n, content in enumerate(files)]
    return client.post("/api/v1/assess", files=parts, data={"unit": "gal", "dt": 0.01} | form)


@pytest.mark.parametrize("form", [RC, {"building": "annex"}, RC | {"building": "", "yield_period": ""}])
def test_an_upload_is_assessed_as_the_library_would_and_not_stored(client, site, form):
    response = post(client, (FILE, FILE), **form)
    assert response.status_code == 200, response.text
    record = shm.Record((shm.Component("x", 0.01, GAL / 100),))
    (expected,) = shm.assess(record, shm.RcBuilding(7, yield_coefficient=0.4)).directions
    assessment, validation = response.json()["assessment"], response.json()["validation"]
    assert assessment["building"] == (form.get("building") or None)
    displacements = [d["formula"]["displacement"] for d in assessment["directions"]]
    assert displacements == pytest.approx([expected.formula.displacement] * 2)
    ratio = expected.time_history.displacement / expected.formula.displacement
    assert validation["directions"][0]["ratio"] == pytest.approx(ratio)
    assert site.store.events().items == []


@pytest.mark.parametrize(
    ("form", "words"),
    [
        ({}, "give building, or storeys"),
        ({"storeys": 7}, "yield_coefficient"),
        ({"building": "anex"}, "no building 'anex'"),
        ({"building": "annex", "storeys": 3}, "not both"),
        (RC | {"unloading_exponant": 0.5}, "unloading_exponant"),
        (RC | {"yield_coefficient": "nan"}, "yield_coefficient"),
        (RC | {"damage_thresholds": "steel"}, "preset"),
        (RC | {"unit": "furlong"}, "furlong"),
        (RC | {"files": ()}, "files"),
        (RC | {"files": (b"",)}, "motion0.txt"),
        (RC | {"files": (bytes(range(256)),)}, "motion0.txt"),
    ],
)
def test_a_wrong_upload_is_told_why(client, form, words):
    response = post(client, **form)
    assert response.status_code == 422 and words in response.json()["detail"]


def test_the_size_limit_holds_whether_or_not_the_length_is_declared(client, monkeypatch):
    monkeypatch.setattr(limits, "MAX_UPLOAD_BYTES", 1000)
    assert post(client, **RC).status_code == 413
    headers = {"Content-Type": "multipart/form-data; boundary=b"}
    assert client.post("/api/v1/assess", content=iter([b"--b\r\n", FILE]), headers=headers).status_code == 413


def test_files_that_a_floor_names_are_measured_against_the_others(client):
    accelerations, displacements = respond()
    files = ["\n".join(map(str, accelerations[floor] * 100)).encode() for floor in (7, 0)]
    (direction,) = post(client, files, floor="7=motion0.txt", **RC).json()["assessment"]["directions"]
    assert direction["measured"]["roof_displacement"] == pytest.approx(np.abs(displacements[7]).max(), 0.1)
    for floor, words in [
        ("7=roof.txt", "0 of the files are named 'roof.txt'"),
        (["7=motion0.txt", "3=motion1.txt"], "upload the base's too"),
        ("8=motion0.txt", "the roof is floor 7"),
    ]:
        response = post(client, files, floor=floor, **RC)
        assert response.status_code == 422 and words in response.json()["detail"]


def test_one_table_gives_the_base_and_a_floor_that_faces_the_other_way(client):
    accelerations, displacements = respond()
    rows = zip(accelerations[0] * 100, accelerations[3] * 100, accelerations[7] * -100, strict=True)
    table = "\n".join(["base east,third east,roof west", *(",".join(map(str, row)) for row in rows)]).encode()
    response = post(client, [table], base="motion0.txt@1", floor="7=motion0.txt@roof", **RC)
    (direction,) = response.json()["assessment"]["directions"]
    assert direction["measured"]["roof_displacement"] == pytest.approx(np.abs(displacements[7]).max(), 0.1)
    for files, form, words in [
        (
            [table.replace(b"base", b"a").replace(b"roof", b"b")],
            {},
            "FILE@1+2, from: @1 a east; @2 third east; @3 b west",
        ),
        ([table], {"floor": "7=motion0.txt@3"}, "give its channels as base"),
        ([table], {"base": "motion0.txt@4"}, "there is no channel '4'"),
        ([table], {"base": "other.txt"}, "base: 0 of the files are named"),
        ([table, FILE], {"base": "motion0.txt@1"}, "names 'motion1.txt'"),
    ]:
        response = post(client, files, **form, **RC)
        assert response.status_code == 422 and words in response.json()["detail"]
