"""The three commands. Each keyword is the option of the same name; a list repeats it."""

from collections.abc import Mapping
from typing import Any, Literal

from . import _native
from ._errors import refusal
from ._files import as_path, write_outputs
from ._result import Result
from ._spelling import as_list, assignments, times
from ._types import Corner, File, Files, Model, Names, Number, Numbers, Thresholds, Times


def compare(
    *files: Files,
    text: Names | None = None,
    model: Model = "elmore",
    ln2: bool = False,
    thresholds: Thresholds | None = None,
    solver: Literal["auto", "ode"] = "auto",
    scorecard: bool = False,
    moments: bool = False,
    explain: str | None = None,
    node: Names | None = None,
    net: Names | None = None,
    by_net: bool = False,
    tolerance: Number | None = None,
    tolerance_abs: Number | None = None,
    max_delay: Number | None = None,
    max_transition: Number | None = None,
    max_noise: Number | None = None,
    strict: bool = False,
    ramp: Numbers | None = None,
    param: Mapping[str, Number] | Names | None = None,
    sweep: Mapping[str, Numbers] | Names | None = None,
    best: str | None = None,
    ground: Names | None = None,
    driver: Names | None = None,
    driver_res: Number | None = None,
    load: Number | None = None,
    skip_devices: bool = False,
    models: Files | None = None,
    vdd: Number | None = None,
    ngspice: File | None = None,
    coupling_factor: Number | None = None,
    pin_caps: Literal["add", "ignore"] | None = None,
    corner: Corner | None = None,
    lib: Files | None = None,
    verilog: Files | None = None,
    sdc: File | None = None,
    input_slew: Number | None = None,
    sdf: File | None = None,
    crosstalk: bool = False,
    write_sdf: File | None = None,
    emit_deck: File | None = None,
    csv: File | None = None,
    json: File | None = None,
    html: File | None = None,
    all: bool = False,
    jobs: int | None = None,
) -> Result:
    """Puts an estimate beside the simulation, at each node of a deck or each sink of a chip.

    Args:
        files: SPICE decks, SPEF or DSPF, plain or gzipped. A str of several lines is taken as text.
        text: The same as text, in place of a file.
        model: The estimate to check.
        ln2: Scale Elmore's estimate by ln 2, which is right for a step.
        thresholds: The levels of a transition in percent; by default (20, 80) or the library's.
        solver: "ode" integrates in time, as an independent check.
        scorecard: Rank all the estimates, in `summary["scorecard"]`.
        moments: Add the columns "m2_s2" and "m3_s3".
        explain: The node or net whose working goes into `Result.report`.
        node: Only these nodes; * and ? are wildcards.
        net: Only these nets.
        by_net: One row for each net in place of each sink.
        tolerance: `Result.passed` is false if an estimate misses by more than this percentage.
        tolerance_abs: The same for a time; with both, it must miss both.
        max_delay: The same if a simulated delay is longer.
        max_transition: The same if a simulated transition is longer.
        max_noise: The same if crosstalk noise is above this percentage of the swing.
        strict: The same if anything that a check was asked about went unchecked.
        ramp: Replace the input by a 0-100% ramp of this length; a list is swept.
        param: Values for the deck's parameters, as {"r": 1e3} or "r=1k".
        sweep: Lists of such values, as {"r": [1e3, 2e3]} or "n=1..10"; several are nested.
        best: The .measure that is least at the best point of a sweep, `summary["best_case"]`.
        ground: Further names of ground.
        driver: The nodes at which a deck with no source is driven.
        driver_res: The resistance of each ideal driver.
        load: The capacitance at each sink that no library describes.
        skip_devices: Leave out transistors and cells.
        models: Files whose models and subcircuits serve where a deck with transistors has none.
        vdd: The top of such a deck's supply; by default its highest source.
        ngspice: The simulator of transistors; by default ngspice on the path.
        coupling_factor: Coupling to other nets is grounded, times this.
        pin_caps: Add or ignore pin loads, whatever the file's header says.
        corner: Which of min:typ:max to read.
        lib: Liberty libraries, for drivers and loads.
        verilog: Netlists that name each instance's cell.
        sdc: With `verilog`, the constraints that give each input and port its edge and load.
        input_slew: The transition at each cell's input and each input port.
        sdf: A timer's wire delays, to be checked in place of a model.
        crosstalk: Find the worst delay and noise that switching neighbours can add.
        write_sdf: Write the simulated wire delays here, as SDF.
        emit_deck: Write the circuit here, as a deck for ngspice.
        csv: Write the rows here.
        json: Write the rows and the summary here.
        html: Write the report here as one page, with its pictures.
        all: Put every row into `Result.report`.
        jobs: How many threads to use. Results do not depend on it.

    Raises:
        Error: An input or a keyword is bad. A check that fails raises nothing.
    """
    keywords = dict(locals())
    keywords["param"] = assignments(param)
    keywords["sweep"] = assignments(sweep)
    paths = []
    texts = []
    for given in files:
        for file in as_list(given):
            if isinstance(file, str) and "\n" in file:
                texts.append(file)
            else:
                paths.append(str(as_path(file)))
    for deck in as_list(text):
        if not isinstance(deck, str):
            raise refusal(f"text={deck!r:.60} cannot be used", "give a str")
        texts.append(deck)
    if paths and texts:
        raise refusal("both files and text are given", "compare them in two calls")
    return _finish(_native.compare(paths, texts, keywords), keywords)


