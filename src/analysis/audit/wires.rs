//! Holds another timer's wire delays against the simulation.
//!
//! The SDF's delay takes the place of each row's estimate, so errors, rankings and tolerances work
//! as for a model. Beside that the audit counts what the two files do not share, and looks for
//! one cause behind the misses.

use std::path::Path;
use std::sync::atomic::{AtomicBool, Ordering};

use super::pattern::{self, MedianRatio, MissPattern};
use super::tally::{AuditTally, CheckedDelay, NamedCount, WireMiss};
use crate::analysis::shared::{CompareSettings, DEFAULT_INPUT_SLEW, Figures, Note};
use crate::base::diagnostic::{Error, ErrorKind, Message, Result, WarningKind, Warnings};
use crate::base::text::TextFile;
use crate::base::units::count;
use crate::formats::sdf::{self, Entries};
use crate::model::annotation::{Annotation, EdgeDelays};
use crate::model::connection::Connection;
use crate::model::corner::ProcessCorner;
use crate::model::parasitics::{ParasiticNet, PinRole};

const UNSHARED: WarningKind = WarningKind::listed("not in both files");

/// What counts as a miss when no `--tolerance` is given, in percent.
const DEFAULT_MISS_PERCENT: f64 = 10.0;

/// An SDF file under test. Workers share one.
pub(crate) struct Audit {
    file: String,
    delays: Annotation,
    /// For each wire of the file, whether some sink has asked for it.
    is_matched: Vec<AtomicBool>,
}

#[derive(Clone, Debug)]
pub(crate) struct AuditResult {
    pub file: String,
    /// The timer's name; it may be empty.
    pub program: String,
    /// Rows with both a simulated delay and one of the file's.
    pub checked: usize,
    /// Those that are further off than `miss_percent` and than the file's rounding.
    pub misses: usize,
    pub miss_percent: f64,
    /// Those that are further off than `miss_percent`, but within the rounding.
    pub misses_by_rounding: usize,
    /// The last place of the file's numbers, in seconds.
    pub resolution: f64,
    pub ratio_from_cells: Option<MedianRatio>,
    pub ratio_from_ports: Option<MedianRatio>,
    /// By their size in seconds, the largest first; none is within the rounding.
    pub largest_misses: Vec<WireMiss>,
    /// `None` if constraints say what the timer was told.
    pub assumed_ports: Option<AssumedPorts>,
    /// Those of `misses` on wires that start or end at a port.
    pub misses_at_ports: usize,
    /// Rows that are not checked, since the file adds a driving cell's delay to the wire's.
    pub hidden_by_load_delay: usize,
    pub pattern: Option<MissPattern>,
    pub sinks_lacking: NamedCount,
    pub entries_unmatched: NamedCount,
}

/// What stands in for the constraints that the timer had.
#[derive(Clone, Copy, Debug)]
pub(crate) struct AssumedPorts {
    /// At each input, in seconds; 0 is a step.
    pub edge: f64,
    /// At each output, in farads.
    pub load: f64,
}

impl AssumedPorts {
    fn of(settings: &CompareSettings) -> Option<Self> {
        if settings.sdc.is_some() {
            return None;
        }
        let edge = if settings.lib.is_empty() {
            settings.ramp.first().copied().unwrap_or(0.0)
        } else {
            settings.input_slew.unwrap_or(DEFAULT_INPUT_SLEW)
        };
        settings.sdc.is_none().then_some(Self { edge, load: settings.load.unwrap_or(0.0) })
    }
}

impl Audit {
    pub fn read(path: &Path, corner: ProcessCorner, warnings: &mut Warnings) -> Result<Self> {
        let file = TextFile::read(path)?;
        let delays = sdf::read(&file, corner, Entries::Wires, warnings)?;
        let is_matched = (0..delays.wire_count()).map(|_| AtomicBool::new(false)).collect();
        Ok(Self { file: file.name, delays, is_matched })
    }

    /// Makes the file's delay the estimate of one row. The rows of a sink come one after another.
    ///
    /// `load_delay` is what its load costs the driver. OpenSTA adds that of a port's driving cell to
    /// the wire, where it is many times the wire's own delay, and hides it.
    pub fn apply(
        &self,
        connection: Connection,
        driver_cell: &str,
        load_delay: f64,
        figures: &mut Figures,
        tally: &mut AuditTally,
    ) {
        let annotated = self.find(connection, tally).and_then(|delays| delays[figures.edge]);
        let annotated = annotated.map(|delay| delay.late);
        figures.delay_estimate = annotated.into();
        let Some(annotated) = annotated else {
            figures.is_excused = true;
            figures.notes.add(Note::NotInSdf);
            tally.add_lacking(connection.net.pin_name(connection.sink));
            return;
        };
        if connection.driver.is_port
            && load_delay > 0.0
            && figures.delay.get().is_some_and(|wire| annotated - wire > 0.5 * load_delay)
        {
            figures.delay_estimate = None.into();
            figures.is_excused = true;
            figures.notes.add(Note::NotInSdf);
            tally.hidden_by_load_delay += 1;
            return;
        }
        let is_confirmed = !figures.notes.has(Note::NotConverged);
        let Some(simulated) = figures.delay.get().filter(|_| is_confirmed) else { return };
        let rounding = self.delays.rounding.half_step(annotated);
        figures.is_excused = (annotated - simulated).abs() <= rounding;
        if !figures.is_excused {
            tally.rank(figures.edge, annotated, simulated);
        }
        let delay = CheckedDelay {
            annotated: annotated as f32,
            simulated: simulated as f32,
            elmore: figures.elmore as f32,
            rounding: rounding as f32,
            ends_at_port: connection.sink.is_port,
        };
        tally.add_checked(connection.driver.is_port, driver_cell, delay);
    }

