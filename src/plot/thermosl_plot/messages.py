"""What the program tells its user when something is wrong."""

import sys


class PlotError(Exception):
    """A fault in the command or in the results. Its text is the whole message."""


def report(message: str) -> None:
    print(f"thermosl-plot: {message}", file=sys.stderr)
