//! Starts a command, and lets another thread stop it.

use std::io::Cursor;
use std::path::PathBuf;

use super::memory_sink::MemorySink;
use super::results::{Results, WaveformSource};
use crate::analysis::gate::{GateSettings, study_gates};
use crate::analysis::input::compare_input;
use crate::analysis::nets::ChipContext;
use crate::analysis::shared::{CompareSettings, Job, Plan, Showing};
use crate::analysis::sta::{StaSettings, time_netlist};
use crate::base::diagnostic::{Error, ErrorKind, Result, Warnings};
use crate::base::progress::Progress;
use crate::base::text::TextStream;
use crate::report;
use crate::report::gate::GateView;
use crate::report::input::input_document;
use crate::report::rows::ColumnStore;
use crate::report::shared::{ColumnSet, RunReport, RunSummary};

const MAX_THREADS: usize = 1024;

/// A SPICE deck, SPEF or DSPF; which it is follows from its content.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Input {
    /// A file, plain or gzipped.
    Path(PathBuf),
    /// The text itself. Rows and messages call it `<text>`, and its includes start from the
    /// working directory.
    Text(String),
}

impl Input {
    fn open(&self) -> Result<TextStream> {
        match self {
            Self::Path(path) => TextStream::open(path),
            Self::Text(text) => TextStream::from_reader("<text>".into(), Cursor::new(text.clone())),
        }
    }
}

/// Runs `rcverify FILE...`, `rcverify gate` or `rcverify sta`. It prints nothing and writes no file.
///
/// ```
/// use rcverify::{ColumnValues, CompareSettings, Input, Run};
///
/// let mut settings = CompareSettings::default();
/// settings.lib.push("netlists/cells.lib".into());
/// let results = Run::default().compare(&[Input::Path("netlists/chip.spef".into())], &settings)?;
/// let Some(ColumnValues::Numbers(delays)) = results.column("delay_s") else { unreachable!() };
/// assert!(delays.iter().all(|&delay| delay < 1e-9));
/// # Ok::<(), rcverify::Error>(())
/// ```
#[derive(Debug, Default)]
#[non_exhaustive]
pub struct Run {
    /// How many threads to use; by default one for each core. Results do not depend on it.
    pub jobs: Option<usize>,
    /// Gather the pictures and details of the HTML page too, which takes longer.
    pub page: bool,
    /// Put every row into the text of the report.
    pub all: bool,
    progress: Progress,
}

impl Run {
    /// Makes a command that runs on another thread end soon, with [`ErrorKind::Cancelled`].
    pub fn cancel(&self) {
        self.progress.cancel();
    }

    /// Puts the estimate beside the simulation for each input in turn.
    ///
    /// The paths in `settings.write_sdf` and `settings.emit_deck` only ask for those texts, which
    /// are then [`Results::sdf`] and [`Results::deck`].
    pub fn compare(&self, inputs: &[Input], settings: &CompareSettings) -> Result<Results> {
        if inputs.is_empty() {
            return Err(Error::new(ErrorKind::Usage, "no input is given", "give a file or a text"));
        }
        settings.check(inputs.len())?;
        self.on_threads(|| self.compare_inputs(inputs, settings))
    }

    fn compare_inputs(&self, inputs: &[Input], settings: &CompareSettings) -> Result<Results> {
        let columns = ColumnSet::of(settings);
        let showing = Showing { every_row: self.all, page: self.page };
        let plan = Plan::new(settings, showing);
        let mut sink = MemorySink::new(columns);
        let mut context = ChipContext::default();
        let mut run_report = RunReport::new(inputs.len(), showing, settings.explain.is_some());
        let mut outcomes = Vec::new();
        let mut waveforms = Vec::new();
        for input in inputs {
            self.progress.check_cancelled()?;
            let stream = input.open()?;
            let name = stream.name.clone();
            sink.files_read.extend(stream.path.clone());
            let mut warnings = Warnings::default();
            let progress = &self.progress;
            let mut job = Job { plan: &plan, output: &mut sink, warnings: &mut warnings, progress };
            let mut outcome = compare_input(stream, &mut context, &mut job)
                .map_err(|error| error.in_file(&name))?;
            run_report.add(&outcome, input_document(&outcome, showing));
            waveforms.push(WaveformSource { file: name, deck: outcome.deck.take() });
            outcomes.push(outcome);
        }
        plan.check_patterns()?;

        let document = run_report.into_document(&outcomes);
        let rows = sink.rows.into_named(&columns.names());
        let mut results = Results::new(rows, &RunSummary::new(&outcomes), document);
        for outcome in &outcomes {
            results.warnings.extend_from_slice(outcome.report.warnings.as_slice());
            if outcome.is_checked() {
                results.passed = Some(results.passed.unwrap_or(true) && outcome.passes());
            }
        }
        results.files_read = sink.files_read;
        results.sdf = sink.sdf;
        results.deck = sink.deck;
        results.waveforms = waveforms;
        Ok(results)
    }

    /// Puts the linear model and Elmore beside the simulation for CMOS gates, or sizes a path.
    pub fn gate(&self, settings: &GateSettings) -> Result<Results> {
        self.on_threads(|| {
            let study = study_gates(settings)?;
            let plotted = if self.page { Some(study.for_plotting()?) } else { None };
            let view = GateView {
                shows_all: self.all,
                explains: settings.explain,
                plotted: plotted.as_ref(),
            };
            let mut rows = ColumnStore::default();
            report::gate::append_rows(&study, &mut rows)?;
            let rows = rows.into_named(report::gate::COLUMNS);
            let document = report::gate::document(&study, view);
            Ok(Results::new(rows, &report::gate::summary(&study), document))
        })
    }

    /// Finds arrival times, slack and the critical path of a netlist.
    pub fn sta(&self, settings: &StaSettings) -> Result<Results> {
        let mut settings = settings.clone();
        settings.endpoint_paths = if self.page { report::sta::ENDPOINTS_ON_PAGE } else { 0 };
        self.on_threads(|| {
            let timing = time_netlist(&settings, &self.progress)
                .map_err(|error| error.in_file(&settings.netlist.display().to_string()))?;
            let mut rows = ColumnStore::default();
            report::sta::append_rows(&timing, &mut rows)?;
            let rows = rows.into_named(report::sta::COLUMNS);
            let document = report::sta::document(&timing, self.all, self.page);
            let mut results = Results::new(rows, &report::sta::summary(&timing), document);
            results.warnings = timing.warnings.as_slice().to_vec();
            results.passed = timing.passed;
            results.files_read = timing.files_read;
            Ok(results)
        })
    }

    /// The threads end with the command, so that a process may fork between two commands.
    fn on_threads(&self, work: impl FnOnce() -> Result<Results> + Send) -> Result<Results> {
        let remedy = format!("give --jobs a number from 1 to {MAX_THREADS}");
        if self.jobs.is_some_and(|jobs| !(1..=MAX_THREADS).contains(&jobs)) {
            return Err(Error::new(ErrorKind::Usage, "this is no number of threads", remedy));
        }
        match rayon::ThreadPoolBuilder::new().num_threads(self.jobs.unwrap_or(0)).build() {
            Ok(pool) => pool.install(work),
            Err(error) => {
                Err(Error::new(ErrorKind::Limit, format!("cannot start threads: {error}"), remedy))
            }
        }
    }
}
