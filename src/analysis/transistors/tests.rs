//! Causes and switch-level networks, on waveforms that are drawn by hand. No simulator is needed.

use super::causes::{Conduction, NodeTiming};
use super::edges::History;
use super::network::Layout;
use super::samples::Samples;
use super::stages::{Stages, Switching};
use super::supply::{Sourcing, Supply};
use super::switch_model::SwitchModel;
use crate::analysis::deck::compare;
use crate::analysis::shared::Options;
use crate::base::diagnostic::Warnings;
use crate::formats::spice::{Deck, read_deck};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::{Edge, NodeId};
use crate::model::thresholds::Thresholds;
use crate::model::transistor::Polarity;

const NAND: &str = "M1 y a x 0 n\nM2 x b 0 0 n\nM3 y a vdd vdd p\nM4 y b vdd vdd p\nC1 y 0 10\n";
const INVERTER: &str = "M1 y a 0 0 n\nM2 y a vdd vdd p\n";

/// A circuit on a supply of 1 V with the inputs `a` and `b`. Each transistor has 1 Ω the way that it is good
/// at and 2 Ω the other, 3 F at its gate, and 1 F at its drain and at its source.
struct Drawn {
    deck: Deck,
    models: Vec<SwitchModel>,
    stages: Stages,
    voltages: Vec<Samples>,
    histories: Vec<History>,
}

const SUPPLY: Supply = Supply { low: 0.0, high: 1.0 };

/// A waveform that starts at `first`, and crosses the middle at each of `crossings` in a ramp of `length`.
fn ramps(first: f64, crossings: &[f64], length: f64) -> Samples {
    let mut samples = Samples { times: vec![0.0], values: vec![first] };
    let mut level = first;
    for crossing in crossings {
        samples.times.extend([crossing - 0.5 * length, crossing + 0.5 * length]);
        samples.values.extend([level, 1.0 - level]);
        level = 1.0 - level;
    }
    samples
}

impl Drawn {
    fn new(cards: &str, waveforms: &[(&str, Samples)]) -> Self {
        let text =
            format!("t\n.model n nmos\n.model p pmos\nV1 vdd 0 1\nV2 a 0 0\nV3 b 0 0\n{cards}");
        let deck = read_deck("drawn", text, &[]).unwrap();
        let model_of = |polarity| SwitchModel {
            ohms: ByEdge::from_fn(|edge| {
                if (edge == Edge::Fall) == (polarity == Polarity::N) { 1.0 } else { 2.0 }
            }),
            gate_farads: 3.0,
            drain_farads: 1.0,
            source_farads: 1.0,
        };
        let models: Vec<_> =
            deck.active.designs.iter().map(|design| model_of(design.polarity)).collect();
        let sourcing =
            Sourcing::new(&deck.circuit, &deck.active, None, &mut Warnings::default()).unwrap();
        assert_eq!(sourcing.supply, SUPPLY);
        let stages = Stages::new(&deck.circuit, &deck.active, &sourcing.is_held, &models);
        let mut voltages = vec![Samples::constant(0.0, 1.0); deck.circuit.nodes.len()];
        for (name, samples) in waveforms.iter().chain(&[("vdd", Samples::constant(1.0, 1.0))]) {
            voltages[deck.circuit.find_node(name).unwrap().index()] = samples.clone();
        }
        let histories =
            voltages.iter().map(|each| History::of(each, SUPPLY, Thresholds::default())).collect();
        Self { deck, models, stages, voltages, histories }
    }

    fn node(&self, name: &str) -> NodeId {
        self.deck.circuit.find_node(name).unwrap()
    }

    fn switching(&self) -> Switching<'_> {
        Switching { stages: &self.stages, histories: &self.histories }
    }

    fn timing(&self, node: &str) -> NodeTiming {
        self.switching().time_node(self.node(node))
    }

    /// The cause and the delay of each edge of `y`.
    fn causes(&self) -> Vec<(&str, f64)> {
        let edges = self.timing("y").edges.into_iter();
        edges
            .map(|edge| (self.deck.circuit.node_name(edge.cause.node), edge.delay.unwrap()))
            .collect()
    }

    /// The Elmore delay of the first edge of `node`.
    fn elmore(&self, node: &str) -> f64 {
        let layout =
            Layout::new(&self.deck.circuit, &self.deck.active, &self.stages, &self.models, SUPPLY);
        let snapshot =
            layout.snapshot(&self.timing(node).edges[0], self.switching(), &self.voltages);
        let network = layout.network(&snapshot, self.switching(), &self.voltages).unwrap();
        let rows = compare(&network, &Options::default()).unwrap();
        rows.rows().find(|row| row.node() == node).unwrap().elmore()
    }
}

#[track_caller]
fn assert_near(found: f64, expected: f64) {
    assert!((found / expected - 1.0).abs() < 1e-5, "{found} is not {expected}");
}

