"""A device kept open by a thread of its own, so that the loop never waits for it."""

import threading
import time
from collections import Counter, deque
from collections.abc import Callable
from contextlib import suppress
from typing import Protocol

from firmware_bridge.contract import Frame

RETRY_S = 0.2
MOST_UNSENT_TICKS = 5  # anything older would arrive too late to be used
MOST_FAILED_WRITES = 10


class Port(Protocol):
    """An open device. Any call may raise, and all but `read` may block."""

    def read(self, timeout_s: float) -> list[Frame]: ...

    def write(self, frames: list[Frame]) -> None: ...

    def close(self) -> None: ...


# Opens the device, given somewhere to count its troubles.
Opener = Callable[[Counter[str]], Port]


class Device:
    """A transport that opens its port, and opens it again whenever it fails.

    Drivers raise whatever they like, so every exception from a port is taken for its failure.
    """

    def __init__(self, name: str, opener: Opener) -> None:
        self.name = name
        self.openings = 0
        self.problem: str | None = "not opened yet"
        self._opener = opener
        self._port: Port | None = None
        self._counts: Counter[str] = Counter()
        self._unsent: deque[list[Frame]] = deque()
        self._closing = False
        self._changed = threading.Condition()
        self._reading = threading.Lock()
        self._tried = threading.Event()
        self._thread = threading.Thread(target=self._keep_open, name=name, daemon=True)
        self._thread.start()

    def wait_until_open(self, timeout_s: float) -> bool:
        """Wait for the first attempt to end, and then this much longer."""
        self._tried.wait(15)
        with self._changed:
            return self._changed.wait_for(lambda: self._port is not None, timeout_s)

    def write(self, frames: list[Frame]) -> None:
        with self._changed:
            if self._port is None:
                self._counts["unsent"] += len(frames)
                return
            if len(self._unsent) >= MOST_UNSENT_TICKS:
                self._counts["unsent"] += len(self._unsent.popleft())
            self._unsent.append(frames)
            self._changed.notify_all()

    def read(self, timeout_s: float = 0.0) -> list[Frame]:
        with self._reading:
            port = self._port
            if port is not None:
                try:
                    return port.read(timeout_s)
                except Exception as error:
                    self._lose(port, error)
        if timeout_s:
            time.sleep(timeout_s)
        return []

    def health(self) -> dict[str, int]:
        return {"connected": int(self._port is not None), **self._counts.copy()}

    def close(self) -> None:
        """Send what is queued, if that takes no more than a moment, and let go."""
        with self._changed:
            self._closing = True
            self._changed.notify_all()
        self._thread.join(2.0)

    def _keep_open(self) -> None:
        while not self._closing:
            port = self._open()
            if port is not None:
                self._write_until_lost(port)
                with self._reading, self._changed:
                    self._port = None
                    self._counts["unsent"] += sum(map(len, self._unsent))
                    self._unsent.clear()
                with suppress(Exception):
                    port.close()
            with self._changed:
                self._changed.wait_for(lambda: self._closing, RETRY_S)

    def _open(self) -> Port | None:
        try:
            port = self._opener(self._counts)
        except Exception as error:
            self.problem = _in_words(error)
            return None
        else:
            with self._changed:
                self.openings += 1
                self._port, self.problem = port, None
                self._changed.notify_all()
            return port
        finally:
            self._tried.set()

    def _write_until_lost(self, port: Port) -> None:
        failures = 0
        while frames := self._next_frames(port):
            try:
                port.write(frames)
                failures = 0
            except Exception as error:
                # A full queue in the adapter passes; a missing adapter does not.
                failures += 1
                with self._changed:
                    self._counts["unsent"] += len(frames)
                if failures >= MOST_FAILED_WRITES or self._closing:
                    self._lose(port, error)

    def _next_frames(self, port: Port) -> list[Frame]:
        with self._changed:
            self._changed.wait_for(lambda: self._unsent or self._closing or self._port is not port)
            return self._unsent.popleft() if self._unsent and self._port is port else []

    def _lose(self, port: Port, error: Exception) -> None:
        with self._changed:
            if self._port is port:
                self._port, self.problem = None, _in_words(error)
                self._counts["disconnections"] += 1
                self._changed.notify_all()


def _in_words(error: Exception) -> str:
    return getattr(error, "strerror", None) or str(error) or type(error).__name__
