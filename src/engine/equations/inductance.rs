//! The inverse `Γ = L⁻¹` of the inductance matrix, which turns fluxes into currents.
//!
//! With `D = diag √Lᵢ`, the matrix is `L = D K D`, where `K` has ones on its diagonal and the
//! coupling coefficients off it. `K` falls into one block for each group of coupled inductors, and
//! real inductors store energy for any currents, so each block must be positive definite.
//!
//! Perfect coupling lies on the border of that, and has no inverse. Such a block is given a trace of
//! leakage, with a warning.

use faer::linalg::solvers::DenseSolveCore;
use faer::{Mat, Side};

use crate::base::diagnostic::{
    Error, ErrorKind, Message, Result, WarningKind, Warnings, list_some,
};
use crate::base::disjoint::DisjointSets;
use crate::model::circuit::{Circuit, MutualInductance};

const PERFECT_COUPLING: WarningKind = WarningKind::listed("perfect coupling");

/// A block is inverted as a dense matrix.
const MAX_COUPLED: usize = 4000;
/// A larger entry of `K⁻¹` means a coupling within about 1e-9 of perfect.
const MAX_INVERSE: f64 = 1e9;
/// Such couplings are weakened by this share. With less, rounding would outweigh the leakage.
const LEAKAGE: f64 = 1e-8;
/// The entries of `K⁻¹` fall off with distance along a bus. Those below this are left out.
const NEGLIGIBLE_INVERSE: f64 = 1e-13;

/// An entry off the diagonal of a symmetric matrix, which stands for its mirror image too.
#[derive(Clone, Copy, Debug)]
pub(crate) struct MutualEntry {
    pub pair: [usize; 2],
    pub weight: f64,
}

/// By position among the circuit's inductors, in 1/H.
#[derive(Debug)]
pub(super) struct InverseInductance {
    pub diagonal: Vec<f64>,
    pub mutuals: Vec<MutualEntry>,
    /// Off the diagonal of `L` itself, in henries.
    pub mutual_henries: Vec<MutualEntry>,
}

/// The couplings that have any effect.
pub(super) fn couplings(circuit: &Circuit) -> impl Iterator<Item = &MutualInductance> {
    circuit.mutual_inductances.iter().filter(|mutual| {
        mutual.coefficient != 0.0
            && mutual.inductors.iter().all(|&inductor| circuit.inductors[inductor].value > 0.0)
    })
}

impl InverseInductance {
    pub fn new(circuit: &Circuit, warnings: &mut Warnings) -> Result<Self> {
        let diagonal = circuit.inductors.iter().map(|inductor| inductor.value.recip()).collect();
        let mut inverse = Self { diagonal, mutuals: Vec::new(), mutual_henries: Vec::new() };
        let mut sets = DisjointSets::new(circuit.inductors.len());
        for mutual in couplings(circuit) {
            sets.join(mutual.inductors[0] as u32, mutual.inductors[1] as u32);
        }
        let groups = sets.into_groups();
        let mut blocks = vec![Vec::new(); groups.count];
        for mutual in couplings(circuit) {
            blocks[groups.of[mutual.inductors[0]] as usize].push(mutual);
        }
        for block in blocks.iter().filter(|block| !block.is_empty()) {
            inverse.add_block(circuit, block, warnings)?;
        }
        Ok(inverse)
    }

    fn add_block(
        &mut self,
        circuit: &Circuit,
        block: &[&MutualInductance],
        warnings: &mut Warnings,
    ) -> Result<()> {
        let mut members: Vec<usize> = block.iter().flat_map(|mutual| mutual.inductors).collect();
        members.sort_unstable();
        members.dedup();
        if members.len() > MAX_COUPLED {
            let cause =
                format!("couple more inductors in one group than the limit of {MAX_COUPLED}");
            let remedy = "leave out the weak couplings between distant sections";
            return Err(refusal(circuit, block, &cause, remedy, ErrorKind::Limit));
        }
        let mut strength = 1.0;
        let mut inverse = inverse_of_coefficients(block, &members, strength);
        let is_perfect = inverse.is_none();
        if is_perfect {
            strength -= LEAKAGE;
            inverse = inverse_of_coefficients(block, &members, strength);
        }
        let Some(inverse) = inverse else {
            let cause =
                "the coupling matrix is not positive definite, as that of real inductors is";
            let remedy = "weaken the couplings, or state those that were left out between the same inductors";
            return Err(refusal(circuit, block, cause, remedy, ErrorKind::Circuit));
        };
        if is_perfect {
            warnings.add(PERFECT_COUPLING, || leakage_message(circuit, block, &members));
        }
        for mutual in block {
            // M = k √(L₁ L₂)
            let [a, b] = mutual.inductors.map(|inductor| circuit.inductors[inductor].value);
            let weight = strength * mutual.coefficient * (a * b).sqrt();
            self.mutual_henries.push(MutualEntry { pair: mutual.inductors, weight });
        }
        for (a, &first) in members.iter().enumerate() {
            // Γ = D⁻¹ K⁻¹ D⁻¹
            let henries = circuit.inductors[first].value;
            self.diagonal[first] = inverse[(a, a)] / henries;
            for (b, &second) in members[..a].iter().enumerate() {
                if inverse[(b, a)].abs() > NEGLIGIBLE_INVERSE {
                    let weight =
                        inverse[(b, a)] / (henries * circuit.inductors[second].value).sqrt();
                    self.mutuals.push(MutualEntry { pair: [first, second], weight });
                }
            }
        }
        Ok(())
    }
}

