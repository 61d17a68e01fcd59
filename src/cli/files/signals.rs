//! Removes the drafts, and ends any simulator, when a signal ends the run.
//!
//! The process then ends by that same signal and not by an exit status, which is how a shell knows to
//! stop its loop. A signal that the parent had ignored, as `nohup` does, stays ignored. A run that
//! writes no file and starts no simulator catches nothing.

use std::path::PathBuf;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::sync::{Arc, LazyLock, Mutex, MutexGuard, Once, PoisonError};

use crate::analysis::transistors::{before_each_run, end_all_runs};

static DRAFTS: Mutex<Vec<PathBuf>> = Mutex::new(Vec::new());

/// The number of the signal that has come, or 0.
static CAUGHT: LazyLock<Arc<AtomicUsize>> = LazyLock::new(Arc::default);

/// The files that an interrupt removes. It waits while the guard is held.
pub(super) fn drafts_to_remove() -> MutexGuard<'static, Vec<PathBuf>> {
    static WATCHING: Once = Once::new();
    WATCHING.call_once(|| {
        if let Err(error) = watch_signals() {
            log::info!("an interrupt will leave drafts behind: {error}");
        }
    });
    DRAFTS.lock().unwrap_or_else(PoisonError::into_inner)
}

/// From now on, a run of the simulator starts the watch for signals too.
pub(in crate::cli) fn watch_simulators() {
    before_each_run(|| drop(drafts_to_remove()));
}

/// If a signal has come, removes the drafts and ends the process by it. The watching thread calls
/// this, and so does the main one before it exits, or it could outrun the other and exit 0.
pub(in crate::cli) fn end_if_interrupted() {
    let signal = CAUGHT.load(Ordering::SeqCst) as i32;
    if signal == 0 {
        return;
    }
    // The lock is held to the end, so that no draft is made or moved meanwhile.
    let drafts = drafts_to_remove();
    for draft in drafts.iter() {
        _ = std::fs::remove_file(draft);
    }
    let _no_more_runs = end_all_runs();
    _ = signal_hook::low_level::emulate_default_handler(signal);
    std::process::exit(128 + signal);
}

#[cfg(unix)]
fn watch_signals() -> std::io::Result<()> {
    use signal_hook::consts::{SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU, SIGXFSZ};

    // Where the system does not tell, the hang-up is left alone, so that `nohup` works.
    let ignored = ignored_signals().unwrap_or(mask_of(SIGHUP));
    let mut fatal = vec![SIGHUP, SIGINT, SIGQUIT, SIGTERM, SIGXCPU];
    fatal.retain(|&signal| ignored & mask_of(signal) == 0);
    for &signal in &fatal {
        signal_hook::flag::register_usize(signal, Arc::clone(&CAUGHT), signal as usize)?;
    }
    // Once this is caught, a write past `ulimit -f` fails like any other, and is reported.
    signal_hook::flag::register(SIGXFSZ, Arc::default())?;
    let mut signals = signal_hook::iterator::Signals::new(fatal)?;
    std::thread::Builder::new().spawn(move || {
        for _ in signals.forever() {
            end_if_interrupted();
        }
    })?;
    Ok(())
}

#[cfg(not(unix))]
fn watch_signals() -> std::io::Result<()> {
    let signal = signal_hook::consts::SIGINT;
    signal_hook::flag::register_usize(signal, Arc::clone(&CAUGHT), signal as usize)?;
    std::thread::Builder::new().spawn(|| {
        loop {
            std::thread::sleep(std::time::Duration::from_millis(50));
            end_if_interrupted();
        }
    })?;
    Ok(())
}

#[cfg(unix)]
fn mask_of(signal: i32) -> u64 {
    1 << (signal - 1)
}

/// The mask on the `SigIgn` line of Linux's account of the process.
#[cfg(unix)]
fn ignored_signals() -> Option<u64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let mask = status.lines().find_map(|line| line.strip_prefix("SigIgn:"))?;
    u64::from_str_radix(mask.trim(), 16).ok()
}
