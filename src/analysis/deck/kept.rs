//! A deck that has been run, kept so that a caller can ask for waveforms afterwards.

use std::sync::{Mutex, PoisonError};

use crate::analysis::deck::{NodeSamples, Solution};
use crate::analysis::shared::{CompareSettings, SweepCases};
use crate::analysis::transistors::{Simulation, simulate};
use crate::base::diagnostic::{Error, ErrorKind, Result, clip, did_you_mean, list_some};
use crate::base::progress::Progress;
use crate::formats::spice::{Listing, ReadOptions};
use crate::model::line::lumped;

/// It holds the text and not the solutions, of which a sweep may have thousands.
pub(crate) struct KeptDeck {
    listing: Listing,
    reading: ReadOptions,
    cases: SweepCases,
    settings: CompareSettings,
    /// With transistors: the case that was last asked for, since a caller wants several nodes of it.
    simulated: Mutex<Option<(String, Simulation)>>,
}

impl KeptDeck {
    pub(super) fn new(
        listing: Listing,
        reading: ReadOptions,
        cases: SweepCases,
        settings: &CompareSettings,
    ) -> Self {
        Self { listing, reading, cases, settings: settings.clone(), simulated: Mutex::default() }
    }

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
        let mut simulated = self.simulated.lock().unwrap_or_else(PoisonError::into_inner);
        if let Some((_, simulation)) = simulated.as_ref().filter(|(known, _)| known == label) {
            return simulation.waveform(node, times);
        }
        let deck = self.listing.deck(&self.reading, &case.overrides)?;
        if !deck.active.is_empty() {
            let simulation =
                simulate(&deck, &self.settings, &case.options, &Progress::default(), false)?;
            return simulated.insert((label.to_owned(), simulation)).1.waveform(node, times);
        }
        drop(simulated);
        let lumped = lumped(&deck.circuit, case.options.thresholds)?;
        Solution::of_lumped(&deck.circuit, &lumped, &case.options)?.waveform(node, times)
    }
}
