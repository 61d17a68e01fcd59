//! One RC component with its DC solutions worked out.
//!
//! When a drive steps by one, the unknowns end higher by their DC *gain*, `G⁻¹ B_G`. At first they
//! fall short of that by a *lag* `y`, which then decays by `C y' + G y = 0`. Every other input
//! follows by superposition, so finding `y(t)` is all that a solver has to do.

use rayon::prelude::*;

use super::component::Component;
use super::network::Network;
use super::stimulus::{Role, Start};
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::base::memory;
use crate::base::units::{count, grouped};
use crate::linalg::{ConstrainedSolver, IllConditioned, largest_magnitude};
use crate::model::circuit::NodeId;

/// A mesh at this limit takes some minutes.
const MAX_UNKNOWNS_TIMES_DRIVES: usize = 50_000_000;

/// With fewer unknowns than this over all drives, other threads cost more than they save.
const PARALLEL_UNKNOWNS: usize = 20_000;

/// What one drive does to a component.
#[derive(Debug)]
pub(crate) struct Excitation {
    pub drive: usize,
    /// How far each unknown ends up moving when the drive steps by one.
    pub gain: Vec<f64>,
    /// None where it equals the gain, because no capacitor carries the step across.
    lag: Option<Vec<f64>>,
    /// The volts that it moves things by, against which a swing counts as none.
    pub scale: f64,
}

impl Excitation {
    /// `y(0)`. Only the charge `C y(0)` matters, so a node with no capacitor may have any value.
    pub fn lag(&self) -> &[f64] {
        self.lag.as_deref().unwrap_or(&self.gain)
    }
}

#[derive(Debug)]
pub(crate) struct System<'a> {
    pub network: &'a Network<'a>,
    pub component: &'a Component,
    /// Solves with `G`, and keeps the charge of nodes with no DC path.
    pub steady: ConstrainedSolver<'a>,
    /// The unknowns once the initial conditions have died away, before any input moves.
    rest: Option<Vec<f64>>,
    /// The inputs in the order of their drives, then the initial conditions if there are any.
    pub excitations: Vec<Excitation>,
    /// Each unknown's Elmore delay with every capacitor grounded.
    pub lumped_elmore: Vec<f64>,
    /// No time constant is longer.
    pub slowest: f64,
    /// Those that act on this component, in order.
    sources: Vec<usize>,
    has_floating_source: bool,
}

impl<'a> System<'a> {
    pub fn new(network: &'a Network<'a>, component: &'a Component) -> Result<Self> {
        assert!(component.inductance.is_none(), "inductors have a solver of their own");
        let has_floating_source =
            component.nodes.iter().any(|&node| network.sources_below(node).next().is_some());
        let sources = network.sources_of(component);
        let drives = network.drives_of(&sources);
        check_size(component, drives.len())?;

        let steady = ConstrainedSolver::new(&component.conductance, &component.capacitance)?;
        // G⁻¹ diag(C) has no negative entry, so its largest row sum bounds its spectrum. And
        // C ≤ 2 diag(C), with no factor 2 if C is diagonal.
        let lumped_elmore = steady.solve_tied(component.capacitance.diagonal());
        let margin = if component.capacitance.branches.is_empty() { 1.0 } else { 2.0 };
        let mut system = Self {
            network,
            component,
            steady,
            rest: None,
            excitations: Vec::new(),
            slowest: margin * largest_magnitude(&lumped_elmore),
            lumped_elmore,
            sources,
            has_floating_source,
        };
        system.excitations = system.input_excitations(&drives)?;
        system.add_initial_conditions()?;
        Ok(system)
    }

    fn input_excitations(&self, drives: &[usize]) -> Result<Vec<Excitation>, IllConditioned> {
        let is_coupled = self
            .component
            .capacitive_stamps
            .iter()
            .any(|stamp| self.network.stimulus.sources[stamp.source].drive.is_some());
        let charge_solver = if is_coupled { Some(self.charge_solver()?) } else { None };
        let excite = |&drive: &usize| self.excitation(drive, charge_solver.as_ref());
        if drives.len() == 1 || drives.len() * self.component.size() < PARALLEL_UNKNOWNS {
            drives.iter().map(excite).collect()
        } else {
            drives.par_iter().map(excite).collect()
        }
    }

    fn excitation(
        &self,
        drive: usize,
        charge_solver: Option<&ConstrainedSolver>,
    ) -> Result<Excitation, IllConditioned> {
        let level = |source| self.network.stimulus.share(source, drive);
        let gain = self.dc_solution(level, None)?;
        let mut lag = None;
        if let Some(solver) = charge_solver.filter(|_| self.is_coupled_to(level)) {
            lag = Some(difference(&gain, &self.at_once_by(solver, level, None)?));
        }
        let mut scale: f64 = 0.0;
        let mut has_current = false;
        for &source in &self.sources {
            if self.network.is_current_source(source) {
                has_current |= level(source) != 0.0;
            } else {
                scale = scale.max(level(source).abs());
            }
        }
        // Amperes are no measure of a swing, but the volts that they cause are.
        if has_current {
            scale = scale.max(largest_magnitude(&gain));
        }
        Ok(Excitation { drive, gain, lag, scale })
    }

