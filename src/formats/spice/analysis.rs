//! What sets up the run, and is read before the elements: `.tran`, `.temp`, `.options`, and the
//! commands of a `.control` script that do the same. A script is looked at, never run.

use super::dialect::ALTERING_COMMANDS;
use super::flattener::Flattener;
use super::quirks::{IGNORED_CARD, not_honoured};
use super::state::TranCard;
use super::token::{CardText, Words, is_one_of};
use crate::base::diagnostic::{Result, WarningKind, clip};
use crate::base::units::parse_value;

const SECOND_RUN: WarningKind = WarningKind::once("second run");
const SEGMENTED_RUN: WarningKind = WarningKind::once("segmented run");

pub(super) const OPTION_CARDS: [&str; 4] = [".option", ".options", ".opt", ".opts"];
pub(super) const TEMPERATURE_CARDS: [&str; 2] = [".temp", ".temperature"];

/// Options that add elements to the circuit or change how it is read.
const CIRCUIT_OPTIONS: [&str; 14] = [
    "parhier",
    "rshunt",
    "cshunt",
    "cshuntintern",
    "gshunt",
    "cmin",
    "rmin",
    "resmin",
    "rseries",
    "gfarad",
    "scalm",
    "geoshrink",
    "ba_file",
    "spef",
];

const CHECK_REMEDY: &str = "check that the result does not depend on it";

impl<'a> Flattener<'a> {
    pub fn read_analysis(&mut self) {
        // The last word holds, and the deck has it over the files of `--models`.
        let mut options = self.directives_named(&OPTION_CARDS);
        options.sort_by_key(|(card, _)| !self.listing.is_stand_in(card.file_index));
        for (card, words) in options {
            let read = self.simulator_options(card, words);
            self.errors.keep(read);
        }
        for (card, words) in self.directives_named(&TEMPERATURE_CARDS) {
            self.temperatures(card, words);
        }
        for (card, words) in self.directives_named(&[".tran"]) {
            let read = self.add_run(card, words);
            self.errors.keep(read);
        }
        self.read_script();
        self.circuit.skips_operating_point =
            self.run.transient.is_some_and(|run| run.skips_operating_point);
    }

    /// The commands of the script, each with its first word and the words after that.
    pub fn commands(&self) -> Vec<(CardText<'a>, &'a str, Words<'a>)> {
        let mut commands = Vec::new();
        for &span in &self.listing.script {
            let card = self.listing.text(span);
            let mut words = card.words();
            commands.push((card, words.directive(), words));
        }
        commands
    }

    fn read_script(&mut self) {
        let mut has_run = false;
        for (position, (card, command, words)) in self.commands().into_iter().enumerate() {
            let is_unchanged = self.run.is_unchanged_at(position);
            let mut is_honoured = true;
            if is_one_of(command, &ALTERING_COMMANDS) {
                self.warn(IGNORED_CARD, || {
                    not_honoured(card, command, "use --param or --sweep to change a value")
                });
                is_honoured = false;
            } else if command.eq_ignore_ascii_case("tran") && is_unchanged {
                is_honoured = self.add_run(card, words).unwrap_or_else(|_| {
                    self.warn(IGNORED_CARD, || {
                        not_honoured(card, command, "write it as a .tran card")
                    });
                    false
                });
                has_run = true;
            } else if command.eq_ignore_ascii_case("run") {
                has_run = true;
            } else if is_one_of(command, &["option", "options", "set"]) {
                if has_run || !is_unchanged {
                    is_honoured = !self.warn_of_late_options(card, words);
                } else if self.simulator_options(card, words).is_err() {
                    self.warn(IGNORED_CARD, || {
                        not_honoured(card, command, "write it as an .options card")
                    });
                }
            }
            if !is_honoured && is_unchanged {
                self.run.first_change = Some(position);
            }
        }
    }

    /// Options that are set for a later run. Returns whether any could change the circuit.
    fn warn_of_late_options(&mut self, card: CardText<'a>, mut words: Words<'a>) -> bool {
        let mut could_change = false;
        while let Some(name) = next_option(&mut words) {
            if is_one_of(name, &CIRCUIT_OPTIONS) || is_one_of(name, &["temp", "tnom"]) {
                self.warn(IGNORED_CARD, || {
                    not_honoured(card, name, "only the first run of a script is read")
                });
                could_change = true;
            }
        }
        could_change
    }

    /// `NAME[=VALUE]`, between blanks or commas.
    fn simulator_options(&mut self, card: CardText<'a>, mut words: Words<'a>) -> Result<()> {
        while let Some(name) = next_option(&mut words) {
            let has_value = words.symbol('=');
            match name.to_ascii_lowercase().as_str() {
                "temp" if has_value => {
                    let celsius = self.listed(card, &mut words)?;
                    self.scopes.set_temperature(celsius);
                }
                "tnom" if has_value => {
                    self.run.environment.nominal_temperature = self.listed(card, &mut words)?
                }
                "scale" if has_value => {
                    self.run.environment.scale = self.listed(card, &mut words)?
                }
                default @ ("defl" | "defw" | "defad" | "defas" | "defpd" | "defps")
                    if has_value =>
                {
                    let size = self.listed(card, &mut words)?;
                    self.run.default_sizes.set(&default["def".len()..], size);
                }
                "wl" => {
                    self.run.is_width_first = !has_value || self.listed(card, &mut words)? != 0.0
                }
                "temp" | "tnom" | "scale" => {
                    self.warn(IGNORED_CARD, || {
                        not_honoured(card, name, format!("write {name}=VALUE"))
                    });
                }
                _ => {
                    let setting = if has_value { words.name() } else { None };
                    let is_off = setting.is_some_and(|setting| {
                        setting.eq_ignore_ascii_case("local")
                            || parse_value(setting).is_some_and(|value| value.number == 0.0)
                    });
                    if is_one_of(name, &CIRCUIT_OPTIONS) && !is_off {
                        self.warn(IGNORED_CARD, || not_honoured(card, name, CHECK_REMEDY));
                    }
                }
            }
        }
        Ok(())
    }

