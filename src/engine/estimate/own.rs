//! A node's own drivers: the sources that reach it through resistors and inductors. Its estimate is of its
//! response to those alone, with a coupled neighbour quiet.

use std::collections::BTreeMap;

use crate::base::disjoint::DisjointSets;
use crate::engine::equations::{Component, Network, Role, Stimulus, System};
use crate::linalg::{IllConditioned, Islands};
use crate::model::circuit::InputEdge;

/// The unknowns of a component, sorted by the set of their own drivers. Both lists are empty if
/// all have the same.
#[derive(Default)]
pub(crate) struct DriverGroups {
    group_of: Vec<u32>,
    /// For each group its sources, in order.
    sources: Vec<Vec<usize>>,
}

impl DriverGroups {
    /// `wire_of` gives each unknown's wire, and `drivers` each wire's sources, in any order.
    fn of_wires(wire_of: &[u32], drivers: Vec<Vec<usize>>) -> Self {
        let mut numbers = BTreeMap::new();
        let mut sources = Vec::new();
        let mut group_of_wire = Vec::with_capacity(drivers.len());
        for mut set in drivers {
            set.sort_unstable();
            set.dedup();
            let number = *numbers.entry(set.clone()).or_insert(sources.len());
            if number == sources.len() {
                sources.push(set);
            }
            group_of_wire.push(number as u32);
        }
        Self {
            group_of: wire_of.iter().map(|&wire| group_of_wire[wire as usize]).collect(),
            sources,
        }
    }

    #[inline]
    pub fn of(&self, unknown: usize) -> usize {
        self.group_of.get(unknown).map_or(0, |&group| group as usize)
    }

    pub fn count(&self) -> usize {
        self.sources.len().max(1)
    }

    fn is_own(&self, group: usize, source: usize) -> bool {
        self.sources.get(group).is_none_or(|own| own.binary_search(&source).is_ok())
    }

    /// By group: whether its initial conditions are part of the swing of `group` at switch-on.
    /// Those of a neighbour that has drivers of its own are not.
    pub fn released_with(&self, group: usize) -> Vec<bool> {
        if self.sources.is_empty() {
            return vec![true];
        }
        let is_own = |&source: &usize| self.is_own(group, source);
        self.sources.iter().map(|other| other.iter().all(is_own)).collect()
    }

    /// `islands` are the component's sets of unknowns with no DC path.
    pub fn new(network: &Network, component: &Component, islands: &Islands) -> Self {
        let moves = |source: usize| network.stimulus.sources[source].drive.is_some();
        let mutuals = component.inductance.iter().flat_map(|it| &it.equations.inductors.mutuals);
        let is_one_wire = component.capacitance.branches.is_empty()
            && mutuals.count() == 0
            && !component.capacitive_stamps.iter().any(|stamp| moves(stamp.source));
        if is_one_wire {
            return Self::default();
        }
        // A node with no DC path follows whatever is coupled to it, so that counts as its driver.
        let floats = |unknown: usize| islands.count > 0 && islands.of[unknown].is_some();
        let mut wires = DisjointSets::new(component.size());
        for [a, b] in component.conductors() {
            wires.join(a, b);
        }
        for branch in &component.capacitance.branches {
            if branch.indices().into_iter().all(floats) {
                wires.join(branch.ends[0], branch.ends[1]);
            }
        }
        let wires = wires.into_groups();
        let wire_of = |unknown: usize| wires.of[unknown] as usize;

        let mut drivers = vec![Vec::new(); wires.count];
        let coupled = component.capacitive_stamps.iter().filter(|stamp| floats(stamp.state));
        for stamp in component.conducting_stamps().chain(coupled) {
            drivers[wire_of(stamp.state)].push(stamp.source);
        }
        for &node in &component.nodes {
            let place = network.place(node).expect("a node of a component has an unknown");
            drivers[wire_of(place.state as usize)].extend(network.sources_below(node));
        }
        for sources in &mut drivers {
            sources.retain(|&source| moves(source));
            sources.sort_unstable();
            sources.dedup();
        }
        for branch in &component.capacitance.branches {
            let [a, b] = branch.indices();
            for [floating, driven] in [[a, b], [b, a]] {
                if floats(floating) && !floats(driven) {
                    let inherited = drivers[wire_of(driven)].clone();
                    drivers[wire_of(floating)].extend(inherited);
                }
            }
        }
        Self::of_wires(&wires.of, drivers)
    }

    /// How far `source` moves on this edge, as `group` sees it.
    pub fn travel(&self, stimulus: &Stimulus, group: usize, edge: InputEdge, source: usize) -> f64 {
        if self.is_own(group, source) { stimulus.travel(source, edge) } else { 0.0 }
    }

    /// How far each unknown of an RC component lags just after the group's drivers step through this edge.
    pub(super) fn lag(
        &self,
        system: &System,
        group: usize,
        edge: InputEdge,
    ) -> Result<Vec<f64>, IllConditioned> {
        let stimulus = &system.network.stimulus;
        let mut lag = vec![0.0; system.component.size()];
        if self.sources.is_empty() {
            for excitation in &system.excitations {
                let drive = &stimulus.drives[excitation.drive];
                if drive.role == Role::Input {
                    let travel = drive.travel(edge);
                    for (sum, lag) in lag.iter_mut().zip(excitation.lag()) {
                        *sum += travel * lag;
                    }
                }
            }
        } else {
            let travel = |source| self.travel(stimulus, group, edge, source);
            let gain = system.dc_solution(travel, None)?;
            lag = system.lag_behind(&gain, travel)?.unwrap_or(gain);
        }
        self.add_release(system, group, &mut lag);
        Ok(lag)
    }

    /// Adds the initial voltages that are part of the group's swing.
    pub(super) fn add_release(&self, system: &System, group: usize, lag: &mut [f64]) {
        let drives = &system.network.stimulus.drives;
        let initial = system.initial_excitation();
        let Some(release) = initial.filter(|it| drives[it.drive].role == Role::Release) else {
            return;
        };
        self.add_released(group, release.lag(), lag);
    }

    /// Adds to `lag` those entries of `released` that are part of the group's swing.
    pub fn add_released(&self, group: usize, released: &[f64], lag: &mut [f64]) {
        let is_released = self.released_with(group);
        for (unknown, (sum, lag)) in lag.iter_mut().zip(released).enumerate() {
            if is_released[self.of(unknown)] {
                *sum += lag;
            }
        }
    }
}
