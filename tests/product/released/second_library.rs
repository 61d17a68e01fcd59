//! A program that uses every item that commit 64ab791 added to the library. It may be added to, and never
//! changed: if it stops compiling, a user's program does too.

use std::f64::consts::{LN_2, PI};
use std::fmt::Debug;
use std::path::PathBuf;

use rcverify::{
    Circuit, ClockSetting, ColumnValues, CompareSettings, DelaySource, Error, ErrorKind,
    GateSettings, Input, Model, Options, Override, PinCaps, ProcessCorner, Results, Run,
    SampledWaveform, Solver, StaSettings, Sweep, Thresholds, TimeSetting, TreeNode, TreeTiming,
    Waveform, WireModel, compare, compare_tree, parse_number,
};

use crate::support::{assert_close, project_file};

const SECTION: &str = "t\n.param r=1k c=2p\nV1 in 0 1\nR1 in out {r}\nC1 out 0 {c}\n";

fn numbers<'a>(results: &'a Results, column: &str) -> &'a [f64] {
    match results.column(column) {
        Some(ColumnValues::Numbers(numbers)) => numbers,
        Some(ColumnValues::Texts(_) | ColumnValues::Counts(_) | ColumnValues::Flags(_)) => {
            panic!("{column}")
        }
        _ => panic!("there is no {column}"),
    }
}

#[test]
fn a_run_of_a_deck_gives_every_part_of_its_results() -> Result<(), Error> {
    let mut settings = CompareSettings::default();
    settings.model = Model::ElmoreLn2;
    settings.tolerance = Some(1.0);
    settings.param = vec!["c=1p".parse::<Override>()?];
    settings.sweep = vec!["r=1k,2k".parse::<Sweep>()?];
    assert_eq!((settings.param[0].parameter.as_str(), settings.param[0].value), ("c", 1e-12));
    assert_eq!(
        (settings.sweep[0].parameter.as_str(), &settings.sweep[0].values[..]),
        ("r", &[1e3, 2e3][..])
    );
    let mut run = Run::default();
    (run.jobs, run.page, run.all) = (Some(1), true, true);
    let results = run.compare(&[Input::Text(SECTION.into())], &settings)?;

    assert_close(numbers(&results, "delay_s")[1], 2e-9 * LN_2, 1e-9, "delay");
    assert_eq!(results.columns().next().unwrap().0, "file");
    assert_eq!((results.passed(), results.sdf(), results.deck()), (Some(true), None, None));
    assert!(results.warnings().is_empty() && results.files_read().is_empty());
    assert!(
        results.csv().starts_with("file,case,net,node,edge")
            && results.json().contains("format_version")
    );
    assert!(results.summary_json().contains("elmore-ln2"));
    assert!(results.report().contains("PASS") && results.html().contains("<svg"));
    let SampledWaveform { times, volts, .. } =
        results.waveform("out", Some("<text>"), Some("r=2000"), Some(&[2e-9]))?;
    assert_eq!(times, [2e-9]);
    assert_close(volts[0], 1.0 - (-1f64).exp(), 1e-6, "volts");

    run.cancel();
    let error = run.compare(&[Input::Text(SECTION.into())], &settings).unwrap_err();
    assert_eq!(error.kind(), ErrorKind::Cancelled);
    Ok(())
}

#[test]
fn every_setting_of_a_chip_is_still_taken() -> Result<(), Error> {
    let mut settings = CompareSettings::default();
    settings.solver = Solver::Auto;
    settings.thresholds = Some(Thresholds::from_percent(10.0, 90.0)?);
    (settings.scorecard, settings.moments, settings.by_net) = (true, true, false);
    (settings.skip_devices, settings.crosstalk) = (false, false);
    settings.explain = Some(String::from("far_flag"));
    (settings.node, settings.net) = (Vec::<String>::new(), vec![String::from("far_flag")]);
    (settings.ground, settings.driver, settings.ramp) =
        (Vec::<String>::new(), Vec::<String>::new(), Vec::<f64>::new());
    (settings.tolerance_abs, settings.max_delay, settings.max_transition) =
        (Some(1.0), Some(1.0), Some(1.0));
    (settings.max_noise, settings.driver_res, settings.load) =
        (None::<f64>, Some(0.0), Some(1e-15));
    (settings.coupling_factor, settings.input_slew) = (Some(1.0), Some(parse_number("50p")?));
    (settings.pin_caps, settings.corner) = (Some(PinCaps::Add), Some(ProcessCorner::Max));
    settings.lib = vec![project_file("netlists/cells.lib")];
    settings.verilog = vec![project_file("netlists/chip.v")];
    settings.sdf = Some(project_file("netlists/chip.sdf"));
    (settings.write_sdf, settings.emit_deck) =
        (Some(PathBuf::from("asked")), Some(PathBuf::from("asked")));
    let spef = project_file("netlists/chip.spef");
    let results = Run::default().compare(&[Input::Path(spef.clone())], &settings)?;
    assert_eq!(results.passed(), Some(true));
    assert!(
        results.sdf().unwrap().contains("INTERCONNECT")
            && results.deck().unwrap().contains(".tran")
    );
    assert!(
        results.files_read().contains(&spef) && results.files_read().contains(&settings.lib[0])
    );
    let error = Run::default().compare(&[Input::Path("no such".into())], &settings).unwrap_err();
    assert_eq!(error.file(), Some("no such"));
    Ok(())
}

