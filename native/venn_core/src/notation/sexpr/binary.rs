//! Computes the value of a constant `#B(...)`, as Erlang's bit syntax would. Only arithmetic is
//! evaluated, so no code runs.
//!
//! A segment that is not constant, or does not fit its type, gives `None` and not an error, because
//! such a binary is legal in a function body.
//!
//! ```text
//! #B(1 (258 (size 16) little-endian) "a")     <<1, 2, 1, 97>>
//! ```

use num_traits::ToPrimitive;

use crate::error::{Problem, Result};
use crate::limits::{Limit, Meter};
use crate::syntax::constant;
use crate::term::{Bits, Cursor, Term, items, list_of, text_of};
use crate::{Int, Name};

const OPERATORS: [&str; 12] =
    ["+", "-", "*", "/", "div", "rem", "band", "bor", "bxor", "bsl", "bsr", "bnot"];

/// Encoding a value allocates several big integers.
const SEGMENT_STEPS: usize = 16;

/// A specifier is compared with a few names.
const SPECIFIER_STEPS: usize = 2;

/// An arithmetic operation allocates its result.
const OPERAND_STEPS: usize = 4;

enum Constant {
    Integer(Int),
    Float(f64),
    Bits(Bits),
}

/// This is what the specifiers of a segment say.
struct Layout {
    /// The segment's type, such as `integer` or `utf8`.
    sort: Name,
    /// The size in bits, with the unit already applied.
    size: Option<usize>,
    is_little: bool,
}

/// Returns the bitstring, if every segment is constant and fits its type.
pub fn constant(segments: &[Cursor], meter: &Meter) -> Result<Option<Bits>> {
    let mut parts = Vec::new();
    for &segment in segments {
        let is_string = text_of(segment, meter.budget)?.is_some();
        let (value, specifiers) = match segment.cell() {
            Some((value, rest)) if !is_string && operator(value).is_none() => {
                (value, items(rest, "a segment", meter)?)
            }
            _ => (segment, Default::default()),
        };
        let Some(layout) = layout(&specifiers, meter)? else { return Ok(None) };
        let values = match text_of(value, meter.budget)? {
            Some(_) => items(value, "a string", meter)?,
            None => [value].into_iter().collect(),
        };
        for value in values {
            meter.budget.spend(SEGMENT_STEPS)?;
            let Some(value) = evaluate(value, meter)? else { return Ok(None) };
            let Some(bits) = encode(value, &layout, meter)? else { return Ok(None) };
            parts.push(bits);
        }
    }
    Ok(Some(Bits::concat(&parts)))
}

fn layout(specifiers: &[Cursor], meter: &Meter) -> Result<Option<Layout>> {
    let (mut size, mut unit, mut sort, mut is_little) = (None, None, Name::from("integer"), false);
    for &specifier in specifiers {
        meter.budget.spend(SPECIFIER_STEPS)?;
        match (specifier.name(), list_of(specifier)) {
            (_, Some([key, amount])) if key.is("size") || key.is("unit") => {
                let Some(Constant::Integer(amount)) = evaluate(amount, meter)? else {
                    return Ok(None);
                };
                let Some(amount) = amount.to_usize() else { return Ok(None) };
                *(if key.is("size") { &mut size } else { &mut unit }) = Some(amount);
            }
            (Some(name), _) if name.starts_with("little") => is_little = true,
            (Some(name), _) if name.starts_with("native") => {
                is_little = cfg!(target_endian = "little")
            }
            (Some(name), _) if name.starts_with("big") || name.ends_with("signed") => {}
            (Some(name), _) => sort = name,
            _ => return Ok(None),
        }
    }
    let unit = unit.unwrap_or(if matches!(sort.as_str(), "binary" | "bytes") { 8 } else { 1 });
    Ok(Some(Layout { sort, size: size.map(|size| size.saturating_mul(unit)), is_little }))
}

