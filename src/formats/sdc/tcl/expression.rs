//! `expr`, evaluated as it is read, by precedence climbing.
//!
//! As in Tcl, whole numbers stay whole, so `5 / 2` is 2; and `&&`, `||` and `?:` run no command in
//! the operand that they do not need.

use std::cmp::Ordering;

use nom::IResult;
use nom::bytes::complete::take_while1;
use nom::number::complete::recognize_float;

use super::fault::Fault;
use super::interpreter::{Interpreter, Outcome};
use super::syntax::Source;
use super::value::Value;
use crate::base::diagnostic::clip;

/// Each binary operator with its precedence. One that starts as another does stands before it.
#[rustfmt::skip]
const OPERATORS: [(&str, u8); 23] = [
    ("**", 12), ("*", 11), ("/", 11), ("%", 11), ("+", 10), ("-", 10), ("<<", 9), (">>", 9),
    ("<=", 8), (">=", 8), ("<", 8), (">", 8), ("==", 7), ("!=", 7), ("eq", 7), ("ne", 7),
    ("in", 7), ("ni", 7), ("&&", 3), ("||", 2), ("&", 6), ("^", 5), ("|", 4),
];
const STEPS_PER_OPERATOR: usize = 50;

#[derive(Clone, Copy)]
pub(super) enum Number {
    Whole(i64),
    Real(f64),
}

impl Number {
    pub fn parse(text: &str) -> Option<Self> {
        let text = text.trim();
        let real = || text.parse().ok().filter(|real: &f64| real.is_finite()).map(Self::Real);
        text.parse().ok().map(Self::Whole).or_else(real)
    }

    pub fn of(text: &str) -> Result<Self, Fault> {
        Self::parse(text).ok_or_else(|| {
            Fault::syntax(format!("`{}` is not a number", clip(text)), "write one, such as 2.5")
        })
    }

    pub fn real(self) -> f64 {
        match self {
            Self::Whole(whole) => whole as f64,
            Self::Real(real) => real,
        }
    }

    fn value(self) -> Result<Value, Fault> {
        match self {
            Self::Whole(whole) => Ok(whole.to_string().into()),
            Self::Real(real) if real.is_finite() => Ok(format!("{real:?}").into()),
            Self::Real(_) => Err(no_result()),
        }
    }
}

fn no_result() -> Fault {
    Fault::syntax("this expression has no finite value", "look for a division by zero")
}

fn is_true(value: &str) -> Result<bool, Fault> {
    match value.trim().to_ascii_lowercase().as_str() {
        "true" | "yes" | "on" => Ok(true),
        "false" | "no" | "off" => Ok(false),
        _ => Ok(Number::of(value)?.real() != 0.0),
    }
}

pub(super) fn evaluate(interpreter: &mut Interpreter, expression: &Value) -> Outcome {
    let source = interpreter.source(expression, expression.origin())?;
    let mut reader = Reader { source, rest: source.text, is_needed: true };
    let value = reader.choice(interpreter)?;
    if !reader.skip_blanks().is_empty() {
        return Err(reader.expected("an operator").into());
    }
    Ok(value)
}

pub(super) fn holds(interpreter: &mut Interpreter, condition: &Value) -> Outcome<bool> {
    Ok(is_true(&evaluate(interpreter, condition)?)?)
}

struct Reader<'t> {
    source: Source<'t>,
    rest: &'t str,
    /// False within an operand that is only read past.
    is_needed: bool,
}

