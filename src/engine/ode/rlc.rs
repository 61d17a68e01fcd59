//! Integrates a circuit with inductors, from equations and a starting state of its own.
//!
//! The inputs have a column for each drive, and a last one, always at 1, for the resting levels.

use foldhash::HashMap;
use nalgebra::{DMatrix, DVector};

use super::integrator::{Integrator, check_size, singular};
use super::recorder::WatchedNode;
use super::state_space::{Ends, NodalEquations, StateSpace};
use crate::base::diagnostic::Result;
use crate::base::progress::Progress;
use crate::engine::equations::{EdgeGroup, Start, Stimulus, Supernodes};
use crate::engine::response::{Crossings, Frame, Levels};
use crate::model::circuit::{Circuit, NodeId, Passive, Waveform};

/// A mode that decays by less than this in a radian has no loss.
const LEAST_DAMPING: f64 = 1e-9;
/// The operating point is reached in this many implicit steps, each this many time constants long.
const DC_STEPS: usize = 6;
const DC_STEP_LENGTH: f64 = 1e3;

/// The crossings of each node on an edge, and its overshoot as a share of the swing.
pub(crate) fn integrate_with_inductors(
    circuit: &Circuit,
    stimulus: &Stimulus,
    edges: &[(&EdgeGroup, NodeId, Levels)],
    progress: &Progress,
) -> Result<Vec<(Crossings, f64)>> {
    if edges.is_empty() {
        return Ok(Vec::new());
    }
    let stamper = Stamper::new(circuit, stimulus)?;
    let nodal = stamper.nodal_equations();
    let space = StateSpace::new(&nodal).ok_or_else(singular)?;
    let (fastest_rate, slowest) = time_scales(&nodal, &space).ok_or_else(singular)?;
    let (charges, currents) = match stimulus.start {
        Start::OperatingPoint => stamper.operating_point(&nodal, slowest).ok_or_else(singular)?,
        Start::Stated | Start::SwitchOn => stamper.stated_conditions(),
    };

    let resting = Waveform::dc(1.0);
    let shapes: Vec<&Waveform> =
        stimulus.drives.iter().map(|drive| &drive.shape).chain([&resting]).collect();
    let mut nodes = Vec::with_capacity(edges.len());
    for &(group, node, levels) in edges {
        let row = stamper.supernodes.of(node) as usize - 1;
        let mut weights: Vec<f64> = space.voltages.row(row).iter().copied().collect();
        for (weight, offset) in weights[space.states()..].iter_mut().zip(&stamper.offset(node)) {
            *weight += offset;
        }
        let end = Frame::end_of_search(&shapes, slowest, group.input.halfway, group.input.deadline);
        nodes.push(WatchedNode::new(group, end, weights.into_iter(), levels.from, levels.swing));
    }
    let integrator = Integrator {
        space: &space,
        shapes: &shapes,
        state: space.state_of(&charges, &currents),
        units: units(&nodal, &space, fastest_rate, slowest),
        scale: edges.iter().map(|(_, _, levels)| levels.swing.abs()).fold(0.0, f64::max),
        fastest_rate,
        slowest,
        seeks_peaks: true,
        nodes,
        progress,
        spent: 0.0,
    };
    let nodes = integrator.run(stimulus.start)?;
    Ok(nodes.iter().map(|node| (node.crossings(slowest), node.overshoot())).collect())
}

/// An inductor's unit is the current that one volt builds up in it over a typical time constant.
fn units(
    nodal: &NodalEquations,
    space: &StateSpace,
    fastest_rate: f64,
    slowest: f64,
) -> DVector<f64> {
    let time = if slowest > 0.0 { (slowest / fastest_rate).sqrt() } else { 1.0 };
    let first_inductor = space.states() - nodal.inductors.len();
    DVector::from_fn(space.states(), |state, _| match state.checked_sub(first_inductor) {
        Some(inductor) => time / nodal.inductance[(inductor, inductor)],
        None => 1.0,
    })
}

/// The fastest rate and the longest time constant, from the eigenvalues of the state equations.
fn time_scales(nodal: &NodalEquations, space: &StateSpace) -> Option<(f64, f64)> {
    // The topology says how many eigenvalues are zero, which rounding would leave in doubt: one for
    // each trapped charge, each loop of inductors and each cutset of them.
    let groups = |elements: &[&[Ends]]| {
        let leaders = nodal.leaders(elements);
        (0..leaders.len()).filter(|&end| leaders[end] == end).count()
    };
    let trapped_charges = groups(&[&nodal.resistors, &nodal.inductors])
        - groups(&[&nodal.resistors, &nodal.inductors, &nodal.capacitors]);
    let loops = nodal.inductors.len() + groups(&[&nodal.inductors]) - (nodal.size() + 1);
    let zeros = trapped_charges + loops + space.cutsets;
    let states = space.states();
    if zeros >= states {
        return Some((0.0, 0.0));
    }
    // In units of √energy the matrix is balanced.
    let first_inductor = states - nodal.inductors.len();
    let weight = |state: usize| match state.checked_sub(first_inductor) {
        Some(inductor) => nodal.inductance[(inductor, inductor)].sqrt(),
        None => nodal.capacitance.diagonal().max().sqrt(),
    };
    let weights: Vec<f64> = (0..states).map(weight).collect();
    let balanced = faer::Mat::from_fn(states, states, |row, column| {
        weights[row] * space.rates[(row, column)] / weights[column]
    });
    let mut poles = balanced.eigenvalues().ok()?;
    poles.sort_by(|a, b| a.norm().total_cmp(&b.norm()));
    let mut slowest: f64 = 0.0;
    for pole in &poles[zeros..] {
        // A mode with no loss reaches no node that has a row.
        let rate = if -pole.re > LEAST_DAMPING * pole.norm() { -pole.re } else { pole.norm() };
        slowest = slowest.max(rate.recip());
    }
    Some((poles[states - 1].norm(), slowest))
}

