"""Lists of what has been offered. Each release has a file of its own, which never changes again."""

from pathlib import Path

SAMPLES = Path(__file__).parent / "samples"
UNRELEASED = 3  # raise it after a release, before pinning anything new


def pinned(name):
    files = SAMPLES.glob(f"{name}*.txt")
    return {line for file in files for line in file.read_text(encoding="utf-8").splitlines()}


def pin(name, offered):
    with (SAMPLES / f"{name}-{UNRELEASED}.txt").open("a", encoding="utf-8") as file:
        file.writelines(f"{line}\n" for line in sorted(offered - pinned(name)))