    /// A constant net has no rows, so the entries for its sinks are no sign of another design.
    pub fn pass_over(&self, net: &ParasiticNet, tally: &mut AuditTally) {
        for driver in net.pins.iter().filter(|pin| pin.role == PinRole::Driver) {
            for sink in &net.pins {
                self.find(Connection { net, driver, sink }, tally);
            }
        }
    }

    /// The file's delays of one wire, which is then matched.
    fn find(&self, connection: Connection, tally: &mut AuditTally) -> Option<EdgeDelays> {
        connection.spell(connection.driver, &mut tally.driver_name);
        connection.spell(connection.sink, &mut tally.sink_name);
        self.delays.find_wire(&tally.driver_name, &tally.sink_name, |wire| {
            self.is_matched[wire].store(true, Ordering::Relaxed);
        })
    }

    /// `is_partial` says that only some nets or sinks were asked for, so that the file's other
    /// entries are no news.
    pub fn finish(
        &self,
        tally: AuditTally,
        is_partial: bool,
        settings: &CompareSettings,
        warnings: &mut Warnings,
    ) -> Result<AuditResult> {
        let mut entries_unmatched = NamedCount::default();
        for (wire, is_matched) in self.is_matched.iter().enumerate() {
            if !is_partial && !is_matched.load(Ordering::Relaxed) {
                entries_unmatched.add(|| self.delays.wire_pins(wire).to_string());
            }
        }
        let checked = tally.all().count();
        let lacks_every_sink = checked == 0 && tally.sinks_lacking.count > 0;
        if lacks_every_sink || entries_unmatched.count == self.is_matched.len() {
            return Err(self.nothing_matches(&tally.sinks_lacking));
        }
        self.warn_of_unshared(&tally.sinks_lacking, &entries_unmatched, warnings);

        let miss_percent = settings.tolerance.unwrap_or(DEFAULT_MISS_PERCENT);
        let off = || tally.all().filter(|delay| delay.is_off_by(miss_percent));
        let misses = off().filter(|delay| delay.is_miss(miss_percent)).count();
        let from_cells = tally.by_cell.values().flatten();
        let at_ports = from_cells.clone().filter(|delay| delay.ends_at_port).chain(&tally.by_ports);
        Ok(AuditResult {
            file: self.file.clone(),
            program: self.delays.program.clone(),
            checked,
            misses,
            miss_percent,
            misses_by_rounding: off().count() - misses,
            resolution: self.delays.rounding.finest_step(),
            ratio_from_cells: MedianRatio::of(from_cells),
            ratio_from_ports: MedianRatio::of(tally.by_ports.iter()),
            largest_misses: tally.largest_misses.iter().cloned().collect(),
            assumed_ports: AssumedPorts::of(settings),
            misses_at_ports: at_ports.filter(|delay| delay.is_miss(miss_percent)).count(),
            pattern: pattern::find(&tally, miss_percent),
            hidden_by_load_delay: tally.hidden_by_load_delay,
            sinks_lacking: tally.sinks_lacking,
            entries_unmatched,
        })
    }

    fn nothing_matches(&self, sinks: &NamedCount) -> Error {
        let mut cause = format!(
            "none of its wire delays matches a sink: its first is {}",
            self.delays.wire_pins(0)
        );
        if let Some(sink) = sinks.names.first() {
            cause += &format!(", and the first sink is {sink}");
        }
        let remedy = "give the SDF that a timer wrote for this design, at this level of hierarchy";
        Error::new(ErrorKind::Name, cause, remedy).about(&self.file)
    }

    fn warn_of_unshared(&self, sinks: &NamedCount, entries: &NamedCount, warnings: &mut Warnings) {
        let file = &self.file;
        if sinks.count > 0 {
            let cause = format!("{file} has no delay for {}: {sinks}", count(sinks.count, "sink"));
            let remedy = "they are not checked; timers leave out wires that they do not time";
            warnings.add(UNSHARED, || Message::new(cause, remedy));
        }
        if entries.count > 0 {
            let wires = count(entries.count, "wire");
            let cause = format!("no simulated sink matches {wires} of {file}: {entries}");
            let remedy = "they are not checked; unless their nets were skipped, the two files \
                          may be of different runs";
            warnings.add(UNSHARED, || Message::new(cause, remedy));
        }
    }
}
