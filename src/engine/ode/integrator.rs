//! Steps the state equations through time, from corner to corner of the drives.

use nalgebra::DVector;
use ode_solvers::{Dopri5, OutputType};

use super::recorder::{TimePoint, WatchedNode};
use super::state_space::StateSpace;
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::base::progress::Progress;
use crate::base::units::engineering;
use crate::engine::equations::Start;
use crate::model::circuit::{Approach, Instant, Piece, Shape, Waveform};

/// Dense matrices take about a second to reduce at this size.
const MAX_UNKNOWNS: usize = 1200;
const TOLERANCE: f64 = 1e-12;
/// Once only peaks are sought.
const PEAK_TOLERANCE: f64 = 1e-9;
/// The work allowed for one circuit, in the units of [`StateSpace::step_cost`]: a few seconds.
const BUDGET: f64 = 6e9;
/// The method is stable for steps up to this many of the fastest time constant.
const STABLE_STEP: f64 = 3.3;
/// The integrator keeps every step, so long stretches are taken in several runs.
const STABLE_STEPS_PER_RUN: f64 = 200.0;
/// The steps of a run in which nothing is integrated.
const STATELESS_STEPS: u32 = 256;
/// After this many of the slowest time constant nothing crosses a level, and after fewer no peak
/// grows by a thousandth of a percent.
const SETTLED: f64 = 32.0;
const SETTLED_FOR_PEAKS: f64 = 12.0;

pub(super) struct Integrator<'a> {
    pub space: &'a StateSpace,
    /// By column of the inputs.
    pub shapes: &'a [&'a Waveform],
    pub state: DVector<f64>,
    /// By state: how much of it counts as much as a volt.
    pub units: DVector<f64>,
    /// The volts that the inputs move by.
    pub scale: f64,
    pub fastest_rate: f64,
    /// The longest time constant.
    pub slowest: f64,
    /// Nodes are followed past their crossings, for their peaks.
    pub seeks_peaks: bool,
    pub nodes: Vec<WatchedNode<'a>>,
    pub progress: &'a Progress,
    pub spent: f64,
}

impl<'a> Integrator<'a> {
    /// Shows the nodes where they are before anything jumps.
    fn start_from_state(&mut self) {
        let pieces: Vec<Piece> = self.shapes.iter().map(|shape| holding(shape.initial)).collect();
        let run = OdeRun::new(self, &pieces, Instant::ZERO, 0.0);
        let point = run.point(0.0, &self.state);
        for node in &mut self.nodes {
            node.start_at(&point);
        }
    }

