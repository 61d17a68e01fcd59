//! Sampled waveforms of a few telling nodes, for the picture and its CSV.

use super::solution::{Levels, Solution};
use crate::analysis::shared::Comparison;
use crate::analysis::shared::Note;
use crate::analysis::shared::Row;
use crate::base::diagnostic::{Message, Result, WarningKind, Warnings, list_some};
use crate::engine::pole_residue::Mode;
use crate::engine::response::{Response, Signal, Trace};
use crate::model::circuit::measure::{Quantity, Voltage};
use crate::model::circuit::{InputEdge, Instant, NodeId};

const UNCONFIRMED_WAVEFORM: WarningKind = WarningKind::once("unconfirmed waveform");

const MAX_NODES: usize = 4;
const SAMPLES_PER_PANEL: usize = 400;
/// A node this much faster than the slowest would be a vertical line.
const LEAST_VISIBLE: f64 = 0.03;
/// A panel shows this many transition times after the delay.
const TRANSITIONS_SHOWN: f64 = 1.6;
/// A node that rings is shown for this many times as long.
const RINGING_SHOWN: f64 = 3.0;
/// Noise is drawn until it has died down to this share of its peak,
const NOISE_TAIL: f64 = 0.02;
/// but for no more than this many times the time that it took to peak.
const LONGEST_NOISE_TAIL: f64 = 50.0;

#[derive(Clone, Debug)]
pub(crate) struct Series {
    pub name: String,
    pub volts: Vec<f64>,
    /// One pole with the node's Elmore delay, under the same input.
    pub elmore: Option<Vec<f64>>,
}

/// The crossing of a threshold.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Mark {
    /// The position in [`Waveforms::nodes`].
    pub node: usize,
    pub time: f64,
    pub volts: f64,
    pub is_delay: bool,
}

/// A row's delay and its estimate, both counted from the input's crossing.
#[derive(Clone, Copy, Debug)]
pub(crate) struct DelayMark {
    /// The position in [`Waveforms::nodes`].
    pub node: usize,
    pub input_crossing: f64,
    /// The node's delay threshold.
    pub volts: f64,
    pub delay: Option<f64>,
    pub estimate: Option<f64>,
}

/// The time around one edge of the input.
#[derive(Clone, Debug)]
pub(crate) struct Panel {
    pub edge_start: f64,
    pub from: f64,
    pub to: f64,
    pub marks: Vec<Mark>,
    pub delays: Vec<DelayMark>,
}

/// Times are counted from `origin`, where the first edge starts.
#[derive(Clone, Debug, Default)]
pub(crate) struct Waveforms {
    pub origin: f64,
    pub times: Vec<f64>,
    pub inputs: Vec<Series>,
    pub nodes: Vec<Series>,
    pub panels: Vec<Panel>,
    /// How many nodes have a row and are not among `nodes`.
    pub left_out: usize,
    /// The names of those `nodes` whose waveforms no method has confirmed.
    pub unconfirmed: Vec<String>,
}

impl Waveforms {
    pub fn warn_of_unconfirmed(&self, warnings: &mut Warnings) {
        if !self.unconfirmed.is_empty() {
            warnings.add(UNCONFIRMED_WAVEFORM, || {
                let names = list_some(self.unconfirmed.iter().map(String::as_str));
                let cause =
                    format!("a waveform did not converge, and is drawn all the same: {names}");
                Message::new(cause, "-v says why")
            });
        }
    }
}

