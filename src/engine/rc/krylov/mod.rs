//! Large networks: a rational Krylov projection (Ruhe, 1984), eight shifts at a time (Berljafa and
//! Güttel, 2017).
//!
//! Each round solves `(G + sⱼ C) wⱼ = C v` for eight shifts that span the time scales, and adds the
//! results to the basis. `G` and `C` are projected as they are, not rebuilt from a recurrence, so a
//! rough solve costs only convergence and the reduced network is always passive. The rounds end
//! when the models of two of them agree on every reading.

mod basis;
mod kernels;
mod projection;
mod rows;

use std::collections::VecDeque;

use fearless_simd::prelude::*;

use self::basis::Basis;
use self::rows::RowMatrices;
use super::problem::RcProblem;
use crate::base::diagnostic::Result;
use crate::base::memory;
use crate::base::units::count;
use crate::engine::equations::Component;
use crate::engine::pole_residue::PoleResidueModel;
use crate::engine::response::measure::ValidRange;
use crate::engine::response::measurements::Measurements;
use crate::linalg::{IllConditioned, LANES, Lanes, Numeric, Symbolic, Work, vectorised};

/// Shifts closer than this allows give vectors that are nearly the same.
const LEAST_DECADES: f64 = 3.0;
/// Past this many decades, or once a vector has been dropped, rounding leads the recurrence astray:
/// it stalls, and its models agree without being right. Each round then starts from the residual.
const SMOOTH_DECADES: f64 = 11.0;
/// All models share the projected matrices, whose rounding costs a time one digit for each decade
/// that it lies from the middle of the range. Beyond this many, their agreement proves nothing.
const TRUSTED_DECADES_FROM_MIDDLE: f64 = 8.0;
/// A vector's last digits drive currents through the smallest resistors, which adds ε² of the
/// fastest pole to every pole of the projection. That shows this many decades after the fastest time.
const TRUSTED_DECADES_FROM_FASTEST: f64 = 20.0;
/// How closely two models must agree. A round may gain little at some node, so this is far closer
/// than the promise of 1e-5.
const TOLERANCE: f64 = 4e-7;
/// For networks that converge unevenly, and for small ones, which can afford it.
const CLOSE_TOLERANCE: f64 = 1e-7;
const SMALL_SIZE: usize = 600;
/// Models are compared only when a shift has been added between them at least this often; a time
/// scale that gained none would agree with itself.
const DECADES_PER_SHIFT: f64 = 1.35;
/// What a reduced model may miss by just after a step.
const NOISE: f64 = 1e-7;

/// The numbers of rounds. Each gains a fixed share of a digit in every decade.
struct Rounds {
    before_first_model: usize,
    between_models: usize,
    expected: f64,
    most: usize,
}

impl Rounds {
    fn for_decades(decades: f64) -> Self {
        Self {
            before_first_model: (0.4 * decades) as usize,
            between_models: (decades / DECADES_PER_SHIFT / LANES as f64).ceil() as usize,
            expected: 2.0 + 0.7 * decades,
            most: (10.0 + 1.5 * decades) as usize,
        }
    }
}

/// A basis for each excitation, and the factors that they grow by.
struct Subspaces<'a> {
    problem: &'a RcProblem<'a>,
    decades: f64,
    matrices: RowMatrices<'a>,
    bases: Vec<Basis>,
    shifts: Lanes,
    /// At those shifts; none before the first round.
    factor: Option<Numeric<Lanes>>,
}

pub(super) fn solve(
    problem: &RcProblem,
    measurements: &mut Measurements,
    work: &mut Work,
) -> Result<PoleResidueModel> {
    let decades = problem.scales.decades().max(LEAST_DECADES);
    let rounds = Rounds::for_decades(decades);
    require_memory(problem, rounds.expected, problem.plan.factor_length())?;
    let mut subspaces = Subspaces::new(problem, decades);
    let mut older_models = VecDeque::new();
    let mut round = 0;
    let model = loop {
        problem.progress.check_cancelled()?;
        if round as f64 >= rounds.expected {
            require_memory(problem, 1.0, 0)?;
        }
        let tolerance = subspaces.tolerance();
        let has_grown = subspaces.grow(round, work)?;
        round += 1;
        problem.progress.reach(0.9 * round as f64 / rounds.expected.max(round as f64 + 1.0));
        if has_grown && round <= rounds.before_first_model {
            continue;
        }

        let newer = subspaces.model(round - 1)?;
        if !has_grown {
            // The bases now hold the whole response, and only rounding is left to check.
            measurements.read_against(&newer, &subspaces.model(round + 2)?, tolerance);
            break newer;
        }
        if older_models.len() == rounds.between_models
            && let Some(older) = older_models.pop_front()
        {
            let is_last = round >= rounds.most;
            if is_last || measurements.sample_agrees(&newer, &older, tolerance) {
                measurements.read_against(&newer, &older, tolerance);
            }
            if is_last || measurements.is_converged() {
                break newer;
            }
        }
        older_models.push_back(newer);
    };
    log::info!(
        "Krylov projection of {} unknowns, over {decades:.1} decades: order {} after {round} rounds",
        problem.size(),
        model.inputs.iter().map(|input| input.poles.len()).sum::<usize>()
    );
    if !measurements.is_converged() {
        log::info!("the last two projections still differ on some readings after {round} rounds");
    }
    distrust_far_times(problem, measurements);
    Ok(model)
}