    /// Integrates until every node has been read, and returns the nodes.
    pub fn run(mut self, start: Start) -> Result<Vec<WatchedNode<'a>>> {
        // Where sources switch on, each node starts on its first level.
        if start != Start::SwitchOn {
            self.start_from_state();
        }
        let shapes = self.shapes;
        let mut upcoming: Vec<_> =
            shapes.iter().map(|shape| shape.all_pieces().peekable()).collect();
        let mut current: Vec<Piece> = shapes.iter().map(|shape| holding(shape.initial)).collect();
        let mut now = Instant::ZERO;
        while !self.is_done(now) {
            let mut corner = Instant::NEVER;
            for (piece, upcoming) in current.iter_mut().zip(&mut upcoming) {
                while let Some(due) = upcoming.next_if(|next| next.start <= now) {
                    *piece = due;
                }
                if piece.end() <= now {
                    *piece = holding(piece.to);
                }
                corner = corner.min(piece.end());
                if let Some(next) = upcoming.peek() {
                    corner = corner.min(next.start);
                }
            }
            self.cross_segment(now, corner.since(now), &current)?;
            now = corner;
        }
        Ok(self.nodes)
    }

    fn seeks_crossings(&self, now: Instant) -> bool {
        self.nodes.iter().any(|node| node.seeks_crossings(now))
    }

    fn is_done(&self, now: Instant) -> bool {
        if self.seeks_peaks {
            !self.nodes.iter().any(|node| node.is_watched(now))
        } else {
            !self.seeks_crossings(now)
        }
    }

    fn cross_segment(&mut self, start: Instant, duration: f64, pieces: &[Piece]) -> Result<()> {
        let mut slowest = self.slowest;
        let mut fastest = self.fastest_rate.recip();
        for term in pieces.iter().flat_map(curve_terms) {
            slowest = slowest.max(term.rate.recip());
            fastest = fastest.min(term.rate.recip());
        }
        let is_ramping =
            pieces.iter().any(|piece| piece.shape == Shape::Line && piece.change() != 0.0);
        let is_at_rest = self.state.iter().all(|&value| value == 0.0)
            && pieces.iter().all(|piece| piece.from == 0.0 && piece.to == 0.0);

        let point = OdeRun::new(self, pieces, start, 0.0).point(0.0, &self.state);
        for node in self.nodes.iter_mut().filter(|node| node.is_watched(start)) {
            node.turn_corner(start, &point);
        }
        self.spend(1.0)?;
        let mut done = 0.0;
        while !is_at_rest && !self.is_done(start.plus(done)) {
            // Once the inputs hold still and the slowest mode has died, nothing more happens.
            let settled =
                if self.seeks_crossings(start.plus(done)) { SETTLED } else { SETTLED_FOR_PEAKS };
            let end = if is_ramping { duration } else { duration.min(settled * slowest) };
            if done >= end {
                break;
            }
            // Runs double in length, so that little is integrated past the last crossing.
            let longest = STABLE_STEPS_PER_RUN * STABLE_STEP / self.fastest_rate;
            let length = (end - done).min(done.max(fastest)).min(longest);
            self.take_run(pieces, start.plus(done), length)?;
            done = if length == end - done { end } else { done + length };
        }
        Ok(())
    }

    fn take_run(&mut self, pieces: &[Piece], start: Instant, length: f64) -> Result<()> {
        self.progress.check_cancelled()?;
        let run = OdeRun::new(self, pieces, start, length);
        let steps = if self.state.is_empty() {
            let shares =
                (1..=STATELESS_STEPS).map(|step| f64::from(step) / f64::from(STATELESS_STEPS));
            shares.map(|share| (share, self.state.clone())).collect()
        } else {
            let tolerance = if self.seeks_crossings(start) { TOLERANCE } else { PEAK_TOLERANCE };
            let steps = run.integrate(&self.state, tolerance, tolerance * self.least_swing());
            steps.ok_or_else(|| self.too_stiff())?
        };
        let mut from = 0.0;
        for (share, state) in &steps {
            let point = run.point(share * length, state);
            for node in &mut self.nodes {
                if node.seeks_crossings(start) || (self.seeks_peaks && node.is_watched(start)) {
                    node.step(start, from, &point);
                }
            }
            from = point.time;
            self.state.copy_from(state);
        }
        self.spend(steps.len() as f64)
    }

    fn least_swing(&self) -> f64 {
        let least = self.nodes.iter().map(|node| node.swing.abs()).fold(f64::INFINITY, f64::min);
        least.max(1e-3 * self.scale)
    }

    fn spend(&mut self, steps: f64) -> Result<()> {
        self.spent += steps * self.space.step_cost();
        if self.spent > BUDGET { Err(self.too_stiff()) } else { Ok(()) }
    }

    /// Refuses at once if this much time is out of reach.
    pub fn check_reach(&self, seconds: f64) -> Result<()> {
        let steps = seconds * self.fastest_rate / STABLE_STEP;
        if steps * self.space.step_cost() > BUDGET { Err(self.too_stiff()) } else { Ok(()) }
    }

    fn too_stiff(&self) -> Error {
        refusal(&format!(
            "it is too stiff: steps of about {} must cover the input and time constants up to {}",
            engineering(self.fastest_rate.recip(), "s"),
            engineering(self.slowest, "s"),
        ))
    }
}

pub(super) fn check_size(unknowns: usize, what: &str) -> Result<()> {
    if unknowns > MAX_UNKNOWNS {
        return Err(refusal(&format!(
            "it takes up to {MAX_UNKNOWNS} {what}, and this has {unknowns}"
        )));
    }
    Ok(())
}

pub(super) fn singular() -> Error {
    refusal("its matrices are singular to rounding")
}

