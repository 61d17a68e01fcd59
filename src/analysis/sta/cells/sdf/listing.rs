//! Every delay of a design as SDF names them: by the two pins of a cell path or of a wire.
//!
//! Delays are in seconds, and not derated.

use crate::analysis::sta::cells::delays::CellDelays;
use crate::analysis::sta::cells::netlist::PinId;
use crate::model::annotation::{EdgeDelays, either};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::Edge;
use crate::model::library::{ArcKind, TimingArc};
use crate::model::min_max::MinMax;

/// All the arcs between two pins of an instance.
pub(super) struct CellPath {
    pub from: PinId,
    pub to: PinId,
    /// That of the first arc.
    pub kind: ArcKind,
    /// By the edge of `from`: it drives the output, and does not only let go of it.
    pub drives: ByEdge<bool>,
    /// By the edge of `from`: the shortest and the longest over the arcs.
    pub delays: ByEdge<EdgeDelays>,
}

/// The longest and the shortest delay to one edge of the output, from either edge of the input.
pub(super) fn to_edge(delays: &ByEdge<EdgeDelays>, edge: Edge) -> Option<MinMax<f64>> {
    either(delays.rise[edge], delays.fall[edge])
}

/// The paths that end at `to`, whose inputs are connected. There is none for a port.
pub(super) fn cell_paths(delays: &CellDelays, to: PinId) -> Vec<CellPath> {
    let netlist = delays.design.netlist;
    let mut paths: Vec<CellPath> = Vec::new();
    let Some(instance) = netlist.instance_of(to) else { return paths };
    let Some((cell, output)) = netlist.cell(instance).zip(netlist.pin(to).library_pin) else {
        return paths;
    };
    let arcs = &delays.design.graph.arcs;
    // The graph has the arcs that carry paths, in the order of the library.
    let places = arcs.range(netlist.pin(to).wire);
    let mut places = places.filter(|&place| arcs.items[place].to == to).peekable();
    for arc in &output.arcs {
        let Some(from) = netlist.find_pin(instance, &cell.pins[arc.from]) else { continue };
        let place = places.next_if(|&place| std::ptr::eq(arcs.items[place].library_arc, arc));
        let known = paths.iter().rposition(|path| path.from == from).unwrap_or_else(|| {
            paths.push(CellPath {
                from,
                to,
                kind: arc.kind,
                drives: ByEdge::both(false),
                delays: ByEdge::default(),
            });
            paths.len() - 1
        });
        for input in Edge::BOTH {
            for output in Edge::BOTH {
                let delay = match place {
                    Some(place) => delays.gate_seconds(place, input, output),
                    None => read_tables(delays, arc, (from, input), (to, output)),
                };
                let path = &mut paths[known];
                path.delays[input][output] = either(path.delays[input][output], delay);
                path.drives[input] |= delay.is_some() && arc.kind != ArcKind::ThreeStateDisable;
            }
        }
    }
    paths
}

/// The delay of an arc that carries no path here, such as a clear, or one from the data of a latch.
fn read_tables(
    delays: &CellDelays,
    arc: &TimingArc,
    (from, input): (PinId, Edge),
    (to, output): (PinId, Edge),
) -> Option<MinMax<f64>> {
    let tables = arc.tables_between(input, output)?;
    let transition = Some(delays.transition(from, input)).filter(|it| it.exists())?;
    let load = delays.at_driver(to)[output].ceff;
    Some(MinMax::from_fn(|bound| tables.delay.at(transition[bound], load[bound])))
}

/// From the drivers of its net to `sink`, with any crosstalk; `None` for an edge that never comes.
pub(super) fn wire_delays(delays: &CellDelays, sink: PinId) -> EdgeDelays {
    ByEdge::from_fn(|edge| {
        delays.transition(sink, edge).exists().then(|| delays.wire_seconds(sink, edge))
    })
}

/// The drivers from which a wire leads to `sink`.
pub(super) fn drivers_of(delays: &CellDelays, sink: PinId) -> impl Iterator<Item = PinId> {
    let netlist = delays.design.netlist;
    netlist.drivers.of(netlist.pin(sink).wire).iter().copied().filter(move |&driver| driver != sink)
}
