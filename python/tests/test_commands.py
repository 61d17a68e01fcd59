import csv
import doctest
import inspect
import json
import math
import os
import pickle
import re
import shutil
import signal
import subprocess
import sys
import threading
from pathlib import Path

import numpy as np
import pytest

import rcverify

PROJECT = Path(__file__).parents[2]
NETLISTS = PROJECT / "netlists"
# The command that the package is held against.
COMMAND = os.environ.get("RCVERIFY", PROJECT / "target/release/rcverify")
SECTION = "One section\n.param r=1k\nV1 in 0 DC 1\nR1 in out {r}\nC1 out 0 1p\n"


def command(*words):
    return subprocess.run([COMMAND, *words], capture_output=True, text=True, check=True).stdout


@pytest.mark.parametrize(
    ("words", "call"),
    [
        (
            "two_sections.sp crosstalk.sp --moments --model d2m --thresholds 10,90",
            lambda **more: rcverify.compare(
                ["two_sections.sp", Path("crosstalk.sp")],
                moments=True,
                model="d2m",
                thresholds=(10, 90),
                **more,
            ),
        ),
        (
            "chip.spef --lib cells.lib --crosstalk --sdf chip.sdf",
            lambda **more: rcverify.compare(
                "chip.spef", lib=["cells.lib"], crosstalk=True, sdf="chip.sdf", **more
            ),
        ),
        (
            "chip.spef --driver-res 1k --load 2f --by-net",
            lambda **more: rcverify.compare(
                "chip.spef", driver_res=1e3, load="2f", by_net=True, **more
            ),
        ),
        (
            "gate nand3 nor2 --fanout 1,4 --ln2",
            lambda **more: rcverify.gate("nand3", "nor2", fanout=[1, 4], ln2=True, **more),
        ),
        (
            "sta chip.v --lib cells.lib --spef chip.spef --clock clk=2n",
            lambda **more: rcverify.sta(
                "chip.v", lib="cells.lib", spef="chip.spef", clock={"clk": 2e-9}, **more
            ),
        ),
    ],
)
def test_columns_summary_and_files_are_those_of_the_command(words, call, monkeypatch, tmp_path):
    monkeypatch.chdir(NETLISTS)
    result = call(csv=tmp_path / "rows.csv", json=tmp_path / "rows.json", html=tmp_path / "a.html")
    table = command(*words.split(), "--csv", "-")
    stored = json.loads(command(*words.split(), "--json", "-"))
    assert (tmp_path / "rows.csv").read_text() == table
    assert json.loads((tmp_path / "rows.json").read_text()) == stored
    assert "<svg" in (tmp_path / "a.html").read_text()
    assert result.summary == stored["summary"]
    assert list(result.columns) == next(csv.reader(table.splitlines()))
    assert stored["rows"]
    for name, column in result.columns.items():
        cells = [row[name] for row in stored["rows"]]
        if column.dtype == np.float64:
            np.testing.assert_allclose(column, np.array(cells, float), rtol=1e-10)
        else:
            assert list(column) == ["" if cell is None else cell for cell in cells]


@pytest.mark.parametrize("function", [rcverify.compare, rcverify.gate, rcverify.sta])
def test_the_keywords_are_the_flags_and_each_is_documented(function):
    words = [] if function is rcverify.compare else [function.__name__]
    flags = set(re.findall(r"(?m)^ +(?:-\w, )?--([a-z0-9-]+)", command(*words, "--help")))
    of_the_command_alone = {"help", "version", "no-ln2", "out", "svg", "verbose"}
    keywords = {flag.replace("-", "_") for flag in flags - of_the_command_alone}
    assert len(keywords) > 8
    positional = {"files", "text", "cells", "netlist"}
    assert keywords == set(inspect.signature(function).parameters) - positional
    assert [keyword for keyword in keywords if f" {keyword}: " not in function.__doc__] == []


def test_a_deck_as_text_is_swept_and_gives_its_waveform():
    result = rcverify.compare(SECTION, sweep={"r": [1e3, "2k"]}, ln2=True, tolerance=1)
    np.testing.assert_allclose(result["delay_s"], math.log(2) * np.array([1e-9, 2e-9]), rtol=1e-6)
    assert result.passed is True
    time, voltage = result.waveform("OUT", case=result["case"][1])
    np.testing.assert_allclose(voltage, 1 - np.exp(-time / 2e-9), atol=1e-6)
    assert len(time) > 50 and voltage[-1] > 0.95
    np.testing.assert_allclose(result.waveform("out", [1e-9]).voltage, 1 - 1 / math.e, rtol=1e-6)


def test_a_failed_check_raises_nothing_and_the_report_explains():
    result = rcverify.compare(text=SECTION, param={"r": 3e3}, tolerance=10, explain="out")
    assert result.passed is False
    assert "3.000 ns" in result.report and "R1" in result.report and "\x1b" not in result.report


