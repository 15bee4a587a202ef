"""`python -m talstream` is the `talstream` command."""

from talstream.cli import main

if __name__ == "__main__":
    raise SystemExit(main())
