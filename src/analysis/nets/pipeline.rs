//! A SPEF or DSPF file as a stream: nets are read, solved on all cores and written in file order.
//! For crosstalk the stream ends in memory, and a second one starts from there.

use super::batch::{ChipWork, SolvedBatch};
use std::path::PathBuf;

use super::cells::{Cells, ChipContext};
use super::first_pass::FirstPass;
use super::inspection::NetExplainer;
use super::opening::OpenedNets;
use super::ranking::NetRanking;
use super::results::{CellResults, ChipResults};
use super::rules::{Drivers, NetRules};
use super::stats::NetStats;
use crate::analysis::audit::{Audit, AuditTally, SDF_TAIL, sdf_head};
use crate::analysis::crosstalk::CrosstalkReport;
use crate::analysis::extraction::{ChipText, Extraction, in_rounds};
use crate::analysis::shared::{
    CompareSettings, FileReport, FileRun, InputKind, RecordBatch, RecordSink, SweepCase, SweepCases,
};
use crate::analysis::sta::{StaSettings, TimedPins, time_pins};
use crate::base::diagnostic::{Error, ErrorKind, Message, Result, WarningKind};
use crate::base::units::engineering;
use crate::model::by_edge::ByEdge;
use crate::model::parasitics::ExtractionOptions;

const LARGE_LOAD: WarningKind = WarningKind::once("large load");
const LARGE_SLEW: WarningKind = WarningKind::once("large slew");
const IDEAL_DRIVERS: WarningKind = WarningKind::once("ideal drivers");
const SDF_WITHOUT_CROSSTALK: WarningKind = WarningKind::once("SDF without crosstalk");

/// In farads and seconds. A larger load or slew has probably lost its suffix.
const MOST_LIKELY_LOAD: f64 = 1e-6;
const MOST_LIKELY_SLEW: f64 = 1e-3;

/// A round of victims has enough batches that a thread is seldom idle at its end.
const VICTIMS_PER_BATCH: usize = 64;
const VICTIM_BATCHES_PER_THREAD: usize = 32;
/// About what share of the time of a run with crosstalk goes into reading the nets.
const FIRST_PASS_SHARE: f64 = 0.15;

/// What the batches add up to, in file order.
struct ChipTotals {
    report: FileReport,
    stats: NetStats,
    ranking: NetRanking,
    opened: OpenedNets,
    audit: AuditTally,
    crosstalk: CrosstalkReport,
}

pub(crate) fn run(
    text: ChipText,
    context: &mut ChipContext,
    file_run: &mut FileRun<impl RecordSink>,
) -> Result<(FileReport, ChipResults)> {
    let scope = file_run.scope;
    let settings = scope.settings;
    let file = text.name().to_owned();
    check_settings(&file, file_run)?;
    let corner = settings.corner.unwrap_or_default();
    let options = ExtractionOptions {
        corner,
        grounds: settings.ground.clone(),
        names_neighbours: OpenedNets::are_wanted(scope),
        keeps_far_ends: settings.wants_crosstalk(),
    };
    let path = text.path();
    let extraction = Extraction::open(text, options, file_run.warnings)?;
    let mut cells = context.cells(settings, extraction.design(), file_run.warnings)?;
    let timed = time_under_constraints(cells.as_ref(), path, file_run)?;
    if let Some((cells, timed)) = cells.as_mut().zip(timed.as_ref()) {
        cells.conditions = Some(&timed.conditions);
    }
    let audit = settings
        .sdf
        .as_ref()
        .map(|path| Audit::read(path, corner, file_run.warnings))
        .transpose()?;
    let mut rules = NetRules::new(scope, cells, extraction.omits_pin_loads());
    protect_inputs(&extraction, &rules, file_run.output);

    let cases = cases(&rules)?;
    let design = extraction.design().to_owned();
    let mut first_pass = FirstPass::default();
    let mut chips = Vec::new();
    let mut unread = Some(extraction);
    if let Some(extraction) = unread.take_if(|_| settings.wants_crosstalk()) {
        // The neighbours are simulated, so no factor stands in for them.
        let factor = std::mem::replace(&mut rules.coupling_factor, 1.0);
        first_pass = read_all_nets(extraction, &rules, &cases[0], file_run)?;
        chips = first_pass.take_chips(&cases);
        rules.coupling_factor = factor;
    }
    let work = ChipWork {
        rules: &rules,
        file: &file,
        cases: &cases,
        audit: audit.as_ref(),
        chips: &chips,
    };
    let mut totals = ChipTotals {
        report: scope.empty_report(&file, &design, &cases, InputKind::Chip),
        stats: first_pass.stats,
        ranking: NetRanking::new(scope.extent),
        opened: OpenedNets { directory: first_pass.directory, ..OpenedNets::new(scope) },
        audit: AuditTally::default(),
        crosstalk: work.empty_crosstalk(),
    };
    append_sdf(file_run, &sdf_head(&design))?;
    match unread {
        Some(extraction) => solve_stream(&work, extraction, &mut totals, file_run)?,
        None => solve_victims(&work, &first_pass.victims, &mut totals, file_run)?,
    }
    append_sdf(file_run, SDF_TAIL)?;
    let (report, mut results) = conclude(&work, totals, file_run)?;
    results.skipped_constraints = timed.as_ref().map_or(0, |timed| timed.skipped_commands);
    Ok((report, results))
}

