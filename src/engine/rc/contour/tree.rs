//! Samples the transform of a tree a piece at a time, so that no sample need be stored.
//!
//! At one frequency, all that lies below a node acts as a Norton source: an admittance `Y` and a
//! current `J`. Through the conductance `g` to its parent,
//!
//! ```text
//! v = (J + g v_parent) / (g + Y),     and the parent sees     g Y / (g + Y)  and  g J / (g + Y).
//! ```
//!
//! One pass towards the root finds the Norton source of each piece of the [`Partition`], and one
//! step back along the pieces the voltage at each anchor. Those three numbers are all that is kept.
//! With them any piece can be solved alone, when its rows are asked for.

use std::sync::Arc;

use rayon::prelude::*;

use super::partition::{Partition, PieceNode, TreePiece};
use super::rule::ResidueRule;
use crate::base::diagnostic::Result;
use crate::engine::pole_residue::{ComputedRows, InputResponse, Residues, RowSource};
use crate::engine::rc::problem::RcProblem;
use crate::linalg::{ComplexLanes, Scalar, vectorised};

/// What a node's row holds.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(super) enum Rows {
    /// Twice as long, but free: best where a waveform is looked at only a few times.
    Samples,
    Residues,
}

#[derive(Clone, Copy, Debug, Default)]
struct Norton {
    admittance: ComplexLanes,
    current: ComplexLanes,
}

impl Norton {
    #[inline(always)]
    fn add(&mut self, other: &Self) {
        self.admittance += other.admittance;
        self.current += other.current;
    }
}

/// `v = offset + share × v_above`.
#[derive(Clone, Copy, Debug, Default)]
struct Divider {
    offset: ComplexLanes,
    share: ComplexLanes,
}

impl Divider {
    #[inline(always)]
    fn voltage(&self, above: ComplexLanes) -> ComplexLanes {
        self.offset + self.share * above
    }
}

/// Where the pieces meet, at one block of frequencies. Both are by piece.
#[derive(Debug)]
struct Seams {
    sources: Vec<Norton>,
    anchor_voltages: Vec<ComplexLanes>,
}

/// By node of one piece; `sources` has one more, for the anchor.
#[derive(Default)]
struct PieceWorkspace {
    sources: Vec<Norton>,
    dividers: Vec<Divider>,
}

/// The transform of one lag.
#[derive(Debug)]
struct TreeTransform {
    partition: Arc<Partition>,
    rule: Arc<ResidueRule>,
    /// `C y(0)`, by position.
    charges: Vec<f64>,
    /// By block of frequencies.
    seams: Vec<Seams>,
    rows: Rows,
}

/// One for each excitation.
pub(super) fn responses(
    problem: &RcProblem,
    partition: &Arc<Partition>,
    rule: ResidueRule,
    rows: Rows,
) -> Result<Vec<InputResponse>> {
    let rule = Arc::new(rule);
    let mut responses = Vec::new();
    for excitation in &problem.system.excitations {
        problem.progress.check_cancelled()?;
        let lag = excitation.lag();
        let charges =
            partition.nodes.iter().map(|node| node.farads * lag[node.state as usize]).collect();
        let mut transform = TreeTransform {
            partition: partition.clone(),
            rule: rule.clone(),
            charges,
            seams: Vec::new(),
            rows,
        };
        transform.seams = rule
            .shifts
            .par_iter()
            .map(|&shifts| vectorised!(_ => transform.find_seams(shifts)))
            .collect();
        let mixing = (rows == Rows::Samples).then(|| rule.mixing.clone());
        responses.push(InputResponse {
            poles: rule.poles.clone(),
            residues_by_node: Residues::OnDemand { source: Box::new(transform), mixing },
        });
    }
    Ok(responses)
}

impl TreeTransform {
    #[inline(always)]
    fn find_seams(&self, shifts: ComplexLanes) -> Seams {
        let pieces = &self.partition.pieces;
        let mut workspace = PieceWorkspace::default();
        let mut sources = Vec::with_capacity(pieces.len());
        // By piece: the voltage at its anchor, from that at the anchor of the piece above.
        let mut dividers = vec![Divider::default(); pieces.len()];
        for piece in pieces {
            let source = self.eliminate(piece, shifts, &sources, &mut workspace);
            sources.push(source);
            let nodes = &self.partition.nodes[piece.positions.clone()];
            for attachment in &piece.attachments {
                dividers[attachment.piece] =
                    from_anchor(attachment.node, nodes, &workspace.dividers);
            }
        }
        let mut anchor_voltages = vec![ComplexLanes::ZERO; pieces.len()];
        for (index, piece) in pieces.iter().enumerate().rev() {
            for attachment in &piece.attachments {
                anchor_voltages[attachment.piece] =
                    dividers[attachment.piece].voltage(anchor_voltages[index]);
            }
        }
        Seams { sources, anchor_voltages }
    }

