"""Means of the inputs over half a second, which is how often the estimators run."""

from typing import NamedTuple

from controller.signals import Sensed

PERIOD_S = 0.5
LONGEST_STEP_S = 0.3  # a longer gap between steps breaks the record


class Reading(NamedTuple):
    """One period's means. A gauge that was missing for any of it is None, and has no samples."""

    seconds: float
    front_n: float | None
    rear_n: float | None
    speed_m_per_s: float
    effort_n: float
    slipping: bool
    broken: bool  # steps were missed, so it does not follow on from the last reading
    front_samples_n: tuple[float, ...] = ()
    rear_samples_n: tuple[float, ...] = ()


class Averager:
    """Adds up each step's inputs. Means keep the impulse of a run-in, which samples would miss."""

    def __init__(self) -> None:
        self._began_s: float | None = None
        self._last_s = 0.0
        self._clear()

    def add(self, sensed: Sensed) -> Reading | None:
        """Take one step's inputs, and return a reading at the end of each period."""
        now_s, front_n, rear_n = sensed.time_s, sensed.front_force_n, sensed.rear_force_n
        if self._began_s is None or now_s < self._last_s:
            self._began_s = self._last_s = now_s
        if now_s - self._last_s > LONGEST_STEP_S:
            self._broken = True
        self._last_s = now_s
        self._steps += 1
        self._speed += sensed.speed_m_per_s
        self._effort += sensed.effort_n
        if front_n is not None:
            self._front_n.append(front_n)
        if rear_n is not None:
            self._rear_n.append(rear_n)
        if sensed.slipping:
            self._slipping = True
        seconds = now_s - self._began_s
        if seconds < PERIOD_S - 1e-3:
            return None
        self._began_s = now_s
        return self._finish(seconds)

    def _finish(self, seconds: float) -> Reading:
        steps = self._steps
        front_n = tuple(self._front_n) if len(self._front_n) == steps else ()
        rear_n = tuple(self._rear_n) if len(self._rear_n) == steps else ()
        reading = Reading(
            seconds,
            sum(front_n) / steps if front_n else None,
            sum(rear_n) / steps if rear_n else None,
            self._speed / steps,
            self._effort / steps,
            self._slipping,
            self._broken,
            front_n,
            rear_n,
        )
        self._clear()
        return reading

    def _clear(self) -> None:
        self._steps = 0
        self._front_n: list[float] = []
        self._rear_n: list[float] = []
        self._speed = self._effort = 0.0
        self._slipping = self._broken = False
