//! One circuit from equations to rows: each connected component is estimated and simulated apart.

use rayon::prelude::*;

use super::neighbours::spans_several_nets;
use super::solution::{ProbedNodes, Solution};
use crate::analysis::shared::Options;
use crate::analysis::shared::Selector;
use crate::analysis::shared::{Comparison, Conditions, Noise};
use crate::analysis::shared::{Figures, ModelErrors, Note, SimulatedEdge};
use crate::base::diagnostic::Result;
use crate::base::names::NameList;
use crate::base::progress::Progress;
use crate::engine::equations::{Role, Start};
use crate::engine::estimate::Depth;
use crate::engine::readings::ComponentReadings;
use crate::linalg::Work;
use crate::model::circuit::{Circuit, Edge, IDEAL_DRIVER, InputEdge, NodeId};
use crate::model::line::lumped;

/// An excursion below this share of the inputs' swing is not reported as noise.
const LEAST_NOISE: f64 = 1e-7;
/// Below this many rows, making them on other threads costs more than it saves.
const PARALLEL_ROWS: usize = 2048;

/// Estimates and simulates every node of a circuit.
///
/// Large circuits use rayon's thread pool; the result does not depend on its size.
pub fn compare(circuit: &Circuit, options: &Options) -> Result<Comparison> {
    RowQuery::new(options).run(circuit)
}

/// Which nodes get rows.
#[derive(Clone, Copy)]
pub(crate) enum Nodes<'a> {
    /// Those of a deck that match.
    Matching(Option<&'a Selector>),
    Listed(&'a [NodeId]),
}

/// [`Options`], and what only a whole run asks for.
#[derive(Clone, Copy)]
pub(crate) struct RowQuery<'a> {
    pub options: &'a Options,
    pub nodes: Nodes<'a>,
    pub scores_all_models: bool,
    /// Find the second and third moments, whatever the model needs.
    pub wants_moments: bool,
    pub progress: Option<&'a Progress>,
}

/// The rows of one or more components, not yet in order.
#[derive(Default)]
struct ComponentRows {
    figures: Vec<Figures>,
    scores: Vec<ModelErrors>,
    noise: Vec<Noise>,
    still_nodes: usize,
    work: Work,
}

impl ComponentRows {
    fn append(&mut self, mut other: Self) {
        // The usual circuit is one large component, whose rows need no copy.
        if self.figures.is_empty() {
            std::mem::swap(&mut self.figures, &mut other.figures);
        }
        self.figures.extend(other.figures);
        self.scores.extend(other.scores);
        self.noise.extend(other.noise);
        self.still_nodes += other.still_nodes;
        self.work += other.work;
    }
}

impl<'a> RowQuery<'a> {
    pub fn new(options: &'a Options) -> Self {
        Self {
            options,
            nodes: Nodes::Matching(None),
            scores_all_models: false,
            wants_moments: false,
            progress: None,
        }
    }

    pub fn run(&self, circuit: &Circuit) -> Result<Comparison> {
        self.run_on(&Solution::of_lumped(
            circuit,
            &*lumped(circuit, self.options.thresholds)?,
            self.options,
        )?)
    }

    /// For a caller that looks at the same solution again.
    pub fn run_on(&self, solution: &Solution) -> Result<Comparison> {
        let circuit = solution.lumped_circuit();
        let mut warnings = solution.warnings().clone();
        let is_wanted = self.wanted_nodes(solution.circuit());
        let probed = ProbedNodes {
            is_probed: &is_wanted,
            depth: self.depth(),
            progress: self.progress.unwrap_or(solution.progress),
        };
        let mut rows = ComponentRows::default();
        for component in
            solution.read(probed, &mut warnings, |found| self.rows_of(solution, found))?
        {
            rows.append(component);
        }
        rows.figures.sort_by_key(|figures| (figures.node, figures.input_edge as u8));
        rows.noise.sort_by_key(|noise| noise.node);

        let mut names = NameList::with_room(rows.figures.len());
        for figures in &rows.figures {
            names.push(circuit.node_name(figures.node));
        }
        let is_held = |node: &NodeId| is_wanted[node.index()] && solution.is_held(*node);
        Ok(Comparison {
            has_several_nets: spans_several_nets(circuit, rows.figures.iter().map(|row| row.node)),
            figures: rows.figures,
            names,
            causes: Vec::new(),
            noise: rows.noise,
            scores: rows.scores,
            held_nodes: solution.circuit().node_ids().filter(is_held).count(),
            still_nodes: rows.still_nodes,
            conditions: conditions_of(solution),
            warnings,
            work: rows.work,
        })
    }