/// `None` without `--sdc`. Transitions pass from net to net, so the parasitics are read whole first.
fn time_under_constraints<'a>(
    cells: Option<&Cells<'a>>,
    spef: Option<PathBuf>,
    file_run: &mut FileRun<impl RecordSink>,
) -> Result<Option<TimedPins<'a>>> {
    let settings = file_run.scope.settings;
    let design = cells.and_then(|cells| Some((cells.netlist?, cells.library)));
    let Some((netlist, library)) = design.filter(|_| settings.sdc.is_some()) else {
        return Ok(None);
    };
    if spef.is_none() {
        let cause = "--sdc reads the parasitics twice, which a pipe does not allow";
        return Err(Error::new(ErrorKind::Usage, cause, "give the path of the file"));
    }
    let timing = StaSettings {
        spef,
        sdc: settings.sdc.clone(),
        corner: settings.corner,
        load: settings.load,
        input_slew: settings.input_slew,
        ..StaSettings::default()
    };
    let timed = time_pins(netlist, library, &timing, file_run.progress, file_run.warnings)?;
    for path in &timed.files_read {
        file_run.output.protect(path);
    }
    Ok(Some(timed))
}

fn check_settings(file: &str, file_run: &mut FileRun<impl RecordSink>) -> Result<()> {
    let settings = file_run.scope.settings;
    if !(settings.sweep.is_empty() && settings.param.is_empty()) {
        let cause = format!("{file} has no parameters for --param or --sweep");
        let remedy = "they apply to decks; --ramp takes a list here too";
        return Err(Error::new(ErrorKind::Usage, cause, remedy));
    }
    if settings.write_sdf.is_some() && settings.wants_crosstalk() {
        let cause = "--write-sdf writes the delays with coupling grounded here: the crosstalk is not in them";
        let remedy = "to have it in the SDF, run rcverify sta NETLIST --lib LIB --spef SPEF --crosstalk \
                      --write-sdf PATH";
        file_run.warnings.add(SDF_WITHOUT_CROSSTALK, || Message::new(cause, remedy));
    }
    if settings.lib.is_empty() {
        check_ideal_drivers(file, file_run)?;
    } else {
        let reason = "with --lib the cells and --input-slew set each edge";
        file_run.warn_of_unused(file, reason, &[("--ramp", !settings.ramp.is_empty())]);
    }
    let reason = "each net is driven at its own output pin or input port";
    file_run.warn_of_unused(file, reason, &[("--driver", !settings.driver.is_empty())]);
    let has_factor = settings.coupling_factor.is_some_and(|factor| factor != 1.0);
    file_run.warn_of_unused(
        &format!("the crosstalk figures of {file}"),
        "they count from the delay with coupling grounded once, so do not add them to this run's",
        &[("--coupling-factor", has_factor && settings.wants_crosstalk())],
    );

    if let Some(load) = settings.load.filter(|&load| load >= MOST_LIKELY_LOAD) {
        let cause = format!("--load is {}, far more than any pin", engineering(load, "F"));
        file_run.warnings.add(LARGE_LOAD, || Message::new(cause, "give it a suffix, as in 2f"));
    }
    if let Some(slew) = settings.input_slew.filter(|&slew| slew >= MOST_LIKELY_SLEW) {
        let cause = format!("--input-slew is {}, far more than any edge", engineering(slew, "s"));
        file_run.warnings.add(LARGE_SLEW, || Message::new(cause, "give it a suffix, as in 100p"));
    }
    Ok(())
}

