//! The response of a component as a sum of exponentials: what every RC solver yields.
//!
//! For each drive `u`, unknown `i` moves by `gainᵢ u(t) − Σₖ aᵢₖ ψₖ(t)`. The `aᵢₖ` are the
//! residues, and the lag state `ψₖ(t) = ∫ e^(−pₖ (t − t')) du(t')` of the pole `pₖ` is shared by
//! all unknowns. A pole is given as its rate of decay, which is positive.
//!
//! A large network does not list its residues. Each unknown has a row of *coordinates*, and one
//! *mixing* matrix turns any such row into residues, so that it can be applied once to the lag
//! states and not once to every row.

use std::fmt::Debug;
use std::ops::Range;
use std::sync::Arc;

use nalgebra::{DMatrix, DVector};

use crate::engine::equations::System;
use crate::linalg::{Buffer, ComplexLanes, Lanes};

/// One term of a node's lag after a unit step: `amplitude × e^(−rate × t)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mode {
    pub rate: f64,
    pub amplitude: f64,
}

/// Computes rows of coordinates a few neighbours at a time, where all would not fit in memory.
pub(crate) trait RowSource: Debug + Send + Sync {
    /// Where an unknown comes in the order that is cheap to compute.
    fn position(&self, state: u32) -> u32;

    /// Replaces `rows` by a run of rows that holds `position`.
    fn compute(&self, position: u32, rows: &mut ComputedRows);
}

#[derive(Debug, Default)]
pub(crate) struct ComputedRows {
    pub positions: Range<u32>,
    /// Row by row, when read as floats. A source may work on complex samples in place.
    pub storage: Vec<ComplexLanes>,
}

/// The rows of coordinates, one for each unknown.
#[derive(Debug)]
pub(crate) enum Residues {
    /// The residues at every pole of the network, row by row.
    Listed { residues: Vec<f64> },
    /// At the poles of a smaller network that responds alike: `residues = basis × mixing`. The
    /// basis is in blocks of eight columns. If it `is_complete`, no excited mode is missing.
    Reduced { basis: Vec<Arc<Buffer<Lanes>>>, mixing: DMatrix<f64>, is_complete: bool },
    /// The residues at a fixed grid of poles, row by row. The sum is right, but no single term
    /// means anything.
    Fitted { residues: Vec<f64> },
    /// As `Fitted`, but not stored. With no mixing, the rows are the residues themselves.
    OnDemand { source: Box<dyn RowSource>, mixing: Option<DMatrix<f64>> },
}

/// The response to one drive.
#[derive(Debug)]
pub(crate) struct InputResponse {
    pub poles: Vec<f64>,
    pub residues_by_node: Residues,
}

impl InputResponse {
    /// `residues` holds a row for each unknown, with an entry for each pole.
    pub fn listed(poles: Vec<f64>, residues: Vec<f64>) -> Self {
        Self { poles, residues_by_node: Residues::Listed { residues } }
    }

    /// For a caller that brings its own residues.
    pub fn with_poles(poles: Vec<f64>) -> Self {
        Self::listed(poles, Vec::new())
    }

    /// It has a row for each coordinate, and a column for each pole.
    pub fn mixing(&self) -> Option<&DMatrix<f64>> {
        match &self.residues_by_node {
            Residues::Listed { .. } | Residues::Fitted { .. } => None,
            Residues::Reduced { mixing, .. } => Some(mixing),
            Residues::OnDemand { mixing, .. } => mixing.as_ref(),
        }
    }

    /// The length of an unknown's row.
    #[inline]
    pub fn coordinates(&self) -> usize {
        self.mixing().map_or(self.poles.len(), |mixing| mixing.nrows())
    }

    /// Appends one unknown's row. For many, a [`RowReader`] is far quicker.
    pub fn append_coordinates(&self, state: u32, out: &mut Vec<f64>) {
        self.append_row(state, &mut ComputedRows::default(), out);
    }

