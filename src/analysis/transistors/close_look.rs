//! The close look at a deck with transistors: `--explain`, the picture of the path, and what a row opens.

use super::causes::TimedEdge;
use super::estimates::Estimates;
use super::network::Layout;
use super::results::{
    NetworkNode, NetworkResistor, NetworkWorking, StageWorking, TransistorResults,
};
use super::simulation::Simulation;
use super::study::{Study, cause_of};
use crate::analysis::deck::{
    DelayMark, Mark, NodeSamples, Panel, RowQuery, Series, Solution, Waveforms,
};
use crate::analysis::shared::{Comparison, PassingRow, Row, RunScope};
use crate::base::diagnostic::{Error, ErrorKind, Result, clip, did_you_mean, list_some};
use crate::base::units::engineering;
use crate::model::circuit::{Circuit, Edge, NodeId};

/// The picture of a path stacks at most this many of its stages.
const STAGES_DRAWN: usize = 8;
/// The rows of this many nodes open on the page.
const OPENED_NODES: usize = 12;
/// A picture has this many even samples, and a margin of this share of its edges' time on either side.
const SAMPLES: usize = 600;
const MARGIN: f64 = 0.12;

impl Study {
    /// Also returns the waveforms of the path, if pictures are wanted.
    pub fn look_closely(
        &self,
        scope: &RunScope,
        comparison: &Comparison,
    ) -> Result<(TransistorResults, Option<Waveforms>)> {
        let mut results = self.results();
        let layout = self.simulation.prepared.layout();
        if let Some(name) = &scope.settings.explain {
            results.explained =
                self.explain(name, &layout).map_err(|error| error.about("--explain"))?;
        }
        if !scope.extent.page {
            return Ok((results, None));
        }
        for node in self.slowest_nodes(comparison) {
            // A row that does not open must not cost the user the page.
            match self.workings(node, &layout) {
                Ok(workings) => results.details.extend(workings),
                Err(error) => log::info!("the page lacks the details of a node: {error}"),
            }
        }
        let drawn = &self.path_edges[..self.path_edges.len().min(STAGES_DRAWN)];
        let estimates: Vec<_> =
            self.path.iter().flat_map(|path| &path.steps).map(|step| step.estimate).collect();
        let mut waveforms = self.waveforms(drawn, &estimates);
        waveforms.left_out = self.path_edges.len() - drawn.len();
        Ok((results, Some(waveforms)))
    }

    fn slowest_nodes(&self, comparison: &Comparison) -> Vec<NodeId> {
        let printed =
            self.rows.iter().zip(comparison.rows()).filter(|(_, row)| !row.is_of_inner_node());
        let mut edges: Vec<&TimedEdge> = printed.map(|(edge, _)| edge).collect();
        edges.sort_by(|a, b| b.delay.unwrap_or(0.0).total_cmp(&a.delay.unwrap_or(0.0)));
        let mut nodes = Vec::new();
        for edge in edges {
            if nodes.len() < OPENED_NODES && !nodes.contains(&edge.id.node) {
                nodes.push(edge.id.node);
            }
        }
        nodes
    }

    fn explain(&self, name: &str, layout: &Layout) -> Result<Vec<StageWorking>> {
        let node = self.simulation.node_named(name)?;
        let workings = self.workings(node, layout)?;
        if !workings.is_empty() {
            return Ok(workings);
        }
        let is_held = self.simulation.prepared.stages.is_held(node);
        let reason =
            if is_held { "a source holds it" } else { "no input takes it across half the supply" };
        let cause = format!("`{}` has no delay, since {reason}", clip(name));
        Err(Error::new(ErrorKind::Usage, cause, "name a node that has a row"))
    }

    /// One for each of the node's rows, the slower first.
    fn workings(&self, node: NodeId, layout: &Layout) -> Result<Vec<StageWorking>> {
        let simulation = &self.simulation;
        let timing = &simulation.run.timings[node.index()];
        let mut edges: Vec<&TimedEdge> =
            Edge::BOTH.iter().filter_map(|&direction| timing.row(direction)).collect();
        edges.sort_by(|a, b| b.delay.unwrap_or(0.0).total_cmp(&a.delay.unwrap_or(0.0)));
        let estimates = Estimates::new(
            simulation,
            layout,
            edges.iter().copied(),
            RowQuery::new(&self.options),
        )?;
        let mut workings = Vec::new();
        for edge in edges {
            let figures = estimates.figures(edge);
            let cause = cause_of(simulation, &estimates, edge, false);
            let row = Row {
                node: simulation.prepared.circuit.node_name(node),
                figures: &figures,
                cause: Some(&cause),
            };
            workings.push(StageWorking {
                row: PassingRow { position: 0, group: "", row }.kept(),
                waveforms: self.waveforms(&[*edge], &[row.delay_estimate_if_any()]),
                network: edge.conducts().then(|| self.network_working(edge, layout)).transpose()?,
            });
        }
        Ok(workings)
    }

