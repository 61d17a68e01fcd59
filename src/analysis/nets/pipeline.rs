//! A SPEF or DSPF file as a stream: nets are read, solved on all cores and written in file order.
//! For crosstalk the stream ends in memory, and a second one starts from there.

use rayon::prelude::*;

use super::batch::{ChipWork, SolvedBatch};
use super::cells::ChipContext;
use super::inspection::NetExplainer;
use super::keeping::KeptNets;
use super::opening::OpenedNets;
use super::ranking::NetRanking;
use super::results::{CellResults, ChipResults};
use super::rules::NetRules;
use super::source::{ChipText, Extraction, NetBatch, UnreadNets};
use super::stats::NetStats;
use crate::analysis::audit::{Audit, AuditTally, SDF_TAIL, sdf_head};
use crate::analysis::crosstalk::CrosstalkReport;
use crate::analysis::shared::{
    CompareSettings, FileReport, InputKind, Job, RecordBatch, RecordSink, SweepCase, SweepCases,
};
use crate::base::diagnostic::{Error, ErrorKind, Message, Result, WarningKind};
use crate::base::units::engineering;
use crate::model::by_edge::ByEdge;
use crate::model::parasitics::ExtractionOptions;

const LARGE_LOAD: WarningKind = WarningKind::once("large load");
const LARGE_SLEW: WarningKind = WarningKind::once("large slew");
const IDEAL_DRIVERS: WarningKind = WarningKind::once("ideal drivers");

/// In farads and seconds. A larger load or slew has probably lost its suffix.
const MOST_LIKELY_LOAD: f64 = 1e-6;
const MOST_LIKELY_SLEW: f64 = 1e-3;

/// A round of victims has enough batches that a thread is seldom idle at its end.
const VICTIMS_PER_BATCH: usize = 64;
const VICTIM_BATCHES_PER_THREAD: usize = 32;
/// About what share of the time of a run with crosstalk goes into reading the nets.
const FIRST_PASS_SHARE: f64 = 0.15;

/// What is gathered from the batches, in file order.
struct Gathered {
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
    job: &mut Job<impl RecordSink>,
) -> Result<(FileReport, ChipResults)> {
    let plan = job.plan;
    let settings = plan.settings;
    let file = text.name().to_owned();
    check_settings(&file, job)?;
    let corner = settings.corner.unwrap_or_default();
    let options = ExtractionOptions {
        corner,
        grounds: settings.ground.clone(),
        names_neighbours: OpenedNets::are_wanted(plan),
        keeps_far_ends: settings.wants_crosstalk(),
    };
    let (extraction, mut unread) = Extraction::open(text, options, job.warnings)?;
    let cells = context.cells(settings, extraction.design(), job.warnings)?;
    let audit =
        settings.sdf.as_ref().map(|path| Audit::read(path, corner, job.warnings)).transpose()?;
    let mut rules = NetRules::new(plan, cells, extraction.omits_pin_loads());
    protect_inputs(&extraction, &rules, job.output);

    let cases = cases(&rules)?;
    let mut kept = KeptNets::default();
    let mut chips = Vec::new();
    if settings.wants_crosstalk() {
        // The neighbours are simulated, so no factor stands in for them.
        let factor = std::mem::replace(&mut rules.coupling_factor, 1.0);
        kept = keep_nets(&extraction, &mut unread, &rules, &cases[0], job)?;
        chips = kept.take_chips(&cases);
        rules.coupling_factor = factor;
    }
    let work = ChipWork {
        rules: &rules,
        file: &file,
        cases: &cases,
        audit: audit.as_ref(),
        chips: &chips,
    };
    let mut gathered = Gathered {
        report: plan.empty_report(&file, extraction.design(), &cases, InputKind::Chip),
        stats: kept.stats,
        ranking: NetRanking::new(plan.showing),
        opened: OpenedNets { directory: kept.directory, ..OpenedNets::new(plan) },
        audit: AuditTally::default(),
        crosstalk: work.empty_crosstalk(),
    };
    append_sdf(job, &sdf_head(extraction.design()))?;
    if settings.wants_crosstalk() {
        solve_victims(&work, &kept.victims, &mut gathered, job)?;
    } else {
        solve_stream(&work, &extraction, &mut unread, &mut gathered, job)?;
    }
    append_sdf(job, SDF_TAIL)?;
    conclude(&work, gathered, job)
}