impl<'t> Reader<'t> {
    fn skip_blanks(&mut self) -> &'t str {
        self.rest = self.rest.trim_start();
        while let Some(rest) = self.rest.strip_prefix("\\\n") {
            self.rest = rest.trim_start();
        }
        self.rest
    }

    fn take(&mut self, symbol: &str) -> bool {
        self.skip_blanks().strip_prefix(symbol).map(|rest| self.rest = rest).is_some()
    }

    fn expect(&mut self, symbol: &str) -> Result<(), Fault> {
        if self.take(symbol) { Ok(()) } else { Err(self.expected(&format!("`{symbol}`"))) }
    }

    fn expected(&self, what: &str) -> Fault {
        let whole = clip(self.source.text.trim());
        let cause = match self.rest {
            "" => format!("the expression `{whole}` lacks {what} at its end"),
            rest => format!("the expression `{whole}` lacks {what} before `{}`", clip(rest)),
        };
        Fault::syntax(cause, "write it as in {$period * 0.2}, with $ before each variable")
    }

    /// Reads one level deeper, and only reads past it unless `is_needed`.
    fn inner(
        &mut self,
        interpreter: &mut Interpreter,
        is_needed: bool,
        read: impl FnOnce(&mut Self, &mut Interpreter) -> Outcome,
    ) -> Outcome {
        let was_needed = self.is_needed;
        self.is_needed &= is_needed;
        let value = interpreter.nested(|interpreter| read(self, interpreter));
        self.is_needed = was_needed;
        value
    }

    /// `a ? b : c`, or anything simpler.
    fn choice(&mut self, interpreter: &mut Interpreter) -> Outcome {
        let condition = self.binary(interpreter, 0)?;
        if !self.take("?") {
            return Ok(condition);
        }
        let takes_first = self.is_needed && is_true(&condition)?;
        let first = self.inner(interpreter, takes_first, Self::choice)?;
        self.expect(":")?;
        let second = self.inner(interpreter, !takes_first, Self::choice)?;
        Ok(if takes_first { first } else { second })
    }

    /// A run of operators that each have at least this precedence.
    fn binary(&mut self, interpreter: &mut Interpreter, least: u8) -> Outcome {
        let mut left = self.unary(interpreter)?;
        loop {
            let rest = self.skip_blanks();
            let next = OPERATORS.into_iter().find(|(symbol, _)| rest.starts_with(symbol));
            let Some((symbol, precedence)) = next.filter(|&(_, precedence)| precedence >= least)
            else {
                return Ok(left);
            };
            self.rest = &rest[symbol.len()..];
            let is_decided = match symbol {
                "&&" | "||" => self.is_needed && is_true(&left)? == (symbol == "||"),
                _ => false,
            };
            // Only `**` groups from the right.
            let tighter = precedence + u8::from(symbol != "**");
            let right = self.inner(interpreter, !is_decided, |reader, interpreter| {
                reader.binary(interpreter, tighter)
            })?;
            interpreter.budget.spend(STEPS_PER_OPERATOR + left.len() + right.len())?;
            left = match symbol {
                _ if !self.is_needed => left,
                _ if is_decided => (symbol == "||").into(),
                "in" | "ni" => {
                    let mut items = right.items(&mut interpreter.budget)?.iter();
                    (items.any(|item| **item == *left) == (symbol == "in")).into()
                }
                _ => apply(symbol, &left, &right)?,
            };
        }
    }

    fn unary(&mut self, interpreter: &mut Interpreter) -> Outcome {
        let Some(sign) = ["-", "+", "!"].into_iter().find(|sign| self.take(sign)) else {
            return self.operand(interpreter);
        };
        let operand = self.inner(interpreter, true, Self::unary)?;
        interpreter.budget.spend(STEPS_PER_OPERATOR + operand.len())?;
        match sign {
            _ if !self.is_needed => Ok(operand),
            "!" => Ok((!is_true(&operand)?).into()),
            _ => Ok(apply(sign, "0", &operand)?),
        }
    }

    fn operand(&mut self, interpreter: &mut Interpreter) -> Outcome {
        if self.take("(") {
            let value = self.inner(interpreter, true, Self::choice)?;
            self.expect(")")?;
            return Ok(value);
        }
        if self.rest.starts_with(['$', '[', '"', '{']) {
            let (rest, pieces) = self.source.operand(self.rest)?;
            self.rest = rest;
            return if self.is_needed {
                interpreter.substitute(&pieces)
            } else {
                Ok(Value::default())
            };
        }
        let number: IResult<&str, &str> = recognize_float(self.rest);
        if let Ok((rest, number)) = number {
            self.rest = rest;
            return Ok(Number::of(number)?.value()?);
        }
        let word: IResult<&str, &str> = take_while1(char::is_alphanumeric)(self.rest);
        match word {
            Ok((rest, name)) if rest.trim_start().starts_with('(') => {
                self.rest = &rest.trim_start()[1..];
                self.function(interpreter, name)
            }
            Ok((rest, word)) if is_true(word).is_ok() => {
                self.rest = rest;
                Ok(word.into())
            }
            _ => Err(self.expected("a value").into()),
        }
    }

    fn function(&mut self, interpreter: &mut Interpreter, name: &str) -> Outcome {
        let mut arguments = Vec::new();
        loop {
            let argument = self.inner(interpreter, true, Self::choice)?;
            interpreter.budget.spend(STEPS_PER_OPERATOR + argument.len())?;
            if self.is_needed {
                arguments.push(Number::of(&argument)?);
            }
            if !self.take(",") {
                break;
            }
        }
        self.expect(")")?;
        if self.is_needed { Ok(call(name, &arguments)?.value()?) } else { Ok(Value::default()) }
    }
}