struct Stamper<'a> {
    circuit: &'a Circuit,
    stimulus: &'a Stimulus,
    supernodes: Supernodes,
    /// The positions in the circuit of the inductors that are not shorts.
    inductors: Vec<usize>,
}

impl<'a> Stamper<'a> {
    fn new(circuit: &'a Circuit, stimulus: &'a Stimulus) -> Result<Self> {
        let supernodes = Supernodes::new(circuit, stimulus)?;
        let inductors: Vec<usize> = (0..circuit.inductors.len())
            .filter(|&index| circuit.inductors[index].value > 0.0)
            .collect();
        check_size(supernodes.count() - 1 + inductors.len(), "nodes and inductors")?;
        Ok(Self { circuit, stimulus, supernodes, inductors })
    }

    fn size(&self) -> usize {
        self.supernodes.count() - 1
    }

    /// A source's row of the inputs.
    fn levels(&self, source: usize) -> DVector<f64> {
        let shares =
            (0..self.stimulus.drives.len()).map(|drive| self.stimulus.share(source, drive));
        shares.chain([self.stimulus.sources[source].rest]).collect::<Vec<_>>().into()
    }

    /// What sources add to a node's unknown.
    fn offset(&self, node: NodeId) -> DVector<f64> {
        let mut offset = DVector::zeros(self.stimulus.drives.len() + 1);
        for tap in self.supernodes.sources_below(node) {
            offset += self.levels(tap.source) * tap.sign;
        }
        offset
    }

    /// The row of each end that has an unknown, with 1 for the first end and −1 for the second.
    fn signed_rows(&self, ends: [NodeId; 2]) -> Vec<(usize, f64)> {
        let [a, b] = ends.map(|end| self.supernodes.of(end) as usize);
        let rows = [(a, 1.0), (b, -1.0)].into_iter().filter(|&(end, _)| end > 0 && a != b);
        rows.map(|(end, sign)| (end - 1, sign)).collect()
    }

    /// The flow in each element is `weight × (x_a − x_b + offset_a − offset_b)`.
    fn stamp(
        &self,
        elements: &[Passive],
        weight_of: fn(f64) -> f64,
    ) -> (DMatrix<f64>, DMatrix<f64>, Vec<Ends>) {
        let mut matrix = DMatrix::zeros(self.size(), self.size());
        let mut inputs = DMatrix::zeros(self.size(), self.stimulus.drives.len() + 1);
        let mut all_ends = Vec::new();
        for element in elements.iter().filter(|element| element.value > 0.0) {
            let weight = weight_of(element.value);
            let offset = self.offset(element.ends[0]) - self.offset(element.ends[1]);
            let rows = self.signed_rows(element.ends);
            for &(row, sign) in &rows {
                for &(column, other_sign) in &rows {
                    matrix[(row, column)] += sign * other_sign * weight;
                }
                for (column, offset) in offset.iter().enumerate() {
                    inputs[(row, column)] -= sign * weight * offset;
                }
            }
            all_ends.push(element.ends.map(|end| self.supernodes.of(end)));
        }
        (matrix, inputs, all_ends)
    }

    fn nodal_equations(&self) -> NodalEquations {
        let circuit = self.circuit;
        let (capacitance, capacitive_inputs, capacitors) =
            self.stamp(&circuit.capacitors, |farads| farads);
        let (conductance, mut resistive_inputs, resistors) =
            self.stamp(&circuit.resistors, f64::recip);
        for (source, element) in (circuit.sources.len()..).zip(&circuit.current_sources) {
            for (row, sign) in self.signed_rows(element.ends) {
                for (column, amperes) in self.levels(source).iter().enumerate() {
                    resistive_inputs[(row, column)] -= sign * amperes;
                }
            }
        }

        let count = self.inductors.len();
        let mut inductance = DMatrix::zeros(count, count);
        let mut incidence = DMatrix::zeros(self.size(), count);
        let mut inductive_inputs = DMatrix::zeros(count, resistive_inputs.ncols());
        let mut inductors = Vec::with_capacity(count);
        for (column, &index) in self.inductors.iter().enumerate() {
            let Passive { ends, value, .. } = circuit.inductors[index];
            inductance[(column, column)] = value;
            for (row, sign) in self.signed_rows(ends) {
                incidence[(row, column)] = sign;
            }
            inductive_inputs
                .set_row(column, &(self.offset(ends[0]) - self.offset(ends[1])).transpose());
            inductors.push(ends.map(|end| self.supernodes.of(end)));
        }
        for mutual in &circuit.mutual_inductances {
            if let [Ok(a), Ok(b)] =
                mutual.inductors.map(|index| self.inductors.binary_search(&index))
            {
                // M = k √(L₁ L₂)
                let henries =
                    mutual.coefficient * f64::sqrt(inductance[(a, a)] * inductance[(b, b)]);
                inductance[(a, b)] = henries;
                inductance[(b, a)] = henries;
            }
        }
        NodalEquations {
            capacitance,
            conductance,
            inductance,
            incidence,
            capacitive_inputs,
            resistive_inputs,
            inductive_inputs,
            capacitors,
            resistors,
            inductors,
        }
    }