fn check_settings(file: &str, job: &mut Job<impl RecordSink>) -> Result<()> {
    let settings = job.plan.settings;
    let has_library = !settings.lib.is_empty();
    if !(settings.sweep.is_empty() && settings.param.is_empty()) {
        let cause = format!("{file} has no parameters for --param or --sweep");
        let remedy = "they apply to decks; --ramp takes a list here too";
        return Err(Error::new(ErrorKind::Usage, cause, remedy));
    }
    if settings.write_sdf.is_some() && settings.ramp.len() > 1 && !has_library {
        let cause = "--write-sdf writes one delay for each wire, and several ramps are given";
        return Err(Error::new(ErrorKind::Usage, cause, "give one --ramp"));
    }
    let reason = "each net is driven at its own output pin or input port";
    job.warn_of_unused(file, reason, &[("--driver", !settings.driver.is_empty())]);
    let reason = "with --lib the cells and --input-slew set each edge";
    job.warn_of_unused(file, reason, &[("--ramp", has_library && !settings.ramp.is_empty())]);
    let has_factor = settings.coupling_factor.is_some_and(|factor| factor != 1.0);
    job.warn_of_unused(
        &format!("the crosstalk figures of {file}"),
        "they count from the delay with coupling grounded once, so do not add them to this run's",
        &[("--coupling-factor", has_factor && settings.wants_crosstalk())],
    );
    let needs_library = [
        ("--input-slew", !has_library && settings.input_slew.is_some()),
        ("--verilog", !has_library && !settings.verilog.is_empty()),
    ];
    job.warn_of_unused(file, "it needs --lib; an ideal driver's edge is --ramp", &needs_library);

    if let Some(load) = settings.load.filter(|&load| load >= MOST_LIKELY_LOAD) {
        let cause = format!("--load is {}, far more than any pin", engineering(load, "F"));
        job.warnings.add(LARGE_LOAD, || Message::new(cause, "give it a suffix, as in 2f"));
    }
    if let Some(slew) = settings.input_slew.filter(|&slew| slew >= MOST_LIKELY_SLEW) {
        let cause = format!("--input-slew is {}, far more than any edge", engineering(slew, "s"));
        job.warnings.add(LARGE_SLEW, || Message::new(cause, "give it a suffix, as in 100p"));
    }
    Ok(())
}

fn protect_inputs(extraction: &Extraction, rules: &NetRules, output: &mut impl RecordSink) {
    let settings = rules.settings();
    let libraries = rules.cells.iter().flat_map(|cells| cells.library_paths);
    let included = extraction.included_paths();
    for path in libraries.chain(&settings.verilog).chain(&settings.sdf).chain(&included) {
        output.protect(path);
    }
}

/// One for each ramp. Under a library there is one, at the library's thresholds.
fn cases(rules: &NetRules) -> Result<Vec<SweepCase>> {
    if rules.cells.is_none() {
        return Ok(SweepCases::new(rules.settings(), &[])?.all);
    }
    let settings = CompareSettings {
        ramp: Vec::new(),
        thresholds: Some(rules.measured_at(rules.port_thresholds().rise)),
        ..rules.settings().clone()
    };
    Ok(SweepCases::new(&settings, &[])?.all)
}

fn append_sdf(job: &mut Job<impl RecordSink>, text: &str) -> Result<()> {
    match &job.plan.settings.write_sdf {
        Some(path) => job.output.append_sdf(path, text),
        None => Ok(()),
    }
}

fn solve_stream(
    work: &ChipWork,
    extraction: &Extraction,
    unread: &mut UnreadNets,
    gathered: &mut Gathered,
    job: &mut Job<impl RecordSink>,
) -> Result<()> {
    let progress = job.progress;
    let empty = job.output.new_batch();
    in_rounds(
        || {
            progress.check_cancelled()?;
            progress.reach(unread.fraction_read());
            unread.next_round(extraction)
        },
        |batch: NetBatch| work.solve_batch(extraction.reader(&batch).as_mut(), empty.empty_like()),
        |solved| gathered.add(solved, job),
    )
}

