//! Times a net with the solvers of a deck: it has inductors, is to be integrated in time, or left
//! the kernel in doubt.
//!
//! Those solvers time a node from the source. Under a cell a sink is timed from the driver pin, so
//! its delay is the difference of two of theirs. Its estimates are of the wire alone, and come from
//! a second circuit whose source is a straight edge at the pin, with the pin's own transition.

use super::circuit::{DrivenNet, NetCircuit};
use super::rules::Drivers;
use crate::analysis::deck::{Nodes, RowQuery};
use crate::analysis::shared::{Comparison, Figures, ModelErrors, Note, Notes, error_percent};
use crate::base::diagnostic::Result;
use crate::model::circuit::NodeId;

/// A wire delay below this share of the pin's own is lost in the error of the two crossings.
const LEAST_WIRE_SHARE: f64 = 1e-5;

/// The notes that are about an estimate, and not about the simulation.
const ESTIMATE_NOTES: [Note; 4] =
    [Note::UsesTwoPole, Note::UsesD2m, Note::UsesLn2, Note::NoEstimate];

#[derive(Clone, Copy)]
pub(super) struct GeneralRow {
    pub figures: Figures,
    pub scores: Option<ModelErrors>,
}

/// One entry for each of `sinks`, which are the net's own node numbers; `None` if it has no delay.
pub(super) fn time_as_circuit(
    driven: DrivenNet,
    sinks: &[u32],
    drivers: &Drivers,
    query: RowQuery,
) -> Result<Vec<Option<GeneralRow>>> {
    if let Drivers::Ideal = drivers {
        let mut rows = rows_at(driven, sinks, query)?;
        for row in &mut rows {
            row.take_if(|row| row.figures.has_no_lag());
        }
        return Ok(rows);
    }
    let levels = query.options.thresholds.along(driven.edge);
    let mut nodes = sinks.to_vec();
    nodes.push(driven.net.pins[driven.drivers[0]].node);
    let mut real = rows_at(driven, &nodes, query)?;
    // With no resistance before it the pin is the source itself, and has no row.
    let Some(pin) = real.pop().flatten().map(|row| row.figures) else {
        return Ok(real);
    };
    let pin_ramp = pin.transition.get().map_or(driven.source.ramp, |time| time / levels.span());
    let alone = rows_at(driven.wire_alone(pin_ramp), sinks, query)?;
    let mut rows = Vec::new();
    for (real, alone) in real.into_iter().zip(alone) {
        rows.push(real.map(|real| from_pin(real.figures, &pin, alone)));
    }
    Ok(rows)
}

fn rows_at(driven: DrivenNet, nodes: &[u32], query: RowQuery) -> Result<Vec<Option<GeneralRow>>> {
    let NetCircuit { circuit, nodes: ids } = driven.circuit();
    let wanted: Vec<NodeId> = nodes.iter().map(|&node| ids[node as usize]).collect();
    let comparison = RowQuery { nodes: Nodes::Listed(&wanted), ..query }.run(&circuit)?;
    let by_node = rows_by_node(&comparison, circuit.nodes.len());
    Ok(wanted.iter().map(|node| by_node[node.index()]).collect())
}

fn rows_by_node(comparison: &Comparison, node_count: usize) -> Vec<Option<GeneralRow>> {
    let mut rows = vec![None; node_count];
    // A ramp has one edge, so scores and rows are both in order of node.
    let mut scores = comparison.scores.iter().copied();
    for &figures in &comparison.figures {
        let is_scored = figures.delay.get().is_some_and(|delay| delay != 0.0);
        let scores = if is_scored { scores.next() } else { None };
        rows[figures.node.index()] = Some(GeneralRow { figures, scores });
    }
    rows
}

/// `alone` is `None` for a sink that is the driver pin's own node.
fn from_pin(sink: Figures, pin: &Figures, alone: Option<GeneralRow>) -> GeneralRow {
    let delay = sink.delay.get().zip(pin.delay.get()).map(|(sink, pin)| sink - pin);
    let mut notes = Notes::default();
    for note in [Note::NotConverged, Note::NoDelay, Note::NoDelayAtLevel, Note::Rings] {
        notes.add_if(sink.notes.has(note) || pin.notes.has(note), note);
    }
    for note in [Note::NoTransition, Note::NoTransitionAtThresholds] {
        notes.add_if(sink.notes.has(note), note);
    }
    notes.add_if(delay.is_some_and(|delay| delay < 0.0), Note::Leads);
    let mut figures = Figures {
        notes,
        elmore: 0.0,
        second_moment: 0.0,
        third_moment: 0.0,
        delay_estimate: Some(0.0).into(),
        delay: delay.into(),
        transition_estimate: pin.transition,
        lower_bound: None.into(),
        upper_bound: None.into(),
        ..sink
    };
    let Some(alone) = alone else {
        figures.notes.add(Note::FollowsInput);
        return GeneralRow { figures, scores: None };
    };

    let wire = alone.figures;
    figures.elmore = wire.elmore;
    figures.second_moment = wire.second_moment;
    figures.third_moment = wire.third_moment;
    figures.delay_estimate = wire.delay_estimate;
    figures.transition_estimate = wire.transition_estimate;
    for note in ESTIMATE_NOTES {
        figures.notes.add_if(wire.notes.has(note), note);
    }
    let Some((delay, pin_delay)) = delay.zip(pin.delay.get()) else {
        return GeneralRow { figures, scores: None };
    };
    let is_lost = delay.abs() < LEAST_WIRE_SHARE * pin_delay && !wire.has_no_lag();
    figures.notes.add_if(is_lost, Note::NotConverged);
    let scores = alone.scores.zip(wire.delay.get()).filter(|_| delay != 0.0);
    GeneralRow { figures, scores: scores.map(|(errors, was)| rescored(errors, was, delay)) }
}

/// The errors of the same estimates against another delay.
fn rescored(errors: ModelErrors, old_delay: f64, new_delay: f64) -> ModelErrors {
    ModelErrors(errors.0.map(|error| {
        let estimate = old_delay * (1.0 + f64::from(error) / 100.0);
        error_percent(estimate, new_delay) as f32
    }))
}
