//! What the sources do in a run, and for how long.

use super::supply::refusal;
use crate::base::diagnostic::{Result, clip};
use crate::base::units::{engineering, grouped};
use crate::model::circuit::{Circuit, Instant, Piece, Shape, Source, Waveform};
use crate::model::transistor::ActiveParts;

/// Each corner is written out, and ngspice searches them all at every step.
const MAX_PIECES: usize = 20_000;

/// When the last source has made its last move, or ended its first period.
pub(super) fn end_of_first_period(circuit: &Circuit, active: &ActiveParts) -> f64 {
    let mut end: f64 = 0.0;
    for source in circuit.sources.iter().chain(&circuit.current_sources) {
        let waveform = &source.waveform;
        end = end.max(match waveform.endless_cycle() {
            Some((start, period)) if period < NEVER => start.seconds() + period,
            Some(_) => last_move(&Waveform { repeat: None, ..waveform.clone() }),
            None => last_move(waveform),
        });
    }
    for sine in &active.sines {
        if let Some(frequency) = sine.values.get(2).filter(|&&hertz| hertz > 0.0) {
            end = end.max(sine.values.get(3).unwrap_or(&0.0) + frequency.recip());
        }
    }
    end
}

/// A width or a period of this many seconds is how decks say "never".
const NEVER: f64 = 1e3;

fn last_move(waveform: &Waveform) -> f64 {
    let still = waveform.still_from().seconds();
    if still < NEVER {
        return still;
    }
    let ends = waveform.pieces.iter().map(|piece| piece.start.seconds() + piece.time_to_finish());
    ends.filter(|&end| end < NEVER).fold(0.0, f64::max)
}

/// The waveform of each voltage source, then of each current source, with the moves that start before
/// `until`. Under `ramp` each edge of a voltage source takes that long.
pub(super) fn waveforms(circuit: &Circuit, until: f64, ramp: Option<f64>) -> Result<Vec<Waveform>> {
    let mut waveforms = Vec::new();
    for source in &circuit.sources {
        let waveform = unrolled(circuit, source, until)?;
        waveforms.push(match ramp {
            Some(ramp) => with_ramps(circuit, source, &waveform, ramp)?,
            None => waveform,
        });
    }
    for source in &circuit.current_sources {
        waveforms.push(unrolled(circuit, source, until)?);
    }
    Ok(waveforms)
}

fn unrolled(circuit: &Circuit, source: &Source, until: f64) -> Result<Waveform> {
    let waveform = &source.waveform;
    if waveform.repeat.is_none() && waveform.pieces.iter().any(|piece| piece.shape != Shape::Line) {
        return Ok(waveform.clone());
    }
    // A jump at the very end of the last period belongs to it, and the ramp that starts the next does not.
    let is_wanted = |piece: &Piece| {
        let margin = if piece.duration == 0.0 { 1.0 + 1e-12 } else { 1.0 - 1e-12 };
        piece.start <= Instant::at(until * margin)
    };
    let most = MAX_PIECES.max(waveform.pieces.len());
    let pieces: Vec<Piece> = waveform.all_pieces().take_while(is_wanted).take(most + 1).collect();
    if pieces.len() > most {
        let cause = format!(
            "in {} {} has more edges than the limit of {}",
            engineering(until, "s"),
            clip(circuit.element_name(source.label)),
            grouped(MAX_PIECES)
        );
        return Err(refusal(
            circuit,
            source.label.origin,
            cause,
            "shorten the .tran: a few periods give every delay",
        ));
    }
    Ok(Waveform::from_pieces(waveform.initial, pieces))
}

/// Pieces that follow each other without a pause or a turn are one edge.
fn with_ramps(
    circuit: &Circuit,
    source: &Source,
    waveform: &Waveform,
    ramp: f64,
) -> Result<Waveform> {
    let goes_on = |a: &Piece, b: &Piece| {
        a.change() * b.change() > 0.0 && b.start.since(a.end()) <= 1e-12 * b.start.seconds()
    };
    let mut ramps: Vec<Piece> = Vec::new();
    for edge in waveform.pieces.chunk_by(goes_on) {
        let start = edge[0].start;
        if ramps.last().is_some_and(|last| last.end().since(start) > 1e-9 * ramp) {
            let cause = format!(
                "--ramp {} is longer than the time between two edges of {}",
                engineering(ramp, "s"),
                clip(circuit.element_name(source.label))
            );
            return Err(refusal(
                circuit,
                source.label.origin,
                cause,
                "give a shorter ramp, or a longer pulse",
            ));
        }
        ramps.push(Piece::line(start, ramp, edge[0].from, edge[edge.len() - 1].to));
    }
    Ok(Waveform::from_pieces(waveform.initial, ramps))
}
