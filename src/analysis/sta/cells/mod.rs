//! Timing with a Liberty library: table delays, simulated wires, clocks and setup checks.
//!
//! ```text
//! Design ─► CellNetlist ─┬─► PinGraph ─► ClockNetwork ─► CellDelays ─► Clocking ─► TimedCells
//!                        ├─► Constraints ──────┘              │
//!                        └─► Wires ───────────────────────────┘
//! ```
//!
//! [`CellDelays`] knows transitions and loads, but no time of day. [`Clocking`] adds clocks, derates
//! and false paths, and can time any number of sets of delays.

mod arc_slacks;
mod arcs;
mod clock_network;
mod clock_times;
mod clocking;
mod conditions;
mod coverage;
mod crosstalk;
mod delays;
mod derated;
mod driver_job;
mod endpoints;
mod net_delays;
mod net_timer;
mod netlist;
mod path_pins;
mod pin_limits;
mod sdf;
mod untimed;
mod windows;
mod wires;

use std::borrow::Cow;
use std::path::PathBuf;

use self::arcs::PinGraph;
use self::clock_network::{ClockNetwork, pin_of};
use self::clocking::{Clocking, TimedCells};
use self::coverage::{UntimedStarts, add_delay_gaps, endpoint_coverage};
use self::delays::CellDelays;
use self::net_delays::CellDesign;
use self::netlist::CellNetlist;
use self::path_pins::add_pins;
use self::pin_limits::{check_noise, check_transitions, input_transitions, net_transitions};
use self::sdf::{audit_sdf, write_sdf};
use self::untimed::{warn_of_sinks, warn_of_unused_options};
use self::windows::{CrosstalkOutcome, add_crosstalk, check_clock};
use self::wires::Wires;
use super::comparison::{ModelComparison, compare_models};
use super::result::{CellConditions, DelayModel, StaResult};
use super::settings::StaSettings;
use super::time_options::NamedNets;
use super::values::WireModel;
use crate::analysis::driver::{PinConditions, PortConditions};
use crate::analysis::shared::{Coverage, Gap};
use crate::base::diagnostic::{Result, Warnings};
use crate::base::progress::Progress;
use crate::base::units::{count, grouped};
use crate::formats::liberty::LibraryFiles;
use crate::model::constraints::Constraints;
use crate::model::design::{Design, NetId};
use crate::model::library::CellLibrary;

/// A design bound to its library and its constraints, before any delay is known.
struct BoundDesign<'a> {
    netlist: CellNetlist<'a>,
    constraints: Constraints,
    graph: PinGraph<'a>,
    clocks: ClockNetwork,
    ports: Vec<PortConditions<'a>>,
    /// Those that have rows.
    nets: Vec<NetId>,
    /// The SDC file, and those that it sources.
    files_read: Vec<PathBuf>,
}

impl<'a> BoundDesign<'a> {
    fn new(
        design: &'a Design,
        library: &'a CellLibrary,
        settings: &StaSettings,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        let mut netlist = CellNetlist::new(design, library, warnings)?;
        let mut nets = netlist.nets_with_rows();
        let named =
            NamedNets { design, nets: &nets, starts: &netlist.inputs, ends: &netlist.outputs };
        let options = named.time_options(settings)?;
        let mut files_read = Vec::new();
        let constraints =
            conditions::constraints(&mut netlist, settings, &options, &mut files_read, warnings)?;
        let sources = constraints.clocks.iter().flat_map(|clock| &clock.sources);
        let clock_nets: Vec<NetId> =
            sources.map(|&source| netlist.pin(pin_of(source, &netlist)).wire).collect();
        let graph = PinGraph::new(&netlist, &clock_nets, warnings);
        log::info!("{} arcs into {} nets", graph.arcs.items.len(), graph.order.len());
        sort_as_graph(&mut nets, &netlist, &graph);
        let clocks = ClockNetwork::new(&netlist, &graph, &constraints);
        let ports = conditions::port_conditions(&constraints, library);
        Ok(Self { netlist, constraints, graph, clocks, ports, nets, files_read })
    }

    fn cell_design(&self, settings: &StaSettings) -> CellDesign<'_> {
        let netlist = &self.netlist;
        CellDesign {
            netlist,
            graph: &self.graph,
            clocks: &self.clocks,
            ports: &self.ports,
            input_slew: settings.input_transition().unwrap_or(0.0),
            output_load: settings.load.unwrap_or(0.0),
            has_mixed_thresholds: netlist
                .cells
                .known()
                .any(|cell| cell.thresholds != netlist.library.thresholds),
        }
    }
}

