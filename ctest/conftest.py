import itertools

import pytest

import harness


@pytest.fixture
def solve(tmp_path):
    """harness.run, with a new results folder for each call unless one is given."""
    numbers = itertools.count()

    def call(arguments="", folder=None, **options):
        return harness.run(arguments, folder or tmp_path / f"run{next(numbers)}", **options)

    return call
