//! What the sources do to a circuit: the supply, the nodes that they hold, and the nodes that they miss.

use crate::base::diagnostic::{
    Error, ErrorKind, Message, Result, WarningKind, Warnings, clip, list_some,
};
use crate::base::disjoint::DisjointSets;
use crate::base::text::Span;
use crate::base::units::engineering;
use crate::model::circuit::{Circuit, Edge, NodeId, Source};
use crate::model::transistor::ActiveParts;

const SEVERAL_SUPPLIES: WarningKind = WarningKind::once("several supplies");
const LOOSE_BODY: WarningKind = WarningKind::once("loose body");
const LOOSE_GATE: WarningKind = WarningKind::once("loose gate");

/// Levels that differ by less than this share of the supply are one.
const SAME_LEVEL: f64 = 1e-3;

/// The two rails, in volts. All levels are shares of the span between them.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Supply {
    pub low: f64,
    pub high: f64,
}

impl Supply {
    pub fn span(self) -> f64 {
        self.high - self.low
    }

    pub fn middle(self) -> f64 {
        0.5 * (self.low + self.high)
    }

    pub fn is_high(self, volts: f64) -> bool {
        volts > self.middle()
    }

    /// The voltage at which an edge has made `share` of its way.
    pub fn level_along(self, edge: Edge, share: f64) -> f64 {
        let from_middle = (share - 0.5) * self.span();
        match edge {
            Edge::Rise => self.middle() + from_middle,
            Edge::Fall => self.middle() - from_middle,
        }
    }
}

/// The lowest and the highest voltage of a source, or of a node that sources hold.
#[derive(Clone, Copy, Debug, PartialEq)]
struct VoltageRange {
    least: f64,
    most: f64,
}

impl VoltageRange {
    const ZERO: Self = Self { least: 0.0, most: 0.0 };

    fn of(source: &Source, active: &ActiveParts) -> Self {
        let waveform = &source.waveform;
        let amplitude = active.sine_of(source.label).map_or(0.0, |sine| sine.values[1].abs());
        let levels = waveform.pieces.iter().map(|piece| piece.to);
        Self {
            least: levels.clone().fold(waveform.initial - amplitude, f64::min),
            most: levels.fold(waveform.initial + amplitude, f64::max),
        }
    }

    fn negated(self) -> Self {
        Self { least: -self.most, most: -self.least }
    }

    fn plus(self, other: Self) -> Self {
        Self { least: self.least + other.least, most: self.most + other.most }
    }

    fn is_steady(self) -> bool {
        self.least == self.most
    }
}

/// How the sources reach the nodes. The lists are by node.
pub(super) struct Sourcing {
    pub supply: Supply,
    /// Voltage sources, controlled or not, and shorts join it to ground.
    pub is_held: Vec<bool>,
    /// No element at all joins it to ground, so no simulator can solve for it.
    pub is_adrift: Vec<bool>,
    /// One node of each group that only gates and capacitors join to the rest, which has no operating point.
    pub floating: Vec<NodeId>,
}

impl Sourcing {
    /// `vdd` takes the place of the top of the supply.
    pub fn new(
        circuit: &Circuit,
        active: &ActiveParts,
        vdd: Option<f64>,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let ranges = held_ranges(circuit, active)?;
        let supply = supply_of(circuit, &ranges, vdd)?;

        let mut sets = DisjointSets::new(circuit.nodes.len());
        let controlled = active.controlled_sources.iter().filter(|source| source.holds_voltage);
        join_all(&mut sets, ties(circuit).chain(controlled.map(|source| source.ends)));
        let is_held = joined_to_ground(&mut sets, circuit);

        join_all(&mut sets, circuit.wires());
        let is_fed = joined_to_ground(&mut sets, circuit);

        join_all(&mut sets, active.diodes.iter().map(|diode| diode.ends));
        for transistor in &active.transistors {
            let others = [transistor.source, transistor.body]
                .into_iter()
                .chain(transistor.further_nodes.iter().copied());
            join_all(&mut sets, others.map(|other| [transistor.drain, other]));
        }
        let has_dc_path = joined_to_ground(&mut sets, circuit);
        let mut floating: Vec<NodeId> =
            circuit.node_ids().filter(|node| sets.find(node.0) == node.0).collect();

        // An extractor writes 0.00fF for what it rounds away.
        let capacitors = circuit.capacitors.iter().filter(|capacitor| capacitor.value != 0.0);
        join_all(&mut sets, capacitors.map(|capacitor| capacitor.ends));
        join_all(
            &mut sets,
            active.transistors.iter().map(|transistor| [transistor.gate, transistor.drain]),
        );
        let is_adrift: Vec<bool> =
            joined_to_ground(&mut sets, circuit).iter().map(|joined| !joined).collect();
        floating.retain(|node| !is_adrift[node.index()]);

        if let Some(adrift) =
            active.transistors.iter().find(|transistor| is_adrift[transistor.drain.index()])
        {
            let cause =
                format!("nothing joins {} to ground", clip(circuit.element_name(adrift.label)));
            return Err(refusal(
                circuit,
                adrift.label.origin,
                cause,
                "connect its supplies, or remove it",
            ));
        }
        if vdd.is_none() {
            warn_of_several_supplies(circuit, active, &ranges, supply, warnings);
        }
        warn_of_loose_terminals(circuit, active, &is_fed, &has_dc_path, warnings);
        Ok(Self { supply, is_held, is_adrift, floating })
    }
}

