//! Stiff networks and large trees: a contour integral, which never looks for the poles.
//!
//! The Laplace transform of the lag is `Y(s) = (G + s C)⁻¹ C y(0) = Σₖ aₖ / (s + λₖ)`. It is
//! sampled at complex frequencies around the poles, and one fixed linear map, the [`ResidueRule`], turns a
//! node's samples into residues at a grid of about eleven real poles to a decade.
//!
//! The rule's error is known beforehand, and is the same for a mode anywhere in the range. Each
//! sample is a star-mesh elimination, whose rounding does not grow with the spread of the values
//! either. So stiffness costs time in proportion to the decades, and no accuracy.
//!
//! The residues are [`stored`] in general. On a [`tree`] they are computed as they are read.

mod partition;
mod rule;
mod stored;
mod tree;

use std::sync::Arc;

use self::partition::Partition;
use self::rule::{PoleGrid, ResidueRule};
use super::problem::RcProblem;
use crate::base::diagnostic::Result;
use crate::base::memory;
use crate::engine::pole_residue::{InputResponse, PoleResidueModel};
use crate::engine::response::measurements::Measurements;
use crate::linalg::{Symbolic, Work};

/// Its error is 1e-10 of the lag, about half from the rule and half from rounding.
const FINE: PoleGrid = PoleGrid { spacing: 0.2, bias: 0.0 };
/// Other samples, so other errors. It also overstates every lag by ten times the error of `FINE`.
/// Two errors may happen to be alike, but the bias cannot: it moves a crossing by more than the
/// true error does, so agreement bounds that error.
const FINE_CHECK: PoleGrid = PoleGrid { spacing: 0.207, bias: 1e-9 };
/// What a fine model may miss by just after a step, with that bias.
const FINE_NOISE: f64 = 4e-9;

/// For a large tree, where each sample counts. Its error is 3e-9 of the lag.
const COARSE: PoleGrid = PoleGrid { spacing: 0.235, bias: 0.0 };
/// With a margin, since a node's residues may be of both signs.
const COARSE_ERROR: f64 = 2e-8;
/// A wire whose resistance grows by `e²ⁿ` along it can act as `n` equal poles, and each of those
/// doubles the rule's error. This ratio allows nine, which the margin and the tolerance bear.
const WIDEST_TAPER: f64 = 1e8;

/// Up to this many unknowns the promise is 1e-6, and beyond it 1e-5.
const SMALL_SIZE: usize = 200;
/// From this size on, a tree's residues are not stored.
const LARGE_TREE: usize = 600;
/// From this size on, a projection's basis would be most of the memory of the run.
const HUGE_TREE: usize = 200_000;

/// Whether this method beats a projection even if the network is not stiff.
pub(super) fn is_quickest(problem: &RcProblem) -> bool {
    is_large_tree(problem) && (only_rises(problem) || problem.size() >= HUGE_TREE)
}

fn is_large_tree(problem: &RcProblem) -> bool {
    problem.size() >= LARGE_TREE
        && problem.system.component.capacitance.branches.is_empty()
        && problem.plan.as_tree().is_some()
}

/// Whether every node moves one way from first to last, so that a crossing takes few looks to find.
fn only_rises(problem: &RcProblem) -> bool {
    let system = problem.system;
    let drives = &system.network.stimulus.drives;
    system.keeps_direction()
        && system.excitations.iter().all(|excitation| drives[excitation.drive].is_monotone())
}

/// The error bound does not hold for such a network, so only two grids can confirm it.
fn may_be_steeply_tapered(problem: &RcProblem) -> bool {
    let mut least = f64::INFINITY;
    let mut most = 0.0;
    for branch in &problem.system.component.conductance.branches {
        least = branch.weight.min(least);
        most = branch.weight.max(most);
    }
    most > WIDEST_TAPER * least
}

