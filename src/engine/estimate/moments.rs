//! The moments and the gains of the nodes of a component, each under its own drivers.
//!
//! A lag `y` that decays by `C y' + G y = 0` has the transform `Y(s) = (G + sC)⁻¹ C y(0)`. So its
//! first moment is `G⁻¹ C y(0)`, and each further one is one more solve. On a tree that solve is
//! Elmore's walk; loops, leaks and coupling change only `G` and `C`. With inductors the solves are
//! others, and the rest is the same: see [`LaggingSystem`].

use std::cell::OnceCell;

use super::half_gain::gain_frequencies;
use super::own::DriverGroups;
use super::transfer::{Depth, Moments, Transfers, TreeTimes};
use crate::base::diagnostic::Result;
use crate::engine::equations::{Component, EdgeGroup, Probe, Role, System};
use crate::linalg::{ConstrainedSolver, IllConditioned, Symbolic};
use crate::model::circuit::InputEdge;

/// Lags share each factorisation of `G + sC` until together they hold this many numbers.
const BATCH_SIZE: usize = 1 << 22;

/// The solves that [`transfers`] needs of a component.
pub(crate) trait LaggingSystem {
    /// How far the component falls short of its final state just after a step.
    type Lag;

    fn component(&self) -> &Component;
    fn driver_groups(&self) -> DriverGroups;
    /// The time scales that its gains are sampled between.
    fn slowest_and_fastest(&self) -> [f64; 2];
    /// After one group's drivers step through an edge, with the initial conditions that are part of
    /// its swing.
    fn lag(&self, drivers: &DriverGroups, group: usize, edge: InputEdge) -> Result<Self::Lag>;
    fn moments(
        &self,
        lag: &Self::Lag,
        groups: &[EdgeGroup],
        edge: InputEdge,
        depth: Depth,
    ) -> Result<LagMoments>;
    /// Gives `visit` the position of a lag, that of a real frequency, and the lag's transform there.
    fn transforms(
        &self,
        lags: &[Self::Lag],
        frequencies: &[f64],
        visit: impl FnMut(usize, usize, &[f64]),
    ) -> Result<()>;
}

/// The [`Moments`] of every unknown, before they are divided by its swing. Those that were not asked
/// for may be empty.
#[derive(Default)]
pub(crate) struct LagMoments {
    pub at_once: Vec<f64>,
    pub first: Vec<f64>,
    pub second: Vec<f64>,
    pub third: Vec<f64>,
    pub tree: Option<EvenTree>,
}

/// An RC tree whose nodes all lag by the same volts.
pub(crate) struct EvenTree {
    volts: f64,
    times: Vec<TreeTimes>,
}

impl LagMoments {
    #[inline]
    fn at(&self, probe: &Probe) -> Moments {
        let unknown = probe.state as usize;
        // Adding zero turns −0 into 0.
        let per_swing = |volts: &[f64]| volts.get(unknown).map_or(0.0, |it| it / probe.swing + 0.0);
        let tree = self.tree.as_ref().filter(|tree| is_same(probe.swing, tree.volts));
        Moments {
            at_once: per_swing(&self.at_once),
            first: per_swing(&self.first),
            second: per_swing(&self.second),
            third: per_swing(&self.third),
            tree: tree.map(|tree| tree.times[unknown]),
        }
    }
}

/// A probe, by its place among the edge groups.
#[derive(Clone, Copy)]
struct ProbeIndex {
    group: u32,
    probe: u32,
}

impl ProbeIndex {
    #[inline]
    fn among(self, groups: &[EdgeGroup]) -> &Probe {
        &groups[self.group as usize].probes[self.probe as usize]
    }
}

/// For each edge group, the transfer functions of its probes.
pub(crate) fn transfers(
    system: &impl LaggingSystem,
    groups: &[EdgeGroup],
    depth: Depth,
) -> Result<Vec<Transfers>> {
    let component = system.component();
    let mut frequencies = Vec::new();
    if depth == Depth::Gains {
        let [slowest, fastest] = system.slowest_and_fastest();
        frequencies = gain_frequencies(slowest, fastest);
        log::info!("half-gain takes {} values of s, with 0", frequencies.len() + 1);
    }
    let has_inductance = component.inductance.is_some();
    let mut results: Vec<Transfers> = groups
        .iter()
        .map(|group| Transfers::new(group.probes.len(), &frequencies, has_inductance))
        .collect();

    let drivers = system.driver_groups();
    let sets = sets_of_probes(groups, &drivers);
    for batch in sets.chunks(BATCH_SIZE.div_ceil(component.size())) {
        let mut lags = Vec::new();
        for set in batch {
            let lag = system.lag(&drivers, set.drivers, set.edge)?;
            let moments = system.moments(&lag, groups, set.edge, depth)?;
            for member in &set.members {
                results[member.group as usize].moments[member.probe as usize] =
                    moments.at(member.among(groups));
            }
            if !frequencies.is_empty() {
                lags.push(lag);
            }
        }
        if lags.is_empty() {
            continue;
        }
        system.transforms(&lags, &frequencies, |set, frequency, transform| {
            for member in &batch[set].members {
                let probe = member.among(groups);
                let share = transform[probe.state as usize] / probe.swing;
                let result = &mut results[member.group as usize];
                result.set_lag_transform(member.probe as usize, frequency, share);
            }
        })?;
    }
    Ok(results)
}

/// The probes that have the same drivers on one edge, and so share a lag.
struct ProbeSet {
    edge: InputEdge,
    /// Their group among the [`DriverGroups`].
    drivers: usize,
    members: Vec<ProbeIndex>,
}

