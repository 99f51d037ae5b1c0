//! Converts between a term and its *singleton*, the type that contains only that term.
//!
//! ```text
//! the term {ok, [1]}    has the singleton    {ok, venn:cons(1, [])}
//! ```

use super::{Association, Spelling, Ty};
use crate::Int;
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::error::{Error, Place, Result};
use crate::limits::{Limit, Meter};
use crate::term::{Bits, Cursor, Data, Term, Value};

/// Rebuilding one node of a term allocates, so it costs several steps.
const STEPS_PER_REBUILT_NODE: usize = 8;
/// A node of a bitstring is 32 bytes, all of which are copied and checked.
const STEPS_PER_BITSTRING_NODE: usize = 8;

/// Returns the singleton of `value`, with [`Ty::Literal`] only around non-empty bitstrings.
pub fn to_type(value: Cursor, meter: &Meter) -> Result<Ty> {
    let part = |part| to_type(part, meter);
    meter.node(|| {
        Ok(if let Some((head, tail)) = value.cell() {
            Ty::cons(part(head)?, part(tail)?)
        } else if let Some(elements) = value.elements() {
            Ty::Tuple(try_map(elements, part)?)
        } else if let Some(entries) = value.entries() {
            Ty::Map(try_map(entries, |(key, value)| {
                Ok(Association { key: part(key)?, value: part(value)?, required: true })
            })?)
        } else {
            of(value.to_value())
        })
    })
}

/// Returns the singleton of `term`, if it is a bitstring.
pub fn of_bitstring(term: impl Term, meter: &Meter) -> Result<Option<Ty>> {
    let Some(bits) = term.bits(meter.budget)? else { return Ok(None) };
    meter.count(bits.nodes())?;
    Ok(Some(of(Value::bits(bits))))
}

/// Returns the singleton of `value` in a form that Erlang and LFE can declare, if there is one.
pub fn declarable(value: &Value, meter: &Meter) -> Result<Option<Ty>> {
    match &value.data {
        Data::Bits(bits) => declarable_binary(bits, meter),
        _ => to_type(value.view(), meter).map(Some),
    }
}

/// Writes `venn:binary` of an atom, or else of a tuple of bytes. A bitstring that ends in a partial
/// byte has no spelling, because `binary()` would not be a bound for it.
fn declarable_binary(bits: &Bits, meter: &Meter) -> Result<Option<Ty>> {
    meter.budget.spend(STEPS_PER_BITSTRING_NODE * bits.nodes())?;
    let Some(bytes) = bits.to_bytes()? else { return Ok(None) };
    let is_name = |text: &&str| {
        text.chars().count() <= Limit::AtomLength.max() && text.chars().all(is_legible)
    };
    let content = match str::from_utf8(&bytes).ok().filter(is_name) {
        Some(text) => Ty::Atom(text.into()),
        None => {
            meter.count(bytes.len())?;
            Ty::Tuple(bytes.into_iter().map(|byte| Ty::Integer(byte.into())).collect())
        }
    };
    Ok(Some(Ty::spelt("binary", vec![content])))
}

/// Returns whether a binary with this character can be shown as text. Erlang's scanner refuses
/// U+FFFE and U+FFFF.
pub fn is_legible(character: char) -> bool {
    !character.is_control() && !matches!(character, '\u{fffe}' | '\u{ffff}')
}

/// Fails if a map in `value` has keys that differ only in the sign of a zero. No type tells those
/// apart, so the singleton would be empty.
pub fn check_keys(value: Cursor, budget: &Budget) -> Result<()> {
    let is_minus_zero = |float: f64| float == 0.0 && float.is_sign_negative();
    if value.walk().filter_map(Term::float).any(is_minus_zero) {
        with_unsigned_zeros(value, budget)?;
    }
    Ok(())
}

/// Copies `value` with `0.0` for each `-0.0`, and fails if that merges two keys of a map.
fn with_unsigned_zeros(mut value: Cursor, budget: &Budget) -> Result<Value> {
    let part = |part| deeper(|| with_unsigned_zeros(part, budget));
    budget.spend(STEPS_PER_REBUILT_NODE)?;
    let mut heads = Vec::new();
    while let Some((head, tail)) = value.cell() {
        heads.push(part(head)?);
        value = tail;
    }
    let last = if let Some(elements) = value.elements() {
        Value::tuple(try_map(elements, part)?)
    } else if let Some(entries) = value.entries() {
        let entries = try_map(entries, |(key, value)| Ok((part(key)?, part(value)?)))?;
        let (count, map) = (entries.len(), Value::map(entries));
        if map.view().entries().map(Iterator::count) != Some(count) {
            return Err(Error::syntax(
                "two keys of this map differ only as 0.0 and -0.0 do, which no type tells apart",
            ));
        }
        map
    } else if value.float() == Some(0.0) {
        Data::Float(0.0).into()
    } else {
        value.to_value()
    };
    Ok(if heads.is_empty() { last } else { Value::dotted(heads, last) })
}

/// Returns the singleton of `value` as one node, which is [`Ty::Literal`] only if no other fits.
pub fn of(value: Value) -> Ty {
    match &value.data {
        Data::Atom(name) => Ty::Atom(name.clone()),
        Data::Integer(integer) => Ty::Integer(integer.clone()),
        Data::Float(float) => Ty::Floats(*float, *float),
        Data::Nil => Ty::builtin("nil"),
        Data::Bits(bits) if bits.size == Int::ZERO => {
            Ty::bits(Int::ZERO, Int::ZERO, Place::default())
        }
        _ => Ty::Literal(Box::new(value)),
    }
}

/// Returns the only term of `ty`, if `ty` is written as a singleton.
pub fn to_value(ty: &Ty) -> Option<Value> {
    deeper(|| match ty {
        Ty::Atom(name) => Some(Value::atom(name.clone())),
        Ty::Integer(integer) => Some(Value::integer(integer.clone())),
        Ty::Floats(low, high) if low == high => Some(Data::Float(*low).into()),
        Ty::Bits(sizes) if **sizes == [Int::ZERO, Int::ZERO] => Some(Value::binary("")),
        Ty::Literal(value) => Some((**value).clone()),
        Ty::Tuple(elements) => {
            elements.iter().map(to_value).collect::<Option<Vec<_>>>().map(Value::tuple)
        }
        Ty::Map(associations) => {
            let entry =
                |a: &Association| to_value(&a.key).zip(to_value(&a.value)).filter(|_| a.required);
            let map = Value::map(associations.iter().map(entry).collect::<Option<Vec<_>>>()?);
            let keys_differ = map.view().entries()?.count() == associations.len();
            keys_differ.then_some(map)
        }
        _ if ty.is_builtin("nil") => Some(Value::nil()),
        _ => match ty.spelling()? {
            Spelling::Cons(head, tail) => Some(Value::dotted([to_value(head)?], to_value(tail)?)),
            _ => None,
        },
    })
}