    fn network_working(&self, edge: &TimedEdge, layout: &Layout) -> Result<NetworkWorking> {
        let simulation = &self.simulation;
        let circuit = &simulation.prepared.circuit;
        let (switching, voltages) = (simulation.switching(), &simulation.run.voltages);
        let network =
            layout.network(&layout.snapshot(edge, switching, voltages), switching, voltages)?;
        let solution = Solution::new(&network, &self.options)?;
        let explanation = solution.explain(circuit.node_name(edge.id.node))?;

        let terms = explanation.breakdown.iter().flat_map(|breakdown| &breakdown.capacitors);
        let terms: foldhash::HashMap<&str, f64> =
            terms.map(|term| (term.name.as_str(), term.seconds())).collect();
        let mut positions = vec![None; network.nodes.len()];
        let mut nodes = Vec::new();
        for start in &network.node_starts {
            let name = network.node_name(start.node);
            positions[start.node.index()] = Some(nodes.len());
            nodes.push(NetworkNode {
                name: name.to_owned(),
                load: layout.loads
                    [circuit.find_node(name).expect("a network's nodes are the deck's").index()],
                swings: (start.volts > 0.0) == (edge.direction == Edge::Fall),
                term: terms.get(format!("C{name}").as_str()).copied().unwrap_or(0.0),
            });
        }
        Ok(NetworkWorking {
            upper_rail: network
                .sources
                .first()
                .map(|source| network.node_name(source.ends[0]).to_owned()),
            resistors: resistors_of(&network, &positions),
            nodes,
            tree: solution.pruned_tree(&explanation)?,
            explanation,
        })
    }

    /// The waveforms along `edges`, each the cause of the next, after that of the first one's cause.
    fn waveforms(&self, edges: &[TimedEdge], estimates: &[Option<f64>]) -> Waveforms {
        let Some(first) = edges.first() else { return Waveforms::default() };
        let simulation = &self.simulation;
        let switching = simulation.switching();
        let cause = switching.edge(first.cause);
        let origin = cause.begins();
        let mut panel =
            Panel { edge_start: 0.0, from: 0.0, to: 0.0, marks: Vec::new(), delays: Vec::new() };
        let mut span = [0.0, cause.end.unwrap_or(cause.crossing) - origin];
        for (node, (edge, &estimate)) in edges.iter().zip(estimates).enumerate() {
            let own = switching.edge(edge.id);
            let input = switching.edge(edge.cause);
            let levels = self.options.thresholds.along(edge.direction);
            let volts = |share| simulation.supply().level_along(edge.direction, share);
            for (time, share, is_delay) in [
                (own.start, levels.start, false),
                (own.at, levels.delay, true),
                (own.end, levels.end, false),
            ] {
                panel.marks.extend(time.map(|time| Mark {
                    node,
                    time: time - origin,
                    volts: volts(share),
                    is_delay,
                }));
            }
            let input_crossing = input.at.unwrap_or(input.crossing) - origin;
            panel.delays.push(DelayMark {
                node,
                input_crossing,
                volts: volts(levels.delay),
                delay: edge.delay,
                estimate,
            });
            // An edge takes about as long again from its last threshold to its rail.
            let settled =
                own.crossing + 2.0 * (own.end.unwrap_or(own.crossing) - own.crossing) - origin;
            span = [
                span[0].min(own.begins() - origin),
                span[1].max(settled).max(input_crossing + estimate.unwrap_or(0.0)),
            ];
        }
        let margin = MARGIN * (span[1] - span[0]);
        panel.from = (span[0] - margin).max(-origin);
        panel.to = (span[1] + margin).min(simulation.stop() - origin);

        let even = (0..=SAMPLES)
            .map(|index| panel.from + (panel.to - panel.from) * index as f64 / SAMPLES as f64);
        let mut times: Vec<f64> = even.chain(panel.marks.iter().map(|mark| mark.time)).collect();
        times.sort_by(f64::total_cmp);
        times.dedup();
        let series = |node: NodeId| Series {
            name: simulation.prepared.circuit.node_name(node).to_owned(),
            volts: times
                .iter()
                .map(|time| simulation.run.voltages[node.index()].value_at(origin + time))
                .collect(),
            elmore: None,
        };
        let inputs = vec![series(first.cause.node)];
        let nodes = edges.iter().map(|edge| series(edge.id.node)).collect();
        Waveforms { origin, times, inputs, nodes, panels: vec![panel], ..Waveforms::default() }
    }
}

/// `positions` are by node of the network, and the rail has none.
fn resistors_of(network: &Circuit, positions: &[Option<usize>]) -> Vec<NetworkResistor> {
    let resistors = network.resistors.iter().map(|resistor| NetworkResistor {
        name: network.element_name(resistor.label).to_owned(),
        ends: resistor.ends.map(|end| positions[end.index()]),
        ohms: resistor.value,
    });
    resistors.collect()
}

impl Simulation {
    fn node_named(&self, name: &str) -> Result<NodeId> {
        let circuit = &self.prepared.circuit;
        let stated = self.prepared.stated_nodes;
        circuit.find_node_as_typed(name).filter(|node| node.index() < stated).ok_or_else(|| {
            let names = || circuit.nodes.iter().take(stated).skip(1);
            let remedy =
                did_you_mean(name, names(), &format!("the nodes are: {}", list_some(names())));
            Error::new(ErrorKind::Name, format!("there is no node `{}`", clip(name)), remedy)
        })
    }

    /// The voltage of a node at `times`; or, with none given, at the simulator's own.
    pub fn waveform(&self, name: &str, times: Option<&[f64]>) -> Result<NodeSamples> {
        let samples = &self.run.voltages[self.node_named(name)?.index()];
        let Some(times) = times else {
            return Ok(NodeSamples { times: samples.times.clone(), volts: samples.values.clone() });
        };
        if !times.iter().all(|time| time.is_finite() && *time <= self.stop()) {
            let cause = format!(
                "the times of a waveform do not all lie in the run, which ends at {}",
                engineering(self.stop(), "s")
            );
            return Err(Error::new(
                ErrorKind::Usage,
                cause,
                "ask for earlier times, or lengthen the .tran",
            ));
        }
        Ok(NodeSamples {
            times: times.to_vec(),
            volts: times.iter().map(|&time| samples.value_at(time)).collect(),
        })
    }
}
