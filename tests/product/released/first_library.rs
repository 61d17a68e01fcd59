//! A program that uses every item of the library as first released. It may be added to, and never
//! changed: if it stops compiling, a user's program does too.

use std::borrow::Cow;
use std::collections::HashSet;
use std::f64::consts::LN_2;
use std::fmt::Debug;
use std::ops::RangeInclusive;
use std::panic::{RefUnwindSafe, UnwindSafe};

use rcverify::{
    Circuit, Comparison, Deck, Edge, Error, ErrorKind, Model, Options, Row, Solver, Warning,
    Waveform, compare,
};

use crate::support::{assert_close, project_file};

fn section(waveform: Waveform) -> Result<Circuit, Error> {
    let mut circuit = Circuit::new();
    circuit.add_source("V1", "in", "0", waveform)?;
    circuit.add_resistor("R1", "in", "out", 1e3)?;
    circuit.add_capacitor("C1", "out", "0", 1e-12)?;
    Ok(circuit)
}

#[test]
fn every_figure_of_a_row_keeps_its_type_and_value() -> Result<(), Box<dyn std::error::Error>> {
    let comparison: Comparison = compare(&section(Waveform::dc(1.0))?, &Options::default())?;
    let warnings: &[Warning] = comparison.warnings();
    assert!(warnings.is_empty());
    assert_eq!(comparison.rows().len(), 1);
    let row: Row<'_> = comparison.rows().next().unwrap();
    let node: &str = row.node();
    assert_eq!((node, row.edge(), row.is_converged()), ("out", Edge::Rise, true));
    assert_close(row.elmore(), 1e-9, 1e-12, "Elmore");
    assert_close(row.delay_estimate(), 1e-9, 1e-12, "estimate");
    assert_close(row.delay().unwrap(), LN_2 * 1e-9, 1e-9, "delay");
    assert_close(row.delay_error_pct().unwrap(), 100.0 * (1.0 / LN_2 - 1.0), 1e-8, "error");
    assert_close(row.transition_estimate(), 2.0 * LN_2 * 1e-9, 1e-12, "estimate");
    assert_close(row.transition().unwrap(), 2.0 * LN_2 * 1e-9, 1e-9, "transition");
    assert!(row.transition_error_pct().unwrap().abs() < 1e-6);
    let bounds: RangeInclusive<f64> = row.delay_bounds().unwrap();
    assert_close(*bounds.end(), LN_2 * 1e-9, 1e-9, "bound");
    let note: Cow<'static, str> = row.note();
    assert_eq!(note, "");
    Ok(())
}

#[test]
fn every_option_and_waveform_is_still_taken() -> Result<(), Error> {
    let mut circuit = section(Waveform::dc(0.0))?;
    circuit.set_initial_voltage("out", 1.0)?;
    for model in [Model::ElmoreLn2, Model::D2m, Model::TwoPole] {
        for solver in [Solver::Auto, Solver::Ode] {
            let mut options = Options::default();
            options.model = model;
            options.solver = solver;
            let comparison = compare(&circuit, &options)?;
            let row = comparison.rows().next().unwrap();
            assert_eq!(row.edge().to_string(), "fall");
            assert!(row.delay_error_pct().unwrap().abs() < 1e-3, "{model:?} {solver:?}");
        }
    }
    // Under a slow ramp the delay is Elmore's.
    let mut options = Options::default();
    options.ramp = Some(1e-6);
    assert_eq!(options.model, Model::Elmore);
    let edges =
        [Waveform::ramp(0.0, 1.0, 1e-12), Waveform::piecewise_linear([(0.0, 0.0), (1e-9, 2.0)])];
    for waveform in edges {
        let comparison = compare(&section(waveform)?, &options)?;
        assert_close(comparison.rows().next().unwrap().delay().unwrap(), 1e-9, 1e-6, "delay");
    }
    Ok(())
}

#[test]
fn decks_and_errors_read_as_before() {
    let deck: Deck = Deck::read(project_file("netlists/two_sections.sp")).unwrap();
    assert_eq!(deck.warnings().iter().map(ToString::to_string).count(), 0);
    assert_eq!(compare(deck.circuit(), &Options::default()).unwrap().rows().len(), 2);

    let error: Error = Deck::parse(b"Title\nV1 in 0 1\nR1 in out\n").unwrap_err();
    let line: Option<usize> = error.line();
    assert_eq!((error.kind(), line), (ErrorKind::Syntax, Some(3)));
    assert_eq!(Deck::read("no such deck").unwrap_err().kind(), ErrorKind::Io);
    let transistor = "Title\nV1 in 0 1\nM1 out in 0 0 nmos\n";
    assert_eq!(Deck::parse(transistor).unwrap_err().kind(), ErrorKind::Unsupported);
    assert_eq!(
        Circuit::default().add_resistor("R", "a", "b", -1.0).unwrap_err().kind(),
        ErrorKind::Circuit
    );
    let others = [ErrorKind::Name, ErrorKind::Limit, ErrorKind::Usage, ErrorKind::Solver];
    assert!(!others.contains(&error.kind()));
}

#[test]
fn the_types_keep_their_traits() {
    fn value<T: Clone + Debug + Send + Sync + UnwindSafe + RefUnwindSafe + Unpin + 'static>() {}
    fn choice<T: Copy + Debug + Eq + Send + Sync>() {}
    value::<(Circuit, Waveform, Deck, Options, Comparison, Error, Warning)>();
    choice::<(Edge, ErrorKind, Model, Solver)>();
    let _: fn() -> std::process::ExitCode = rcverify::run_command_line;

    let mut seen = HashSet::new();
    for edge in [Edge::Rise, Edge::Fall] {
        // A user may match an edge with no other arm.
        let word = match edge {
            Edge::Rise => "rise",
            Edge::Fall => "fall",
        };
        assert_eq!(edge.to_string(), word);
        assert!(seen.insert(edge));
    }
    assert_eq!((Model::default(), Solver::default()), (Model::Elmore, Solver::Auto));
    assert_ne!(Waveform::dc(1.0), Waveform::dc(2.0));
}
