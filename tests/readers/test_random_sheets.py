"""Known stacks in random layouts: none is misread, and nine in ten need no option."""

import pytest
from random_sheets import write_random_sheet
from sheet_support import stacked, warnings

import allocate
from allocate import InputError

COUNT = 300


def test_random_layouts(tmp_path):
    refused = []
    for seed in range(COUNT):
        sheet = write_random_sheet(tmp_path, seed)
        try:
            problem = allocate.load(sheet.path, **sheet.options)
        except InputError as error:
            assert error.retries, (seed, sheet.features, error)
            refused.append(seed)
            continue
        ((name, required),) = problem.requirements.items()
        found = (list(problem.dimensions), (required.min, required.max), warnings(problem))
        assert stacked(problem, name) == pytest.approx(sheet.sums), (seed, sheet.features)
        assert found == (sheet.names, sheet.limits, ""), (seed, sheet.features)
    assert len(refused) <= COUNT / 10