#[test]
fn the_cause_is_the_later_input_of_a_stack_and_the_earlier_of_a_parallel_group() {
    let inputs = [("a", ramps(0.0, &[10.0, 50.0], 2.0)), ("b", ramps(0.0, &[14.0, 54.0], 2.0))];
    let drawn = Drawn::new(NAND, &[&inputs[..], &[("y", ramps(1.0, &[20.0, 60.0], 2.0))]].concat());
    assert_eq!(drawn.causes(), [("b", 6.0), ("a", 10.0)]);
}

#[test]
fn an_input_that_has_begun_may_cross_after_its_effect() {
    let drawn =
        Drawn::new(INVERTER, &[("a", ramps(0.0, &[20.0], 32.0)), ("y", ramps(1.0, &[18.0], 2.0))]);
    assert_eq!(drawn.causes(), [("a", -2.0)]);
}

#[test]
fn glitches_and_edges_with_no_cause_are_counted_and_have_no_row() {
    let y = ramps(0.0, &[4.0, 12.0, 30.0, 34.0], 2.0);
    let drawn = Drawn::new(INVERTER, &[("a", ramps(0.0, &[10.0], 2.0)), ("y", y)]);
    let timing = drawn.timing("y");
    assert_eq!((timing.uncaused, timing.glitches), (1, 2));
    assert_eq!(drawn.causes(), [("a", 2.0)]);
}

#[test]
fn the_row_is_the_longest_conducting_edge() {
    let a = ramps(0.0, &[10.0, 20.0, 30.0, 40.0], 2.0);
    let drawn =
        Drawn::new(INVERTER, &[("a", a), ("y", ramps(1.0, &[12.0, 25.0, 33.0, 41.0], 2.0))]);
    let timing = drawn.timing("y");
    assert_eq!(Edge::BOTH.map(|edge| timing.row(edge).unwrap().delay), [Some(5.0), Some(3.0)]);
}

#[test]
fn a_ratioed_gate_conducts_one_way_only_but_a_leak_is_no_fight() {
    let waveforms = [("a", ramps(0.0, &[10.0, 20.0], 2.0)), ("y", ramps(1.0, &[12.0, 25.0], 2.0))];
    for (load, falling) in
        [("M2 y 0 vdd vdd p", false), ("R1 y vdd 5", false), ("R1 y vdd 1k", true)]
    {
        let drawn = Drawn::new(&format!("M1 y a 0 0 n\n{load}\n"), &waveforms);
        let conducts: Vec<bool> =
            drawn.timing("y").edges.iter().map(|edge| edge.conducts()).collect();
        assert_eq!(conducts, [falling, true], "{load}");
        assert_eq!(drawn.causes(), [("a", 2.0), ("a", 5.0)]);
    }
}

#[test]
fn a_stage_that_is_turned_off_on_the_way_has_no_transition() {
    let drawn = Drawn::new(
        INVERTER,
        &[("a", ramps(0.0, &[10.0, 23.0], 2.0)), ("y", ramps(1.0, &[20.0], 20.0))],
    );
    let edge = drawn.timing("y").edges[0];
    assert_eq!(
        (edge.conduction, edge.delay, edge.transition),
        (Conduction::CutShort, Some(10.0), None)
    );
}

#[test]
fn a_node_of_a_stack_counts_only_if_it_is_full() {
    let y = ("y", ramps(1.0, &[20.0], 2.0));
    let switched = ramps(0.0, &[10.0], 2.0);
    let high = Samples::constant(1.0, 1.0);
    // y has 10 F and three drains behind 2 Ω, and x two terminals behind 1 Ω.
    let at_the_foot =
        [("a", high.clone()), ("b", switched.clone()), ("x", ramps(1.0, &[12.0], 2.0)), y.clone()];
    assert_near(Drawn::new(NAND, &at_the_foot).elmore("y"), 13.0 * 2.0 + 2.0 * 1.0);
    assert_near(Drawn::new(NAND, &[("a", switched), ("b", high), y]).elmore("y"), 13.0 * 2.0);
}

#[test]
fn a_transmission_gate_is_two_resistors_and_a_neighbour_is_grounded() {
    let cards = "M1 y vdd a 0 n\nM2 y 0 a vdd p\nR1 y z 5\nC1 z b 4\nM3 w z 0 0 n\n";
    let rising = ramps(0.0, &[20.0], 2.0);
    let drawn =
        Drawn::new(cards, &[("a", ramps(0.0, &[10.0], 2.0)), ("y", rising.clone()), ("z", rising)]);
    // 1 Ω beside 2 Ω, into two drains at y, and a capacitor and a gate at z.
    assert_near(drawn.elmore("z"), (2.0 + 7.0) * 2.0 / 3.0 + 7.0 * 5.0);
}

#[test]
fn a_node_is_never_its_own_cause() {
    // y turns on the nMOS that would fight it, which keeps its old state.
    let cards = "M1 y a vdd vdd p\nM2 y y 0 0 n\n";
    let drawn =
        Drawn::new(cards, &[("a", ramps(1.0, &[10.0], 2.0)), ("y", ramps(0.0, &[20.0], 8.0))]);
    assert_eq!(drawn.causes(), [("a", 10.0)]);
    assert_near(drawn.elmore("y"), 5.0);
}
