//! Turns the values of a `PULSE`, `PWL`, `EXP` or `SIN` into a waveform, with SPICE's defaults.

use super::flattener::{CardValue, Flattener};
use super::token::CardText;
use crate::base::diagnostic::{Error, Result, WarningKind, clip};
use crate::base::text::span_in;
use crate::base::units::{count, engineering};
use crate::model::circuit::{Corner, ExpPhase, Instant, Piece, Pulse, Repeat, Waveform};

const CUT_PULSE: WarningKind = WarningKind::once("cut pulse");
const DECIMAL_COMMA: WarningKind = WarningKind::once("decimal comma");
const EXP_WITHOUT_DELAY: WarningKind = WarningKind::once("exp without delay");
const EXP_WITHOUT_RETURN: WarningKind = WarningKind::once("exp without return");
const PART_OF_A_CYCLE: WarningKind = WarningKind::once("part of a cycle");
const RELATIVE_PWL_TIME: WarningKind = WarningKind::once("relative pwl time");
const ZERO_PULSE_EDGE: WarningKind = WarningKind::once("zero pulse edge");
const ZERO_PULSE_WIDTH: WarningKind = WarningKind::once("zero pulse width");

/// Two spellings of one time, such as 1.2n and 1200p, differ by less than this share of it.
const TIME_ROUNDING: f64 = 1e-12;

#[derive(Clone, Copy, PartialEq)]
pub(super) enum SourceKeyword {
    Dc,
    Ac,
    Pulse,
    Pwl,
    Exp,
    Sine,
    /// Announces the waveform, and says nothing itself.
    Tran,
    Distortion,
    Unsupported,
}

impl SourceKeyword {
    pub fn of(word: &str) -> Option<Self> {
        Some(match word.to_ascii_lowercase().as_str() {
            "dc" => Self::Dc,
            "ac" => Self::Ac,
            "pulse" | "pu" => Self::Pulse,
            "pwl" => Self::Pwl,
            "exp" => Self::Exp,
            "sin" | "sine" => Self::Sine,
            "tran" => Self::Tran,
            "distof1" | "distof2" => Self::Distortion,
            "pl" | "sffm" | "am" | "trnoise" | "trrandom" | "pat" | "file" | "repeat"
            | "wavefile" | "trigger" | "load" | "portnum" | "external" => Self::Unsupported,
            _ => return None,
        })
    }
}

/// A keyword of a source's card, and its values.
pub(super) struct SourceCall<'a> {
    pub card: CardText<'a>,
    pub source: &'a str,
    pub kind: SourceKeyword,
    pub word: &'a str,
    pub arguments: Vec<CardValue<'a>>,
    /// Where the arguments stand, if not on the card.
    pub points_file: Option<CardText<'a>>,
    /// `td=` of a `PWL`.
    pub delay: Option<f64>,
    /// `r=` of a `PWL`.
    pub repeat_from: Option<f64>,
}

impl<'a> SourceCall<'a> {
    pub fn new(card: CardText<'a>, source: &'a str, kind: SourceKeyword, word: &'a str) -> Self {
        Self {
            card,
            source,
            kind,
            word,
            arguments: Vec::new(),
            points_file: None,
            delay: None,
            repeat_from: None,
        }
    }

    /// Whether the next argument is in volts or amperes.
    pub fn is_next_a_level(&self) -> bool {
        match self.kind {
            SourceKeyword::Pwl => !self.arguments.len().is_multiple_of(2),
            _ => self.arguments.len() < 2,
        }
    }

    pub fn get(&self, index: usize) -> Option<f64> {
        self.arguments.get(index).map(|argument| argument.value)
    }

    fn nonzero(&self, index: usize) -> Option<f64> {
        self.get(index).filter(|&value| value != 0.0)
    }

    /// An error at `word` of the card.
    pub fn error(&self, word: &str, problem: &str, remedy: &str) -> Error {
        self.card.syntax(word, self.cause(problem), remedy)
    }

    fn cause(&self, problem: &str) -> String {
        format!("{} of {} {problem}", self.word.to_uppercase(), clip(self.source))
    }

