//! Builds the syntax tree that a person would write for a kind, a range or a shape.
//!
//! A built-in name is preferred, so the bitstrings of `8 * k` bits are `binary()`, not `<<_:_*8>>`.

use super::{Expr, Outline, Ref};
use crate::collect::try_map;
use crate::error::{Place, Result};
use crate::set::{Ranges, RecordName, Shape};
use crate::syntax::{Association, RecordUse, Ty, literal};
use crate::term::{Kind, Value};
use crate::{Int, Name};

impl Ty {
    pub fn of_kind(kind: Kind) -> Ty {
        Ty::builtin(match kind {
            Kind::Atom => "atom",
            Kind::Integer => "integer",
            Kind::Nil => "nil",
            Kind::Float => "float",
            Kind::Bits => "bitstring",
            Kind::Tuple => "tuple",
            Kind::Cons => "nonempty_maybe_improper_list",
            Kind::Map => "map",
            Kind::Pid => "pid",
            Kind::Port => "port",
            Kind::Reference => "reference",
            Kind::Fun => "function",
            Kind::Record => "record",
        })
    }

    /// Builds the non-empty lists of `element` that end in `ending`. With `has_nil` the result also
    /// has `[]`, and `ending` must contain `[]`.
    pub fn list(element: Ty, ending: Ty, has_nil: bool) -> Ty {
        let prefix = if has_nil { "" } else { "nonempty_" };
        match (ending.is_builtin("nil"), element.is_builtin("any")) {
            (true, true) => Ty::builtin(&format!("{prefix}list")),
            (true, _) if element.is_builtin("char") => Ty::builtin(&format!("{prefix}string")),
            (true, _) => Ty::applied(&format!("{prefix}list"), vec![element]),
            (_, true) if ending.is_builtin("any") => {
                Ty::builtin(&format!("{prefix}maybe_improper_list"))
            }
            _ => Ty::applied(&format!("{prefix}maybe_improper_list"), vec![element, ending]),
        }
    }

    pub fn of_sizes(base: Int, unit: Int) -> Ty {
        match (u8::try_from(&base), u8::try_from(&unit)) {
            (Ok(0), Ok(8)) => Ty::builtin("binary"),
            (Ok(8), Ok(8)) => Ty::builtin("nonempty_binary"),
            (Ok(0), Ok(1)) => Ty::builtin("bitstring"),
            (Ok(1), Ok(1)) => Ty::builtin("nonempty_bitstring"),
            _ => Ty::Bits(Box::new([base, unit])),
        }
    }

    pub fn of_integers(ranges: &Ranges) -> Vec<Ty> {
        ranges.intervals().map(|(low, high)| Ty::integers(low, high)).collect()
    }

    pub fn of_floats(ranges: &Ranges) -> Vec<Ty> {
        ranges.float_intervals().map(|(low, high)| Ty::floats(low, high)).collect()
    }

    /// Builds a shape's constructor. `part` builds each of its parts.
    pub fn of_shape(
        shape: &Shape<Ref>,
        outline: &Outline,
        mut part: impl FnMut(Ref) -> Result<Ty>,
    ) -> Result<Ty> {
        Ok(match shape {
            Shape::Sizes(sizes) => Ty::of_sizes(sizes[0].clone(), sizes[1].clone()),
            Shape::Bits(bits) => literal::of(Value::bits((**bits).clone())),
            Shape::Cons([head, tail]) => Ty::cons(part(*head)?, part(*tail)?),
            Shape::Tuple(elements) => Ty::Tuple(try_map(elements, |element| part(*element))?),
            Shape::TupleOf(element) => Ty::TupleOf(Box::new(part(*element)?)),
            Shape::Map(associations) => Ty::Map(try_map(associations, |a| {
                Ok(Association { key: part(a.key)?, value: part(a.value)?, required: a.required })
            })?),
            Shape::Arrow { arguments, result, .. } => Ty::Fun(
                Some(try_map(outline.expr(*arguments).parts(), &mut part)?),
                Box::new(part(*result)?),
            ),
            Shape::Returning(result) => Ty::Fun(None, Box::new(part(*result)?)),
            Shape::Record(name, fields) => {
                let fields =
                    try_map(outline.record_fields(*fields), |a| match outline.expr(a.key) {
                        Expr::Atom(field) => Ok((field.clone(), part(a.value)?)),
                        _ => unreachable!("a field's name is an atom"),
                    })?;
                Ty::native_record(name, fields)
            }
        })
    }

    pub fn native_record(record: &RecordName, fields: Vec<(Name, Ty)>) -> Ty {
        let (module, name) = (Some(record.module.clone()), record.name.clone());
        Ty::Record(Box::new(RecordUse { module, name, fields, place: Place::default() }))
    }
}