/// Marks the readings at times where rounding, which all the models share, may have spoilt them.
fn distrust_far_times(problem: &RcProblem, measurements: &mut Measurements) {
    let scales = problem.scales;
    if scales.decades() <= 2.0 * TRUSTED_DECADES_FROM_MIDDLE {
        return;
    }
    let middle = scales.middle_rate().recip();
    let reach = 10f64.powf(TRUSTED_DECADES_FROM_MIDDLE);
    let earliest = middle / reach;
    let latest = (middle * reach).min(scales.fastest * 10f64.powf(TRUSTED_DECADES_FROM_FASTEST));
    log::info!("rounding limits this projection to times from {earliest:.1e} s to {latest:.1e} s");
    measurements.limit_to(ValidRange::NoSoonerThan(earliest));
    measurements.limit_to(ValidRange::NoLaterThan(latest));
}

impl<'a> Subspaces<'a> {
    fn new(problem: &'a RcProblem<'a>, decades: f64) -> Self {
        let component = problem.system.component;
        let excitations = problem.system.excitations.iter();
        Self {
            problem,
            decades,
            matrices: RowMatrices::new(component, problem.scales.middle_rate()),
            bases: excitations
                .map(|each| Basis::new(component.capacitance.apply(each.lag())))
                .collect(),
            shifts: Lanes::ZERO,
            factor: None,
        }
    }

    fn is_rough(&self) -> bool {
        self.decades > SMOOTH_DECADES || self.bases.iter().any(Basis::has_gaps)
    }

    /// How closely the next two models must agree.
    fn tolerance(&self) -> f64 {
        if self.is_rough() || self.problem.size() <= SMALL_SIZE {
            CLOSE_TOLERANCE
        } else {
            TOLERANCE
        }
    }

    /// The careful way to grow, which costs an eigensolution in each round.
    fn starts_from_residual(&self, round: usize) -> bool {
        round > 0 && self.is_rough()
    }

    /// Adds a block to each basis; false if none has anything left to gain.
    fn grow(&mut self, round: usize, work: &mut Work) -> Result<bool, IllConditioned> {
        let RcProblem { system, plan, scales, .. } = *self.problem;
        // A tree factors for the price of a solve, so it takes fresh shifts every round.
        let factor = match self.factor.take() {
            Some(kept) if plan.has_core() => kept,
            spent => {
                self.shifts = shifts_of(scales.slowest, self.decades, round);
                work.factorisations += LANES;
                vectorised!(simd => factor_at(simd, spent, plan, system.component, self.shifts))?
            }
        };
        let starts_from_residual = self.starts_from_residual(round);
        let mut has_grown = false;
        for (basis, excitation) in self.bases.iter_mut().zip(&system.excitations) {
            if basis.is_invariant() {
                continue;
            }
            let mut block = if starts_from_residual {
                let modes = basis.modes(scales, 1.0)?;
                basis.missed_charges(&modes, excitation.lag(), self.shifts, &self.matrices)
            } else {
                kernels::in_every_lane(basis.next_charge())
            };
            // wⱼ = (G + sⱼ C)⁻¹ C v
            vectorised!(_ => factor.solve(plan, &mut block));
            work.solves += LANES;
            has_grown |= basis.grow(block, &self.matrices);
        }
        self.factor = Some(factor);
        Ok(has_grown)
    }

    /// Each round has its own shift, so that rounding in the eigensolve shows as disagreement.
    fn model(&self, round: usize) -> Result<PoleResidueModel, IllConditioned> {
        let nudge = 1.0 + 0.25 * (round % 7) as f64;
        let inputs = self.bases.iter().map(|basis| basis.response(self.problem.scales, nudge));
        Ok(PoleResidueModel { inputs: inputs.collect::<Result<_, _>>()?, noise: NOISE })
    }
}

