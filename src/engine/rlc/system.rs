//! One component that has inductors, with its steady states worked out.
//!
//! Under drives `uₖ(t)`, the voltages and currents are
//!
//! ```text
//! x = base + Σ gainₖ uₖ + Σ feedthroughₖ uₖ' + y
//! ```
//!
//! When a drive steps by one, the deviation `y` falls by that drive's `lag`, and then decays by the
//! equations with no sources. Only `y` is integrated. It is small under a slow input and zero at
//! rest, so rounding stays in proportion to what is measured.

use super::admittance::Admittance;
use super::expansion::{About, Expansion, Load};
use crate::base::diagnostic::{ErrorKind, Message, Result, clip};
use crate::base::memory;
use crate::engine::equations::{BranchEquations, Branches, Component, Network, Role, Start, State};
use crate::linalg::largest_magnitude;
use crate::model::circuit::{InputEdge, NodeId, Waveform};

/// A difference below this share of its terms is rounding.
const ROUNDING: f64 = 1e-13;

/// What a step of some sources does.
#[derive(Debug)]
pub(super) struct StepResponse {
    pub gain: State,
    /// How far the state just after the step falls short of `gain`.
    pub lag: State,
    /// In volt-seconds. It is not zero where a current source forces the current of an inductor.
    pub feedthrough: Vec<f64>,
}

#[derive(Debug)]
pub(super) struct RlcExcitation {
    pub drive: usize,
    pub role: Role,
    pub shape: Waveform,
    pub response: StepResponse,
    /// `C × lag`
    pub charge: Vec<f64>,
    /// The volts that it moves things by.
    pub scale: f64,
}

/// A node's voltage: its unknown, and what the sources below it add.
#[derive(Clone, Debug, Default)]
pub(super) struct NodeVoltage {
    pub unknown: usize,
    /// While all drives stand at 0.
    pub rest: f64,
    /// Excitations by position, and the volts that each adds at its far level.
    pub taps: Vec<(usize, f64)>,
}

#[derive(Debug)]
pub(super) struct RlcSystem<'a> {
    pub network: &'a Network<'a>,
    pub component: &'a Component,
    pub equations: &'a BranchEquations,
    pub admittance: Admittance,
    pub steady: Expansion,
    instant: Expansion,
    pub base: State,
    /// In the order of the drives.
    pub excitations: Vec<RlcExcitation>,
    /// By unknown: a current source charges it for ever.
    pub drifts: Vec<bool>,
    /// The time scale of the slowest node, from its first two moments; zero if nothing lags.
    pub slowest: f64,
}

impl<'a> RlcSystem<'a> {
    /// `other_sources` do not act on the component, but their values will be wanted.
    pub fn new(
        network: &'a Network<'a>,
        component: &'a Component,
        other_sources: &[usize],
    ) -> Result<Self> {
        let stimulus = &network.stimulus;
        let equations = &component.inductance.as_ref().expect("it has inductors").equations;
        let mut sources = network.sources_of(component);
        sources.extend(other_sources);
        let drives = network.drives_of(&sources);
        let unknowns = equations.size + equations.henries.len();
        memory::require(
            unknowns as f64 * (1500.0 + 32.0 * drives.len() as f64),
            || {
                format!(
                    "a network with inductors, of {unknowns} unknowns and {} inputs,",
                    drives.len()
                )
            },
            "use fewer sections, or fewer differently timed inputs",
        )?;
        let mut system = Self {
            network,
            component,
            admittance: Admittance::of(equations)?,
            steady: Expansion::new(equations, About::Zero, &[])?,
            instant: Expansion::new(equations, About::Infinity, &[])?,
            base: equations.zero_state(),
            excitations: Vec::new(),
            drifts: vec![false; equations.size],
            slowest: 0.0,
            equations,
        };
        for drive in drives {
            let level = |source| stimulus.share(source, drive);
            let load = system.load(level);
            system.note_drift(&load);
            let voltage_sources = sources.iter().filter(|&&it| it < network.circuit.sources.len());
            let volts = voltage_sources.map(|&source| level(source).abs()).fold(0.0, f64::max);
            system.add_excitation(drive, system.step_response(&load), volts);
        }
        system.add_initial_conditions()?;
        Ok(system)
    }