fn operator(head: Cursor) -> Option<&'static str> {
    let name = head.name()?;
    let name = name.strip_prefix("erlang:").unwrap_or(&name);
    OPERATORS.into_iter().find(|own| *own == name)
}

/// Returns the value of a constant expression, or `None` for any other form.
fn evaluate(form: Cursor, meter: &Meter) -> Result<Option<Constant>> {
    let Some((head, rest)) = form.cell() else {
        return Ok(match form.bits(meter.budget)? {
            Some(bits) => {
                meter.count(bits.nodes())?;
                Some(Constant::Bits(bits))
            }
            None => form
                .integer(meter.budget)?
                .map(Constant::Integer)
                .or(form.float().map(Constant::Float)),
        });
    };
    let value = meter.guarded(|| {
        let operands = items(rest, "a list", meter)?;
        match (operator(head), &operands[..]) {
            (Some(operator), [first, others @ ..]) => operation(operator, *first, others, meter),
            (_, [quoted]) if head.is("quote") && quoted.cell().is_none() => {
                evaluate(*quoted, meter)
            }
            _ if head.is("binary") => {
                let Some(bits) = constant(&operands, meter)? else { return Ok(None) };
                meter.count(bits.nodes())?;
                Ok(Some(Constant::Bits(bits)))
            }
            _ => Ok(None),
        }
    });
    match value {
        // A division by zero does no harm in a function body.
        Err(error) if matches!(error.problem(), Problem::Syntax(_)) => Ok(None),
        other => other,
    }
}

/// Applies an operator to one operand, or to several from the left.
fn operation(
    operator: &str,
    first: Cursor,
    others: &[Cursor],
    meter: &Meter,
) -> Result<Option<Constant>> {
    let Some(mut left) = evaluate(first, meter)? else { return Ok(None) };
    if others.is_empty() {
        return Ok(match (operator, left) {
            (_, Constant::Bits(_)) => None,
            ("+" | "*", number) => Some(number),
            ("/", number) => float_operation("/", &Constant::Float(1.0), &number),
            ("-", Constant::Float(float)) => Some(Constant::Float(-float)),
            (_, Constant::Integer(n)) => Some(Constant::Integer(constant::unary(operator, n)?)),
            _ => None,
        });
    }
    for &other in others {
        meter.budget.spend(OPERAND_STEPS)?;
        let Some(right) = evaluate(other, meter)? else { return Ok(None) };
        left = match (left, right) {
            (Constant::Integer(left), Constant::Integer(right)) if operator != "/" => {
                Constant::Integer(constant::binary(operator, left, right, meter)?)
            }
            (left, right) => match float_operation(operator, &left, &right) {
                Some(result) => result,
                None => return Ok(None),
            },
        };
    }
    Ok(Some(left))
}

fn to_float(number: &Constant) -> Option<f64> {
    match number {
        Constant::Integer(integer) => integer.to_f64().filter(|float| float.is_finite()),
        Constant::Float(float) => Some(*float),
        Constant::Bits(_) => None,
    }
}

fn float_operation(operator: &str, left: &Constant, right: &Constant) -> Option<Constant> {
    let (left, right) = (to_float(left)?, to_float(right)?);
    let result = match operator {
        "+" => left + right,
        "-" => left - right,
        "*" => left * right,
        "/" => left / right,
        _ => return None,
    };
    result.is_finite().then_some(Constant::Float(result))
}

