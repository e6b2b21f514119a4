"""Signals in a user's own DBC, named `Message.Signal` and in the DBC's own units."""

from collections import Counter
from collections.abc import Collection, Mapping
from math import isfinite
from typing import Any

from cantools.database import DecodeError
from cantools.database.can import Database, Message, Signal

from firmware_bridge.codec import Received
from firmware_bridge.contract import EXTENDED, Frame
from firmware_bridge.protection import DAMAGED, OUT_OF_RANGE

LARGEST_SINGLE = 3.4e38


class ForeignCodec:
    """Both directions of a user's DBC. Its frames have no CRC or counter that we could check."""

    def __init__(
        self, database: Database, used: Collection[str], fixed: Mapping[str, float] | None = None
    ) -> None:
        """Read and write the signals in `used`. Others in a message sent are `fixed` or initial."""
        self.counts: Counter[str] = Counter()
        self._fixed = fixed or {}
        self._messages: dict[int, tuple[Message, list[Signal]]] = {}
        for message in database.messages:
            if signals := [s for s in message.signals if f"{message.name}.{s.name}" in used]:
                frame_id = message.frame_id | (EXTENDED if message.is_extended_frame else 0)
                self._messages[frame_id] = message, signals

    def encode(self, signals: Mapping[str, float], now_s: float) -> list[Frame]:
        """A frame for each message, or page of a multiplexed one, whose signals are all here."""
        frames = []
        for frame_id, (message, used) in self._messages.items():
            for selectors, page in _pages(message, used):
                if all(f"{message.name}.{signal.name}" in signals for signal in page):
                    frames.append((frame_id, self._pack(message, signals, selectors)))
        return frames

    def decode(self, frames: list[Frame], now_s: float) -> Received:
        signals: dict[str, float] = {}
        rejected: dict[tuple[str, str], None] = {}
        for frame_id, data in frames:
            if frame_id not in self._messages:
                self.counts["foreign"] += 1
                continue
            message, used = self._messages[frame_id]
            for name, value in _unpack(message, used, data).items():
                if isinstance(value, str):
                    self.counts[value] += 1
                    rejected[f"{message.name}.{name}", value] = None
                else:
                    signals[f"{message.name}.{name}"] = value
        return Received(signals, tuple(rejected))

    def forget(self) -> None:
        """There are no counters to forget."""

    def _pack(
        self, message: Message, signals: Mapping[str, float], selectors: dict[str, int]
    ) -> bytes:
        raws = {}
        for signal in message.signals:
            name = f"{message.name}.{signal.name}"
            value = signals.get(name, self._fixed.get(name))
            raws[signal.name] = (signal.raw_initial or 0) if value is None else _raw(signal, value)
        return message.encode(raws | selectors, scaling=False, strict=False)


def _pages(message: Message, used: list[Signal]) -> list[tuple[dict[str, int], list[Signal]]]:
    """Each setting of the multiplexers that must be sent, with the used signals that it carries."""
    plain = [signal for signal in used if not signal.multiplexer_ids]
    pages: dict[tuple[tuple[str, int], ...], list[Signal]] = {}
    for signal in used:
        selectors, inner = [], signal
        while inner.multiplexer_ids and inner.multiplexer_signal:
            selectors.append((inner.multiplexer_signal, inner.multiplexer_ids[0]))
            inner = message.get_signal_by_name(inner.multiplexer_signal)
        if selectors:
            pages.setdefault(tuple(selectors), list(plain)).append(signal)
    if pages:
        return [(dict(selectors), page) for selectors, page in pages.items()]
    some_page = {s.multiplexer_signal: s.multiplexer_ids for s in message.signals}
    return [({name: ids[0] for name, ids in some_page.items() if name and ids}, plain)]


def _raw(signal: Signal, value: float) -> float:
    """Saturate at the signal's stated range and at its bits."""
    if signal.minimum is not None and signal.maximum is not None:
        value = min(max(value, signal.minimum), signal.maximum)
    raw = (float(value) - signal.offset) / signal.scale
    if signal.is_float:
        return min(max(raw, -LARGEST_SINGLE), LARGEST_SINGLE)
    lowest = -(1 << signal.length - 1) if signal.is_signed else 0
    return round(min(max(raw, lowest), lowest + (1 << signal.length) - 1))


def _unpack(message: Message, used: list[Signal], data: bytes) -> dict[str, float | str]:
    """Each used signal that the frame holds: its value, or why it is refused."""
    if len(data) < message.length:
        return {signal.name: DAMAGED for signal in used}
    try:
        values: Any = message.decode_simple(data, decode_choices=False)
    except DecodeError:  # a page of a multiplexed message that the DBC leaves out
        return {}
    return {s.name: _checked(s, float(values[s.name])) for s in used if s.name in values}


def _checked(signal: Signal, value: float) -> float | str:
    rounding = 1e-6 * abs(signal.scale)
    too_low = signal.minimum is not None and value < signal.minimum - rounding
    too_high = signal.maximum is not None and value > signal.maximum + rounding
    return OUT_OF_RANGE if too_low or too_high or not isfinite(value) else value