    /// The sources that act on this component.
    pub fn sources(&self) -> impl Iterator<Item = usize> {
        self.sources.iter().copied()
    }

    /// The right-hand side of `C x = charge + B_C u`.
    fn held_charge(&self, level: impl Fn(usize) -> f64, charge: Option<&[f64]>) -> Vec<f64> {
        let mut held = self.component.fed(&self.component.capacitive_stamps, level);
        if let Some(charge) = charge {
            add_to(&mut held, charge);
        }
        held
    }

    /// The DC solution with source `k` at `level(k)`. Nodes with no DC path keep this charge.
    pub fn dc_solution(
        &self,
        level: impl Fn(usize) -> f64,
        charge: Option<&[f64]>,
    ) -> Result<Vec<f64>, IllConditioned> {
        let held = (self.steady.islands.count > 0).then(|| self.held_charge(&level, charge));
        let currents = self.component.fed(&self.component.resistive_stamps, &level);
        let mut volts = self.steady.solve(currents, held.as_deref())?;
        // A source between two unknowns feeds large currents that cancel, and their rounding, sent
        // through a large resistor, would look like a swing.
        if self.has_floating_source {
            let unbalanced = self.component.unbalanced_currents(&volts, level);
            add_to(&mut volts, &self.steady.solve(unbalanced, None)?);
        }
        Ok(volts)
    }