def gate(
    *cells: Names,
    fanout: Numbers = 4,
    path: bool = False,
    branching: Numbers | None = None,
    shared_diffusion: bool = False,
    r: Number | None = None,
    c: Number | None = None,
    models: Files | None = None,
    vdd: Number | None = None,
    width: Number | None = None,
    length: Number | None = None,
    nmos: str | None = None,
    pmos: str | None = None,
    ngspice: File | None = None,
    ln2: bool = False,
    thresholds: Thresholds | None = None,
    explain: bool = False,
    csv: File | None = None,
    json: File | None = None,
    html: File | None = None,
    all: bool = False,
    jobs: int | None = None,
) -> Result:
    """Puts the linear delay model and Elmore beside the simulation for static CMOS gates.

    Args:
        cells: inv, nandN, norN, or aoi or oai with the size of each group, such as "aoi21".
        fanout: The load, in the gate's own input capacitance; a list or a range is swept.
        path: The cells are one path. Size it by logical effort, with `fanout` as its electrical
            effort; the sizes are in `Result.summary["path"]`.
        branching: The branching effort between each two stages of a path.
        shared_diffusion: Let pairs of parallel transistors share a drain.
        r: The resistance of a unit transistor.
        c: The capacitance of a unit transistor.
        models: Files of transistor models. R and C are then measured from them, and ngspice
            simulates each delay with transistors too; see `Result.summary["process"]`.
        vdd: The supply, with `models`.
        width: The width of the unit nMOS, as on a card: a kit's own scale applies.
        length: The length of every transistor, as on a card.
        nmos: The nMOS model or subcircuit, where the files have several.
        pmos: The pMOS model or subcircuit, where the files have several.
        ngspice: The simulator, if it is not on the path.
        ln2: Scale the estimates by ln 2.
        thresholds: The levels of a transition in percent, such as (10, 90).
        explain: Put the working behind each formula into `Result.report`.
        csv: Write the rows here.
        json: Write the rows and the summary here.
        html: Write the report here as one page.
        all: Put every row into `Result.report`.
        jobs: How many threads to use.

    Raises:
        Error: A cell or a keyword is bad.
    """
    keywords = dict(locals())
    keywords["cells"] = [cell for given in cells for cell in as_list(given)]
    return _finish(_native.gate(keywords), keywords)


