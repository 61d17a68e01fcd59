//! `--explain`: why one node's estimate is what it is, and what the node really does.

use super::pruned_tree::PrunedTree;
use super::rows::{Nodes, RowQuery};
use super::solution::Solution;
use crate::analysis::shared::Comparison;
use crate::base::diagnostic::{Error, ErrorKind, Result, clip, did_you_mean, list_some};
use crate::engine::equations::{EdgeGroup, System};
use crate::engine::estimate::{Bounds, Depth, ElmoreBreakdown, RcLags, Tree, transfers};
use crate::engine::response::Response;
use crate::model::circuit::{Circuit, IDEAL_DRIVER, InputEdge, NodeId};

/// Time constants that differ by less than this share are one.
const SAME_TIME_CONSTANT: f64 = 1e-7;
/// A smaller weight is rounding, in a mode that the node does not take part in.
const LEAST_WEIGHT: f64 = 1e-12;
/// A sum within this share of the first moment accounts for it.
const SAME_MOMENT: f64 = 1e-5;

/// One exponential of a step response.
#[derive(Clone, Copy, Debug)]
pub(crate) struct StepMode {
    pub time_constant: f64,
    /// Its share of the swing.
    pub weight: f64,
}

/// The far node of two sections obeys `Vdd = V + first V' + second V''`.
#[derive(Clone, Debug)]
pub(crate) struct SecondOrder {
    pub node: String,
    pub first: f64,
    pub second: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct Explanation {
    /// The one row that is explained.
    pub comparison: Comparison,
    /// `None` if inductors have a share in the first moment, which is then no sum of RC products.
    pub breakdown: Option<ElmoreBreakdown>,
    pub has_inductance: bool,
    /// By the size of their weights. Empty with inductance, where the poles need not be real.
    pub decays: Vec<StepMode>,
    /// The decays are those of a reduced model, in which one may stand for many close ones.
    pub is_reduced: bool,
    pub second_order: Option<SecondOrder>,
    pub bounds: Option<Bounds>,
}

impl Explanation {
    fn input_edge(&self) -> InputEdge {
        self.comparison.row(0).figures.input_edge
    }
}

impl Solution<'_> {
    /// The working for a node's first row.
    pub fn explain(&self, name: &str) -> Result<Explanation> {
        self.explain_edge(name, None)
    }

    /// The working for a node's row on one edge of the input, or else for its first.
    pub fn explain_edge(&self, name: &str, input_edge: Option<InputEdge>) -> Result<Explanation> {
        let circuit = self.circuit();
        let node = circuit.find_node_as_typed(name).ok_or_else(|| unknown_node(circuit, name))?;
        let mut comparison = self.compare_nodes(&[node])?;
        comparison.figures.retain(|row| input_edge.is_none_or(|edge| row.input_edge == edge));
        comparison.figures.truncate(1);
        if comparison.rows().len() == 0 {
            return Err(self.no_delay(node, name));
        }
        let mut explanation = Explanation {
            comparison,
            breakdown: None,
            has_inductance: self.has_inductance_at(node),
            decays: Vec::new(),
            is_reduced: false,
            second_order: None,
            bounds: None,
        };
        let input_edge = explanation.input_edge();
        if explanation.has_inductance {
            let elmore = explanation.comparison.row(0).elmore();
            explanation.breakdown = self.breakdown_with_inductors_shorted(node, input_edge, elmore);
        } else {
            self.visit_edge(node, input_edge, |system, group| {
                self.explain_rc(system, group, &mut explanation)
            })?;
        }
        if let Some(breakdown) =
            explanation.breakdown.as_mut().filter(|_| !circuit.lines.is_empty())
        {
            join_sections_of_lines(breakdown);
            explanation.is_reduced = true;
        }
        Ok(explanation)
    }

    fn no_delay(&self, node: NodeId, name: &str) -> Error {
        let reason = if self.is_held(node) { "a source holds it" } else { "it does not swing" };
        let cause = format!("--explain: `{}` has no delay, since {reason}", clip(name));
        Error::new(ErrorKind::Usage, cause, "name a node that has a row")
    }

    /// Calls `visit` with a group whose one probe is the node on this edge, if it moves on it.
    fn visit_edge(
        &self,
        node: NodeId,
        input_edge: InputEdge,
        mut visit: impl FnMut(&System, &EdgeGroup) -> Result<()>,
    ) -> Result<()> {
        self.for_each_rc_component(&[node], |system, nodes| {
            let groups = system.probes(nodes.iter().copied()).groups;
            match groups.iter().find(|group| group.input_edge == input_edge) {
                Some(group) => visit(system, group),
                None => Ok(()),
            }
        })
    }

    fn explain_rc(
        &self,
        system: &System,
        group: &EdgeGroup,
        explanation: &mut Explanation,
    ) -> Result<()> {
        let probe = &group.probes[0];
        let breakdown = ElmoreBreakdown::new(system, probe, group.input_edge)?;
        explanation.second_order = breakdown.tree.as_ref().and_then(|tree| self.second_order(tree));
        explanation.breakdown = Some(breakdown);

        let (response, is_reduced) = self.natural_response(system, probe.node)?;
        explanation.decays = self.decays(&response, group);
        explanation.is_reduced = is_reduced;

        let level = self.options().thresholds.along(explanation.comparison.row(0).edge()).delay;
        let transfers = transfers(&RcLags::of(system), std::slice::from_ref(group), Depth::Second)?;
        explanation.bounds = Bounds::new(&transfers[0].moments[0], level);
        Ok(())
    }

