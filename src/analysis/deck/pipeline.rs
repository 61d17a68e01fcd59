//! From the text of a deck to its rows and its report. A circuit with transistors is solved by their road,
//! and all else is the same for it.

use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::contamination::quickest_end;
use super::kept::KeptDeck;
use super::measures::MeasureResult;
use super::neighbours::coupled_nodes;
use super::results::{AbsentRows, CaseMeasure, CloseLook, DeckResults, Driven, InnerRows};
use super::solution::Solution;
use super::sweep::SweepResult;
use crate::analysis::shared::{
    CompareSettings, Comparison, FileReport, FileRun, InputKind, PassingRow, Provenance,
    RecordSink, Row, RunScope, SweepCase, SweepCases,
};
use crate::analysis::transistors::{SlowestPath, Study, simulate};
use crate::base::diagnostic::{Error, ErrorKind, Result, Warnings, clip, did_you_mean, list_some};
use crate::base::progress::Progress;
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
    /// Only a circuit with transistors has one.
    path: Option<SlowestPath>,
    measures: Vec<MeasureResult>,
    warnings: Warnings,
}

pub(crate) fn run(
    file: TextFile,
    file_run: &mut FileRun<impl RecordSink>,
) -> Result<(FileReport, DeckResults, KeptDeck)> {
    let scope = file_run.scope;
    let settings = scope.settings;
    let name = file.name.clone();
    let listing = Listing::load_with_models(file, &settings.models)?;
    for path in listing.paths() {
        file_run.output.protect(path);
    }
    let reading = read_options(settings);
    // A `.step` takes its first value unless told otherwise, so this is the first case.
    let deck = listing.deck(&reading, &SweepCases::new(settings, &[])?.all[0].overrides)?;
    let cases = SweepCases::new(settings, &deck.steps)?;
    check_settings(settings, &name, &cases)?;
    check_best(settings, &deck, &cases).map_err(|error| error.about(&name))?;
    warn_of_unused_options(file_run, &name, &deck);
    file_run.warnings.merge(deck.warnings.clone());

    let title = if deck.title.is_empty() { &name } else { &deck.title };
    let first = if deck.active.is_empty() {
        first_linear_case(file_run, &deck, &cases, title)
    } else {
        first_case_with_transistors(file_run, &deck, &cases, title)
    };
    let (first, mut results) = first.map_err(|error| error.about(&name))?;
    let mut report = scope.empty_report(&name, &deck.title, &cases.all, InputKind::Deck);
    record(file_run, &cases.all[0], &first, &mut report, &mut results)?;

    let progress = file_run.progress;
    let finished = AtomicUsize::new(1);
    let solve_case = |case: &SweepCase| {
        progress.check_cancelled()?;
        let solved =
            solve_later_case(scope, &listing.deck(&reading, &case.overrides)?, case, progress);
        let finished = finished.fetch_add(1, Ordering::Relaxed) + 1;
        progress.reach(finished as f64 / cases.all.len() as f64);
        solved
    };
    let per_round = (NODES_PER_ROUND / deck.circuit.nodes.len()).clamp(1, MAX_CASES_PER_ROUND);
    for round in cases.all[1..].chunks(per_round) {
        let solved: Vec<Result<SolvedCase>> = round.par_iter().map(solve_case).collect();
        for (case, solved) in round.iter().zip(solved) {
            let solved = solved.map_err(|error| error.in_case(&case.label).about(&name))?;
            record(file_run, case, &solved, &mut report, &mut results)?;
        }
    }
    Ok((report, results, KeptDeck::new(listing, reading, cases, settings)))
}

/// The first point of the sweep, which is also the one that is looked at closely and written out.
fn first_linear_case(
    file_run: &mut FileRun<impl RecordSink>,
    deck: &Deck,
    cases: &SweepCases,
    title: &str,
) -> Result<(SolvedCase, DeckResults)> {
    let scope = file_run.scope;
    let case = &cases.all[0];
    let circuit = lumped(&deck.circuit, case.options.thresholds)?;
    let is_looked_at = scope.extent.page || scope.settings.explain.is_some();
    let mut solution = set_up(deck, &circuit, case, is_looked_at)?;
    // The progress of a sweep is its count of points, not that of one solver.
    if cases.all.len() == 1 {
        solution.watch(file_run.progress);
    }
    let solved = solve(scope, deck, &solution)?;
    if let Some(path) = &scope.settings.emit_deck {
        file_run.output.write_deck(path, &solution.deck_export(&solved.comparison)?, title)?;
    }
    let mut results = first_results(scope.settings, deck, cases, &solved.comparison);
    results.close_look = look_closely(scope, &solution, &solved.comparison)?;
    if let Some(waveforms) = &results.close_look.waveforms {
        waveforms.warn_of_unconfirmed(file_run.warnings);
    }
    Ok((solved, results))
}

