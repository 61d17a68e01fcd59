//! Answers a deck's `.measure` cards from the signals of its [`Solution`].

mod evaluator;
mod outcome;

pub(crate) use outcome::MeasureResult;

use self::evaluator::{MeasureEvaluator, QuantityList};
use self::outcome::Unanswered;
use super::solution::Solution;
use crate::base::diagnostic::{Message, Result, WarningKind, Warnings};
use crate::engine::equations::Start;
use crate::model::circuit::Edgeless;
use crate::model::circuit::measure::{MeasureCard, MeasureKind};

const MEASURED_FROM_SWITCH_ON: WarningKind = WarningKind::once("measured from switch on");
const UNANSWERED_MEASURE: WarningKind = WarningKind::listed("unanswered measure");

/// How closely the answer from a coarser model must agree, where the engine has one.
const SECOND_OPINION_TOLERANCE: f64 = 1e-3;

impl Solution<'_> {
    /// The results in the order of the cards. A card with no answer gets a warning in its place.
    pub fn answers(
        &self,
        cards: &[MeasureCard],
        warnings: &mut Warnings,
    ) -> Result<Vec<MeasureResult>> {
        let Some(first) = cards.first() else { return Ok(Vec::new()) };
        self.warn_of_switch_on(first, warnings);
        let outcomes = if self.replaces_a_source() {
            vec![Err(Unanswered::SineNotSimulated); cards.len()]
        } else {
            self.outcomes(cards)?
        };
        let mut results = Vec::new();
        for (card, outcome) in cards.iter().zip(outcomes) {
            match outcome {
                Ok(result) => results.push(result),
                Err(reason) => warnings.add(UNANSWERED_MEASURE, || {
                    reason.message(&card.name).at(self.circuit().files.locate(card.origin))
                }),
            }
        }
        Ok(results)
    }

    fn outcomes(&self, cards: &[MeasureCard]) -> Result<Vec<Result<MeasureResult, Unanswered>>> {
        let list = QuantityList::of(cards);
        let signals = self.signals(&list.quantities, list.until)?;
        let best: Vec<_> = signals.iter().map(Option::as_deref).collect();
        let mut second_opinion = None;
        if best.iter().flatten().any(|signal| signal.second_opinion().is_some()) {
            let coarser =
                best.iter().map(|signal| signal.map(|it| it.second_opinion().unwrap_or(it)));
            second_opinion = Some(MeasureEvaluator::new(&list, coarser.collect()));
        }
        let mut evaluator = MeasureEvaluator::new(&list, best);

        let mut outcomes = Vec::with_capacity(cards.len());
        let mut values = Vec::with_capacity(cards.len());
        let mut converged_values = Vec::with_capacity(cards.len());
        for card in cards {
            self.progress.check_cancelled()?;
            let mut outcome = evaluator.answer(cards, &values);
            if let Ok(result) = &mut outcome {
                if let MeasureKind::Formula(formula) = &card.kind {
                    result.is_converged = formula.evaluate(&converged_values).is_ok();
                } else if let Some(second_opinion) = &mut second_opinion {
                    result.is_converged &=
                        second_opinion.answer(cards, &values).is_ok_and(|other| {
                            (other.value - result.value).abs()
                                <= SECOND_OPINION_TOLERANCE * result.value.abs()
                        });
                }
            }
            let result = outcome.as_ref().ok();
            values.push(result.map(|result| result.value));
            converged_values.push(result.filter(|it| it.is_converged).map(|it| it.value));
            outcomes.push(outcome);
        }
        Ok(outcomes)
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
