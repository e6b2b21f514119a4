"""Two pseudo-terminals joined as by a cable, to try serial links with no hardware."""

import os
import select
import shutil
import tempfile
import threading
import tty
from contextlib import suppress
from pathlib import Path
from typing import Self


class NullModem:
    """What is written to `near` is read from `far`, and back. A pty ignores the baud rate."""

    def __init__(self) -> None:
        self._folder = Path(tempfile.mkdtemp(prefix="drawbar-"))
        self.near, self.far = str(self._folder / "near"), str(self._folder / "far")
        self._descriptors: list[int] = []
        self.plug_in()

    def plug_in(self) -> None:
        """Make both devices appear."""
        masters = []
        for path in (self.near, self.far):
            master, slave = os.openpty()
            tty.setraw(slave)
            os.set_blocking(master, False)
            Path(path).symlink_to(os.ttyname(slave))
            masters.append(master)
            # Holding the slave open keeps the master readable while no program is attached.
            self._descriptors += [master, slave]
        stop, self._stop = os.pipe()
        self._descriptors += [stop, self._stop]
        self._thread = threading.Thread(target=_relay, args=(*masters, stop), daemon=True)
        self._thread.start()

    def unplug(self) -> None:
        """Make both devices vanish, as USB adapters do."""
        if self._descriptors:
            os.write(self._stop, b"x")
            self._thread.join()
            for path in (self.near, self.far):
                Path(path).unlink()
            while self._descriptors:
                os.close(self._descriptors.pop())

    def close(self) -> None:
        self.unplug()
        shutil.rmtree(self._folder, ignore_errors=True)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()


def _relay(near: int, far: int, stop: int) -> None:
    while stop not in (ready := select.select([near, far, stop], [], [])[0]):
        for source in ready:
            # Like a wire, this loses what nobody reads.
            with suppress(BlockingIOError):
                os.write(far if source == near else near, os.read(source, 65_536))
