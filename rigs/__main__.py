"""`python -m rigs` is the `drawbar` program."""

from rigs.cli.main import main

if __name__ == "__main__":
    raise SystemExit(main())