    fn wanted_nodes(&self, circuit: &Circuit) -> Vec<bool> {
        let mut is_wanted = vec![false; circuit.nodes.len()];
        match self.nodes {
            Nodes::Listed(nodes) => {
                for node in nodes {
                    // An inner node of a line is wanted only by name, as in the picture of a tree.
                    is_wanted.resize(is_wanted.len().max(node.index() + 1), false);
                    is_wanted[node.index()] = true;
                }
            }
            Nodes::Matching(selector) => {
                for node in circuit.node_ids() {
                    let name = circuit.node_name(node);
                    is_wanted[node.index()] = name != IDEAL_DRIVER
                        && selector
                            .is_none_or(|selector| selector.selects(name, circuit.nodes.case()));
                }
            }
        }
        is_wanted
    }

    fn rows_of(&self, solution: &Solution, found: &ComponentReadings) -> ComponentRows {
        let circuit = solution.lumped_circuit();
        let quiet = &found.probes.quiet;
        let mut rows = ComponentRows {
            work: found.work,
            still_nodes: quiet.len(),
            ..ComponentRows::default()
        };
        for group in 0..found.probes.groups.len() {
            self.add_rows(found, group, &mut rows);
        }
        if !solution.left_out_terminals.is_empty() {
            // Such a node follows its capacitors alone, and not the devices that were to drive it.
            let floating = &found.unanchored.floating;
            for figures in
                rows.figures.iter_mut().filter(|it| floating.binary_search(&it.node).is_ok())
            {
                figures.withdraw_simulation(Note::NoResistivePath);
            }
        }
        for (&node, &peak) in quiet.iter().zip(&found.peaks) {
            if peak.volts.abs() > LEAST_NOISE * found.scale {
                rows.noise.push(Noise { node, name: circuit.node_name(node).to_owned(), peak });
            }
        }
        rows
    }

    /// How much of each transfer function the estimates need.
    pub fn depth(&self) -> Depth {
        let of_model = self.options.model.depth();
        if self.scores_all_models {
            Depth::Gains
        } else if self.wants_moments {
            of_model.max(Depth::Third)
        } else {
            of_model
        }
    }

    fn add_rows(&self, found: &ComponentReadings, group: usize, rows: &mut ComponentRows) {
        let transfers = &found.transfers[group];
        let simulated = |index| self.simulated_edge(found, group, index);
        let figures =
            |index| Figures::new(&simulated(index), &transfers.get(index), self.options.model);
        let scores = |index| ModelErrors::new(&simulated(index), &transfers.get(index));
        let indices = 0..found.crossings[group].len();
        if indices.len() < PARALLEL_ROWS {
            rows.figures.extend(indices.clone().map(figures));
            if self.scores_all_models {
                rows.scores.extend(indices.filter_map(scores));
            }
        } else {
            rows.figures.par_extend(indices.clone().into_par_iter().map(figures));
            if self.scores_all_models {
                rows.scores.par_extend(indices.into_par_iter().filter_map(scores));
            }
        }
    }

    #[inline]
    fn simulated_edge(
        &self,
        found: &ComponentReadings,
        group: usize,
        index: usize,
    ) -> SimulatedEdge {
        let crossings = &found.crossings[group][index];
        let overshoot = found.overshoots.as_ref().map(|overshoots| &overshoots[group][index]);
        let group = &found.probes.groups[group];
        let probe = &group.probes[index];
        let edge = Edge::of_swing(probe.swing);
        SimulatedEdge {
            node: probe.node,
            input_edge: group.input_edge,
            edge,
            levels: self.options.thresholds.along(edge),
            input_transition: group.input.transition,
            pulse_width: group.pulse_width,
            delay: crossings.delay(),
            transition: crossings.transition(),
            is_converged: crossings.is_converged,
            jumps: crossings.jumps,
            starts_in_step: group.input.transition == 0.0 && crossings.crossings()[0] == Some(0.0),
            overshoot_pct: overshoot.map(|overshoot| overshoot.pct),
            rings: overshoot.is_some_and(|overshoot| overshoot.rings),
        }
    }
}

fn conditions_of(solution: &Solution) -> Conditions {
    let circuit = solution.circuit();
    let stimulus = solution.stimulus();
    // As in SPICE, `ic=` counts only where there is no operating point.
    let has_element_starts =
        !circuit.capacitor_starts.is_empty() || !circuit.inductor_starts.is_empty();
    let uses_element_starts = stimulus.start != Start::OperatingPoint && has_element_starts;
    Conditions {
        start: stimulus.start,
        steps_edgeless: stimulus.steps_edgeless,
        has_initial_conditions: !circuit.node_starts.is_empty() || uses_element_starts,
        has_input: stimulus.drives.iter().any(|drive| drive.role == Role::Input),
        has_way_back: stimulus.drives.iter().any(|drive| drive.edge(InputEdge::Trailing).is_some()),
    }
}
