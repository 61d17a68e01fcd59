//! What the timing of cells leaves unchecked: the warnings that name it, and its count in the verdict.
//!
//! An endpoint that only constants or false paths reach needs no check, and is not counted.

use super::arcs::{ArcRole, PinGraph, is_latch};
use super::clock_network::terminal_of;
use super::clocking::{Clocking, TimedCells};
use super::endpoints::{Endpoint, setup_checks};
use super::net_delays::CellDesign;
use super::netlist::{CellNetlist, PinId};
use crate::analysis::shared::{Coverage, Gap};
use crate::analysis::sta::classes::Classifier;
use crate::analysis::sta::result::{endpoint_gap, unstated_outputs};
use crate::analysis::sta::settings::ConstraintSource;
use crate::analysis::sta::timing::PathSet;
use crate::base::diagnostic::{Message, WarningKind, Warnings, list_some};
use crate::base::units::count;
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::constraints::{Constraints, Terminal};
use crate::model::design::{CellInstance, NetId};
use crate::model::library::{ArcKind, CheckKind};

const UNTIMED: WarningKind = WarningKind::listed("untimed cells");
const UNCONSTRAINED: WarningKind = WarningKind::listed("unconstrained ports");

/// The storage cells and the inputs at which no path starts.
pub(super) struct UntimedStarts<'a> {
    pub latches: Vec<&'a CellInstance>,
    /// Each with the net of a clock pin that no clock reaches.
    pub flip_flops: Vec<(&'a CellInstance, NetId)>,
    /// Some clock is defined, and it reaches none of the flip-flops.
    pub misses_every_flip_flop: bool,
    /// Those with no delay from a clock, whose paths are not false.
    inputs: Vec<PinId>,
}

impl<'a> UntimedStarts<'a> {
    pub fn find(design: CellDesign<'a>, clocking: &Clocking) -> Self {
        let netlist = design.netlist;
        let (mut latches, mut flip_flops) = (Vec::new(), Vec::new());
        let mut has_clocked_flip_flop = false;
        for instance in &netlist.design.instances {
            let Some(cell) = netlist.cell(instance) else { continue };
            if is_latch(cell) {
                latches.push(instance);
                continue;
            }
            let arcs = cell.pins.iter().flat_map(|pin| &pin.arcs);
            let launches = arcs.filter(|arc| matches!(arc.kind, ArcKind::Clocked(_)));
            let checks = cell.pins.iter().flat_map(|pin| &pin.checks);
            let captures = checks.filter(|check| check.kind == CheckKind::Setup);
            let mut unclocked_net = None;
            for clock in launches.map(|arc| arc.from).chain(captures.map(|check| check.clock)) {
                match netlist.find_pin(instance, &cell.pins[clock]) {
                    Some(pin) if design.clocks.reaches(pin, netlist) => {
                        has_clocked_flip_flop = true
                    }
                    Some(pin) => unclocked_net = unclocked_net.or(Some(netlist.pin(pin).heard)),
                    // A clock pin that is left open never switches.
                    None => unclocked_net = unclocked_net.or(Some(NetId::CONSTANT)),
                }
            }
            flip_flops.extend(unclocked_net.map(|net| (instance, net)));
        }
        let has_clock = !clocking.constraints.clocks.is_empty();
        Self {
            misses_every_flip_flop: has_clock && !flip_flops.is_empty() && !has_clocked_flip_flop,
            inputs: unconstrained_inputs(design, clocking),
            latches,
            flip_flops,
        }
    }

    fn warn(&self, design: CellDesign, clocking: &Clocking, warnings: &mut Warnings) {
        let netlist = design.netlist;
        let name = |instance| netlist.design.instance_name(instance);
        if !self.flip_flops.is_empty() {
            warnings.add(UNTIMED, || {
                let roots =
                    clock_roots(design, self.flip_flops.iter().map(|&(_, net)| net).collect());
                let roots = list_some(roots.iter().map(|&net| netlist.design.net_name(net)));
                let flip_flops = count(self.flip_flops.len(), "flip-flop");
                if clocking.is_unclocked() {
                    return Message::new(
                        format!(
                            "with no --clock, the setup times of {flip_flops} are left untimed"
                        ),
                        format!("add --clock PORT=PERIOD; their clocks come from: {roots}"),
                    );
                }
                let names = list_some(self.flip_flops.iter().map(|&(instance, _)| name(instance)));
                let remedy = match clocking.source {
                    ConstraintSource::Options => "--sdc times several clocks in one run",
                    ConstraintSource::Sdc => "give each clock a create_clock",
                };
                Message::new(
                    format!("{flip_flops} on other clocks left untimed: {names}"),
                    format!("{remedy}; theirs come from: {roots}"),
                )
            });
        }
        if !self.latches.is_empty() {
            warnings.add(UNTIMED, || {
                let names = list_some(self.latches.iter().map(|&latch| name(latch)));
                Message::new(
                    format!("latches are left untimed: {names}"),
                    "paths to and from them are not in this report",
                )
            });
        }
        warn_of_ports(&self.inputs, "input", netlist, warnings);
    }

