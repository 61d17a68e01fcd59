//! Output files. Each is written as a draft beside its place and moved there at the end, so that it is
//! whole or absent whatever happens: an error, a full disk or Ctrl-C. What cannot be replaced (a
//! pipe, a device, a descriptor that the shell opened) is held back and written through at the end.

mod destination;
mod draft;
mod signals;

use std::collections::HashSet;
use std::io::{self, Seek, Write};
use std::path::{Path, PathBuf};

use tempfile::SpooledTempFile;

pub(super) use self::signals::{end_if_interrupted, watch_simulators};

use self::destination::{Destination, inherited_descriptors};
use self::draft::PendingFile;
use super::console;
use crate::base::diagnostic::{Error, ErrorKind, Result};

/// What is held for a stream moves from memory to a nameless file at this size.
const SPOOL_BYTES: usize = 32 << 20;

enum Staging {
    Draft(PendingFile),
    Spool(SpooledTempFile),
}

/// An output in the making. Dropping it leaves nothing behind.
pub(super) struct OutputFile {
    /// As the user wrote it.
    path: PathBuf,
    destination: Destination,
    staging: Staging,
}

impl OutputFile {
    pub fn write(&mut self, bytes: &[u8]) -> Result<()> {
        let written = match &mut self.staging {
            Staging::Draft(draft) => draft.write_all(bytes),
            Staging::Spool(spool) => spool.write_all(bytes),
        };
        written.map_err(|error| cannot_write(&self.path, &error))
    }

    fn commit(self) -> Result<()> {
        let written = match self.staging {
            Staging::Draft(draft) => draft.put_in_place(),
            Staging::Spool(spool) => write_through(spool, &self.destination),
        };
        if self.destination == Destination::StandardOutput {
            return console::finish_output(written);
        }
        written.map_err(|error| cannot_write(&self.path, &error))
    }
}

fn write_through(mut spool: SpooledTempFile, destination: &Destination) -> io::Result<()> {
    spool.rewind()?;
    io::copy(&mut spool, &mut destination.open_stream()?)?;
    Ok(())
}

/// All the outputs of a run.
pub(super) struct Files {
    /// With their links followed.
    inputs: HashSet<PathBuf>,
    inherited_descriptors: Vec<i32>,
    taken: HashSet<Destination>,
    complete: Vec<OutputFile>,
}

impl Files {
    /// Call this before any file is opened, to tell the shell's descriptors from the program's own.
    pub fn new() -> Self {
        Self {
            inputs: HashSet::new(),
            inherited_descriptors: inherited_descriptors(),
            taken: HashSet::new(),
            complete: Vec::new(),
        }
    }

    /// No output may change this file; `-` is whatever standard input comes from.
    pub fn protect(&mut self, input: &Path) {
        let path = if input == "-" { Path::new("/dev/stdin") } else { input };
        if let Ok(resolved) = path.canonicalize()
            && resolved.is_file()
        {
            self.inputs.insert(resolved);
        }
    }

    /// Whether an output has taken standard output, which then holds nothing else.
    pub fn has_standard_output(&self) -> bool {
        self.taken.contains(&Destination::StandardOutput)
    }

    /// Starts an output, making its folder if need be; `-` is standard output.
    pub fn create(&mut self, path: &Path) -> Result<OutputFile> {
        let destination = Destination::of(path, &self.inherited_descriptors)
            .map_err(|error| cannot_write(path, &error))?;
        self.check_not_an_input(path, &destination)?;
        self.take(path, &destination)?;
        let staging = match &destination {
            Destination::File(place) => Staging::Draft(
                PendingFile::beside(place).map_err(|error| cannot_write(path, &error))?,
            ),
            _ => Staging::Spool(tempfile::spooled_tempfile(SPOOL_BYTES)),
        };
        Ok(OutputFile { path: path.to_owned(), destination, staging })
    }

    /// Marks an output complete. It appears with the others at [`Self::commit`].
    pub fn keep(&mut self, mut output: OutputFile) {
        if let Staging::Draft(draft) = &mut output.staging {
            // Thousands of inputs would otherwise use up the descriptors.
            draft.close();
        }
        self.complete.push(output);
    }

    pub fn write(&mut self, path: &Path, bytes: &[u8]) -> Result<()> {
        let mut output = self.create(path)?;
        output.write(bytes)?;
        self.keep(output);
        Ok(())
    }

    /// Puts every complete output in its place, and returns the paths of those that are files.
    pub fn commit(&mut self) -> Result<Vec<PathBuf>> {
        // An included file is known only once its deck has been read.
        for output in &self.complete {
            self.check_not_an_input(&output.path, &output.destination)?;
        }
        let (files, streams): (Vec<_>, Vec<_>) =
            self.complete.drain(..).partition(|output| matches!(output.staging, Staging::Draft(_)));
        let paths = files.iter().map(|output| output.path.clone()).collect();
        if !files.is_empty() {
            // An interrupt waits for this lock, so the files all appear or none does.
            let _uninterrupted = signals::drafts_to_remove();
            for file in files {
                file.commit()?;
            }
        }
        for stream in streams {
            stream.commit()?;
        }
        Ok(paths)
    }

    /// A device such as `/dev/null` may take many outputs, but a file or standard output only one.
    fn take(&mut self, path: &Path, destination: &Destination) -> Result<()> {
        let is_free = self.taken.insert(destination.clone());
        let name = match destination {
            Destination::StandardOutput if !is_free => "standard output".to_owned(),
            Destination::File(_) if !is_free => path.display().to_string(),
            _ => return Ok(()),
        };
        let cause = format!("two outputs would go to {name}");
        Err(Error::new(ErrorKind::Usage, cause, "give each its own path"))
    }

    fn check_not_an_input(&self, path: &Path, destination: &Destination) -> Result<()> {
        let is_input = match destination {
            Destination::File(place) => self.inputs.contains(place),
            _ => path.canonicalize().is_ok_and(|place| self.inputs.contains(&place)),
        };
        if is_input {
            let cause = format!("{} is an input, and would be overwritten", path.display());
            return Err(Error::new(ErrorKind::Usage, cause, "give the output another path"));
        }
        Ok(())
    }
}

fn cannot_write(path: &Path, error: &io::Error) -> Error {
    let remedy = match error.kind() {
        io::ErrorKind::StorageFull | io::ErrorKind::QuotaExceeded | io::ErrorKind::FileTooLarge => {
            "free some space, or write to another disk"
        }
        io::ErrorKind::IsADirectory => "name a file, or use -o for a folder",
        _ => "choose a place that you may write to",
    };
    Error::new(ErrorKind::Io, format!("cannot write {}: {error}", path.display()), remedy)
}
