//! Times whole processes.

use std::path::Path;
use std::process::{Command, Stdio};
use std::time::Instant;

pub const RCVERIFY: &str = env!("CARGO_BIN_EXE_rcverify");

/// A run is repeated until this many seconds are spent, up to [`MAX_RUNS`] times.
const SECONDS_TO_SPEND: f64 = 2.0;
const MAX_RUNS: usize = 15;

pub struct Measured {
    /// The median wall time.
    pub seconds: f64,
    pub megabytes: f64,
    pub stdout: String,
}

/// Runs a command in `folder`. The first run, under GNU time, gives the peak memory and the output.
pub fn measure(folder: &Path, program: &str, args: &[&str]) -> Measured {
    let timed = |command: &mut Command| {
        let start = Instant::now();
        let output = command.args(args).current_dir(folder).stdin(Stdio::null()).output();
        let output =
            output.unwrap_or_else(|error| panic!("cannot run {program} under GNU time: {error}"));
        assert!(
            output.status.success(),
            "{program} failed: {}",
            String::from_utf8_lossy(&output.stderr)
        );
        (start.elapsed().as_secs_f64(), output.stdout)
    };
    let (first, stdout) = timed(Command::new("time").args(["-f", "%M", "-o", "peak", program]));
    let kilobytes: f64 =
        std::fs::read_to_string(folder.join("peak")).unwrap().trim().parse().unwrap();
    let runs = ((SECONDS_TO_SPEND / first) as usize).min(MAX_RUNS);
    let mut times: Vec<f64> =
        (0..runs).map(|_| timed(&mut Command::new(program)).0).chain([first]).collect();
    times.sort_by(f64::total_cmp);
    Measured {
        seconds: times[(times.len() - 1) / 2],
        megabytes: kilobytes * 1024.0 / 1e6,
        stdout: String::from_utf8_lossy(&stdout).into_owned(),
    }
}

impl std::fmt::Display for Measured {
    fn fmt(&self, f: &mut std::fmt::Formatter<'_>) -> std::fmt::Result {
        match self.seconds {
            ..1.0 => write!(f, "{:.1} ms, {:.0} MB", 1e3 * self.seconds, self.megabytes),
            _ => write!(f, "{:.2} s, {:.0} MB", self.seconds, self.megabytes),
        }
    }
}

/// The numbers in some columns of a CSV file, by the text of one more.
pub fn columns<const N: usize>(
    path: &Path,
    key: &str,
    wanted: [&str; N],
) -> Vec<(String, [f64; N])> {
    let mut reader = csv::Reader::from_path(path).unwrap();
    let header = reader.headers().unwrap().clone();
    let position = |name: &str| header.iter().position(|column| column == name).unwrap();
    let (key, note, wanted) = (position(key), position("note"), wanted.map(position));
    let row = |record: csv::StringRecord| {
        assert!(!record[note].contains("converge"), "{record:?}");
        (record[key].to_owned(), wanted.map(|column| record[column].parse().unwrap()))
    };
    reader.records().map(|record| row(record.unwrap())).collect()
}
