//! Standard output and standard error.

use std::io::{self, IsTerminal, Write};
use std::ops::Deref;
use std::sync::Arc;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::thread::JoinHandle;
use std::time::Duration;

use indicatif::{ProgressBar, ProgressStyle};

use crate::base::diagnostic::{Error, ErrorKind, Result, Warning};
use crate::base::progress::Progress;
use crate::report::document::{Document, Tone};
use crate::report::text;

const QUIET_TIME: Duration = Duration::from_secs(1);
const REDRAW_TIME: Duration = Duration::from_millis(100);

/// Prints a document, fitted to the terminal if there is one.
pub(super) fn print_document(document: &Document) -> Result<()> {
    let width = terminal_size::terminal_size_of(io::stdout()).map(|(width, _)| width.0.into());
    print(&text::render(document, width))
}

/// Sends the library's log to standard error: the main steps at `verbosity` 1, and all from 2.
pub(super) fn start_log(verbosity: u8) {
    let level = match verbosity {
        0 => return,
        1 => log::LevelFilter::Info,
        _ => log::LevelFilter::Debug,
    };
    if log::set_logger(&StderrLog).is_ok() {
        log::set_max_level(level);
    }
}

struct StderrLog;

impl log::Log for StderrLog {
    fn enabled(&self, metadata: &log::Metadata) -> bool {
        metadata.target().starts_with(env!("CARGO_CRATE_NAME"))
    }

    fn log(&self, record: &log::Record) {
        if self.enabled(record.metadata()) {
            remark(&record.level().as_str().to_lowercase(), Tone::Faint, record.args());
        }
    }

    fn flush(&self) {}
}

/// In colour only on a terminal, and not under `NO_COLOR`.
pub(super) fn print(text: &str) -> Result<()> {
    let mut stdout = anstream::AutoStream::auto(io::stdout().lock());
    if stdout.current_choice() == anstream::ColorChoice::Never {
        // Stripping as it goes would write each uncoloured run by itself.
        return finish_output(
            stdout.write_all(anstream::adapter::strip_str(text).to_string().as_bytes()),
        );
    }
    finish_output(stdout.write_all(text.as_bytes()))
}

/// A reader that has left, as `head` does, is no fault.
pub(super) fn finish_output(written: io::Result<()>) -> Result<()> {
    match written.and_then(|()| io::stdout().flush()) {
        Err(error) if error.kind() != io::ErrorKind::BrokenPipe => Err(Error::new(
            ErrorKind::Io,
            format!("cannot write to standard output: {error}"),
            "check where it leads",
        )),
        _ => Ok(()),
    }
}

/// There is nowhere to report a failure to write to standard error.
pub(super) fn remark(label: &str, tone: Tone, text: impl std::fmt::Display) {
    _ = anstream::stderr().write_all(format!("{}: {text}\n", text::paint(tone, label)).as_bytes());
}

pub(super) fn error(error: &Error) {
    for message in error.messages() {
        remark("error", Tone::Bad, message);
    }
    if error.not_shown() > 0 {
        remark("error", Tone::Bad, format!("and {} more", error.not_shown()));
    }
}

pub(super) fn warn(warnings: &[Warning]) {
    for warning in warnings {
        remark("warning", Tone::Caution, warning);
    }
}

/// The progress of a job, with a bar on a terminal once it has taken a second. Dropping it clears the bar.
pub(super) struct WatchedProgress {
    progress: Arc<Progress>,
    /// Closing the channel ends the thread that draws the bar.
    bar: Option<(mpsc::Sender<()>, JoinHandle<()>)>,
}

impl WatchedProgress {
    pub fn new(label: String) -> Self {
        let progress = Arc::new(Progress::default());
        if !io::stderr().is_terminal() {
            return Self { progress, bar: None };
        }
        let (done, is_done) = mpsc::channel();
        let watched = Arc::clone(&progress);
        let thread = std::thread::Builder::new().spawn(move || show_bar(&label, &watched, is_done));
        Self { progress, bar: thread.ok().map(|thread| (done, thread)) }
    }
}

impl Deref for WatchedProgress {
    type Target = Progress;

    fn deref(&self) -> &Progress {
        &self.progress
    }
}

impl Drop for WatchedProgress {
    fn drop(&mut self) {
        if let Some((done, thread)) = self.bar.take() {
            drop(done);
            _ = thread.join();
        }
    }
}

fn show_bar(label: &str, progress: &Progress, is_done: mpsc::Receiver<()>) {
    let is_running = |wait| is_done.recv_timeout(wait) == Err(RecvTimeoutError::Timeout);
    if !is_running(QUIET_TIME) {
        return;
    }
    let style = ProgressStyle::with_template("{msg} {wide_bar} {percent:>3}% {elapsed:>3}")
        .expect("a valid template");
    let bar = ProgressBar::new(1000)
        .with_style(style)
        .with_message(label.to_owned())
        .with_finish(indicatif::ProgressFinish::AndClear);
    loop {
        bar.set_position((1000.0 * progress.fraction()) as u64);
        bar.tick();
        if !is_running(REDRAW_TIME) {
            return;
        }
    }
}