#[test]
fn every_setting_of_gate_and_sta_is_still_taken() -> Result<(), Error> {
    let mut gate = GateSettings::default();
    (gate.cells, gate.fanout, gate.branching) =
        (vec![String::from("inv")], vec![4.0], Vec::<f64>::new());
    (gate.path, gate.shared_diffusion, gate.ln2, gate.explain) = (false, false, false, true);
    (gate.r, gate.c, gate.thresholds) = (Some(1e3), Some(1e-15), None::<Thresholds>);
    // d = (p + g h) 3RC
    assert_close(numbers(&Run::default().gate(&gate)?, "linear_s")[0], 15e-12, 1e-12, "FO4");

    let mut sta = StaSettings::default();
    assert_eq!(sta.paths, 1usize);
    sta.netlist = project_file("netlists/chip.v");
    (sta.verilog, sta.top, sta.net) =
        (Vec::<PathBuf>::new(), Some(String::from("chip")), vec![String::from("flag")]);
    (sta.lib, sta.spef) =
        (vec![project_file("netlists/cells.lib")], Some(project_file("netlists/chip.spef")));
    sta.corner = Some(ProcessCorner::Typical);
    sta.clock = Some("clk=5n".parse::<ClockSetting>()?);
    (sta.arrival, sta.required) =
        (vec!["a=10p".parse::<TimeSetting>()?], Vec::<TimeSetting>::new());
    (sta.check, sta.crosstalk, sta.ln2, sta.compare) = (true, true, false, false);
    (sta.load, sta.input_slew, sta.r, sta.c) = (Some(1e-15), Some(5e-11), None::<f64>, None::<f64>);
    (sta.wires, sta.delays) = (Some("simulated".parse::<WireModel>()?), None::<DelaySource>);
    let results = Run::default().sta(&sta)?;
    assert_eq!((results.passed(), numbers(&results, "slack_s").len()), (Some(true), 2));
    Ok(())
}

#[test]
fn inductors_current_sources_and_trees_are_still_built_in_code() -> Result<(), Error> {
    let mut circuit = Circuit::new();
    circuit.add_source("V1", "in", "0", Waveform::dc(1.0))?;
    circuit.add_resistor("R1", "in", "mid", 1.0)?;
    circuit.add_inductor("L1", "mid", "out", 1.0)?;
    circuit.add_capacitor("C1", "out", "0", 1.0)?;
    circuit.set_initial_current("L1", 0.0)?;
    let mut options = Options::default();
    options.model = Model::HalfGain;
    options.thresholds = Thresholds::from_percent(10.0, 90.0)?;
    assert_eq!(
        (options.thresholds.lower_percent(), options.thresholds.upper_percent()),
        (10.0, 90.0)
    );
    let comparison = compare(&circuit, &options)?;
    let out = comparison.rows().find(|row| row.node() == "out").unwrap();
    // With ζ = 1/2 the overshoot is e^(−π/√3).
    assert_close(
        out.overshoot_pct().unwrap(),
        100.0 * (-PI / 3f64.sqrt()).exp(),
        1e-4,
        "overshoot",
    );
    let _: Option<f64> = out.delay_estimate_if_any();
    circuit.add_inductor("L2", "far", "0", 1.0)?;
    circuit.add_mutual_inductance("K1", "L1", "L2", 0.1)?;
    circuit.add_current_source("I1", "0", "far", Waveform::dc(0.0))?;

    let section = TreeNode { parent: None, ohms: 1e3, farads: 1e-12 };
    let TreeTiming {
        moments,
        delay_estimate,
        delay,
        transition_estimate,
        transition,
        is_converged,
        ..
    } = compare_tree(&[section], &Options::default())?[0];
    assert!(is_converged && moments[0] == delay_estimate);
    assert_close(delay, 1e-9 * LN_2, 1e-6, "delay");
    assert_close(transition, transition_estimate, 1e-6, "transition");
    Ok(())
}

#[test]
fn the_types_keep_their_traits_and_choices() {
    fn value<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
    fn shared<T: Debug + Send + Sync>() {}
    fn choices<T: Copy + Debug + Eq>(all: &[T]) {
        assert_ne!(all[0], all[1]);
    }
    value::<(CompareSettings, GateSettings, StaSettings, Input, ColumnValues, SampledWaveform)>();
    value::<(Thresholds, Sweep, Override, TimeSetting, ClockSetting, TreeNode, TreeTiming)>();
    shared::<(Run, Results)>();
    choices(&[PinCaps::Add, PinCaps::Ignore]);
    choices(&[ProcessCorner::Min, ProcessCorner::Typical, ProcessCorner::Max]);
    choices(&[WireModel::Lumped, WireModel::Elmore, WireModel::Ln2Elmore, WireModel::Simulated]);
    choices(&[
        DelaySource::Annotated,
        DelaySource::Linear,
        DelaySource::Elmore,
        DelaySource::Simulated,
    ]);
}
