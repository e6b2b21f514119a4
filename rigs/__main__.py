"""`python -m rigs` is the `drawbar` program."""

from rigs.cli.main import program

if __name__ == "__main__":
    raise SystemExit(program())
