//! Answers a deck's `.measure` cards.
//!
//! [`evaluate_measures`] reads the cards off any signals. [`Solution::answers`] gives it those of the
//! circuit's solution, and withholds the ones that would mislead.

mod answers;
mod evaluator;
mod outcome;

pub(crate) use answers::{MeasureOutcome, MeasuredSignal, answered_measures, evaluate_measures};
pub(crate) use outcome::{MeasureResult, Unanswered};

use super::neighbours::LeftOutDevices;
use super::solution::{SignalMethod, Solution};
use crate::base::diagnostic::{Message, Result, WarningKind, Warnings};
use crate::engine::equations::Start;
use crate::engine::response::CheckedSignal;
use crate::model::circuit::measure::{MeasureCard, Quantity};
use crate::model::circuit::{Edgeless, Instant};
use crate::model::line::{LineDetail, lumped_in_detail};

use self::evaluator::QuantityList;

const MEASURED_FROM_SWITCH_ON: WarningKind = WarningKind::once("measured from switch on");

/// How closely the answer from a coarser run must agree, where there are inductors,
const SECOND_RUN_TOLERANCE: f64 = 1e-3;
/// and that from a coarser ladder, for the current into a distributed line.
const SECOND_LADDER_TOLERANCE: f64 = 1e-5;

impl Solution<'_> {
    /// The results in the order of the cards. A card with no answer gets a warning in its place.
    pub fn answers(
        &self,
        cards: &[MeasureCard],
        warnings: &mut Warnings,
    ) -> Result<Vec<MeasureResult>> {
        let Some(first) = cards.first() else { return Ok(Vec::new()) };
        self.warn_of_switch_on(first, warnings);
        let reads_current = || QuantityList::of(cards).quantities.iter().any(is_current);
        let outcomes = if self.replaces_a_source() {
            vec![Err(Unanswered::SineNotSimulated); cards.len()]
        } else if !self.circuit().lines.is_empty() && reads_current() {
            self.outcomes_on_finer_ladders(cards)?
        } else {
            self.outcomes(cards)?
        };
        Ok(answered_measures(cards, outcomes, &self.circuit().files, warnings))
    }

    /// As for a row, what the quickest method leaves in doubt is taken from the slower one.
    fn outcomes(&self, cards: &[MeasureCard]) -> Result<Vec<MeasureOutcome>> {
        let by_method = |method| {
            let simulate =
                |quantities: &[_], until| self.measured_signals(method, quantities, until);
            evaluate_measures(cards, simulate, SECOND_RUN_TOLERANCE, self.progress)
        };
        let is_in_doubt =
            |outcome: &MeasureOutcome| outcome.as_ref().is_ok_and(|it| !it.is_converged);
        let mut outcomes = by_method(SignalMethod::Quickest)?;
        if outcomes.iter().any(is_in_doubt) && self.has_slower_method() {
            for (outcome, again) in outcomes.iter_mut().zip(by_method(SignalMethod::Models)?) {
                if is_in_doubt(outcome) && again.as_ref().is_ok_and(|it| it.is_converged) {
                    *outcome = again;
                }
            }
        }
        Ok(outcomes)
    }

    /// The ladders that give the rows hold for voltages. A current asks more of them, and has no peak at
    /// all where a step meets a line directly. So it is read on a finer ladder, and checked on another.
    fn outcomes_on_finer_ladders(&self, cards: &[MeasureCard]) -> Result<Vec<MeasureOutcome>> {
        let circuit = self.circuit();
        let fine = lumped_in_detail(circuit, LineDetail::CURRENTS)?;
        let check = lumped_in_detail(circuit, LineDetail::CHECK_OF_CURRENTS)?;
        let mut fine = Solution::of_lumped(circuit, &fine, self.options)?;
        let mut check = Solution::of_lumped(circuit, &check, self.options)?;
        fine.watch(self.progress);
        check.watch(self.progress);
        let simulate = |quantities: &[Quantity], until| {
            let mut signals = self.measured_signals(SignalMethod::Quickest, quantities, until)?;
            let currents: Vec<Quantity> = quantities.iter().copied().filter(is_current).collect();
            let pairs =
                fine.signals(&currents, until)?.into_iter().zip(check.signals(&currents, until)?);
            let slots = signals.iter_mut().zip(quantities).filter(|(_, it)| is_current(it));
            for ((slot, _), pair) in slots.zip(pairs) {
                if let (Ok(signal), (Some(best), Some(check))) = (slot, pair) {
                    *signal = Box::new(CheckedSignal { best, check });
                }
            }
            Ok(signals)
        };
        evaluate_measures(cards, simulate, SECOND_LADDER_TOLERANCE, self.progress)
    }

    fn measured_signals(
        &self,
        method: SignalMethod,
        quantities: &[Quantity],
        until: Instant,
    ) -> Result<Vec<MeasuredSignal<'_>>> {
        let circuit = self.lumped_circuit();
        let mut devices = LeftOutDevices::new(circuit, self.stimulus(), self.left_out_terminals);
        let mut measured = Vec::with_capacity(quantities.len());
        for (&quantity, signal) in
            quantities.iter().zip(self.signals_by(method, quantities, until)?)
        {
            measured.push(match devices.as_mut().and_then(|it| it.terminal_behind(quantity)) {
                Some(node) => Err(Unanswered::LeftOutDevice(circuit.node_name(node).to_owned())),
                None => signal.ok_or(Unanswered::undefined(quantity)),
            });
        }
        Ok(measured)
    }

    /// Whether some source does not do in the simulation what the deck says.
    fn replaces_a_source(&self) -> bool {
        let circuit = self.circuit();
        circuit.sources.iter().chain(&circuit.current_sources).any(|source| match source.edgeless {
            Some(Edgeless::Sine) => true,
            Some(Edgeless::SmallSignal) => self.stimulus().steps_edgeless,
            None => false,
        })
    }

    fn warn_of_switch_on(&self, card: &MeasureCard, warnings: &mut Warnings) {
        let circuit = self.circuit();
        let mut sources = circuit.sources.iter().chain(&circuit.current_sources);
        if self.stimulus().start == Start::SwitchOn
            && !circuit.skips_operating_point
            && sources.any(|source| source.waveform.initial != 0.0)
        {
            warnings.add(MEASURED_FROM_SWITCH_ON, || {
                let cause = "measures are answered with the DC sources switching on; \
                             SPICE would start with them on";
                Message::new(cause, "with uic, SPICE agrees").at(circuit.files.locate(card.origin))
            });
        }
    }
}

fn is_current(quantity: &Quantity) -> bool {
    !matches!(quantity, Quantity::Voltage(_))
}