/// None if the network is a mesh too large to eliminate node by node, or to keep in memory.
pub(super) fn solve(
    problem: &RcProblem,
    measurements: &mut Measurements,
    work: &mut Work,
) -> Result<Option<PoleResidueModel>> {
    let tolerance = if problem.size() <= SMALL_SIZE { 5e-7 } else { 4e-6 };
    let mut partition = None;
    if is_large_tree(problem) {
        let pieces = Arc::new(Partition::new(problem.system.component, problem.plan));
        if only_rises(problem) && !may_be_steeply_tapered(problem) {
            let rule = new_rule(problem, COARSE, work);
            let inputs = tree::responses(problem, &pieces, rule, tree::Rows::Samples)?;
            let model = PoleResidueModel { inputs, noise: COARSE_ERROR };
            problem.progress.reach(0.3);
            measurements.read_bounded(&model, COARSE_ERROR, tolerance);
            if measurements.is_converged() {
                return Ok(Some(model));
            }
            log::info!("some crossings are too flat for the error bound of the coarse grid");
        }
        partition = Some(pieces);
    }

    let rules = [new_rule(problem, FINE, work), new_rule(problem, FINE_CHECK, work)];
    let [inputs, check_inputs] = match &partition {
        Some(pieces) => {
            rules.map(|rule| tree::responses(problem, pieces, rule, tree::Rows::Residues))
        }
        None => match stored_responses(problem, &rules, work) {
            Some(responses) => responses,
            None => return Ok(None),
        },
    };
    let model = PoleResidueModel { inputs: inputs?, noise: FINE_NOISE };
    let check = PoleResidueModel { inputs: check_inputs?, noise: FINE_NOISE };
    problem.progress.reach(0.5);
    measurements.read_against(&model, &check, tolerance);
    if !measurements.is_converged() {
        log::info!(
            "an error of {:e} in the lag would move some readings by more than {tolerance:e}",
            FINE_CHECK.bias
        );
    }
    Ok(Some(model))
}

fn new_rule(problem: &RcProblem, grid: PoleGrid, work: &mut Work) -> ResidueRule {
    let rule = ResidueRule::new(problem.scales, grid);
    let poles = rule.poles.len();
    log::info!(
        "contour integral for {} unknowns: {poles} poles over {:.1} decades",
        problem.size(),
        problem.scales.decades()
    );
    work.factorisations += poles;
    work.solves += poles * problem.system.excitations.len();
    rule
}

/// The responses by each of two rules, if the mesh and the memory allow.
fn stored_responses(
    problem: &RcProblem,
    rules: &[ResidueRule; 2],
    work: &mut Work,
) -> Option<[Result<Vec<InputResponse>>; 2]> {
    let component = problem.system.component;
    let without_core;
    let mut plan = problem.plan;
    if plan.has_core() {
        work.analyses += 1;
        without_core = Symbolic::without_core(component.size(), component.all_branches(), 0)?;
        plan = &without_core;
    }
    if !memory::fits(rules.iter().map(|rule| stored::bytes(problem, plan, rule)).sum()) {
        log::info!("the residues of a contour integral would not fit in memory");
        return None;
    }
    let by_rule = |rule| stored::responses(problem, plan, rule);
    if component.size() <= SMALL_SIZE {
        return Some([by_rule(&rules[0]), by_rule(&rules[1])]);
    }
    Some(rayon::join(|| by_rule(&rules[0]), || by_rule(&rules[1])).into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::rc::tests::{ladder, with_problem};

    #[test]
    fn the_error_bound_is_trusted_while_the_resistors_span_eight_decades() {
        for (ohms, is_steep) in [(0.9e8, false), (1.1e8, true), (1.1e-8, false), (0.9e-8, true)] {
            let mut circuit = ladder(3);
            circuit.add_resistor("R", "3n", "end", ohms).unwrap();
            assert_eq!(
                with_problem(&circuit, |problem, _| may_be_steeply_tapered(problem)),
                is_steep
            );
        }
    }
}