    #[inline]
    fn append_row(&self, state: u32, computed: &mut ComputedRows, out: &mut Vec<f64>) {
        let length = self.coordinates();
        match &self.residues_by_node {
            Residues::Listed { residues } | Residues::Fitted { residues } => {
                out.extend_from_slice(&residues[state as usize * length..][..length]);
            }
            Residues::Reduced { basis, .. } => {
                for block in basis {
                    out.extend_from_slice(&block[state as usize].0);
                }
            }
            Residues::OnDemand { source, .. } => {
                let position = source.position(state);
                if !computed.positions.contains(&position) {
                    source.compute(position, computed);
                }
                let row = (position - computed.positions.start) as usize;
                let values: &[f64] = bytemuck::cast_slice(&computed.storage);
                out.extend_from_slice(&values[row * length..][..length]);
            }
        }
    }

    pub fn modes_at(&self, state: u32) -> Vec<Mode> {
        let mut residues = Vec::new();
        self.append_coordinates(state, &mut residues);
        if let Some(mixing) = self.mixing() {
            residues = mixing.tr_mul(&DVector::from(residues)).data.into();
        }
        self.poles.iter().zip(residues).map(|(&rate, amplitude)| Mode { rate, amplitude }).collect()
    }
}

/// A solved component.
#[derive(Debug)]
pub(crate) struct PoleResidueModel {
    /// One for each excitation of the system.
    pub inputs: Vec<InputResponse>,
    /// How far off its value just after a step may be, as a share of the swing.
    pub noise: f64,
}

impl PoleResidueModel {
    /// The noise of a model that is exact but for rounding.
    pub const ROUNDING: f64 = 1e-11;

    /// The model of a component that follows its inputs at once.
    pub fn instant(system: &System) -> Self {
        let inputs = system.excitations.iter().map(|_| InputResponse::with_poles(Vec::new()));
        Self { inputs: inputs.collect(), noise: Self::ROUNDING }
    }

    /// Whether the poles are time constants of the network, and so worth showing.
    pub fn has_natural_poles(&self) -> bool {
        self.inputs.iter().all(|input| {
            matches!(input.residues_by_node, Residues::Listed { .. } | Residues::Reduced { .. })
        })
    }

    /// Whether one pole may stand for many close ones.
    pub fn is_reduced(&self) -> bool {
        !self.inputs.iter().all(|input| {
            matches!(
                input.residues_by_node,
                Residues::Listed { .. } | Residues::Reduced { is_complete: true, .. }
            )
        })
    }

    /// Each thread needs one of its own.
    pub fn reader(&self) -> RowReader<'_> {
        let computed = self.inputs.iter().map(|_| ComputedRows::default()).collect();
        RowReader { inputs: &self.inputs, computed }
    }

    /// Whether rows are quick to read only in the order of [`Self::reading_position`].
    pub fn has_reading_order(&self) -> bool {
        self.row_source().is_some()
    }

    /// A permutation of the unknowns.
    #[inline]
    pub fn reading_position(&self, state: u32) -> u32 {
        self.row_source().map_or(state, |source| source.position(state))
    }

    #[inline]
    fn row_source(&self) -> Option<&dyn RowSource> {
        match &self.inputs.first()?.residues_by_node {
            Residues::OnDemand { source, .. } => Some(source.as_ref()),
            _ => None,
        }
    }
}

/// Reads rows of a model, and keeps those that had to be computed along with the last.
pub(crate) struct RowReader<'a> {
    inputs: &'a [InputResponse],
    computed: Vec<ComputedRows>,
}

impl RowReader<'_> {
    /// Appends an unknown's row in the response to one input.
    #[inline]
    pub fn append_coordinates(&mut self, input: usize, state: u32, out: &mut Vec<f64>) {
        self.inputs[input].append_row(state, &mut self.computed[input], out);
    }
}