fn refusal(reason: &str) -> Error {
    Error::new(
        ErrorKind::Solver,
        format!("the ode solver cannot integrate this circuit; {reason}"),
        "use --solver auto, which has no such limit",
    )
}

fn holding(value: f64) -> Piece {
    Piece::line(Instant::ZERO, f64::INFINITY, value, value)
}

fn curve_terms(piece: &Piece) -> &[Approach] {
    match &piece.shape {
        Shape::Line => &[],
        Shape::Curve(terms) => terms,
    }
}

/// One call of the integrator, in time scaled to 0..1 and with every state scaled to volts.
struct OdeRun<'a> {
    space: &'a StateSpace,
    units: DVector<f64>,
    /// Each drive's piece, and the time into it at which the run starts.
    pieces: Vec<(Piece, f64)>,
    length: f64,
}

impl<'a> OdeRun<'a> {
    fn new(integrator: &Integrator<'a>, pieces: &[Piece], start: Instant, length: f64) -> Self {
        let pieces = pieces.iter().map(|&piece| (piece, start.since(piece.start))).collect();
        Self { space: integrator.space, units: integrator.units.clone(), pieces, length }
    }

    fn drives_at(&self, time: f64) -> impl Iterator<Item = f64> {
        self.pieces.iter().map(move |(piece, before)| piece.value_after(before + time))
    }

    fn point(&self, time: f64, state: &DVector<f64>) -> TimePoint {
        let mut drive_slopes = Vec::with_capacity(self.pieces.len());
        let mut curvatures = Vec::with_capacity(self.pieces.len());
        for (piece, before) in &self.pieces {
            let mut slope =
                if piece.shape == Shape::Line { piece.change() / piece.duration } else { 0.0 };
            let mut curvature = 0.0;
            for term in curve_terms(piece) {
                slope += term.slope(before + time);
                curvature -= term.rate * term.slope(before + time);
            }
            drive_slopes.push(slope);
            curvatures.push(curvature);
        }
        let mut values: Vec<f64> = state.iter().copied().chain(self.drives_at(time)).collect();
        values.extend(&drive_slopes);
        let mut slopes = vec![0.0; state.len()];
        self.space.derivative(&values, &mut slopes);
        slopes.extend(drive_slopes);
        slopes.extend(curvatures);
        TimePoint { time, values, slopes }
    }

    /// The share of the run and the state after each step. None if the integrator gives up.
    fn integrate(
        &self,
        state: &DVector<f64>,
        relative_error: f64,
        absolute_error: f64,
    ) -> Option<Vec<(f64, DVector<f64>)>> {
        // The crate's usual controller. Its test for stiffness is off: the budget decides.
        const SAFETY: f64 = 0.9;
        const BETA: f64 = 0.04;
        const LEAST_GROWTH: f64 = 0.2;
        const MOST_GROWTH: f64 = 10.0;
        const LONGEST_STEP: f64 = 0.125;
        const MOST_STEPS: u32 = 200_000;
        let mut stepper = Dopri5::from_param(
            self,
            0.0,
            1.0,
            0.0,
            state.component_div(&self.units),
            relative_error,
            absolute_error,
            SAFETY,
            BETA,
            LEAST_GROWTH,
            MOST_GROWTH,
            LONGEST_STEP,
            0.0,
            MOST_STEPS,
            u32::MAX,
            OutputType::Sparse,
        );
        stepper.integrate().ok()?;
        let states = stepper.y_out().iter().map(|state| state.component_mul(&self.units));
        Some(stepper.x_out().iter().copied().zip(states).skip(1).collect())
    }
}

impl ode_solvers::System<f64, DVector<f64>> for &OdeRun<'_> {
    fn system(&self, share: f64, scaled: &DVector<f64>, change: &mut DVector<f64>) {
        let state = scaled.iter().zip(&self.units).map(|(value, unit)| value * unit);
        let point: Vec<f64> = state.chain(self.drives_at(share * self.length)).collect();
        self.space.derivative(&point, change.as_mut_slice());
        for (change, unit) in change.iter_mut().zip(&self.units) {
            *change *= self.length / unit;
        }
    }
}
