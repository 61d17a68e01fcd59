//! Timing with a Liberty library: table delays, simulated wires, one clock and setup checks.
//!
//! ```text
//! Design ─► CellNetlist ─► PinGraph ─► CellDelays ─► Clocking ─► Timing
//!                └─► Wires ─────────────┘
//! ```

mod arcs;
mod clocking;
mod crosstalk;
mod delays;
mod driver_job;
mod net_delays;
mod net_timer;
mod netlist;
mod path_pins;
mod untimed;
mod wires;

use self::arcs::PinGraph;
use self::clocking::Clocking;
use self::crosstalk::add_crosstalk;
use self::delays::CellDelays;
use self::net_delays::CellDesign;
use self::netlist::CellNetlist;
use self::path_pins::add_pins;
use self::untimed::{warn_of_sinks, warn_of_untimed, warn_of_unused_options};
use self::wires::Wires;
use super::comparison::{ModelComparison, TimedDesign, compare_models};
use super::constraints::{Constraints, NamedNets};
use super::result::{CellConditions, DelayModel, StaResult};
use super::settings::StaSettings;
use super::values::WireModel;
use crate::analysis::driver::PortConditions;
use crate::analysis::shared::DEFAULT_INPUT_SLEW;
use crate::base::diagnostic::{Result, Warnings};
use crate::base::progress::Progress;
use crate::formats::liberty::LibraryFiles;
use crate::model::design::{Design, NetId};
use crate::model::library::PinDirection;

/// A design under one model of its wires.
struct TimedCells<'a> {
    design: TimedDesign<CellDelays<'a>>,
    clocking: Clocking<'a>,
}

impl<'a> TimedCells<'a> {
    fn new(delays: CellDelays<'a>, constraints: &'a Constraints) -> Result<Self> {
        let clocking = Clocking::new(&delays, constraints);
        Ok(Self { design: clocking.time(delays)?, clocking })
    }

    fn compared_with(&self, model: WireModel, simulated: &Self) -> ModelComparison {
        let mut comparison = compare_models(model.label(), &self.design, &simulated.design);
        add_pins(&mut comparison.path, &self.design.timed.graph, &self.clocking);
        comparison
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
    let netlist = CellNetlist::new(&design, &library, &mut warnings)?;
    let mut nets = netlist.nets_with_rows();
    let named =
        NamedNets { design: &design, nets: &nets, starts: &netlist.inputs, ends: &netlist.outputs };
    let constraints = named.constraints(settings)?;
    let graph = PinGraph::new(&netlist, constraints.clock.map(|clock| clock.net), &mut warnings);
    sort_as_graph(&mut nets, &netlist, &graph);
    log::info!("{} arcs into {} nets", graph.arcs.items.len(), graph.order.len());
    let mut wires = None;
    if let Some(path) = &settings.spef {
        let read = wires.insert(Wires::read(path, &netlist, settings, progress, &mut warnings)?);
        files_read.append(&mut read.files_read);
    } else {
        netlist.cells.warn_of_wire_load(&mut warnings);
    }
    let input_slew = settings.input_slew.unwrap_or(DEFAULT_INPUT_SLEW);
    let output_load = settings.load.unwrap_or(0.0);
    let mut ports = Vec::new();
    for port in &design.ports {
        let load = if port.direction == PinDirection::Input { 0.0 } else { output_load };
        ports.push(PortConditions::uniform(input_slew, load));
    }
    let mut cells = design.instances.iter().filter_map(|instance| netlist.cell(instance));
    let cell_design = CellDesign {
        netlist: &netlist,
        graph: &graph,
        ports: &ports,
        input_slew,
        output_load,
        has_mixed_thresholds: cells.any(|cell| cell.thresholds != library.thresholds),
    };

    let model = settings.wires.unwrap_or(WireModel::Simulated);
    let mut comparison = Vec::new();
    let mut delays = None;
    if settings.compare {
        let simulated =
            CellDelays::new(cell_design, wires.as_ref(), WireModel::Simulated, progress)?;
        let simulated = TimedCells::new(simulated, &constraints)?;
        for quick in [WireModel::Lumped, WireModel::Elmore, WireModel::Ln2Elmore] {
            let estimated = CellDelays::new(cell_design, wires.as_ref(), quick, progress)?;
            comparison
                .push(TimedCells::new(estimated, &constraints)?.compared_with(quick, &simulated));
        }
        comparison.push(simulated.compared_with(WireModel::Simulated, &simulated));
        delays = Some(simulated.design.timed.graph).filter(|_| model == WireModel::Simulated);
    }
    let mut delays = match delays {
        Some(delays) => delays,
        None => CellDelays::new(cell_design, wires.as_ref(), model, progress)?,
    };
    // The wires are freed here, and the arrival times take their room.
    let mut unbounded_sinks = 0;
    if let Some(wires) = wires.filter(|_| settings.crosstalk) {
        unbounded_sinks = add_crosstalk(&mut delays, wires, progress, &mut warnings)?;
    }
    let timed = TimedCells::new(delays, &constraints)?;

    let TimedCells { design: timed_design, clocking } = timed;
    let TimedDesign { timed, latest_arrival, unconstrained_outputs, shortest_period } =
        timed_design;
    let mut paths = timed.worst_paths(settings.paths)?;
    let mut endpoint_paths = timed.endpoint_paths(settings.endpoint_paths)?;
    for path in paths.iter_mut().chain(&mut endpoint_paths) {
        add_pins(path, &timed.graph, &clocking);
    }
    let unconverged_sinks = warn_of_sinks(&timed.graph, &mut warnings);
    let conditions = CellConditions {
        wires: settings.spef.as_ref().map(|_| model),
        has_crosstalk: settings.crosstalk,
        unbounded_sinks,
        unconverged_sinks,
        input_slew: cell_design.input_slew,
        output_load: cell_design.output_load,
        untimed_cells: warn_of_untimed(&timed.graph, &clocking, &constraints, &mut warnings),
    };
    Ok(StaResult {
        counts: netlist.counts(),
        model: DelayModel::Cells(conditions),
        clock: constraints.clock,
        nets,
        timing: timed.timing,
        latest_arrival,
        shortest_period,
        unconstrained_outputs,
        paths,
        endpoint_paths,
        comparison,
        passed: None,
        warnings,
        files_read,
        drivers: netlist.net_drivers(),
        wire_of: netlist.wire_of,
        design,
    })
}

fn sort_as_graph(nets: &mut [NetId], netlist: &CellNetlist, graph: &PinGraph) {
    let mut places = vec![usize::MAX; netlist.wire_of.len()];
    for (place, net) in graph.order.iter().enumerate() {
        places[net.index()] = place;
    }
    nets.sort_by_key(|net| places[netlist.wire_of[net.index()].index()]);
}
