"""One miniSEED instrument's channels, put on axes as its letters become known."""

from dataclasses import replace

import numpy as np

from shm.formats.seed_codes import awaits_others, axes_of, likeliest_axis
from shm.formats.wire.payload import AXES, Packet

SILENCE = 60.0  # s, after which an instrument or a channel may give way to another
_SHORTEST_WAIT, _LONGEST_WAIT = 10.0, 120.0  # s that channel 3 waits for the others
_MOST_WAITING = 1_000_000  # samples


class Instrument:
    """Its packets come with their samples on x. Every ``now`` is on the monotonic clock."""

    def __init__(self, code: str, now: float) -> None:
        self.code, self.heard = code, now
        self._letters: dict[str, float] = {}
        """When each was last heard, in the order in which they were first heard."""
        self._waiting: list[Packet] = []
        self._waiting_samples = 0
        self._deadline: float | None = None
        self._given_up = False

    @property
    def doubtful(self) -> bool:
        """Whether a channel's axis is a guess, or a channel is left out for want of one."""
        unsettled = awaits_others(self._letters) and not self._given_up
        return None in axes_of(self._letters).values() and not unsettled

    def take(self, channels: list[tuple[str, Packet]], now: float) -> list[Packet]:
        """From one message's letters and packets, those that are ready, with any that waited for them."""
        self.heard = now
        self._letters |= {letter: now for letter, _ in channels}
        if self.doubtful:  # the digitiser may have been given other codes
            self._letters = {letter: at for letter, at in self._letters.items() if now - at < SILENCE}
        if self._given_up or not awaits_others(self._letters):
            return self._placed([*self._released(), *channels])
        for packet in (packet for letter, packet in channels if letter == "3"):
            self._waiting.append(packet)
            self._waiting_samples += packet.samples.shape[1]
            if self._deadline is None:  # the other channels' records take about as long to fill
                patience = max(_SHORTEST_WAIT, 2 * packet.samples.shape[1] / packet.rate)
                self._deadline = now + min(patience, _LONGEST_WAIT)
        return [*self.overdue(now), *self._placed([own for own in channels if own[0] != "3"])]

    def overdue(self, now: float) -> list[Packet]:
        """The packets that have waited in vain, on a guessed axis."""
        if self._deadline is None or (now < self._deadline and self._waiting_samples < _MOST_WAITING):
            return []
        self._given_up = True
        return self._placed(self._released())

    def _released(self) -> list[tuple[str, Packet]]:
        waiting, self._waiting, self._waiting_samples, self._deadline = self._waiting, [], 0, None
        if waiting:
            self._letters.setdefault("3", self.heard)
        return [("3", packet) for packet in waiting]

    def _placed(self, channels: list[tuple[str, Packet]]) -> list[Packet]:
        axes = axes_of(self._letters)
        for letter in [letter for letter, axis in axes.items() if axis is None]:
            choices = (likeliest_axis(letter, axes), *AXES)
            axes[letter] = next((axis for axis in choices if axis not in axes.values()), None)
        return [_on(axis, packet) for letter, packet in channels if (axis := axes[letter])]


def _on(axis: str, packet: Packet) -> Packet:
    return replace(packet, axes=axis, samples=np.roll(packet.samples, AXES.index(axis), axis=0))