def test_doubtful_keywords_are_warned_of_as_the_command_does():
    result = rcverify.compare(NETLISTS / "chip.spef", model="d2m", ln2=True, driver_res="1M")
    assert result.summary["model"] == "d2m"
    assert any("ln2= has no effect" in warning for warning in result.warnings)
    assert any("milliohms" in warning for warning in result.warnings)


def test_warnings_name_keywords():
    result = rcverify.compare(NETLISTS / "chip.spef")
    assert any("lib=" in warning for warning in result.warnings)
    assert not any("--lib" in warning for warning in result.warnings)


def test_an_error_has_its_kind_file_and_line(tmp_path):
    deck = tmp_path / "bad.sp"
    deck.write_text(SECTION + "R2 out 0 --oops\n")
    with pytest.raises(rcverify.Error, match="--oops") as refused:
        rcverify.compare(deck)
    error = pickle.loads(pickle.dumps(refused.value))
    assert (error.kind, error.file, error.line) == ("name", str(deck), 6)
    with pytest.raises(rcverify.Error) as refused:
        rcverify.compare(tmp_path / "none.sp")
    assert (refused.value.kind, refused.value.file) == ("io", str(tmp_path / "none.sp"))


@pytest.mark.parametrize(
    "keywords",
    [
        {"ramp": -1.0},
        {"ramp": math.nan},
        {"load": "2 apples"},
        {"model": "magic"},
        {"thresholds": (80, 20)},
        {"thresholds": [50]},
        {"sweep": {"r": []}},
        {"node": 3},
        {"jobs": 0},
        {"moments": "yes"},
        {"csv": 5},
    ],
)
def test_a_bad_keyword_is_refused(keywords):
    with pytest.raises(rcverify.Error) as refused:
        rcverify.compare(SECTION, **keywords)
    assert refused.value.kind == "usage"


def test_no_output_replaces_an_input(tmp_path):
    deck = tmp_path / "deck.sp"
    deck.write_text(SECTION)
    with pytest.raises(rcverify.Error, match="is an input"):
        rcverify.compare(deck, csv=tmp_path / "rows.csv", emit_deck=deck)
    assert deck.read_text() == SECTION and list(tmp_path.iterdir()) == [deck]


@pytest.mark.parametrize("path", ["-", "other.sp"])
def test_rows_replace_no_netlist_and_make_no_file_named_dash(path, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    other = tmp_path / "other.sp"
    other.write_text(SECTION)
    with pytest.raises(rcverify.Error, match="give csv="):
        rcverify.compare(SECTION, csv=path)
    assert other.read_text() == SECTION and list(tmp_path.iterdir()) == [other]


def test_ctrl_c_from_another_thread_stops_a_run_that_cannot_end(tmp_path):
    # The run waits for a pipe that stays empty. The other thread gets that far only if the lock
    # is free, and the call returns only if it hears the signal.
    pipe = tmp_path / "deck.sp"
    os.mkfifo(pipe)
    returned = threading.Event()
    was_stopped = []

    def interrupt():
        with pipe.open("w"):
            os.kill(os.getpid(), signal.SIGINT)
            was_stopped.append(returned.wait(60))

    signal.signal(signal.SIGINT, signal.default_int_handler)
    thread = threading.Thread(target=interrupt)
    thread.start()
    with pytest.raises(KeyboardInterrupt):
        rcverify.compare(pipe)
    returned.set()
    thread.join()
    assert was_stopped == [True]


def test_the_examples_run():
    assert doctest.testmod(rcverify) == (0, 3)
    example = PROJECT / "python/examples/score_a_metric.py"
    printed = subprocess.run([sys.executable, example], capture_output=True, text=True, check=True)
    elmore, lognormal = map(float, re.findall(r"median error +([\d.]+)", printed.stdout))
    assert lognormal < elmore


@pytest.mark.parametrize("page", ["README.md", "docs/python.md"])
def test_the_code_in_the_manual_runs(page, monkeypatch):
    monkeypatch.chdir(PROJECT)
    blocks = re.findall(r"(?s)```python\n(.*?)```", Path(page).read_text())
    assert blocks
    exec("\n".join(blocks), {})


@pytest.mark.skipif(not shutil.which("ngspice"), reason="needs ngspice")
def test_a_deck_with_transistors_takes_its_models_as_a_keyword():
    deck = (NETLISTS / "fo4_chain.sp").read_text().replace("generic.mod", "lost.mod")
    result = rcverify.compare(deck, models=NETLISTS / "generic.mod", vdd=1.8)
    whole = rcverify.compare(NETLISTS / "fo4_chain.sp")
    np.testing.assert_allclose(result["delay_s"], whole["delay_s"])
    assert (result["switch_delay_s"] > 0).all()