/// The slowest node, the worst estimated and two between; and in the room left, the noisiest.
pub(crate) fn telling_nodes(comparison: &Comparison) -> Vec<NodeId> {
    let mut nodes: Vec<NodeId> = comparison.figures.iter().map(|figures| figures.node).collect();
    nodes.dedup();
    if nodes.len() > MAX_NODES {
        let slowest = comparison.rows().map(|row| time_scale(&row)).fold(0.0, f64::max);
        let visible = comparison.rows().filter(|row| time_scale(row) >= LEAST_VISIBLE * slowest);
        let visible: Vec<Row> = visible.collect();
        nodes.clear();
        for share in [1.0, 0.6, 0.3] {
            let distance = |row: &Row| (time_scale(row) - share * slowest).abs();
            let nearest = visible.iter().min_by(|a, b| distance(a).total_cmp(&distance(b)));
            nodes.extend(nearest.map(|row| row.figures.node));
        }
        let miss = |row: &Row| row.delay_error_pct().map_or(0.0, f64::abs);
        let worst = visible.iter().max_by(|a, b| miss(a).total_cmp(&miss(b)));
        nodes.extend(worst.map(|row| row.figures.node));
        nodes.sort_unstable();
        nodes.dedup();
    }
    let mut noise: Vec<_> = comparison.noise.iter().collect();
    noise.sort_by(|a, b| b.peak.volts.abs().total_cmp(&a.peak.volts.abs()));
    nodes.extend(noise.iter().take((MAX_NODES - nodes.len()).max(1)).map(|noise| noise.node));
    nodes
}

fn time_scale(row: &Row) -> f64 {
    row.delay().unwrap_or(row.elmore())
}

/// A row of a plotted node.
struct PlottedRow<'a> {
    /// The position among the plotted nodes.
    node: usize,
    row: Row<'a>,
    levels: Levels,
}

impl PlottedRow<'_> {
    fn estimate(&self) -> Option<f64> {
        Some(self.row.delay_estimate()).filter(|estimate| estimate.is_finite())
    }

    /// When the edge is nearly over, and its estimate has passed.
    fn end(&self) -> Instant {
        let input = self.levels.input;
        let transition = self.row.transition().unwrap_or(self.row.transition_estimate());
        let settled = time_scale(&self.row).max(0.0)
            + TRANSITIONS_SHOWN * transition.max(0.5 * input.ramp_length());
        let rings = self.row.figures.notes.has(Note::Rings);
        let settled = if rings { RINGING_SHOWN * settled } else { settled };
        let shown = settled.max(1.05 * self.estimate().unwrap_or(0.0));
        input.halfway.plus(shown).min(input.deadline)
    }

    /// One pole with the node's Elmore delay, under the same input.
    fn single_pole(&self) -> Option<Response> {
        let Levels { from, swing, drive, input, .. } = self.levels;
        let gain = swing / (input.to - input.from);
        let mode = Mode { rate: self.row.elmore().recip(), amplitude: gain };
        let response = Response::of_drive(drive, from - gain * input.from, gain, vec![mode]);
        (self.row.elmore() > 0.0).then_some(response)
    }
}

