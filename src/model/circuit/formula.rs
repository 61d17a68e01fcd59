//! Arithmetic as a deck writes it: the operators, the built-in functions, and formulas whose
//! operands are the results of `.measure` cards.

/// An expression in which everything but the results of measures is already a number.
#[derive(Clone, Debug)]
pub(crate) enum Formula {
    Number(f64),
    /// The result of an earlier card, by its position among the deck's measures.
    Measure(usize),
    Binary(Operator, Box<[Formula; 2]>),
    /// `condition ? a : b`.
    Choice(Box<[Formula; 3]>),
    Call(&'static Function, Vec<Formula>),
}

impl Formula {
    /// The value, given the result of each earlier card. It need not be finite.
    ///
    /// The error is the position of a card that is needed and has no result.
    pub fn evaluate(&self, results: &[Option<f64>]) -> Result<f64, usize> {
        match self {
            Self::Number(value) => Ok(*value),
            Self::Measure(card) => results.get(*card).copied().flatten().ok_or(*card),
            Self::Binary(operator, operands) => {
                let [left, right] = &**operands;
                Ok(operator.apply(left.evaluate(results)?, right.evaluate(results)?))
            }
            Self::Choice(operands) => {
                let [condition, if_true, if_false] = &**operands;
                let chosen = if condition.evaluate(results)? != 0.0 { if_true } else { if_false };
                chosen.evaluate(results)
            }
            Self::Call(function, arguments) => {
                let mut values = Vec::with_capacity(arguments.len());
                for argument in arguments {
                    values.push(argument.evaluate(results)?);
                }
                Ok((function.apply)(&values))
            }
        }
    }

    /// The power of seconds in its unit, given that of each earlier card that is made of times alone.
    /// None where that cannot be told.
    pub fn power_of_time(&self, powers: &[Option<i32>]) -> Option<i32> {
        match self {
            // A far larger or smaller factor is likely a parameter with a unit of its own.
            Self::Number(value) => (1e-3..=1e3).contains(&value.abs()).then_some(0),
            Self::Measure(card) => *powers.get(*card)?,
            Self::Binary(operator, operands) => {
                let [left, right] = &**operands;
                match operator {
                    Operator::Plus | Operator::Minus => Self::shared_power(&operands[..], powers),
                    Operator::Times => {
                        left.power_of_time(powers)?.checked_add(right.power_of_time(powers)?)
                    }
                    Operator::Over => {
                        left.power_of_time(powers)?.checked_sub(right.power_of_time(powers)?)
                    }
                    _ => None,
                }
            }
            Self::Choice(operands) => Self::shared_power(&operands[1..], powers),
            Self::Call(function, arguments) => match function.name {
                "abs" | "min" | "max" | "hypot" | "limit" => Self::shared_power(arguments, powers),
                "sqrt" => {
                    arguments[0].power_of_time(powers).filter(|it| it % 2 == 0).map(|it| it / 2)
                }
                _ => None,
            },
        }
    }

    /// That of terms which are added or compared. A plain number takes the unit of the others.
    fn shared_power(terms: &[Self], powers: &[Option<i32>]) -> Option<i32> {
        let mut others = terms.iter().filter(|term| !matches!(term, Self::Number(_)));
        let power = others.next()?.power_of_time(powers)?;
        others.all(|term| term.power_of_time(powers) == Some(power)).then_some(power)
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) enum Operator {
    Or,
    And,
    Equal,
    Unequal,
    Below,
    Above,
    AtMost,
    AtLeast,
    Plus,
    Minus,
    Times,
    Over,
    Remainder,
    Power,
}

impl Operator {
    pub fn binding(self) -> u8 {
        match self {
            Self::Or => 1,
            Self::And => 2,
            Self::Equal | Self::Unequal => 3,
            Self::Below | Self::Above | Self::AtMost | Self::AtLeast => 4,
            Self::Plus | Self::Minus => 5,
            Self::Times | Self::Over | Self::Remainder => 6,
            Self::Power => 7,
        }
    }

