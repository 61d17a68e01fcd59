//! A deck that has been run, kept so that a caller can ask for waveforms afterwards.

use crate::analysis::deck::{NodeSamples, Solution};
use crate::analysis::shared::SweepCases;
use crate::base::diagnostic::{Error, ErrorKind, Result, clip, did_you_mean, list_some};
use crate::formats::spice::{Listing, ReadOptions};
use crate::model::line::lumped;

/// It holds the text and not the solutions, of which a sweep may have thousands.
pub(crate) struct KeptDeck {
    pub(super) listing: Listing,
    pub(super) reading: ReadOptions,
    pub(super) cases: SweepCases,
}

impl KeptDeck {
    /// `case` is the label of a point of the sweep; without one, the first point is taken. For
    /// `times`, see [`Solution::waveform`].
    pub fn waveform(
        &self,
        node: &str,
        case: Option<&str>,
        times: Option<&[f64]>,
    ) -> Result<NodeSamples> {
        let cases = &self.cases.all;
        let label = case.unwrap_or(&cases[0].label);
        let Some(case) = cases.iter().find(|case| case.label == label) else {
            let labels = || cases.iter().map(|case| case.label.as_str());
            let remedy = match self.cases.inner_name {
                Some(_) => did_you_mean(
                    label,
                    labels(),
                    &format!("the cases are: {}", list_some(labels())),
                ),
                None => "leave it out: this run is no sweep".to_owned(),
            };
            return Err(Error::new(
                ErrorKind::Name,
                format!("there is no case `{}`", clip(label)),
                remedy,
            ));
        };
        let deck = self.listing.deck(&self.reading, &case.overrides)?;
        let lumped = lumped(&deck.circuit, case.options.thresholds)?;
        Solution::of_lumped(&deck.circuit, &lumped, &case.options)?.waveform(node, times)
    }
}