/// `K⁻¹` over the inductors in `members`, with each coefficient times `strength`. None unless `K` is
/// clearly positive definite.
fn inverse_of_coefficients(
    block: &[&MutualInductance],
    members: &[usize],
    strength: f64,
) -> Option<Mat<f64>> {
    let mut coefficients = Mat::<f64>::identity(members.len(), members.len());
    for mutual in block {
        let [a, b] = mutual.inductors.map(|it| members.partition_point(|&other| other < it));
        coefficients[(a, b)] = strength * mutual.coefficient;
        coefficients[(b, a)] = strength * mutual.coefficient;
    }
    let inverse = coefficients.llt(Side::Lower).ok()?.inverse();
    (0..members.len()).all(|k| inverse[(k, k)] < MAX_INVERSE).then_some(inverse)
}

fn leakage_message(circuit: &Circuit, block: &[&MutualInductance], members: &[usize]) -> Message {
    let largest = members.iter().map(|&member| circuit.inductors[member].value).fold(0.0, f64::max);
    // The leakage of a winding is (1 − k²) L.
    let cause = format!(
        "perfect coupling is solved as k = {}, which leaves up to {:.0e} H of leakage inductance",
        1.0 - LEAKAGE,
        2.0 * LEAKAGE * largest
    );
    message_about(circuit, block, &cause, "if that much matters, state the windings' real coupling")
}

fn refusal(
    circuit: &Circuit,
    block: &[&MutualInductance],
    cause: &str,
    remedy: &str,
    kind: ErrorKind,
) -> Error {
    message_about(circuit, block, cause, remedy).error(kind)
}

fn message_about(
    circuit: &Circuit,
    block: &[&MutualInductance],
    cause: &str,
    remedy: &str,
) -> Message {
    let names = list_some(block.iter().map(|mutual| circuit.element_name(mutual.label)));
    Message::new(format!("{names}: {cause}"), remedy)
        .at(circuit.files.locate(block[block.len() - 1].label.origin))
}

#[cfg(test)]
mod tests {
    use super::*;

    fn coupled(coefficients: &[(&str, &str, f64)]) -> Result<InverseInductance> {
        let mut circuit = Circuit::new();
        for (name, henries) in [("La", 4.0), ("Lb", 9.0), ("Lc", 2.0)] {
            circuit.add_inductor(name, name, "0", henries)?;
        }
        for &(first, second, coefficient) in coefficients {
            circuit.add_mutual_inductance("K", first, second, coefficient)?;
        }
        InverseInductance::new(&circuit, &mut Warnings::default())
    }

    #[test]
    fn a_pair_has_the_inverse_of_its_two_by_two_matrix() {
        // L = [4 3; 3 9], whose determinant is 27.
        let inverse = coupled(&[("La", "Lb", 0.5)]).unwrap();
        for (entry, expected) in inverse.diagonal.iter().zip([9.0 / 27.0, 4.0 / 27.0, 0.5]) {
            assert!((entry - expected).abs() < 1e-15);
        }
        assert_eq!(inverse.mutuals.len(), 1);
        assert!((inverse.mutuals[0].weight + 3.0 / 27.0).abs() < 1e-15);
    }

    #[test]
    fn couplings_that_are_each_possible_may_be_impossible_together() {
        assert!(coupled(&[("La", "Lb", 0.7), ("Lb", "Lc", 0.7)]).is_ok());
        assert!(coupled(&[("La", "Lb", 0.71), ("Lb", "Lc", 0.71)]).is_err());
        assert!(coupled(&[("La", "Lb", 0.999_999)]).is_ok());
        assert!(coupled(&[("La", "Lb", -1.0)]).is_ok());
        assert!(coupled(&[("La", "Lb", 1.0), ("Lb", "Lc", 1.0), ("La", "Lc", 1.0)]).is_ok());
        assert!(coupled(&[("La", "Lb", 1.0), ("Lb", "Lc", 1.0), ("La", "Lc", 0.9)]).is_err());
    }
}