    /// An inductor that carries no steady current does not enter the first moment, so the sum by hand
    /// is that of the circuit without it. Whether that holds is seen from the sum itself.
    fn breakdown_with_inductors_shorted(
        &self,
        node: NodeId,
        input_edge: InputEdge,
        elmore: f64,
    ) -> Option<ElmoreBreakdown> {
        let mut shorted = self.lumped_circuit().clone();
        shorted.mutual_inductances.clear();
        shorted.inductor_starts.clear();
        for inductor in &mut shorted.inductors {
            inductor.value = 0.0;
        }
        // The shorts may close a loop of sources; then there is no such circuit.
        let solution = Solution::new(&shorted, self.options()).ok()?;
        let mut found = None;
        let visited = solution.visit_edge(node, input_edge, |system, group| {
            found = Some(ElmoreBreakdown::new(system, &group.probes[0], group.input_edge)?);
            Ok(())
        });
        let breakdown = visited.ok().and(found)?;
        let sum: f64 = breakdown.capacitors.iter().map(|term| term.seconds()).sum();
        ((sum - elmore).abs() <= SAME_MOMENT * elmore.abs()).then_some(breakdown)
    }

    /// The step response as 1 − Σ weight exp(−t / time constant), heaviest first.
    fn decays(&self, response: &Response, group: &EdgeGroup) -> Vec<StepMode> {
        let mut all = Vec::new();
        for term in &response.terms {
            let share =
                self.stimulus().drives[term.drive].travel(group.input_edge) / group.probes[0].swing;
            for mode in &term.modes {
                all.push(StepMode {
                    time_constant: mode.rate.recip(),
                    weight: share * mode.amplitude,
                });
            }
        }
        // Each drive, and each of several equal branches, excites the same time constant again.
        all.sort_by(|a, b| b.time_constant.total_cmp(&a.time_constant));
        let mut decays: Vec<StepMode> = Vec::new();
        for decay in all {
            match decays.last_mut() {
                Some(last)
                    if decay.time_constant >= (1.0 - SAME_TIME_CONSTANT) * last.time_constant =>
                {
                    last.weight += decay.weight;
                }
                _ => decays.push(decay),
            }
        }
        decays.retain(|decay| decay.weight.abs() > LEAST_WEIGHT);
        decays.sort_by(|a, b| b.weight.abs().total_cmp(&a.weight.abs()));
        decays
    }

    fn second_order(&self, tree: &Tree) -> Option<SecondOrder> {
        let [far, near] = tree.order[..] else { return None };
        let r1 = tree.ohms[near];
        let r2 = tree.ohms[far];
        let c1 = tree.farads[near];
        let c2 = tree.farads[far];
        (c1 * c2 > 0.0).then(|| SecondOrder {
            node: self.lumped_circuit().node_name(tree.nodes[far]).to_owned(),
            first: r1 * c1 + (r1 + r2) * c2,
            second: r1 * c1 * r2 * c2,
        })
    }

    fn compare_nodes(&self, nodes: &[NodeId]) -> Result<Comparison> {
        RowQuery { nodes: Nodes::Listed(nodes), ..RowQuery::new(self.options()) }.run_on(self)
    }

    /// The explained node's tree, cut down to what a picture can hold, with each node's delay and error.
    /// There is none off a tree, nor where the inner nodes of a line would have to be drawn.
    pub fn pruned_tree(&self, explanation: &Explanation) -> Result<Option<PrunedTree>> {
        let tree = explanation.breakdown.as_ref().and_then(|breakdown| breakdown.tree.as_ref());
        let circuit = self.circuit();
        // The tree of a circuit with inductors has the two ends of each as one node.
        let Some(tree) = tree.filter(|_| circuit.lines.is_empty() && !explanation.has_inductance)
        else {
            return Ok(None);
        };
        let mut pruned = PrunedTree::new(tree, circuit);
        let nodes: Vec<NodeId> = pruned.nodes.iter().map(|node| node.node).collect();
        let comparison = self.compare_nodes(&nodes)?;
        for row in comparison.rows() {
            if row.figures.input_edge == explanation.input_edge()
                && let Some(node) = pruned.nodes.iter_mut().find(|it| it.node == row.figures.node)
            {
                node.elmore = Some(row.elmore());
                node.delay = row.delay();
                node.error = row.delay_error_pct();
            }
        }
        Ok(Some(pruned))
    }
}

/// The sections of a line bear its name, and become one term with the same sum. A line alone then
/// shows its whole capacitance behind half its resistance.
fn join_sections_of_lines(breakdown: &mut ElmoreBreakdown) {
    for sections in std::mem::take(&mut breakdown.capacitors).chunk_by(|a, b| a.name == b.name) {
        let mut whole = sections[0].clone();
        whole.farads = sections.iter().map(|term| term.farads).sum();
        let unweighted: f64 = sections.iter().map(|term| term.farads * term.ohms).sum();
        whole.ohms = unweighted / whole.farads;
        whole.weight = sections.iter().map(|term| term.seconds()).sum::<f64>() / unweighted;
        breakdown.capacitors.push(whole);
    }
    for sections in std::mem::take(&mut breakdown.resistors).chunk_by(|a, b| a.name == b.name) {
        let mut whole = sections[0].clone();
        whole.ohms = sections.iter().map(|term| term.ohms).sum();
        whole.farads = sections.iter().map(|term| term.seconds()).sum::<f64>() / whole.ohms;
        breakdown.resistors.push(whole);
    }
}

fn unknown_node(circuit: &Circuit, name: &str) -> Error {
    // The first node is ground.
    let names: Vec<&str> =
        circuit.nodes.iter().skip(1).filter(|&name| name != IDEAL_DRIVER).collect();
    let listing = format!("the nodes are: {}", list_some(names.iter().copied()));
    let remedy = did_you_mean(name, names, &listing);
    Error::new(ErrorKind::Name, format!("--explain: there is no node `{}`", clip(name)), remedy)
}
