"""Snapshots of a loop for panels, as JSON lines. No reader can make the loop wait."""

import json
import logging
import socket
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable
from contextlib import suppress
from itertools import islice
from typing import Any

from rigs.errors import RigError
from rigs.events import RunEvent
from rigs.hardware.links.address import flag_address, written_address

FORMAT = 1
SNAPSHOT_PERIOD_S = 0.1
KEPT_EVENTS = 500
MOST_READERS = 8
LAST_WORDS_S = 5.0

Message = dict[str, Any]

log = logging.getLogger(__name__)


def encode(message: Message) -> bytes:
    return json.dumps(message, separators=(",", ":"), allow_nan=False).encode() + b"\n"


class Reader:
    """One panel's connection, with what it has not yet been able to take."""

    def __init__(self, connection: socket.socket) -> None:
        connection.setblocking(False)
        self.connection = connection
        self.unsent = bytearray()
        self.events_sent = 0
        self.gone = False

    def flush(self) -> None:
        """Send what the connection takes without waiting."""
        try:
            if self.unsent:
                del self.unsent[: self.connection.send(self.unsent)]
        except BlockingIOError:
            pass
        except OSError:
            self.gone = True

    def finish(self, message: Message) -> None:
        """Send last words, for which the loop can afford to wait."""
        self.connection.settimeout(LAST_WORDS_S)
        with suppress(OSError):
            self.connection.sendall(self.unsent + encode(message))


class Feed:
    """Sends each reader the layout once, and then snapshots. It never reads from them.

    A reader that falls behind misses snapshots, but not the latest events.
    """

    def __init__(self, listener: socket.socket | None = None) -> None:
        self._listener = listener
        self._readers: list[Reader] = []
        self._layout = b""
        self._events: deque[RunEvent] = deque(maxlen=KEPT_EVENTS)
        self._event_count = 0
        self._due_s = 0.0
        self._waiting: threading.Thread | None = None
        self._begun = threading.Event()

    @classmethod
    def listening(cls, address: str) -> "Feed":
        """A feed to which `drawbar panel --attach` can connect. It says where it is."""
        host, port = flag_address("--feed", address)
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        try:
            listener = socket.create_server((host, port), family=family)
        except OSError as error:
            raise RigError(f"--feed: cannot listen on {address}: {error.strerror}") from None
        listener.setblocking(False)
        log.info(f"To watch: drawbar panel --attach {written_address(*listener.getsockname()[:2])}")
        return cls(listener)

    def add(self, connection: socket.socket) -> Reader:
        """Feed one more connection."""
        reader = Reader(connection)
        reader.unsent += self._layout
        self._readers.append(reader)
        return reader

    def begin(self, layout: Message) -> None:
        """Start a run, with all about it that does not change."""
        self._stop_waiting()
        self._layout = encode({"kind": "layout", "format": FORMAT, **layout})
        self._events.clear()
        self._event_count = 0
        for reader in self._readers:
            reader.unsent += self._layout
            reader.events_sent = 0

    def announce(self, events: Iterable[RunEvent]) -> None:
        """Add new events to the next snapshot."""
        for event in events:
            self._events.append(event)
            self._event_count += 1

    def tick(self, snapshot: Callable[[], Message | None]) -> None:
        """Call once a tick. Ten times a second, if anyone is reading, it sends `snapshot()`."""
        self._stop_waiting()
        now_s = time.monotonic()
        if now_s >= self._due_s:
            self._due_s = max(self._due_s + SNAPSHOT_PERIOD_S, now_s + SNAPSHOT_PERIOD_S / 2)
            self._admit()
            if any(not reader.unsent for reader in self._readers) and (taken := snapshot()):
                self._queue(taken)
        self._flush()

    def hurry(self) -> None:
        """Make the next snapshot due at once."""
        self._due_s = 0.0

    def wait(self, words: str) -> None:
        """Tell readers what the loop waits for, from a thread that ends at the first tick."""

        def keep_telling() -> None:
            while not self._begun.wait(SNAPSHOT_PERIOD_S):
                self._admit()
                self._tell("waiting", words, [r for r in self._readers if not r.unsent])

        self._waiting = threading.Thread(target=keep_telling, daemon=True)
        self._waiting.start()

    def finish(self, words: str) -> None:
        """Say that the loop has ended in an orderly way, so that no reader takes it for lost."""
        self._stop_waiting()
        self._tell("finished", words, self._readers)

    def close(self) -> None:
        self._stop_waiting()
        for reader in self._readers:
            reader.connection.close()
        if self._listener:
            self._listener.close()

    def _stop_waiting(self) -> None:
        if self._waiting:
            self._begun.set()
            self._waiting.join()
            self._waiting = None

    def _tell(self, kind: str, words: str, readers: list[Reader]) -> None:
        for reader in readers:
            reader.unsent += encode({"kind": kind, "words": words})
        self._flush()

    def _flush(self) -> None:
        for reader in self._readers:
            reader.flush()

    def _admit(self) -> None:
        for reader in [reader for reader in self._readers if reader.gone]:
            reader.connection.close()
            self._readers.remove(reader)
        if self._listener is None or len(self._readers) >= MOST_READERS:
            return
        try:
            connection, _ = self._listener.accept()
            connection.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
            # Old snapshots in a deep buffer would reach a slow reader looking fresh.
            connection.setsockopt(socket.SOL_SOCKET, socket.SO_SNDBUF, 1 << 16)
        except OSError:
            return
        self.add(connection)

    def _queue(self, snapshot: Message) -> None:
        line = encode({"kind": "snapshot", **snapshot})
        for reader in self._readers:
            if reader.unsent:
                continue
            if missed := self._event_count - reader.events_sent:
                events = islice(self._events, max(len(self._events) - missed, 0), None)
                reader.unsent += encode({"kind": "events", "events": list(events)})
                reader.events_sent = self._event_count
            reader.unsent += line
