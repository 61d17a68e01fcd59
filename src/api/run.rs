//! Starts a command, and lets another thread stop it.

use std::sync::Arc;

use super::commands::{Command, CompareCommand};
use super::front_end::Input;
use super::memory::Memory;
use super::results::Results;
use crate::analysis::gate::GateSettings;
use crate::analysis::shared::{CompareSettings, ReportExtent};
use crate::analysis::sta::StaSettings;
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::base::progress::Progress;

const MAX_THREADS: usize = 1024;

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
    progress: Arc<Progress>,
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
        self.run(&CompareCommand { inputs, settings })
    }

    /// Puts the linear model and Elmore beside the simulation for CMOS gates, or sizes a path.
    pub fn gate(&self, settings: &GateSettings) -> Result<Results> {
        self.run(settings)
    }

    /// Finds arrival times, slack and the critical path of a netlist.
    pub fn sta(&self, settings: &StaSettings) -> Result<Results> {
        self.run(settings)
    }

    fn run(&self, command: &dyn Command) -> Result<Results> {
        let mut memory = Memory {
            extent: ReportExtent { every_row: self.all, page: self.page },
            progress: Arc::clone(&self.progress),
            columns: command.columns(),
            ..Memory::default()
        };
        self.on_threads(|| Ok(Results::new(command.run(&mut memory)?, memory)))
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