    /// `.temp T1 [T2 ...]`. The first is run.
    fn temperatures(&mut self, card: CardText<'a>, mut words: Words<'a>) {
        words.symbol('=');
        words.skip_remarks();
        let mut ahead = words;
        if !self.run.is_temperature_stated
            && let Ok(celsius) = self.listed(card, &mut ahead)
        {
            self.scopes.set_temperature(celsius);
            self.run.is_temperature_stated = true;
            words = ahead;
        }
        if !self.is_finished(card, &mut words) {
            self.run.other_temperature = Some((card, words.next_word()));
        }
    }

    pub fn warn_of_other_temperature(&mut self) {
        if let Some((card, word)) =
            self.run.other_temperature.filter(|_| self.scopes.uses_temperature)
        {
            let cause =
                format!("the temperature `{}` is not run, and values depend on it", clip(word));
            self.warn(IGNORED_CARD, || {
                card.message(word, cause, "write .temp {t} with a .param t, and use --sweep")
            });
        }
    }

    /// Reads a `.tran` card or a `tran` command. Returns whether it is the run that is simulated.
    fn add_run(&mut self, card: CardText<'a>, words: Words<'a>) -> Result<bool> {
        let run = self.transient_run(card, words)?;
        if *self.run.transient.get_or_insert(run) == run {
            return Ok(true);
        }
        self.warn(SECOND_RUN, || {
            let cause = "this is a second transient run; only the first .tran is honoured";
            card.message(
                card.words().directive(),
                cause,
                "keep one: its step gives the edges of zero, and uic the start",
            )
        });
        Ok(false)
    }

    /// `STEP STOP [START [MAX]] [uic]`, LTspice's `STOP`, or HSPICE's `STEP STOP STEP STOP ...`.
    fn transient_run(&mut self, card: CardText<'a>, mut words: Words<'a>) -> Result<TranCard> {
        let mut run =
            TranCard { print_step: None, start: 0.0, stop: None, skips_operating_point: false };
        let mut times = Vec::new();
        let mut named_start = None;
        while !self.is_finished(card, &mut words) {
            let word = words.next_word();
            if let Some(key) = words.key() {
                if key.eq_ignore_ascii_case("start") {
                    named_start = Some(self.assigned(card, &mut words)?);
                } else {
                    self.unhonoured_option(card, key, &mut words);
                }
            } else if words.keyword("uic") || words.keyword("skipbp") || words.keyword("noop") {
                run.skips_operating_point = true;
            } else if words.keyword("startup") || words.keyword("steady") {
                self.warn(IGNORED_CARD, || not_honoured(card, word, CHECK_REMEDY));
            } else if words.keyword("sweep") {
                self.warn(IGNORED_CARD, || not_honoured(card, word, "use .step param or --sweep"));
                break;
            } else if !(words.keyword("nodiscard") || words.keyword("step")) {
                times.push(self.listed(card, &mut words)?);
            }
        }
        if times.iter().chain(&named_start).any(|&time| time < 0.0) {
            return Err(card.syntax(
                card.text,
                ".tran has a negative time",
                "write .tran STEP STOP",
            ));
        }
        let directive = card.words().directive();
        if let [step, _, ..] = times[..] {
            run.print_step = Some(step).filter(|&step| step > 0.0);
        }
        if is_segmented(&times) {
            run.stop = times.last().copied();
            self.warn(SEGMENTED_RUN, || {
                let cause = "these times are read as pairs of step and stop, as in HSPICE; ngspice takes the third for a start";
                card.message(directive, cause, "write .tran STEP STOP for both")
            });
        } else {
            run.stop = times.get(1).or(times.first()).copied();
            run.start = times.get(2).copied().unwrap_or(0.0);
            if times.len() > 4 {
                let cause = "the times after the fourth are not honoured";
                self.warn(IGNORED_CARD, || {
                    card.message(directive, cause, "write .tran STEP STOP START MAX")
                });
            }
        }
        run.start = named_start.unwrap_or(run.start);
        Ok(run)
    }
}

/// The name of the next option. Words that can be none are passed over.
fn next_option<'a>(words: &mut Words<'a>) -> Option<&'a str> {
    while !words.at_end() {
        if words.rest.starts_with('*') {
            words.skip_line();
            continue;
        }
        if let Some(name) = words.identifier() {
            return Some(name);
        }
        if !words.take_mark('=') {
            words.name().or_else(|| words.path())?;
        }
    }
    None
}

/// Whether `times` are several pairs of a step and a rising stop time.
fn is_segmented(times: &[f64]) -> bool {
    let (pairs, odd) = times.as_chunks::<2>();
    pairs.len() > 1
        && odd.is_empty()
        && pairs
            .array_windows()
            .all(|[[_, stop], [next_step, next_stop]]| *next_step > 0.0 && next_stop > stop)
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_start_and_a_longest_step_are_no_second_segment() {
        assert!(is_segmented(&[1.0, 50.0, 2.0, 400.0]));
        assert!(!is_segmented(&[1.0, 50.0, 2.0, 0.1]));
        assert!(!is_segmented(&[1.0, 50.0, 0.0, 400.0]));
        assert!(!is_segmented(&[1.0, 50.0]));
    }
}
