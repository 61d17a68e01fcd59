//! Reads ngspice's binary raw file while it is being written.
//!
//! A header of text lists the vectors, time first, and ends in `Binary:`. Then each time point is one
//! `f64` for each vector, in the machine's own byte order.

use std::fs::File;
use std::io::{self, Read};
use std::path::PathBuf;

use foldhash::HashMap;

use crate::analysis::transistors::samples::{Recorder, Samples};

const END_OF_HEADER: &[u8] = b"Binary:";
const BLOCK_BYTES: u64 = 1 << 20;

/// A waveform that is asked for.
pub(crate) struct Vector {
    /// `v(NODE)` or `i(SOURCE)`, in lower case.
    pub name: String,
    /// Changes below this need not be kept.
    pub resolution: f64,
}

pub(super) struct RawReader<'a> {
    path: PathBuf,
    file: Option<File>,
    vectors: &'a [Vector],
    /// What has been read and not yet used.
    pending: Vec<u8>,
    bytes: u64,
    layout: Option<Layout>,
    recorders: Vec<Recorder>,
    time: f64,
    time_points: usize,
}

/// Where the vectors stand in each time point.
struct Layout {
    columns: usize,
    /// By vector.
    wanted: Vec<usize>,
}

impl<'a> RawReader<'a> {
    pub fn new(path: PathBuf, vectors: &'a [Vector]) -> Self {
        Self {
            path,
            file: None,
            vectors,
            pending: Vec::new(),
            bytes: 0,
            layout: None,
            recorders: vectors.iter().map(|vector| Recorder::new(vector.resolution)).collect(),
            time: 0.0,
            time_points: 0,
        }
    }

    /// The last time point so far.
    pub fn time(&self) -> f64 {
        self.time
    }

    pub fn time_points(&self) -> usize {
        self.time_points
    }

    pub fn bytes(&self) -> u64 {
        self.bytes
    }

    pub fn finish(self) -> Vec<Samples> {
        self.recorders.into_iter().map(Recorder::finish).collect()
    }

    /// Takes what has been written since the last call.
    pub fn read_on(&mut self) -> io::Result<()> {
        if self.file.is_none() {
            self.file = File::open(&self.path).ok();
        }
        while let Some(file) = &mut self.file {
            let added = file.take(BLOCK_BYTES).read_to_end(&mut self.pending)? as u64;
            self.bytes += added;
            self.use_pending()?;
            if added < BLOCK_BYTES {
                break;
            }
        }
        Ok(())
    }

    fn use_pending(&mut self) -> io::Result<()> {
        if self.layout.is_none()
            && let Some(mark) = memchr::memmem::find(&self.pending, END_OF_HEADER)
            && let Some(rest_of_line) = memchr::memchr(b'\n', &self.pending[mark..])
        {
            let header = String::from_utf8_lossy(&self.pending[..mark]).to_lowercase();
            self.layout = Some(Layout::of(&header, self.vectors)?);
            self.pending.drain(..=mark + rest_of_line);
        }
        let Some(layout) = &self.layout else { return Ok(()) };
        let points = self.pending.chunks_exact(layout.columns * size_of::<f64>());
        let used = self.pending.len() - points.remainder().len();
        for point in points {
            let (values, _) = point.as_chunks();
            self.time = f64::from_ne_bytes(values[0]);
            self.time_points += 1;
            for (recorder, &column) in self.recorders.iter_mut().zip(&layout.wanted) {
                recorder.add(self.time, f64::from_ne_bytes(values[column]));
            }
        }
        self.pending.drain(..used);
        Ok(())
    }
}

impl Layout {
    /// Each vector has a line `POSITION NAME KIND` below `variables:`.
    fn of(header: &str, vectors: &[Vector]) -> io::Result<Self> {
        let lines = header.lines().skip_while(|line| !line.starts_with("variables:")).skip(1);
        let names: Vec<&str> = lines.filter_map(|line| line.split_whitespace().nth(1)).collect();
        let columns: HashMap<&str, usize> = names.iter().copied().zip(0..).collect();
        let missing = |name: &str| io::Error::other(format!("its output has no `{name}`"));
        if names.first() != Some(&"time") {
            return Err(missing("time"));
        }
        let mut wanted = Vec::with_capacity(vectors.len());
        for Vector { name, .. } in vectors {
            wanted.push(*columns.get(name.as_str()).ok_or_else(|| missing(name))?);
        }
        Ok(Self { columns: names.len(), wanted })
    }
}

#[cfg(test)]
mod tests {
    use std::io::Write;

    use super::*;

    #[test]
    fn a_file_is_followed_through_any_break_in_its_writing() {
        let mut bytes = b"Title: t\nNo. Variables: 3\nVariables:\n\t0\ttime\ttime\n\t1\tV(n1)\tvoltage\n\t2\ti(v1)\tcurrent\nBinary:\n".to_vec();
        for value in [0.0f64, 1.0, -5.0, 2.0, 3.0, -6.0] {
            bytes.extend(value.to_ne_bytes());
        }
        let vectors = ["i(v1)", "v(n1)"].map(|name| Vector { name: name.into(), resolution: 0.0 });
        let mut file = tempfile::NamedTempFile::new().unwrap();
        let mut reader = RawReader::new(file.path().to_owned(), &vectors);
        for byte in bytes {
            file.write_all(&[byte]).unwrap();
            reader.read_on().unwrap();
        }
        assert_eq!((reader.time(), reader.time_points()), (2.0, 2));
        let samples = reader.finish();
        assert_eq!((samples[0].value_at(1.0), samples[1].value_at(1.0)), (-5.5, 2.0));
    }
}
