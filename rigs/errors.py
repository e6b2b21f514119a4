"""Failures that end a command with one message and no traceback."""

from pathlib import Path


class InputError(Exception):
    """Something that the user gave is wrong. The command ends with exit code 2."""

    @classmethod
    def at(cls, file: Path | str, place: str | None, cause: str) -> "InputError":
        """Name the file, the key or row within it, and the cause."""
        return cls(f"{file}: {place}: {cause}" if place else f"{file}: {cause}")


class RigError(Exception):
    """The rig itself failed: a device, a process or a disk. The command ends with exit code 3."""


def not_installed(error: ModuleNotFoundError) -> RigError:
    """A board may have only the controller's libraries."""
    return RigError(f"this needs {error.name}, which is not installed")
