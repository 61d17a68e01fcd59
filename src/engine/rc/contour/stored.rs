//! Samples the transform of any network, eight frequencies at a time, and stores every residue.

use super::rule::ResidueRule;
use crate::base::diagnostic::Result;
use crate::engine::equations::Component;
use crate::engine::pole_residue::{InputResponse, Residues};
use crate::engine::rc::problem::RcProblem;
use crate::linalg::{Buffer, ComplexLanes, Laplacian, Numeric, Scalar, Symbolic, vectorised};

/// What [`responses`] holds at its peak.
pub(super) fn bytes(problem: &RcProblem, plan: &Symbolic, rule: &ResidueRule) -> f64 {
    let residues = problem.system.excitations.len() * problem.size() * rule.poles.len();
    let samples = plan.factor_length() + problem.size();
    (residues * size_of::<f64>() + samples * size_of::<ComplexLanes>()) as f64
}

/// One for each excitation. `plan` must have no core.
pub(super) fn responses(
    problem: &RcProblem,
    plan: &Symbolic,
    rule: &ResidueRule,
) -> Result<Vec<InputResponse>> {
    let component = problem.system.component;
    let excitations = &problem.system.excitations;
    let mut residues: Vec<Vec<f64>> =
        excitations.iter().map(|_| vec![0.0; component.size() * rule.poles.len()]).collect();
    let mut spent = None;
    let mut samples = Buffer::zeroed(component.size());
    for (block, &shifts) in rule.shifts.iter().enumerate() {
        problem.progress.check_cancelled()?;
        let factor = vectorised!(_ => factor_at(spent, plan, component, shifts));
        for (excitation, residues) in excitations.iter().zip(&mut residues) {
            // Y(s) = (G + s C)⁻¹ (s C y(0)) / s
            currents(&component.capacitance, excitation.lag(), shifts, &mut samples);
            vectorised!(_ => factor.solve_without_core(plan, &mut samples));
            let inverse = shifts.inverse();
            for sample in samples.iter_mut() {
                *sample = *sample * inverse;
            }
            rule.add_residues(block, &samples, residues);
        }
        spent = Some(factor);
    }
    let responses = residues.into_iter().map(|residues| InputResponse {
        poles: rule.poles.clone(),
        residues_by_node: Residues::Fitted { residues },
    });
    Ok(responses.collect())
}

#[inline(always)]
fn factor_at(
    spent: Option<Numeric<ComplexLanes>>,
    plan: &Symbolic,
    component: &Component,
    shifts: ComplexLanes,
) -> Numeric<ComplexLanes> {
    Numeric::without_core(
        plan,
        spent,
        #[inline(always)]
        |branch| {
            let (siemens, farads) = component.branch_values(branch);
            shifts.admittance(siemens, farads)
        },
        #[inline(always)]
        |state| {
            shifts.admittance(
                component.conductance.shunts[state],
                component.capacitance.shunts[state],
            )
        },
    )
}

/// `s C y`. A large floating capacitor's term may round away a small one's. With `s` multiplied in
/// before the sums, each frequency loses something else, and two models show the loss by differing.
fn currents(capacitance: &Laplacian, lag: &[f64], shifts: ComplexLanes, out: &mut [ComplexLanes]) {
    for ((current, farads), volts) in out.iter_mut().zip(&capacitance.shunts).zip(lag) {
        *current = shifts * (farads * volts);
    }
    for branch in &capacitance.branches {
        let [a, b] = branch.indices();
        let charge = branch.weight * (lag[a] - lag[b]);
        out[a] += shifts * charge;
        out[b] += shifts * -charge;
    }
}