def sta(
    netlist: File,
    *,
    verilog: Files | None = None,
    top: str | None = None,
    load: Number | None = None,
    compare: bool = False,
    sdc: File | None = None,
    clock: Mapping[str, Number] | str | None = None,
    required: Times | None = None,
    arrival: Times | None = None,
    check: bool = False,
    max_transition: Number | None = None,
    max_noise: Number | None = None,
    strict: bool = False,
    lib: Files | None = None,
    spef: File | None = None,
    input_slew: Number | None = None,
    wires: Literal["lumped", "elmore", "ln2-elmore", "simulated"] | None = None,
    crosstalk: bool = False,
    windows: bool = False,
    corner: Corner | None = None,
    sdf: File | None = None,
    tolerance: Number | None = None,
    tolerance_abs: Number | None = None,
    write_sdf: File | None = None,
    delays: Literal["annotated", "linear", "elmore", "simulated"] | None = None,
    r: Number | None = None,
    c: Number | None = None,
    ln2: bool = False,
    paths: int = 1,
    net: Names | None = None,
    csv: File | None = None,
    json: File | None = None,
    html: File | None = None,
    all: bool = False,
    jobs: int | None = None,
) -> Result:
    """Finds arrival times, slack and the critical path of a netlist.

    A time that is a number is in seconds. As text it is read as by the command, where "5" with no
    suffix is in the netlist's unit.

    Args:
        netlist: Structural Verilog or ISCAS .bench.
        verilog: Further files with modules of the design.
        top: The module to time; by default the one that no other uses.
        load: The capacitance at each output.
        compare: Time it with each estimate too: of the wires with `spef`, else of the gates.
        sdc: The design's constraints; a keyword that is given as well wins.
        clock: The clock's port and period, as {"clk": 5e-9} or "clk=5n".
        required: When outputs are due: one time, {"f": 5e-9}, or {"f": (rise, fall)}.
        arrival: When inputs switch, in the same forms.
        check: `Result.passed` is false if any slack is negative.
        max_transition: The same if the transition at any pin is longer than this.
        max_noise: The same if crosstalk noise is above this percentage of the swing.
        strict: The same if anything that a check was asked about went unchecked.
        lib: Liberty libraries with the netlist's cells.
        spef: The design's parasitics.
        input_slew: The transition at each input.
        wires: How wires are timed; simulated by default.
        crosstalk: Add the most delay that neighbours can add to each sink.
        windows: The same, with each neighbour held to the times at which it can switch.
        corner: Which of min:typ:max to read from the SPEF and the SDF.
        sdf: A timer's delays of cells and wires, to be held against ours. The rows are then arcs.
        tolerance: `Result.passed` is false if one of them differs by more than this percentage.
        tolerance_abs: Or by more than this time; with both, it must exceed both.
        write_sdf: Write every delay and timing check here, as SDF.
        delays: Where the delays of gate primitives come from.
        r: The resistance of a unit transistor.
        c: The capacitance of a unit transistor.
        ln2: Scale the gate estimates by ln 2.
        paths: How many of the worst paths to find.
        net: Give rows to these nets only; * and ? are wildcards.
        csv: Write the rows here.
        json: Write the rows and the summary here.
        html: Write the report here as one page.
        all: Put every row into `Result.report`.
        jobs: How many threads to use.

    Raises:
        Error: An input or a keyword is bad. Negative slack raises nothing.
    """
    keywords = dict(locals())
    clocks = times(clock)
    if len(clocks) > 1:
        raise refusal("several clocks are given", "time one clock at a time")
    keywords["clock"] = clocks[0] if clocks else None
    keywords["required"] = times(required)
    keywords["arrival"] = times(arrival)
    return _finish(_native.sta(keywords), keywords)


def _finish(native: _native.NativeResults, keywords: Mapping[str, Any]) -> Result:
    write_outputs(native, keywords)
    return Result(native)