fn apply(symbol: &str, left: &str, right: &str) -> Result<Value, Fault> {
    // Two numbers compare as numbers, and anything else as text.
    let order = || match Number::parse(left).zip(Number::parse(right)) {
        Some((a, b)) => a.real().partial_cmp(&b.real()).unwrap_or(Ordering::Equal),
        None => left.cmp(right),
    };
    let truth = match symbol {
        "&&" | "||" => is_true(right)?,
        "eq" => left == right,
        "ne" => left != right,
        "==" => order().is_eq(),
        "!=" => order().is_ne(),
        "<" => order().is_lt(),
        "<=" => order().is_le(),
        ">" => order().is_gt(),
        ">=" => order().is_ge(),
        _ => return arithmetic(symbol, Number::of(left)?, Number::of(right)?)?.value(),
    };
    Ok(truth.into())
}

fn arithmetic(symbol: &str, left: Number, right: Number) -> Result<Number, Fault> {
    if let (Number::Whole(a), Number::Whole(b)) = (left, right) {
        return whole_arithmetic(symbol, a, b).map(Number::Whole).ok_or_else(no_result);
    }
    let (a, b) = (left.real(), right.real());
    Ok(Number::Real(match symbol {
        "+" => a + b,
        "-" => a - b,
        "*" => a * b,
        "/" => a / b,
        "**" => a.powf(b),
        _ => {
            let cause = format!("`{symbol}` takes whole numbers");
            return Err(Fault::syntax(cause, "round its operands with int()"));
        }
    }))
}

/// `None` on overflow, or a division by zero.
fn whole_arithmetic(symbol: &str, a: i64, b: i64) -> Option<i64> {
    // Tcl rounds a quotient down, where Rust rounds it towards zero.
    let quotient = || Some(a.checked_div(b)? - i64::from(a % b != 0 && (a < 0) != (b < 0)));
    match symbol {
        "+" => a.checked_add(b),
        "-" => a.checked_sub(b),
        "*" => a.checked_mul(b),
        "/" => quotient(),
        "%" => a.checked_sub(quotient()?.checked_mul(b)?),
        "**" => a.checked_pow(b.try_into().ok()?),
        "<<" => a.checked_mul(2i64.checked_pow(b.try_into().ok()?)?),
        ">>" => a.checked_shr(b.try_into().ok()?),
        "&" => Some(a & b),
        "^" => Some(a ^ b),
        _ => Some(a | b),
    }
}

fn call(name: &str, arguments: &[Number]) -> Result<Number, Fault> {
    let by_size = |a: &&Number, b: &&Number| a.real().total_cmp(&b.real());
    Ok(match (name, arguments) {
        ("min", [first, ..]) => *arguments.iter().min_by(by_size).unwrap_or(first),
        ("max", [first, ..]) => *arguments.iter().max_by(by_size).unwrap_or(first),
        ("abs", [Number::Whole(x)]) => Number::Whole(x.saturating_abs()),
        ("abs", [x]) => Number::Real(x.real().abs()),
        ("int" | "wide" | "entier", [x]) => Number::Whole(x.real() as i64),
        ("round", [x]) => Number::Whole(x.real().round() as i64),
        ("double", [x]) => Number::Real(x.real()),
        ("floor", [x]) => Number::Real(x.real().floor()),
        ("ceil", [x]) => Number::Real(x.real().ceil()),
        ("sqrt", [x]) => Number::Real(x.real().sqrt()),
        ("exp", [x]) => Number::Real(x.real().exp()),
        ("log", [x]) => Number::Real(x.real().ln()),
        ("log10", [x]) => Number::Real(x.real().log10()),
        ("pow", [x, y]) => Number::Real(x.real().powf(y.real())),
        ("fmod", [x, y]) => Number::Real(x.real() % y.real()),
        _ => {
            let cause = format!("there is no function `{}` of that many arguments", clip(name));
            let remedy = "use abs, ceil, double, exp, floor, fmod, int, log, log10, max, min, pow, \
                          round or sqrt";
            return Err(Fault::syntax(cause, remedy));
        }
    })
}
