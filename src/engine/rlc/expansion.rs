//! The response to a step as a power series, about `s = 0` or about `s = ∞`.
//!
//! With `X(s) = s v(s)`, Kirchhoff's current law is `(Γ + s G + s² C) X = b(s)`. Write it as
//!
//! ```text
//! (M₀ + ε M₁ + ε² M₂) X = b        X = x₋₁ / ε + x₀ + ε x₁ + …
//! ```
//!
//! where either `ε = s`, or `ε = 1/s` and the matrices are in the opposite order. Then `x₀` is the
//! steady state, or the state just after the step.
//!
//! `M₀` alone is singular: it cannot see a voltage that is common to a cluster of nodes which its
//! elements join. But in the sum of the next order's equations over that cluster `M₀` drops out,
//! and `M₁` gives that voltage; `M₂` does the same for the clusters of both. This one rule shorts
//! the inductors at DC, conserves the charge of an island and the flux of a loop, and places the
//! nodes that have no capacitor.

use super::admittance::Admittance;
use crate::base::diagnostic::Result;
use crate::base::disjoint::DisjointSets;
use crate::engine::equations::{BranchEquations, Branches, State};
use crate::linalg::Numeric;

/// What drives the equations from t = 0 on. Each list is by branch.
#[derive(Clone, Debug)]
pub(super) struct Load {
    /// What voltage sources add across each element; for a capacitor, less its initial voltage.
    pub capacitor_volts: Vec<f64>,
    pub resistor_volts: Vec<f64>,
    pub inductor_volts: Vec<f64>,
    /// The initial currents.
    pub inductor_amperes: Vec<f64>,
    pub source_amperes: Vec<f64>,
}