    /// With source `k` at `level(k)`, and no charge or flux at the start.
    pub fn load(&self, level: impl Fn(usize) -> f64) -> Load {
        let equations = self.equations;
        let across = |branches: &Branches| -> Vec<f64> {
            let offsets =
                branches.nodes.iter().map(|ends| ends.map(|end| self.network.offset(end, &level)));
            offsets.map(|[a, b]| a - b).collect()
        };
        Load {
            capacitor_volts: across(&equations.capacitors),
            resistor_volts: across(&equations.resistors),
            inductor_volts: across(&equations.inductors),
            inductor_amperes: vec![0.0; equations.henries.len()],
            source_amperes: equations
                .current_sources
                .elements
                .iter()
                .map(|&it| level(it))
                .collect(),
        }
    }

    pub fn step_response(&self, load: &Load) -> StepResponse {
        let gain = self.steady.series(self.equations, load, 0).state;
        let at_once = self.instant.series(self.equations, load, 0);
        let lag = clean_difference(&gain, &at_once.state);
        StepResponse { gain, lag, feedthrough: at_once.unbounded }
    }

    fn note_drift(&mut self, load: &Load) {
        let amperes = largest_magnitude(&load.source_amperes);
        if amperes == 0.0 {
            return;
        }
        let farads: f64 = self.equations.capacitors.weights.iter().sum();
        let slopes = self.steady.series(self.equations, load, 0).unbounded;
        for (drifts, slope) in self.drifts.iter_mut().zip(slopes) {
            *drifts |= slope.abs() * farads > ROUNDING * amperes;
        }
    }

    fn add_excitation(&mut self, drive: usize, response: StepResponse, volts: f64) {
        let equations = self.equations;
        let StepResponse { gain, lag, .. } = &response;
        let mut scale =
            volts.max(largest_magnitude(&gain.volts)).max(largest_magnitude(&lag.volts));
        // A current step into a parallel tank moves no voltage at once, nor in the end.
        if scale <= ROUNDING * equations.magnitude(lag) {
            scale = equations.magnitude(lag);
        }
        if scale > 0.0 {
            let moments = self.steady.series(equations, &Load::releasing(equations, lag), 2).higher;
            let first = largest_magnitude(&moments[0]) / scale;
            let second = largest_magnitude(&moments[1]) / scale;
            self.slowest = self.slowest.max(first).max(second.sqrt());
        }
        let mut charge = vec![0.0; equations.size];
        equations.capacitors.deliver(|it| -equations.capacitors.flow(it, &lag.volts), &mut charge);
        let role = self.network.stimulus.drives[drive].role;
        let shape = self.network.stimulus.drives[drive].shape.clone();
        self.excitations.push(RlcExcitation { drive, role, shape, response, charge, scale });
    }

    fn add_initial_conditions(&mut self) -> Result<()> {
        let stimulus = &self.network.stimulus;
        let mut load = self.load(|source| stimulus.sources[source].rest);
        self.note_drift(&load);
        let Some(drive) = stimulus.initial_drive() else {
            self.base = self.steady.series(self.equations, &load, 0).state;
            return Ok(());
        };
        if stimulus.start == Start::OperatingPoint {
            let clamped = self.clamped_operating_point(&load)?;
            load = Load {
                resistor_volts: load.resistor_volts,
                inductor_volts: load.inductor_volts,
                source_amperes: load.source_amperes,
                ..Load::releasing(self.equations, &clamped)
            };
        } else {
            for (volts, initial) in
                load.capacitor_volts.iter_mut().zip(&self.equations.initial_volts)
            {
                *volts -= initial;
            }
            load.inductor_amperes.clone_from(&self.equations.initial_amperes);
        }
        let StepResponse { gain: rest, lag, .. } = self.step_response(&load);
        let volts = largest_magnitude(&rest.volts);
        let mut gain = self.equations.zero_state();
        self.base = rest;
        if stimulus.drives[drive].role == Role::Release {
            gain = lag.clone();
            // A node with no capacitor forgets its `.ic` at once, but its swing still starts there.
            for (unknown, stated) in self.stated_unknowns() {
                gain.volts[unknown] = self.base.volts[unknown] - stated;
            }
            self.base.add(-1.0, &gain);
        }
        let feedthrough = vec![0.0; self.equations.size];
        self.add_excitation(drive, StepResponse { gain, lag, feedthrough }, volts);
        Ok(())
    }

