//! The slowest and the fastest way in which a cell's output can rise or fall.

use super::cell::{Cell, OUTPUT, SUPPLY};
use super::process::Process;
use super::rc_model::{ArcCircuit, Switching};
use crate::analysis::deck::{Nodes, RowQuery};
use crate::analysis::shared::Options;
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::model::circuit::Edge;
use crate::model::thresholds::Thresholds;
use crate::model::transistor::Polarity;

/// Delays that are closer than the simulation is accurate count as equal.
const LEAST_GAIN: f64 = 1e-6;

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub(crate) enum ArcCase {
    Propagation,
    Contamination,
}

impl ArcCase {
    pub const BOTH: [Self; 2] = [Self::Propagation, Self::Contamination];

    pub fn label(self) -> &'static str {
        match self {
            Self::Propagation => "propagation",
            Self::Contamination => "contamination",
        }
    }
}

/// What an arc is timed under.
#[derive(Clone, Copy)]
pub(super) struct ArcConditions {
    /// The output's.
    pub edge: Edge,
    /// In C.
    pub load: f64,
    pub process: Process,
    pub thresholds: Thresholds,
}

/// One switching of a loaded cell, with its times at the output in seconds.
#[derive(Clone, Debug)]
pub(crate) struct GateArc {
    pub switching: Switching,
    pub elmore: f64,
    pub delay: f64,
    pub transition: f64,
}

impl Cell {
    /// The switching with the greatest or the least simulated delay, for a load in C.
    pub fn arc(&self, case: ArcCase, edge: Edge, load: f64, process: Process) -> Result<GateArc> {
        self.arc_under(
            case,
            ArcConditions { edge, load, process, thresholds: Thresholds::default() },
        )
    }

    pub(super) fn arc_under(&self, case: ArcCase, conditions: ArcConditions) -> Result<GateArc> {
        let driving = if conditions.edge == Edge::Rise { Polarity::P } else { Polarity::N };
        if case == ArcCase::Contamination {
            return self.time(self.fastest_switching(driving), conditions);
        }
        let mut arcs = Vec::new();
        for start in self.slow_switchings(driving) {
            arcs.push(self.slowed(self.time(start, conditions)?, conditions)?);
        }
        Ok(arcs.into_iter().max_by(|a, b| a.delay.total_cmp(&b.delay)).expect("a path conducts"))
    }

    /// The slower of the two propagation arcs at a fanout. Just one input changes in it.
    pub(super) fn slowest_switching(&self, fanout: f64) -> Result<Switching> {
        let load = fanout * self.input_capacitance();
        let fall = self.arc(ArcCase::Propagation, Edge::Fall, load, Process::DEFAULT)?;
        let rise = self.arc(ArcCase::Propagation, Edge::Rise, load, Process::DEFAULT)?;
        Ok(if rise.delay > fall.delay { rise.switching } else { fall.switching })
    }

    /// Changes steady inputs, one at a time, for as long as that slows the output. Elmore counts
    /// hanging diffusion in full, but behind less resistance a smaller one may hold it back more.
    fn slowed(&self, mut arc: GateArc, conditions: ArcConditions) -> Result<GateArc> {
        let mut untried = self.inputs();
        let mut input = 0;
        while untried > 0 {
            let mut other = arc.switching.clone();
            other.before[input] ^= true;
            other.after[input] ^= true;
            if self.output_edge(&other) == Some(conditions.edge) {
                let other = self.time(other, conditions)?;
                if other.delay > arc.delay * (1.0 + LEAST_GAIN) {
                    arc = other;
                    untried = self.inputs();
                }
            }
            untried -= 1;
            input = (input + 1) % self.inputs();
        }
        Ok(arc)
    }

    pub(super) fn output_edge(&self, switching: &Switching) -> Option<Edge> {
        match (self.is_high(&switching.before), self.is_high(&switching.after)) {
            (false, true) => Some(Edge::Rise),
            (true, false) => Some(Edge::Fall),
            _ => None,
        }
    }

