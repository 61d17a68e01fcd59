"""Scripts that were written against commit 64ab791 keep working, and get its results."""

import inspect
import json
from pathlib import Path

import numpy as np
import pytest

import rcverify

PROJECT = Path(__file__).parents[2]
RECORD = PROJECT / "tests/product/released/64ab791"
SIGNATURES = json.loads((RECORD / "python.json").read_text())
CHIP = {"lib": ["netlists/cells.lib"]}
CALLS = {
    "ringing": lambda: rcverify.compare("netlists/ringing.sp", model="two-pole", moments=True),
    "distributed": lambda: rcverify.compare(
        "netlists/distributed.sp", thresholds=(10, 90), model="half-gain"
    ),
    "crosstalk": lambda: rcverify.compare(
        "netlists/chip.spef", crosstalk=True, net="*flag", max_noise=90, **CHIP
    ),
    "path": lambda: rcverify.gate(
        ["nand2", "nand3"], "nor2", path=True, branching=np.array([3, 2]), fanout=45 / 8
    ),
    "sta_wires": lambda: rcverify.sta(
        "netlists/chip.v",
        clock={"clk": 1.5e-9},
        spef=Path("netlists/chip.spef"),
        compare=True,
        net=["*flag", "sum*"],
        **CHIP,
    ),
}


@pytest.mark.parametrize("name", ["compare", "gate", "sta", "tree"])
def test_every_argument_keeps_its_place_or_its_default(name):
    parameters = inspect.signature(getattr(rcverify, name)).parameters
    released = SIGNATURES[name]
    assert list(parameters)[: len(released["positional"])] == released["positional"]
    now = {keyword: parameters[keyword].default for keyword in released["defaults"]}
    assert now == released["defaults"]


@pytest.mark.parametrize("name", CALLS)
def test_every_column_keeps_its_values(name, monkeypatch):
    monkeypatch.chdir(PROJECT)
    result = CALLS[name]()
    released = json.loads((RECORD / f"{name}.json").read_text())
    assert set(released["summary"]) <= set(result.summary)
    for column in released["rows"][0]:
        cells = [row[column] for row in released["rows"]]
        if result[column].dtype == np.float64:
            margin = 1e-3 if column.endswith("_pct") else 0
            np.testing.assert_allclose(result[column], np.array(cells, float), 1e-5, margin)
        else:
            assert list(result[column]) == ["" if cell is None else cell for cell in cells]
