//! Measures each different transistor as a switch: its resistance each way, and its three capacitances.
//!
//! Each is measured with all its own parameters, at the supply V and with its body on its own rail. For an
//! nMOS, and with every voltage negated for a pMOS:
//!
//! | Figure | Is |
//! |---|---|
//! | R, passing a low | the mean of Vds/Ids as the drain goes from V to V/2, with the gate at V and the source at 0 |
//! | R, passing a high | the same as the source goes from 0 to V/2, with the gate and the drain at V |
//! | C of a terminal | the charge that takes it from 0 to V with the others at 0, over V |

use rayon::prelude::*;

use super::ngspice::Failure;
use super::samples::Samples;
use super::simulator::{Blame, Fineness, Probes, Setup};
use crate::base::diagnostic::{Result, WarningKind, Warnings, clip};
use crate::formats::spice::{FlatCircuit, SourceTiming};
use crate::model::by_edge::ByEdge;
use crate::model::circuit::{Circuit, NodeId, Waveform};
use crate::model::transistor::{ActiveParts, Polarity, Transistor};

const UNKNOWN_PARAMETER: WarningKind = WarningKind::listed("unknown parameter");

/// A sweep for R is so slow that no capacitance draws any current, and one for C so fast that little leaks.
/// In seconds.
const SLOW_SWEEP: f64 = 1.0;
const FAST_SWEEP: f64 = 4e-9;
const FINENESS: Fineness = Fineness { reltol: 1e-4, trtol: 7.0, least_steps: 150.0 };

/// ngspice sets up a large deck in quadratic time.
const DESIGNS_PER_RUN: usize = 100;

/// A transistor that does not conduct at all counts as this many ohms.
const MOST_OHMS: f64 = 1e15;
/// A smaller capacitance is the rounding of a model that has none.
const LEAST_FARADS: f64 = 1e-21;

/// A transistor as the textbook has it.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) struct SwitchModel {
    /// By the edge of the node that it drives: an nMOS passes a low on a fall.
    pub ohms: ByEdge<f64>,
    pub gate_farads: f64,
    pub drain_farads: f64,
    pub source_farads: f64,
}

/// What a terminal is tied to, for an nMOS.
#[derive(Clone, Copy, PartialEq)]
enum Tie {
    Low,
    High,
    /// A source of its own, which goes through these shares of V at even times.
    Swept(&'static [f64]),
}

/// The ties of the drain, the gate and the source.
type Experiment = [Tie; 3];

const THERE_AND_BACK: Tie = Tie::Swept(&[0.0, 1.0, 0.0]);
const PASSING_LOW: Experiment = [Tie::Swept(&[1.0, 0.5]), Tie::High, Tie::Low];
const PASSING_HIGH: Experiment = [Tie::High, Tie::High, Tie::Swept(&[0.0, 0.5])];
const CHARGING: [Experiment; 3] = [
    [THERE_AND_BACK, Tie::Low, Tie::Low],
    [Tie::Low, THERE_AND_BACK, Tie::Low],
    [Tie::Low, Tie::Low, THERE_AND_BACK],
];

/// The models by design. `volts` is the span of the supply.
///
/// A parameter that ngspice does not know on a transistor's card is taken out of `active`, with a warning.
pub(super) fn measure(
    circuit: &Circuit,
    active: &mut ActiveParts,
    volts: f64,
    setup: &Setup,
    warnings: &mut Warnings,
) -> Result<Vec<SwitchModel>> {
    loop {
        let bench = Bench { active, volts, setup };
        let designs: Vec<usize> = (0..active.designs.len()).collect();
        let parts: Vec<_> =
            designs.par_chunks(DESIGNS_PER_RUN).map(|designs| bench.measure(designs)).collect();
        let parts: Result<Vec<_>, Failure> =
            parts.into_iter().collect::<Result<Vec<_>>>()?.into_iter().collect();
        match parts {
            Ok(parts) => return Ok(parts.concat()),
            Err(Failure::UnknownParameter { model, name })
                if drop_parameter(circuit, active, model, &name, warnings) => {}
            // The nodes of the bench are not the user's.
            Err(Failure::NoConvergence { .. }) => {
                let reason = "it does not converge on a transistor alone".to_owned();
                return Err(Blame { circuit, active }.error(Failure::Other(reason)));
            }
            Err(failure) => return Err(Blame { circuit, active }.error(failure)),
        }
    }
}

/// Takes `name` off every transistor whose model is of the same kind as `model`. Returns whether any had it.
fn drop_parameter(
    circuit: &Circuit,
    active: &mut ActiveParts,
    model: usize,
    name: &str,
    warnings: &mut Warnings,
) -> bool {
    let models = &active.models;
    let kind = |model: usize| (models[model].parameters.get("level"), &models[model].version);
    let mut first = None;
    for design in active.designs.iter_mut().filter(|design| kind(design.model) == kind(model)) {
        if design.parameters.remove(name) {
            first.get_or_insert(design.origin);
        }
    }
    let Some(origin) = first else { return false };
    let cause = format!(
        "ngspice knows no `{name}` for a transistor of model `{}`, so it is left out",
        clip(&models[model].name)
    );
    let blame = Blame { circuit, active };
    warnings.add(UNKNOWN_PARAMETER, || {
        blame.message(origin, cause, "check that the delays do not depend on it")
    });
    true
}

struct Bench<'a> {
    active: &'a ActiveParts,
    volts: f64,
    setup: &'a Setup<'a>,
}

