//! `.step [lin|dec|oct] param NAME (list VALUE... | FROM TO STEP)`. Xyce leaves out `param`.

use super::flattener::{Flattener, unexpected};
use super::quirks::IGNORED_CARD;
use super::token::{CardText, Words};
use crate::base::diagnostic::{Error, ErrorKind, Result, WarningKind, clip};
use crate::base::units::{grouped, trimmed};
use crate::model::circuit::parameters::{MAX_SWEEP_POINTS, Sweep};

const OFF_GRID_STEP: WarningKind = WarningKind::once("off grid step");

/// How far, in steps, an end may lie from the grid by rounding alone.
const GRID_TOLERANCE: f64 = 1e-9;

/// Points from one value towards another.
#[derive(Clone, Copy)]
struct StepGrid {
    from: f64,
    to: f64,
    /// The distance between points; with a `ratio`, the number of points in each such ratio.
    step: f64,
    /// 10 for decades, 2 for octaves.
    ratio: Option<f64>,
}

impl StepGrid {
    /// Steps between the two ends; not always a whole number.
    fn intervals(self) -> f64 {
        match self.ratio {
            Some(ratio) => (self.to / self.from).log(ratio).abs() * self.step,
            None => ((self.to - self.from) / self.step).abs(),
        }
    }

    fn point(self, index: usize) -> f64 {
        let Self { from, to, step, ratio } = self;
        match ratio {
            Some(ratio) => from * ratio.powf((index as f64 / step).copysign(to.abs() - from.abs())),
            None => from + index as f64 * step.copysign(to - from),
        }
    }
}

impl<'a> Flattener<'a> {
    /// Reads each `.step`, and gives its parameter the first value unless it has been given one.
    pub fn read_steps(&mut self) -> Vec<Sweep> {
        let mut sweeps: Vec<Sweep> = Vec::new();
        for (card, words) in self.directives_named(&[".step"]) {
            if self.errors.is_full() {
                break;
            }
            let read = self.step(card, words, &sweeps);
            if let Some(sweep) = self.errors.keep(read).flatten() {
                self.scopes.give(&sweep.parameter, sweep.values[0]);
                sweeps.push(sweep);
            }
        }
        sweeps
    }

    fn step(
        &mut self,
        card: CardText<'a>,
        mut words: Words<'a>,
        earlier: &[Sweep],
    ) -> Result<Option<Sweep>> {
        let ratio =
            words.keyword_in(&[("dec", Some(10.0)), ("oct", Some(2.0)), ("lin", None)]).flatten();
        let is_marked = words.keyword("param");
        let Some(name) = words.identifier().filter(|name| is_marked || self.scopes.defines(name))
        else {
            self.warn(IGNORED_CARD, || {
                let cause = "this `.step` could change the answer and is not honoured";
                let remedy = "only parameters are swept: write .step param NAME, and use {NAME}";
                card.message(card.words().directive(), cause, remedy)
            });
            return Ok(None);
        };
        if earlier.iter().any(|sweep| sweep.parameter.eq_ignore_ascii_case(name)) {
            let cause = format!("`{}` is stepped a second time", clip(name));
            return Err(card.error(
                ErrorKind::Name,
                name,
                cause,
                "list all its values on one .step card",
            ));
        }
        words.symbol('=');
        words.skip_remarks();
        let is_list = words.keyword("list");
        let mut values = Vec::new();
        while !self.is_finished(card, &mut words) {
            if !is_list && values.len() == 3 {
                return Err(unexpected(card, ".step", words));
            }
            values.push(self.listed(card, &mut words)?);
        }
        match values[..] {
            [_, ..] if is_list => {}
            [from, to, step] => {
                values = self.grid_points(card, name, StepGrid { from, to, step, ratio })?
            }
            _ => return Err(no_points(card, name)),
        }
        Ok(Some(Sweep { parameter: name.to_owned(), values }))
    }

    fn grid_points(&mut self, card: CardText, name: &str, grid: StepGrid) -> Result<Vec<f64>> {
        let intervals = grid.intervals();
        if !intervals.is_finite() || intervals < 0.0 || grid.step == 0.0 {
            return Err(no_points(card, name));
        }
        if intervals >= MAX_SWEEP_POINTS as f64 {
            let cause = format!(
                "the .step of `{}` passes the limit of {} points",
                clip(name),
                grouped(MAX_SWEEP_POINTS)
            );
            return Err(card.error(ErrorKind::Limit, name, cause, "take larger steps"));
        }
        let last = (intervals + GRID_TOLERANCE) as usize;
        if intervals - last as f64 > GRID_TOLERANCE {
            self.warn(OFF_GRID_STEP, || {
                let cause = format!(
                    "the .step of `{}` ends at {}, since {} is not on its grid",
                    clip(name),
                    trimmed(grid.point(last), 6),
                    trimmed(grid.to, 6)
                );
                card.message(name, cause, "list the values if you want that one too")
            });
        }
        Ok((0..=last).map(|index| grid.point(index)).collect())
    }
}

fn no_points(card: CardText, name: &str) -> Error {
    let remedy = "write .step param NAME list V1 V2..., .step param NAME FROM TO STEP, or .step dec param NAME FROM TO POINTS";
    card.syntax(name, format!("the .step of `{}` has no points", clip(name)), remedy)
}