fn sets_of_probes(groups: &[EdgeGroup], drivers: &DriverGroups) -> Vec<ProbeSet> {
    let mut sets = Vec::new();
    for edge in InputEdge::BOTH {
        let first = sets.len();
        let empty = |drivers| ProbeSet { edge, drivers, members: Vec::new() };
        sets.extend((0..drivers.count()).map(empty));
        for (group_index, group) in (0..).zip(groups).filter(|(_, it)| it.input_edge == edge) {
            for (index, probe) in (0..).zip(&group.probes) {
                let set = &mut sets[first + drivers.of(probe.state as usize)];
                set.members.push(ProbeIndex { group: group_index, probe: index });
            }
        }
    }
    sets.retain(|set| !set.members.is_empty());
    sets
}

/// An RC component, as the estimates see it.
pub(crate) struct RcLags<'a> {
    system: &'a System<'a>,
    /// Gives the lag of nodes with no capacitor, which only the deepest estimates need.
    charge_solver: OnceCell<Result<ConstrainedSolver<'a>, IllConditioned>>,
}

impl<'a> RcLags<'a> {
    pub fn of(system: &'a System<'a>) -> Self {
        Self { system, charge_solver: OnceCell::new() }
    }
}

impl LaggingSystem for RcLags<'_> {
    /// `y(0)`
    type Lag = Vec<f64>;

    fn component(&self) -> &Component {
        self.system.component
    }

    fn driver_groups(&self) -> DriverGroups {
        DriverGroups::new(self.system.network, self.component(), &self.system.steady.islands)
    }

    fn slowest_and_fastest(&self) -> [f64; 2] {
        let slowest = self.system.slowest;
        [slowest, self.component().fastest_time_constant().map_or(slowest, |half| 2.0 * half)]
    }

    fn lag(&self, drivers: &DriverGroups, group: usize, edge: InputEdge) -> Result<Vec<f64>> {
        Ok(drivers.lag(self.system, group, edge)?)
    }

    fn moments(
        &self,
        lag: &Vec<f64>,
        groups: &[EdgeGroup],
        edge: InputEdge,
        depth: Depth,
    ) -> Result<LagMoments> {
        let capacitance = &self.component().capacitance;
        // mₖ₊₁ = G⁻¹ C mₖ
        let next = |moment: &[f64]| self.system.steady.solve(capacitance.apply(moment), None);
        let times = tree_times(self.system, groups, edge, lag);
        let tree = times.map(|times| EvenTree { volts: lag[0], times });
        let mut moments = LagMoments { first: next(lag)?, tree, ..LagMoments::default() };
        // One of a tree's bounds needs the variance.
        if depth >= Depth::Second || moments.tree.is_some() {
            moments.second = next(&moments.first)?;
        }
        if depth >= Depth::Third {
            moments.third = next(&moments.second)?;
            let solver = self.charge_solver.get_or_init(|| self.system.charge_solver());
            let solver = solver.as_ref().map_err(|_| IllConditioned)?;
            moments.at_once = solver.solve(capacitance.apply(lag), None)?;
        }
        Ok(moments)
    }

    /// Solves `(G + sC) Y = C y(0)`.
    fn transforms(
        &self,
        lags: &[Vec<f64>],
        frequencies: &[f64],
        mut visit: impl FnMut(usize, usize, &[f64]),
    ) -> Result<()> {
        let component = self.component();
        let pattern = Symbolic::new(component.size(), component.all_branches(), 0);
        for (frequency, &s) in frequencies.iter().enumerate() {
            let factors = component.factor_shifted(&pattern, s)?;
            for (index, lag) in lags.iter().enumerate() {
                let mut transform = component.capacitance.apply(lag);
                factors.solve(&pattern, &mut transform);
                visit(index, frequency, &transform);
            }
        }
        Ok(())
    }
}

fn is_same(a: f64, b: f64) -> bool {
    (a - b).abs() <= 1e-12 * b.abs()
}

/// The times for the bounds, if their proofs apply: a tree of grounded capacitors that all have
/// one swing, under one step that lasts.
fn tree_times(
    system: &System,
    groups: &[EdgeGroup],
    edge: InputEdge,
    lag: &[f64],
) -> Option<Vec<TreeTimes>> {
    let component = system.component;
    let sources = &system.network.stimulus.sources;
    let is_grounded = component.capacitance.branches.is_empty()
        && component.capacitive_stamps.iter().all(|stamp| sources[stamp.source].drive.is_none());
    let is_one_step = edge == InputEdge::Leading
        && system.excitations.iter().all(|each| is_lasting_step(system, each.drive, &groups[0]));
    if !(is_grounded && is_one_step && lag.iter().all(|&each| is_same(each, lag[0]))) {
        return None;
    }
    Some(TreeTimes::of(system.steady.tree()?, &component.capacitance.shunts))
}

/// Whether the drive steps when the group's input does, and stays until every node has crossed.
fn is_lasting_step(system: &System, drive: usize, group: &EdgeGroup) -> bool {
    let drive = &system.network.stimulus.drives[drive];
    let step_time = group.input.halfway;
    let (Some(first), Some(edge)) = (drive.shape.pieces.first(), drive.edge(InputEdge::Leading))
    else {
        return false;
    };
    let is_step = first.start == step_time && first.duration == 0.0 && first.to == 1.0;
    drive.role != Role::Transient && is_step && edge.turn.since(step_time) > system.slowest
}
