//! Decides how the run starts and what each source does in it.
//!
//! Each source, of voltage or of current, is written as `rest + amplitude × shape(t)`. Sources of
//! one shape share a [`Drive`], and a solver works out one response for each drive, however many
//! sources follow it. Initial conditions are one more drive.

use std::collections::BTreeMap;

use crate::base::diagnostic::{Message, WarningKind, Warnings, clip};
pub(crate) use crate::model::circuit::Start;
use crate::model::circuit::{
    Circuit, Edgeless, InputEdge, Instant, Passive, Piece, Source, SourceEdge, Waveform,
};

const IGNORED_INITIAL_CONDITION: WarningKind = WarningKind::once("ignored initial condition");
const IGNORED_SINE: WarningKind = WarningKind::once("ignored sine");

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Role {
    /// Sources that share one shape.
    Input,
    /// Initial conditions at switch-on. Letting them go is a step, and part of each node's swing.
    Release,
    /// Initial conditions beside a source that changes. They die away, and are no part of a swing.
    Transient,
}

/// A shape in time, from 0 at first to 1 at its far level.
#[derive(Clone, Debug)]
pub(crate) struct Drive {
    pub role: Role,
    pub shape: Waveform,
    edges: [Option<SourceEdge>; 2],
}

impl Drive {
    fn new(role: Role, shape: Waveform) -> Self {
        Self { role, edges: shape.edges(), shape }
    }

    pub fn edge(&self, which: InputEdge) -> Option<&SourceEdge> {
        let [leading, trailing] = &self.edges;
        match which {
            InputEdge::Leading => leading.as_ref(),
            InputEdge::Trailing => trailing.as_ref(),
        }
    }

    /// Whether it only ever rises.
    pub fn is_monotone(&self) -> bool {
        self.shape.repeat.is_none() && self.shape.pieces.iter().all(|piece| piece.change() >= 0.0)
    }

    /// How far it moves on this edge.
    pub fn travel(&self, which: InputEdge) -> f64 {
        self.edge(which).map_or(0.0, |edge| edge.to - edge.from)
    }

    /// Halfway between its two levels on this edge; if it has no such edge, where it last stopped.
    pub fn middle(&self, which: InputEdge) -> f64 {
        match self.edge(which) {
            Some(edge) => 0.5 * (edge.from + edge.to),
            None => self.edge(InputEdge::Leading).map_or(0.0, |edge| edge.to),
        }
    }
}

/// A source is `rest + amplitude × shape(t)`.
#[derive(Clone, Copy, Debug)]
pub(crate) struct SourceLevel {
    pub rest: f64,
    pub amplitude: f64,
    pub drive: Option<usize>,
}