/// Evenly spaced in log, from slow to fast. Golden-ratio offsets fill the gaps of earlier rounds.
fn shifts_of(slowest: f64, decades: f64, round: usize) -> Lanes {
    let offset = (0.5 + 0.618_033_988_75 * round as f64).fract();
    Lanes::from_fn(|lane| 10f64.powf(decades * (lane as f64 + offset) / LANES as f64) / slowest)
}

#[inline(always)]
fn factor_at<S: Simd>(
    simd: S,
    spent: Option<Numeric<Lanes>>,
    plan: &Symbolic,
    component: &Component,
    shifts: Lanes,
) -> Result<Numeric<Lanes>, IllConditioned> {
    Numeric::new(
        plan,
        spent,
        #[inline(always)]
        |branch| component.shifted_weight(branch, shifts),
        #[inline(always)]
        |state| {
            let farads = component.capacitance.shunts[state];
            shifts.load(simd).mul_add(farads, component.conductance.shunts[state]).into()
        },
    )
}

/// Each round adds a block to each basis, and takes two more while it works.
fn require_memory(problem: &RcProblem, rounds: f64, factor_length: usize) -> Result<()> {
    let inputs = problem.system.excitations.len();
    let blocks = inputs as f64 * rounds + 2.0;
    let bytes = (blocks * problem.size() as f64 + factor_length as f64) * size_of::<Lanes>() as f64;
    let nodes = || count(problem.size(), "joined node");
    if inputs == 1 {
        return memory::require(bytes, nodes, "allow more memory, or split the circuit");
    }
    memory::require(
        bytes,
        || format!("{} with {inputs} differently timed inputs", nodes()),
        "give sources the same timing, which makes them one input",
    )
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::engine::rc::dense;
    use crate::engine::rc::tests::{ladder, with_problem};
    use crate::engine::rc::time_scales::TimeScales;

    /// Whether the first round and the second start from the residual, and the tolerance after the first.
    fn care_taken(problem: &RcProblem, decades: f64) -> (bool, bool, f64) {
        let mut subspaces = Subspaces::new(problem, decades);
        let in_first_round = subspaces.starts_from_residual(0);
        assert!(subspaces.grow(0, &mut Work::default()).unwrap());
        (in_first_round, subspaces.starts_from_residual(1), subspaces.tolerance())
    }

    #[test]
    fn a_projection_takes_care_over_many_decades_and_only_then() {
        with_problem(&ladder(700), |problem, _| {
            assert_eq!(care_taken(problem, problem.scales.decades()), (false, false, 4e-7));
            assert!(!Subspaces::new(problem, 11.0).starts_from_residual(1));
            assert!(Subspaces::new(problem, 11.1).starts_from_residual(1));
            assert_eq!(care_taken(problem, 11.1), (false, true, 1e-7));
        });
        with_problem(&ladder(600), |problem, _| {
            assert_eq!(care_taken(problem, problem.scales.decades()), (false, false, 1e-7));
        });
    }

    #[test]
    fn a_projection_takes_care_once_a_vector_has_been_dropped() {
        // Three capacitors give three modes, and a block has room for eight.
        let mut circuit = ladder(3);
        for node in 4..700 {
            circuit.add_resistor("R", &format!("{}n", node - 1), &format!("{node}n"), 1.0).unwrap();
        }
        with_problem(&circuit, |problem, _| {
            assert_eq!(care_taken(problem, 3.0), (false, true, 1e-7));
        });
    }

    /// Whether the crossings of one section, at 0.22, 0.69 and 1.61 s, stand among such time constants.
    fn is_trusted(fastest: f64, slowest: f64) -> bool {
        with_problem(&ladder(1), |problem, measurements| {
            dense::solve(problem, measurements, &mut Work::default()).unwrap();
            assert!(measurements.is_converged());
            let scales = TimeScales { fastest, slowest };
            distrust_far_times(&RcProblem { scales, ..*problem }, measurements);
            measurements.is_converged()
        })
    }

    #[test]
    fn a_projection_is_trusted_for_eight_decades_from_the_middle_and_twenty_from_the_fastest() {
        // The middle is 2e7 s, and then 2.5e7 s.
        assert!(is_trusted(2e-2, 2e16) && !is_trusted(2.5e-2, 2.5e16));
        // It is 1.7e-8 s, and then 1.5e-8 s.
        assert!(is_trusted(1.7e-17, 17.0) && !is_trusted(1.5e-17, 15.0));
        assert!(is_trusted(1.7e-20, 1.7e10) && !is_trusted(1.5e-20, 1.5e10));
        // Up to sixteen decades, every time is trusted.
        assert!(is_trusted(1e3, 0.9e19) && !is_trusted(1e3, 1.1e19));
    }
}