    /// The values that `.ic` gives to entries of `v`.
    fn stated_unknowns(&self) -> impl Iterator<Item = (usize, f64)> + use<'a> {
        self.component.initial_voltages.iter().map(|stated| (stated.state + 1, stated.volts))
    }

    /// SPICE holds the nodes of `.ic` while it finds the operating point.
    fn clamped_operating_point(&self, load: &Load) -> Result<State> {
        let equations = self.equations;
        let mut given = equations.zero_state();
        let mut pinned = Vec::new();
        for (unknown, volts) in self.stated_unknowns() {
            given.volts[unknown] = volts;
            pinned.push(unknown);
        }
        let mut load = load.clone();
        for (branches, sums) in [
            (&equations.capacitors, &mut load.capacitor_volts),
            (&equations.resistors, &mut load.resistor_volts),
            (&equations.inductors, &mut load.inductor_volts),
        ] {
            for (sum, volts) in sums.iter_mut().zip(branches.across(&given.volts)) {
                *sum += volts;
            }
        }
        let mut state =
            Expansion::new(equations, About::Zero, &pinned)?.series(equations, &load, 0).state;
        let least = 1e-9 * largest_magnitude(&load.inductor_volts);
        for (branch, volts) in equations.inductors.across(&state.volts).into_iter().enumerate() {
            if least > 0.0 && (volts + load.inductor_volts[branch]).abs() > least {
                let circuit = self.network.circuit;
                let label = circuit.inductors[equations.inductors.elements[branch]].label;
                let cause = format!(
                    ".ic puts a voltage across {}, which is a short at the operating point",
                    clip(circuit.element_name(label))
                );
                return Err(Message::new(cause, "add uic to .tran, or give both ends one voltage")
                    .at(circuit.files.locate(label.origin))
                    .error(ErrorKind::Circuit));
            }
        }
        state.add(1.0, &given);
        Ok(state)
    }

    /// For a node of this component, or one that sources hold. None if it never settles.
    pub fn terminal(&self, node: NodeId) -> Option<NodeVoltage> {
        let unknown = self.network.place(node).map_or(0, |place| place.state as usize + 1);
        if self.drifts[unknown] {
            return None;
        }
        let mut terminal = NodeVoltage { unknown, ..NodeVoltage::default() };
        for tap in self.network.taps_below(node) {
            self.add_source(tap.source, tap.sign, &mut terminal);
        }
        Some(terminal)
    }

    /// Adds `sign ×` the value of a source.
    pub fn add_source(&self, source: usize, sign: f64, terminal: &mut NodeVoltage) {
        let level = self.network.stimulus.sources[source];
        terminal.rest += sign * level.rest;
        if let Some(drive) = level.drive {
            let position = self.excitations.binary_search_by_key(&drive, |it| it.drive);
            terminal.taps.push((position.expect("its sources are known"), sign * level.amplitude));
        }
    }

    /// How far the node ends up moving when the excitation at this position steps by one.
    pub fn dc_gain(&self, terminal: &NodeVoltage, position: usize) -> f64 {
        let taps = terminal.taps.iter().filter(|&&(excitation, _)| excitation == position);
        let direct: f64 = taps.map(|&(_, volts)| volts).sum();
        self.excitations[position].response.gain.volts[terminal.unknown] + direct
    }

    /// The node's voltage while all drives stand at 0.
    pub fn base_voltage(&self, terminal: &NodeVoltage) -> f64 {
        self.base.volts[terminal.unknown] + terminal.rest
    }

    /// The voltage halfway through the node's swing on an edge.
    pub fn middle_voltage(&self, terminal: &NodeVoltage, edge: InputEdge) -> f64 {
        let mut volts = self.base_voltage(terminal);
        for (position, excitation) in self.excitations.iter().enumerate() {
            let level = self.network.stimulus.drives[excitation.drive].middle(edge);
            volts += self.dc_gain(terminal, position) * level;
        }
        volts
    }

    /// The most volts that anything here moves by.
    pub fn scale(&self) -> f64 {
        self.excitations.iter().map(|excitation| excitation.scale).fold(0.0, f64::max)
    }

    /// About how large the deviation gets. Behind a slow ramp it is the slope times the delay.
    pub fn deviation_scale(&self) -> f64 {
        let mut largest = 1e-9 * self.scale();
        for excitation in &self.excitations {
            let mut share: f64 = if excitation.role == Role::Input { 0.0 } else { 1.0 };
            for piece in &excitation.shape.pieces {
                let felt = (self.slowest / piece.time_to_finish()).min(1.0);
                share = share.max(piece.change().abs() * felt);
            }
            largest = largest.max(share * excitation.scale);
        }
        if largest > 0.0 { largest } else { 1.0 }
    }
}

/// `a − b`, which is exactly zero where the two agree but for rounding.
fn clean_difference(a: &State, b: &State) -> State {
    let mut difference = a.minus(b);
    for (values, terms) in
        [(&mut difference.volts, &a.volts), (&mut difference.amperes, &a.amperes)]
    {
        for (value, term) in values.iter_mut().zip(terms) {
            if value.abs() <= ROUNDING * term.abs() {
                *value = 0.0;
            }
        }
    }
    difference
}
