"""Watches a helper's buses from the plant's end: records them, and times what comes in."""

import math
import re
from collections import deque
from collections.abc import Mapping
from functools import partial

from firmware_bridge.contract import EXTENDED, FRAME_IDS, Frame
from firmware_bridge.endpoint import Endpoint
from firmware_bridge.protection import DAMAGED, LATE, OUT_OF_RANGE, REPEATED
from rigs.hardware.links.opening import RigEndpoint
from rigs.hardware.recording.traffic import BUS_ERROR, TrafficRecorder
from rigs.inputs.scenario import Scenario
from rigs.units import MS

MOST_MESSAGES = 64  # a vehicle's bus may carry any number
RATE_WINDOW_S = 1.0
SAME_INSTANT_S = 1e-6
_SIGNAL_MARKS = ("_cycle_", "_rate_", "_refused_frames")
_OWN_NAMES = {frame_id: name for name, frame_id in FRAME_IDS.items()}


def checks_traffic(scenario: Scenario) -> bool:
    """Whether a check needs the bus to be watched, which makes a direct link slower."""
    named = (getattr(part, "signal", "") for one in scenario.check for part in (one, one.after))
    return any(mark in signal for signal in named for mark in _SIGNAL_MARKS)


class _Cadence:
    """When one message comes. Frames are seen only at ticks, so times are true to one tick."""

    def __init__(self, now_s: float, period_s: float) -> None:
        self._first_s = self._last_s = now_s
        self._period_s = period_s
        self._cycle_s, self._longest_s = math.nan, 0.0
        self._arrivals: deque[float] = deque()

    def came(self, now_s: float, count: int) -> None:
        if gap_s := now_s - self._last_s:
            # Frames that come in a heap after a silence do not make up for it.
            self._cycle_s = gap_s / count if gap_s < 1.5 * self._period_s else gap_s
            if self._cycle_s > self._longest_s:
                self._longest_s = self._cycle_s
        self._last_s = now_s
        self._arrivals += (now_s,) * count
        self._forget_before(now_s)

    def cycle_s(self, now_s: float) -> float:
        """The longest cycle of this sample, or the present silence once that is longer."""
        silence_s, cycle_s = now_s - self._last_s, self._longest_s or self._cycle_s
        if math.isnan(cycle_s) and silence_s < RATE_WINDOW_S:
            return math.nan
        return cycle_s if cycle_s >= silence_s else silence_s

    def rate_hz(self, now_s: float) -> float:
        self._forget_before(now_s)
        whole = now_s - self._first_s >= RATE_WINDOW_S - SAME_INSTANT_S
        return len(self._arrivals) / RATE_WINDOW_S if whole else math.nan

    def begin_sample(self) -> None:
        self._longest_s = 0.0

    def _forget_before(self, now_s: float) -> None:
        arrivals = self._arrivals
        while arrivals and arrivals[0] < now_s - RATE_WINDOW_S + SAME_INSTANT_S:
            arrivals.popleft()


class BusWatch:
    """A rig's links are told apart by their names, and their messages named by their DBCs."""

    def __init__(self, link: Endpoint, period_s: float, recorder: TrafficRecorder | None) -> None:
        self._link, self._period_s = link, period_s
        self._cadences: dict[str, _Cadence] = {}
        self._now_s = 0.0
        self._recorder = recorder
        self._buses, names = {"can0": link}, {}
        if isinstance(link, RigEndpoint):
            framed = {name: one.endpoint for name, one in link.branches.items() if one.framed}
            # In a candump line a blank ends the channel's name.
            self._buses = {re.sub(r"\s", "_", name) or "_": one for name, one in framed.items()}
            names = {framed[name]: messages for name, messages in link.messages.items()}
        self._errors = dict.fromkeys(self._buses, 0) if isinstance(link, RigEndpoint) else {}
        for channel, endpoint in self._buses.items():
            endpoint.tap(partial(self._hear, names.get(endpoint, _OWN_NAMES)))
            if recorder:
                endpoint.tap(partial(recorder.see, channel))

    def tick(self, now_s: float) -> None:
        """Record the error frames, which adapters only count, and write what is due."""
        self._now_s = now_s
        if not self._recorder:
            return
        for channel, before in self._errors.items():
            self._errors[channel] = count = self._buses[channel].health().get("error-frames", 0)
            if count > before:
                self._recorder.see(channel, now_s, False, [BUS_ERROR] * (count - before))
        self._recorder.tick(now_s)

    def close(self) -> None:
        if self._recorder:
            self._recorder.close()

    def values(self) -> dict[str, float]:
        """The signals at the last tick, without their helper's prefix."""
        health = self._link.health()
        refused = sum(health.get(why, 0) for why in (DAMAGED, REPEATED, LATE, OUT_OF_RANGE))
        values = {"refused_frames": float(refused)}
        for name, cadence in self._cadences.items():
            values[f"cycle_{name}_ms"] = round(MS.from_si(cadence.cycle_s(self._now_s)), 3)
            values[f"rate_{name}_hz"] = cadence.rate_hz(self._now_s)
        return values

    def sample(self) -> dict[str, float]:
        """The signals, which from now on cover the next sample."""
        values = self.values()
        for cadence in self._cadences.values():
            cadence.begin_sample()
        return values

    def _hear(
        self, names: Mapping[int, str], now_s: float, sent: bool, frames: list[Frame]
    ) -> None:
        if sent:
            return
        counts: dict[int, int] = {}
        for frame_id, _ in frames:
            counts[frame_id] = counts.get(frame_id, 0) + 1
        for frame_id, count in counts.items():
            name = names.get(frame_id) or f"0x{frame_id & ~EXTENDED:X}"
            if name not in self._cadences:
                if len(self._cadences) >= MOST_MESSAGES and frame_id not in names:
                    continue
                self._cadences[name] = _Cadence(now_s, self._period_s)
            self._cadences[name].came(now_s, count)