/// Returns the bits of one segment, or `None` if the value does not fit the layout.
fn encode(value: Constant, layout: &Layout, meter: &Meter) -> Result<Option<Bits>> {
    let integer = |number: Int, size| in_order(Bits::of_integer(&number, size), layout.is_little);
    let character = |code: Int| code.to_u32().and_then(char::from_u32);
    Ok(match (layout.sort.as_str(), value, layout.size) {
        ("integer", Constant::Integer(number), size) => {
            let size = size.unwrap_or(8);
            if size / 8 > Limit::TextSize.max() {
                return Ok(None);
            }
            // Each 64-bit word counts as a node, so that a size cannot ask for unbounded memory.
            meter.count(size / 64)?;
            Some(integer(number, size))
        }
        ("float", number, size) => to_float(&number).and_then(|float| match size {
            None | Some(64) => Some(integer(float.to_bits().into(), 64)),
            Some(32) => Some(integer((float as f32).to_bits().into(), 32)),
            Some(16) => Some(integer(half_precision(float).into(), 16)),
            _ => None,
        }),
        ("utf8" | "utf-8", Constant::Integer(code), None) => {
            character(code).map(|c| Bits::from_bytes(c.to_string().as_bytes()))
        }
        ("utf16" | "utf-16", Constant::Integer(code), None) => character(code).map(|c| {
            let mut units = [0; 2];
            let units = c.encode_utf16(&mut units).iter().map(|unit| integer((*unit).into(), 16));
            Bits::concat(&units.collect::<Vec<_>>())
        }),
        ("utf32" | "utf-32", Constant::Integer(code), None) => {
            character(code).map(|c| integer(u32::from(c).into(), 32))
        }
        ("binary" | "bytes" | "bitstring" | "bits", Constant::Bits(bits), size) => match size {
            None => Some(bits),
            Some(size) => (bits.size - size)
                .to_usize()
                .map(|extra| Bits { size: size.into(), number: bits.number >> extra }),
        },
        _ => None,
    })
}

/// In little-endian order, the highest bits come last if they fill only part of a byte.
fn in_order(bits: Bits, is_little: bool) -> Bits {
    let Some(size) = bits.size.to_usize().filter(|_| is_little) else { return bits };
    let mut bytes = bits.number.to_bytes_le().1;
    bytes.resize(size / 8 + 1, 0);
    let highest = Bits::of_integer(&bytes[size / 8].into(), size % 8);
    Bits::concat(&[Bits::from_bytes(&bytes[..size / 8]), highest])
}

/// Returns the bits of the nearest IEEE 754 binary16, which has 5 bits of exponent and 10 of
/// fraction.
fn half_precision(float: f64) -> u16 {
    const INFINITY: f64 = 0x7c00 as f64;
    // A subnormal shares the least exponent, -14, and 16 is already past the greatest.
    let exponent = ((float.abs().to_bits() >> 52) as i32 - 1023).clamp(-14, 16);
    let significand = (float.abs() / 2f64.powi(exponent - 10)).round_ties_even();
    // The bias is 15, but a normal significand has its leading bit at 2^10, which adds the last 1.
    // A carry from rounding moves into the exponent in the same way.
    let magnitude = (f64::from((exponent + 14) << 10) + significand).min(INFINITY);
    u16::from(float.is_sign_negative()) << 15 | magnitude as u16
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{lfe_form, metered};
    use crate::term::Value;

    #[test]
    fn segments_follow_their_specifiers() {
        let bytes = |bytes: &[u8]| Value::bits(Bits::from_bytes(bytes));
        assert_eq!(lfe_form("#B(1 (258 (size 16) little-endian) \"a\")"), bytes(&[1, 2, 1, 97]));
        assert_eq!(lfe_form("#B((955 utf8) (+ 1 2))"), bytes(&[0xce, 0xbb, 3]));
    }

    #[test]
    fn a_segment_with_a_variable_is_not_constant() {
        let segment = Value::atom("x");
        assert!(metered(|meter| constant(&[segment.view()], meter)).unwrap().is_none());
    }

    #[test]
    fn half_precision_covers_normals_subnormals_and_overflow() {
        let floats = [1.0, -2.0, 65504.0, 2f64.powi(-24), 1e6];
        assert_eq!(floats.map(half_precision), [0x3c00, 0xc000, 0x7bff, 0x0001, 0x7c00]);
    }
}