    fn is_high(&self, levels: &[bool]) -> bool {
        self.reached_from(SUPPLY, levels)[OUTPUT]
    }

    /// The transistor at the rail turns on last, so all that it discharges starts charged.
    fn slow_switchings(&self, polarity: Polarity) -> Vec<Switching> {
        let on = polarity == Polarity::N;
        let paths = self.network(polarity).lone_paths().into_iter().map(|path| {
            let after: Vec<bool> =
                (0..self.inputs()).map(|input| path.on.contains(&input) == on).collect();
            let mut before = after.clone();
            before[path.last] = !on;
            Switching { before, after }
        });
        paths.collect()
    }

    /// Every path opens at once, at the output: the least resistance, and no other node to move.
    fn fastest_switching(&self, polarity: Polarity) -> Switching {
        let after = vec![polarity == Polarity::N; self.inputs()];
        let mut before = after.clone();
        for input in self.network(polarity).at_output() {
            before[input] ^= true;
        }
        Switching { before, after }
    }

    fn time(&self, switching: Switching, conditions: ArcConditions) -> Result<GateArc> {
        let ArcConditions { edge, load, process, thresholds } = conditions;
        let ArcCircuit { circuit, output } = self.circuit(&switching, edge, load, process)?;
        let options = Options { thresholds, ..Options::default() };
        let query = RowQuery { nodes: Nodes::Listed(&[output]), ..RowQuery::new(&options) };
        let comparison = query.run(&circuit)?;
        if let Some(row) = comparison.rows().find(|row| row.is_converged())
            && let (Some(delay), Some(transition)) = (row.delay(), row.transition())
        {
            return Ok(GateArc { switching, elmore: row.elmore(), delay, transition });
        }
        let cause = format!("{} cannot be timed accurately with a load of {load:e} C", self.shape);
        Err(Error::new(
            ErrorKind::Solver,
            cause,
            "give a smaller load, or thresholds further from the rails",
        ))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::analysis::gate::Diffusion;

    /// The simulated delay of every pair of patterns that makes `edge`.
    fn every_delay(cell: &Cell, edge: Edge, load: f64) -> Vec<f64> {
        let patterns = (0..1 << cell.inputs())
            .map(|bits| (0..cell.inputs()).map(|bit| bits >> bit & 1 == 1).collect::<Vec<_>>());
        let (afters, befores): (Vec<_>, Vec<_>) =
            patterns.partition(|levels| cell.is_high(levels) == (edge == Edge::Rise));
        let pairs = befores.iter().flat_map(|before| {
            afters.iter().map(|after| Switching { before: before.clone(), after: after.clone() })
        });
        let conditions = ArcConditions {
            edge,
            load,
            process: Process::DEFAULT,
            thresholds: Thresholds::default(),
        };
        pairs.map(|pair| cell.time(pair, conditions).unwrap().delay).collect()
    }

    #[test]
    fn the_arcs_are_the_extremes_of_all_pairs_of_patterns() {
        let names = "inv nand4 nor3 aoi21 oai12 aoi22 oai22 aoi32 oai31 aoi211 oai221 aoi123";
        for name in names.split(' ') {
            for (diffusion, load) in
                [(Diffusion::Separate, 0.0), (Diffusion::Shared, 5.0), (Diffusion::Separate, 40.0)]
            {
                let cell = Cell::new(name.parse().unwrap(), diffusion);
                for edge in Edge::BOTH {
                    let delays = every_delay(&cell, edge, load);
                    for (case, pick) in ArcCase::BOTH.into_iter().zip([f64::max, f64::min]) {
                        let found = cell.arc(case, edge, load, Process::DEFAULT).unwrap().delay;
                        let extreme = delays.iter().copied().reduce(pick).unwrap();
                        assert!((found / extreme - 1.0).abs() < 1e-6, "{name} {case:?} {edge}");
                    }
                }
            }
        }
    }
}
