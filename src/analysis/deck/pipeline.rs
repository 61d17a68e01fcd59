//! From the text of a deck to its rows and its report.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::kept::KeptDeck;
use crate::analysis::deck::{MeasureResult, Solution, look_closely};
use crate::analysis::shared::{
    CaseMeasure, CompareSettings, Comparison, Driven, FileReport, Job, Plan, Provenance,
    RecordSink, SweepCase, SweepCases, SweepResult,
};
use crate::base::diagnostic::{Error, ErrorKind, Result, Warnings};
use crate::base::text::TextFile;
use crate::formats::spice::{Deck, Devices, Listing, ReadOptions};
use crate::model::circuit::Circuit;
use crate::model::line::lumped;

/// Cases solved side by side hold about this many nodes in all.
const NODES_PER_ROUND: usize = 200_000;
const MAX_CASES_PER_ROUND: usize = 256;
/// From this many rows on, they are summed up on one core while they are written on another.
const PARALLEL_ROWS: usize = 2000;

struct SolvedCase {
    comparison: Comparison,
    measures: Vec<MeasureResult>,
    warnings: Warnings,
}

pub(crate) fn run(
    file: TextFile,
    job: &mut Job<impl RecordSink>,
) -> Result<(FileReport, KeptDeck)> {
    let plan = job.plan;
    let settings = plan.settings;
    let name = file.name.clone();
    let listing = Listing::load(file)?;
    for path in listing.paths() {
        job.output.protect(path);
    }
    let reading = read_options(settings);
    // A `.step` takes its first value unless told otherwise, so this is the first case.
    let deck = listing.deck(&reading, &SweepCases::new(settings, &[])?.all[0].overrides)?;
    let cases = SweepCases::new(settings, &deck.steps)?;
    check_settings(settings, &name, &cases)?;
    warn_of_unused_options(job, &name);
    job.warnings.merge(deck.warnings.clone());

    let mut report = plan.empty_report(&name, &deck.title, &cases.all, false);
    report.driven = driven(settings, &deck);
    report.skipped_devices = deck.left_out.devices;

    // The progress of a sweep is its count of points, not that of one solver.
    let solver_progress = (cases.all.len() == 1).then_some(job.progress);
    let is_looked_at = plan.showing.page || settings.explain.is_some();
    let about_file = |error: Error| error.about(&name);
    let circuit = lumped(&deck.circuit).map_err(about_file)?;
    let mut solution = set_up(&deck, &circuit, &cases.all[0], is_looked_at).map_err(about_file)?;
    if let Some(progress) = solver_progress {
        solution.watch(progress);
    }
    let first = solve(plan, &deck, &solution).map_err(about_file)?;
    if let Some(parameter) = &cases.inner_name {
        report.sweep = SweepResult::new(parameter, settings.explain.as_deref(), &first.comparison);
    }
    record(job, &cases.all[0], &first, &mut report)?;

    let progress = job.progress;
    let finished = AtomicUsize::new(1);
    let solve_case = |case: &SweepCase| {
        progress.check_cancelled()?;
        let deck = listing.deck(&reading, &case.overrides)?;
        let circuit = lumped(&deck.circuit)?;
        let solved = solve(plan, &deck, &set_up(&deck, &circuit, case, false)?);
        let finished = finished.fetch_add(1, Ordering::Relaxed) + 1;
        progress.reach(finished as f64 / cases.all.len() as f64);
        solved
    };
    let per_round = (NODES_PER_ROUND / circuit.nodes.len()).clamp(1, MAX_CASES_PER_ROUND);
    for round in cases.all[1..].chunks(per_round) {
        let solved: Vec<Result<SolvedCase>> = round.par_iter().map(solve_case).collect();
        for (case, solved) in round.iter().zip(solved) {
            let solved = solved.map_err(|error| error.in_case(&case.label).about(&name))?;
            record(job, case, &solved, &mut report)?;
        }
    }

    look_closely(job, &solution, &first.comparison, &mut report)?;
    drop(solution);
    Ok((report, KeptDeck { listing, reading, cases }))
}

fn read_options(settings: &CompareSettings) -> ReadOptions {
    ReadOptions {
        grounds: settings.ground.clone(),
        devices: if settings.skip_devices { Devices::Skip } else { Devices::Refuse },
        drivers: settings.driver.clone(),
        drive: settings.drive(),
    }
}