    /// The charges and the currents that `.ic` and `ic=` state.
    fn stated_conditions(&self) -> (DVector<f64>, DVector<f64>) {
        let circuit = self.circuit;
        let mut stated = HashMap::default();
        for start in circuit.node_starts.iter().filter(|start| start.node != NodeId::GROUND) {
            stated.insert(self.supernodes.junction(start.node), start.volts);
        }
        let mut volts = Vec::with_capacity(circuit.capacitors.len());
        for capacitor in &circuit.capacitors {
            let [a, b] = capacitor.ends.map(|end| stated.get(&self.supernodes.junction(end)));
            volts.push(a.unwrap_or(&0.0) - b.unwrap_or(&0.0));
        }
        for start in &circuit.capacitor_starts {
            volts[start.capacitor] = start.volts;
        }
        let mut charges = DVector::zeros(self.size());
        for (capacitor, volts) in circuit.capacitors.iter().zip(volts) {
            for (row, sign) in self.signed_rows(capacitor.ends) {
                charges[row] += sign * capacitor.value * volts;
            }
        }
        let mut currents = DVector::zeros(self.inductors.len());
        for start in &circuit.inductor_starts {
            if let Ok(position) = self.inductors.binary_search(&start.inductor) {
                currents[position] = start.amperes;
            }
        }
        (charges, currents)
    }

    /// The charges and the currents at DC, with the nodes of `.ic` held as SPICE holds them.
    ///
    /// The equations are `E z' + M z = b`, and `M` alone is singular if charge or flux is trapped.
    /// Long steps of backward Euler from rest, `(M + E/h) Δz = b − M z`, leave both at zero.
    fn operating_point(
        &self,
        nodal: &NodalEquations,
        slowest: f64,
    ) -> Option<(DVector<f64>, DVector<f64>)> {
        let size = self.size();
        let count = self.inductors.len();
        let resting = self.stimulus.drives.len();
        let rate = if slowest > 0.0 { (DC_STEP_LENGTH * slowest).recip() } else { 1.0 };
        let mut steady = DMatrix::zeros(size + count, size + count);
        steady.view_mut((0, 0), (size, size)).copy_from(&nodal.conductance);
        steady.view_mut((0, size), (size, count)).copy_from(&nodal.incidence);
        steady.view_mut((size, 0), (count, size)).copy_from(&-nodal.incidence.transpose());
        let mut storage = DMatrix::zeros(size + count, size + count);
        storage.view_mut((0, 0), (size, size)).copy_from(&nodal.capacitance);
        storage.view_mut((size, size), (count, count)).copy_from(&nodal.inductance);
        let mut fed = DVector::zeros(size + count);
        fed.rows_mut(0, size).copy_from(&nodal.resistive_inputs.column(resting));
        fed.rows_mut(size, count).copy_from(&nodal.inductive_inputs.column(resting));
        // In the first step the sources come on, and push charge through their capacitors.
        let coupled = nodal.capacitive_inputs.column(resting);
        let mut pushed = DVector::zeros(size + count);
        pushed.rows_mut(0, size).copy_from(&(coupled * rate));

        // A piece that nothing joins to ground is held at 0 V by its first node.
        let leaders = nodal.leaders(&[&nodal.capacitors, &nodal.resistors, &nodal.inductors]);
        let mut held: Vec<(usize, f64)> =
            (0..size).filter(|&row| leaders[row + 1] == row + 1).map(|row| (row, 0.0)).collect();
        for start in &self.circuit.node_starts {
            if let Some(row) = (self.supernodes.of(start.node) as usize).checked_sub(1) {
                held.push((row, start.volts - self.offset(start.node)[resting]));
            }
        }
        for (row, volts) in held {
            storage.row_mut(row).fill(0.0);
            steady.row_mut(row).fill(0.0);
            steady[(row, row)] = 1.0;
            fed[row] = volts;
            pushed[row] = 0.0;
        }

        let factors = (&steady + storage * rate).lu();
        let mut solution = factors.solve(&(&fed + pushed))?;
        for _ in 1..DC_STEPS {
            solution += factors.solve(&(&fed - &steady * &solution))?;
        }
        let charges = &nodal.capacitance * solution.rows(0, size) - coupled;
        Some((charges, solution.rows(size, count).into()))
    }
}
