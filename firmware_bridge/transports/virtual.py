"""A private bus on python-can's `virtual` interface, driven from the caller's own thread."""

from queue import SimpleQueue
from typing import Any
from uuid import uuid4

from can import Message
from can.interfaces.virtual import VirtualBus

from firmware_bridge.contract import Frame
from firmware_bridge.transports import MOST_UNREAD_FRAMES


class _Outgoing(Message):
    """The bus deep-copies each message, but ours are sent once and have one receiver."""

    __slots__ = ()

    def __init__(self, frame_id: int, data: Any) -> None:
        """Only what the receiver reads, in a third of the time."""
        self.arbitration_id, self.data = frame_id, data

    def __deepcopy__(self, memo: object) -> Message:
        return self


def _open_bus(channel: str) -> VirtualBus:
    """A node whose queue has no locks in Python, which would take a third of a frame's time."""
    bus = VirtualBus(channel)
    queue: Any = SimpleQueue()
    bus.channel[bus.channel.index(bus.queue)] = queue
    bus.queue = queue
    return bus


class VirtualTransport:
    """One of the bus's two nodes."""

    openings = 0
    peer: "VirtualTransport"

    def __init__(self, channel: str) -> None:
        self._bus = _open_bus(channel)
        self._open = True

    def write(self, frames: list[Frame]) -> None:
        if self._open:
            send = self._bus.send
            for frame_id, data in frames:
                send(_Outgoing(frame_id, data))
            self.peer.drop_oldest()

    def read(self, timeout_s: float = 0.0) -> list[Frame]:
        """Straight from the node's queue, since `recv` adds only filters, a clock and a log."""
        take: Any = self._bus.queue.get_nowait
        return [((m := take()).arbitration_id, m.data) for _ in range(self._unread())]

    def drop_oldest(self) -> None:
        """The bus's own queue either grows without end or blocks the sender."""
        while self._unread() > MOST_UNREAD_FRAMES:
            self._bus.recv(0)

    def health(self) -> dict[str, int]:
        return {"connected": int(self._open)}

    def close(self) -> None:
        self._open = False
        self._bus.shutdown()

    def _unread(self) -> int:
        return self._bus.queue.qsize() if self._open else 0


def virtual_pair() -> tuple[VirtualTransport, VirtualTransport]:
    channel = f"drawbar-{uuid4()}"
    near, far = VirtualTransport(channel), VirtualTransport(channel)
    near.peer, far.peer = far, near
    return near, far
