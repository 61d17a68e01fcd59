//! The delays of a Standard Delay Format file, versions 2.1 and 3.0 (IEEE 1497).
//!
//! ```text
//! (DELAYFILE header...
//!   (CELL (CELLTYPE "top") (INSTANCE path)
//!     (DELAY (ABSOLUTE (INTERCONNECT driver sink (rise) (fall)) (PORT sink (rise) (fall)))))
//!   (CELL (CELLTYPE "nand") (INSTANCE path)
//!     (DELAY (ABSOLUTE (IOPATH input output (rise) (fall)) (COND condition (IOPATH ...))))))
//! ```
//!
//! Timing checks are passed over by counting parentheses.

mod reader;
mod syntax;
#[cfg(test)]
mod tests;
mod value;
mod writer;

pub(crate) use reader::{Entries, read};
pub(crate) use writer::{DesignWriter, PathShape, PinName, TAIL, head, push_interconnect};
