//! Writes types as LFE forms, either for LFE's compiler or for a person.
//!
//! The two differ only where a declaration has no form for a type. For the compiler that is a
//! spelling or an error, and for a person it is Lisp's specifier:
//!
//! ```text
//! tuples of any size that hold atoms     (vector (atom))
//! ```

use super::{is_reserved, split_remote};
use crate::budget::deeper;
use crate::collect::try_map;
use crate::error::Result;
use crate::limits::{Limit, Meter};
use crate::notation::sexpr::{self, Dialect};
use crate::notation::{cl, inexpressible};
use crate::syntax::{Association, Call, FixedList, Home, Ty, literal};
use crate::term::{Data, Value};

/// The audience decides how to write the parts that an LFE declaration has no form for.
#[derive(Clone, Copy, PartialEq)]
enum Audience {
    Compiler,
    Person,
}

/// Each node allocates a list.
const NODE_STEPS: usize = 4;

/// Writes a type as a form that can stand in a declaration.
pub fn write_type(ty: &Ty, meter: &Meter) -> Result<Value> {
    write_with(ty, meter, Audience::Compiler)
}

/// Writes a type that LFE has no syntax for. Only some literals have a spelling.
fn in_declaration(ty: &Ty, meter: &Meter) -> Result<Value> {
    let spelt = if let Ty::Literal(value) = ty { literal::declarable(value, meter)? } else { None };
    write_type(&spelt.ok_or_else(|| inexpressible("lfe", ty, meter))?, meter)
}

/// Writes any type on one line for a person, with Lisp's syntax for what LFE lacks.
pub fn describe(ty: &Ty, meter: &Meter) -> Result<String> {
    sexpr::write_line(&write_with(ty, meter, Audience::Person)?, Dialect::Lfe, meter.budget)
}

fn in_lisp(ty: &Ty, meter: &Meter) -> Result<Value> {
    Ok(match ty {
        Ty::Floats(low, high) => cl::float_range(*low, *high),
        Ty::Literal(value) => (**value).clone(),
        Ty::TupleOf(element) => {
            Value::form("vector", [deeper(|| write_with(element, meter, Audience::Person))?])
        }
        Ty::Specifier(specifier) => specifier.to_value(),
        _ => unreachable!("LFE can say the rest"),
    })
}

fn write_with(ty: &Ty, meter: &Meter, audience: Audience) -> Result<Value> {
    meter.budget.spend(NODE_STEPS)?;
    let one = |ty: &Ty| deeper(|| write_with(ty, meter, audience));
    let fixed_list = match audience {
        Audience::Compiler => FixedList::in_declaration,
        Audience::Person => FixedList::of,
    };
    let integers = |pair: &[crate::Int; 2]| pair.clone().map(Value::integer);
    Ok(match ty {
        Ty::Atom(name) => Value::quoted(name),
        Ty::Integer(integer) => Value::integer(integer.clone()),
        Ty::Range(bounds) => Value::form("range", integers(bounds)),
        Ty::Bits(sizes) => Value::form("bitstring", integers(sizes)),
        Ty::Variable(name, _) => Value::atom(name.clone()),
        Ty::Annotated(name, inner) => Value::form("venn:named", [Value::quoted(name), one(inner)?]),
        Ty::Call(call) => match fixed_list(ty, meter)? {
            Some(list) => match list.text().filter(|_| audience == Audience::Person) {
                Some(text) => Value::form("venn:string", [Value::text(&text)]),
                None => one(&list.declarable())?,
            },
            None => application(call, try_map(&call.arguments, one)?),
        },
        Ty::Record(record) => {
            if let Some(module) = &record.module {
                let pair = |(name, ty): &_| Ok(Value::tuple([Value::quoted(name), one(ty)?]));
                let fields = Value::tuple(try_map(&record.fields, pair)?);
                let parts = [Value::quoted(module), Value::quoted(&record.name), fields];
                return Ok(Value::form("venn:record", parts));
            }
            let fields = try_map(&record.fields, |(name, ty)| Ok(Value::form(name, [one(ty)?])))?;
            Value::form("record", std::iter::once(Value::atom(record.name.clone())).chain(fields))
        }
        Ty::Union(members) => Value::form("UNION", try_map(members, one)?),
        Ty::Tuple(elements) => Value::tuple(try_map(elements, one)?),
        Ty::Map(associations) => match &associations[..] {
            [] => Value::map([]),
            [Association { key, value, required: false }] => Value::map([(one(key)?, one(value)?)]),
            // `#M(...)` would be read in the order of its keys.
            _ => {
                let pairs = try_map(associations, |Association { key, value, required }| {
                    let key = one(key)?;
                    Ok([
                        if *required { Value::form("venn:required", [key]) } else { key },
                        one(value)?,
                    ])
                })?;
                Value::form("map", pairs.into_iter().flatten())
            }
        },
        Ty::AnyFun => Value::form("venn:any_fun", []),
        Ty::Fun(None, result) => Value::form("lambda", [Value::atom("any"), one(result)?]),
        Ty::Fun(Some(arguments), result) => {
            Value::form("lambda", [Value::list(try_map(arguments, one)?), one(result)?])
        }
        Ty::Literal(value) if !matches!(value.data, Data::Bits(_)) => {
            one(&literal::to_type(value.view(), meter)?)?
        }
        Ty::Handle(_) => unreachable!("a handle is written back first"),
        Ty::Invalid(error) => return Err(error.clone()),
        Ty::Floats(..) | Ty::Literal(_) | Ty::TupleOf(_) | Ty::Specifier(_) => match audience {
            Audience::Compiler => in_declaration(ty, meter)?,
            Audience::Person => in_lisp(ty, meter)?,
        },
    })
}

fn application(call: &Call, arguments: Vec<Value>) -> Value {
    match &call.home {
        Home::Remote(module) => remote_call(module, &call.name, arguments),
        _ if is_reserved(&call.name, arguments.len()) => {
            Value::form("venn:local", [Value::quoted(&call.name), Value::tuple(arguments)])
        }
        _ => Value::form(&call.name, arguments),
    }
}

/// Writes `(module:name ...)` where that reads back, and otherwise `(call 'module 'name ...)`.
pub(super) fn remote_call(module: &str, name: &str, arguments: Vec<Value>) -> Value {
    let joined = format!("{module}:{name}");
    if split_remote(&joined) == Some((module, name)) && joined.len() <= Limit::AtomLength.max() {
        return Value::form(&joined, arguments);
    }
    let names = [module, name].map(|name| Value::quoted(&name.into()));
    Value::form("call", names.into_iter().chain(arguments))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{assert_fails, lfe_type, line, metered};

    #[test]
    fn forms_are_written_as_they_were_read() {
        for text in [
            "(UNION 'a #(1 B) (m:t))",
            "(map (venn:required 'a) 1)",
            "(lambda any (range 1 9))",
            "(record r (f (atom)))",
        ] {
            let form = metered(|meter| write_type(&lfe_type(text), meter)).unwrap();
            assert_eq!(line(&form, Dialect::Lfe), text);
        }
    }

    #[test]
    fn only_a_person_is_given_lisp_specifiers() {
        let ty = Ty::TupleOf(Box::new(Ty::builtin("atom")));
        assert_eq!(metered(|meter| describe(&ty, meter)).unwrap(), "(vector (atom))");
        assert_fails(metered(|meter| write_type(&ty, meter)), "{atom(), ...}");
    }
}
