//! The two reader forms that compute: `#.(...)` and `#B(...)`. Neither runs code.
//!
//! One that cannot be computed is read as a list headed by [`EVAL`] or [`BINARY`]. That does no
//! harm in a function body, and is an error only in a declaration.

use crate::Int;
use crate::error::{Error, Result};
use crate::limits::Meter;
use crate::syntax::constant;
use crate::term::{Term, integer_of, items};

pub const EVAL: &str = "#.";
pub const BINARY: &str = "#B";

/// Computes integer arithmetic such as `(- (bsl 1 8) 1)`, and refuses any other form.
pub fn arithmetic<T: Term>(form: T, meter: &Meter) -> Result<Int> {
    let refused = || {
        let message = "#.(...) may hold only integer arithmetic, as venn never runs code";
        Error::syntax(format!("{message}: {}", super::abridged(form))).at(form.place())
    };
    meter.node(|| {
        if let Some(integer) = integer_of(form, meter.budget)? {
            return Ok(integer);
        }
        let (head, rest) = form.cell().ok_or_else(refused)?;
        let name = head.name().ok_or_else(refused)?;
        let operator = name.strip_prefix("erlang:").unwrap_or(&name);
        let operands = items(rest, "a list", meter)?;
        let is_variadic = matches!(operator, "+" | "-" | "*");
        let is_binary = matches!(operator, "div" | "rem" | "band" | "bor" | "bxor" | "bsl" | "bsr");
        match (operator, &operands[..]) {
            (EVAL | "*", [only]) => arithmetic(*only, meter),
            ("+" | "-" | "bnot", [only]) => constant::unary(operator, arithmetic(*only, meter)?),
            (_, [first, others @ ..]) if is_variadic || (is_binary && others.len() == 1) => {
                others.iter().try_fold(arithmetic(*first, meter)?, |left, right| {
                    constant::binary(operator, left, arithmetic(*right, meter)?, meter)
                })
            }
            _ => Err(refused()),
        }
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{assert_fails, lfe_form, metered};

    #[test]
    fn only_integer_arithmetic_is_computed() {
        let compute = |text| metered(|meter| arithmetic(lfe_form(text).view(), meter));
        assert_eq!(compute("(- (bsl 1 8) 1 2)"), Ok(Int::from(253)));
        assert_fails(compute("(lists:sum 1)"), "only integer arithmetic");
    }
}
