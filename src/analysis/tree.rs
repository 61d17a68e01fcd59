//! An RC tree given as arrays, for those who study estimates on thousands of them.

use std::cell::RefCell;

use super::driver::{Driver, StageSolver};
use super::shared::{Options, Solver};
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::engine::estimate::{Depth, Estimate, InputRamp};
use crate::model::circuit::{Edge, value_problem};
use crate::model::parasitics::{GROUND, RcNet};

/// The source is the first node after ground, and the tree's own follow it.
const SOURCE: u32 = 1;
const MAX_NODES: usize = 2_000_000;
/// A solver that has grown beyond this is not kept for the next tree.
const MOST_NODES_KEPT: usize = 10_000;

thread_local! {
    /// Its storage serves one small tree after another.
    static SOLVER: RefCell<StageSolver> = RefCell::default();
}

/// One node of an RC tree: a resistor from its parent, and a capacitor to ground.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct TreeNode {
    /// The position of its parent among the nodes, or `None` for the source.
    pub parent: Option<usize>,
    /// The resistance to the parent; it may be zero.
    pub ohms: f64,
    /// The capacitance to ground; it may be zero.
    pub farads: f64,
}

/// The rising edge at one node of a tree. Times are in seconds.
#[derive(Clone, Copy, Debug, PartialEq)]
#[non_exhaustive]
pub struct TreeTiming {
    /// m1, m2 and m3 of the transfer function 1 − m1 s + m2 s² − m3 s³. m1 is the Elmore delay.
    pub moments: [f64; 3],
    /// The chosen model's 50% delay.
    pub delay_estimate: f64,
    /// The simulated 50% delay.
    pub delay: f64,
    /// The chosen model's time between the thresholds.
    pub transition_estimate: f64,
    /// The simulated time between the thresholds.
    pub transition: f64,
    /// False if the simulated figures could not be confirmed to 1e-6.
    pub is_converged: bool,
}

/// Times every node of a tree under a step, or under `options.ramp`, in the order of `nodes`.
///
/// ```
/// use rcverify::{Options, TreeNode, compare_tree};
///
/// let section = |parent| TreeNode { parent, ohms: 1e3, farads: 1e-12 };
/// let timing = compare_tree(&[section(None), section(Some(0))], &Options::default())?;
/// assert!((timing[1].moments[0] - 3e-9).abs() < 1e-18);
/// assert!((timing[1].delay - 2.224919e-9).abs() < 1e-15);
/// # Ok::<(), rcverify::Error>(())
/// ```
pub fn compare_tree(nodes: &[TreeNode], options: &Options) -> Result<Vec<TreeTiming>> {
    check_options(options)?;
    check_nodes(nodes)?;
    if nodes.len() > MOST_NODES_KEPT {
        return solve(&mut StageSolver::default(), nodes, options);
    }
    SOLVER.with_borrow_mut(|solver| solve(solver, nodes, options))
}

fn check_options(options: &Options) -> Result<()> {
    if let Some(problem) = options.ramp.and_then(value_problem) {
        let remedy = "give its length in seconds, or 0 for a step";
        return Err(Error::new(ErrorKind::Usage, format!("the ramp {problem}"), remedy));
    }
    if options.solver != Solver::Auto {
        let remedy = "write the tree as a deck or a circuit to choose its solver";
        return Err(Error::new(ErrorKind::Usage, "a tree of arrays has one solver", remedy));
    }
    Ok(())
}

fn check_nodes(nodes: &[TreeNode]) -> Result<()> {
    if nodes.is_empty() {
        return Err(Error::new(ErrorKind::Circuit, "the tree has no node", "give at least one"));
    }
    if nodes.len() > MAX_NODES {
        let cause = format!("more nodes than the limit of {MAX_NODES}");
        return Err(Error::new(ErrorKind::Limit, cause, "write the tree as a deck"));
    }
    for (index, node) in nodes.iter().enumerate() {
        if let Some(parent) = node.parent.filter(|&parent| parent >= nodes.len()) {
            let cause =
                format!("the parent of node {index} is {parent}, and there is no such node");
            let remedy = format!("nodes are numbered from 0 to {}", nodes.len() - 1);
            return Err(Error::new(ErrorKind::Circuit, cause, remedy));
        }
        for (quantity, value) in [("resistance", node.ohms), ("capacitance", node.farads)] {
            if let Some(problem) = value_problem(value) {
                let cause = format!("the {quantity} of node {index}, {value:e}, {problem}");
                let remedy = "give zero, or a positive number in ohms or farads";
                return Err(Error::new(ErrorKind::Circuit, cause, remedy));
            }
        }
    }
    Ok(())
}

fn solve(
    solver: &mut StageSolver,
    nodes: &[TreeNode],
    options: &Options,
) -> Result<Vec<TreeTiming>> {
    solver.connect(&as_net(nodes), &[SOURCE]);
    let probes: Vec<u32> = (0..nodes.len()).map(net_node).collect();
    // Each node has one parent, so one that the source does not reach lies on a loop or behind one.
    if let Some(index) = probes.iter().position(|&node| !solver.is_reached(node)) {
        let cause = format!("this is no tree: the parents of node {index} lead round a loop");
        let remedy = "every chain of parents must end at the source";
        return Err(Error::new(ErrorKind::Circuit, cause, remedy));
    }
    let driver = Driver::Ideal { resistance: 0.0, ramp: options.ramp.unwrap_or(0.0) };
    let levels = options.thresholds.along(Edge::Rise);
    let depth = options.model.depth().max(Depth::Third);
    let stage = solver.solve(&driver, &probes, levels, Some(depth));

    let input = InputRamp { levels, transition: stage.input_transition };
    let mut timings = Vec::with_capacity(nodes.len());
    for (index, sink) in stage.sinks.iter().enumerate() {
        let estimate = Estimate::new(options.model, &stage.transfer(index), input);
        timings.push(TreeTiming {
            moments: [sink.moments.first, sink.moments.second, sink.moments.third],
            delay_estimate: estimate.map_or(f64::NAN, |estimate| estimate.delay),
            delay: sink.delay,
            transition_estimate: estimate.map_or(f64::NAN, |estimate| estimate.transition),
            transition: sink.transition,
            is_converged: sink.is_converged,
        });
    }
    Ok(timings)
}

fn net_node(index: usize) -> u32 {
    SOURCE + 1 + index as u32
}

fn as_net(nodes: &[TreeNode]) -> RcNet {
    let mut net = RcNet::default();
    net.clear(net_node(nodes.len()) as usize);
    for (index, node) in nodes.iter().enumerate() {
        let own = net_node(index);
        net.add_resistor([node.parent.map_or(SOURCE, net_node), own], node.ohms);
        net.add_capacitor([own, GROUND], node.farads);
    }
    net
}