/// The ends of each resistor of zero ohms.
fn shorts(circuit: &Circuit) -> impl Iterator<Item = [NodeId; 2]> {
    circuit.resistors.iter().filter(|resistor| resistor.value == 0.0).map(|resistor| resistor.ends)
}

/// The ends of all that sets the voltage between two nodes.
fn ties(circuit: &Circuit) -> impl Iterator<Item = [NodeId; 2]> {
    circuit.sources.iter().map(|source| source.ends).chain(shorts(circuit))
}

fn join_all(sets: &mut DisjointSets, pairs: impl Iterator<Item = [NodeId; 2]>) {
    for [first, second] in pairs {
        sets.join(first.0, second.0);
    }
}

fn joined_to_ground(sets: &mut DisjointSets, circuit: &Circuit) -> Vec<bool> {
    (0..circuit.nodes.len() as u32).map(|node| sets.find(node) == NodeId::GROUND.0).collect()
}

/// By node: the voltages between which sources hold it, if they do.
fn held_ranges(circuit: &Circuit, active: &ActiveParts) -> Result<Vec<Option<VoltageRange>>> {
    // By node: each neighbour across a tie, and how far above the node that is.
    let mut steps = vec![Vec::new(); circuit.nodes.len()];
    let mut sets = DisjointSets::new(circuit.nodes.len());
    let mut closing_loops = Vec::new();
    let of_shorts = shorts(circuit).map(|ends| (ends, None));
    for (ends @ [plus, minus], source) in
        of_shorts.chain(circuit.sources.iter().map(|source| (source.ends, Some(source))))
    {
        let range = source.map_or(VoltageRange::ZERO, |source| VoltageRange::of(source, active));
        if sets.join(ends[0].0, ends[1].0) {
            steps[minus.index()].push((plus, range));
            steps[plus.index()].push((minus, range.negated()));
        } else {
            closing_loops.extend(source);
        }
    }
    // Each group of tied nodes is measured from its first, which for the held ones is ground.
    let mut ranges: Vec<Option<VoltageRange>> = vec![None; circuit.nodes.len()];
    let firsts = (0..circuit.nodes.len() as u32).filter(|&node| sets.find(node) == node);
    let mut waiting: Vec<_> = firsts.map(|node| (NodeId(node), VoltageRange::ZERO)).collect();
    while let Some((node, range)) = waiting.pop() {
        if ranges[node.index()].is_none() {
            ranges[node.index()] = Some(range);
            waiting
                .extend(steps[node.index()].iter().map(|&(next, step)| (next, range.plus(step))));
        }
    }
    for source in closing_loops {
        check_agreement(circuit, active, source, &ranges)?;
    }
    for node in circuit.node_ids().filter(|node| sets.find(node.0) != NodeId::GROUND.0) {
        ranges[node.index()] = None;
    }
    Ok(ranges)
}

/// A source across nodes that others tie already, as HSPICE's `Vgnd gnd 0 0`, may only say the same.
fn check_agreement(
    circuit: &Circuit,
    active: &ActiveParts,
    source: &Source,
    ranges: &[Option<VoltageRange>],
) -> Result<()> {
    let own = VoltageRange::of(source, active);
    let [plus, minus] =
        source.ends.map(|end| ranges[end.index()].expect("every group was measured"));
    let across = plus.plus(minus.negated());
    let is_same_level =
        own.is_steady() && across.is_steady() && (own.most - across.most).abs() < 1e-9;
    let is_twin = |other: &Source| {
        other.label.name < source.label.name
            && (other.ends, &other.waveform) == (source.ends, &source.waveform)
            && source.edgeless.or(other.edgeless).is_none()
    };
    if is_same_level || circuit.sources.iter().any(is_twin) {
        return Ok(());
    }
    let cause = format!(
        "{} is across nodes that other sources or shorts hold at another voltage",
        clip(circuit.element_name(source.label))
    );
    Err(refusal(
        circuit,
        source.label.origin,
        cause,
        "keep one source, or put a resistor between them",
    ))
}

