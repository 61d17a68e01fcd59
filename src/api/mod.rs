//! The three commands.
//!
//! Each of the [`commands`] runs its analysis, makes its report, and hands what it finds to a [`FrontEnd`].
//! The command line is one, and writes files. [`Run`] has the other, which keeps everything in [`memory`]
//! as [`Results`].

pub(crate) mod commands;
mod file_names;
mod front_end;
mod memory;
mod results;
mod run;

pub use file_names::check_output_path;
pub use front_end::Input;
pub use results::{Results, SampledWaveform};
pub use run::Run;
#[cfg(feature = "cli")]
pub(crate) use {
    file_names::FileKind,
    front_end::{FrontEnd, Written},
};

use crate::base::diagnostic::{Error, ErrorKind, Result, clip};
use crate::base::units::option_number;

/// Reads a number as the command line does, with an optional SPICE suffix.
///
/// ```
/// assert_eq!(rcverify::parse_number("4.7k")?, 4700.0);
/// # Ok::<(), rcverify::Error>(())
/// ```
pub fn parse_number(text: &str) -> Result<f64> {
    option_number(text).map_err(|remedy| {
        Error::new(ErrorKind::Usage, format!("`{}` is not a number", clip(text)), remedy)
    })
}