    pub fn apply(self, a: f64, b: f64) -> f64 {
        match self {
            Self::Or => f64::from(a != 0.0 || b != 0.0),
            Self::And => f64::from(a != 0.0 && b != 0.0),
            Self::Equal => f64::from(a == b),
            Self::Unequal => f64::from(a != b),
            Self::Below => f64::from(a < b),
            Self::Above => f64::from(a > b),
            Self::AtMost => f64::from(a <= b),
            Self::AtLeast => f64::from(a >= b),
            Self::Plus => a + b,
            Self::Minus => a - b,
            Self::Times => a * b,
            Self::Over => a / b,
            Self::Remainder => a % b,
            Self::Power => a.powf(b),
        }
    }
}

#[derive(Debug)]
pub(crate) struct Function {
    pub name: &'static str,
    pub arguments: std::ops::RangeInclusive<usize>,
    pub apply: fn(&[f64]) -> f64,
}

const fn takes(count: usize, name: &'static str, apply: fn(&[f64]) -> f64) -> Function {
    Function { name, arguments: count..=count, apply }
}

fn sign(x: f64) -> f64 {
    if x == 0.0 { 0.0 } else { x.signum() }
}

pub(crate) static FUNCTIONS: [Function; 37] = [
    takes(1, "sqrt", |x| x[0].sqrt()),
    takes(1, "sqr", |x| x[0] * x[0]),
    takes(1, "abs", |x| x[0].abs()),
    takes(1, "exp", |x| x[0].exp()),
    takes(1, "ln", |x| x[0].ln()),
    takes(1, "log", |x| x[0].ln()),
    takes(1, "log10", |x| x[0].log10()),
    takes(1, "log2", |x| x[0].log2()),
    takes(1, "sin", |x| x[0].sin()),
    takes(1, "cos", |x| x[0].cos()),
    takes(1, "tan", |x| x[0].tan()),
    takes(1, "asin", |x| x[0].asin()),
    takes(1, "acos", |x| x[0].acos()),
    takes(1, "atan", |x| x[0].atan()),
    takes(1, "arctan", |x| x[0].atan()),
    takes(1, "sinh", |x| x[0].sinh()),
    takes(1, "cosh", |x| x[0].cosh()),
    takes(1, "tanh", |x| x[0].tanh()),
    takes(1, "asinh", |x| x[0].asinh()),
    takes(1, "acosh", |x| x[0].acosh()),
    takes(1, "atanh", |x| x[0].atanh()),
    takes(1, "floor", |x| x[0].floor()),
    takes(1, "ceil", |x| x[0].ceil()),
    takes(1, "int", |x| x[0].trunc()),
    takes(1, "nint", |x| x[0].round_ties_even()),
    takes(1, "round", |x| x[0].round()),
    takes(1, "sgn", |x| sign(x[0])),
    takes(2, "atan2", |x| x[0].atan2(x[1])),
    takes(2, "hypot", |x| x[0].hypot(x[1])),
    takes(2, "pow", |x| x[0].powf(x[1])),
    takes(2, "pwr", |x| x[0].abs().powf(x[1])),
    takes(2, "pwrs", |x| sign(x[0]) * x[0].abs().powf(x[1])),
    takes(2, "mod", |x| x[0] % x[1]),
    takes(3, "limit", |x| x[0].max(x[1].min(x[2])).min(x[1].max(x[2]))),
    Function {
        name: "sign",
        arguments: 1..=2,
        apply: |x| sign(x[x.len() - 1]) * if x.len() == 2 { x[0].abs() } else { 1.0 },
    },
    Function {
        name: "min",
        arguments: 1..=usize::MAX,
        apply: |x| x.iter().copied().fold(f64::INFINITY, f64::min),
    },
    Function {
        name: "max",
        arguments: 1..=usize::MAX,
        apply: |x| x.iter().copied().fold(f64::NEG_INFINITY, f64::max),
    },
];
