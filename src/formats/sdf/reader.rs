//! From the header down through each `CELL` to its `INTERCONNECT`, `PORT` and `IOPATH` entries.

use nom::character::complete::one_of;
use nom::number::complete::double;

use super::syntax::{Construct, SdfCursor, letters, path, quoted};
use super::value::ValueReader;
use crate::base::diagnostic::{Error, ErrorKind, Message, Result, WarningKind, Warnings, clip};
use crate::base::text::{TextFile, starts_with_any_case};
use crate::model::annotation::{Annotation, PathEntry, Rounding, Update};
use crate::model::circuit::Edge;
use crate::model::corner::ProcessCorner;
use crate::model::spelling::Spelling;

const UNREAD_ENTRY: WarningKind = WarningKind::listed("unread SDF entry");

/// Each name is stored with its whole instance path, so a long path must not be repeated for ever.
const MAX_NAME_BYTES: usize = 1 << 30;

const IN_FILE: [&str; 12] = [
    "CELL",
    "SDFVERSION",
    "DESIGN",
    "DATE",
    "VENDOR",
    "PROGRAM",
    "VERSION",
    "DIVIDER",
    "VOLTAGE",
    "PROCESS",
    "TEMPERATURE",
    "TIMESCALE",
];
const IN_CELL: [&str; 7] =
    ["CELLTYPE", "INSTANCE", "DELAY", "TIMINGCHECK", "TIMINGENV", "LABEL", "CORRELATION"];
const IN_DELAY: [&str; 5] =
    ["ABSOLUTE", "INCREMENT", "PATHPULSE", "PATHPULSEPERCENT", "GLOBALPATHPULSE"];
const IN_UPDATE: [&str; 7] =
    ["INTERCONNECT", "PORT", "IOPATH", "COND", "CONDELSE", "DEVICE", "NETDELAY"];

const CONSTRUCT_FORM: &str = "SDF is made of `(KEYWORD ...)`; look for a `)` too many or too few";
const ENTRY_FORM: &str = "write (INTERCONNECT driver sink (rise) (fall)) or (PORT sink (rise) \
                          (fall)), each delay as a number or as min:typ:max";

const PATH_FORM: &str = "write (IOPATH input output (rise) (fall)), the input as a name or as \
                         (posedge name), and each delay as a number or as min:typ:max";

/// Which entries are read; the others are passed over.
#[derive(Clone, Copy, PartialEq)]
pub(crate) enum Entries {
    Wires,
    WiresAndCells,
}

/// The file's delays at one corner. There is at least one.
pub(crate) fn read(
    file: &TextFile,
    corner: ProcessCorner,
    entries: Entries,
    warnings: &mut Warnings,
) -> Result<Annotation> {
    // The standard's defaults are a dot and 1 ns.
    let mut reader = SdfReader {
        cursor: SdfCursor::new(file),
        spelling: Spelling { divider: '.', ..Spelling::COMMON },
        values: ValueReader { corner, timescale: 1e-9, rounding: Rounding::default() },
        entries,
        instance: String::new(),
        cells_read: 0,
        name_bytes: 0,
        delays: Annotation::default(),
        warnings,
    };
    reader.read_file()?;
    let mut delays = reader.delays;
    delays.rounding = reader.values.rounding;
    if delays.wire_count() + delays.path_count() == 0 {
        let cause = match entries {
            Entries::Wires => "it has no INTERCONNECT or PORT delay to check",
            Entries::WiresAndCells => "it has no IOPATH, INTERCONNECT or PORT delay to check",
        };
        let remedy = "write the SDF after the timer has read the parasitics";
        return Err(Error::new(ErrorKind::Usage, cause, remedy).about(&file.name));
    }
    Ok(delays)
}

struct SdfReader<'a, 'w> {
    cursor: SdfCursor<'a>,
    spelling: Spelling,
    values: ValueReader,
    entries: Entries,
    /// The present cell's path in the common spelling, with a `/` behind it unless it is the top.
    instance: String,
    cells_read: usize,
    name_bytes: usize,
    delays: Annotation,
    warnings: &'w mut Warnings,
}