fn keep_nets(
    extraction: &Extraction,
    unread: &mut UnreadNets,
    rules: &NetRules,
    case: &SweepCase,
    job: &Job<impl RecordSink>,
) -> Result<KeptNets> {
    let progress = job.progress;
    let mut kept = KeptNets::default();
    in_rounds(
        || {
            progress.check_cancelled()?;
            progress.reach(FIRST_PASS_SHARE * unread.fraction_read());
            unread.next_round(extraction)
        },
        |batch: NetBatch| KeptNets::read(extraction.reader(&batch).as_mut(), rules, &case.options),
        |later| {
            kept.merge(later);
            Ok(())
        },
    )?;
    Ok(kept)
}

fn solve_victims(
    work: &ChipWork,
    victims: &[usize],
    gathered: &mut Gathered,
    job: &mut Job<impl RecordSink>,
) -> Result<()> {
    let progress = job.progress;
    let empty = job.output.new_batch();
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
        |solved| gathered.add(solved, job),
    )
}

/// While one round of batches is solved, the one before is gathered, in order, and the one after is
/// fetched. An empty round is the last.
fn in_rounds<Batch: Send, Solved: Send>(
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

impl Gathered {
    fn add<O: RecordSink>(
        &mut self,
        solved: SolvedBatch<O::Batch>,
        job: &mut Job<O>,
    ) -> Result<()> {
        solved.figures.add_to(&mut self.report.summary, &mut self.ranking);
        self.stats.merge(solved.stats);
        self.opened.merge(solved.opened);
        self.audit.merge(solved.audit);
        self.crosstalk.merge(solved.crosstalk);
        append_sdf(job, &solved.sdf)?;
        job.output.append(solved.records)
    }
}

fn conclude(
    work: &ChipWork,
    gathered: Gathered,
    job: &mut Job<impl RecordSink>,
) -> Result<(FileReport, ChipResults)> {
    let Gathered { mut report, mut stats, ranking, opened, audit: tally, mut crosstalk } = gathered;
    let rules = work.rules;
    let settings = rules.settings();
    warn_of_assumptions(work, &mut stats, job)?;

    let is_partial = !(settings.net.is_empty() && settings.node.is_empty());
    let audit = work.audit.map(|audit| audit.finish(tally, is_partial, settings, job.warnings));
    let audit = audit.transpose()?;
    let inspections = NetExplainer::new(work).open(opened, &stats, &mut report, job)?;
    let cells = rules.cells.as_ref().map(|_| CellResults {
        input_slew: rules.input_slew,
        thresholds: ByEdge::from_fn(|edge| rules.measured_at(rules.port_thresholds()[edge])),
    });
    crosstalk.skipped_nets = stats.skipped.len();
    let crosstalk = work.chips.first().map(|chip| crosstalk.with_counts(chip.counts));
    let results = ChipResults {
        stats,
        drive: rules.drive,
        coupling_factor: rules.coupling_factor,
        corner: settings.corner.unwrap_or_default(),
        adds_pin_loads: if cells.is_some() {
            rules.adds_library_loads
        } else {
            rules.adds_file_loads
        },
        cells,
        is_by_net: settings.by_net,
        ranked_nets: ranking.nets,
        slowest_nets: ranking.slowest.into_sorted(),
        longest_transition: ranking.longest_transition.into_sorted().pop(),
        largest_skew: ranking.largest_skew.into_sorted().pop(),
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
    job: &mut Job<impl RecordSink>,
) -> Result<()> {
    let rules = work.rules;
    let settings = rules.settings();
    if rules.cells.is_none() && !rules.adds_file_loads {
        stats.warn_of_ignored_pin_loads(work.file);
    }
    job.warnings.merge(std::mem::take(&mut stats.warnings));
    if let Some(cells) = &rules.cells {
        let has_netlist = cells.netlist.is_some();
        stats.cells.report_flaws(cells.library, job.warnings)?;
        // A few chosen nets may well hold nothing but a macro.
        if settings.net.is_empty() {
            stats.cells.check(work.file, cells.library, has_netlist)?;
        }
        stats.cells.warn(work.file, has_netlist, job.warnings);
    } else if settings.driver_res.is_none() && settings.load.is_none() {
        job.warnings.add(IDEAL_DRIVERS, || {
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