impl Bench<'_> {
    fn measure(&self, designs: &[usize]) -> Result<Result<Vec<SwitchModel>, Failure>> {
        let (passing, charging) = rayon::join(
            || self.currents(designs, &[PASSING_LOW, PASSING_HIGH], SLOW_SWEEP),
            || self.currents(designs, &CHARGING, FAST_SWEEP),
        );
        let (passing, charging) = match (passing?, charging?) {
            (Ok(passing), Ok(charging)) => (passing, charging),
            (Err(failure), _) | (_, Err(failure)) => return Ok(Err(failure)),
        };
        let mut models = Vec::with_capacity(designs.len());
        for ((&design, passing), charging) in
            designs.iter().zip(passing.as_chunks::<2>().0).zip(charging.as_chunks::<3>().0)
        {
            let [strong, weak] = passing.each_ref().map(|current| self.resistance(current));
            let [drain_farads, gate_farads, source_farads] = charging
                .each_ref()
                .map(|current| self.capacitance(current))
                .map(|farads| if farads < LEAST_FARADS { 0.0 } else { farads });
            let ohms = match self.active.designs[design].polarity {
                Polarity::N => ByEdge { fall: strong, rise: weak },
                Polarity::P => ByEdge { rise: strong, fall: weak },
            };
            models.push(SwitchModel { ohms, gate_farads, drain_farads, source_farads });
        }
        Ok(Ok(models))
    }

    /// The mean of Vds / Ids, where Vds = V (1 − t / 2T) falls evenly in time.
    fn resistance(&self, current: &Samples) -> f64 {
        let ohms = |time: f64, amperes: f64| {
            (self.volts * (1.0 - 0.5 * time / SLOW_SWEEP) / amperes.abs()).min(MOST_OHMS)
        };
        current.integral(0.0, SLOW_SWEEP, ohms) / SLOW_SWEEP
    }

    /// The way up takes Q + leak, and the way down −Q + leak, so half their difference is Q.
    fn capacitance(&self, current: &Samples) -> f64 {
        let charge = |from, to| current.integral(from, to, |_, amperes| amperes);
        let turn = 0.5 * FAST_SWEEP;
        0.5 * (charge(0.0, turn) - charge(turn, FAST_SWEEP)).abs() / self.volts
    }

    /// The current into the swept terminal in each experiment on each design, all in one run of `length`.
    fn currents(
        &self,
        designs: &[usize],
        experiments: &[Experiment],
        length: f64,
    ) -> Result<Result<Vec<Samples>, Failure>> {
        let mut circuit = Circuit::new();
        let mut transistors = Vec::new();
        let mut swept = Vec::new();
        circuit.add_source("V", "n", "0", Waveform::dc(self.volts))?;
        circuit.add_source("V", "p", "0", Waveform::dc(-self.volts))?;
        for &design in designs {
            let (high, volts) = match self.active.designs[design].polarity {
                Polarity::N => (circuit.node("n"), self.volts),
                Polarity::P => (circuit.node("p"), -self.volts),
            };
            for experiment in experiments {
                let mut nodes = [NodeId::GROUND; 3];
                for (node, tie) in nodes.iter_mut().zip(experiment) {
                    match tie {
                        Tie::Low => {}
                        Tie::High => *node = high,
                        Tie::Swept(shares) => {
                            let name = swept.len().to_string() + "s";
                            let step = length / (shares.len() - 1) as f64;
                            let points = shares
                                .iter()
                                .enumerate()
                                .map(|(index, share)| (index as f64 * step, share * volts));
                            swept.push(circuit.sources.len());
                            circuit.add_source(
                                "V",
                                &name,
                                "0",
                                Waveform::piecewise_linear(points),
                            )?;
                            *node = circuit.node(&name);
                        }
                    }
                }
                let [drain, gate, source] = nodes;
                let label = circuit.joined_label(["M", ""]);
                transistors.push(Transistor {
                    label,
                    drain,
                    gate,
                    source,
                    body: NodeId::GROUND,
                    further_nodes: Vec::new(),
                    design,
                    starts_off: false,
                });
            }
        }
        let active = ActiveParts {
            transistors,
            designs: self.active.designs.clone(),
            models: self.active.models.clone(),
            environment: self.active.environment,
            ..ActiveParts::default()
        };
        let sources: Vec<Waveform> =
            circuit.sources.iter().map(|source| source.waveform.clone()).collect();
        let flat = FlatCircuit {
            circuit: &circuit,
            active: &active,
            stated_nodes: circuit.nodes.len(),
            sources: &sources,
            starts_from_stated: false,
            floating: &[],
            is_adrift: &vec![false; circuit.nodes.len()],
            timing: SourceTiming { stop: length, step_length: 0.0 },
        };
        let probes = Probes { nodes: &[], resolution: 0.0, sources: &swept, inductors: &[] };
        let readings = self.setup.run(&flat, &probes, FINENESS, 0.0..0.0)?;
        Ok(readings.map(|readings| readings.source_currents.into_iter().flatten().collect()))
    }
}
