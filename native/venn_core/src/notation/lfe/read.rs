//! LFE forms to types.

use itertools::Itertools;

use super::split_remote;
use crate::error::{Error, Place, Result};
use crate::limits::{Limit, Meter};
use crate::notation::sexpr::literal;
use crate::syntax::{Home, RecordUse, Ty, each, spelling};
use crate::term::{Kind, Term, integer_of, items, list_of, name_of, unexpected};
use crate::{Int, Name};

pub fn read_type<T: Term>(form: T, meter: &Meter) -> Result<Ty> {
    let one = |form| read_type(form, meter);
    let place = form.place();
    let ty = meter.node(|| {
        if let Some((head, rest)) = form.cell() {
            let name = head
                .name()
                .ok_or_else(|| unexpected("a type, which starts with its name", form))?;
            application(name, &items(rest, "a proper list", meter)?, form, meter)
        } else if let Some(name) = form.name() {
            Ok(Ty::Variable(name, place))
        } else if let Some(elements) = form.elements() {
            Ok(Ty::Tuple(each(elements, one)?))
        } else if let Some(entries) = form.entries() {
            let mut entries = each(entries, |(key, value)| {
                Ok((key, spelling::association(one(key)?, one(value)?, false)))
            })?;
            entries.sort_by(|a, b| a.0.compare(b.0));
            Ok(Ty::Map(entries.into_iter().map(|(_, association)| association).collect()))
        } else if form.kind() == Some(Kind::Integer) {
            integer(form, meter).map(Ty::Integer)
        } else {
            Err(unexpected("a type", form).suggesting(form.is_nil().then(|| "(nil)".into())))
        }
    });
    ty.map_err(|error| error.at(place))
}

fn application<T: Term>(name: Name, arguments: &[T], form: T, meter: &Meter) -> Result<Ty> {
    let one = |form| read_type(form, meter);
    let all = |forms: &[T]| each(forms, |form| one(*form));
    let place: Place = form.place();
    Ok(match (name.as_str(), arguments) {
        ("quote", [literal]) => match literal.name() {
            Some(name) => Ty::Atom(name),
            None => Ty::Integer(
                integer_of(*literal, meter.budget)?
                    .ok_or_else(|| unexpected("a quoted atom or integer", form))?,
            ),
        },
        ("UNION", members) => Ty::Union(all(members)?),
        ("tuple", [_, ..]) => Ty::Tuple(all(arguments)?),
        ("range", [low, high]) => Ty::range(integer(*low, meter)?, integer(*high, meter)?, place),
        ("bitstring", [base, unit]) => {
            Ty::bits(integer(*base, meter)?, integer(*unit, meter)?, place)
        }
        ("map", [_, ..]) if arguments.len() % 2 == 1 => {
            return Err(unexpected("keys and values in pairs", form));
        }
        ("map", [_, ..]) => Ty::Map(each(arguments.iter().tuples(), |(key, value)| {
            Ok(spelling::association(one(*key)?, one(*value)?, false))
        })?),
        ("lambda", [parameters, result]) if parameters.is("any") => {
            Ty::Fun(None, Box::new(one(*result)?))
        }
        ("lambda", [parameters, result]) => {
            let parameters = items(*parameters, "a list of argument types, or any", meter)?;
            Limit::Arity.check(parameters.len())?;
            Ty::Fun(Some(all(&parameters)?), Box::new(one(*result)?))
        }
        ("record", [name, fields @ ..]) => {
            let fields = each(fields, |field| {
                let [name, ty] =
                    list_of(*field).ok_or_else(|| unexpected("(field type)", *field))?;
                Ok((name_of(name, "a field's name")?, one(ty)?))
            })?;
            Ty::Record(Box::new(RecordUse {
                name: name_of(*name, "a record's name")?,
                fields,
                place,
            }))
        }
        ("call", [module, name, arguments @ ..]) => {
            spelling::remote(quoted(*module)?, quoted(*name)?, all(arguments)?, place)?
        }
        (literal::EVAL, _) => Ty::Integer(literal::arithmetic(form, meter)?),
        (literal::BINARY, _) => {
            return Err(Error::syntax("a binary is no type; write (bitstring m n)"));
        }
        ("quote", _) => return Err(unexpected("a quoted atom or integer", form)),
        ("lambda", _) => return Err(unexpected("(lambda (argument-type ...) result-type)", form)),
        ("record", _) => return Err(unexpected("(record name (field type) ...)", form)),
        ("call", _) => return Err(unexpected("(call 'module 'type argument ...)", form)),
        _ => match split_remote(&name) {
            Some((module, name)) => {
                spelling::remote(module.into(), name.into(), all(arguments)?, place)?
            }
            None => Ty::call(Home::Local, name, all(arguments)?, place),
        },
    })
}

fn integer<T: Term>(form: T, meter: &Meter) -> Result<Int> {
    let integer = match list_of(form) {
        Some([head, _]) if head.is(literal::EVAL) => literal::arithmetic(form, meter)?,
        _ => integer_of(form, meter.budget)?.ok_or_else(|| unexpected("an integer", form))?,
    };
    meter.count(integer.bits() as usize / 256)?;
    Ok(integer)
}

pub(super) fn quoted<T: Term>(form: T) -> Result<Name> {
    let name =
        list_of(form).filter(|[quote, _]| quote.is("quote")).and_then(|[_, name]| name.name());
    name.ok_or_else(|| unexpected("a quoted atom", form))
}
