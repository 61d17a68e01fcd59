//! The constraints of a run: those of `--sdc`, or the defaults, and over either the options.

use std::path::PathBuf;

use super::netlist::CellNetlist;
use crate::analysis::driver::{DrivingCell, PortConditions, PortDriver};
use crate::analysis::sta::input;
use crate::analysis::sta::settings::StaSettings;
use crate::analysis::sta::time_options::{ClockOption, TimeOptions};
use crate::base::diagnostic::{Error, ErrorKind, Result, Warnings, clip};
use crate::formats::sdc;
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::constraints::{
    Clock, ClockEdge, ClockId, ClockTree, Constraints, PortDelay, PortDrive, Terminal,
};
use crate::model::design::{Design, Time};
use crate::model::library::{CellLibrary, PinDirection};
use crate::model::min_max::MinMax;

/// Adds the files that it reads to `files_read`.
pub(super) fn constraints(
    netlist: &mut CellNetlist,
    settings: &StaSettings,
    options: &TimeOptions,
    files_read: &mut Vec<PathBuf>,
    warnings: &mut Warnings,
) -> Result<Constraints> {
    let design = netlist.design;
    let mut constraints = Constraints::new(design);
    if let Some(path) = &settings.sdc {
        let mut noticed = Warnings::default();
        let read = sdc::read(input::open(path)?, design, netlist.library, &mut noticed)?;
        // If no path is left, a pattern that matched nothing is the likely cause.
        netlist.omissions.merge(noticed.clone());
        warnings.merge(noticed);
        files_read.extend(read.paths);
        constraints = read.constraints;
    }
    let clock = options.clock.map(|clock| set_clock(&mut constraints, design, clock));
    let first_clock = clock.or(constraints.clock_ids().next());
    let rise = first_clock.map(|clock| ClockEdge { clock, edge: Edge::Rise });
    let delay_of = |times: ByEdge<Time>| PortDelay {
        clock: rise,
        delays: ByEdge::from_fn(|edge| MinMax::at(Some(times[edge]))),
    };
    let mut sources: Vec<Terminal> =
        constraints.clocks.iter().flat_map(|it| it.sources.clone()).collect();
    sources.sort_unstable();

    for ((port, own), place) in design.ports.iter().zip(&mut constraints.ports).zip(0..) {
        let is_clock = sources.binary_search(&Terminal::Port(place)).is_ok();
        if is_clock && options.arrival.named.contains_key(&port.net) {
            let cause = format!("--arrival: `{}` is a clock", clip(design.net_name(port.net)));
            return Err(Error::new(
                ErrorKind::Usage,
                cause,
                "move it with set_clock_latency -source",
            ));
        }
        if settings.sdc.is_none() && !is_clock {
            own.input_delays.push(delay_of(ByEdge::default()));
        }
        if settings.sdc.is_none() {
            own.output_delays.push(delay_of(ByEdge::default()));
        }
        if let Some(times) = options.arrival.of(port.net).filter(|_| !is_clock) {
            let clock = own.input_delays.first().and_then(|stated| stated.clock).or(rise);
            own.input_delays = vec![PortDelay { clock, ..delay_of(times) }];
        }
        if let Some(transition) = settings.input_transition() {
            own.drive = ByEdge::both(MinMax::at(PortDrive::Ramp(transition)));
        }
        if let Some(load) = settings.load.filter(|_| port.direction != PinDirection::Input) {
            own.pin_load = ByEdge::both(MinMax::at(load));
            own.wire_load = ByEdge::default();
        }
    }
    for &net in netlist.outputs.iter().chain(options.required.named.keys()) {
        constraints.required.extend(options.required.of(net).map(|times| (net, times)));
    }
    Ok(constraints)
}

/// `--clock` gives a new period to the clock of its port, or else defines a propagated one.
fn set_clock(constraints: &mut Constraints, design: &Design, option: ClockOption) -> ClockId {
    let port = design.ports.iter().position(|port| port.net == option.net);
    let source = Terminal::Port(port.expect("--clock names an input") as u32);
    let clocks = &mut constraints.clocks;
    if let Some(place) = clocks.iter().position(|clock| clock.sources.contains(&source)) {
        let clock = &mut clocks[place];
        let shares =
            ByEdge::from_fn(|edge| clock.waveform[edge].seconds() / clock.period.seconds());
        clock.waveform =
            ByEdge::from_fn(|edge| option.period.times(shares[edge]).unwrap_or_default());
        clock.period = option.period;
        return ClockId(place as u32);
    }
    let clock = Clock::new(design.net_name(option.net).to_owned(), option.period, vec![source]);
    clocks.push(Clock { tree: ClockTree::Propagated, ..clock });
    ClockId(clocks.len() as u32 - 1)
}

/// What each port's stage is told.
pub(super) fn port_conditions<'a>(
    constraints: &Constraints,
    library: &'a CellLibrary,
) -> Vec<PortConditions<'a>> {
    let conditions = constraints.ports.iter().map(|port| PortConditions {
        driver: ByEdge::from_fn(|edge| {
            MinMax::from_fn(|bound| port_driver(port.drive[edge][bound], library))
        }),
        load: ByEdge::from_fn(|edge| port.load(edge)),
    });
    conditions.collect()
}

fn port_driver(drive: PortDrive, library: &CellLibrary) -> PortDriver<'_> {
    match drive {
        PortDrive::Ramp(transition) => PortDriver::Ramp { transition },
        PortDrive::Cell(driving) => {
            let cell = library.cell(driving.cell);
            PortDriver::Cell(DrivingCell {
                cell,
                pin: &cell.pins[driving.to],
                from: Some(driving.from),
                input_transition: driving.input_transition,
            })
        }
    }
}
