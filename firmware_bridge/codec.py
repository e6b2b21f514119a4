"""Signals in SI units to protected frames and back, by tables built from the DBC."""

from collections import Counter
from collections.abc import Iterable, Mapping
from math import isfinite
from typing import NamedTuple

from firmware_bridge.contract import FRAME_BYTES, End, Field, Frame, Layout, fields, layouts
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

# A frame's body is what follows its CRC. It starts with the counter.
BODY_BYTES, BODY_SHIFT = FRAME_BYTES - 2, 16
COUNTER_HZ_SHIFT = 56 - BODY_SHIFT
# Adding this and taking it away rounds as round() does, in a third of the time.
_ROUNDER = 1.5 * 2**52
_Place = tuple[str, int, int, int, int, int, int, float]
_new = tuple.__new__  # makes a named tuple in half the time of its own constructor
_from_bytes = int.from_bytes


class Received(NamedTuple):
    """The newest valid value of each signal that came, and each message refused, with why."""

    signals: dict[str, float]
    rejected: tuple[tuple[str, str], ...]


def _limits(field: Field) -> tuple[float, float, float]:
    """The counts in one SI unit, and the lowest and highest count."""
    return 1 / field.si_per_count, float(field.lowest), float(field.highest)


class _Outgoing:
    """One message at its sender. Its counter is the sender's clock, in ticks."""

    def __init__(self, layout: Layout, counter_hz: int) -> None:
        self._frame_id, self._data_id = layout.frame_id, layout.data_id
        self._counter_hz, self._clock_bits = counter_hz, counter_hz << COUNTER_HZ_SHIFT
        self.blank = sum(f.not_available << f.shift - BODY_SHIFT for f in layout.fields)
        self.last_tick: int | None = None
        self._announced_tick = 0

    def protect(self, payload: int, tick: int) -> Frame:
        last = self.last_tick
        if last is None or tick < last - STARTING_COUNTS:
            self._announced_tick = tick + STARTING_COUNTS
        elif tick <= last:
            tick = last + 1  # jitter put two ticks into one count
        self.last_tick = tick
        if tick >= self._announced_tick:
            payload |= self._clock_bits
        body = (payload | tick % COUNTS).to_bytes(BODY_BYTES, "little")
        return self._frame_id, crc(body, self._data_id) + body

    def count(self, tick: int) -> int:
        """Note that the message goes at this tick, and give its `counter_hz`."""
        self.last_tick = tick
        return self._counter_hz if tick >= self._announced_tick else 0


class Encoder:
    """Frames what one end sends. Values saturate, and one that is not finite counts as absent."""

    def __init__(self, sender: End, period_s: float) -> None:
        counter_hz = counter_rate(period_s)
        self.counts_per_s = float(counter_hz) or 1 / period_s
        self._messages = {layout: _Outgoing(layout, counter_hz) for layout in layouts(sender)}
        self._scales = {n: (*_limits(f), f.si_per_count) for n, (_, f) in fields(sender).items()}
        self._places = {
            name: (self._messages[of], *_limits(f), f.shift - BODY_SHIFT, f.mask, f.not_available)
            for name, (of, f) in fields(sender).items()
        }

    def encode(self, signals: Mapping[str, float], now_s: float) -> list[Frame]:
        """A frame for each message that has a signal here. Send each at most once a tick."""
        payloads: dict[_Outgoing, int] = {}
        places = self._places
        for name, value in signals.items():
            message, counts_per_si, lowest, highest, shift, mask, not_available = places[name]
            raw = float(value) * counts_per_si
            if not lowest <= raw <= highest:
                if not isfinite(value):
                    continue
                raw = lowest if raw < lowest else highest
            bits = (round(raw) & mask ^ not_available) << shift
            payloads[message] = payloads.get(message, message.blank) ^ bits
        tick = round(now_s * self.counts_per_s)
        return [message.protect(payload, tick) for message, payload in payloads.items()]

    def quantise(self, signals: Mapping[str, float]) -> dict[str, float]:
        """What a decoder would give for these signals."""
        scales = self._scales
        values = {}
        for name, value in signals.items():
            counts_per_si, lowest, highest, si_per_count = scales[name]
            raw = float(value) * counts_per_si
            if lowest <= raw <= highest:
                values[name] = (raw + _ROUNDER - _ROUNDER) * si_per_count
            elif isfinite(value):
                values[name] = (lowest if raw < lowest else highest) * si_per_count
        return values

    def forget(self) -> None:
        """Announce a new clock again, as after plugging in: nobody heard what was sent before."""
        for message in self._messages.values():
            message.last_tick = None

    def skip_to(self, layout: Layout, tick: int) -> int:
        """Carry on as if this message had gone at every tick up to this; give its `counter_hz`."""
        return self._messages[layout].count(tick)


