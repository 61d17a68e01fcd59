//! Solves the equations of an RC component in closed form.
//!
//! Three methods each yield the response as a sum of exponentials, a [`PoleResidueModel`], from
//! which [`Measurements`] reads crossings and peaks:
//!
//! | Method | For | Its poles |
//! |---|---|---|
//! | [`dense`] | small networks | all of the network's own |
//! | [`krylov`] | large ones | those of a projection |
//! | [`contour`] | stiff networks, middling ones, large trees, and what the others leave | a fixed grid |
//!
//! A reading counts as converged when two models agree on it, or when an error bound covers it.
//! Models that share their rounding would agree on a wrong answer, and the first two methods round
//! the more the wider the time constants range. So each is trusted only up to a range at which its
//! rounding is far below the tolerance; the rounding of the third does not grow with the range.

mod contour;
mod dense;
mod eigen;
mod krylov;
mod problem;
#[cfg(test)]
mod tests;
mod time_scales;

pub(crate) use problem::shifted_pattern;

use self::problem::RcProblem;
use self::time_scales::TimeScales;
use crate::base::diagnostic::Result;
use crate::base::progress::Progress;
use crate::engine::equations::System;
use crate::engine::pole_residue::PoleResidueModel;
use crate::engine::response::measurements::Measurements;
use crate::linalg::Work;
pub(crate) use crate::model::circuit::Solver;

/// Up to this many unknowns a full eigensolution is the quickest, and from there the contour integral.
const QUICK_DENSE_SIZE: usize = 60;
/// Up to this many a full eigensolution is preferred to a projection.
pub(crate) const DENSE_SIZE: usize = 100;
/// Up to this many it is still worth waiting for, where the poles themselves are wanted.
const PATIENT_DENSE_SIZE: usize = 600;

/// Takes every reading of `measurements`, and marks those that have converged. Returns the last
/// model, which holds for every node; none if there was nothing to read.
pub(crate) fn solve(
    system: &System,
    measurements: &mut Measurements,
    work: &mut Work,
    progress: &Progress,
) -> Result<Option<PoleResidueModel>> {
    if measurements.is_converged() {
        return Ok(None);
    }
    let Some(scales) = TimeScales::of(system)? else {
        return Ok(Some(solve_instant(system, measurements)));
    };
    let plan = shifted_pattern(system, work);
    let problem = RcProblem { system, plan: &plan, scales, progress };
    let mut model = None;
    let is_middling = (QUICK_DENSE_SIZE + 1..=DENSE_SIZE).contains(&problem.size());
    if !is_stiff(&problem) && !is_middling && !contour::is_quickest(&problem) {
        model = Some(if problem.size() <= DENSE_SIZE {
            dense::solve(&problem, measurements, work)?
        } else {
            krylov::solve(&problem, measurements, work)?
        });
    }
    if !measurements.is_converged() {
        model = contour::solve(&problem, measurements, work)?.or(model);
    }
    if !measurements.is_converged() && is_middling && !is_stiff(&problem) {
        // It rounds less, and so places some crossings that are too flat for the contour integral.
        model = Some(dense::solve(&problem, measurements, work)?);
    }
    if model.is_none() {
        // A stiff mesh that is too large for the contour integral.
        model = Some(krylov::solve(&problem, measurements, work)?);
    }
    if !measurements.is_converged() {
        log::info!(
            "no method confirms every reading of a component of {} unknowns",
            problem.size()
        );
    }
    Ok(model)
}

/// As [`solve`], but the model's poles are time constants of the network, for people to read.
pub(crate) fn solve_for_modes(
    system: &System,
    measurements: &mut Measurements,
    work: &mut Work,
    progress: &Progress,
) -> Result<Option<PoleResidueModel>> {
    let Some(scales) = TimeScales::of(system)? else {
        return Ok(Some(solve_instant(system, measurements)));
    };
    let plan = shifted_pattern(system, work);
    let problem = RcProblem { system, plan: &plan, scales, progress };
    let most = if is_stiff(&problem) { PATIENT_DENSE_SIZE } else { DENSE_SIZE };
    if problem.size() <= most && !plan.has_core() {
        dense::solve(&problem, measurements, work).map(Some)
    } else {
        krylov::solve(&problem, measurements, work).map(Some)
    }
}

fn solve_instant(system: &System, measurements: &mut Measurements) -> PoleResidueModel {
    let model = PoleResidueModel::instant(system);
    measurements.read_exact(&model);
    model
}

/// Whether the time constants range too widely to begin with an eigensolution or a projection.
///
/// Both lose half the decades of the range to rounding, and a projection also converges the more
/// slowly. A larger network has a looser tolerance, and more to gain from a projection's few poles.
fn is_stiff(problem: &RcProblem) -> bool {
    let most_decades = match problem.size() {
        ..=PATIENT_DENSE_SIZE => 8.0,
        size if size <= 100_000 => 10.0,
        _ => 13.0,
    };
    problem.scales.decades() > most_decades
}