fn first_case_with_transistors(
    file_run: &mut FileRun<impl RecordSink>,
    deck: &Deck,
    cases: &SweepCases,
    title: &str,
) -> Result<(SolvedCase, DeckResults)> {
    let scope = file_run.scope;
    let (study, solved) =
        study(scope, deck, &cases.all[0], file_run.progress, cases.all.len() == 1)?;
    if let Some(path) = &scope.settings.emit_deck {
        file_run.output.write_deck_text(path, &study.simulation.flat_deck(title))?;
    }
    let mut results = first_results(scope.settings, deck, cases, &solved.comparison);
    let (transistors, waveforms) = study.look_closely(scope, &solved.comparison)?;
    results.transistors = Some(transistors);
    results.close_look.waveforms = waveforms;
    Ok((solved, results))
}

fn solve_later_case(
    scope: &RunScope,
    deck: &Deck,
    case: &SweepCase,
    progress: &Progress,
) -> Result<SolvedCase> {
    if !deck.active.is_empty() {
        return Ok(study(scope, deck, case, progress, false)?.1);
    }
    let circuit = lumped(&deck.circuit, case.options.thresholds)?;
    solve(scope, deck, &set_up(deck, &circuit, case, false)?)
}

fn study(
    scope: &RunScope,
    deck: &Deck,
    case: &SweepCase,
    progress: &Progress,
    shows_progress: bool,
) -> Result<(Study, SolvedCase)> {
    let simulation = simulate(deck, scope.settings, &case.options, progress, shows_progress)?;
    let (study, comparison) = Study::new(simulation, scope, &case.options)?;
    let mut warnings = deck.warnings.clone();
    warnings.merge(comparison.warnings.clone());
    let measures = study.answers(deck, progress, &mut warnings)?;
    let path = study.path.clone();
    Ok((study, SolvedCase { comparison, path, measures, warnings }))
}

/// What the first point of the sweep tells of the deck.
fn first_results(
    settings: &CompareSettings,
    deck: &Deck,
    cases: &SweepCases,
    first: &Comparison,
) -> DeckResults {
    let sweep = cases.inner_name.as_ref().map(|parameter| {
        SweepResult::new(parameter, settings.explain.as_deref(), settings.best.as_deref(), first)
    });
    DeckResults {
        conditions: first.conditions,
        driven: driven(settings, deck),
        absent: AbsentRows {
            held_nodes: first.held_nodes,
            still_nodes: first.still_nodes,
            skipped_devices: deck.left_out.devices,
        },
        // The shortest delay of another net, or of another circuit altogether, bounds nothing.
        contamination: quickest_end(&deck.circuit, first)
            .filter(|_| sweep.is_none() && !first.has_several_nets),
        rows_without_path: 0,
        noise: Vec::new(),
        measures: Vec::new(),
        sweep,
        close_look: CloseLook::default(),
        transistors: None,
        inner_rows: InnerRows::default(),
    }
}

/// `--explain`, and the pictures and details of the page, from the solution that gave `comparison`.
fn look_closely(
    scope: &RunScope,
    solution: &Solution,
    comparison: &Comparison,
) -> Result<CloseLook> {
    let mut look = CloseLook::default();
    if let Some(node) = &scope.settings.explain {
        let explanation = solution.explain(node)?;
        if scope.extent.page {
            look.tree = solution.pruned_tree(&explanation)?;
        }
        let node = explanation.comparison.row(0).figures.node;
        look.neighbours = coupled_nodes(solution.circuit(), node);
        look.explanation = Some(explanation);
    }
    if scope.extent.page {
        look.waveforms = Some(solution.waveforms(comparison)?);
        look.details = solution.details_of_worst(comparison);
    }
    Ok(look)
}