    /// Two levels and at most `most` values in all, of which those from `first_length` on are
    /// lengths of time.
    fn check_values(&self, most: usize, first_length: usize, form: &str) -> Result<()> {
        let given = self.arguments.len();
        if !(2..=most).contains(&given) {
            return Err(self.error(self.word, &format!("has {}", count(given, "value")), form));
        }
        match self.arguments.iter().skip(first_length).find(|argument| argument.value < 0.0) {
            Some(negative) => Err(self.error(negative.word, "has a negative time", form)),
            None => Ok(()),
        }
    }
}

impl Flattener<'_> {
    pub fn waveform(&mut self, call: &SourceCall) -> Result<Waveform> {
        match call.kind {
            SourceKeyword::Pulse => self.pulse(call),
            SourceKeyword::Pwl => self.piecewise_linear(call),
            SourceKeyword::Exp => self.exponential(call),
            // A sine has no edge to time: this is its offset.
            _ => Ok(Waveform::dc(call.get(0).unwrap_or(0.0))),
        }
    }

    fn print_step(&self) -> Option<f64> {
        self.run.transient.and_then(|transient| transient.print_step)
    }

    fn pulse(&mut self, call: &SourceCall) -> Result<Waveform> {
        call.check_values(8, 3, "write PULSE(v1 v2 delay rise fall width period)")?;
        self.warn_of_decimal_comma(call);
        let delay = call.get(2).unwrap_or(0.0);
        let default_edge = self.print_step().unwrap_or(0.0);
        let pulse = Pulse {
            low: call.arguments[0].value,
            high: call.arguments[1].value,
            delay: delay.max(0.0),
            rise: call.nonzero(3).unwrap_or(default_edge),
            fall: call.nonzero(4).unwrap_or(default_edge),
            width: call.get(5),
            period: call.nonzero(6),
            cycles: call.nonzero(7).map(|cycles| cycles.ceil() as usize),
        };
        self.warn_of_doubtful_pulse(call, &pulse);
        let waveform = Waveform::pulse(pulse);
        Ok(if delay < 0.0 { advanced(waveform, -delay) } else { waveform })
    }

    fn warn_of_doubtful_pulse(&mut self, call: &SourceCall, pulse: &Pulse) {
        let card = call.card;
        if pulse.width == Some(0.0) {
            let cause =
                "a PULSE width of 0 is read as zero; some simulators hold the level instead";
            self.warn(ZERO_PULSE_WIDTH, || {
                card.message(
                    call.arguments[5].word,
                    cause,
                    "give a width, or leave it out to hold the level",
                )
            });
        }
        let has_ideal_edge = pulse.rise == 0.0 || pulse.width.is_some() && pulse.fall == 0.0;
        if has_ideal_edge && self.run.transient.is_some() {
            let cause = "a PULSE edge of 0 is read as an ideal step, since .tran gives no step; a simulator chooses a slower edge of its own";
            self.warn(ZERO_PULSE_EDGE, || {
                card.message(call.word, cause, "give the rise and the fall time")
            });
        }
        if let Some(cycles) = call.arguments.get(7).filter(|cycles| cycles.value.fract() != 0.0) {
            self.warn(PART_OF_A_CYCLE, || {
                let problem = format!("runs {} whole cycles", cycles.value.ceil());
                card.message(
                    cycles.word,
                    call.cause(&problem),
                    "give a whole number, or write a PWL",
                )
            });
        }
        let length = pulse.rise + pulse.width.unwrap_or(0.0) + pulse.fall;
        if let Some(period) = pulse.period.filter(|period| length > period * (1.0 + TIME_ROUNDING))
        {
            self.warn(CUT_PULSE, || {
                let problem = format!(
                    "lasts {}, so its period of {} cuts it off",
                    engineering(length, "s"),
                    engineering(period, "s")
                );
                card.message(
                    call.arguments[6].word,
                    call.cause(&problem),
                    "check the units of the width and the period",
                )
            });
        }
    }

    /// In `PULSE(0 1,8 0 1n)` the one comma is more likely a decimal mark than a separator.
    fn warn_of_decimal_comma(&mut self, call: &SourceCall) {
        let text = call.card.text;
        let mut suspect = None;
        let mut has_blank_joint = false;
        for [before, after] in call.arguments.array_windows() {
            let joint = &text[span_in(text, before.word).end..span_in(text, after.word).start];
            has_blank_joint |= !joint.contains(',');
            if joint == "," && before.word.bytes().all(|byte| byte.is_ascii_digit()) {
                suspect = suspect.or(Some(before.word));
            }
        }
        if let Some(whole) = suspect.filter(|_| has_blank_joint) {
            self.warn(DECIMAL_COMMA, || {
                call.card.message(
                    whole,
                    "the comma after this is read as a separator",
                    "write decimals with a point",
                )
            });
        }
    }

    fn piecewise_linear(&mut self, call: &SourceCall) -> Result<Waveform> {
        let corners = self.corners(call)?;
        let last = corners[corners.len() - 1];
        let mut waveform = Waveform::through(&corners);
        if let Some(from) = call.repeat_from.filter(|&from| from >= 0.0) {
            let restart = corners.iter().find(|corner| {
                (corner.time - from).abs() <= TIME_ROUNDING * from && corner.time < last.time
            });
            let Some(restart) = restart else {
                return Err(call.error(
                    call.word,
                    "repeats from no point of its own",
                    "set r= to the time of a point before the last",
                ));
            };
            if last.volts != restart.volts {
                waveform.pieces.push(Piece::line(
                    Instant::at(last.time),
                    0.0,
                    last.volts,
                    restart.volts,
                ));
            }
            let first_piece =
                waveform.pieces.partition_point(|piece| piece.start.seconds() < restart.time);
            if first_piece < waveform.pieces.len() {
                waveform.repeat =
                    Some(Repeat { first_piece, period: last.time - restart.time, cycles: None });
            }
        }
        let delay = call.delay.unwrap_or(0.0);
        if delay < 0.0 {
            return Ok(advanced(waveform, -delay));
        }
        for piece in &mut waveform.pieces {
            piece.start = piece.start.plus(delay);
        }
        Ok(waveform)
    }

    /// At least one corner, in time order.
    fn corners(&mut self, call: &SourceCall) -> Result<Vec<Corner>> {
        let (pairs, odd) = call.arguments.as_chunks::<2>();
        if pairs.is_empty() || !odd.is_empty() {
            return Err(call.error(
                call.word,
                "does not hold pairs of values",
                "write PWL(time level time level ...)",
            ));
        }
        let holder = call.points_file.unwrap_or(call.card);
        let mut corners: Vec<Corner> = Vec::with_capacity(pairs.len());
        for [time, level] in pairs {
            let previous = corners.last().map_or(0.0, |corner| corner.time);
            let mut at = time.value;
            if time.word.starts_with('+') && !corners.is_empty() {
                let cause = "a PWL time with + is counted from the point before, as in LTspice";
                self.warn(RELATIVE_PWL_TIME, || {
                    holder.message(time.word, cause, "drop the + if it is an absolute time")
                });
                at += previous;
            }
            if at < previous * (1.0 - 1e-14) {
                return Err(holder.syntax(
                    time.word,
                    call.cause("goes back in time"),
                    "list the points in time order, from 0",
                ));
            }
            corners.push(Corner { time: at.max(previous), volts: level.value });
        }
        Ok(corners)
    }

    fn time_constant(&self, call: &SourceCall, index: usize, form: &str) -> Result<f64> {
        let given = call.nonzero(index).or(self.print_step());
        given.ok_or_else(|| {
            call.error(call.word, "lacks a time constant, and there is no .tran step to use", form)
        })
    }

    fn exponential(&mut self, call: &SourceCall) -> Result<Waveform> {
        let form = "write EXP(v1 v2 delay1 tau1 delay2 tau2), with delay2 after delay1";
        call.check_values(6, 2, form)?;
        self.warn_of_decimal_comma(call);
        let time_constant = self.time_constant(call, 3, form)?;
        let out = ExpPhase { start: call.get(2).unwrap_or(0.0), time_constant };
        if out.start == 0.0 && self.print_step().is_some() {
            let cause =
                call.cause("starts at 0; ngspice 39 takes a first delay of 0 for the .tran step");
            self.warn(EXP_WITHOUT_DELAY, || {
                call.card.message(call.word, cause, "give a delay above 0, however small")
            });
        }
        let mut back = None;
        if let Some(start) = call.nonzero(4) {
            if start < out.start {
                return Err(call.error(call.arguments[4].word, "returns before it starts", form));
            }
            let time_constant = self.time_constant(call, 5, form)?;
            back = Some(ExpPhase { start, time_constant });
        } else {
            let cause = "an EXP with no second delay is read as never returning; ngspice returns after one step";
            self.warn(EXP_WITHOUT_RETURN, || {
                call.card.message(call.word, cause, "give all six values")
            });
        }
        Ok(Waveform::exponential(call.arguments[0].value, call.arguments[1].value, out, back))
    }
}