impl Load {
    /// With no sources, from this state.
    pub fn releasing(equations: &BranchEquations, state: &State) -> Self {
        let mut load = Self {
            capacitor_volts: equations.capacitors.across(&state.volts),
            resistor_volts: vec![0.0; equations.resistors.ends.len()],
            inductor_volts: vec![0.0; equations.inductors.ends.len()],
            inductor_amperes: state.amperes.clone(),
            source_amperes: vec![0.0; equations.current_sources.ends.len()],
        };
        for volts in &mut load.capacitor_volts {
            *volts = -*volts;
        }
        load
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum About {
    Zero,
    Infinity,
}

#[derive(Debug)]
pub(super) struct PowerSeries {
    /// `x₋₁`. About zero it is the slope of a node that a current charges for ever. About infinity
    /// it is the area of an impulse, where the current of an inductor is forced to jump.
    pub unbounded: Vec<f64>,
    /// `x₀`, with the currents at the same time.
    pub state: State,
    /// `x₁`, `x₂` and so on.
    pub higher: Vec<Vec<f64>>,
}

/// Solves with one of the matrices for the voltages that those before it cannot see.
#[derive(Debug)]
struct Level {
    /// By unknown, the row of its cluster. It is 0 for ground, and for the one cluster in each
    /// larger one whose voltage is left to the next level.
    row_of: Vec<usize>,
    rows: usize,
    matrix: Admittance,
    factor: Numeric<f64>,
}

#[derive(Debug)]
pub(super) struct Expansion {
    about: About,
    levels: Vec<Level>,
}

impl Expansion {
    /// The unknowns in `pinned` are held at zero.
    pub fn new(equations: &BranchEquations, about: About, pinned: &[usize]) -> Result<Self> {
        let mut clusters = DisjointSets::new(equations.size);
        for &unknown in pinned {
            clusters.join(0, unknown as u32);
        }
        let mut levels = Vec::new();
        for branches in
            about.order([&equations.inductors, &equations.resistors, &equations.capacitors])
        {
            let mut smaller = clusters.clone();
            for &[a, b] in &branches.ends {
                clusters.join(a as u32, b as u32);
            }
            let mut row_of = vec![0; equations.size];
            let mut rows = 1;
            for unknown in 0..equations.size {
                // A cluster is named by its first member.
                let first = smaller.find(unknown as u32) as usize;
                if first < unknown {
                    row_of[unknown] = row_of[first];
                } else if clusters.find(unknown as u32) as usize != unknown {
                    row_of[unknown] = rows;
                    rows += 1;
                }
            }
            let matrix = Admittance::new(&[branches], rows, |unknown| row_of[unknown])?;
            let factor = matrix.factor([1.0, 0.0, 0.0]);
            levels.push(Level { row_of, rows, matrix, factor });
        }
        Ok(Self { about, levels })
    }

    /// The terms up to `x_highest`.
    pub fn series(&self, equations: &BranchEquations, load: &Load, highest: usize) -> PowerSeries {
        // At DC the currents come from x₁.
        let highest = if self.about == About::Zero { highest.max(1) } else { highest };
        let mut terms: Vec<Vec<f64>> = Vec::new();
        let mut fluxes = Vec::new();
        for power in -1..=highest as i32 {
            terms.push(vec![0.0; equations.size]);
            for level in 0..self.levels.len() {
                self.correct(equations, load, level, &mut terms);
                if power == 0 {
                    // A source between two unknowns drives large flows that cancel. Their rounding
                    // would look like a swing, and solving again takes it out.
                    self.correct(equations, load, level, &mut terms);
                }
                // The flux in an inductor is ∫ v dt. It is taken before later levels add a common
                // voltage to both its ends, which would cost it digits.
                if let (About::Zero, 1, 0) | (About::Infinity, -1, 2) = (self.about, power, level) {
                    fluxes = equations.inductors.across(&terms[terms.len() - 1]);
                }
            }
        }
        let mut amperes = equations.inductors.weigh(&fluxes);
        for (current, initial) in amperes.iter_mut().zip(&load.inductor_amperes) {
            *current += initial;
        }
        let unbounded = terms.remove(0);
        let volts = terms.remove(0);
        PowerSeries { unbounded, state: State { volts, amperes }, higher: terms }
    }

    /// Balances the equations of order `k + level`, by moving this level's clusters in the last
    /// term `xₖ`. Those equations are `Σₘ Mₘ x_(k + level − m) = b_(k + level)`, for `m ≥ level`.
    fn correct(
        &self,
        equations: &BranchEquations,
        load: &Load,
        level: usize,
        terms: &mut [Vec<f64>],
    ) {
        let Level { row_of, rows, matrix, factor } = &self.levels[level];
        if *rows == 1 {
            return;
        }
        let kinds = self.about.order([
            (&equations.inductors, &load.inductor_volts),
            (&equations.resistors, &load.resistor_volts),
            (&equations.capacitors, &load.capacitor_volts),
        ]);
        let last = terms.len() - 1;
        let mut inflows = vec![0.0; *rows];
        for (back, (branches, source_volts)) in kinds[level..].iter().enumerate().take(last + 1) {
            let mut across = branches.across(&terms[last - back]);
            // The sources are steps, so they belong to x₀, the second of the terms.
            if last - back == 1 {
                for (volts, added) in across.iter_mut().zip(*source_volts) {
                    *volts += added;
                }
            }
            deliver(branches, &branches.weigh(&across), row_of, &mut inflows);
        }
        // Given currents are of the order of G x₀, which is 1.
        if last + level == 2 {
            deliver(&equations.inductors, &load.inductor_amperes, row_of, &mut inflows);
            deliver(&equations.current_sources, &load.source_amperes, row_of, &mut inflows);
        }
        matrix.solve(factor, &mut inflows);
        for (volts, &row) in terms[last].iter_mut().zip(row_of) {
            *volts += inflows[row];
        }
    }
}

impl About {
    /// From the order `Γ`, `G`, `C` to that of `M₀`, `M₁`, `M₂`.
    fn order<T>(self, mut kinds: [T; 3]) -> [T; 3] {
        if self == Self::Infinity {
            kinds.reverse();
        }
        kinds
    }
}

/// A flow within one cluster is left out, and with it its rounding.
fn deliver(branches: &Branches, flows: &[f64], row_of: &[usize], inflows: &mut [f64]) {
    for (&[a, b], flow) in branches.ends.iter().zip(flows) {
        if row_of[a] != row_of[b] {
            inflows[row_of[a]] -= flow;
            inflows[row_of[b]] += flow;
        }
    }
}
