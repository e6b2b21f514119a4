"""AUTOSAR E2E profile 5: a CRC and a counter in every frame, and what the counter can tell."""

from binascii import crc_hqx
from math import ceil
from struct import Struct

from firmware_bridge.contract import Layout

DAMAGED, REPEATED, LATE, OUT_OF_RANGE, LOST = "damaged", "repeated", "late", "out-of-range", "lost"

COUNTS = 256
STARTING_COUNTS = 5  # sent with no `counter_hz`, so that a new clock is not taken for a delay
TOLERATED_DELAY_S = 0.1
CLOCK_DRIFT = 0.005  # a ceramic resonator's; a crystal is fifty times better
EXACT = CLOCK_DRIFT / 2  # as a share of one count
MISSES_BEFORE_A_DELAY = 5  # so many frames may be missing from a stream that still follows on

_two_bytes = Struct("<H").pack


def crc(body: bytes, data_id: int) -> bytes:
    """The two bytes that go before `body`, which starts with the counter."""
    return _two_bytes(crc_hqx(body + _two_bytes(data_id), 0xFFFF))


def counter_rate(period_s: float) -> int:
    """The `counter_hz` of a sender with this tick, or 0 if that is too fast for the field."""
    rate_hz = ceil(1 / period_s - 1e-6)
    return rate_hz if rate_hz < COUNTS else 0


class Sequence:
    """Judges one message's counter against the receiver's clock.

    The lag is how much later than at its best the stream now arrives. A delay shows as a silence
    after which the counter follows on; a sender that was merely silent has counted meanwhile;
    and one that restarted comes back with a counter that fits neither.
    """

    __slots__ = (
        "_at_s",
        "_counter",
        "_counter_hz",
        "_cycle_s",
        "_every_tick",
        "_held_lag_s",
        "_lag_s",
        "_limit_s",
        "_period_s",
        "_reports_gaps",
        "_stray",
    )

    def __init__(self, layout: Layout, period_s: float) -> None:
        self._period_s = period_s
        self._cycle_s = period_s if layout.every_tick else layout.cycle_s
        self._every_tick, self._reports_gaps = layout.every_tick, layout.continuous
        # Frames are seen only at ticks, which may add a period to any delay.
        self._limit_s = TOLERATED_DELAY_S + 1.25 * period_s
        self._counter: int | None = None
        self._counter_hz = 0
        self._stray: int | None = None
        self._at_s = self._lag_s = self._held_lag_s = 0.0

    def judge(self, counter: int, counter_hz: int, now_s: float) -> str | None:
        """None for a good frame, `LOST` for a good one after a gap, or why it is refused."""
        if self._counter is None:
            self.anchor(counter, counter_hz, now_s)
            return None
        steps = (counter - self._counter) % COUNTS
        if steps == 1 and not self._lag_s and abs((now_s - self._at_s) * counter_hz - 1.0) < EXACT:
            # Nearly every frame is the next one and on time, which needs no more judging.
            self._counter, self._counter_hz, self._at_s = counter, counter_hz, now_s
            self._stray = None
            return None
        if steps == 0:
            return REPEATED
        if counter_hz:
            refusal = self._judge_clock(counter, steps, counter_hz, now_s)
        else:
            refusal = self._judge_count(counter, steps, now_s)
        if refusal or steps == 1 or not self._reports_gaps:
            return refusal
        return LOST if steps > ceil(self._period_s * counter_hz - 1e-6) else None

    def anchor(self, counter: int, counter_hz: int, now_s: float) -> None:
        """Take this frame to be on time."""
        self._counter, self._counter_hz, self._at_s = counter, counter_hz, now_s
        self._stray = None
        self._lag_s = self._held_lag_s = 0.0

    def _judge_count(self, counter: int, steps: int, now_s: float) -> str | None:
        # From a sender that had a clock, a plain count announces a new one.
        behind = steps >= COUNTS // 2 and not self._counter_hz
        if behind and not self._has_restarted(counter, 0, now_s):
            return REPEATED
        self.anchor(counter, 0, now_s)
        return None

    def _judge_clock(self, counter: int, steps: int, counter_hz: int, now_s: float) -> str | None:
        elapsed_s = now_s - self._at_s
        drift_s = CLOCK_DRIFT * elapsed_s
        # The counter wraps, so the lag is known only within a turn; little of that is earliness.
        early_s = 2 * self._period_s + 1 / counter_hz + drift_s
        lag_s = self._lag_s + elapsed_s - steps / counter_hz
        if lag_s >= -early_s:
            lag_s = (lag_s + early_s) % (COUNTS / counter_hz) - early_s
            holds_steady = lag_s <= self._lag_s + self._limit_s + drift_s
            if holds_steady or self._follows_on(steps, counter_hz, elapsed_s):
                return self._track_lag(counter, counter_hz, lag_s, drift_s, now_s)
        if self._has_restarted(counter, counter_hz, now_s):
            self.anchor(counter, counter_hz, now_s)
            return None
        return REPEATED if steps >= COUNTS // 2 else LATE

    def _track_lag(
        self, counter: int, counter_hz: int, lag_s: float, drift_s: float, now_s: float
    ) -> str | None:
        """Drift may explain a lag that creeps up, but must never wear away a delay once seen."""
        held_s = self._held_lag_s
        self.anchor(counter, counter_hz, now_s)
        if lag_s > drift_s:
            held_s = min(held_s, lag_s)
            self._lag_s = max(held_s, lag_s - drift_s)
            if self._lag_s > self._limit_s:
                if not held_s:
                    held_s = self._lag_s = lag_s
                self._held_lag_s = held_s
                return LATE
        return None

    def _has_restarted(self, counter: int, counter_hz: int, now_s: float) -> bool:
        """Believe a counter that fits nothing once the old stream has ended and a second agrees."""
        stray, self._stray = self._stray, counter
        return (
            stray is not None
            and stray != counter
            and now_s - self._at_s > self._limit_s
            and self._follows_on(counter - stray, counter_hz, now_s - self._at_s)
        )

    def _follows_on(self, steps: int, counter_hz: int, elapsed_s: float) -> bool:
        stride = max(1, round(self._cycle_s * counter_hz))
        most = MISSES_BEFORE_A_DELAY
        if not self._every_tick:  # fixes have long gaps, and a delay may begin in one
            most += min(int(elapsed_s / self._cycle_s), COUNTS)
        return any((steps - frames * stride + 1) % COUNTS <= 2 for frames in range(1, most + 1))
