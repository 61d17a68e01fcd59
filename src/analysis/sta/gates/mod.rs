//! Timing with no library: gate primitives, with written delays or those of a gate model.
//!
//! A flip-flop's input is timed as an output of the block and its output as an input.

mod delays;
mod models;
mod netlist;
mod untimed;

use self::delays::GateDelays;
use self::netlist::{GateNetlist, latches_of};
use self::untimed::{coverage, warn_of_latches, warn_of_missing_delays, warn_of_other_clocks};
use super::classes::PathClasses;
use super::comparison::{ClockTiming, TimedDesign, compare_models};
use super::graph::DelayGraph;
use super::paths::TimedGraph;
use super::propagation::{Seed, arrivals};
use super::result::{DelayModel, StaResult, unstated_outputs};
use super::settings::{ConstraintSource, StaSettings, Technology};
use super::time_options::{NamedNets, TimeOptions};
use super::timing::{Dues, PathSet, Timing};
use super::values::DelaySource;
use crate::base::diagnostic::{Error, ErrorKind, Message, Result, WarningKind, Warnings};
use crate::model::by_edge::ByEdge;
use crate::model::constraints::ClockTree;
use crate::model::design::{Design, NetId};
use crate::model::min_max::MinMax;

pub(super) fn time_gates(
    design: Design,
    settings: &StaSettings,
    mut warnings: Warnings,
) -> Result<StaResult> {
    let latches = latches_of(&design);
    let netlist = GateNetlist::new(&design, &latches)?;
    let is_named = |net: &NetId| !design.is_unnamed[net.index()];
    let nets: Vec<NetId> = netlist.order.iter().copied().filter(is_named).collect();
    let named =
        NamedNets { design: &design, nets: &nets, starts: &netlist.starts, ends: &netlist.ends };
    let options = named.time_options(settings)?;
    warn_of_latches(&design, &latches, &mut warnings);
    warn_of_other_clocks(&netlist, options.clock, &mut warnings);
    let technology = settings.technology();
    let source = delay_source(&design, settings)?;
    let time_under = |source| time_under(&netlist, source, technology, &options);

    let mut comparison = Vec::new();
    if settings.compare {
        let simulated = time_under(DelaySource::Simulated)?;
        for source in [DelaySource::Linear, DelaySource::Elmore] {
            comparison.push(compare_models(source.label(), &time_under(source)?, &simulated));
        }
        comparison.push(compare_models(DelaySource::Simulated.label(), &simulated, &simulated));
    } else {
        warn_of_unused_options(settings, source, &mut warnings);
    }
    if source == DelaySource::Annotated {
        warn_of_missing_delays(&design, &mut warnings);
    }
    let TimedDesign { timed, latest_arrival, unconstrained_outputs, mut clocks } =
        time_under(source)?;
    let mut coverage = coverage(&netlist, &latches, options.clock, &timed.timing);
    unstated_outputs(&mut coverage, unconstrained_outputs);
    if let Some(clock) = clocks.first_mut().filter(|_| coverage.gaps.iter().any(|gap| gap.fails)) {
        clock.shortest_period = None;
    }
    Ok(StaResult {
        windows: None,
        counts: netlist.counts(),
        model: DelayModel::Gates { source, technology },
        source: ConstraintSource::Options,
        clocks,
        nets,
        latest_arrival,
        unconstrained_outputs,
        paths: timed.worst_paths(settings.paths)?,
        endpoint_paths: timed.endpoint_paths(settings.endpoint_paths)?,
        timing: timed.timing,
        comparison,
        coverage,
        max_transition: None,
        max_noise: None,
        untimed_types: Vec::new(),
        verdict: None,
        sdf: None,
        sdf_text: None,
        transitions: Vec::new(),
        warnings,
        files_read: Vec::new(),
        drivers: netlist.drivers,
        wire_of: Vec::new(),
        design,
    })
}