fn read_options(settings: &CompareSettings) -> ReadOptions {
    ReadOptions {
        grounds: settings.ground.clone(),
        devices: if settings.skip_devices { Devices::Skip } else { Devices::Simulate },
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
    solution.lacks_devices_at(&deck.left_out.terminals);
    if is_looked_at || !deck.measures.is_empty() {
        solution.keep_models();
    }
    Ok(solution)
}

fn solve(scope: &RunScope, deck: &Deck, solution: &Solution) -> Result<SolvedCase> {
    let comparison = scope.query(solution.options(), None).run_on(solution)?;
    let mut warnings = deck.warnings.clone();
    warnings.merge(comparison.warnings.clone());
    let measures = solution.answers(&deck.measures, &mut warnings)?;
    Ok(SolvedCase { comparison, path: None, measures, warnings })
}

fn record(
    file_run: &mut FileRun<impl RecordSink>,
    case: &SweepCase,
    solved: &SolvedCase,
    report: &mut FileReport,
    results: &mut DeckResults,
) -> Result<()> {
    let comparison = &solved.comparison;
    let from = Provenance { file: &report.file, case: &case.label, net: "" };
    let outer_rows = || comparison.rows().filter(|row| !row.is_of_inner_node());
    if comparison.rows().len() > PARALLEL_ROWS {
        let (written, ()) = rayon::join(
            || file_run.output.append_comparison(from, comparison),
            || report.summary.add_rows(outer_rows(), &case.label),
        );
        written?;
    } else {
        file_run.output.append_comparison(from, comparison)?;
        report.summary.add_rows(outer_rows(), &case.label);
    }
    for row in comparison.rows().take(comparison.causes.len()).filter(Row::is_of_inner_node) {
        results.inner_rows.count += 1;
        if file_run.scope.extent.every_row {
            results
                .inner_rows
                .kept
                .push(PassingRow { position: 0, group: &case.label, row }.kept());
        }
    }
    for errors in &comparison.scores {
        report.summary.scorecard.add(errors);
    }
    for noise in &comparison.noise {
        results.noise.push((case.label.clone(), noise.clone()));
    }
    for result in &solved.measures {
        results.measures.push(CaseMeasure {
            case: case.label.clone(),
            outer_case: case.outer_label.clone(),
            inner_value: case.inner_value,
            result: result.clone(),
        });
    }
    if let Some(sweep) = &mut results.sweep {
        sweep.add(case, comparison, solved.path.as_ref(), &solved.measures);
    }
    results.rows_without_path += comparison.rows_without_path();
    file_run.warnings.merge(solved.warnings.clone());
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

fn check_best(settings: &CompareSettings, deck: &Deck, cases: &SweepCases) -> Result<()> {
    let Some(best) = &settings.best else { return Ok(()) };
    let names = || deck.measures.iter().map(|measure| measure.name.as_str());
    if !names().any(|name| name.eq_ignore_ascii_case(best)) {
        let otherwise = if deck.measures.is_empty() {
            "add a .measure line to the deck, or leave --best out".to_owned()
        } else {
            format!("the measures are: {}", list_some(names()))
        };
        let cause = format!("--best names `{}`, and there is no such .measure", clip(best));
        return Err(Error::new(ErrorKind::Name, cause, did_you_mean(best, names(), &otherwise)));
    }
    if cases.inner_name.is_none() {
        let cause = "--best chooses a point of a sweep, and there is none";
        return Err(Error::new(
            ErrorKind::Usage,
            cause,
            "add --sweep NAME=V1,V2,..., or a .step line",
        ));
    }
    Ok(())
}

fn warn_of_unused_options(file_run: &mut FileRun<impl RecordSink>, file: &str, deck: &Deck) {
    let settings = file_run.scope.settings;
    let is_vdd_lost = settings.vdd.is_some() && deck.active.is_empty();
    file_run.warn_of_unused(
        file,
        "it applies to a deck with transistors",
        &[("--vdd", is_vdd_lost)],
    );
    if settings.driver.is_empty() {
        file_run.warn_of_unused(
            file,
            "it applies to SPEF, to DSPF, and to a deck driven with --driver",
            &[("--driver-res", settings.driver_res.is_some()), ("--load", settings.load.is_some())],
        );
    }
    file_run.warn_of_unused(
        file,
        "it applies to SPEF and DSPF; in a deck every capacitor stays as written",
        &[
            ("--coupling-factor", settings.coupling_factor.is_some()),
            ("--pin-caps", settings.pin_caps.is_some()),
            ("--corner", settings.corner.is_some()),
        ],
    );
    file_run.warn_of_unused(
        file,
        "it applies to SPEF and DSPF; a deck has its own sources, and its neighbours switch as written",
        &[
            ("--lib", !settings.lib.is_empty()),
            ("--verilog", !settings.verilog.is_empty()),
            ("--sdc", settings.sdc.is_some()),
            ("--input-slew", settings.input_slew.is_some()),
            ("--crosstalk", settings.crosstalk),
        ],
    );
}
