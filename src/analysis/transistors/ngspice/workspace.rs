//! The private folder of one run, and the process that works in it. Both go when the run ends, however it
//! ends: a front end that is about to die of a signal calls [`end_all_runs`].

use std::collections::BTreeMap;
use std::fs::File;
use std::io::{self, Write};
use std::path::PathBuf;
use std::process::{Child, Command, ExitStatus};
use std::sync::{Mutex, MutexGuard, OnceLock, PoisonError};

use tempfile::TempDir;

/// The runs under way, by their folders. Nothing is made or started without holding this.
static RUNS: Mutex<BTreeMap<PathBuf, LiveRun>> = Mutex::new(BTreeMap::new());

static BEFORE_EACH_RUN: OnceLock<fn()> = OnceLock::new();

struct LiveRun {
    child: Option<Child>,
    /// Removed when it is dropped, which is after the process has ended.
    _folder: TempDir,
}

impl Drop for LiveRun {
    fn drop(&mut self) {
        if let Some(child) = &mut self.child {
            _ = child.kill();
            _ = child.wait();
        }
    }
}

fn runs() -> MutexGuard<'static, BTreeMap<PathBuf, LiveRun>> {
    RUNS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// Lets a front end start to watch for signals only once there is something to clean up.
#[cfg(feature = "cli")]
pub(crate) fn before_each_run(prepare: fn()) {
    _ = BEFORE_EACH_RUN.set(prepare);
}

/// Ends every ngspice and removes its folder. No other run starts or goes on while the result is held.
#[cfg(feature = "cli")]
pub(crate) fn end_all_runs() -> impl Sized {
    let mut runs = runs();
    runs.clear();
    runs
}

pub(super) struct Workspace {
    folder: PathBuf,
}

impl Workspace {
    pub fn new() -> io::Result<Self> {
        if let Some(prepare) = BEFORE_EACH_RUN.get() {
            prepare();
        }
        let mut runs = runs();
        let mut builder = tempfile::Builder::new();
        #[cfg(unix)]
        builder.permissions(std::os::unix::fs::PermissionsExt::from_mode(0o700));
        let private = builder.prefix("rcverify-").tempdir()?;
        let folder = private.path().to_owned();
        runs.insert(folder.clone(), LiveRun { child: None, _folder: private });
        Ok(Self { folder })
    }

    pub fn path(&self, file: &str) -> PathBuf {
        self.folder.join(file)
    }

    pub fn create(&self, name: &str, text: &str) -> io::Result<File> {
        let _runs = runs();
        let mut file = File::create_new(self.path(name))?;
        file.write_all(text.as_bytes())?;
        Ok(file)
    }

    pub fn start(&self, mut command: Command) -> io::Result<()> {
        let mut runs = runs();
        let run = runs.get_mut(&self.folder).ok_or(io::ErrorKind::Interrupted)?;
        run.child = Some(command.current_dir(&self.folder).spawn()?);
        Ok(())
    }

    /// None while the process runs.
    pub fn status(&self) -> io::Result<Option<ExitStatus>> {
        let mut runs = runs();
        let child = runs.get_mut(&self.folder).and_then(|run| run.child.as_mut());
        child.ok_or(io::ErrorKind::Interrupted)?.try_wait()
    }
}

impl Drop for Workspace {
    fn drop(&mut self) {
        let mut runs = runs();
        runs.remove(&self.folder);
    }
}
