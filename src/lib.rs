//! Checks Elmore and other delay estimates against a full simulation of the circuit.
//!
//! Read a deck, and compare:
//!
//! ```
//! use rcverify::{Deck, Options, compare};
//!
//! let deck = Deck::parse(
//!     "Two sections
//!      V1 in 0 DC 1
//!      R1 in mid 1k
//!      C1 mid 0 1p
//!      R2 mid out 1k
//!      C2 out 0 1p",
//! )?;
//! let comparison = compare(deck.circuit(), &Options::default())?;
//! let out = comparison.rows().find(|row| row.node() == "out").unwrap();
//! assert!((out.elmore() - 3e-9).abs() < 1e-18);
//! assert!((out.delay().unwrap() - 2.224919e-9).abs() < 1e-15);
//! # Ok::<(), rcverify::Error>(())
//! ```
//!
//! Or build the circuit in code, and choose the estimate:
//!
//! ```
//! use rcverify::{Circuit, Model, Options, Waveform, compare};
//!
//! let mut circuit = Circuit::new();
//! circuit.add_source("V1", "in", "0", Waveform::ramp(0.0, 1.8, 20e-12))?;
//! circuit.add_resistor("R1", "in", "out", 1e3)?;
//! circuit.add_capacitor("C1", "out", "0", 50e-15)?;
//!
//! let mut options = Options::default();
//! options.model = Model::TwoPole;
//! for row in compare(&circuit, &options)?.rows() {
//!     assert!(row.delay_error_pct().unwrap().abs() < 1e-6);
//! }
//! # Ok::<(), rcverify::Error>(())
//! ```
//!
//! [`Deck::read`] takes a path. The library prints nothing: see [`Deck::warnings`] and
//! [`Comparison::warnings`] for what was assumed.
//!
//! [`Run`] does what the three commands do, on transistors and chips too, and [`compare_tree`] times a tree that is
//! given as arrays.
//!
//! # Features
//!
//! | Feature | Adds |
//! |---|---|
//! | `cli` (default) | The `rcverify` command, with clap; and `reports`. |
//! | `reports` | The text and the HTML page of [`Results`], with the plots and their font. |

mod analysis;
mod api;
mod base;
#[cfg(feature = "cli")]
mod cli;
mod engine;
mod formats;
#[cfg(fuzzing)]
pub mod fuzzing;
mod linalg;
mod model;
mod report;

pub use analysis::deck::compare;
pub use analysis::gate::GateSettings;
pub use analysis::shared::{CompareSettings, Comparison, Options, PinCaps, Row};
pub use analysis::sta::{ClockSetting, DelaySource, StaSettings, TimeSetting, WireModel};
pub use analysis::tree::{TreeNode, TreeTiming, compare_tree};
pub use api::{Input, Results, Run, SampledWaveform, parse_number};
pub use base::diagnostic::{Error, ErrorKind, Warning};
#[cfg(feature = "cli")]
#[doc(hidden)]
pub use cli::run as run_command_line;
pub use formats::spice::Deck;
pub use model::circuit::parameters::{Override, Sweep};
pub use model::circuit::{Circuit, Edge, Model, Solver, Waveform};
pub use model::corner::ProcessCorner;
pub use model::thresholds::Thresholds;
pub use report::rows::ColumnValues;
#[doc(hidden)]
pub use {
    api::check_output_path,
    base::setting::{Form, Setting, Settings, WordKind},
};