fn delay_source(design: &Design, settings: &StaSettings) -> Result<DelaySource> {
    let has_written_delays = design.gates.iter().any(|gate| gate.delay.is_some());
    match settings.delays {
        Some(DelaySource::Annotated) if !has_written_delays => {
            let cause = format!("--delays annotated: {} has no delays", design.file_name());
            let remedy =
                "write them as in nand #(2, 3), or use --delays linear, elmore or simulated";
            Err(Error::new(ErrorKind::Usage, cause, remedy))
        }
        Some(source) => Ok(source),
        None if has_written_delays => Ok(DelaySource::Annotated),
        None => Ok(DelaySource::Linear),
    }
}

fn time_under<'a>(
    netlist: &'a GateNetlist<'a>,
    source: DelaySource,
    technology: Technology,
    options: &TimeOptions,
) -> Result<TimedDesign<GateDelays<'a>>> {
    let graph = GateDelays::new(netlist, source, technology)?;
    let classes = PathClasses::single();
    let mut starts = Vec::new();
    for &net in &netlist.starts {
        let times = options.arrival.of(net).unwrap_or_default();
        starts.push(Seed { net, class: 0, times: ByEdge::from_fn(|edge| MinMax::at(times[edge])) });
    }
    let arrivals = arrivals(&graph, &classes.starts, &starts);
    let latest_at = |&net: &NetId| {
        let (_, times) = arrivals.of(net).next()?;
        times.rise.union(times.fall).latest()
    };
    let Some(latest_arrival) = netlist.ends.iter().filter_map(latest_at).max() else {
        let file = netlist.design.file_name();
        let cause = format!("{file} has no path from an input to an output");
        let remedy = "declare the block's inputs and outputs, or choose a module with --top";
        return Err(Error::new(ErrorKind::Circuit, cause, remedy));
    };

    let period = options.clock.map(|clock| clock.period);
    let mut is_endpoint = vec![false; graph.net_count()];
    let mut endpoints = Vec::new();
    let mut dues = Dues::default();
    let mut unconstrained = Vec::new();
    for &net in netlist.ends.iter().chain(options.required.named.keys()) {
        if std::mem::replace(&mut is_endpoint[net.index()], true) {
            continue;
        }
        let stated = options.required.of(net);
        if stated.is_none() {
            unconstrained.push(net);
        }
        endpoints.push(net);
        dues.push([(0, stated.unwrap_or(ByEdge::both(period.unwrap_or(latest_arrival))))]);
    }
    let shortest_period = unconstrained.iter().filter_map(latest_at).max();
    let clock = options.clock.map(|clock| ClockTiming {
        name: netlist.design.net_name(clock.net).to_owned(),
        period: clock.period,
        tree: Some(ClockTree::Ideal),
        endpoints: unconstrained.iter().filter_map(latest_at).count(),
        worst_slack: shortest_period.map(|latest| clock.period - latest),
        shortest_period,
    });
    let paths = PathSet::new(&graph, &classes, arrivals, &endpoints, dues);
    let timing = Timing::new(classes, vec![paths], endpoints).expect("a path reaches an output");
    Ok(TimedDesign {
        timed: TimedGraph { graphs: vec![graph], timing },
        latest_arrival,
        unconstrained_outputs: if period.is_some() { 0 } else { unconstrained.len() },
        clocks: clock.into_iter().collect(),
    })
}

fn warn_of_unused_options(settings: &StaSettings, source: DelaySource, warnings: &mut Warnings) {
    let is_written = source == DelaySource::Annotated;
    let is_unscaled = is_written || source == DelaySource::Simulated;
    let options = [
        ("--r", settings.r.is_some() && is_written),
        ("--c", settings.c.is_some() && is_written),
        ("--load", settings.load.is_some() && is_written),
        ("--ln2", settings.ln2 && is_unscaled),
    ];
    for (option, _) in options.into_iter().filter(|&(_, is_unused)| is_unused) {
        warnings.add(WarningKind::UNUSED_OPTION, || {
            let cause = format!("{option} has no effect on {} delays", source.label());
            Message::new(
                cause,
                "leave it out, or add --delays linear, --delays elmore or --compare",
            )
        });
    }
}