    /// Solves with `C`, and keeps Kirchhoff's current law at nodes with no capacitor.
    pub fn charge_solver(&self) -> Result<ConstrainedSolver<'a>, IllConditioned> {
        ConstrainedSolver::new(&self.component.capacitance, &self.component.conductance)
    }

    /// Where the unknowns are at once, before any charge has moved through a resistor.
    pub fn at_once(
        &self,
        level: impl Fn(usize) -> f64,
        charge: Option<&[f64]>,
    ) -> Result<Vec<f64>, IllConditioned> {
        self.at_once_by(&self.charge_solver()?, level, charge)
    }

    fn at_once_by(
        &self,
        charge_solver: &ConstrainedSolver,
        level: impl Fn(usize) -> f64,
        charge: Option<&[f64]>,
    ) -> Result<Vec<f64>, IllConditioned> {
        let currents = self.component.fed(&self.component.resistive_stamps, &level);
        charge_solver.solve(self.held_charge(level, charge), Some(&currents))
    }

    /// Whether a capacitor carries a step of the sources to these levels into the component.
    fn is_coupled_to(&self, level: impl Fn(usize) -> f64) -> bool {
        self.component.capacitive_stamps.iter().any(|stamp| level(stamp.source) != 0.0)
    }

    /// How far a step leaves the unknowns short of `gain`; none if no capacitor carries it across.
    pub fn lag_behind(
        &self,
        gain: &[f64],
        level: impl Fn(usize) -> f64,
    ) -> Result<Option<Vec<f64>>, IllConditioned> {
        if !self.is_coupled_to(&level) {
            return Ok(None);
        }
        Ok(Some(difference(gain, &self.at_once(level, None)?)))
    }

    fn add_initial_conditions(&mut self) -> Result<(), IllConditioned> {
        let stimulus = &self.network.stimulus;
        let component = self.component;
        let level = |source: usize| stimulus.sources[source].rest;
        let is_biased = self.sources().any(|source| level(source) != 0.0);
        let is_stated = !component.initial_voltages.is_empty()
            || component.initial_charges.is_some()
            || (stimulus.start == Start::Stated && is_biased);
        let Some(drive) = stimulus.initial_drive().filter(|_| is_stated) else {
            if is_biased {
                self.rest = Some(self.dc_solution(level, None)?);
            }
            return Ok(());
        };
        let mut initial = match stimulus.start {
            Start::OperatingPoint => self.clamped_operating_point()?,
            _ => self.at_once(level, component.initial_charges.as_deref())?,
        };
        // charge = C x − B_C u
        let charge =
            difference(&component.capacitance.apply(&initial), &self.held_charge(level, None));
        let rest = self.dc_solution(level, Some(&charge))?;
        let lag = difference(&rest, &initial);
        let scale = largest_magnitude(&initial).max(largest_magnitude(&rest));
        let mut gain = vec![0.0; component.size()];
        if stimulus.drives[drive].role == Role::Release {
            // A node with no capacitor forgets its `.ic` at once, but its swing still starts there.
            for stated in &component.initial_voltages {
                initial[stated.state] = stated.volts;
            }
            gain = difference(&rest, &initial);
        }
        self.excitations.push(Excitation { drive, gain, lag: Some(lag), scale });
        self.rest = Some(rest);
        Ok(())
    }

    /// SPICE holds the nodes of `.ic` while it finds the operating point.
    fn clamped_operating_point(&self) -> Result<Vec<f64>, IllConditioned> {
        let component = self.component;
        let level = |source: usize| self.network.stimulus.sources[source].rest;
        let mut given = vec![None; component.size()];
        for stated in &component.initial_voltages {
            given[stated.state] = Some(stated.volts);
        }
        let mut currents = component.fed(&component.resistive_stamps, level);
        let mut held = self.held_charge(level, None);
        let conductance = component.conductance.clamped(&given, &mut currents);
        let capacitance = component.capacitance.clamped(&given, &mut held);
        ConstrainedSolver::in_pieces(&conductance, &capacitance)?.solve(currents, Some(&held))
    }

    /// The index of a node of this component among the unknowns.
    #[inline]
    pub fn state_of(&self, node: NodeId) -> usize {
        self.network.place(node).expect("a node of a component has an unknown").state as usize
    }

    /// How far `node` ends up moving when the excitation's drive steps by one.
    #[inline]
    pub fn dc_gain_at(&self, excitation: &Excitation, node: NodeId, state: usize) -> f64 {
        if !self.has_floating_source {
            return excitation.gain[state];
        }
        let level = |source| self.network.stimulus.share(source, excitation.drive);
        excitation.gain[state] + self.network.offset(node, level)
    }

    /// The voltage of `node` while every drive stands at 0 and nothing lags.
    pub fn base_voltage(&self, node: NodeId) -> f64 {
        let stimulus = &self.network.stimulus;
        let state = self.state_of(node);
        let rest = self.rest.as_ref().map_or(0.0, |rest| rest[state]);
        // The release of initial conditions is a drive, so at 0 it has not yet happened.
        let released = self.initial_excitation().map_or(0.0, |initial| initial.gain[state]);
        rest + self.network.offset(node, |source| stimulus.sources[source].rest) - released
    }

    /// The excitation of the initial conditions, if this component has any.
    pub fn initial_excitation(&self) -> Option<&Excitation> {
        let initial_drive = self.network.stimulus.initial_drive()?;
        self.excitations.last().filter(|last| last.drive == initial_drive)
    }

    /// The most volts that anything here moves by.
    pub fn scale(&self) -> f64 {
        self.excitations.iter().map(|excitation| excitation.scale).fold(0.0, f64::max)
    }

    /// Whether, from rest, every node moves one way while the inputs do. With grounded capacitors
    /// `x'` obeys the same equations as `x`, and those keep the sign of what is fed in.
    pub fn keeps_direction(&self) -> bool {
        let amplitude = |source: usize| self.network.stimulus.sources[source].amplitude;
        let all_feed = |sign: f64| {
            let mut stamps = self.component.resistive_stamps.iter();
            stamps.all(|stamp| sign * stamp.weight * amplitude(stamp.source) >= 0.0)
        };
        self.component.capacitance.branches.is_empty()
            && self.initial_excitation().is_none()
            && !self.is_coupled_to(amplitude)
            && !self.has_floating_source
            && (all_feed(1.0) || all_feed(-1.0))
    }
}

/// Each drive keeps a gain for every unknown, and perhaps a lag, and each of its corners is a step
/// of the whole component.
fn check_size(component: &Component, drives: usize) -> Result<()> {
    let job = || {
        let nodes = count(component.size(), "joined node");
        format!("{nodes} with {}", count(drives, "differently timed input"))
    };
    let remedy = "give sources the same timing, which makes them one input";
    let vectors = if component.capacitive_stamps.is_empty() { drives } else { 2 * drives };
    let bytes = (vectors * component.size() * size_of::<f64>()) as f64;
    if drives * component.size() > MAX_UNKNOWNS_TIMES_DRIVES {
        let cause = format!(
            "{} would need too much time and memory: the limit on their product is {}",
            job(),
            grouped(MAX_UNKNOWNS_TIMES_DRIVES)
        );
        return Err(Error::new(ErrorKind::Limit, cause, remedy));
    }
    memory::require(bytes, job, remedy)
}

fn difference(a: &[f64], b: &[f64]) -> Vec<f64> {
    a.iter().zip(b).map(|(a, b)| a - b).collect()
}

fn add_to(sums: &mut [f64], terms: &[f64]) {
    for (sum, term) in sums.iter_mut().zip(terms) {
        *sum += term;
    }
}
