//! The working of one node's estimate: both hand methods, the true response, and the bounds.

use super::caption::with_group;
use crate::analysis::deck::{Explanation, SecondOrder};
use crate::analysis::shared::{Bounds, ElmoreBreakdown, Row};
use crate::base::units::{Unit, count, engineering, trimmed};
use crate::report::document::{Column, Document, Entry, Table, Tone};

const TERMS_SHOWN: usize = 10;
const DECAYS_SHOWN: usize = 6;

/// One product of a hand method.
struct Product {
    /// Its name, and then each factor.
    factors: Vec<Entry>,
    seconds: f64,
}

/// `case` is the point of the sweep, or empty. A long sum is cut short unless `shows_all`.
pub(crate) fn write_explanation(
    document: &mut Document,
    explanation: &Explanation,
    case: &str,
    shows_all: bool,
) {
    let row = explanation.comparison.row(0);
    let heading = format!("The working for {}, {}", row.node(), row.edge());
    document.heading(with_group(&heading, case));
    let elmore = time(row.elmore());
    match &explanation.breakdown {
        None => document.line(format!(
            "The first moment is {elmore}. Inductance has a share in it, so it is no sum of R × C."
        )),
        Some(breakdown) if breakdown.capacitors.is_empty() => document.line(format!(
            "The node shares no resistance with a capacitor on a DC path; its first moment is {elmore}."
        )),
        Some(breakdown) => {
            if explanation.has_inductance {
                document.line("The inductors do not enter this sum; they count as shorts.");
            }
            let most = if shows_all { usize::MAX } else { TERMS_SHOWN };
            write_capacitor_sum(document, breakdown, row.elmore(), most);
            write_resistor_sum(document, breakdown, row.elmore(), most);
        }
    }
    write_true_response(document, explanation, row.elmore());
    if let Some(equation) = &explanation.second_order {
        write_second_order(document, equation);
    }
    document.gap();
    if let Some(bounds) = explanation.bounds {
        write_bounds(document, bounds);
    }
    write_ratio(document, &row);
}

fn time(seconds: f64) -> String {
    engineering(seconds, "s")
}

/// Whether some capacitor swings by more or less than the node does.
fn is_weighted(breakdown: &ElmoreBreakdown) -> bool {
    breakdown.capacitors.iter().any(|term| (term.weight - 1.0).abs() > 1e-9)
}

fn write_capacitor_sum(
    document: &mut Document,
    breakdown: &ElmoreBreakdown,
    elmore: f64,
    most: usize,
) {
    let resistance = if breakdown.tree.is_some() {
        document.line("Each capacitor times the resistance that its path shares with the node's:");
        "shared R"
    } else {
        document.line(
            "This is not a simple tree, so here is each capacitor's share of the first moment. \
             Transfer R is the volts across it for each amp put into the node:",
        );
        "transfer R"
    };
    let columns = vec![
        Column::left("capacitor"),
        Column::right("C"),
        Column::right(resistance),
        Column::right("swing / node's"),
    ];
    let is_weighted = is_weighted(breakdown);
    let (shown, rest) = largest_terms(&breakdown.capacitors, most, |term| term.seconds());
    let mut products = Vec::new();
    for term in shown {
        let mut factors = vec![
            term.name.as_str().into(),
            Entry::quantity(term.farads, "F"),
            Entry::quantity(term.ohms, "Ω"),
        ];
        if is_weighted {
            factors.push(Entry::number(trimmed(term.weight, 4), term.weight));
        }
        products.push(Product { factors, seconds: term.seconds() });
    }
    products.extend(rest);
    write_sum(document, columns, products, elmore);
}

fn write_resistor_sum(
    document: &mut Document,
    breakdown: &ElmoreBreakdown,
    elmore: f64,
    most: usize,
) {
    if breakdown.resistors.is_empty() {
        return;
    }
    document.gap();
    document.line("Each resistor on the path times the capacitance downstream of it:");
    let downstream = if is_weighted(breakdown) { "downstream C, weighted" } else { "downstream C" };
    let columns = vec![Column::left("resistor"), Column::right("R"), Column::right(downstream)];
    let (shown, rest) = largest_terms(&breakdown.resistors, most, |term| term.seconds());
    let mut products = Vec::new();
    for term in shown {
        let factors = vec![
            term.name.as_str().into(),
            Entry::quantity(term.ohms, "Ω"),
            Entry::quantity(term.farads, "F"),
        ];
        products.push(Product { factors, seconds: term.seconds() });
    }
    products.extend(rest);
    write_sum(document, columns, products, elmore);
}

/// All the terms in their own order, or the `most` largest and the sum of the others.
fn largest_terms<T>(
    terms: &[T],
    most: usize,
    seconds_of: impl Fn(&T) -> f64,
) -> (Vec<&T>, Option<Product>) {
    let mut shown: Vec<&T> = terms.iter().collect();
    // A line for "1 other" would be no shorter than that term's own.
    if shown.len() <= most.saturating_add(1) {
        return (shown, None);
    }
    shown.sort_by(|a, b| seconds_of(b).abs().total_cmp(&seconds_of(a).abs()));
    let others = shown.split_off(most);
    let factors = vec![count(others.len(), "other").into()];
    (shown, Some(Product { factors, seconds: others.into_iter().map(seconds_of).sum() }))
}