/// What a negative delay does: `t -> waveform(t + lead)`, for a waveform of straight pieces.
fn advanced(waveform: Waveform, mut lead: f64) -> Waveform {
    let Waveform { mut initial, mut pieces, repeat } = waveform;
    // Whole cycles drop out. The one that t = 0 cuts is written once, and whole ones follow it.
    let mut later_cycles = None;
    if let Some(Repeat { first_piece, period, cycles }) =
        repeat.filter(|repeat| repeat.first_piece < pieces.len())
    {
        let mut passed = ((lead - pieces[first_piece].start.seconds()) / period).floor().max(0.0);
        if let Some(cycles) = cycles {
            passed = passed.min(cycles as f64 - 1.0);
        }
        lead -= passed * period;
        let cycles = cycles.map(|cycles| cycles.saturating_sub(passed as usize + 1));
        if cycles != Some(0) {
            later_cycles = Some((pieces.len() - first_piece, period, cycles));
            for index in first_piece..pieces.len() {
                pieces.push(Piece { start: pieces[index].start.plus(period), ..pieces[index] });
            }
        }
    }
    let rounding = TIME_ROUNDING * lead;
    let mut kept = Vec::new();
    for piece in pieces {
        let start = piece.start.plus(-lead);
        let left = start.seconds() + piece.duration;
        if start.seconds() >= -rounding {
            kept.push(Piece { start: start.max(Instant::ZERO), ..piece });
        } else if left > rounding {
            initial = piece.value_after(-start.seconds());
            kept.push(Piece::line(Instant::ZERO, left, initial, piece.to));
        } else {
            initial = piece.to;
        }
    }
    let repeat = later_cycles.map(|(length, period, cycles)| Repeat {
        first_piece: kept.len().saturating_sub(length),
        period,
        cycles,
    });
    Waveform { initial, pieces: kept, repeat }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn value_at(waveform: &Waveform, time: f64) -> f64 {
        let begun = waveform.all_pieces().take_while(|piece| piece.start.seconds() <= time).last();
        begun.map_or(waveform.initial, |piece| piece.value_after(time - piece.start.seconds()))
    }

    #[test]
    fn a_negative_delay_shifts_a_pulse_earlier() {
        for (period, cycles) in
            [(None, None), (Some(10.0), None), (Some(10.0), Some(3)), (Some(5.0), None)]
        {
            let pulse = Waveform::pulse(Pulse {
                low: -1.0,
                high: 2.0,
                delay: 0.0,
                rise: 1.0,
                fall: 2.0,
                width: Some(3.0),
                period,
                cycles,
            });
            for lead in [0.5, 1.0, 2.0, 5.0, 8.0, 10.0, 24.5, 47.0] {
                let early = advanced(pulse.clone(), lead);
                for time in (0..200).map(|step| 0.01 + 0.25 * f64::from(step)) {
                    let error = value_at(&early, time) - value_at(&pulse, time + lead);
                    assert!(
                        error.abs() < 1e-12,
                        "{period:?} {cycles:?}, {lead} earlier, at {time}"
                    );
                }
            }
        }
    }
}
