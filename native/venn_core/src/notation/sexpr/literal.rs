//! The two reader forms that compute: `#.(...)` and `#B(...)`. Neither runs code.
//!
//! One that cannot be computed is read as a list headed by [`EVAL`] or [`BINARY`]. That does no
//! harm in a function body, and is an error only in a declaration.

use crate::Int;
use crate::error::{Error, Result};
use crate::limits::Meter;
use crate::syntax::constant;
use crate::term::{Bits, Cursor, Term, integer_of, items, list_of, text_of};

pub const EVAL: &str = "#.";
pub const BINARY: &str = "#B";

const MAX_SEGMENT_BITS: usize = 1 << 16;

/// The value of integer arithmetic.
pub fn arithmetic<T: Term>(form: T, meter: &Meter) -> Result<Int> {
    let refused = || {
        let message = "#.(...) may hold only integer arithmetic, as venn never runs code";
        Error::syntax(format!("{message}: {}", super::glimpse(form))).at(form.place())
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

/// The bitstring of segments that are all literal.
pub fn bitstring(segments: &[Cursor], meter: &Meter) -> Result<Option<Bits>> {
    let mut parts = Vec::new();
    for &segment in segments {
        let is_string = text_of(segment, meter.budget)?.is_some();
        let (value, specifiers) = match segment.cell() {
            Some((value, rest)) if !is_string => (value, items(rest, "a segment", meter)?),
            _ => (segment, Default::default()),
        };
        let values = match text_of(value, meter.budget)? {
            Some(_) => items(value, "a string", meter)?,
            None => [value].into_iter().collect(),
        };
        for value in values {
            let Some(bits) = segment_bits(value, &specifiers, meter)? else { return Ok(None) };
            meter.budget.spend(16 + 2 * specifiers.len())?;
            parts.push(bits);
        }
    }
    Ok(Some(Bits::concat(&parts)))
}

fn segment_bits(value: Cursor, specifiers: &[Cursor], meter: &Meter) -> Result<Option<Bits>> {
    let (mut size, mut unit, mut sort, mut is_little) = (None, 1, "integer".into(), false);
    for &specifier in specifiers {
        let amount = |amount: Cursor| amount.small().and_then(|n| usize::try_from(n).ok());
        match (specifier.name(), list_of(specifier).and_then(|[key, n]| key.name().zip(amount(n))))
        {
            (_, Some((key, bits))) if key == "size" => size = Some(bits),
            (_, Some((key, bits))) if key == "unit" => unit = bits,
            (Some(name), _) if name.starts_with("little") => is_little = true,
            (Some(name), _) if name.starts_with("big") || name.ends_with("signed") => {}
            (Some(name), _) => sort = name,
            _ => return Ok(None),
        }
    }
    let size = size.map(|size| size.saturating_mul(unit));
    let bits = match (sort.as_str(), size) {
        ("integer", None | Some(..=MAX_SEGMENT_BITS)) => {
            meter.count(size.unwrap_or(8) / 64)?;
            value.integer(meter.budget)?.map(|n| Bits::of_integer(&n, size.unwrap_or(8)))
        }
        ("float", None | Some(64)) => value.float().map(|f| Bits::from_bytes(&f.to_be_bytes())),
        ("float", Some(32)) => value.float().map(|f| Bits::from_bytes(&(f as f32).to_be_bytes())),
        ("utf8" | "utf-8", None) if !is_little => {
            let character = value.small().and_then(|code| char::from_u32(code.try_into().ok()?));
            character.map(|c| Bits::from_bytes(c.to_string().as_bytes()))
        }
        ("binary" | "bytes" | "bitstring" | "bits", None) if !is_little => {
            value.bits(meter.budget)?
        }
        _ => None,
    };
    let Some(bits) = bits.as_ref().filter(|_| is_little) else { return Ok(bits) };
    let (mut bytes, padding) = bits.to_padded()?;
    bytes.reverse();
    Ok((padding == 0).then(|| Bits::from_bytes(&bytes)))
}