impl Solution<'_> {
    pub fn waveforms(&self, comparison: &Comparison) -> Result<Waveforms> {
        self.waveforms_of(comparison, &telling_nodes(comparison))
    }

    /// The waveforms of chosen nodes, around the edges of their rows in `comparison`.
    pub fn waveforms_of(&self, comparison: &Comparison, nodes: &[NodeId]) -> Result<Waveforms> {
        let stimulus = self.stimulus();
        let levels = self.levels(nodes)?;
        let mut plotted = Vec::new();
        for row in comparison.rows() {
            if let Some(node) = nodes.iter().position(|&node| node == row.figures.node)
                && let Some(levels) =
                    levels.get(&nodes[node]).and_then(|it| it[row.figures.input_edge as usize])
            {
                plotted.push(PlottedRow { node, row, levels });
            }
        }
        let drives = self.drives_to_plot(&plotted, nodes);
        let edges: Vec<_> = drives
            .iter()
            .filter_map(|&drive| stimulus.drives[drive].edge(InputEdge::Leading))
            .collect();
        let starts =
            plotted.iter().map(|row| row.levels.start).chain(edges.iter().map(|edge| edge.start));
        let Some(origin) = starts.reduce(Instant::min) else { return Ok(Waveforms::default()) };

        // With no rows, the picture shows the inputs' edges and the largest peak of noise.
        let noise = comparison.noise.iter().filter(|noise| nodes.contains(&noise.node));
        let largest = noise.max_by(|a, b| a.peak.volts.abs().total_cmp(&b.peak.volts.abs()));
        let edge_ends = edges.iter().map(|edge| edge.halfway.plus(edge.ramp_length()));
        let peak_time = largest.map_or(origin, |noise| Instant::at(noise.peak.time));
        let disturbed = edge_ends.fold(peak_time, Instant::max).since(origin);
        let until = match plotted.iter().map(PlottedRow::end).reduce(Instant::max) {
            Some(end) => end,
            None if disturbed > 0.0 => origin.plus(LONGEST_NOISE_TAIL * disturbed),
            None => Instant::NEVER,
        };
        let voltages = nodes.iter().map(|&plus| Voltage { plus, minus: NodeId::GROUND });
        let signals = self.signals(&voltages.map(Quantity::Voltage).collect::<Vec<_>>(), until)?;
        let Some(signals) = signals.iter().map(Option::as_deref).collect::<Option<Vec<_>>>() else {
            return Ok(Waveforms::default());
        };

        let mut panels = Vec::new();
        for input_edge in InputEdge::BOTH {
            let rows: Vec<_> =
                plotted.iter().filter(|it| it.row.figures.input_edge == input_edge).collect();
            panels.extend(Panel::of_rows(&rows, &signals, origin));
        }
        if panels.is_empty() {
            let noisiest =
                largest.and_then(|noise| nodes.iter().position(|&node| node == noise.node));
            let end = noisiest.and_then(|node| end_of_noise(signals[node], peak_time, until));
            let length = end.map_or(4.0 * disturbed, |end| end.since(origin).max(disturbed));
            panels.push(Panel::spanning(0.0, length));
        }

        let times = sample_times(&panels);
        let instants: Vec<Instant> = times.iter().map(|&time| origin.plus(time)).collect();
        let mut series = Vec::new();
        let mut unconfirmed = Vec::new();
        for (index, &node) in nodes.iter().enumerate() {
            if !signals[index].is_converged() {
                unconfirmed.push(self.circuit().node_name(node).to_owned());
            }
            let estimate =
                plotted.iter().find(|row| row.node == index).and_then(PlottedRow::single_pole);
            series.push(Series {
                name: self.circuit().node_name(node).to_owned(),
                volts: sample(signals[index], &instants),
                elmore: estimate.map(|response| sample(&response.into_signal(stimulus), &instants)),
            });
        }
        let mut inputs = Vec::new();
        for drive in drives {
            inputs.extend(self.input_series(drive, &instants)?);
        }
        let rows_by_node = comparison.figures.chunk_by(|a, b| a.node == b.node);
        let left_out = rows_by_node.filter(|rows| !nodes.contains(&rows[0].node)).count();
        Ok(Waveforms {
            origin: origin.seconds(),
            times,
            inputs,
            nodes: series,
            panels,
            left_out,
            unconfirmed,
        })
    }

    /// The drives that the rows are timed from, and in the room left, others that reach the nodes.
    fn drives_to_plot(&self, plotted: &[PlottedRow], nodes: &[NodeId]) -> Vec<usize> {
        let mut drives = Vec::new();
        for drive in plotted.iter().map(|row| row.levels.drive).chain(self.drives_reaching(nodes)) {
            if drives.len() < MAX_NODES && !drives.contains(&drive) {
                drives.push(drive);
            }
        }
        drives.sort_unstable();
        drives
    }

    /// The node that a drive's first source holds, or else that source's own voltage. A current
    /// has no place on an axis of volts.
    fn input_series(&self, drive: usize, instants: &[Instant]) -> Result<Option<Series>> {
        let circuit = self.circuit();
        let stimulus = self.stimulus();
        let mut sources = circuit.sources.iter().enumerate();
        let Some((index, source)) =
            sources.find(|(index, _)| stimulus.sources[*index].drive == Some(drive))
        else {
            return Ok(None);
        };
        let mut name = circuit.element_name(source.label);
        let mut signal: Box<dyn Signal> =
            Box::new(Response::of_source(stimulus, index).into_signal(stimulus));
        let follows =
            |&end: &NodeId| self.is_held(end) && self.drives_reaching(&[end]).contains(&drive);
        if let Some(plus) = source.ends.into_iter().find(follows) {
            let voltage = Quantity::Voltage(Voltage { plus, minus: NodeId::GROUND });
            if let Some(of_node) = self.signals(&[voltage], Instant::NEVER)?.remove(0) {
                name = circuit.node_name(plus);
                signal = of_node;
            }
        }
        Ok(Some(Series { name: name.to_owned(), volts: sample(&*signal, instants), elmore: None }))
    }
}

