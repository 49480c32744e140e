//! Whole-number arithmetic over tokens.

use std::ops::Range;

use super::constants::MAX_DEPTH;
use super::tokens::{Code, is_name};

/// How tightly an operator binds. What has none binds tightest.
#[derive(Debug, Clone, Copy, PartialEq, Eq, PartialOrd, Ord)]
enum Binding {
    Or,
    And,
    Shift,
    Sum,
    Product,
    Whole,
}

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(super) struct Value {
    pub(super) number: i64,
    /// A macro is text, so after `#define A 1 + 2`, `A * 3` is not three times its value.
    binding: Binding,
}

impl Value {
    pub(super) fn of(number: i64) -> Self {
        Self { number, binding: Binding::Whole }
    }
}

/// Gives the value of a name, at some depth of nesting.
type LookUp<'l, 't> = &'l mut dyn FnMut(&'t str, usize) -> Option<Value>;

/// None unless all of `tokens` is arithmetic on known values.
pub(super) fn evaluate<'t>(
    code: &Code<'t>,
    tokens: Range<usize>,
    depth: usize,
    look_up: LookUp<'_, 't>,
) -> Option<Value> {
    let mut reader = Reader { code, tokens, look_up };
    reader.expression(None, depth).filter(|_| reader.tokens.is_empty())
}

struct Reader<'r, 't> {
    code: &'r Code<'t>,
    /// Those not yet read.
    tokens: Range<usize>,
    look_up: LookUp<'r, 't>,
}

impl Reader<'_, '_> {
    /// Reads on while the operators bind more tightly than `outer`.
    fn expression(&mut self, outer: Option<Binding>, depth: usize) -> Option<Value> {
        let mut left = self.operand(depth)?;
        while !self.tokens.is_empty() {
            let operator = self.code.at(self.tokens.start);
            let Some(binding) = binding_of(operator).filter(|&it| Some(it) > outer) else { break };
            self.tokens.next();
            let right = self.expression(Some(binding), depth + 1)?;
            let is_as_written = left.binding >= binding
                && (right.binding > binding || (right.binding == binding && operator == "+"));
            let number = apply(operator, left.number, right.number).filter(|_| is_as_written)?;
            left = Value { number, binding };
        }
        Some(left)
    }

    fn operand(&mut self, depth: usize) -> Option<Value> {
        let token = self.code.at(self.tokens.next().filter(|_| depth < MAX_DEPTH)?);
        match token {
            "(" => {
                let inner = self.expression(None, depth + 1)?;
                (self.code.at(self.tokens.next()?) == ")").then_some(Value::of(inner.number))
            }
            "-" | "+" => {
                let inner = self.operand(depth + 1).filter(|it| it.binding == Binding::Whole)?;
                apply(token, 0, inner.number).map(Value::of)
            }
            _ if is_name(token) => (self.look_up)(token, depth),
            _ => literal(token).map(Value::of),
        }
    }
}

fn binding_of(operator: &str) -> Option<Binding> {
    Some(match operator {
        "|" => Binding::Or,
        "&" => Binding::And,
        "<<" | ">>" => Binding::Shift,
        "+" | "-" => Binding::Sum,
        "*" | "/" | "%" => Binding::Product,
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
