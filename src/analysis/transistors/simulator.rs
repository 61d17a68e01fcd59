//! One run of a circuit through ngspice: writes the deck, tries other settings where it will not converge,
//! and says what went wrong in terms of the user's own files.

use std::ops::Range;

use super::ngspice::{Failure, IgnoredParameter, Ngspice, Recording, Transient, Vector};
use super::samples::Samples;
use crate::base::diagnostic::{
    Error, ErrorKind, Message, Result, WarningKind, Warnings, clip, list_some,
};
use crate::base::progress::Progress;
use crate::base::text::Span;
use crate::base::units::{engineering, trimmed};
use crate::formats::spice::{DeckWriter, FlatCircuit, Naming};
use crate::model::circuit::{Circuit, NodeId};
use crate::model::thresholds::Thresholds;
use crate::model::transistor::ActiveParts;

const IGNORED_PARAMETER: WarningKind = WarningKind::listed("ignored parameter");

/// What is added to the options when a run will not converge, in the order in which it is tried.
const RESCUES: [&str; 3] = [
    "",
    " method=gear itl4=100",
    " method=gear itl4=500 itl1=1000 abstol=1e-10 vntol=1e-5 chgtol=1e-14",
];

/// ngspice's first step is a hundredth of the print step, and has no error control. In seconds.
const PRINT_STEP: f64 = 1e-13;

/// How decks are simulated.
#[derive(Clone, Copy)]
pub(crate) struct Setup<'a> {
    pub ngspice: &'a Ngspice,
    /// The top of the supply, in place of the highest source.
    pub vdd: Option<f64>,
    pub thresholds: Thresholds,
    /// The length that each edge of each source is given.
    pub ramp: Option<f64>,
    pub progress: &'a Progress,
    /// The run is the whole job, so its time is the progress.
    pub shows_progress: bool,
}

/// How finely a run is stepped.
///
/// ngspice lets each step's error in a charge reach `trtol × reltol` of that charge, and the error of a delay
/// falls as the 2/3 power of that product. Where there is no charge, only the longest step limits it.
#[derive(Clone, Copy, Debug)]
pub(super) struct Fineness {
    pub reltol: f64,
    pub trtol: f64,
    pub least_steps: f64,
}

impl Fineness {
    /// The `.options` and the `.tran` card.
    pub fn cards(self, flat: &FlatCircuit, rescue: &str) -> String {
        let Self { reltol, trtol, least_steps } = self;
        let stop = flat.timing.stop;
        let longest_step = stop / least_steps;
        let print_step = PRINT_STEP.clamp(1e-6 * longest_step, longest_step);
        let start = if flat.starts_from_stated { " uic" } else { "" };
        // The usual floor of 10 fC is more than a small gate holds; one of 1 aC makes ngspice give up.
        let charge = if rescue.contains("chgtol") { "" } else { " chgtol=1e-16" };
        format!(
            ".options reltol={reltol} trtol={trtol}{charge} noinit{rescue}\n.tran {} {} 0 {}{start}",
            trimmed(print_step, 3),
            trimmed(stop, 15),
            trimmed(longest_step, 3)
        )
    }
}

/// What is to be kept of a run.
pub(super) struct Probes<'a> {
    pub nodes: &'a [NodeId],
    /// The least change of a voltage that matters.
    pub resolution: f64,
    /// Positions among the voltage sources, and among the inductors.
    pub sources: &'a [usize],
    pub inductors: &'a [usize],
}

/// The waveforms of some [`Probes`], in their order. A source that the deck leaves out has no current.
pub(super) struct Readings {
    pub voltages: Vec<Samples>,
    pub source_currents: Vec<Option<Samples>>,
    pub inductor_currents: Vec<Option<Samples>>,
    pub time_points: usize,
    pub ignored: Vec<IgnoredParameter>,
}

impl Setup<'_> {
    /// `share` is the part of the progress that this run is.
    pub(super) fn run(
        &self,
        flat: &FlatCircuit,
        probes: &Probes,
        fineness: Fineness,
        share: Range<f64>,
    ) -> Result<Result<Readings, Failure>> {
        let writer = DeckWriter::new(flat, Naming::Generated);
        let sources: Vec<_> =
            probes.sources.iter().map(|&source| writer.source_name(source)).collect();
        let inductors: Vec<_> =
            probes.inductors.iter().map(|&inductor| writer.inductor_name(inductor)).collect();
        let mut vectors = Vec::new();
        for &node in probes.nodes {
            vectors.push(Vector {
                name: format!("v({})", writer.node(node)),
                resolution: probes.resolution,
            });
        }
        for element in sources.iter().chain(&inductors).flatten() {
            vectors.push(Vector {
                name: format!("i({})", element.to_ascii_lowercase()),
                resolution: 0.0,
            });
        }
        let saves: String =
            vectors.iter().map(|vector| format!(".save {}\n", vector.name)).collect();
        let share = if self.shows_progress { share } else { 0.0..0.0 };
        let mut first_failure = None;
        for rescue in RESCUES {
            let deck =
                writer.text("rcverify", &[], &format!("{saves}{}\n", fineness.cards(flat, rescue)));
            let transient = Transient {
                deck: &deck,
                stop: flat.timing.stop,
                vectors: &vectors,
                progress: self.progress,
                share: share.clone(),
            };
            match self.ngspice.run(&transient)? {
                Ok(Recording { samples, time_points, ignored }) => {
                    log::info!("ngspice took {time_points} time points at {fineness:?}{rescue}");
                    let mut samples = samples.into_iter();
                    let voltages = samples.by_ref().take(probes.nodes.len()).collect();
                    let mut current = |name: &Option<&str>| name.and_then(|_| samples.next());
                    let source_currents = sources.iter().map(&mut current).collect();
                    let inductor_currents = inductors.iter().map(current).collect();
                    return Ok(Ok(Readings {
                        voltages,
                        source_currents,
                        inductor_currents,
                        time_points,
                        ignored,
                    }));
                }
                Err(failure @ Failure::NoConvergence { .. }) => {
                    first_failure.get_or_insert(failure)
                }
                Err(failure) => return Ok(Err(failure)),
            };
        }
        Ok(Err(first_failure.expect("some settings were tried")))
    }
}