pub(super) fn time_cells(
    design: Design,
    LibraryFiles { library, paths: mut files_read }: LibraryFiles,
    settings: &StaSettings,
    progress: &Progress,
    mut warnings: Warnings,
) -> Result<StaResult> {
    warn_of_unused_options(&design, settings, &mut warnings);
    let mut bound = BoundDesign::new(&design, &library, settings, &mut warnings)?;
    check_clock(&bound.constraints, settings)?;
    files_read.append(&mut bound.files_read);
    let netlist = &bound.netlist;
    let mut wires = None;
    if let Some(path) = &settings.spef {
        let read = wires.insert(Wires::read(path, netlist, settings, progress, &mut warnings)?);
        files_read.append(&mut read.files_read);
    } else {
        netlist.cells.warn_of_wire_load(&mut warnings);
    }
    let missing_wires = wires.as_ref().map(missing_wires);
    let cell_design = bound.cell_design(settings);
    let clocking = Clocking::new(netlist, &bound.constraints, settings.constraint_source());

    let model = settings.wires.unwrap_or(WireModel::Simulated);
    let mut delays = CellDelays::new(cell_design, wires.as_ref(), model, progress)?;
    let mut comparison = Vec::new();
    if settings.compare {
        comparison = compare_wire_models((model, &delays), wires.as_ref(), &clocking, progress)?;
    }
    // The wires are freed here, and the arrival times take their room.
    let mut crosstalk = CrosstalkOutcome::default();
    if let Some(wires) = wires.filter(|_| settings.wants_crosstalk()) {
        crosstalk =
            add_crosstalk(&mut delays, wires, &clocking, settings, progress, &mut warnings)?;
    }
    let unbounded_sinks = crosstalk.unbounded_sinks;
    let timed = clocking.time(&delays)?;

    let mut paths = timed.design.timed.worst_paths(settings.paths)?;
    let mut endpoint_paths = timed.design.timed.endpoint_paths(settings.endpoint_paths)?;
    for path in paths.iter_mut().chain(&mut endpoint_paths) {
        add_pins(path, &timed);
    }
    let sdf = settings.sdf.as_ref().map(|path| audit_sdf(path, &timed, settings, &mut warnings));
    let mut sdf = sdf.transpose()?;
    let mut sdf_text = None;
    if let Some(for_any_path) = crosstalk.for_any_path.take() {
        let mut delays = delays.clone();
        let unbounded_sinks = for_any_path.apply(&mut delays, &mut Warnings::default());
        sdf_text = Some(write_sdf(&delays, unbounded_sinks)?);
    } else if settings.write_sdf.is_some() {
        sdf_text = Some(write_sdf(&delays, unbounded_sinks)?);
    }
    let untimed = UntimedStarts::find(cell_design, &clocking);
    let conditions = CellConditions {
        wires: settings.spef.as_ref().map(|_| model),
        has_crosstalk: settings.wants_crosstalk(),
        unbounded_sinks,
        unconverged_sinks: warn_of_sinks(&delays, &mut warnings),
        input_slew: settings.input_transition(),
        output_load: settings.load.or(settings.sdc.is_none().then_some(0.0)),
        untimed_cells: untimed.latches.len() + untimed.flip_flops.len(),
    };
    netlist.cells.warn_of_rare_checks(&mut warnings);
    let max_transition = settings.max_transition.map(|limit| check_transitions(&delays, limit));
    let max_noise = settings.max_noise.map(|limit| check_noise(&delays, limit));
    let mut coverage = endpoint_coverage(&timed, &untimed, &mut warnings);
    if let Some(limit) = max_transition.as_ref().or(max_noise.as_ref()).filter(|_| !settings.check)
    {
        // No clock bears on these checks.
        coverage = Coverage::of(limit.pins, "pin");
    }
    // What is missing from our own delays bears on every check, the audit's too.
    let audit_verdict = sdf.as_mut().and_then(|sdf| sdf.verdict.as_mut());
    let audit_coverage = audit_verdict.map(|verdict| {
        verdict.results.extend(conditions.unconfirmed_wires());
        &mut verdict.coverage
    });
    for coverage in [&mut coverage].into_iter().chain(audit_coverage) {
        add_delay_gaps(cell_design, &bound.constraints, coverage);
        if let Some(missing_nets) = &missing_wires {
            coverage.add(missing_nets.clone());
            coverage.add(unwired_sinks(&delays));
        }
    }

    let TimedCells { design: mut timed, .. } = timed;
    if untimed.misses_every_flip_flop {
        for clock in &mut timed.clocks {
            clock.shortest_period = None;
        }
    }
    Ok(StaResult {
        counts: netlist.counts(),
        model: DelayModel::Cells(conditions),
        source: clocking.source,
        clocks: timed.clocks,
        timing: timed.timed.timing,
        latest_arrival: timed.latest_arrival,
        unconstrained_outputs: timed.unconstrained_outputs,
        paths,
        endpoint_paths,
        comparison,
        windows: crosstalk.report,
        coverage,
        max_transition,
        max_noise,
        untimed_types: netlist.cells.untimed_types(),
        verdict: None,
        sdf,
        sdf_text,
        warnings,
        files_read,
        transitions: net_transitions(&delays),
        drivers: netlist.net_drivers(),
        nets: bound.nets,
        wire_of: bound.netlist.wire_of,
        design,
    })
}

