//! What an output's path leads to: a file that can be replaced, or a stream that must be written through.

use std::fs;
use std::io::{self, Write};
use std::path::{Path, PathBuf};

/// As many as Linux follows.
const MAX_LINKS: usize = 40;

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub(super) enum Destination {
    StandardOutput,
    StandardError,
    /// Another descriptor that the shell opened, as in `--csv /dev/fd/3 3>>log`.
    Descriptor(i32),
    /// A device, a named pipe, or a descriptor of another process.
    Stream(PathBuf),
    /// A regular file, which need not exist yet. Links are followed, so that they stay links.
    File(PathBuf),
}

impl Destination {
    /// Makes the folder of a new file. `inherited` is from [`inherited_descriptors`].
    pub fn of(path: &Path, inherited: &[i32]) -> io::Result<Self> {
        if path == "-" {
            return Ok(Self::StandardOutput);
        }
        // One link at a time: the link of a descriptor leads on to the file that it has open, and
        // replacing that file would lose what it held.
        let mut path = path.to_owned();
        for _ in 0..MAX_LINKS {
            let folder = resolved_folder(&path)?;
            path = folder.join(path.file_name().ok_or(io::ErrorKind::IsADirectory)?);
            if holds_descriptors(&folder) {
                return Self::of_descriptor(path, inherited);
            }
            match fs::read_link(&path) {
                Ok(target) => path = folder.join(target),
                Err(_) => return Self::of_resolved(path),
            }
        }
        Err(io::Error::other("its links form a loop"))
    }

    fn of_descriptor(path: PathBuf, inherited: &[i32]) -> io::Result<Self> {
        let own_folder = Path::new("/proc").join(std::process::id().to_string());
        if !path.starts_with(own_folder) && !path.starts_with("/dev/fd") {
            return Ok(Self::Stream(path));
        }
        match descriptor_number(&path) {
            Some(1) => Ok(Self::StandardOutput),
            Some(2) => Ok(Self::StandardError),
            Some(number) if inherited.contains(&number) => Ok(Self::Descriptor(number)),
            _ => Err(io::Error::other("no such descriptor is open")),
        }
    }

    fn of_resolved(path: PathBuf) -> io::Result<Self> {
        let Ok(existing) = fs::metadata(&path) else { return Ok(Self::File(path)) };
        if existing.is_dir() {
            Err(io::ErrorKind::IsADirectory.into())
        } else if !existing.is_file() {
            Ok(Self::Stream(path))
        } else if is_same_file(&existing, "/dev/fd/1") {
            Ok(Self::StandardOutput)
        } else if is_same_file(&existing, "/dev/fd/2") {
            // `--csv log 2>>log`
            Ok(Self::StandardError)
        } else {
            Ok(Self::File(path))
        }
    }

    /// Opens it for writing after what it holds.
    pub fn open_stream(&self) -> io::Result<Box<dyn Write>> {
        Ok(match self {
            Self::StandardOutput => Box::new(io::stdout().lock()),
            Self::StandardError => Box::new(io::stderr().lock()),
            Self::Descriptor(number) => Box::new(open_descriptor(*number)?),
            Self::Stream(path) | Self::File(path) => Box::new(open_to_append(path)?),
        })
    }
}

/// The descriptors that are open now.
pub(super) fn inherited_descriptors() -> Vec<i32> {
    let entries = fs::read_dir("/dev/fd").into_iter().flatten().flatten();
    let paths: Vec<PathBuf> = entries.map(|entry| entry.path()).collect();
    // The listing's own descriptor is among them, but closed by now.
    paths.iter().filter(|path| path.exists()).filter_map(|path| descriptor_number(path)).collect()
}

fn descriptor_number(path: &Path) -> Option<i32> {
    path.file_name()?.to_str()?.parse().ok()
}

fn holds_descriptors(folder: &Path) -> bool {
    folder == "/dev/fd" || folder.starts_with("/proc") && folder.ends_with("fd")
}

/// The folder of `path` with its links followed, made if it is missing.
fn resolved_folder(path: &Path) -> io::Result<PathBuf> {
    if path.as_os_str().as_encoded_bytes().ends_with(b"/") {
        return Err(io::ErrorKind::IsADirectory.into());
    }
    let folder = path.parent().filter(|folder| !folder.is_empty()).unwrap_or(Path::new("."));
    if !folder.exists() {
        fs::create_dir_all(folder)?;
    }
    folder.canonicalize()
}

#[cfg(unix)]
fn is_same_file(file: &fs::Metadata, other: &str) -> bool {
    use std::os::unix::fs::MetadataExt;
    fs::metadata(other).is_ok_and(|other| other.dev() == file.dev() && other.ino() == file.ino())
}

#[cfg(not(unix))]
fn is_same_file(_: &fs::Metadata, _: &str) -> bool {
    false
}

/// A copy of the descriptor shares its position, so the shell's next write lands after ours. On Linux,
/// opening `/dev/fd/N` gives a position of its own, and serves only where copying is forbidden.
fn open_descriptor(number: i32) -> io::Result<fs::File> {
    #[cfg(target_os = "linux")]
    {
        use rustix::process::{PidfdFlags, PidfdGetfdFlags, getpid, pidfd_getfd, pidfd_open};
        if let Ok(process) = pidfd_open(getpid(), PidfdFlags::empty())
            && let Ok(copy) = pidfd_getfd(process, number, PidfdGetfdFlags::empty())
        {
            return Ok(copy.into());
        }
    }
    open_to_append(Path::new(&format!("/dev/fd/{number}")))
}

fn open_to_append(path: &Path) -> io::Result<fs::File> {
    fs::OpenOptions::new().append(true).open(path)
}
