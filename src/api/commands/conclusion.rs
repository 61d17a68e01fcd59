//! What every command has, and what it ends with.

use serde::Serialize;

use crate::analysis::deck::KeptDeck;
use crate::api::front_end::FrontEnd;
use crate::base::diagnostic::Result;
use crate::report::document::Document;

/// `rcverify FILE...`, `rcverify gate` or `rcverify sta`, with its settings.
pub(crate) trait Command: Sync {
    /// Those of its rows. They follow from the settings alone.
    fn columns(&self) -> Vec<&'static str>;

    fn run(&self, front_end: &mut dyn FrontEnd) -> Result<Conclusion>;
}

/// What is left of a command once its rows and warnings have gone to the front end.
pub(crate) struct Conclusion {
    #[cfg_attr(not(feature = "reports"), expect(dead_code, reason = "nothing renders it"))]
    pub report: Document,
    /// Makes the `"summary"` of the JSON, which most runs never ask for.
    pub summary: Box<dyn FnOnce() -> serde_json::Value + Send>,
    /// `None` if no check was asked for, and else why each input that fails does so.
    pub failures: Option<Vec<String>>,
    pub inputs: Vec<KeptInput>,
}

/// One input, kept so that it can be solved again for a node's waveform.
pub(crate) struct KeptInput {
    pub file: String,
    /// A chip is streamed, and not kept.
    pub deck: Option<KeptDeck>,
}

pub(super) fn as_json(summary: impl Serialize) -> serde_json::Value {
    serde_json::to_value(summary).expect("a summary has text for its keys")
}
