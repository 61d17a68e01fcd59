//! A file or standard input as a stream of decoded blocks.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};
use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use super::decode::Decoder;
use super::gzip::{GZIP_MAGIC, GzipMembers};
use crate::base::diagnostic::{Error, ErrorKind, Result, did_you_mean};

/// The most text that is held in memory at once, after gunzip.
pub(crate) const MAX_TEXT_BYTES: usize = 512 << 20;
const BLOCK_BYTES: u64 = 128 << 10;

pub(crate) struct TextStream {
    pub name: String,
    pub path: Option<PathBuf>,
    reader: Box<dyn Read + Send>,
    decoder: Decoder,
    undecoded: Vec<u8>,
    /// Decoded and not yet taken by the reader of the format.
    pub text: String,
    finished: bool,
    stored_bytes: Option<u64>,
    bytes_read: Arc<AtomicU64>,
}

impl TextStream {
    pub fn open(path: &Path) -> Result<Self> {
        let name = path.display().to_string();
        let file = File::open(path).map_err(|error| cannot_open(path, &error))?;
        let stored_bytes = file.metadata().ok().map(|data| data.len()).filter(|&size| size > 0);
        Ok(Self { path: Some(path.to_owned()), stored_bytes, ..Self::from_reader(name, file)? })
    }

    /// Opens an argument of the command line, where `-` is standard input.
    pub fn open_argument(path: &Path) -> Result<Self> {
        if path == "-" { Self::from_reader("stdin".into(), io::stdin()) } else { Self::open(path) }
    }

    pub fn from_reader(name: String, reader: impl Read + Send + 'static) -> Result<Self> {
        let bytes_read = Arc::new(AtomicU64::new(0));
        let mut counted = Counted { reader, total: Arc::clone(&bytes_read) };
        let mut magic = Vec::new();
        let read = counted.by_ref().take(2).read_to_end(&mut magic);
        read.map_err(|error| cannot_read(&name, &error))?;
        let is_gzip = magic == GZIP_MAGIC;
        let whole = Cursor::new(magic).chain(counted);
        let mut stream = Self {
            name,
            path: None,
            reader: if is_gzip { Box::new(GzipMembers::new(whole)) } else { Box::new(whole) },
            decoder: Decoder::default(),
            undecoded: Vec::with_capacity(BLOCK_BYTES as usize + 4),
            text: String::new(),
            finished: false,
            stored_bytes: None,
            bytes_read,
        };
        stream.read_more()?;
        Ok(stream)
    }

    /// Appends a block to `text`; false once there is nothing left to append.
    pub fn read_more(&mut self) -> Result<bool> {
        if self.finished {
            return Ok(false);
        }
        let read = self.reader.by_ref().take(BLOCK_BYTES).read_to_end(&mut self.undecoded);
        let bytes_read = read.map_err(|error| cannot_read(&self.name, &error))?;
        self.finished = bytes_read < BLOCK_BYTES as usize;
        let decoded = self.decoder.decode(&self.undecoded, self.finished, &mut self.text);
        let used = decoded.map_err(|_| {
            let remedy = "give a netlist as text, plain or gzipped; a schematic must be exported";
            Error::new(ErrorKind::Syntax, "this is a binary file, not text", remedy)
                .about(&self.name)
        })?;
        self.undecoded.drain(..used);
        if self.text.len() > MAX_TEXT_BYTES {
            let cause = format!("more text than the limit of {} MiB", MAX_TEXT_BYTES >> 20);
            let remedy = "split the input; only SPEF, which is read net by net, may be larger";
            return Err(Error::new(ErrorKind::Limit, cause, remedy).about(&self.name));
        }
        Ok(true)
    }

    /// How much of the stored file has been read, if its size is known.
    pub fn fraction_read(&self) -> Option<f64> {
        let read = self.bytes_read.load(Ordering::Relaxed);
        self.stored_bytes.map(|size| read as f64 / size as f64)
    }

    /// The size of the file as it is stored, if that is known.
    pub fn stored_bytes(&self) -> Option<u64> {
        self.stored_bytes
    }
}

struct Counted<R> {
    reader: R,
    total: Arc<AtomicU64>,
}

impl<R: Read> Read for Counted<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let read = self.reader.read(buffer)?;
        self.total.fetch_add(read as u64, Ordering::Relaxed);
        Ok(read)
    }
}

/// The names in the folder that `path` would be in.
fn names_beside(path: &Path) -> Vec<String> {
    let folder = path.parent().filter(|folder| !folder.is_empty()).unwrap_or(Path::new("."));
    let Ok(entries) = folder.read_dir() else { return Vec::new() };
    entries.flatten().filter_map(|entry| entry.file_name().into_string().ok()).collect()
}

fn cannot_open(path: &Path, error: &io::Error) -> Error {
    let wanted = path.file_name().unwrap_or_default().to_string_lossy();
    let remedy = match error.kind() {
        io::ErrorKind::NotFound => did_you_mean(&wanted, names_beside(path), "check the path"),
        _ => "check the path and its permissions".to_owned(),
    };
    let name = path.display().to_string();
    Error::new(ErrorKind::Io, format!("cannot open {name}: {error}"), remedy).in_file(&name)
}

fn cannot_read(name: &str, error: &io::Error) -> Error {
    let remedy = match error.kind() {
        io::ErrorKind::IsADirectory => "name the files in the folder",
        _ => "the file is damaged or cut short; copy or compress it again",
    };
    Error::new(ErrorKind::Io, format!("cannot read {name}: {error}"), remedy).in_file(name)
}