    /// By net: whether one of these starts, or a pin that no library has, can switch it.
    fn reach(&self, design: CellDesign) -> Vec<bool> {
        let netlist = design.netlist;
        let mut is_reached = vec![false; netlist.wire_of.len()];
        let cells = self.latches.iter().chain(self.flip_flops.iter().map(|(instance, _)| instance));
        let outputs = cells.flat_map(|instance| instance.pins.clone().map(PinId));
        let outputs = outputs
            .filter(|&pin| netlist.pin(pin).library_pin.is_some_and(|it| !it.arcs.is_empty()));
        let unknown = netlist.drivers.items.iter().copied().filter(|&pin| is_unknown(pin, netlist));
        for driver in outputs.chain(unknown).chain(self.inputs.iter().copied()) {
            for net in netlist.nets_driven_by(driver).filter(|&net| net != NetId::CONSTANT) {
                is_reached[net.index()] = true;
            }
        }
        spread(design.graph, &mut is_reached);
        is_reached
    }
}

/// By net: whether it can switch at times that its arrivals do not show.
pub(super) fn unlimited_nets(design: CellDesign, clocking: &Clocking) -> Vec<bool> {
    let netlist = design.netlist;
    let mut is_unlimited = UntimedStarts::find(design, clocking).reach(design);
    let open_inputs = netlist.input_ports().map(|(pin, _)| pin);
    let open_inputs = open_inputs
        .filter(|&pin| Edge::BOTH.into_iter().any(|edge| lacks_delay(pin, edge, design, clocking)));
    let has_clear = |&pin: &PinId| {
        let mut arcs = netlist.pin(pin).library_pin.into_iter().flat_map(|pin| &pin.arcs);
        arcs.any(|arc| arc.kind == ArcKind::Asynchronous)
    };
    let cleared = netlist.drivers.items.iter().copied().filter(has_clear);
    let drivers = open_inputs.chain(cleared).chain(design.graph.cut_arcs.iter().copied());
    for net in
        drivers.flat_map(|driver| netlist.nets_driven_by(driver)).chain(design.clocks.ideal_nets())
    {
        is_unlimited[net.index()] = true;
    }
    spread(design.graph, &mut is_unlimited);
    is_unlimited
}

/// Marks every net that an arc leads to from a marked one.
fn spread(graph: &PinGraph, is_marked: &mut [bool]) {
    if !is_marked.contains(&true) {
        return;
    }
    for &net in &graph.order {
        let mut inputs = graph.arcs_with_role(net, ArcRole::Through);
        is_marked[net.index()] |= inputs.any(|(_, from)| is_marked[from.index()]);
    }
}

fn is_unknown(pin: PinId, netlist: &CellNetlist) -> bool {
    let pin = netlist.pin(pin);
    pin.instance.is_some() && pin.library_pin.is_none()
}

/// Whether this edge of an input is no clock, and has no delay from one.
fn lacks_delay(input: PinId, edge: Edge, design: CellDesign, clocking: &Clocking) -> bool {
    let Terminal::Port(port) = terminal_of(input, design.netlist) else { return false };
    let mut delays = clocking.constraints.ports[port as usize].input_delays.iter();
    design.clocks.clocks_at(input).is_empty()
        && !delays.any(|delay| delay.clock.is_some() && delay.delays[edge].late.is_some())
}

