//! Says in words how the nets were driven, loaded and measured.

use crate::analysis::nets::{CellResults, ChipResults};
use crate::analysis::shared::{FileReport, Solver};
use crate::base::units::{engineering, trimmed};
use crate::model::circuit::Edge;
use crate::report::document::shortened;
use crate::report::shared::Caption;

const TITLE_CHARACTERS: usize = 50;

pub(super) fn caption(report: &FileReport, chip: &ChipResults) -> Caption {
    let drive = match chip.cells.as_ref().map(|cells| cells.input_slew) {
        Some(Some(slew)) => {
            format!("by library cells, at an input slew of {}", engineering(slew, "s"))
        }
        Some(None) => "by library cells, under the design's constraints".to_owned(),
        None => ideal_drive(report, chip),
    };
    let mut caption = Caption::new(report);
    caption.subtitle = match report.title.as_str() {
        "" => format!("driven {drive}"),
        title => format!("{}, driven {drive}", shortened(title, TITLE_CHARACTERS)),
    };
    if chip.audit.is_some() {
        caption.estimate = "SDF".to_owned();
    }
    caption
}

fn ideal_drive(report: &FileReport, chip: &ChipResults) -> String {
    let input = match report.options.ramp {
        _ if report.sweeps_ramp => "each ramp in turn".to_owned(),
        Some(ramp) if ramp > 0.0 => format!("a {} ramp", engineering(ramp, "s")),
        _ => "a step".to_owned(),
    };
    let resistance = engineering(chip.drive.resistance, "Ω");
    let load = engineering(chip.drive.load, "F");
    format!("by {input} through {resistance}, with {load} added at each sink")
}

pub(super) fn sentences(report: &FileReport, chip: &ChipResults) -> Vec<String> {
    let mut sentences = match &chip.cells {
        Some(cells) => cell_sentences(cells, chip),
        None => vec![format!("Each net is driven {}.", ideal_drive(report, chip))],
    };
    sentences.push(format!(
        "Coupling to other nets is grounded, times {}. {} The corner is {}.",
        trimmed(chip.coupling_factor, 6),
        pin_loads(chip),
        chip.corner.label()
    ));
    let thresholds = report.options.thresholds;
    if chip.cells.is_none() && !thresholds.is_symmetric() {
        sentences
            .push(format!("Each net rises; at {thresholds} a fall would have another transition."));
    }
    if report.options.solver == Solver::Ode {
        sentences.push("Delays and transitions were integrated in time.".to_owned());
    }
    sentences
}

fn cell_sentences(cells: &CellResults, chip: &ChipResults) -> Vec<String> {
    let drive = match cells.input_slew {
        Some(slew) => format!(
            "Each net is driven by its cell, whose input has a transition of {}. An input port is \
             such an edge through {}, and an output port adds {}.",
            engineering(slew, "s"),
            engineering(chip.drive.resistance, "Ω"),
            engineering(chip.drive.load, "F")
        ),
        None => {
            "Each net is driven by its cell, at the transition that reaches it. Ports have the \
                 drivers and loads of the SDC, unless --input-slew or --load is given."
                .to_owned()
        }
    };
    let mut sentences =
        vec![drive, "A delay is the wire's, from the driver pin to the sink.".to_owned()];
    let [rise, fall] = Edge::BOTH.map(|edge| cells.thresholds[edge]);
    let [rise_delay, fall_delay] =
        [rise, fall].map(|levels| 100.0 * levels.along(Edge::Rise).delay);
    if rise != fall || rise_delay != 50.0 {
        sentences.push(format!(
            "A rise is measured at {}% and over {rise}, and a fall at {}% and over {fall}.",
            trimmed(rise_delay, 6),
            trimmed(fall_delay, 6)
        ));
    }
    sentences
}

fn pin_loads(chip: &ChipResults) -> String {
    let outcome = if chip.adds_pin_loads { "added" } else { "ignored" };
    if chip.cells.is_some() {
        format!("The library's pin loads are {outcome}.")
    } else if chip.stats.pin_farads > 0.0 {
        format!("Pin loads ({} in all) are {outcome}.", engineering(chip.stats.pin_farads, "F"))
    } else {
        "The file gives no pin loads.".to_owned()
    }
}