fn supply_of(
    circuit: &Circuit,
    ranges: &[Option<VoltageRange>],
    vdd: Option<f64>,
) -> Result<Supply> {
    let held = ranges.iter().flatten();
    let low = held.clone().map(|range| range.least).fold(0.0, f64::min);
    let high = held.map(|range| range.most).fold(0.0, f64::max);
    let first_source = circuit.sources.iter().chain(&circuit.current_sources).next();
    let origin = first_source.map_or(Span::NONE, |source| source.label.origin);
    if !circuit.terminals().any(|(_, node)| node == NodeId::GROUND) {
        let remedy = "call the lower supply 0 or gnd, or name it with --ground NODE";
        return Err(refusal(circuit, origin, "no source is joined to ground".to_owned(), remedy));
    }
    match vdd {
        Some(high) if high > low => Ok(Supply { low, high }),
        Some(_) => {
            let cause = format!(
                "--vdd is not above the lowest source, which is at {}",
                engineering(low, "V")
            );
            Err(Error::new(ErrorKind::Usage, cause, "give the top of the supply"))
        }
        None if high > low => Ok(Supply { low, high }),
        None => {
            let cause = "no voltage source that is joined to ground gives the transistors a supply"
                .to_owned();
            let remedy =
                "add one, name the lower supply with --ground NODE, or give the top with --vdd V";
            Err(refusal(circuit, origin, cause, remedy))
        }
    }
}

/// A supply is a steady source that feeds a channel, or the top of an input that does not match those.
fn warn_of_several_supplies(
    circuit: &Circuit,
    active: &ActiveParts,
    ranges: &[Option<VoltageRange>],
    supply: Supply,
    warnings: &mut Warnings,
) {
    let mut feeds_channel = vec![false; ranges.len()];
    for transistor in &active.transistors {
        feeds_channel[transistor.drain.index()] = true;
        feeds_channel[transistor.source.index()] = true;
    }
    let is_rail = |volts: f64| {
        [supply.low, supply.high]
            .iter()
            .any(|rail| (volts - rail).abs() <= SAME_LEVEL * supply.span())
    };
    for node in circuit.node_ids() {
        let Some(range) = ranges[node.index()] else { continue };
        let matters = feeds_channel[node.index()] || !range.is_steady();
        if let Some(volts) =
            [range.most, range.least].into_iter().find(|&volts| matters && !is_rail(volts))
        {
            warnings.add(SEVERAL_SUPPLIES, || {
                let cause = format!(
                    "the deck has several supplies: `{}` reaches {}, and levels are shares of {} to {}",
                    clip(circuit.node_name(node)),
                    engineering(volts, "V"),
                    engineering(supply.low, "V"),
                    engineering(supply.high, "V")
                );
                Message::new(cause, "--vdd V sets the top of the supply").at(circuit.files.locate(circuit.origin_of(node)))
            });
        }
    }
}

fn warn_of_loose_terminals(
    circuit: &Circuit,
    active: &ActiveParts,
    is_fed: &[bool],
    has_dc_path: &[bool],
    warnings: &mut Warnings,
) {
    let transistors = active.transistors.iter();
    let bodies = transistors
        .clone()
        .map(|each| (each.label, each.body))
        .filter(|(_, body)| !is_fed[body.index()]);
    let gates = transistors
        .map(|each| (each.label, each.gate))
        .filter(|(_, gate)| !has_dc_path[gate.index()]);
    let kinds = [
        (
            LOOSE_BODY,
            bodies.collect::<Vec<_>>(),
            "no source holds the body",
            "tie each well to its supply: R and C are measured with the body on its rail",
        ),
        (
            LOOSE_GATE,
            gates.collect(),
            "nothing drives the gate",
            "drive it or tie it to a rail: it starts at its .ic, or else at 0 V",
        ),
    ];
    for (kind, loose, problem, remedy) in kinds {
        let Some(&(first, _)) = loose.first() else { continue };
        let mut nodes: Vec<NodeId> = loose.iter().map(|&(_, node)| node).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let names = list_some(nodes.iter().map(|&node| circuit.node_name(node)));
        let others =
            if loose.len() > 1 { format!(" and {} more", loose.len() - 1) } else { String::new() };
        let cause = format!("{problem} of {}{others}: {names}", clip(circuit.element_name(first)));
        warnings.add(kind, || Message::new(cause, remedy).at(circuit.files.locate(first.origin)));
    }
}

pub(super) fn refusal(circuit: &Circuit, origin: Span, cause: String, remedy: &str) -> Error {
    Message::new(cause, remedy).at(circuit.files.locate(origin)).error(ErrorKind::Circuit)
}