fn check_ideal_drivers(file: &str, file_run: &mut FileRun<impl RecordSink>) -> Result<()> {
    let settings = file_run.scope.settings;
    if settings.write_sdf.is_some() && settings.ramp.len() > 1 {
        let cause = "--write-sdf writes one delay for each wire, and several ramps are given";
        return Err(Error::new(ErrorKind::Usage, cause, "give one --ramp"));
    }
    let of_cells = [
        ("--input-slew", settings.input_slew.is_some()),
        ("--verilog", !settings.verilog.is_empty()),
    ];
    file_run.warn_of_unused(file, "it needs --lib; an ideal driver's edge is --ramp", &of_cells);
    Ok(())
}

fn protect_inputs(extraction: &Extraction, rules: &NetRules, output: &mut impl RecordSink) {
    let settings = rules.settings();
    let libraries = match &rules.drivers {
        Drivers::Ideal => &[],
        Drivers::Cells(cells) => cells.library_paths,
    };
    let included = extraction.included_paths();
    for path in libraries.iter().chain(&settings.verilog).chain(&settings.sdf).chain(&included) {
        output.protect(path);
    }
}

/// One for each ramp. Under a library there is one, at the library's thresholds.
fn cases(rules: &NetRules) -> Result<Vec<SweepCase>> {
    if let Drivers::Ideal = rules.drivers {
        return Ok(SweepCases::new(rules.settings(), &[])?.all);
    }
    let settings = CompareSettings {
        ramp: Vec::new(),
        thresholds: Some(rules.measured_at(rules.port_thresholds().rise)),
        ..rules.settings().clone()
    };
    Ok(SweepCases::new(&settings, &[])?.all)
}

fn append_sdf(file_run: &mut FileRun<impl RecordSink>, text: &str) -> Result<()> {
    match &file_run.scope.settings.write_sdf {
        Some(path) => file_run.output.append_sdf(path, text),
        None => Ok(()),
    }
}

fn solve_stream(
    work: &ChipWork,
    extraction: Extraction,
    totals: &mut ChipTotals,
    file_run: &mut FileRun<impl RecordSink>,
) -> Result<()> {
    let empty = file_run.output.new_batch();
    extraction.stream(
        file_run.progress,
        1.0,
        |nets| work.solve_batch(nets, empty.empty_like()),
        |solved| totals.add(solved, file_run),
    )
}

fn read_all_nets(
    extraction: Extraction,
    rules: &NetRules,
    case: &SweepCase,
    file_run: &FileRun<impl RecordSink>,
) -> Result<FirstPass> {
    let mut all = FirstPass::default();
    extraction.stream(
        file_run.progress,
        FIRST_PASS_SHARE,
        |nets| FirstPass::read(nets, rules, &case.options),
        |later| {
            all.merge(later);
            Ok(())
        },
    )?;
    Ok(all)
}

fn solve_victims(
    work: &ChipWork,
    victims: &[usize],
    totals: &mut ChipTotals,
    file_run: &mut FileRun<impl RecordSink>,
) -> Result<()> {
    let progress = file_run.progress;
    let empty = file_run.output.new_batch();
    let round_size = VICTIM_BATCHES_PER_THREAD * rayon::current_num_threads();
    let mut batches = victims.chunks(VICTIMS_PER_BATCH);
    let all = batches.len().max(1) as f64;
    in_rounds(
        || {
            progress.reach(1.0 - (1.0 - FIRST_PASS_SHARE) * batches.len() as f64 / all);
            Ok(batches.by_ref().take(round_size).collect())
        },
        |positions: &[usize]| {
            progress.check_cancelled()?;
            Ok(work.solve_victims(positions, empty.empty_like()))
        },
        |solved| totals.add(solved, file_run),
    )
}

