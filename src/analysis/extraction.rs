//! The one stream of a chip's parasitics, behind the wires' report, crosstalk and `sta`.
//!
//! SPEF and DSPF both come as batches of nets. [`Extraction::stream`] hands each batch to any free
//! thread, which walks it with a [`NetCursor`], and then gathers the results in file order.

use std::path::PathBuf;

use rayon::prelude::*;

use super::shared::Selector;
use crate::base::diagnostic::{Location, Result, Warnings};
use crate::base::progress::Progress;
use crate::base::text::{TextFile, TextStream};
use crate::formats::dspf::{DspfFile, DspfNets, is_dspf};
use crate::formats::spef::{SpefHeader, SpefNets, SpefStream, is_spef};
use crate::model::parasitics::{
    ExtractionOptions, NetError, NetHeading, NetReader, ParasiticNet, warn_of_repeat,
};

const DSPF_NETS_PER_BATCH: usize = 128;
/// Enough that a thread is seldom idle at the end of a round.
const DSPF_BATCHES_PER_THREAD: usize = 12;

pub(crate) enum ChipText {
    Spef(TextStream),
    /// A capacitor between two nets is written once, anywhere, so DSPF is read whole.
    Dspf(TextFile),
}

impl ChipText {
    /// Tells the format by the content. The text is given back if it has none of them.
    pub fn recognise(stream: TextStream) -> Result<std::result::Result<Self, TextFile>> {
        if is_spef(&stream.text) {
            return Ok(Ok(Self::Spef(stream)));
        }
        let file = TextFile::from_stream(stream)?;
        Ok(if is_dspf(&file.text) { Ok(Self::Dspf(file)) } else { Err(file) })
    }

    pub fn name(&self) -> &str {
        match self {
            Self::Spef(stream) => &stream.name,
            Self::Dspf(file) => &file.name,
        }
    }

    /// `None` unless it is a file that can be read again.
    pub fn path(&self) -> Option<PathBuf> {
        let path = match self {
            Self::Spef(stream) => &stream.path,
            Self::Dspf(file) => &file.path,
        };
        path.clone().filter(|path| path.is_file())
    }
}

/// A file whose header has been read.
pub(crate) enum Extraction {
    Spef(Box<SpefHeader>, Box<SpefStream>),
    Dspf(Box<DspfFile>),
}

impl Extraction {
    pub fn open(
        text: ChipText,
        options: ExtractionOptions,
        warnings: &mut Warnings,
    ) -> Result<Self> {
        match text {
            ChipText::Spef(stream) => {
                let (header, stream) = SpefStream::open(stream, options)?;
                Ok(Self::Spef(Box::new(header), Box::new(stream)))
            }
            ChipText::Dspf(file) => {
                let mut file = DspfFile::read(file, &options)?;
                warnings.merge(std::mem::take(&mut file.warnings));
                Ok(Self::Dspf(Box::new(file)))
            }
        }
    }

    pub fn design(&self) -> &str {
        match self {
            Self::Spef(header, _) => &header.design,
            Self::Dspf(file) => &file.design,
        }
    }

    /// The file says that its wires' capacitance does not hold the pins' loads.
    pub fn omits_pin_loads(&self) -> bool {
        matches!(self, Self::Spef(header, _) if header.omits_pin_loads)
    }

    /// Files that were read besides the one named.
    pub fn included_paths(&self) -> Vec<PathBuf> {
        match self {
            Self::Spef(..) => Vec::new(),
            Self::Dspf(file) => file.paths(),
        }
    }