/// The table of the products, and below it `45 + 16 + 3 = 64 ps`.
fn write_sum(document: &mut Document, columns: Vec<Column>, products: Vec<Product>, elmore: f64) {
    let factor_columns = columns.len();
    let mut table = Table::new(columns);
    table.columns.extend([Column::right("term"), Column::right("share")]);
    let unit = Unit::fitting(elmore, "s");
    let mut written = Vec::new();
    let mut total = 0.0;
    for Product { factors: mut entries, seconds } in products {
        // The sum of the smaller terms has a name and no factors.
        let is_summary = entries.len() == 1;
        entries.resize(factor_columns, Entry::default());
        entries.push(Entry::time(seconds));
        if elmore != 0.0 {
            entries.push(Entry::percentage(100.0 * seconds / elmore));
        }
        if is_summary {
            table.push_summary(entries);
        } else {
            table.push(entries);
        }
        written.push(trimmed(seconds / unit.size, 4));
        total += seconds;
    }
    document.table(table);
    if written.len() == 1 {
        return;
    }
    let sum = written.join(" + ").replace("+ -", "- ");
    let total = trimmed(total / unit.size, 4);
    document.toned(format!("{sum} = {total} {}", unit.symbol), Tone::Heading);
}

fn weight_entry(weight: f64) -> Entry {
    Entry::number(format!("{weight:.4}"), weight)
}

fn write_true_response(document: &mut Document, explanation: &Explanation, elmore: f64) {
    let decays = &explanation.decays;
    if decays.is_empty() {
        return;
    }
    let (heaviest, others) = decays.split_at(decays.len().min(DECAYS_SHOWN));
    let mut heaviest = heaviest.to_vec();
    heaviest.sort_by(|a, b| b.time_constant.total_cmp(&a.time_constant));
    let columns = [Column::left(""), Column::right("time constant"), Column::right("weight")];
    let mut table = Table::sequence(columns);
    for (index, decay) in heaviest.iter().enumerate() {
        let label = if index == 0 { "true" } else { "" };
        table.push([label.into(), Entry::time(decay.time_constant), weight_entry(decay.weight)]);
    }
    if !others.is_empty() {
        let weight = others.iter().map(|decay| decay.weight).sum();
        table.push([Entry::default(), count(others.len(), "other").into(), weight_entry(weight)]);
    }
    table.push(["Elmore".into(), Entry::time(elmore), weight_entry(1.0)]);
    document.gap();
    document
        .line("After a step the node is at 1 − Σ weight × exp(−t / time constant) of its swing:");
    document.table(table);
    if explanation.is_reduced {
        document.note(
            "These are the modes of the reduced network, in which one may stand for several that \
             lie close.",
        );
    }
}

fn write_second_order(document: &mut Document, equation: &SecondOrder) {
    let unit = Unit::fitting(equation.first, "s");
    let first = format!("{} {}", trimmed(equation.first / unit.size, 4), unit.symbol);
    let second = format!("{} {}²", trimmed(equation.second / unit.size.powi(2), 4), unit.symbol);
    document.gap();
    document.line(format!("For two sections, the voltage V at {} obeys", equation.node));
    let general = "  Vdd = V + (R1 C1 + (R1 + R2) C2) V' + R1 C1 R2 C2 V''";
    document.verbatim(format!("{general}\n      = V + {first} V' + {second} V''"));
    document.line(format!(
        "Elmore drops the last term, {second} V'', which leaves one time constant of {first}."
    ));
}

fn write_bounds(document: &mut Document, bounds: Bounds) {
    let [lower, upper] = bounds.rph.map(time);
    let mut text = format!("Proven bounds: {lower} to {upper} (Rubinstein, Penfield and Horowitz)");
    // Above the median, the Elmore delay bounds nothing.
    if bounds.elmore.is_finite() {
        text += &format!(
            ", and {} (the mean less one standard deviation) to {} (Elmore)",
            time(bounds.mean_less_deviation),
            time(bounds.elmore)
        );
    }
    document.line(text + ".");
}

fn write_ratio(document: &mut Document, row: &Row) {
    let Some(delay) = row.delay().filter(|&delay| delay > 0.0 && row.elmore() > 0.0) else {
        return;
    };
    document.line(format!(
        "The simulated delay is {}, or {} × Elmore. One exponential gives 0.693 under a step, and 1 \
         under a slow ramp.",
        time(delay),
        trimmed(delay / row.elmore(), 3)
    ));
    if let Some(overshoot) = row.overshoot_pct().filter(|&overshoot| overshoot > 0.0) {
        let overshoot = Entry::percentage(overshoot).text;
        document.line(format!(
            "The node overshoots by {overshoot}, and Elmore is no bound; --model two-pole or \
             half-gain sees the inductance."
        ));
    }
}
