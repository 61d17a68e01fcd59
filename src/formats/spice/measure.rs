//! `.measure` cards, and the `meas` commands of a script. One that cannot be read is a warning: the
//! comparison does not depend on it.
//!
//! ```text
//! measure  = [ "tran" ] name question
//! question = "trig" event "targ" event | "when" event
//!          | ( "find" | "deriv" ) quantity [ "when" ] event
//!          | ( "min" | "max" | "pp" | "min_at" | "max_at" | "avg" | "rms" | "integ" ) quantity { limit }
//!          | "param" "=" expression
//! event    = ( "at" | "time" ) "=" time
//!          | quantity [ "=" level ] { "val" "=" level | direction "=" count | limit }
//! limit    = ( "td" | "from" | "to" ) "=" time
//! ```

use super::expression::{DeckExpression, Spacing};
use super::flattener::Flattener;
use super::outline::Named;
use super::quantity::{QuantityReader, difference, not_understood};
use super::quirks::ValueUnit;
use super::token::{CardText, Words, is_one_of, keyword, mark, probe};
use crate::base::diagnostic::{Error, ErrorKind, Message, Result, WarningKind, clip};
use crate::model::circuit::Edge;
use crate::model::circuit::measure::{
    Event, Extreme, Integral, LevelCrossing, MeasureCard, MeasureKind, Occurrence, Quantity,
    TimeSpan,
};

const UNANSWERED_MEASURE: WarningKind = WarningKind::listed("unanswered measure");

/// Each failure costs a search for near names; past so many, the rest are only counted.
const MAX_FAILURES: usize = 100;

/// What HSPICE is to make of a result when it optimises. The result is the same without them.
const OPTIMISER_KEYS: [&str; 3] = ["goal", "minval", "weight"];

const OTHER_ANALYSES: [&str; 6] = ["ac", "dc", "op", "noise", "tf", "sp"];

#[derive(Clone, Copy)]
enum QuestionWord {
    Trigger,
    When,
    Find,
    Derivative,
    Extreme(Extreme),
    Integral(Integral),
    Formula,
}

const QUESTION_WORDS: [(&str, QuestionWord); 15] = [
    ("trig", QuestionWord::Trigger),
    ("when", QuestionWord::When),
    ("find", QuestionWord::Find),
    ("deriv", QuestionWord::Derivative),
    ("derivative", QuestionWord::Derivative),
    ("min", QuestionWord::Extreme(Extreme::Min)),
    ("max", QuestionWord::Extreme(Extreme::Max)),
    ("min_at", QuestionWord::Extreme(Extreme::MinAt)),
    ("max_at", QuestionWord::Extreme(Extreme::MaxAt)),
    ("pp", QuestionWord::Extreme(Extreme::PeakToPeak)),
    ("avg", QuestionWord::Integral(Integral::Average)),
    ("rms", QuestionWord::Integral(Integral::RootMeanSquare)),
    ("integ", QuestionWord::Integral(Integral::Area)),
    ("integral", QuestionWord::Integral(Integral::Area)),
    ("param", QuestionWord::Formula),
];

/// An event, and the `from=` that its card gave it.
struct LimitedEvent {
    event: Event,
    from: Option<f64>,
}

struct MeasureReader<'f, 'a> {
    deck: &'f mut Flattener<'a>,
    quantities: QuantityReader,
    /// Each earlier card's position among those that are answered.
    earlier: Named<Option<usize>>,
}

impl Flattener<'_> {
    pub fn read_measures(&mut self) -> Vec<MeasureCard> {
        let mut asked = Vec::new();
        for (card, words) in self.directives_named(&[".measure", ".meas"]) {
            asked.push((card, words, true));
        }
        for (position, (card, command, words)) in self.commands().into_iter().enumerate() {
            if is_one_of(command, &["meas", "measure"]) {
                asked.push((card, words, self.run.is_unchanged_at(position)));
            }
        }
        let mut reader = MeasureReader {
            deck: self,
            quantities: QuantityReader::default(),
            earlier: Named::default(),
        };
        let mut measures = Vec::new();
        let mut failures = 0;
        for (card, mut words, is_of_this_run) in asked {
            words.skip_remarks();
            let is_other_analysis = OTHER_ANALYSES.iter().any(|analysis| words.keyword(analysis));
            words.keyword("tran");
            words.skip_remarks();
            let name = words.name().unwrap_or(card.text);
            words.skip_remarks();
            let read = if is_other_analysis {
                Err(Error::new(
                    ErrorKind::Unsupported,
                    "only transient measures are",
                    "use a simulator for it",
                ))
            } else if !is_of_this_run {
                Err(Error::new(
                    ErrorKind::Unsupported,
                    "the script changes the circuit or the run before it",
                    "write it as a .measure card, and use --sweep",
                ))
            } else if failures > MAX_FAILURES {
                Err(Error::new(ErrorKind::Limit, "too many before it are not", "mend those first"))
            } else {
                reader.question(card, words).inspect_err(|_| failures += 1)
            };
            reader.earlier.define(name, read.is_ok().then_some(measures.len()));
            match read {
                Ok(kind) => measures.push(MeasureCard {
                    name: name.to_owned(),
                    origin: card.origin(name),
                    kind,
                }),
                Err(error) => {
                    reader.deck.warn(UNANSWERED_MEASURE, || unanswered(card, name, &error))
                }
            }
        }
        measures
    }
}