/// The user's own circuit, for the places and the names in messages.
#[derive(Clone, Copy)]
pub(super) struct Blame<'a> {
    pub circuit: &'a Circuit,
    pub active: &'a ActiveParts,
}

impl Blame<'_> {
    /// Where a message about the whole run points: at the first transistor.
    pub fn origin(&self) -> Span {
        self.active.transistors.first().map_or(Span::NONE, |first| first.label.origin)
    }

    pub fn message(&self, origin: Span, cause: String, remedy: &str) -> Message {
        Message::new(cause, remedy).at(self.circuit.files.locate(origin))
    }

    /// Where the first device that has this model was written.
    pub fn first_user(&self, model: usize) -> Span {
        let designs = self.active.designs.iter().map(|design| (design.model, design.origin));
        let diodes = self.active.diodes.iter().map(|diode| (diode.model, diode.label.origin));
        designs
            .chain(diodes)
            .find(|&(used, _)| used == model)
            .map_or(Span::NONE, |(_, origin)| origin)
    }

    pub fn error(&self, failure: Failure) -> Error {
        let models = &self.active.models;
        match failure {
            Failure::LacksModel(model) => {
                let model = &models[model];
                let level = model.parameters.get("level").unwrap_or(1.0);
                let cause = format!(
                    "this ngspice has no model of level {level}, which `{}` is",
                    clip(&model.name)
                );
                let remedy = "it has levels 1 to 3, BSIM3 (8, 49) and BSIM4 (14, 54), among others, and no FinFET: use a planar process";
                self.message(model.origin, cause, remedy).error(ErrorKind::Unsupported)
            }
            Failure::UnknownParameter { model, name } => {
                let cause = format!(
                    "ngspice knows no parameter `{name}` for a device of model `{}`",
                    clip(&models[model].name)
                );
                self.message(self.first_user(model), cause, "take it off the card")
                    .error(ErrorKind::Unsupported)
            }
            Failure::BadModel { model: Some(model), reason } => {
                let cause = format!(
                    "ngspice refuses model `{}` at the size of its transistors: {reason}",
                    clip(&models[model].name)
                );
                let remedy =
                    "check the sizes against the process, their suffixes, and .option scale";
                self.message(models[model].origin, cause, remedy).error(ErrorKind::Circuit)
            }
            Failure::NoConvergence { time, node } => self.no_convergence(time, node),
            Failure::BadModel { reason, .. } | Failure::Other(reason) => {
                let cause = format!("ngspice could not simulate the circuit: {}", clip(&reason));
                let remedy = "check the values of the models, and that the program is ngspice";
                self.message(self.origin(), cause, remedy).error(ErrorKind::Solver)
            }
        }
    }

    fn no_convergence(&self, time: f64, node: Option<usize>) -> Error {
        let mut cause = if time > 0.0 {
            format!("the simulation does not converge beyond {}", engineering(time, "s"))
        } else {
            "the simulation does not converge on an operating point".to_owned()
        };
        let mut origin = self.origin();
        if let Some(node) =
            node.filter(|&node| node < self.circuit.nodes.len()).map(|node| NodeId(node as u32))
        {
            cause += &format!(", at node `{}`", clip(self.circuit.node_name(node)));
            let mut transistors = self.active.transistors.iter();
            let touching = transistors
                .find(|each| [each.drain, each.gate, each.source, each.body].contains(&node));
            origin =
                touching.map_or_else(|| self.circuit.origin_of(node), |each| each.label.origin);
        }
        let remedy = "give each node some capacitance and a path to a source, slow the sources' edges, or state the start with .ic";
        self.message(origin, cause, remedy).error(ErrorKind::Solver)
    }

    /// One warning for each model as the user knows it, however many bins it has.
    pub fn warn_of_ignored(&self, ignored: &[IgnoredParameter], warnings: &mut Warnings) {
        let mut warned: Vec<&str> = Vec::new();
        for of_model in ignored.chunk_by(|a, b| a.model == b.model) {
            let Some(model) = self.active.models.get(of_model[0].model) else { continue };
            let matters =
                |name: &&str| model.parameters.get(name).is_some_and(|value| value != 0.0);
            let names: Vec<&str> =
                of_model.iter().map(|each| each.name.as_str()).filter(matters).collect();
            if !names.is_empty() && !warned.contains(&model.name.as_str()) {
                warned.push(&model.name);
                let cause = format!(
                    "ngspice passes over parameters of model `{}`: {}",
                    clip(&model.name),
                    list_some(names)
                );
                let remedy = "they are another simulator's, whose delays may differ for that";
                warnings.add(IGNORED_PARAMETER, || self.message(model.origin, cause, remedy));
            }
        }
    }
}
