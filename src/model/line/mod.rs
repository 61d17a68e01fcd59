//! Distributed RC lines as ladders of resistors and capacitors.
//!
//! A line obeys `∂²v/∂x² = RC ∂v/∂t + RG v` on `0 ≤ x ≤ 1`, and a ladder of T sections is that
//! equation on a staggered grid. Two kinds of error decide the grid:
//!
//! - Across the line it falls as the square of the section length: 400 sections keep it under 6e-6.
//! - Behind a driver of `R_d ≪ R`, an end crosses its levels while the wave has gone in only as far
//!   as `x ≈ R_d / R`. So the sections shrink geometrically towards both ends. A geometric grid
//!   gives the `1/√s` impedance of a line with an error that falls exponentially, not as a square.
//!
//! The grid is finer where more is asked of it: see [`LineDetail`].
//!
//! The ladder is symmetric and has the line's totals, so its Elmore delay is exactly `RC/2`.

use std::borrow::Cow;

use super::circuit::{Circuit, Edge, NodeId, Passive, RcLine};
use super::thresholds::Thresholds;
use crate::base::diagnostic::{ErrorKind, Message, Result, clip};

/// Sections for each unit of length, away from the ends.
const EVEN_DENSITY: f64 = 400.0;
/// Sections for each factor of e in the distance from an end.
const GEOMETRIC_DENSITY: f64 = 8.0;
/// The sections stop shrinking at this share of the least depth that matters.
const FINEST_SHARE: f64 = 0.05;
/// A driver that is stiffer than this, beside the line, has a delay below 1e-14 RC.
const LEAST_DEPTH: f64 = 1e-7;
/// Beyond this `RG` less than e^−100 of a voltage reaches the far end.
const MAX_LEAKAGE: f64 = 1e4;
/// For all the lines of a circuit: a few gigabytes.
const MAX_SECTIONS: usize = 20_000_000;

/// The usual grid holds for an end that has moved by this share of its swing,
const USUAL_LEAST_LEVEL: f64 = 0.05;
/// and for waves that decay along the line as fast as `e^(−θ x)` with this `θ`.
const USUAL_THETA: f64 = 2.5;

/// How much finer than usual the ladders are.
#[derive(Clone, Copy, Debug)]
pub(crate) struct LineDetail {
    /// Times the sections for each unit of length.
    density: f64,
    /// Times the depth that is resolved at the ends.
    depth: f64,
}

impl LineDetail {
    /// For the peak of a current. Just after a step only the first section stands between the driver
    /// and the line, where in truth nothing does.
    pub const CURRENTS: Self = Self { density: 1.5, depth: 1e-3 };
    /// A coarser grid than that, to check it against.
    pub const CHECK_OF_CURRENTS: Self = Self { density: 1.0, depth: 3e-3 };

    /// A low level `ε` is crossed early. At the near end the wave has then gone in `ε` times as far, and
    /// the far end sees only waves with `θ ≈ 2 ln(1 / ε)`, for which sections of length `h` miss a delay
    /// by `(θ h)² / 12` and a transition by `θ₁ θ₂ h² / 12`.
    pub fn for_thresholds(thresholds: Thresholds) -> Self {
        let theta = |level: f64| -2.0 * level.ln();
        let mut detail = Self { density: 1.0, depth: 1.0 };
        for levels in Edge::BOTH.map(|edge| thresholds.along(edge)) {
            let fastest = theta(levels.delay).max((theta(levels.start) * theta(levels.end)).sqrt());
            detail.density = detail.density.max(fastest / USUAL_THETA);
            detail.depth = detail.depth.min(levels.start.min(levels.delay) / USUAL_LEAST_LEVEL);
        }
        detail
    }
}

/// The circuit with a ladder in place of each line, fine enough for crossings at `thresholds`.
///
/// The nodes and elements of `circuit` keep their positions. The ladders' inner nodes come after
/// them, so a node is hidden if its index is not below `circuit.nodes.len()`.
pub(crate) fn lumped(circuit: &Circuit, thresholds: Thresholds) -> Result<Cow<'_, Circuit>> {
    lumped_in_detail(circuit, LineDetail::for_thresholds(thresholds))
}