impl<'a> SdfReader<'a, '_> {
    fn read_file(&mut self) -> Result<()> {
        let mut ahead = self.cursor;
        if !(ahead.take_mark('(') && starts_with_any_case(ahead.rest, "DELAYFILE")) {
            self.cursor.form = "--sdf takes a Standard Delay Format file";
            return Err(self.cursor.expected("`(DELAYFILE`"));
        }
        self.cursor.form = CONSTRUCT_FORM;
        let file = Construct::open(&mut self.cursor, &["DELAYFILE"])?;
        let mut allowed = &IN_FILE[..];
        while let Some(construct) = file.next_inside(&mut self.cursor, allowed)? {
            match construct.keyword {
                "CELL" => {
                    // A later TIMESCALE would change what was already read.
                    allowed = &["CELL"];
                    self.read_cell(construct)?;
                }
                "DIVIDER" => self.read_divider()?,
                "TIMESCALE" => self.read_timescale()?,
                "PROGRAM" => {
                    self.delays.program = clip(self.cursor.take(quoted).unwrap_or("")).into_owned();
                    construct.skip(&mut self.cursor)?;
                }
                _ => construct.skip(&mut self.cursor)?,
            }
        }
        if !self.cursor.is_at_end() {
            return Err(self.cursor.expected("the end of the file"));
        }
        Ok(())
    }

    fn read_divider(&mut self) -> Result<()> {
        self.spelling.divider = self.cursor.require(one_of("/."), "`/` or `.`")?;
        self.cursor.require_mark(')')
    }

    fn read_timescale(&mut self) -> Result<()> {
        let start = self.cursor;
        let multiple = self.cursor.take(double).filter(|multiple| (1e-3..=1e3).contains(multiple));
        let unit = match self.cursor.take(letters).map(str::to_ascii_lowercase).as_deref() {
            Some("s") => Some(1.0),
            Some("ms") => Some(1e-3),
            Some("us") => Some(1e-6),
            Some("ns") => Some(1e-9),
            Some("ps") => Some(1e-12),
            Some("fs") => Some(1e-15),
            _ => None,
        };
        let (Some(multiple), Some(unit)) = (multiple, unit) else {
            self.cursor = start;
            self.cursor.form = "write 1, 10 or 100 and a unit, as in (TIMESCALE 1ns)";
            return Err(self.cursor.expected("a unit of time"));
        };
        self.values.timescale = multiple * unit;
        self.cursor.require_mark(')')
    }

    fn read_cell(&mut self, cell: Construct<'a>) -> Result<()> {
        self.instance.clear();
        self.cells_read += 1;
        while let Some(construct) = cell.next_inside(&mut self.cursor, &IN_CELL)? {
            match construct.keyword {
                // SDF 2.1 may give a path one level at a time.
                "INSTANCE" => {
                    if let Some(level) = self.cursor.take(path) {
                        self.spelling.push_common(level, &mut self.instance);
                        self.instance.push('/');
                    }
                    self.cursor.require_mark(')')?;
                }
                "DELAY" => self.read_delay(construct)?,
                _ => construct.skip(&mut self.cursor)?,
            }
        }
        Ok(())
    }

    fn read_delay(&mut self, delay: Construct<'a>) -> Result<()> {
        while let Some(construct) = delay.next_inside(&mut self.cursor, &IN_DELAY)? {
            match construct.keyword {
                "ABSOLUTE" => self.read_entries(construct, Update::Absolute)?,
                "INCREMENT" => self.read_entries(construct, Update::Increment)?,
                _ => construct.skip(&mut self.cursor)?,
            }
        }
        Ok(())
    }

    fn read_entries(&mut self, list: Construct<'a>, update: Update) -> Result<()> {
        while let Some(entry) = list.next_inside(&mut self.cursor, &IN_UPDATE)? {
            match entry.keyword {
                "NETDELAY" => self.pass_over(entry, "it gives one delay to a whole net")?,
                "IOPATH" | "COND" | "CONDELSE" | "DEVICE" if self.entries == Entries::Wires => {
                    entry.skip(&mut self.cursor)?;
                }
                _ if self.instance == "*/" => {
                    self.pass_over(entry, "it is for every instance of a cell")?;
                }
                "DEVICE" => self.pass_over(entry, "it gives one delay to a whole cell")?,
                "INTERCONNECT" | "PORT" => self.read_wire(entry, update)?,
                _ => self.read_path(entry, update)?,
            }
        }
        Ok(())
    }

    fn read_wire(&mut self, entry: Construct<'a>, update: Update) -> Result<()> {
        self.cursor.form = ENTRY_FORM;
        let source = if entry.keyword == "PORT" { None } else { Some(self.pin("a driver pin")?) };
        let sink = self.pin("a sink pin")?;
        let delays = self.values.wire_delays(&mut self.cursor)?;
        if delays.rise.is_some() || delays.fall.is_some() {
            self.delays.add_wire(source.as_deref(), &sink, delays, update);
        }
        self.cursor.form = CONSTRUCT_FORM;
        Ok(())
    }

    /// `entry` is an `IOPATH`, or the `COND` or `CONDELSE` round one.
    fn read_path(&mut self, entry: Construct<'a>, update: Update) -> Result<()> {
        self.cursor.form = PATH_FORM;
        let is_conditional = entry.keyword != "IOPATH";
        if is_conditional {
            entry.skip_to_inner(&mut self.cursor, "IOPATH")?;
        }
        let from_edge = self.input_edge()?;
        let from = self.pin("an input pin")?;
        if from_edge.is_some() {
            self.cursor.require_mark(')')?;
        }
        let to = self.pin("an output pin")?;
        // How long the output keeps its old value is of use to a simulator alone.
        while let Some(retain) = Construct::take(&mut self.cursor, "RETAIN") {
            retain.skip(&mut self.cursor)?;
        }
        let (delays, has_delays_to_z) = self.values.path_delays(&mut self.cursor)?;
        if is_conditional {
            self.cursor.require_mark(')')?;
        }
        self.cursor.form = CONSTRUCT_FORM;

        let cell = self.cells_read;
        let path = PathEntry {
            from: &from,
            from_edge,
            to: &to,
            delays,
            has_delays_to_z,
            is_conditional,
            cell,
        };
        if update == Update::Absolute {
            self.delays.add_path(&path);
        } else if !self.delays.increase_path(&path) {
            self.warn_of_unread(entry, "it adds to a delay that the file does not give");
        }
        Ok(())
    }

    /// Reads `(posedge`, if an edge is given.
    fn input_edge(&mut self) -> Result<Option<Edge>> {
        if !self.cursor.take_mark('(') {
            return Ok(None);
        }
        let edge = match self.cursor.peek(path).map(str::to_ascii_lowercase).as_deref() {
            Some("posedge" | "01" | "0z" | "z1") => Edge::Rise,
            Some("negedge" | "10" | "1z" | "z0") => Edge::Fall,
            _ => return Err(self.cursor.expected("`posedge` or `negedge`")),
        };
        self.cursor.take(path);
        Ok(Some(edge))
    }

    /// A pin's full name in the common spelling.
    fn pin(&mut self, what: &str) -> Result<String> {
        let written = self.cursor.require(path, what)?;
        let mut name = self.instance.clone();
        self.spelling.push_common(written, &mut name);
        self.name_bytes += name.len();
        if self.name_bytes > MAX_NAME_BYTES {
            let cause = format!("more names than the limit of {} GiB", MAX_NAME_BYTES >> 30);
            let remedy = "write the SDF of one block at a time";
            return Err(self.cursor.file.error(ErrorKind::Limit, written, cause, remedy));
        }
        Ok(name)
    }

    fn pass_over(&mut self, entry: Construct<'a>, reason: &str) -> Result<()> {
        self.warn_of_unread(entry, reason);
        entry.skip(&mut self.cursor)
    }

    fn warn_of_unread(&mut self, entry: Construct<'a>, reason: &str) {
        let file = self.cursor.file;
        self.warnings.add(UNREAD_ENTRY, || {
            let cause = format!("this {} is not checked: {reason}", entry.keyword);
            let remedy = "have the timer write an absolute delay for each sink and each arc";
            Message::new(cause, remedy).at(file.locate(entry.written))
        });
    }
}