class _Incoming:
    """One message at its receiver."""

    def __init__(self, layout: Layout, period_s: float) -> None:
        self.name, self.data_id = layout.name, layout.data_id
        self.sequence = Sequence(layout, period_s)
        self._places = _places(layout)
        self._signal_mask = sum(field.mask << field.shift for field in layout.fields)
        self._payload = -1
        self._values: dict[str, float] | None = None

    def unpack(self, data: bytes) -> dict[str, float] | None:
        """The frame's values, or None if any is out of range. Many frames repeat the last one's."""
        payload = _from_bytes(data, "little") & self._signal_mask
        if payload == self._payload:
            return self._values
        self._payload, self._values = payload, None
        values = {}
        for name, shift, mask, sign_bit, not_available, lowest, highest, scale in self._places:
            bits = payload >> shift & mask
            if bits != not_available:
                raw = (bits ^ sign_bit) - sign_bit
                if not lowest <= raw <= highest:
                    return None
                values[name] = raw * scale
        self._values = values
        return values


class Decoder:
    """Checks and unpacks what one end sent. `counts` holds how often each refusal was made."""

    def __init__(self, sender: End, period_s: float) -> None:
        self._sender, self._period_s = sender, period_s
        self.counts: Counter[str] = Counter()
        self.forget()

    def forget(self) -> None:
        """Drop what is known of the senders' counters, as after plugging in."""
        self._streams = {
            layout.frame_id: _Incoming(layout, self._period_s) for layout in layouts(self._sender)
        }

    def decode(self, frames: Iterable[Frame], now_s: float) -> Received:
        signals: dict[str, float] = {}
        rejected: dict[tuple[str, str], None] = {}
        for frame_id, data in frames:
            stream = self._streams.get(frame_id)
            if stream is None:
                self.counts["foreign"] += 1
                continue
            if len(data) != FRAME_BYTES or crc(data[2:], stream.data_id) != data[:2]:
                trouble: str | None = DAMAGED
            else:
                trouble = stream.sequence.judge(data[2], data[7], now_s)
            if trouble is None or trouble is LOST:
                if (values := stream.unpack(data)) is None:
                    trouble = OUT_OF_RANGE
                else:
                    signals |= values
                    if rejected:  # a backlog that ends in a fresh frame has cost nothing
                        rejected.pop((stream.name, LATE), None)
            if trouble:
                self.counts[trouble] += 1
                rejected[stream.name, trouble] = None
        return _new(Received, (signals, tuple(sorted(rejected)) if rejected else ()))

    def skip_to(self, layout: Layout, tick: int, counter_hz: int, now_s: float) -> None:
        """Carry on as if this message had arrived on time at every tick up to this one."""
        self._streams[layout.frame_id].sequence.anchor(tick % COUNTS, counter_hz, now_s)


def _places(layout: Layout) -> list[_Place]:
    """The fields as plain tuples, which Python unpacks much faster than named ones."""
    return [
        (f.name, f.shift, f.mask, f.sign_bit, f.not_available, f.lowest, f.highest, f.si_per_count)
        for f in layout.fields
    ]
