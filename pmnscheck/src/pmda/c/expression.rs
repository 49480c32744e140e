//! Evaluates integer constant expressions.

use std::ops::Range;

use super::constants::MAX_DEPTH;
use super::tokens::{Code, is_identifier};

/// Operator precedence, from lowest to highest. `Primary` is for an expression with no binary
/// operator outside parentheses.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Precedence {
    Or,
    And,
    Shift,
    Sum,
    Product,
    Primary,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Value {
    pub(super) number: i64,
    /// The precedence of the outermost operator. It matters because macros expand as text: after
    /// `#define A 1 + 2`, `A * 3` is not three times the value of `A`.
    precedence: Precedence,
}

impl Value {
    pub(super) fn of(number: i64) -> Self {
        Self { number, precedence: Precedence::Primary }
    }
}

/// A callback that returns the value of an identifier. Its second argument is the nesting depth.
type LookUp<'l, 't> = &'l mut dyn FnMut(&'t str, usize) -> Option<Value>;

/// Evaluates `tokens`. Returns `None` unless they are one complete arithmetic expression over known
/// values.
pub(super) fn evaluate<'t>(
    code: &Code<'t>,
    tokens: Range<usize>,
    depth: usize,
    look_up: LookUp<'_, 't>,
) -> Option<Value> {
    let mut parser = Parser { code, tokens, look_up };
    let value = parser.expression(None, depth)?;
    if parser.tokens.is_empty() { Some(value) } else { None }
}

struct Parser<'r, 't> {
    code: &'r Code<'t>,
    /// The tokens that have not been parsed yet.
    tokens: Range<usize>,
    look_up: LookUp<'r, 't>,
}

impl Parser<'_, '_> {
    /// Parses an expression, and stops at the first operator whose precedence is not higher than
    /// `outer`.
    fn expression(&mut self, outer: Option<Precedence>, depth: usize) -> Option<Value> {
        let mut left = self.operand(depth)?;
        while !self.tokens.is_empty() {
            let operator = self.code.at(self.tokens.start);
            let Some(precedence) =
                precedence_of(operator).filter(|&precedence| Some(precedence) > outer)
            else {
                break;
            };
            self.tokens.next();
            let right = self.expression(Some(precedence), depth + 1)?;
            // Give up if expanding a macro as text would group the operands differently.
            let keeps_grouping = left.precedence >= precedence
                && (right.precedence > precedence
                    || (right.precedence == precedence && operator == "+"));
            if !keeps_grouping {
                return None;
            }
            let number = apply(operator, left.number, right.number)?;
            left = Value { number, precedence };
        }
        Some(left)
    }

    fn operand(&mut self, depth: usize) -> Option<Value> {
        let token = self.code.at(self.tokens.next()?);
        if depth >= MAX_DEPTH {
            return None;
        }
        match token {
            "(" => {
                let inner = self.expression(None, depth + 1)?;
                (self.code.at(self.tokens.next()?) == ")").then_some(Value::of(inner.number))
            }
            "-" | "+" => {
                let inner = self
                    .operand(depth + 1)
                    .filter(|value| value.precedence == Precedence::Primary)?;
                apply(token, 0, inner.number).map(Value::of)
            }
            _ if is_identifier(token) => (self.look_up)(token, depth),
            _ => literal(token).map(Value::of),
        }
    }
}

fn precedence_of(operator: &str) -> Option<Precedence> {
    Some(match operator {
        "|" => Precedence::Or,
        "&" => Precedence::And,
        "<<" | ">>" => Precedence::Shift,
        "+" | "-" => Precedence::Sum,
        "*" | "/" | "%" => Precedence::Product,
        _ => return None,
    })
}

fn apply(operator: &str, left: i64, right: i64) -> Option<i64> {
    match operator {
        "|" => Some(left | right),
        "&" => Some(left & right),
        "<<" => left.checked_shl(right.try_into().ok()?),
        ">>" => left.checked_shr(right.try_into().ok()?),
        "+" => left.checked_add(right),
        "-" => left.checked_sub(right),
        "*" => left.checked_mul(right),
        "/" => left.checked_div(right),
        _ => left.checked_rem(right),
    }
}

fn literal(token: &str) -> Option<i64> {
    let digits = token.trim_end_matches(['u', 'U', 'l', 'L']);
    match digits.strip_prefix("0x").or(digits.strip_prefix("0X")) {
        Some(hexadecimal) => i64::from_str_radix(hexadecimal, 16).ok(),
        None if digits.starts_with('0') => i64::from_str_radix(digits, 8).ok(),
        None => digits.parse().ok(),
    }
}
