"""A link with no bus, which skips the framing whenever that cannot change the result.

A tick is steady when it follows the last, carries the same signals, meets no fault or tap, and
is read in time. Then the quantised values are handed over as they are. Every other tick goes
through real frames, so this link cannot behave otherwise than a bus does.
"""

from collections import deque
from collections.abc import Mapping

from firmware_bridge.codec import Decoder, Encoder, Received
from firmware_bridge.contract import End, Frame, fields
from firmware_bridge.endpoint import Endpoint, FramedEndpoint, Tap
from firmware_bridge.faults import FrameFaults, Passage
from firmware_bridge.protection import counter_rate
from firmware_bridge.transports import MOST_UNREAD_FRAMES


def direct_pair(period_s: float, faults: FrameFaults) -> tuple[Endpoint, Endpoint]:
    outward = _Lane("locomotive", period_s, faults.outward)
    inward = _Lane("controller", period_s, faults.inward)
    near = FramedEndpoint(_Queues(outward, inward), outward.encoder, inward.decoder, faults)
    far = FramedEndpoint(_Queues(inward, outward), inward.encoder, outward.decoder)
    outward.join(near, far)
    inward.join(far, near)
    return _DirectEndpoint(near, outward, inward), _DirectEndpoint(far, inward, outward)


class _Lane:
    """One direction of the link."""

    def __init__(self, sender: End, period_s: float, passage: Passage) -> None:
        self.encoder, self.decoder = Encoder(sender, period_s), Decoder(sender, period_s)
        self.frames: deque[Frame] = deque(maxlen=MOST_UNREAD_FRAMES)
        self.always_framed = not counter_rate(period_s)
        self.skipped_frames = 0
        self._fields, self._passage = fields(sender), passage
        self._in_time_s = 1.5 * period_s
        self._steady = False
        self._names: list[str] = []
        self._unread: dict[str, float] | None = None
        self._tick = self._read_tick = self._skipped_ticks = self._unread_ticks = 0
        self._sent_s = self._read_s = 0.0

    def join(self, sender: FramedEndpoint, receiver: FramedEndpoint) -> None:
        self._sender, self._receiver = sender, receiver

    def send(self, signals: Mapping[str, float], now_s: float) -> None:
        values = self.encoder.quantise(signals)
        names = list(values)
        tick = round(now_s * self.encoder.counts_per_s)
        steady = self._steady and tick == self._tick + 1 and names == self._names
        if steady and self._passage.is_clear():
            self._unread = values
        else:
            self.catch_up()
            self._sender.send(values, now_s)
            self._names = [name for name in names if self._fields[name][0].every_tick]
            # A tick sent twice leaves the counters ahead of the clock.
            self.always_framed |= tick <= self._tick != 0
            self._unread_ticks += 1
        self._steady, self._tick, self._sent_s = False, tick, now_s

    def receive(self, now_s: float) -> Received:
        values = self._unread
        in_time = now_s - self._sent_s <= self._in_time_s and self._passage.is_clear()
        if values is not None and in_time:
            self._unread, self._steady = None, True
            self._read_tick, self._read_s = self._tick, now_s
            self._skipped_ticks += 1
            return tuple.__new__(Received, (values, ()))  # in half the time of its constructor
        self.catch_up()
        received = self._receiver.receive(now_s)
        whole = not received.rejected and all(name in received.signals for name in self._names)
        self._steady = whole and in_time and self._unread_ticks == 1 and not self.always_framed
        self._unread_ticks = 0
        return received

    def catch_up(self) -> None:
        """Bring the counters at both ends to where framing every tick would have left them."""
        if self._skipped_ticks:
            for layout in {self._fields[name][0] for name in self._names}:
                counter_hz = self.encoder.skip_to(layout, self._read_tick)
                self.decoder.skip_to(layout, self._read_tick, counter_hz, self._read_s)
                self.skipped_frames += self._skipped_ticks
            self._skipped_ticks = 0
        if self._unread is not None:
            # These left before any fault that is now in force at the sender.
            frames = self.encoder.encode(self._unread, self._sent_s)
            self._sender.put_on_wire(frames, self._sent_s)
            self._unread = None
            self._unread_ticks += 1

    def stop_skipping(self) -> None:
        self.catch_up()
        self.always_framed, self._steady = True, False


class _Queues:
    """The transport between two lanes."""

    openings = 0

    def __init__(self, outgoing: _Lane, incoming: _Lane) -> None:
        self._outgoing, self._incoming = outgoing.frames, incoming.frames

    def write(self, frames: list[Frame]) -> None:
        self._outgoing.extend(frames)

    def read(self, timeout_s: float = 0.0) -> list[Frame]:
        frames = list(self._incoming)
        self._incoming.clear()
        return frames

    def health(self) -> dict[str, int]:
        return {"connected": 1}

    def close(self) -> None:
        self._incoming.clear()


class _DirectEndpoint:
    def __init__(self, framed: FramedEndpoint, outgoing: _Lane, incoming: _Lane) -> None:
        self._framed, self._outgoing, self._incoming = framed, outgoing, incoming
        self.send, self.receive = outgoing.send, incoming.receive

    def health(self) -> dict[str, int]:
        self._outgoing.catch_up()
        self._incoming.catch_up()
        health = self._framed.health()
        health["sent"] += self._outgoing.skipped_frames
        health["arrived"] += self._incoming.skipped_frames
        return health

    def tap(self, tap: Tap) -> None:
        self._outgoing.stop_skipping()
        self._incoming.stop_skipping()
        self._framed.tap(tap)

    def wait_for(self, arrived: int, timeout_s: float) -> bool:
        self._incoming.catch_up()
        return self._framed.wait_for(arrived - self._incoming.skipped_frames, timeout_s)

    def close(self) -> None:
        self._framed.close()