pub(crate) fn lumped_in_detail(circuit: &Circuit, detail: LineDetail) -> Result<Cow<'_, Circuit>> {
    if circuit.lines.is_empty() {
        return Ok(Cow::Borrowed(circuit));
    }
    let line_resistances = circuit.lines.iter().map(|line| line.resistance);
    let line_capacitances = circuit.lines.iter().map(|line| line.capacitance);
    let least_resistance = least_value(&circuit.resistors, line_resistances);
    let least_capacitance = least_value(&circuit.capacitors, line_capacitances);

    let mut lumped = circuit.clone();
    lumped.lines.clear();
    for line in &circuit.lines {
        let leakage = line.resistance * line.conductance;
        if leakage > MAX_LEAKAGE {
            return Err(refusal(circuit, line, "leaks all of its signal away", "check G and R"));
        }
        // The wave goes in until the line's resistance, or its capacitance, matches the driver's.
        let depth = (least_resistance / line.resistance).min(least_capacitance / line.capacitance);
        let grid =
            LineGrid::new(depth.clamp(LEAST_DEPTH, 1.0) * detail.depth, leakage, detail.density);
        add_ladder(&mut lumped, line, &grid.ladder());
        if lumped.nodes.len() - circuit.nodes.len() > MAX_SECTIONS {
            let cause = format!("takes the lines past the limit of {MAX_SECTIONS} sections in all");
            return Err(refusal(circuit, line, &cause, "write the short lines as R and C"));
        }
    }
    log::info!(
        "{} distributed lines became {} sections",
        circuit.lines.len(),
        lumped.nodes.len() - circuit.nodes.len()
    );
    Ok(Cow::Owned(lumped))
}

fn refusal(circuit: &Circuit, line: &RcLine, cause: &str, remedy: &str) -> crate::Error {
    Message::new(format!("{} {cause}", clip(circuit.element_name(line.label))), remedy)
        .at(circuit.files.locate(line.label.origin))
        .error(ErrorKind::Limit)
}

/// The least value above zero.
fn least_value(elements: &[Passive], of_lines: impl Iterator<Item = f64>) -> f64 {
    let values = elements.iter().map(|element| element.value).chain(of_lines);
    values.filter(|&value| value > 0.0).fold(f64::INFINITY, f64::min)
}

fn add_ladder(circuit: &mut Circuit, line: &RcLine, ladder: &Ladder) {
    let element = |ends, value| Passive { label: line.label, ends, value };
    let mut previous = line.ends[0];
    for (section, (series, shunt)) in ladder.series.iter().zip(&ladder.shunts).enumerate() {
        let node = hidden_node(circuit, line, section + 1);
        circuit.resistors.push(element([previous, node], series * line.resistance));
        if line.capacitance > 0.0 {
            circuit.capacitors.push(element([node, line.reference], shunt * line.capacitance));
        }
        if line.conductance > 0.0 {
            let ohms = (shunt * line.conductance).recip();
            circuit.resistors.push(element([node, line.reference], ohms));
        }
        previous = node;
    }
    let last = ladder.series[ladder.shunts.len()];
    circuit.resistors.push(element([previous, line.ends[1]], last * line.resistance));
}

/// A new node, `U1#7`, whatever names the circuit has already.
fn hidden_node(circuit: &mut Circuit, line: &RcLine, section: usize) -> NodeId {
    let mut name = format!("{}#{section}", circuit.element_name(line.label));
    if circuit.find_node(&name).is_some() {
        // No reader gives a node a name with a space in it.
        name = format!("{name} {}", circuit.nodes.len());
    }
    circuit.node(&name)
}

/// Shares of the line's totals. The series resistors are one more than the shunts.
struct Ladder {
    series: Vec<f64>,
    shunts: Vec<f64>,
}

/// A smooth density of sections along the line.
struct LineGrid {
    even_density: f64,
    /// The distance from an end within which the density levels off.
    finest: f64,
}