/// A signal that was not followed to the end holds its last value.
fn sample(signal: &dyn Signal, instants: &[Instant]) -> Vec<f64> {
    let mut values = Trace::new(signal).values_at(instants);
    values.resize(instants.len(), values.last().copied().unwrap_or(0.0));
    values
}

/// When the noise that peaks at `peak_time` has died down.
fn end_of_noise(signal: &dyn Signal, peak_time: Instant, until: Instant) -> Option<Instant> {
    let trace = Trace::new(signal);
    let rest = trace.value_at(Instant::at(-1.0))?;
    let level = rest + NOISE_TAIL * (trace.value_at(peak_time)? - rest);
    let mut crossings = trace.crossings(level, peak_time);
    let after_peak = crossings.position_from(peak_time.plus(f64::MIN_POSITIVE));
    Some(crossings.get(after_peak, until)?.time)
}

impl Panel {
    fn spanning(edge_start: f64, end: f64) -> Self {
        // With no delay under an ideal step there is no time scale at all.
        let length = if end > edge_start { end - edge_start } else { 1e-9 };
        let from = edge_start - 0.04 * length;
        Self { edge_start, from, to: edge_start + length, marks: Vec::new(), delays: Vec::new() }
    }

    /// `rows` are those of one edge of the input, and `signals` those of the plotted nodes.
    fn of_rows(rows: &[&PlottedRow], signals: &[&dyn Signal], origin: Instant) -> Option<Self> {
        let start = rows.iter().map(|row| row.levels.start).reduce(Instant::min)?;
        let end = rows.iter().map(|row| row.end()).fold(start, Instant::max);
        let mut panel = Self::spanning(start.since(origin), end.since(origin));
        for row in rows {
            let thresholds = row.levels.thresholds;
            let shares =
                [(thresholds.start, false), (thresholds.delay, true), (thresholds.end, false)];
            for (share, is_delay) in shares {
                let volts = row.levels.volts_at(share);
                if let Some(time) = first_crossing(signals[row.node], volts, row) {
                    panel.marks.push(Mark {
                        node: row.node,
                        time: time.since(origin),
                        volts,
                        is_delay,
                    });
                }
            }
            panel.delays.push(DelayMark {
                node: row.node,
                input_crossing: row.levels.input.halfway.since(origin),
                volts: row.levels.volts_at(thresholds.delay),
                delay: row.row.delay(),
                estimate: row.estimate(),
            });
        }
        Some(panel)
    }
}

/// The first crossing of `volts` in the direction of the row's edge.
fn first_crossing(signal: &dyn Signal, volts: f64, row: &PlottedRow) -> Option<Instant> {
    let mut crossings = Trace::new(signal).crossings(volts, row.levels.start);
    let mut position = crossings.position_from(row.levels.start);
    loop {
        let crossing = crossings.get(position, row.end())?;
        if crossing.rises == (row.levels.swing > 0.0) {
            return Some(crossing.time);
        }
        position += 1;
    }
}

/// Denser near the start of each edge, where fast nodes move.
fn sample_times(panels: &[Panel]) -> Vec<f64> {
    let mut times = Vec::new();
    for panel in panels {
        let length = panel.to - panel.edge_start;
        times.extend([panel.from, panel.edge_start - 1e-6 * length]);
        times.extend((0..=SAMPLES_PER_PANEL).map(|index| {
            panel.edge_start + length * (index as f64 / SAMPLES_PER_PANEL as f64).powf(1.5)
        }));
        times.extend(panel.marks.iter().map(|mark| mark.time));
    }
    times.sort_by(f64::total_cmp);
    times.dedup();
    times
}
