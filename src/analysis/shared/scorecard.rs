//! How each model does over many rows.

use std::cmp::Ordering;

use super::figures::ModelErrors;
use super::statistics::{Errors, Spread};
use crate::model::circuit::Model;

/// Errors, in percent, that differ by less than the simulation's own accuracy of 1e-6 are a tie.
pub(crate) const TIE_PERCENT: f64 = 1e-4;

#[derive(Clone, Debug, Default)]
pub(crate) struct Scorecard {
    /// For each of [`Model::ALL`], over the rows where it has an estimate.
    errors: [Errors; Model::ALL.len()],
    rows: usize,
}

#[derive(Clone, Copy, Debug)]
pub(crate) struct ModelScore {
    pub model: Model,
    /// From 1. Models that tie throughout share a rank.
    pub rank: usize,
    /// Over the rows for which it has an estimate.
    pub spread: Spread,
    /// Rows for which it has no estimate.
    pub missing: usize,
}

impl Scorecard {
    #[inline]
    pub fn add(&mut self, row: &ModelErrors) {
        self.rows += 1;
        for (errors, &error) in self.errors.iter_mut().zip(&row.0) {
            if error.is_finite() {
                errors.0.push(error);
            }
        }
    }

    /// One scorecard over several inputs.
    pub fn merged<'a>(scorecards: impl IntoIterator<Item = &'a Self>) -> Self {
        let mut all = Self::default();
        for scorecard in scorecards {
            all.rows += scorecard.rows;
            for (errors, more) in all.errors.iter_mut().zip(&scorecard.errors) {
                errors.0.extend_from_slice(&more.0);
            }
        }
        all
    }

    /// How many rows were scored.
    pub fn rows(&self) -> usize {
        self.rows
    }

    pub fn errors_by_model(&self) -> impl Iterator<Item = (Model, &Errors)> {
        Model::ALL.into_iter().zip(&self.errors)
    }

    /// From best to worst: by median error, then the 95th percentile, then the worst. A model
    /// that has no estimate anywhere is left out.
    pub fn ranking(&self) -> Vec<ModelScore> {
        let mut ranking: Vec<ModelScore> = Vec::new();
        // What each is ranked by, in the same order.
        let mut keys: Vec<Spread> = Vec::new();
        for (model, errors) in self.errors_by_model() {
            let Some(spread) = errors.spread() else { continue };
            let missing = self.rows - errors.0.len();
            let key = if missing == 0 { spread } else { spread_with_misses(errors, missing) };
            // Ties are not transitive, so this is an insertion and no sort.
            let place = keys.iter().position(|other| order_of_spreads(&key, other).is_lt());
            let place = place.unwrap_or(keys.len());
            keys.insert(place, key);
            ranking.insert(place, ModelScore { model, rank: 1, spread, missing });
        }
        for place in 1..ranking.len() {
            let is_tie = order_of_spreads(&keys[place - 1], &keys[place]).is_eq();
            ranking[place].rank = if is_tie { ranking[place - 1].rank } else { place + 1 };
        }
        ranking
    }
}

/// Counts each row with no estimate as worse than any other, so that a model cannot win by
/// answering the easy rows only.
fn spread_with_misses(errors: &Errors, missing: usize) -> Spread {
    let mut all = errors.clone();
    all.0.extend(std::iter::repeat_n(f32::MAX, missing));
    all.spread().expect("there is a row")
}

fn order_of_spreads(a: &Spread, b: &Spread) -> Ordering {
    order_with_ties(a.median, b.median)
        .then(order_with_ties(a.percentile_95, b.percentile_95))
        .then(order_with_ties(a.worst, b.worst))
}

fn order_with_ties(a: f64, b: f64) -> Ordering {
    if (a - b).abs() <= TIE_PERCENT { Ordering::Equal } else { a.total_cmp(&b) }
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Elmore and ln 2 × Elmore have these errors, and the other models no estimate.
    fn scorecard(rows: &[[f32; 2]]) -> Scorecard {
        let mut scorecard = Scorecard::default();
        for row in rows {
            let mut errors = ModelErrors([f32::NAN; Model::ALL.len()]);
            errors.0[..2].copy_from_slice(row);
            scorecard.add(&errors);
        }
        scorecard
    }

    fn order(scorecard: &Scorecard) -> Vec<Model> {
        scorecard.ranking().iter().map(|score| score.model).collect()
    }

    #[test]
    fn medians_that_differ_by_rounding_tie_and_the_95th_percentile_decides() {
        let scorecard = scorecard(&[[2e-13, 3e-12], [2e-13, 3e-12], [44.0, 1.0]]);
        assert_eq!(order(&scorecard), [Model::ElmoreLn2, Model::Elmore]);
    }

    #[test]
    fn a_real_difference_of_medians_outweighs_the_tail() {
        let scorecard = scorecard(&[[0.1, 0.2], [0.1, 0.2], [44.0, 1.0]]);
        assert_eq!(order(&scorecard), [Model::Elmore, Model::ElmoreLn2]);
    }

    #[test]
    fn a_model_does_not_win_on_the_one_row_that_it_answers() {
        let scorecard = scorecard(&[[0.1, 5.0], [f32::NAN, 5.0], [f32::NAN, 5.0]]);
        assert_eq!(order(&scorecard), [Model::ElmoreLn2, Model::Elmore]);
    }

    #[test]
    fn merging_pools_the_rows_and_counts_missing_estimates() {
        let parts = [scorecard(&[[1.0, 9.0]]), scorecard(&[[3.0, f32::NAN], [5.0, 7.0]])];
        let ranking = Scorecard::merged(&parts).ranking();
        assert_eq!((ranking[0].spread.median, ranking[0].missing), (3.0, 0));
        assert_eq!((ranking[1].spread.median, ranking[1].missing), (8.0, 1));
    }
}
