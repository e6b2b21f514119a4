"""The file in which a controller keeps what it has learned of a route."""

import json
import os
import zlib
from pathlib import Path

from controller.memory import Memory

FORMAT = 1


def load_memory(path: Path) -> tuple[Memory | None, str | None]:
    """Return the memory, or else what is wrong with the file. No file yet is not wrong."""
    try:
        stored = json.loads(Path(path).read_bytes())
        route = stored["route"]
        if stored["format"] != FORMAT or stored["crc32"] != _checksum(route):
            return None, f"{path}: the checksum does not match"
        grades = tuple(grade / 1000 for grade in route["grades_permille"])
        return Memory(route["first_m"], route["cell_m"], grades, tuple(route["passes"])), None
    except FileNotFoundError:
        return None, None
    except (OSError, ValueError, KeyError, TypeError) as error:
        return None, f"{path}: {error}"


def save_memory(path: Path, memory: Memory) -> None:
    """Write the memory so that a power cut leaves the old or the new file whole."""
    route = {
        "first_m": memory.first_m,
        "cell_m": memory.cell_m,
        "grades_permille": [round(1000 * grade, 3) for grade in memory.grades],
        "passes": list(memory.passes),
    }
    draft = Path(f"{path}.new")
    with draft.open("w") as file:
        json.dump({"format": FORMAT, "crc32": _checksum(route), "route": route}, file)
        file.flush()
        os.fsync(file.fileno())
    draft.replace(path)


def _checksum(route: object) -> int:
    return zlib.crc32(json.dumps(route, sort_keys=True).encode())