fn unconstrained_inputs(design: CellDesign, clocking: &Clocking) -> Vec<PinId> {
    let netlist = design.netlist;
    let mut classifier = Classifier::new(clocking.constraints);
    let mut inputs = Vec::new();
    for (pin, _) in netlist.input_ports().filter(|_| clocking.source == ConstraintSource::Sdc) {
        let is_open = |edge| {
            lacks_delay(pin, edge, design, clocking)
                && !classifier.is_false(clocking.path_end(None, Some(pin), edge))
        };
        // A port that only leads to the source of a clock starts no path either.
        let mut sinks = netlist.sinks.of(netlist.pin(pin).wire).iter();
        if sinks.any(|&sink| !design.clocks.is_source(sink)) && Edge::BOTH.into_iter().any(is_open)
        {
            inputs.push(pin);
        }
    }
    inputs
}

fn warn_of_ports(ports: &[PinId], direction: &str, netlist: &CellNetlist, warnings: &mut Warnings) {
    if !ports.is_empty() {
        warnings.add(UNCONSTRAINED, || {
            let names = list_some(ports.iter().map(|&pin| netlist.pin_name(pin)));
            Message::new(
                format!(
                    "no delay from a clock is set for {}: {names}",
                    count(ports.len(), direction)
                ),
                format!("give each set_{direction}_delay with -clock, or set_false_path"),
            )
        });
    }
}

/// The ports and flip-flop outputs that `nets` come from.
fn clock_roots(design: CellDesign, mut nets: Vec<NetId>) -> Vec<NetId> {
    let mut is_seen = vec![false; design.netlist.wire_of.len()];
    is_seen[NetId::CONSTANT.index()] = true;
    let mut roots = Vec::new();
    while let Some(net) = nets.pop() {
        if std::mem::replace(&mut is_seen[net.index()], true) {
            continue;
        }
        let waiting = nets.len();
        nets.extend(design.graph.arcs_with_role(net, ArcRole::Through).map(|(_, from)| from));
        if nets.len() == waiting {
            roots.push(net);
        }
    }
    roots.sort_unstable();
    roots
}

/// The endpoints that have no slack and should have one, by the reason.
#[derive(Default)]
struct UncheckedEndpoints {
    unclocked: usize,
    outputs_without_delay: Vec<PinId>,
    behind_untimed_starts: usize,
    /// Outputs that have a slack, though one of their edges is never due.
    due_on_one_edge: usize,
}

fn unchecked_endpoints(
    timed: &TimedCells,
    design: CellDesign,
    untimed: &UntimedStarts,
) -> UncheckedEndpoints {
    let (clocking, netlist) = (timed.clocking, design.netlist);
    let timing = &timed.design.timed.timing;
    let is_behind_untimed = untimed.reach(design);
    let mut classifier = Classifier::new(clocking.constraints);
    let mut checked = timing.slacks.iter().map(|&(_, endpoint)| endpoint).peekable();
    let mut unchecked = UncheckedEndpoints::default();
    for (place, &endpoint) in clocking.endpoints.iter().enumerate() {
        let is_false = ByEdge::from_fn(|edge| {
            classifier.end(clocking.path_end(None, endpoint.pin(), edge)).is_none()
        });
        let has_deadline =
            |edge| !endpoint.deadlines(edge, &timed.clocks, clocking.constraints).is_empty();
        if checked.next_if_eq(&place).is_some() {
            let is_open = |edge| !is_false[edge] && !has_deadline(edge);
            let is_output = matches!(endpoint, Endpoint::Output(..)) && !clocking.is_unclocked();
            unchecked.due_on_one_edge +=
                usize::from(is_output && Edge::BOTH.into_iter().any(is_open));
            continue;
        }
        if is_false.rise && is_false.fall {
            continue;
        }
        let net = timing.endpoints[place];
        let is_live = |set: &_| has_true_path(set, net, timed);
        let is_clocked = |pin| {
            setup_checks(netlist, pin)
                .any(|(_, clock)| clock.is_some_and(|it| design.clocks.reaches(it, netlist)))
        };
        match endpoint {
            Endpoint::Setup(pin) if !is_clocked(pin) => unchecked.unclocked += 1,
            Endpoint::Output(pin, _)
                if !clocking.is_unclocked() && !Edge::BOTH.into_iter().any(has_deadline) =>
            {
                if is_behind_untimed[net.index()] || timing.sets.iter().any(is_live) {
                    unchecked.outputs_without_delay.push(pin);
                }
            }
            _ => unchecked.behind_untimed_starts += usize::from(is_behind_untimed[net.index()]),
        }
    }
    unchecked
}

