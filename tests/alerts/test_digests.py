import re
import time

import pytest

from shm.alerts import channels
from shm.caveats import caveat
from shm.history import portfolio
from shm.i18n import Words
from shm.results.assessment import Ground
from tests.support import wait_for
from tests.support.receivers import mailbox, receiving
from tests.support.streams import ANNEX

MANY = [ANNEX | {"id": f"b{number}"} for number in range(200)]
NAMES = ["<script>alert(1)</script>", "=1+1", "Hall\r\nBcc: x@example.org", "@everyone [a](b) *c* <!here>"]
NAMED = [ANNEX | {"id": f"b{number}", "name": name} for number, name in enumerate(NAMES)]


@pytest.fixture
def smtp():
    with mailbox() as server:
        yield server


def listed(text):
    return re.findall(r"^\d+\. (.*?)\r?$", text, re.MULTILINE)


def test_two_hundred_buildings_are_one_ranked_mail_and_the_next_is_spaced(desk, smtp, monkeypatch):
    site = desk({"notify": smtp.url}, buildings=MANY, http={"public_url": "https://shm.example.org/"})
    shares = {"none": 0.0, "slight": 0.1, "moderate": 0.1, "severe": 0.5, "collapse": 0.3}
    for number in range(200):
        level = {7: "severe", 3: "unknown"}.get(number, "moderate")
        facts = {
            "priority": {7: 3.0, 3: 1.5}.get(number, 2 + number / 1000),
            "probabilities": shares,
            "lower_bound": level == "unknown",
        }
        site.record(level, "provisional", f"b{number}", number / 10, **facts)
    site.start()
    (mail,) = wait_for(lambda: smtp.mails)
    assert mail.headers["subject"] == "shm: Earthquake, provisional: Severe 1, Moderate 198, Unknown 1"
    ranked = listed(mail.text)
    assert (ranked[:3], ranked[-1], len(ranked)) == (["b7", "b199", "b198"], "b3", 200)
    for part in (
        Words().advice("severe"),
        "provisional; chance of severe or worse: 80%; JMA intensity 6+",
        "it may be worse",
        "https://shm.example.org/events/b7-0.7",
    ):
        assert part in mail.text
    (message,) = wait_for(lambda: {row.message for row in site.log()} - {None})
    assert message in mail.text

    site.record("slight", "final", "b7", 0.7)
    site.record("severe", "final", "b0", 0.0, priority=3.0)
    time.sleep(0.2)
    assert len(smtp.mails) == 1
    monkeypatch.setattr(channels, "SPACING_SECONDS", 0)
    ranked = listed(wait_for(lambda: smtp.mails[1:])[0].text)
    assert (ranked[0], ranked[1], ranked[-1]) == ("b0 (new)", "b199", "b7 (new)")


def test_drills_and_other_earthquakes_have_their_own_mails(desk, smtp):
    site = desk({"notify": smtp.url, "drills": True, "language": "ja"})
    site.record("collapse", drill=True)
    site.record("unknown", ground=Ground())
    site.record("moderate", seconds=600)
    site.start()
    wait_for(lambda: len(smtp.mails) == 3)
    assert [mail.headers["subject"] for mail in smtp.mails] == [
        "shm: 地震（確定）: 中破 1",  # the standing leads, as the next event is already known
        "shm: 地震（確定）: 中破 1",
        "shm: 【訓練】 地震（確定）: 倒壊 1",
    ]
    assert smtp.mails[2].text.startswith("これは訓練です")
    assert Words("ja").advice("moderate") in smtp.mails[0].text


def test_names_stay_text_in_mail_and_chat(desk, smtp):
    with receiving() as chat:
        site = desk({"notify": smtp.url}, {"notify": f"mmost://{chat.host}/token"}, buildings=NAMED)
        for number in range(len(NAMED)):
            site.record("severe", building=f"b{number}", priority=-number)
        site.start()
        (mail,), (post,) = wait_for(lambda: smtp.mails), wait_for(lambda: chat.taken)
    assert listed(mail.text) == [name.replace("\r\n", " ") for name in NAMES]
    assert (mail.to, mail.headers["bcc"]) == (["duty@example.org"], None)
    assert mail.headers.get_content_type() == "text/plain"
    assert listed(post.json["text"])[0] == "＜script＞alert(1)＜/script＞"
    assert not set("<>@[]*") & set(post.json["text"])


def test_a_digest_is_cut_to_fit_a_chat_message(desk):
    with receiving() as chat:
        site = desk({"notify": f"mmost://{chat.host}/token"}, buildings=MANY)
        for number in range(80):
            site.record("severe", building=f"b{number}", priority=number)
        site.start()
        wait_for(lambda: site.log()[0].state == "delivered")
    (text,) = (post.json["text"] for post in chat.seen)
    assert listed(text)[0] == "b79"
    assert f"And {80 - len(listed(text))} more." in text
    assert "Dashboard: http://shm.test/" in text


def test_one_bad_address_does_not_flood_the_others(desk, smtp):
    site = desk({"notify": smtp.url + ",nobody@example.org"}).start()
    site.record("severe")
    wait_for(lambda: site.log()[0].state == "failed")
    assert [mail.to for mail in smtp.mails] == [["duty@example.org"]]
    assert "only some of the addresses" in site.alerting.problems()[0]


def test_mail_leads_with_a_worse_standing(desk, smtp):
    site = desk({"notify": smtp.url})
    site.inspect("collapse")
    site.record("moderate", priority=2.0)
    site.start()
    (mail,) = wait_for(lambda: smtp.mails)
    assert mail.headers["subject"] == "shm: Earthquake, final: Collapse 1"
    assert Words().advice("collapse") in mail.text and Words().advice("moderate") not in mail.text
    assert "was inspected as collapse; this event alone: moderate" in mail.text


def test_mail_and_dashboard_break_ties_alike_and_a_correction_names_one_building(desk, smtp, monkeypatch):
    monkeypatch.setattr(channels, "SPACING_SECONDS", 0)
    monkeypatch.setattr(channels, "URGENT_SPACING_SECONDS", 0)
    site = desk({"notify": smtp.url}, buildings=MANY[:4])
    for name, level in (("b2", "moderate"), ("b3", "severe"), ("b0", "moderate"), ("b1", "moderate")):
        site.record(level, building=name, priority=2.5)
    site.start()
    assert listed(wait_for(lambda: smtp.mails)[0].text) == [
        entry.id for entry in portfolio.ranked(site.settings, site.store)
    ]
    site.record("collapse", building="b1", priority=4.0)
    assert listed(wait_for(lambda: smtp.mails[1:])[0].text) == ["b1"]


def test_a_house_beyond_its_model_is_not_said_to_lack_data(desk, smtp):
    site = desk({"notify": smtp.url})
    site.record("collapse", lower_bound=True, caveats=(caveat("wood_unstable", direction="x"),))
    site.start()
    (mail,) = wait_for(lambda: smtp.mails)
    assert "beyond the model's range" in mail.text and "incomplete" not in mail.text


def test_mild_shaking_that_returns_a_damaged_building_is_mailed(desk, smtp):
    site = desk({"notify": smtp.url})
    site.inspect("severe")
    site.record("slight")
    site.start()
    (mail,) = wait_for(lambda: smtp.mails)
    assert mail.headers["subject"].endswith("Severe 1") and "shaken again since its inspection" in mail.text