impl LineGrid {
    fn new(depth: f64, leakage: f64, density: f64) -> Self {
        // Leakage bends the voltage along the line, and the error grows as RG / density².
        Self {
            even_density: density * EVEN_DENSITY * (1.0 + leakage / 6.0).sqrt(),
            finest: FINEST_SHARE * depth,
        }
    }

    fn density(&self, x: f64) -> f64 {
        let near_ends = x.hypot(self.finest).recip() + (1.0 - x).hypot(self.finest).recip();
        self.even_density + GEOMETRIC_DENSITY * near_ends
    }

    /// The integral of the density from 0 to `x`.
    fn sections_before(&self, x: f64) -> f64 {
        let stretched = |distance: f64| (distance / self.finest).asinh();
        self.even_density * x
            + GEOMETRIC_DENSITY * (stretched(x) + stretched(1.0) - stretched(1.0 - x))
    }

    /// Each element is as long as a section is at its own place, `1 / density`. Resistors lie at
    /// whole numbers of sections, and shunts halfway between.
    fn ladder(&self) -> Ladder {
        let total = self.sections_before(1.0);
        let sections = total.ceil() as usize;
        let mut lengths = vec![0.0; 2 * sections + 1];
        let mut x = 0.0;
        for half in 0..=sections {
            // Newton's method, from the place before. The integral is concave up to the middle.
            let target = total * half as f64 / (2 * sections) as f64;
            for _ in 0..4 {
                x += (target - self.sections_before(x)) / self.density(x);
            }
            lengths[half] = self.density(x).recip();
            lengths[2 * sections - half] = lengths[half];
        }
        lengths[0] *= 0.5;
        lengths[2 * sections] *= 0.5;
        Ladder { series: every_other_share(&lengths), shunts: every_other_share(&lengths[1..]) }
    }
}

fn every_other_share(lengths: &[f64]) -> Vec<f64> {
    let sum: f64 = lengths.iter().step_by(2).sum();
    lengths.iter().step_by(2).map(|length| length / sum).collect()
}

#[cfg(test)]
mod tests {
    use super::*;

    /// The impedance into the ladder and its gain, with the far end open, at `sRC + RG = y`.
    fn impedance_and_gain(ladder: &Ladder, y: f64) -> (f64, f64) {
        let mut volts = 1.0;
        let mut amperes = 0.0;
        for (series, shunt) in ladder.series.iter().zip(&ladder.shunts).rev() {
            amperes += shunt * y * volts;
            volts += series * amperes;
        }
        (volts / amperes, volts.recip())
    }

    #[test]
    fn elmore_is_half_of_rc() {
        let ladder = LineGrid::new(1e-3, 0.0, 1.0).ladder();
        let mut resistance = 0.0;
        let mut elmore = 0.0;
        for (series, shunt) in ladder.series.iter().zip(&ladder.shunts) {
            resistance += series;
            elmore += resistance * shunt;
        }
        assert!((elmore - 0.5).abs() < 1e-14);
    }

    #[test]
    fn the_ladder_has_the_impedance_and_the_gain_of_the_line() {
        let ladder = LineGrid::new(1.0, 0.0, 1.0).ladder();
        for theta in [0.3f64, 1.0, 2.0] {
            let (impedance, gain) = impedance_and_gain(&ladder, theta * theta);
            assert!((impedance * theta * theta.tanh() - 1.0).abs() < 2e-6);
            assert!((gain * theta.cosh() - 1.0).abs() < 3e-6);
        }
    }

    #[test]
    fn near_an_end_it_holds_down_to_the_depth_asked_for() {
        let ladder = LineGrid::new(1e-4, 0.0, 1.0).ladder();
        for theta in [1e2, 1e3, 1e4] {
            // From the far end, as an admittance, which cannot overflow.
            let mut admittance = 0.0;
            for (series, shunt) in ladder.series.iter().zip(&ladder.shunts).rev() {
                admittance = 1.0 / (series + 1.0 / (admittance + shunt * theta * theta));
            }
            assert!((admittance / theta - 1.0).abs() < 1e-5, "{theta}: {admittance}");
        }
    }
}