    /// Leaves each node's divider in the workspace, and returns what the anchor sees. `below` has
    /// the sources of the earlier pieces.
    #[inline(always)]
    fn eliminate(
        &self,
        piece: &TreePiece,
        shifts: ComplexLanes,
        below: &[Norton],
        workspace: &mut PieceWorkspace,
    ) -> Norton {
        let nodes = &self.partition.nodes[piece.positions.clone()];
        let charges = &self.charges[piece.positions.clone()];
        let PieceWorkspace { sources, dividers } = workspace;
        if sources.len() <= nodes.len() {
            sources.resize(nodes.len() + 1, Norton::default());
            dividers.resize(nodes.len(), Divider::default());
        }
        for ((source, node), &charge) in sources.iter_mut().zip(nodes).zip(charges) {
            source.admittance = shifts.admittance(node.siemens_to_ground, node.farads);
            source.current = ComplexLanes::splat(charge);
        }
        sources[nodes.len()] = Norton::default();
        for attachment in &piece.attachments {
            sources[attachment.node].add(&below[attachment.piece]);
        }
        for (index, (node, divider)) in nodes.iter().zip(dividers).enumerate() {
            let Norton { admittance, current } = sources[index];
            let siemens = node.siemens_to_parent;
            // 1 / (g + Y)
            let impedance = admittance.admittance(siemens, 1.0).inverse();
            *divider = Divider { offset: impedance * current, share: impedance * siemens };
            let seen = Norton {
                admittance: divider.share * admittance,
                current: divider.offset * siemens,
            };
            sources[node.parent as usize].add(&seen);
        }
        sources[nodes.len()]
    }

    /// Fills `samples`, node by node and then block by block.
    #[inline(always)]
    fn sample_piece(&self, index: usize, samples: &mut [ComplexLanes]) {
        let piece = &self.partition.pieces[index];
        let nodes = &self.partition.nodes[piece.positions.clone()];
        let blocks = self.seams.len();
        let mut workspace = PieceWorkspace::default();
        for (block, (seams, &shifts)) in self.seams.iter().zip(&self.rule.shifts).enumerate() {
            self.eliminate(piece, shifts, &seams.sources, &mut workspace);
            for (own, node) in nodes.iter().enumerate().rev() {
                let above = samples.get(node.parent as usize * blocks + block);
                let above = *above.unwrap_or(&seams.anchor_voltages[index]);
                samples[own * blocks + block] = workspace.dividers[own].voltage(above);
            }
        }
    }
}

impl RowSource for TreeTransform {
    fn position(&self, state: u32) -> u32 {
        self.partition.position_of[state as usize]
    }

    fn compute(&self, position: u32, rows: &mut ComputedRows) {
        let index = self.partition.piece_at(position as usize);
        let positions = &self.partition.pieces[index].positions;
        rows.positions = positions.start as u32..positions.end as u32;
        let residues = positions.len() * self.rule.poles.len();
        rows.storage.resize(positions.len() * self.seams.len(), ComplexLanes::ZERO);
        let samples = &mut rows.storage[..];
        vectorised!(_ => self.sample_piece(index, samples));
        if self.rows == Rows::Residues {
            let mut values = vec![0.0; residues];
            self.rule.add_residues(0, samples, &mut values);
            bytemuck::cast_slice_mut(samples)[..residues].copy_from_slice(&values);
        }
    }
}

/// Joins the dividers on the way from a node of a piece up to the piece's anchor.
#[inline(always)]
fn from_anchor(node: usize, nodes: &[PieceNode], dividers: &[Divider]) -> Divider {
    let mut joined = dividers[node];
    let mut above = nodes[node].parent as usize;
    while above < nodes.len() {
        let next = &dividers[above];
        joined = Divider { offset: joined.voltage(next.offset), share: joined.share * next.share };
        above = nodes[above].parent as usize;
    }
    joined
}
