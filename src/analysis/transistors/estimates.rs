//! Puts the estimate of an edge beside its simulation, as the figures of a row.
//!
//! The estimate and the network's own delay come from the RC solvers, under a step. Edges that have the same
//! network, as the nodes along a wire do, are solved together.

use foldhash::HashMap;
use rayon::prelude::*;

use super::causes::{Conduction, TimedEdge};
use super::network::{Layout, NetworkKey, Snapshot};
use super::simulation::Simulation;
use super::stages::EdgeId;
use crate::analysis::deck::{Nodes, RowQuery};
use crate::analysis::shared::{
    Figures, Model, ModelErrors, Note, Notes, Options, PackedOption, error_percent,
};
use crate::base::diagnostic::Result;
use crate::model::circuit::{Circuit, Edge, InputEdge, NodeId};
use crate::model::thresholds::Thresholds;

/// What the network's row may say that still holds beside the transistors' delay.
const NOTES_OF_THE_NETWORK: [Note; 5] =
    [Note::NotConverged, Note::UsesTwoPole, Note::UsesD2m, Note::UsesLn2, Note::NoEstimate];

/// What the switch-level network gives for one edge.
#[derive(Clone, Copy)]
pub(super) struct NetworkAnswer {
    figures: Figures,
    /// The delay by each of [`Model::ALL`], if a scorecard was asked for.
    by_model: [Option<f64>; Model::ALL.len()],
}

impl NetworkAnswer {
    /// For a network whose only capacitors are those that give its nodes a start.
    fn instant(self) -> Self {
        let zero = Some(0.0).into();
        let figures = Figures {
            elmore: 0.0,
            second_moment: 0.0,
            third_moment: 0.0,
            delay_estimate: zero,
            delay: zero,
            transition_estimate: zero,
            ..self.figures
        };
        Self { figures, by_model: self.by_model.map(|delay| delay.and(Some(0.0))) }
    }
}

/// By the edge. One at which the stage does not conduct has none.
pub(super) struct Estimates {
    answers: HashMap<EdgeId, NetworkAnswer>,
    thresholds: Thresholds,
}

/// One network, and the edges that it is for.
struct SharedNetwork {
    snapshot: Snapshot,
    edges: Vec<EdgeId>,
}

