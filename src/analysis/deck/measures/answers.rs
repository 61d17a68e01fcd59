//! Answers cards from signals, whichever simulator gave them.

use super::evaluator::{MeasureEvaluator, QuantityList};
use super::outcome::{MeasureResult, Unanswered};
use crate::base::diagnostic::{Result, WarningKind, Warnings};
use crate::base::progress::Progress;
use crate::base::text::SourceFiles;
use crate::engine::response::Signal;
use crate::model::circuit::Instant;
use crate::model::circuit::measure::{MeasureCard, MeasureKind, Quantity};

const UNANSWERED_MEASURE: WarningKind = WarningKind::listed("unanswered measure");

/// A quantity's signal, or why it has none.
pub(crate) type MeasuredSignal<'s> = Result<Box<dyn Signal + 's>, Unanswered>;

/// What comes of one card.
pub(crate) type MeasureOutcome = Result<MeasureResult, Unanswered>;

/// One outcome for each card. `simulate` is given the distinct quantities that they look at, and the
/// latest time. Where a signal has a second opinion, an answer has converged only if the two agree to
/// the relative `tolerance`.
pub(crate) fn evaluate_measures<'s>(
    cards: &[MeasureCard],
    simulate: impl FnOnce(&[Quantity], Instant) -> Result<Vec<MeasuredSignal<'s>>>,
    tolerance: f64,
    progress: &Progress,
) -> Result<Vec<MeasureOutcome>> {
    let list = QuantityList::of(cards);
    let signals = simulate(&list.quantities, list.until)?;
    let best: Vec<_> = signals.iter().map(|it| it.as_deref().map_err(Unanswered::clone)).collect();
    let mut second_opinion = None;
    if best.iter().flatten().any(|signal| signal.second_opinion().is_some()) {
        let coarser =
            best.iter().map(|signal| signal.clone().map(|it| it.second_opinion().unwrap_or(it)));
        second_opinion = Some(MeasureEvaluator::new(&list, coarser.collect()));
    }
    let mut evaluator = MeasureEvaluator::new(&list, best);

    let mut outcomes = Vec::with_capacity(cards.len());
    let mut values = Vec::with_capacity(cards.len());
    let mut converged_values = Vec::with_capacity(cards.len());
    let mut powers_of_time = Vec::with_capacity(cards.len());
    for card in cards {
        progress.check_cancelled()?;
        let mut outcome = evaluator.answer(cards, &values);
        let mut power_of_time = None;
        if let Ok(result) = &mut outcome {
            power_of_time = (result.unit == "s").then_some(1);
            if let MeasureKind::Formula(formula) = &card.kind {
                result.is_converged = formula.evaluate(&converged_values).is_ok();
                power_of_time = formula.power_of_time(&powers_of_time);
                if power_of_time == Some(1) {
                    result.unit = "s";
                }
            } else if let Some(second_opinion) = &mut second_opinion {
                // A value that is zero but for rounding has no digits to agree on.
                let allowed = tolerance * result.value.abs() + evaluator.rounding_of(card);
                let other = second_opinion.answer(cards, &values);
                result.is_converged &=
                    other.is_ok_and(|it| (it.value - result.value).abs() <= allowed);
            }
        }
        let result = outcome.as_ref().ok();
        values.push(result.map(|result| result.value));
        converged_values.push(result.filter(|it| it.is_converged).map(|it| it.value));
        powers_of_time.push(power_of_time);
        outcomes.push(outcome);
    }
    Ok(outcomes)
}

/// The results in the order of the cards. A card with no answer gets a warning in its place.
pub(crate) fn answered_measures(
    cards: &[MeasureCard],
    outcomes: Vec<MeasureOutcome>,
    files: &SourceFiles,
    warnings: &mut Warnings,
) -> Vec<MeasureResult> {
    let mut results = Vec::new();
    for (card, outcome) in cards.iter().zip(outcomes) {
        match outcome {
            Ok(result) => results.push(result),
            Err(reason) => warnings.add(UNANSWERED_MEASURE, || {
                reason.message(&card.name).at(files.locate(card.origin))
            }),
        }
    }
    results
}
