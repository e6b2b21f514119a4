"""Signals in SI units to protected frames and back, by tables built from the DBC."""

from collections import Counter
from collections.abc import Iterable, Mapping
from math import isfinite
from typing import NamedTuple

from firmware_bridge.contract import FRAME_BYTES, End, Frame, Layout, fields, layouts
from firmware_bridge.protection import (
    COUNTS,
    DAMAGED,
    LATE,
    LOST,
    OUT_OF_RANGE,
    STARTING_COUNTS,
    Sequence,
    counter_rate,
    crc,
)

COUNTER_SHIFT, COUNTER_HZ_SHIFT = 16, 56
# Adding this and taking it away rounds as round() does, in a third of the time.
_ROUNDER = 1.5 * 2**52


class Received(NamedTuple):
    """The newest valid value of each signal that came, and each message refused, with why."""

    signals: dict[str, float]
    rejected: tuple[tuple[str, str], ...]


class Encoder:
    """Frames what one end sends. Values saturate, and one that is not finite counts as absent."""

    def __init__(self, sender: End, period_s: float) -> None:
        self._counter_hz = counter_rate(period_s)
        self.counts_per_s = self._counter_hz or 1 / period_s
        self._scales = {
            name: (1 / f.si_per_count, f.si_per_count, float(f.lowest), float(f.highest))
            for name, (_, f) in fields(sender).items()
        }
        self._places = {
            name: (layout, f.shift, f.mask, f.not_available)
            for name, (layout, f) in fields(sender).items()
        }
        self._blanks = {
            layout: sum(f.not_available << f.shift for f in layout.fields)
            for layout in layouts(sender)
        }
        self._first: dict[Layout, int] = {}
        self._last: dict[Layout, int] = {}

    def encode(self, signals: Mapping[str, float], now_s: float) -> list[Frame]:
        """A frame for each message that has a signal here. Send each at most once a tick."""
        payloads: dict[Layout, int] = {}
        for name, value in signals.items():
            if isfinite(value):
                counts_per_si, _, lowest, highest = self._scales[name]
                layout, shift, mask, not_available = self._places[name]
                raw = float(value) * counts_per_si
                raw = lowest if raw < lowest else highest if raw > highest else raw
                payload = payloads[layout] if layout in payloads else self._blanks[layout]
                payloads[layout] = payload ^ (round(raw) & mask ^ not_available) << shift
        tick = round(now_s * self.counts_per_s)
        return [self._protect(layout, payload, tick) for layout, payload in payloads.items()]

    def quantise(self, signals: Mapping[str, float]) -> dict[str, float]:
        """What a decoder would give for these signals."""
        scales = self._scales
        values = {}
        for name, value in signals.items():
            counts_per_si, si_per_count, lowest, highest = scales[name]
            raw = float(value) * counts_per_si
            if lowest <= raw <= highest:
                values[name] = (raw + _ROUNDER - _ROUNDER) * si_per_count
            elif isfinite(value):
                values[name] = (lowest if raw < lowest else highest) * si_per_count
        return values

    def forget(self) -> None:
        """Announce a new clock again, as after plugging in: nobody heard what was sent before."""
        self._last.clear()

    def skip_to(self, layout: Layout, tick: int) -> int:
        """Carry on as if this message had gone at every tick up to this; give its `counter_hz`."""
        self._last[layout] = tick
        return self._counter_hz if tick - self._first[layout] >= STARTING_COUNTS else 0

    def _protect(self, layout: Layout, payload: int, tick: int) -> Frame:
        last = self._last.get(layout)
        if last is None or tick < last - STARTING_COUNTS:
            self._first[layout] = tick
        elif tick <= last:
            tick = last + 1  # jitter put two ticks into one count
        self._last[layout] = tick
        if tick - self._first[layout] >= STARTING_COUNTS:
            payload |= self._counter_hz << COUNTER_HZ_SHIFT
        body = (payload >> COUNTER_SHIFT | tick % COUNTS).to_bytes(FRAME_BYTES - 2, "little")
        return layout.frame_id, crc(body, layout.data_id) + body


class Decoder:
    """Checks and unpacks what one end sent. `counts` holds how often each refusal was made."""

    def __init__(self, sender: End, period_s: float) -> None:
        self._sender, self._period_s = sender, period_s
        self.counts: Counter[str] = Counter()
        self.forget()

    def forget(self) -> None:
        """Drop what is known of the senders' counters, as after plugging in."""
        self._streams = {
            layout.frame_id: (layout, Sequence(layout, self._period_s))
            for layout in layouts(self._sender)
        }

    def decode(self, frames: Iterable[Frame], now_s: float) -> Received:
        signals: dict[str, float] = {}
        rejected: dict[tuple[str, str], None] = {}
        for frame_id, data in frames:
            if frame_id not in self._streams:
                self.counts["foreign"] += 1
                continue
            layout, sequence = self._streams[frame_id]
            if len(data) != FRAME_BYTES or crc(data[2:], layout.data_id) != data[:2]:
                trouble: str | None = DAMAGED
            else:
                trouble = sequence.judge(data[2], data[7], now_s)
            if trouble is None or trouble is LOST:
                if not _unpack(layout, data, signals):
                    trouble = OUT_OF_RANGE
                elif rejected:
                    # A backlog that ends in a fresh frame has cost nothing.
                    rejected.pop((layout.name, LATE), None)
            if trouble:
                self.counts[trouble] += 1
                rejected[layout.name, trouble] = None
        return Received(signals, tuple(sorted(rejected)))

    def skip_to(self, layout: Layout, tick: int, counter_hz: int, now_s: float) -> None:
        """Carry on as if this message had arrived on time at every tick up to this one."""
        self._streams[layout.frame_id][1].anchor(tick % COUNTS, counter_hz, now_s)


def _unpack(layout: Layout, data: bytes, signals: dict[str, float]) -> bool:
    """Add the frame's values to `signals`, unless any is out of range."""
    payload = int.from_bytes(data, "little")
    values = {}
    for name, shift, mask, sign_bit, not_available, lowest, highest, scale, _ in layout.fields:
        bits = payload >> shift & mask
        if bits != not_available:
            raw = (bits ^ sign_bit) - sign_bit
            if not lowest <= raw <= highest:
                return False
            values[name] = raw * scale
    signals.update(values)
    return True
