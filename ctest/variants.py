"""Spreads a test's cases over the setups, because starting three ranks is most of a small run."""

import pytest

from harness import SETUPS


def variants(names, cases, ids=None):
    """Parametrises `names`, `ranks` and `solver`. The first case runs on three ranks with
    multigrid, and the others on one rank with each solver in turn."""
    serial = [(1, "multigrid"), SETUPS[0]]
    rows = [(*case, *(serial[i % 2] if i else SETUPS[1])) for i, case in enumerate(cases)]
    return pytest.mark.parametrize(f"{names}, ranks, solver", rows, ids=ids)


each_setup = pytest.mark.parametrize("ranks, solver", SETUPS)
