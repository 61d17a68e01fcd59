//! Small networks: every mode, from a full eigensolution.
//!
//! With `G + s C = Rᵀ R`, diagonalise `s R⁻ᵀ C R⁻¹ = Q Θ Qᵀ`. The modes are the columns of
//! `V = R⁻¹ Q`, and a lag `y(0)` decays as `y(t) = V e^(−P t) Qᵀ R y(0)`, with `P = s (Θ⁻¹ − I)`.

use nalgebra::{DMatrix, DVector};

use super::eigen::{Band, Eigenpairs, Modes, modes_by_bands, pole_of};
use super::problem::RcProblem;
use crate::base::diagnostic::Result;
use crate::engine::pole_residue::{InputResponse, PoleResidueModel, Residues};
use crate::engine::response::measurements::Measurements;
use crate::linalg::{IllConditioned, Work, largest_magnitude};

/// How closely two models must agree, for a promise of 1e-6.
const TOLERANCE: f64 = 1e-7;
/// The ratio of the two models' shifts. It is far from any simple fraction, by which two roundings
/// of `θ` could lead to one pole.
const SECOND_SHIFT: f64 = std::f64::consts::E;
/// Nearly equal poles have huge residues of both signs. Up to this multiple of the lag, the rounding
/// of their sum is far below the tolerance; beyond it two models may agree on a wrong time.
const LARGEST_RESIDUE: f64 = 1e7;

/// Two shifts round differently, so a crossing that is too flat to place shows as disagreement.
pub(super) fn solve(
    problem: &RcProblem,
    measurements: &mut Measurements,
    work: &mut Work,
) -> Result<PoleResidueModel> {
    log::info!(
        "dense eigensolution of {} unknowns, over {:.1} decades",
        problem.size(),
        problem.scales.decades()
    );
    let first = model(problem, 1.0, work)?;
    problem.progress.check_cancelled()?;
    let second = model(problem, SECOND_SHIFT, work)?;
    let tolerance = if residues_cancel(problem, &first) { 0.0 } else { TOLERANCE };
    measurements.read_against(&first, &second, tolerance);
    if !measurements.is_converged() {
        log::info!("two eigensolutions differ by more than {tolerance:e} on some readings");
    }
    Ok(first)
}

fn residues_cancel(problem: &RcProblem, model: &PoleResidueModel) -> bool {
    model.inputs.iter().zip(&problem.system.excitations).any(|(input, excitation)| {
        let Residues::Listed { residues } = &input.residues_by_node else { return false };
        largest_magnitude(residues) > LARGEST_RESIDUE * largest_magnitude(excitation.lag())
    })
}

fn model(
    problem: &RcProblem,
    nudge: f64,
    work: &mut Work,
) -> Result<PoleResidueModel, IllConditioned> {
    let modes = modes_by_bands(problem.scales, nudge, |shift| band(problem, shift, work))?;
    let size = problem.size();
    let mut inputs = Vec::new();
    for input in 0..problem.system.excitations.len() {
        let by_unknown = modes.residues.rows(input * size, size).transpose();
        inputs.push(InputResponse::listed(modes.poles.clone(), by_unknown.data.into()));
    }
    Ok(PoleResidueModel { inputs, noise: PoleResidueModel::ROUNDING })
}

/// The residues have a row for each unknown under the first input, then under the second, and so on.
fn band(problem: &RcProblem, shift: f64, work: &mut Work) -> Result<Band, IllConditioned> {
    let RcProblem { system, plan, .. } = *problem;
    let component = system.component;
    let size = component.size();
    *work += Work { factorisations: 1, dense_eigensolves: 1, ..Work::default() };
    let factor = component.factor_shifted(plan, shift)?;

    // axes = R⁻¹, and charges = C R⁻¹
    let mut axes = DMatrix::identity(size, size);
    let mut charges = DMatrix::zeros(size, size);
    for (axis, charge) in
        axes.as_mut_slice().chunks_mut(size).zip(charges.as_mut_slice().chunks_mut(size))
    {
        factor.divide_by_root(plan, axis);
        component.capacitance.apply_into(axis, charge);
    }
    let spectrum = Eigenpairs::of(axes.transpose() * charges * shift)?;

    // Null vectors of C follow at once, and those of G never move: their numbers are known exactly.
    let instant = component.capacitance.islands().count;
    let count = (size - instant).saturating_sub(system.steady.islands.count);
    let vectors = spectrum.vectors.columns(instant, count);
    let poles =
        spectrum.values[instant..][..count].iter().map(|&theta| pole_of(theta, shift)).collect();
    // V = R⁻¹ Q
    let shapes = axes * vectors;

    let mut residues = DMatrix::zeros(system.excitations.len() * size, count);
    for (input, excitation) in system.excitations.iter().enumerate() {
        // strengths = Qᵀ R y(0)
        let mut lag = DVector::from_column_slice(excitation.lag());
        factor.multiply_by_root(plan, lag.as_mut_slice());
        for (mode, &strength) in vectors.tr_mul(&lag).iter().enumerate() {
            residues.column_mut(mode).rows_mut(input * size, size).axpy(
                strength,
                &shapes.column(mode),
                0.0,
            );
        }
    }
    Ok(Band { shift, modes: Modes { poles, residues }, spurious: 0 })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::rc::tests::with_problem;
    use crate::model::circuit::{Circuit, Waveform};

    #[test]
    fn residues_of_ten_million_times_the_lag_are_not_trusted() {
        let mut circuit = Circuit::new();
        circuit.add_source("V", "in", "0", Waveform::dc(4.0)).unwrap();
        circuit.add_resistor("R", "in", "out", 1.0).unwrap();
        circuit.add_capacitor("C", "out", "0", 1.0).unwrap();
        with_problem(&circuit, |problem, _| {
            for (residue, cancels) in [(3.9e7, false), (4.1e7, true)] {
                let input =
                    InputResponse::listed(vec![1.0, 1.0 + 1e-8], vec![residue, 4.0 - residue]);
                let model = PoleResidueModel { inputs: vec![input], noise: 0.0 };
                assert_eq!(residues_cancel(problem, &model), cancels);
            }
        });
    }
}