impl Estimates {
    /// `query` is for circuits under a step; its choice of nodes is passed over.
    pub fn new<'e>(
        simulation: &Simulation,
        layout: &Layout,
        edges: impl Iterator<Item = &'e TimedEdge>,
        query: RowQuery,
    ) -> Result<Self> {
        let mut networks: Vec<SharedNetwork> = Vec::new();
        let mut positions: HashMap<NetworkKey, usize> = HashMap::default();
        for edge in edges.filter(|edge| edge.conducts()) {
            let snapshot = layout.snapshot(edge, simulation.switching(), &simulation.run.voltages);
            let position = *positions.entry(snapshot.key).or_insert_with(|| {
                networks.push(SharedNetwork { snapshot, edges: Vec::new() });
                networks.len() - 1
            });
            networks[position].edges.push(edge.id);
        }
        // Collected in two steps, so that the error that is told does not depend on the threads.
        let solved: Vec<_> =
            networks.par_iter().map(|network| network.solve(simulation, layout, query)).collect();
        let mut answers = HashMap::default();
        for of_network in solved {
            answers.extend(of_network?);
        }
        Ok(Self { answers, thresholds: query.options.thresholds })
    }

    /// The true delay of the edge's network.
    pub fn switch_delay(&self, edge: &TimedEdge) -> Option<f64> {
        self.answers.get(&edge.id)?.figures.delay.get()
    }

    pub fn figures(&self, edge: &TimedEdge) -> Figures {
        let network = self.answers.get(&edge.id).map(|answer| answer.figures);
        let mut notes = self.notes_of(edge);
        for note in NOTES_OF_THE_NETWORK {
            notes.add_if(network.is_some_and(|network| network.notes.has(note)), note);
        }
        notes.add_if(network.is_none() && edge.conducts(), Note::NoEstimate);
        let none = PackedOption::NONE;
        Figures {
            node: edge.id.node,
            input_edge: if edge.direction == Edge::Rise {
                InputEdge::Leading
            } else {
                InputEdge::Trailing
            },
            edge: edge.direction,
            starts_in_step: false,
            is_excused: false,
            notes,
            elmore: network.map_or(f64::NAN, |network| network.elmore),
            second_moment: network.map_or(f64::NAN, |network| network.second_moment),
            third_moment: network.map_or(f64::NAN, |network| network.third_moment),
            delay_estimate: network.map_or(none, |network| network.delay_estimate),
            delay: edge.delay.into(),
            transition_estimate: network.map_or(none, |network| network.transition_estimate),
            transition: edge.transition.into(),
            // They bound the network's delay, and not the transistors'.
            lower_bound: none,
            upper_bound: none,
            overshoot_pct: none,
        }
    }

    fn notes_of(&self, edge: &TimedEdge) -> Notes {
        let levels = self.thresholds.along(edge.direction);
        let mut notes = Notes::default();
        notes.add_if(!edge.is_converged, Note::NotConverged);
        notes.add_if(edge.delay.is_none(), Note::NoDelay.at(levels));
        notes.add_if(edge.delay.is_some_and(|delay| delay < 0.0), Note::Leads.at(levels));
        notes.add_if(edge.conduction == Conduction::Absent, Note::NotConducting);
        if edge.conduction == Conduction::CutShort {
            notes.add(Note::StopsConducting);
        } else if edge.transition.is_none() {
            notes.add(Note::NoTransition.at(levels));
        }
        notes
    }

    /// Each model's error against the transistors.
    pub fn scores(&self, edge: &TimedEdge) -> Option<ModelErrors> {
        let delay = edge.delay.filter(|&delay| delay != 0.0)?;
        let error = |estimate: Option<f64>| {
            estimate.map_or(f32::NAN, |estimate| error_percent(estimate, delay) as f32)
        };
        Some(ModelErrors(self.answers.get(&edge.id)?.by_model.map(error)))
    }
}

impl SharedNetwork {
    fn solve(
        &self,
        simulation: &Simulation,
        layout: &Layout,
        query: RowQuery,
    ) -> Result<Vec<(EdgeId, NetworkAnswer)>> {
        let network =
            layout.network(&self.snapshot, simulation.switching(), &simulation.run.voltages)?;
        let in_network = |edge: &EdgeId| {
            let name = simulation.prepared.circuit.node_name(edge.node);
            network.find_node(name).expect("an edge's node is in its network")
        };
        let nodes: Vec<NodeId> = self.edges.iter().map(in_network).collect();
        let plain = RowQuery { nodes: Nodes::Listed(&nodes), scores_all_models: false, ..query };
        let figures = figures_by_node(&network, plain)?;
        let mut of_models = Vec::new();
        for model in Model::ALL.into_iter().filter(|_| query.scores_all_models) {
            let options = Options { model, ..query.options.clone() };
            of_models.push(figures_by_node(&network, RowQuery { options: &options, ..plain })?);
        }
        let holds_charge = layout.holds_charge(&self.snapshot);
        let mut answers = Vec::with_capacity(nodes.len());
        for (&edge, node) in self.edges.iter().zip(&nodes) {
            let by_model =
                std::array::from_fn(|model| of_models.get(model)?.get(node)?.delay_estimate.get());
            let Some(&figures) = figures.get(node) else { continue };
            let answer = NetworkAnswer { figures, by_model };
            answers.push((edge, if holds_charge { answer } else { answer.instant() }));
        }
        Ok(answers)
    }
}

fn figures_by_node(network: &Circuit, query: RowQuery) -> Result<HashMap<NodeId, Figures>> {
    Ok(query.run(network)?.figures.into_iter().map(|figures| (figures.node, figures)).collect())
}