/// What the report on a chip's wires takes from its timing.
pub(crate) struct TimedPins<'a> {
    pub conditions: PinConditions<'a>,
    pub skipped_commands: usize,
    /// The SDC file, and those that it sources.
    pub files_read: Vec<PathBuf>,
}

/// Carries the transitions through a design. `settings` name its parasitics and its constraints.
pub(crate) fn time_pins<'a>(
    design: &'a Design,
    library: &'a CellLibrary,
    settings: &StaSettings,
    progress: &Progress,
    warnings: &mut Warnings,
) -> Result<TimedPins<'a>> {
    let bound = BoundDesign::new(design, library, settings, warnings)?;
    // The report reads the parasitics again, and warns of them then.
    let read = |path: &PathBuf| {
        Wires::read(path, &bound.netlist, settings, progress, &mut Warnings::default())
    };
    let wires = settings.spef.as_ref().map(read).transpose()?;
    let delays = CellDelays::new(
        bound.cell_design(settings),
        wires.as_ref(),
        WireModel::Simulated,
        progress,
    )?;
    let transitions = input_transitions(&delays);
    Ok(TimedPins {
        conditions: PinConditions { transitions, ports: bound.ports },
        skipped_commands: bound.constraints.skipped_commands,
        files_read: bound.files_read,
    })
}

/// Each model of the wires against their simulation, which comes last. `known` has been found already.
fn compare_wire_models(
    known: (WireModel, &CellDelays),
    wires: Option<&Wires>,
    clocking: &Clocking,
    progress: &Progress,
) -> Result<Vec<ModelComparison>> {
    let (known_model, known_delays) = known;
    let delays_under = |model| {
        if model == known_model {
            return Ok(Cow::Borrowed(known_delays));
        }
        CellDelays::new(known_delays.design, wires, model, progress).map(Cow::Owned)
    };
    let simulated_delays = delays_under(WireModel::Simulated)?;
    let simulated = clocking.time(&simulated_delays)?;
    let mut comparison = Vec::new();
    for model in [WireModel::Lumped, WireModel::Elmore, WireModel::Ln2Elmore] {
        let delays = delays_under(model)?;
        comparison.push(compared(model, &clocking.time(&delays)?, &simulated));
    }
    comparison.push(compared(WireModel::Simulated, &simulated, &simulated));
    Ok(comparison)
}

fn compared<'a>(
    model: WireModel,
    timed: &TimedCells<'a>,
    simulated: &TimedCells<'a>,
) -> ModelComparison {
    let mut comparison = compare_models(model.label(), &timed.design, &simulated.design);
    add_pins(&mut comparison.path, timed);
    comparison
}

fn missing_wires(wires: &Wires) -> Gap {
    let (missing, routed) = (wires.missing_nets, wires.routed_nets);
    let text = format!("the parasitics lack {} of {}", grouped(missing), count(routed, "net"));
    Gap::new("nets_without_wires", missing, text).failing_beyond_half_of(routed)
}

fn unwired_sinks(delays: &CellDelays) -> Gap {
    let netlist = delays.design.netlist;
    let unwired = netlist.sorted_pin_names(&delays.findings.unwired_sinks).len();
    let sinks = netlist.sinks.items.len();
    let text = format!("no wire leads to {} of {}", grouped(unwired), count(sinks, "sink"));
    Gap::new("sinks_without_wires", unwired, text).failing_beyond_half_of(sinks)
}

fn sort_as_graph(nets: &mut [NetId], netlist: &CellNetlist, graph: &PinGraph) {
    let mut places = vec![usize::MAX; netlist.wire_of.len()];
    for (place, net) in graph.order.iter().enumerate() {
        places[net.index()] = place;
    }
    nets.sort_by_key(|net| places[netlist.wire_of[net.index()].index()]);
}