impl<'a> MeasureReader<'_, 'a> {
    fn question(&mut self, card: CardText<'a>, mut words: Words<'a>) -> Result<MeasureKind> {
        let words = &mut words;
        let question = match words
            .keyword_in(&QUESTION_WORDS)
            .ok_or_else(|| not_understood(card, words.next_word()))?
        {
            QuestionWord::Trigger => self.interval(card, words)?,
            QuestionWord::When => MeasureKind::When(self.event(card, words)?.event),
            word @ (QuestionWord::Find | QuestionWord::Derivative) => {
                let quantity = self.quantity(card, words)?;
                words.keyword("when");
                let event = self.event(card, words)?.event;
                match word {
                    QuestionWord::Find => MeasureKind::Find(quantity, event),
                    _ => MeasureKind::Derivative(quantity, event),
                }
            }
            QuestionWord::Extreme(extreme) => {
                MeasureKind::Extreme(extreme, self.quantity(card, words)?, self.span(card, words)?)
            }
            QuestionWord::Integral(integral) => MeasureKind::Integral(
                integral,
                self.quantity(card, words)?,
                self.span(card, words)?,
            ),
            QuestionWord::Formula => {
                words.symbol('=');
                words.skip_remarks();
                let is_known =
                    |name: &str| self.earlier.get(name).is_some() || self.deck.scopes.defines(name);
                let expression = DeckExpression::parse(card, words, Spacing::Loose, &is_known)?;
                MeasureKind::Formula(self.deck.scopes.formula(&expression, &self.earlier)?)
            }
        };
        if !self.deck.is_finished(card, words) {
            return Err(not_understood(card, words.next_word()));
        }
        Ok(question)
    }

    fn interval(&mut self, card: CardText<'a>, words: &mut Words<'a>) -> Result<MeasureKind> {
        let trigger = self.event(card, words)?;
        if !words.keyword("targ") {
            return Err(not_understood(card, words.next_word()));
        }
        let target = self.event(card, words)?;
        // As in ngspice, a `from=` on one side alone limits both.
        let either_from = trigger.from.or(target.from);
        let [trigger, target] = [trigger, target].map(|LimitedEvent { mut event, from }| {
            if let (Event::Crossing(crossing), Some(from)) = (&mut event, from.or(either_from)) {
                crossing.span.from = crossing.span.from.max(from);
            }
            event
        });
        Ok(MeasureKind::Interval { trigger, target })
    }

    fn simulated_span(&self) -> TimeSpan {
        let run = self.deck.run.transient;
        TimeSpan {
            from: run.map_or(0.0, |run| run.start),
            to: run.and_then(|run| run.stop).unwrap_or(f64::INFINITY),
        }
    }

    fn span(&mut self, card: CardText<'a>, words: &mut Words<'a>) -> Result<TimeSpan> {
        let mut span = self.simulated_span();
        while let Some(key) = option(words) {
            self.limit_span(card, key, words, &mut span)?;
        }
        // As in ngspice, a later `to=` does not lengthen the run.
        span.to = span.to.min(self.simulated_span().to);
        Ok(span)
    }

    /// Reads the time after `key`, and returns it.
    fn limit_span(
        &mut self,
        card: CardText<'a>,
        key: &str,
        words: &mut Words<'a>,
        span: &mut TimeSpan,
    ) -> Result<f64> {
        if !is_one_of(key, &["td", "from", "to"]) {
            return Err(not_understood(card, key));
        }
        let time = self.value(card, words, Spacing::Loose, ValueUnit::Other)?;
        if key.eq_ignore_ascii_case("to") {
            span.to = time;
        } else {
            span.from = span.from.max(time);
        }
        Ok(time)
    }

    /// A time or a level, which must be known before the run.
    fn value(
        &mut self,
        card: CardText<'a>,
        words: &mut Words<'a>,
        spacing: Spacing,
        unit: ValueUnit,
    ) -> Result<f64> {
        let expression = self.deck.expression(card, words, spacing)?;
        if let Some(name) = expression
            .names()
            .find(|name| self.earlier.get(name).is_some() && !self.deck.scopes.defines(name))
        {
            let cause = format!("`{}` is a measure, and only param= can use one", clip(name));
            return Err(card.error(ErrorKind::Unsupported, name, cause, "write its value"));
        }
        self.deck.skip_comments(card, words);
        self.deck.scopes.evaluate(&expression, unit)
    }

    fn quantity(&mut self, card: CardText<'a>, words: &mut Words<'a>) -> Result<Quantity> {
        words.skip_remarks();
        let quantity = self.quantities.read(self.deck, card, words)?;
        self.deck.skip_comments(card, words);
        Ok(quantity)
    }

    /// `at=T`, or a quantity with its level and which crossing of it.
    fn event(&mut self, card: CardText<'a>, words: &mut Words<'a>) -> Result<LimitedEvent> {
        words.skip_remarks();
        if words.keyword("at") || words.word((keyword("time"), mark('='))).is_some() {
            words.symbol('=');
            let time = self.value(card, words, Spacing::Tight, ValueUnit::Other)?;
            return Ok(LimitedEvent { event: Event::At(time), from: None });
        }
        let first_word = words.next_word();
        let mut quantity = self.quantity(card, words)?;
        let unit = if matches!(quantity, Quantity::Voltage(_)) {
            ValueUnit::Other
        } else {
            ValueUnit::Amperes
        };
        let mut level = None;
        if words.symbol('=') {
            if words.peek(probe).is_some() {
                quantity = difference(quantity, self.quantity(card, words)?)
                    .ok_or_else(|| not_understood(card, first_word))?;
                level = Some(0.0);
            } else {
                level = Some(self.value(card, words, Spacing::Loose, unit)?);
            }
        }
        let mut edge = None;
        let mut occurrence = None;
        let mut from = None;
        let mut span = TimeSpan { to: f64::INFINITY, ..self.simulated_span() };
        while let Some(key) = option(words) {
            match key.to_ascii_lowercase().as_str() {
                "val" if level.is_none() => {
                    level = Some(self.value(card, words, Spacing::Loose, unit)?)
                }
                counted @ ("rise" | "fall" | "cross") if occurrence.is_none() => {
                    edge = Edge::BOTH.into_iter().find(|edge| edge.label() == counted);
                    occurrence = Some(self.occurrence(card, words)?);
                    self.deck.skip_comments(card, words);
                }
                "val" | "rise" | "fall" | "cross" => {
                    return Err(card.syntax(
                        key,
                        format!("`{key}` contradicts an earlier word"),
                        "give one level, and one of rise, fall and cross",
                    ));
                }
                "from" => from = Some(self.limit_span(card, key, words, &mut span)?),
                _ => {
                    self.limit_span(card, key, words, &mut span)?;
                }
            }
        }
        let occurrence = occurrence.unwrap_or(Occurrence::Nth(1));
        // The stop time cuts no measurement short, but "last" means the last before it.
        if occurrence == Occurrence::Last {
            span.to = span.to.min(self.simulated_span().to);
        }
        let level =
            level.ok_or_else(|| card.syntax(first_word, "no level is given", "add val=LEVEL"))?;
        Ok(LimitedEvent {
            event: Event::Crossing(LevelCrossing { quantity, level, edge, occurrence, span }),
            from,
        })
    }

    fn occurrence(&mut self, card: CardText<'a>, words: &mut Words<'a>) -> Result<Occurrence> {
        let word = words.next_word();
        if words.keyword("last") {
            return Ok(Occurrence::Last);
        }
        match self.deck.listed(card, words)? {
            count @ 1.0.. => Ok(Occurrence::Nth(count.round() as usize)),
            _ => Err(card.syntax(word, "crossings are counted from 1", "write 1 or more, or last")),
        }
    }
}

/// Takes `name =`, or the `from` or `to` that LTspice writes without the sign.
fn option<'a>(words: &mut Words<'a>) -> Option<&'a str> {
    while let Some(key) = words.key() {
        if !is_one_of(key, &OPTIMISER_KEYS) {
            return Some(key);
        }
        words.path();
        words.skip_remarks();
    }
    ["from", "to"].into_iter().find(|word| words.keyword(word))
}

fn unanswered(card: CardText, name: &str, error: &Error) -> Message {
    let Message { location, cause, remedy } =
        error.messages().next().expect("an error has a message").clone();
    let message =
        Message::new(format!("measure `{}` is not answered: {cause}", clip(name)), remedy);
    message.at(location.unwrap_or_else(|| card.file.locate(name)))
}