    /// Gives every batch of nets to `read`, on all threads, and what that makes of them to `gather`,
    /// in file order. The stream takes `progress` from 0 to `share`.
    pub fn stream<Part: Send>(
        self,
        progress: &Progress,
        share: f64,
        read: impl Fn(NetCursor) -> Result<Part> + Sync,
        gather: impl FnMut(Part) -> Result<()> + Send,
    ) -> Result<()> {
        match self {
            Self::Spef(header, mut stream) => in_rounds(
                || {
                    progress.check_cancelled()?;
                    progress.reach(share * stream.fraction_read().unwrap_or(0.0));
                    stream.next_round(&header)
                },
                |chunk| read(NetCursor::new(&mut SpefNets::new(&header, &chunk))),
                gather,
            ),
            Self::Dspf(file) => {
                let nets = file.net_count();
                let round_size = DSPF_BATCHES_PER_THREAD * rayon::current_num_threads();
                let mut firsts = (0..nets).step_by(DSPF_NETS_PER_BATCH);
                let batches = firsts.len().max(1) as f64;
                in_rounds(
                    || {
                        progress.check_cancelled()?;
                        progress.reach(share * (1.0 - firsts.len() as f64 / batches));
                        Ok(firsts.by_ref().take(round_size).collect())
                    },
                    |first| {
                        let batch = first..nets.min(first + DSPF_NETS_PER_BATCH);
                        read(NetCursor::new(&mut DspfNets::new(&file, batch)))
                    },
                    gather,
                )
            }
        }
    }
}

/// While one round of batches is solved, the one before is gathered, in order, and the one after is
/// fetched. An empty round is the last.
pub(crate) fn in_rounds<Batch: Send, Solved: Send>(
    mut next_round: impl FnMut() -> Result<Vec<Batch>> + Send,
    solve: impl Fn(Batch) -> Result<Solved> + Sync,
    mut gather: impl FnMut(Solved) -> Result<()> + Send,
) -> Result<()> {
    let mut waiting = next_round()?;
    let mut finished: Vec<Result<Solved>> = Vec::new();
    while !(waiting.is_empty() && finished.is_empty()) {
        let (next, solved) = rayon::join(
            || {
                for solved in finished {
                    gather(solved?)?;
                }
                next_round()
            },
            || waiting.into_par_iter().with_max_len(1).map(&solve).collect(),
        );
        waiting = next?;
        finished = solved;
    }
    Ok(())
}

/// Which nets of a file are wanted.
#[derive(Clone, Copy)]
pub(crate) enum NetChoice<'a> {
    All,
    /// The others are passed over, which costs little.
    Only(&'a Selector),
    /// The others are read as well, with no warnings, since they may be neighbours.
    AmongOthers(&'a Selector),
}

/// Walks the signal nets of one batch.
pub(crate) struct NetCursor<'a> {
    reader: &'a mut dyn NetReader,
    net: ParasiticNet,
}

/// The net that a [`NetCursor`] has come to.
pub(crate) struct ReadNet<'a> {
    /// If there is a fault, as much of it as came before that.
    pub net: &'a ParasiticNet,
    pub fault: Option<NetError>,
    pub is_chosen: bool,
    reader: &'a dyn NetReader,
}

impl ReadNet<'_> {
    /// Where it starts in its file.
    pub fn location(&self) -> Option<Location> {
        self.reader.location()
    }
}

impl<'a> NetCursor<'a> {
    fn new(reader: &'a mut dyn NetReader) -> Self {
        Self { reader, net: ParasiticNet::default() }
    }

    /// Supplies are passed over, and so is a second description of a net.
    pub fn next(
        &mut self,
        choice: NetChoice,
        warnings: &mut Warnings,
    ) -> Result<Option<ReadNet<'_>>> {
        let Self { reader, net } = self;
        while let Some(heading) = reader.advance(net)? {
            if heading == NetHeading::Supply {
                continue;
            }
            let is_chosen = match choice {
                NetChoice::All => true,
                NetChoice::Only(nets) | NetChoice::AmongOthers(nets) => {
                    nets.selects(&net.name, net.naming.case)
                }
            };
            if heading == NetHeading::Repeat {
                if is_chosen {
                    warn_of_repeat(&net.name, *reader, warnings);
                }
                continue;
            }
            let fault = match choice {
                _ if is_chosen => reader.read(net, warnings).err(),
                NetChoice::AmongOthers(_) => reader.read(net, &mut Warnings::default()).err(),
                _ => continue,
            };
            return Ok(Some(ReadNet { net, fault, is_chosen, reader: *reader }));
        }
        Ok(None)
    }
}