fn driven(settings: &CompareSettings, deck: &Deck) -> Option<Driven> {
    if settings.driver.is_empty() {
        return None;
    }
    let sinks = deck.loaded.iter().map(|&node| deck.circuit.node_name(node).to_owned());
    Some(Driven {
        drivers: settings.driver.clone(),
        sinks: sinks.collect(),
        drive: settings.drive(),
    })
}

/// The models are kept if measures, or whatever `is_looked_at` stands for, will need them.
fn set_up<'a>(
    deck: &'a Deck,
    lumped: &'a Circuit,
    case: &'a SweepCase,
    is_looked_at: bool,
) -> Result<Solution<'a>> {
    let mut solution = Solution::of_lumped(&deck.circuit, lumped, &case.options)?;
    if is_looked_at || !deck.measures.is_empty() {
        solution.keep_models();
    }
    Ok(solution)
}

fn solve(plan: &Plan, deck: &Deck, solution: &Solution) -> Result<SolvedCase> {
    let comparison = plan.request(solution.options(), None).run_on(solution)?;
    let mut warnings = deck.warnings.clone();
    warnings.merge(comparison.warnings.clone());
    let measures = solution.answers(&deck.measures, &mut warnings)?;
    Ok(SolvedCase { comparison, measures, warnings })
}

fn record(
    job: &mut Job<impl RecordSink>,
    case: &SweepCase,
    solved: &SolvedCase,
    report: &mut FileReport,
) -> Result<()> {
    let comparison = &solved.comparison;
    let from = Provenance { file: &report.file, case: &case.label, net: "" };
    if comparison.rows().len() > PARALLEL_ROWS {
        let (written, ()) = rayon::join(
            || job.output.append_comparison(from, comparison),
            || report.summary.add(comparison, &case.label),
        );
        written?;
    } else {
        job.output.append_comparison(from, comparison)?;
        report.summary.add(comparison, &case.label);
    }
    for result in &solved.measures {
        report.measures.push(CaseMeasure { case: case.label.clone(), result: result.clone() });
    }
    if let Some(sweep) = &mut report.sweep {
        sweep.add(case, comparison);
    }
    job.warnings.merge(solved.warnings.clone());
    Ok(())
}

/// Refuses what would otherwise leave the user with a file or a check that means nothing.
fn check_settings(settings: &CompareSettings, file: &str, cases: &SweepCases) -> Result<()> {
    if settings.emit_deck.is_some() && cases.all.len() > 1 {
        return Err(Error::new(
            ErrorKind::Usage,
            "--emit-deck writes one circuit, and this is a sweep",
            "choose one point with --param",
        ));
    }
    let for_chips = [
        ("--by-net", settings.by_net),
        ("--sdf", settings.sdf.is_some()),
        ("--write-sdf", settings.write_sdf.is_some()),
        ("--max-noise", settings.max_noise.is_some()),
    ];
    for (option, is_given) in for_chips {
        if is_given {
            let cause =
                format!("{option} needs the nets of a SPEF or DSPF file, and {file} is a deck");
            return Err(Error::new(
                ErrorKind::Usage,
                cause,
                "leave it out, or give the extracted file",
            ));
        }
    }
    Ok(())
}

fn warn_of_unused_options(job: &mut Job<impl RecordSink>, file: &str) {
    let settings = job.plan.settings;
    if settings.driver.is_empty() {
        job.warn_of_unused(
            file,
            "it applies to SPEF, to DSPF, and to a deck driven with --driver",
            &[("--driver-res", settings.driver_res.is_some()), ("--load", settings.load.is_some())],
        );
    }
    job.warn_of_unused(
        file,
        "it applies to SPEF and DSPF; in a deck every capacitor stays as written",
        &[
            ("--coupling-factor", settings.coupling_factor.is_some()),
            ("--pin-caps", settings.pin_caps.is_some()),
            ("--corner", settings.corner.is_some()),
        ],
    );
    job.warn_of_unused(
        file,
        "it applies to SPEF and DSPF; a deck has its own sources, and its neighbours switch as written",
        &[
            ("--lib", !settings.lib.is_empty()),
            ("--verilog", !settings.verilog.is_empty()),
            ("--input-slew", settings.input_slew.is_some()),
            ("--crosstalk", settings.crosstalk),
        ],
    );
}
