"""Estimate the lead's effort from the front part's momentum balance, and match it."""

from collections import deque

import numpy as np

from controller.law import Request, Sensed
from controller.laws.base import BuiltInLaw
from controller.laws.valve import repeat_pipe
from controller.memory import Memory
from controller.settings import Settings

GRAVITY = 9.81
DRAG = 0.0016


class AdaptiveLaw(BuiltInLaw):
    """A plain observer of the lead's effort."""

    def __init__(self, settings: Settings, memory: Memory | None) -> None:
        self._settings = settings
        ahead = settings.manifest.ahead
        self._mass = sum(vehicle.mass_kg for vehicle in ahead)
        self._length = sum(vehicle.length_m for vehicle in ahead)
        self._window: deque[tuple[float, float, float]] = deque(maxlen=2 + int(1.5 * len(ahead)))
        self._position = settings.start_m
        self._time = -1.0
        self._lead = 0.0
        self._request = Request()

    def step(self, sensed: Sensed) -> Request:
        if sensed.time_s - self._time < 0.199:
            return self._request
        self._time = sensed.time_s
        speed = sensed.speed_m_per_s
        self._position += 0.2 * speed
        load = (sensed.front_force_n or 0.0) + self._mass * GRAVITY * (self._grade() + DRAG)
        self._window.append((sensed.time_s, speed, load if speed > 0.3 else 0.0))
        then, was, _ = self._window[0]
        if sensed.time_s > then:
            lead = sum(row[2] for row in self._window) / len(self._window)
            lead += self._mass * (speed - was) / (sensed.time_s - then)
            self._lead += (lead - self._lead) * 0.2 / 7
        brake = repeat_pipe(self._settings, sensed)
        self._request = Request(self._lead, None, brake, self._lead > 50e3)
        return self._request

    def estimates(self) -> dict[str, float]:
        return {"lead_effort_n": self._lead, "position_m": self._position}

    def _grade(self) -> float:
        route = self._settings.route_map
        if route is None:
            return 0.0
        places = self._position + np.linspace(0, self._length, 12)
        sections = np.searchsorted(route.starts_m[1:], places)
        return sum(route.grades[section] for section in sections) / 12
