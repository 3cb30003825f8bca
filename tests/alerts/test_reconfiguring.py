"""A reload while a receiver is slow."""

import threading

from shm.alerts.channels import open_channels
from tests.support import wait_for
from tests.support.receivers import receiving


class Slow:
    """A receiver's answer, which waits until it is released."""

    def __init__(self, status=200):
        self.asked, self.released, self._status = threading.Event(), threading.Event(), status

    def __call__(self, request):
        self.asked.set()
        self.released.wait(60)
        return self._status


def reload(site, *alerts):
    site.alerting.reconfigure(open_channels(site.settings.changed(alerts=list(alerts)), "http://shm.test"))


def test_a_reload_neither_waits_for_a_receiver_nor_repeats_an_alert(desk):
    slow = Slow()
    with receiving(slow) as old, receiving() as new:
        site = desk({"name": "duty", "webhook": old.url})
        for number in range(20):
            site.record("severe", seconds=1000 * number)
        site.start()
        wait_for(slow.asked.is_set)
        (duty,) = site.settings.alerts
        for _ in range(3):
            reload(site, duty)
        reload(site, duty.model_copy(update={"webhook": new.url}))
        assert not old.seen and not new.seen
        slow.released.set()
        wait_for(lambda: [row.state for row in site.log()] == ["delivered"] * 20)
    assert len(old.seen) == 1
    assert [r.headers["webhook-id"] for r in old.seen + new.seen] == [row.id for row in site.log()]


def test_a_recipient_that_is_removed_in_mid_message_is_given_up_and_can_return(desk):
    slow = Slow(503)
    with receiving(slow) as old, receiving() as new:
        site = desk({"name": "duty", "webhook": old.url}).start()
        site.record("severe")
        wait_for(slow.asked.is_set)
        reload(site)
        reload(site, site.settings.alerts[0].model_copy(update={"webhook": new.url}))
        site.record("severe", seconds=1000)
        slow.released.set()
        wait_for(lambda: [row.state for row in site.log()] == ["failed", "delivered"])
    assert (len(old.seen), len(new.seen), site.alerting.problems()) == (1, 1, [])
