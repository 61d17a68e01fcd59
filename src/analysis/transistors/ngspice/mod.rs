//! Runs ngspice on a deck that we wrote, and reads its waveforms as they come.
//!
//! ngspice executes the `.spiceinit` of its working folder and writes files there, so each run has a
//! private [`workspace`]. Its [`raw`] file is followed while it grows, which gives the progress and keeps
//! the whole of it out of memory. Its [`log`] is turned into a [`Failure`], and never shown.

mod log;
mod raw;
mod workspace;

use std::ops::Range;
use std::path::{Path, PathBuf};
use std::process::{Command, ExitStatus, Stdio};
use std::time::{Duration, Instant};

pub(super) use self::log::{Failure, IgnoredParameter};
use self::raw::RawReader;
pub(super) use self::raw::Vector;
use self::workspace::Workspace;
#[cfg(feature = "cli")]
pub(crate) use self::workspace::{before_each_run, end_all_runs};
use super::samples::Samples;
use crate::base::diagnostic::{Error, ErrorKind, Result};
use crate::base::progress::Progress;

const DECK_FILE: &str = "deck.cir";
const RAW_FILE: &str = "waveforms.raw";
const LOG_FILE: &str = "log";

/// A run is looked at after this share of its time so far, within these limits.
const PAUSE_SHARE: f64 = 0.02;
const SHORTEST_PAUSE: Duration = Duration::from_millis(1);
const LONGEST_PAUSE: Duration = Duration::from_millis(50);

/// The most that one run may write to the disk.
const MAX_RAW_BYTES: u64 = 8 << 30;

const INSTALL_REMEDY: &str = "install it (`apt install ngspice`, `brew install ngspice`, or from \
                              ngspice.sourceforge.io), or give its path with --ngspice PATH";

/// The simulator's program.
#[derive(Clone, Debug)]
pub(crate) struct Ngspice {
    program: PathBuf,
}

/// One transient run.
pub(super) struct Transient<'a> {
    pub deck: &'a str,
    pub stop: f64,
    pub vectors: &'a [Vector],
    pub progress: &'a Progress,
    /// The part of the whole job's progress that this run is.
    pub share: Range<f64>,
}

/// What a run that reached its stop time gave.
pub(super) struct Recording {
    /// One for each of the vectors that were asked for.
    pub samples: Vec<Samples>,
    pub time_points: usize,
    pub ignored: Vec<IgnoredParameter>,
}

impl Ngspice {
    /// The program at `path`, or else the one on the search path.
    pub fn find(path: Option<&Path>) -> Result<Self> {
        let found = match path {
            Some(path) if path.is_file() => Some(path.to_owned()),
            Some(name) => on_search_path(name),
            None => ["ngspice", "ngspice_con.exe", "ngspice.exe"]
                .into_iter()
                .find_map(|name| on_search_path(Path::new(name))),
        };
        // It is started in another folder.
        if let Some(program) = found.and_then(|found| std::path::absolute(found).ok()) {
            return Ok(Self { program });
        }
        let cause = match path {
            Some(path) => format!(
                "transistors are simulated by ngspice, and there is no program `{}`",
                path.display()
            ),
            None => "transistors are simulated by ngspice, which is not on the path".to_owned(),
        };
        Err(Error::new(ErrorKind::Io, cause, INSTALL_REMEDY))
    }

    /// The outer error is the machine's or the user's; the inner one is what ngspice made of the deck.
    pub(super) fn run(&self, transient: &Transient) -> Result<Result<Recording, Failure>> {
        let workspace = Workspace::new().map_err(cannot_write)?;
        let log = workspace.create(LOG_FILE, "").map_err(cannot_write)?;
        workspace.create(DECK_FILE, transient.deck).map_err(cannot_write)?;
        let mut command = Command::new(&self.program);
        command
            .args(["--batch", "--no-spiceinit", "--rawfile", RAW_FILE, DECK_FILE])
            // Its OpenMP threads spin, and on a busy machine cost ten times and more.
            .env("OMP_THREAD_LIMIT", "1")
            .env("OMP_NUM_THREADS", "1")
            .env("SPICE_ASCIIRAWFILE", "0")
            .env("LC_ALL", "C")
            .stdin(Stdio::null())
            .stdout(log.try_clone().map_err(cannot_write)?)
            .stderr(log);
        workspace.start(command).map_err(|error| {
            let cause = format!("cannot start `{}` as ngspice: {error}", self.program.display());
            Error::new(ErrorKind::Io, cause, INSTALL_REMEDY)
        })?;
        let mut raw = RawReader::new(workspace.path(RAW_FILE), transient.vectors);
        let status = follow(&workspace, &mut raw, transient)?;
        let log = std::fs::read(workspace.path(LOG_FILE)).map_err(cannot_write)?;
        let log = String::from_utf8_lossy(&log);
        // After "timestep too small" ngspice leaves a short file, and may report success.
        if raw.time() >= transient.stop * (1.0 - 1e-9) {
            let time_points = raw.time_points();
            let ignored = IgnoredParameter::all_in(&log);
            let mut samples = raw.finish();
            // The last point may lie a rounding short, and a measure may ask for all of the run.
            for last in samples.iter_mut().filter_map(|samples| samples.times.last_mut()) {
                *last = last.max(transient.stop);
            }
            return Ok(Ok(Recording { samples, time_points, ignored }));
        }
        Ok(Err(Failure::in_log(&log, raw.time(), status)))
    }
}

/// Reads the waveforms until the program ends.
fn follow(workspace: &Workspace, raw: &mut RawReader, transient: &Transient) -> Result<ExitStatus> {
    let started = Instant::now();
    loop {
        transient.progress.check_cancelled()?;
        let status = workspace.status().map_err(cannot_write)?;
        raw.read_on().map_err(cannot_write)?;
        if let Some(status) = status {
            return Ok(status);
        }
        if raw.bytes() > MAX_RAW_BYTES {
            let cause = format!("the waveforms pass the limit of {} GiB", MAX_RAW_BYTES >> 30);
            return Err(Error::new(
                ErrorKind::Limit,
                cause,
                "shorten the .tran, or split the circuit",
            ));
        }
        let Range { start, end } = transient.share;
        transient.progress.reach(start + (end - start) * raw.time() / transient.stop);
        let pause = started.elapsed().mul_f64(PAUSE_SHARE);
        std::thread::sleep(pause.clamp(SHORTEST_PAUSE, LONGEST_PAUSE));
    }
}

fn on_search_path(name: &Path) -> Option<PathBuf> {
    let folders = std::env::var_os("PATH")?;
    // A relative entry would find a program that came with the deck.
    let folders = std::env::split_paths(&folders).filter(|folder| folder.is_absolute());
    folders.map(|folder| folder.join(name)).find(|path| path.is_file())
}

fn cannot_write(error: std::io::Error) -> Error {
    let cause = format!("cannot use a temporary folder for ngspice: {error}");
    Error::new(ErrorKind::Io, cause, "make room there, or name another folder in TMPDIR")
}
