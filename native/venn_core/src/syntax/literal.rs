//! Between a term and the type that holds only that term.

use super::{Association, Spelling, Ty, spelling};
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::error::{Error, Result};
use crate::limits::Meter;
use crate::term::{Cursor, Data, Term, Value};
use crate::{Int, error::Place};

/// The singleton of `value`, with [`Ty::Literal`] left only around non-empty bitstrings.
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

/// The singleton of `term`, if it is a bitstring.
pub fn of_bitstring(term: impl Term, meter: &Meter) -> Result<Option<Ty>> {
    let Some(bits) = term.bits(meter.budget)? else { return Ok(None) };
    meter.count(bits.nodes())?;
    Ok(Some(of(Value::bits(bits))))
}

/// The singleton of `value` in what Erlang and LFE can declare, if they can.
pub fn declarable(value: &Value, meter: &Meter) -> Result<Option<Ty>> {
    match &value.data {
        Data::Bits(bits) => spelling::binary(bits, meter),
        _ => to_type(value.view(), meter).map(Some),
    }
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

fn with_unsigned_zeros(mut value: Cursor, budget: &Budget) -> Result<Value> {
    let part = |part| deeper(|| with_unsigned_zeros(part, budget));
    budget.spend(8)?;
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

/// The singleton of `value`, in the plainest node that can hold it.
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

/// The only term of `ty`, if it is written as a singleton.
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
