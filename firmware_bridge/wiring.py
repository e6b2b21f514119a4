"""Several links as one endpoint, with each signal routed and converted."""

import time
from collections import Counter
from collections.abc import Mapping, Sequence
from math import isfinite
from typing import NamedTuple

from firmware_bridge.codec import Received
from firmware_bridge.contract import End, fields, other_end
from firmware_bridge.endpoint import Endpoint, Tap
from firmware_bridge.protection import OUT_OF_RANGE

POLL_S = 0.0002


class Route(NamedTuple):
    """One signal's way: its value in SI is `gain` × the device's + `offset`.

    `message` is the name under which the link reports trouble with it.
    """

    signal: str
    device_signal: str
    message: str
    gain: float = 1.0
    offset: float = 0.0


class Branch(NamedTuple):
    """One link and what travels on it. `framed` is false for lines of text."""

    endpoint: Endpoint
    routes: Sequence[Route]
    framed: bool = True


class WiredEndpoint:
    """One end of a rig. Trouble is reported under the DBC's message names, wherever it arose."""

    def __init__(self, end: End, branches: Sequence[Branch]) -> None:
        self._branches = branches
        self._incoming = fields(other_end(end))
        self._counts: Counter[str] = Counter()
        self._sending = [
            (endpoint, {route.signal: route for route in routes if route.signal in fields(end)})
            for endpoint, routes, _ in branches
        ]
        self._receiving = [
            (endpoint, [route for route in routes if route.signal in self._incoming])
            for endpoint, routes, _ in branches
        ]

    def send(self, signals: Mapping[str, float], now_s: float) -> None:
        for endpoint, routes in self._sending:
            values = {
                route.device_signal: (value - route.offset) / route.gain
                for name, value in signals.items()
                if (route := routes.get(name)) and isfinite(value)
            }
            endpoint.send(values, now_s)

    def receive(self, now_s: float) -> Received:
        signals: dict[str, float] = {}
        rejected: dict[tuple[str, str], None] = {}
        for endpoint, routes in self._receiving:
            values, refusals = endpoint.receive(now_s)
            for route in routes:
                reasons = [reason for message, reason in refusals if message == route.message]
                if route.device_signal in values:
                    value = self._convert(route, values[route.device_signal])
                    if value is None:
                        reasons.append(OUT_OF_RANGE)
                    else:
                        signals[route.signal] = value
                for reason in reasons:
                    rejected[self._incoming[route.signal][0].name, reason] = None
        return Received(signals, tuple(sorted(rejected)))

    def health(self) -> dict[str, int]:
        """The links' counts added up; `connected` only if all are."""
        each = [branch.endpoint.health() for branch in self._branches]
        total = self._counts.copy()
        for health in each:
            total.update(health)
        return {**total, "connected": min(health["connected"] for health in each)}

    def tap(self, tap: Tap) -> None:
        for branch in self._branches:
            if branch.framed:
                branch.endpoint.tap(tap)

    def wait_for(self, arrived: int, timeout_s: float) -> bool:
        endpoints = [branch.endpoint for branch in self._branches]
        if len(endpoints) == 1:
            return endpoints[0].wait_for(arrived, timeout_s)
        deadline = time.monotonic() + timeout_s
        while True:
            for endpoint in endpoints:
                endpoint.wait_for(arrived, 0.0)
            enough = self.health()["arrived"] >= arrived
            if enough or time.monotonic() >= deadline:
                return enough
            time.sleep(POLL_S)

    def close(self) -> None:
        for branch in self._branches:
            branch.endpoint.close()

    def _convert(self, route: Route, device_value: float) -> float | None:
        """The value in SI, or None if our own frames could not have carried it."""
        field = self._incoming[route.signal][1]
        value = route.gain * device_value + route.offset
        if not field.lowest - 0.5 < value / field.si_per_count < field.highest + 0.5:
            self._counts[OUT_OF_RANGE] += 1
            return None
        return value if field.unit else float(round(value))