impl SourceLevel {
    pub fn is_zero(&self) -> bool {
        self.rest == 0.0 && self.drive.is_none()
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Stimulus {
    pub start: Start,
    /// Sources with no edge of their own were replaced by a step of 1 V or 1 A.
    pub steps_edgeless: bool,
    /// The circuit's voltage sources, then its current sources.
    pub sources: Vec<SourceLevel>,
    /// The inputs, then the initial conditions if there are any.
    pub drives: Vec<Drive>,
}

/// The drives by the start and length of their first pieces, so that few shapes need be compared.
type DriveIndex = BTreeMap<[u64; 2], Vec<usize>>;

impl Stimulus {
    /// `ramp` replaces each input by a straight ramp of that length.
    pub fn new(circuit: &Circuit, ramp: Option<f64>, warnings: &mut Warnings) -> Self {
        let sources = || circuit.sources.iter().chain(&circuit.current_sources);
        let switches = sources().any(|source| source.waveform.changes());
        let steps_edgeless = !switches && sources().any(|source| source.edgeless.is_some());
        let start = if !switches && !steps_edgeless {
            Start::SwitchOn
        } else if circuit.skips_operating_point {
            Start::Stated
        } else {
            Start::OperatingPoint
        };
        let mut stimulus = Self { start, steps_edgeless, sources: Vec::new(), drives: Vec::new() };
        let mut index = DriveIndex::new();
        for source in sources() {
            let level = stimulus.level_of(source, ramp, &mut index);
            stimulus.sources.push(level);
        }
        stimulus.warn(circuit, ramp, warnings);

        let is_stated = !circuit.node_starts.is_empty()
            || !circuit.capacitor_starts.is_empty()
            || !circuit.inductor_starts.is_empty();
        if start == Start::Stated || is_stated {
            stimulus.drives.push(match start {
                Start::SwitchOn => Drive::new(Role::Release, unit_step()),
                _ => Drive::new(Role::Transient, Waveform::dc(0.0)),
            });
        }
        stimulus
    }

    fn level_of(
        &mut self,
        source: &Source,
        ramp: Option<f64>,
        index: &mut DriveIndex,
    ) -> SourceLevel {
        let waveform = &source.waveform;
        let first = waveform.initial;
        let (rest, amplitude, mut shape) = if self.steps_edgeless && source.edgeless.is_some() {
            (0.0, 1.0, unit_step())
        } else if self.start == Start::SwitchOn && first != 0.0 {
            (0.0, first, unit_step())
        } else if waveform.changes() {
            (first, waveform.far_level() - first, waveform.normalised())
        } else {
            return SourceLevel { rest: first, amplitude: 0.0, drive: None };
        };
        if let Some(length) = ramp {
            let start = shape.edges()[0].map_or(Instant::ZERO, |edge| edge.start);
            shape = Waveform::from_pieces(0.0, [Piece::line(start, length, 0.0, 1.0)]);
        }
        SourceLevel { rest, amplitude, drive: Some(self.drive_of(shape, index)) }
    }

    /// The drive of this shape, which is added if it is new.
    fn drive_of(&mut self, shape: Waveform, index: &mut DriveIndex) -> usize {
        let first = &shape.pieces[0];
        let alike =
            index.entry([first.start.seconds(), first.duration].map(f64::to_bits)).or_default();
        if let Some(&known) = alike.iter().find(|&&drive| self.drives[drive].shape == shape) {
            return known;
        }
        alike.push(self.drives.len());
        self.drives.push(Drive::new(Role::Input, shape));
        self.drives.len() - 1
    }

    fn warn(&self, circuit: &Circuit, ramp: Option<f64>, warnings: &mut Warnings) {
        for (sources, unit) in [(&circuit.sources, "V"), (&circuit.current_sources, "A")] {
            for source in sources {
                if source.edgeless == Some(Edgeless::Sine) && !self.steps_edgeless {
                    warnings.add(IGNORED_SINE, || held_sine_message(circuit, source, unit));
                }
            }
        }
        if self.start == Start::OperatingPoint {
            let capacitors =
                circuit.capacitor_starts.iter().map(|start| &circuit.capacitors[start.capacitor]);
            let inductors =
                circuit.inductor_starts.iter().map(|start| &circuit.inductors[start.inductor]);
            for element in capacitors.chain(inductors) {
                warnings.add(IGNORED_INITIAL_CONDITION, || unused_ic_message(circuit, element));
            }
        }
        if ramp.is_some() && self.drives.is_empty() {
            warnings.add(WarningKind::UNUSED_OPTION, || {
                Message::new(
                    "--ramp has no effect: the circuit has no input to replace",
                    "leave it out",
                )
            });
        }
    }

    /// The drive of the initial conditions, if there are any.
    pub fn initial_drive(&self) -> Option<usize> {
        let last = self.drives.len().checked_sub(1)?;
        (self.drives[last].role != Role::Input).then_some(last)
    }

    /// Whether any input comes back from its far level.
    pub fn has_trailing_edge(&self) -> bool {
        self.drives.iter().any(|drive| drive.edge(InputEdge::Trailing).is_some())
    }

    /// How far `source` moves when `drive` goes from 0 to 1.
    #[inline]
    pub fn share(&self, source: usize, drive: usize) -> f64 {
        let level = &self.sources[source];
        if level.drive == Some(drive) { level.amplitude } else { 0.0 }
    }

    /// How far `source` moves on this edge.
    pub fn travel(&self, source: usize, which: InputEdge) -> f64 {
        let level = &self.sources[source];
        level.drive.map_or(0.0, |drive| level.amplitude * self.drives[drive].travel(which))
    }

    /// What `source` really does in this run.
    pub fn waveform_of(&self, source: usize) -> Waveform {
        let SourceLevel { rest, amplitude, drive } = self.sources[source];
        let Some(drive) = drive else { return Waveform::dc(rest) };
        let shape = &self.drives[drive].shape;
        let pieces = shape
            .pieces
            .iter()
            .map(|piece| piece.rescaled(-rest / amplitude, amplitude.recip()))
            .collect();
        Waveform { initial: rest, pieces, repeat: shape.repeat }
    }
}

fn unit_step() -> Waveform {
    Waveform::ramp(0.0, 1.0, 0.0)
}

fn held_sine_message(circuit: &Circuit, source: &Source, unit: &str) -> Message {
    let cause = format!(
        "{} has no edge, and is held at {} {unit} while another source switches",
        clip(circuit.element_name(source.label)),
        source.waveform.initial
    );
    Message::new(cause, "to switch it too, give it a PULSE or PWL")
        .at(circuit.files.locate(source.label.origin))
}

fn unused_ic_message(circuit: &Circuit, element: &Passive) -> Message {
    let cause = format!(
        "ic= of {} is not used: as in SPICE, the circuit starts at its operating point",
        clip(circuit.element_name(element.label))
    );
    Message::new(cause, "use .ic, or start the run with uic")
        .at(circuit.files.locate(element.label.origin))
}