fn has_true_path(set: &PathSet, net: NetId, timed: &TimedCells) -> bool {
    let starts = &timed.design.timed.timing.classes.starts;
    set.arrivals.of(net).any(|(class, _)| !starts[class as usize].is_false)
}

/// What a check of the slacks covers. Warnings name what it does not.
pub(super) fn endpoint_coverage(
    timed: &TimedCells,
    untimed: &UntimedStarts,
    warnings: &mut Warnings,
) -> Coverage {
    let design = timed.design.timed.graphs[0].delays.design;
    let (clocking, netlist) = (timed.clocking, design.netlist);
    let unchecked = unchecked_endpoints(timed, design, untimed);
    untimed.warn(design, clocking, warnings);
    warn_of_ports(&unchecked.outputs_without_delay, "output", netlist, warnings);

    let latch_pins = untimed.latches.iter().flat_map(|latch| latch.pins.clone().map(PinId));
    let of_latches = latch_pins.filter(|&pin| setup_checks(netlist, pin).next().is_some()).count();
    let unclocked = match clocking.is_unclocked() {
        true => "at flip-flops, with no --clock",
        false => "on other clocks",
    };
    let gaps = [
        endpoint_gap("endpoints_on_other_clocks", unchecked.unclocked, unclocked),
        endpoint_gap("endpoints_at_latches", of_latches, "at latches"),
        endpoint_gap(
            "outputs_without_delay",
            unchecked.outputs_without_delay.len(),
            "at outputs with no output delay",
        ),
        endpoint_gap(
            "endpoints_without_timed_path",
            unchecked.behind_untimed_starts,
            "reached only from what is not timed",
        ),
    ];
    let checked = timed.design.timed.timing.slacks.len();
    let mut coverage =
        Coverage::of(checked + gaps.iter().map(|gap| gap.count).sum::<usize>(), "endpoint");
    for gap in gaps {
        coverage.leave_out(gap);
    }
    unstated_outputs(&mut coverage, timed.design.unconstrained_outputs);
    let one_edge = unchecked.due_on_one_edge;
    let text = format!("only one edge is due at {}", count(one_edge, "output"));
    coverage.add(Gap::new("outputs_due_on_one_edge", one_edge, text));
    let flip_flops = untimed.flip_flops.len();
    if untimed.misses_every_flip_flop {
        coverage.add(
            Gap::new("flip_flops_untimed", flip_flops, "the clock reaches no flip-flop").failing(),
        );
    } else if unchecked.unclocked == 0 {
        coverage.add(Gap::new(
            "flip_flops_untimed",
            flip_flops,
            format!("no clock reaches {}", count(flip_flops, "flip-flop")),
        ));
    }
    if of_latches == 0 {
        let latches = untimed.latches.len();
        coverage.add(Gap::new(
            "latches_untimed",
            latches,
            format!("no path starts at {}", count(latches, "storage cell")),
        ));
    }
    let inputs = untimed.inputs.len();
    coverage.add(Gap::new(
        "inputs_without_delay",
        inputs,
        format!("no input delay is set for {}", count(inputs, "input")),
    ));
    coverage
}

/// Adds what is missing from the delays themselves, which bears on every check.
pub(super) fn add_delay_gaps(
    design: CellDesign,
    constraints: &Constraints,
    coverage: &mut Coverage,
) {
    let skipped = constraints.skipped_commands;
    coverage.add(Gap::new(
        "skipped_constraints",
        skipped,
        format!("{} went unchecked", count(skipped, "skipped constraint")),
    ));
    let netlist = design.netlist;
    let connected = netlist.drivers.items.iter().chain(&netlist.sinks.items);
    let unknown = connected.filter(|&&pin| is_unknown(pin, netlist)).count();
    coverage.add(Gap::new(
        "unknown_pins",
        unknown,
        format!("no library has {}", count(unknown, "connected pin")),
    ));
    let cells = netlist.design.instances.iter().filter_map(|instance| netlist.cell(instance));
    let flawed = cells.filter(|cell| cell.flaws.loses_timing).count();
    let text = format!("an arc or a check could not be read in {}", count(flawed, "cell"));
    coverage.add(Gap::new("cells_with_unread_timing", flawed, text));
    let cut = design.graph.cut_arcs.iter().filter(|&&pin| !design.clocks.is_source(pin)).count();
    coverage.add(Gap::new("cut_arcs", cut, format!("loops are cut at {}", count(cut, "arc"))));
}