impl ChipTotals {
    fn add<O: RecordSink>(
        &mut self,
        solved: SolvedBatch<O::Batch>,
        file_run: &mut FileRun<O>,
    ) -> Result<()> {
        solved.figures.add_to(&mut self.report.summary, &mut self.ranking);
        self.stats.merge(solved.stats);
        self.opened.merge(solved.opened);
        self.audit.merge(solved.audit);
        self.crosstalk.merge(solved.crosstalk);
        append_sdf(file_run, &solved.sdf)?;
        file_run.output.append(solved.records)
    }
}

fn conclude(
    work: &ChipWork,
    totals: ChipTotals,
    file_run: &mut FileRun<impl RecordSink>,
) -> Result<(FileReport, ChipResults)> {
    let ChipTotals { mut report, mut stats, ranking, opened, audit: tally, mut crosstalk } = totals;
    let rules = work.rules;
    let settings = rules.settings();
    warn_of_assumptions(work, &mut stats, file_run)?;

    let is_partial = !(settings.net.is_empty() && settings.node.is_empty());
    let audit =
        work.audit.map(|audit| audit.finish(tally, is_partial, settings, file_run.warnings));
    let audit = audit.transpose()?;
    let inspections = NetExplainer::new(work).open(opened, &stats, &mut report, file_run)?;
    let (cells, adds_pin_loads) = match rules.drivers {
        Drivers::Ideal => (None, rules.adds_file_loads),
        Drivers::Cells(_) => {
            let thresholds =
                ByEdge::from_fn(|edge| rules.measured_at(rules.port_thresholds()[edge]));
            (
                Some(CellResults {
                    input_slew: settings.sdc.is_none().then_some(rules.input_slew),
                    thresholds,
                }),
                rules.adds_library_loads,
            )
        }
    };
    crosstalk.skipped_nets = stats.skipped.len();
    let crosstalk = work.chips.first().map(|chip| crosstalk.with_counts(chip.counts));
    let results = ChipResults {
        stats,
        drive: rules.drive,
        coupling_factor: rules.coupling_factor,
        corner: settings.corner.unwrap_or_default(),
        adds_pin_loads,
        cells,
        skipped_constraints: 0,
        is_by_net: settings.by_net,
        ranked_nets: ranking.nets,
        longest_transition: ranking.longest_transition.best().cloned(),
        largest_skew: ranking.largest_skew.best().cloned(),
        slowest_nets: ranking.into_slowest(),
        waveforms: inspections.waveforms,
        explained: inspections.explained,
        inspected: inspections.for_page,
        audit,
        crosstalk,
    };
    Ok((report, results))
}

/// Fails if the libraries have nothing to do with the design.
fn warn_of_assumptions(
    work: &ChipWork,
    stats: &mut NetStats,
    file_run: &mut FileRun<impl RecordSink>,
) -> Result<()> {
    let rules = work.rules;
    let settings = rules.settings();
    if matches!(rules.drivers, Drivers::Ideal) && !rules.adds_file_loads {
        stats.warn_of_ignored_pin_loads(work.file);
    }
    file_run.warnings.merge(std::mem::take(&mut stats.warnings));
    if let Drivers::Cells(cells) = &rules.drivers {
        let has_netlist = cells.netlist.is_some();
        stats.cells.report_flaws(cells.library, file_run.warnings)?;
        // A few chosen nets may well hold nothing but a macro.
        if settings.net.is_empty() {
            stats.cells.check(work.file, cells.library, has_netlist)?;
        }
        stats.cells.warn(work.file, has_netlist, file_run.warnings);
    } else if settings.driver_res.is_none() && settings.load.is_none() {
        file_run.warnings.add(IDEAL_DRIVERS, || {
            let cause = format!(
                "{}: every driver and load is ideal (0 Ω, and no cell behind any pin), so these \
                 are not the chip's delays",
                work.file
            );
            Message::new(cause, "give the cells with --lib, or set --driver-res and --load")
        });
    }
    Ok(())
}
