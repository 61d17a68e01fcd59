//! `gate --models`: the process as it was measured, beside what the textbook takes it for.

use super::words::{arrows, fraction, multiple, plain_number};
use crate::analysis::gate::{FITTED_FANOUTS, GateStudy, MeasuredProcess, Scaling, StudyRow};
use crate::analysis::shared::error_percent;
use crate::base::statistics::median;
use crate::base::units::{engineering, percent, trimmed};
use crate::report::document::{Column, Document, Entry, Table, Tone};

/// The textbook's delay of an inverter that drives four, in tau.
const FO4_IN_TAU: f64 = 5.0;

fn time(seconds: f64) -> String {
    engineering(seconds, "s")
}

/// `nch and pch at 1.800 V; the unit is 360.0 nm wide and 180.0 nm long`
pub(super) fn process_words(measured: &MeasuredProcess) -> String {
    let unit = &measured.unit;
    let [width, length] =
        [unit.width, unit.length].map(|size| engineering(size * measured.scale, "m"));
    let supply = engineering(unit.vdd, "V");
    format!(
        "{} and {} at {supply}; the unit is {width} wide and {length} long",
        unit.nmos.name, unit.pmos.name
    )
}

/// R, C, FO4 and tau, and each cell's g and p.
pub(super) fn write_process(
    document: &mut Document,
    study: &GateStudy,
    measured: &MeasuredProcess,
) {
    let process = study.process;
    document.heading("The process");
    let pmos = trimmed(measured.pmos_ohms / process.ohms, 3);
    let remark =
        format!("the unit nMOS, passing a low; a unit pMOS has {pmos}R, and the model takes 2R");
    document.fact("R", Entry::quantity(process.ohms, "Ω"), remark);
    document.fact("C", Entry::quantity(process.farads, "F"), "its gate");
    for (label, seconds, in_tau) in
        [("FO4", measured.fo4(), FO4_IN_TAU), ("tau", measured.tau(), 1.0)]
    {
        let textbook = in_tau * process.tau();
        let error = percent(error_percent(textbook, seconds));
        let formula = multiple(textbook / process.rc(), "RC");
        let remark =
            format!("by transistors; the textbook's {formula} is {} ({error})", time(textbook));
        document.fact(label, Entry::time(seconds), remark);
    }
    let [effort, parasitic] = ["effort g", "parasitic p"];
    let mut table = Table::new([
        Column::left("cell"),
        Column::left("pattern"),
        Column::right("textbook").under(effort),
        Column::right("fitted").under(effort),
        Column::right("textbook").under(parasitic),
        Column::right("fitted").under(parasitic),
    ]);
    for each in &measured.cells {
        let cell = &each.cell;
        table.push([
            cell.shape.to_string().into(),
            arrows(&each.switching).replace(['↑', '↓'], "↕").into(),
            ratio_entry(cell.logical_effort()),
            two_places(measured.logical_effort(each)),
            ratio_entry(cell.parasitic_delay()),
            two_places(measured.parasitic(each)),
        ]);
    }
    document.gap();
    document.table(table);
    let [near, far] = FITTED_FANOUTS;
    document.note(format!(
        "Fitted to the mean of the two edges at h = {near} and {far}, through the input marked ↕, in the transistors' tau."
    ));
    if !measured.is_converged() {
        let text = "Some of the transistors' delays did not converge; the figures that use them are not confirmed.";
        document.toned(text, Tone::Bad);
    }
}

fn two_places(value: f64) -> Entry {
    Entry::number(format!("{value:.2}"), value)
}

/// `5/3 = 1.67`
fn ratio_entry(value: f64) -> Entry {
    let exact = fraction(value);
    Entry::number(if exact.contains('/') { format!("{exact} = {value:.2}") } else { exact }, value)
}

/// `--explain`: how R, C, tau, g and p come from the simulations.
pub(super) fn write_fit_working(document: &mut Document, measured: &MeasuredProcess) {
    let [near, far] = FITTED_FANOUTS;
    document.heading("The process, step by step");
    document.line(
        "R is the mean of Vds/Ids as the drain goes from Vdd to Vdd/2, with the gate at Vdd. C is the \
         charge that takes the gate from 0 to Vdd, over Vdd.",
    );
    document.line(
        "A delay is that of the third in a chain of five cells, each h times the one before; the mean \
         is over its rise and its fall. Each drain and source is a strip 2.5 L long.",
    );
    let mean = "mean delay";
    let mut table = Table::new([
        Column::left("cell"),
        Column::right(format!("h = {near}")).under(mean),
        Column::right(format!("h = {far}")).under(mean),
        Column::right("slope"),
        Column::right("at h = 0"),
        Column::right("g = slope / tau"),
        Column::right("p = at 0 / tau"),
    ]);
    for each in &measured.cells {
        let line = each.line();
        let [at_near, at_far] = each.fitted_delays();
        let mut entries = vec![each.cell.shape.to_string().into()];
        entries.extend([at_near, at_far, line.slope, line.intercept].map(Entry::time));
        entries.extend([measured.logical_effort(each), measured.parasitic(each)].map(plain_number));
        table.push(entries);
    }
    document.gap();
    document.table(table);
    document.line(format!("tau is the inverter's slope, {}.", time(measured.tau())));
}

/// The median of an estimate's error against the transistors, with its sign.
fn median_signed_error(study: &GateStudy, estimate: impl Fn(&StudyRow) -> f64) -> Option<f64> {
    let errors = study.rows().filter_map(|(_, row)| row.error_against_transistors(estimate(row)));
    median(&mut errors.collect::<Vec<f64>>())
}

/// The conclusion on cells that are no path.
pub(super) fn write_verdict(
    document: &mut Document,
    study: &GateStudy,
    measured: &MeasuredProcess,
) {
    let mut text = format!("FO4 is {} and tau {}.", time(measured.fo4()), time(measured.tau()));
    if let Some(linear) = median_signed_error(study, |row| row.linear)
        && let Some(elmore) = median_signed_error(study, |row| row.elmore)
        && let Some(rc_model) = median_signed_error(study, |row| row.arc.delay)
    {
        text += &format!(
            " Against the transistors, the median error is {} by the linear model, {} by Elmore, \
             and {} by the RC simulation.",
            percent(linear),
            percent(elmore),
            percent(rc_model)
        );
    }
    document.verdict(text, if measured.is_converged() { Tone::Plain } else { Tone::Bad });
    if median_signed_error(study, |row| row.arc.delay).is_some_and(|error| error < 0.0) {
        let what = if study.scaling == Scaling::Ln2 { "and --ln2 assume" } else { "assumes" };
        document.note(format!(
            "The RC simulation {what} a step. In a chain each input has a slope, which slows the \
             gate; the textbook leaves out ln 2 to make up for that."
        ));
    }
}
