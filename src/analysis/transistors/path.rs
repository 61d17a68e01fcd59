//! The slowest path: a chain of edges, each the cause of the next, along which the delays add up.

use foldhash::{HashMap, HashSet};

use super::causes::TimedEdge;
use super::simulation::Simulation;
use super::stages::EdgeId;
use crate::model::circuit::{Edge, NodeId};

/// An input is to blame if it is slower than its stage's network, and that network's delay is less than
/// this share of the transistors'.
const SHORT_BY_SLOPE: f64 = 0.9;

/// One stage of a path. Times are in seconds.
#[derive(Clone, Debug)]
pub(crate) struct PathStep {
    pub node: String,
    pub edge: Edge,
    /// These three are of the switch-level network, and are missing where the stage does not conduct.
    pub elmore: Option<f64>,
    pub estimate: Option<f64>,
    pub switch_delay: Option<f64>,
    pub delay: f64,
    pub input_transition: Option<f64>,
    pub is_converged: bool,
}

impl PathStep {
    /// The network is taken under a step, so it misses what a slow input adds.
    pub fn has_slow_input(&self) -> bool {
        let Some((transition, switch_delay)) = self.input_transition.zip(self.switch_delay) else {
            return false;
        };
        transition > switch_delay && switch_delay < SHORT_BY_SLOPE * self.delay
    }
}

#[derive(Clone, Debug)]
pub(crate) struct SlowestPath {
    pub start: String,
    pub start_edge: Edge,
    /// If not, it starts at an edge with no cause, as in a ring oscillator.
    pub is_from_source: bool,
    /// Never empty.
    pub steps: Vec<PathStep>,
}

impl SlowestPath {
    pub fn end(&self) -> &PathStep {
        &self.steps[self.steps.len() - 1]
    }

    /// The sum of one figure, if every step has it.
    pub fn total(&self, figure: impl Fn(&PathStep) -> Option<f64>) -> Option<f64> {
        self.steps.iter().map(figure).sum()
    }

    pub fn delay(&self) -> f64 {
        self.steps.iter().map(|step| step.delay).sum()
    }

    pub fn is_converged(&self) -> bool {
        self.steps.iter().all(|step| step.is_converged)
    }
}

/// The edges of the slowest path from a source to a node that `may_end` it; or from any edge with no cause, if
/// no source starts one. No node is on it twice, so a ring is gone round once.
pub(super) fn slowest_path(
    simulation: &Simulation,
    may_end: impl Fn(NodeId) -> bool,
) -> Vec<&TimedEdge> {
    let mut effects: HashMap<EdgeId, Vec<&TimedEdge>> = HashMap::default();
    for timing in &simulation.run.timings {
        // As for a row: where a node has conducting edges, one that drifts across is no stage's delay.
        let conducts =
            Edge::BOTH.map(|direction| timing.row(direction).is_some_and(TimedEdge::conducts));
        for edge in timing.edges.iter().filter(|edge| edge.delay.is_some()) {
            if edge.conducts() == conducts[usize::from(edge.direction == Edge::Fall)] {
                effects.entry(edge.cause).or_default().push(edge);
            }
        }
    }
    let mut starts: Vec<EdgeId> =
        effects.keys().copied().filter(|&cause| simulation.timed(cause).is_none()).collect();
    starts.sort_by_key(|start| (start.node, start.position));
    let (of_sources, others): (Vec<_>, Vec<_>) =
        starts.into_iter().partition(|start| simulation.prepared.stages.is_held(start.node));
    let search =
        |starts: Vec<EdgeId>| slowest_end(&effects, starts, simulation.run.timings.len(), &may_end);
    let end = search(of_sources);
    if end.is_none()
        && let Some(round) = last_round(simulation, &may_end)
    {
        return round;
    }
    let end = end.or_else(|| search(others));
    let mut path: Vec<_> =
        std::iter::successors(end, |edge| simulation.timed(edge.cause)).collect();
    path.reverse();
    path
}

/// The last round of a ring that runs by itself. Its first round is still part of the start.
fn last_round(
    simulation: &Simulation,
    may_end: impl Fn(NodeId) -> bool,
) -> Option<Vec<&TimedEdge>> {
    let crossing = |edge: &TimedEdge| simulation.switching().crossing(edge.id);
    let edges = simulation.run.timings.iter().flat_map(|timing| &timing.edges);
    let ends = edges.filter(|edge| edge.transition.is_some() && may_end(edge.id.node));
    let mut edge = ends.max_by(|a, b| crossing(a).total_cmp(&crossing(b)))?;
    let mut passed = HashSet::from_iter([edge.id.node]);
    let mut round = Vec::new();
    while passed.insert(edge.cause.node) {
        edge.delay?;
        round.push(edge);
        edge = simulation.timed(edge.cause)?;
    }
    round.reverse();
    (!round.is_empty()).then_some(round)
}

/// Each edge has one cause, so the edges form trees, which are walked depth first.
fn slowest_end<'a>(
    effects: &HashMap<EdgeId, Vec<&'a TimedEdge>>,
    starts: Vec<EdgeId>,
    nodes: usize,
    may_end: impl Fn(NodeId) -> bool,
) -> Option<&'a TimedEdge> {
    enum Visit {
        Enter { edge: EdgeId, elapsed: f64 },
        Leave(NodeId),
    }
    let mut slowest: Option<(&TimedEdge, f64)> = None;
    let mut is_on_path = vec![false; nodes];
    let mut waiting: Vec<Visit> =
        starts.into_iter().rev().map(|edge| Visit::Enter { edge, elapsed: 0.0 }).collect();
    while let Some(visit) = waiting.pop() {
        let (edge, elapsed) = match visit {
            Visit::Enter { edge, elapsed } => (edge, elapsed),
            Visit::Leave(node) => {
                is_on_path[node.index()] = false;
                continue;
            }
        };
        is_on_path[edge.node.index()] = true;
        waiting.push(Visit::Leave(edge.node));
        for &effect in effects.get(&edge).into_iter().flatten() {
            let Some(delay) = effect.delay.filter(|_| !is_on_path[effect.id.node.index()]) else {
                continue;
            };
            let elapsed = elapsed + delay;
            if may_end(effect.id.node) && slowest.is_none_or(|(_, longest)| elapsed > longest) {
                slowest = Some((effect, elapsed));
            }
            waiting.push(Visit::Enter { edge: effect.id, elapsed });
        }
    }
    slowest.map(|(end, _)| end)
}
