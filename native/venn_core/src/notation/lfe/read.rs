//! Reads LFE forms into types.
//!
//! A bare symbol is a variable, a quoted one is an atom, and a list applies the type that its head
//! names. The forms are read in place through [`Term`].
//!
//! ```text
//! (UNION 'error #('ok (m:t A)))     error | {ok, m:t(A)}
//! ```

use itertools::Itertools;

use super::split_remote;
use crate::collect::try_map;
use crate::error::{Error, Place, Result};
use crate::limits::{Limit, Meter};
use crate::notation::INTEGER_BITS_PER_NODE;
use crate::notation::sexpr::literal;
use crate::syntax::builtin::is_builtin;
use crate::syntax::literal::of_bitstring;
use crate::syntax::{Home, RecordUse, Ty, fixed_list, spelling};
use crate::term::{Kind, Term, each_item, integer_of, list_of, name_of, text_of, unexpected};
use crate::{Int, Name};

/// Reads one type. A handle may stand for a part of it, if the meter admits handles.
pub fn read_type<T: Term>(form: T, meter: &Meter) -> Result<Ty> {
    let one = |form| read_type(form, meter);
    let place = form.place();
    let ty = meter.node(|| {
        if let Some((head, rest)) = form.cell() {
            let Some(name) = &head.name() else {
                let is_word = |text: String| text.chars().all(|c| matches!(c, ' '..='~'));
                let advice = if text_of(form, meter.budget)?.is_some_and(is_word) {
                    "for just this string, write (venn:string \"text\")"
                } else {
                    "for one of several types, write (UNION type ...)"
                };
                return Err(unexpected("a type, which starts with its name", form)
                    .advising(Some(advice.into())));
            };
            application(name, rest, form, meter)
        } else if form.kind() == Some(Kind::Integer) {
            integer(form, meter).map(Ty::Integer)
        } else if let Some(name) = form.name() {
            Ok(Ty::Variable(name, place))
        } else if let Some(elements) = form.elements() {
            Ok(Ty::Tuple(read_all(elements, meter)?))
        } else if let Some(entries) = form.entries() {
            let mut entries = try_map(entries, |(key, value)| {
                Ok((key, spelling::association(one(key)?, one(value)?, false)))
            })?;
            // The order of associations matters, and a map has no written order, so its keys
            // decide.
            entries.sort_by(|a, b| a.0.compare(b.0));
            Ok(Ty::Map(entries.into_iter().map(|(_, association)| association).collect()))
        } else if let Some(handle) = form.handle() {
            Ty::handle(handle, meter)
        } else if let Some(singleton) = of_bitstring(form, meter)? {
            Ok(singleton)
        } else {
            let advice = form.float().map(|_| {
                "LFE has no type for one float or a range of them; for any float, write (float)"
                    .into()
            });
            let error = unexpected("a type", form).advising(advice);
            Err(error.suggesting(form.is_nil().then(|| "(nil)".into())))
        }
    });
    ty.map_err(|error| error.at(place))
}

/// Reads several types. Quoted atoms are the commonest parts, so they skip the general reader.
fn read_all<T: Term>(forms: impl Iterator<Item = T>, meter: &Meter) -> Result<Vec<Ty>> {
    let mut types = Vec::with_capacity(forms.size_hint().0);
    for form in forms {
        match quoted_atom(form) {
            Some(name) => {
                meter.node(|| Ok(())).map_err(|error| error.at(form.place()))?;
                types.push(Ty::Atom(name));
            }
            None => types.push(read_type(form, meter)?),
        }
    }
    Ok(types)
}

#[inline(always)]
fn read_types<T: Term>(list: T, meter: &Meter) -> Result<Vec<Ty>> {
    if list.is_nil() {
        return Ok(Vec::new());
    }
    let mut rest = list;
    let next = || {
        let item;
        (item, rest) = rest.cell()?;
        Some(item)
    };
    let types = read_all(std::iter::from_fn(next), meter)?;
    if rest.is_nil() { Ok(types) } else { Err(unexpected("a proper list", list)) }
}

/// Reads `form`, which is the list `(name . rest)`.
#[inline(always)]
fn application<T: Term>(name: &Name, rest: T, form: T, meter: &Meter) -> Result<Ty> {
    let one = |form| read_type(form, meter);
    let place: Place = form.place();
    Ok(match name.as_str() {
        "quote" => {
            let advice = "do not quote a type here";
            let malformed =
                || unexpected("a quoted atom or integer", form).advising(Some(advice.into()));
            let [literal] = list_of(rest).ok_or_else(malformed)?;
            match literal.name() {
                Some(name) => Ty::Atom(name),
                None if literal.kind() == Some(Kind::Bits) => one(literal)?,
                None => Ty::Integer(integer_of(literal, meter.budget)?.ok_or_else(malformed)?),
            }
        }
        "UNION" => Ty::Union(read_types(rest, meter)?),
        "tuple" if !rest.is_nil() => Ty::Tuple(read_types(rest, meter)?),
        "range" | "bitstring" if list_of::<_, 2>(rest).is_some() => {
            let [first, second] =
                list_of(rest).unwrap_or([rest; 2]).map(|bound| integer(bound, meter));
            if name == "range" {
                Ty::range(first?, second?, place)
            } else {
                Ty::bits(first?, second?, place)
            }
        }
        "map" if !rest.is_nil() => {
            let parts = read_types(rest, meter)?;
            if parts.len() % 2 == 1 {
                return Err(unexpected("keys and values in pairs", form));
            }
            Ty::Map(
                parts
                    .into_iter()
                    .tuples()
                    .map(|(key, value)| spelling::association(key, value, false))
                    .collect(),
            )
        }
        "lambda" => {
            let [parameters, result] = list_of(rest)
                .ok_or_else(|| unexpected("(lambda (argument-type ...) result-type)", form))?;
            let listed = || each_item(parameters, "a list of argument types, or any", one);
            let parameters = (!parameters.is("any")).then(listed).transpose()?;
            Limit::Arity.check(parameters.as_ref().map_or(0, Vec::len))?;
            Ty::Fun(parameters, Box::new(one(result)?))
        }
        "record" if !(rest.is_nil() && is_builtin("record", 0)) => {
            let (name, fields) =
                rest.cell().ok_or_else(|| unexpected("(record name (field type) ...)", form))?;
            let fields = each_item(fields, "a list of fields", |field| {
                let [name, ty] = list_of(field).ok_or_else(|| unexpected("(field type)", field))?;
                Ok((name_of(name, "a field's name")?, one(ty)?))
            })?;
            Ty::Record(Box::new(RecordUse {
                module: None,
                name: name_of(name, "a record's name")?,
                fields,
                place,
            }))
        }
        "call" => {
            let parts = rest.cell().and_then(|(module, rest)| Some((module, rest.cell()?)));
            let (module, (name, arguments)) =
                parts.ok_or_else(|| unexpected("(call 'module 'type argument ...)", form))?;
            spelling::remote(
                quoted(module)?,
                quoted(name)?,
                read_types(arguments, meter)?,
                place,
                meter,
            )?
        }
        "venn:string" => {
            match list_of(rest).map(|[only]| text_of(only, meter.budget)).transpose()? {
                Some(Some(text)) => fixed_list::of_text(&text, meter)?,
                _ => spelling::remote(
                    "venn".into(),
                    "string".into(),
                    read_types(rest, meter)?,
                    place,
                    meter,
                )?,
            }
        }
        literal::EVAL => Ty::Integer(literal::arithmetic(form, meter)?),
        literal::BINARY => {
            return Err(Error::syntax(
                "a binary in a type must be constant; for m bits and then any number of n-bit units, write (bitstring m n)",
            ));
        }
        _ => match split_remote(name) {
            Some((module, name)) => spelling::remote(
                module.into(),
                name.into(),
                read_types(rest, meter)?,
                place,
                meter,
            )?,
            None => Ty::call(Home::Local, name.clone(), read_types(rest, meter)?, place),
        },
    })
}

/// Reads an integer, or the arithmetic in `#.(...)`.
fn integer<T: Term>(form: T, meter: &Meter) -> Result<Int> {
    let integer = match list_of(form) {
        Some([head, _]) if head.is(literal::EVAL) => literal::arithmetic(form, meter)?,
        _ => integer_of(form, meter.budget)?.ok_or_else(|| unexpected("an integer", form))?,
    };
    meter.count(integer.bits() as usize / INTEGER_BITS_PER_NODE)?;
    Ok(integer)
}

/// Returns the name in `(quote name)`.
#[inline(always)]
fn quoted_atom<T: Term>(form: T) -> Option<Name> {
    let (head, rest) = form.cell()?;
    let [name] = list_of(Some(rest).filter(|rest| !rest.is_nil() && head.is("quote"))?)?;
    name.name()
}

pub(super) fn quoted<T: Term>(form: T) -> Result<Name> {
    quoted_atom(form).ok_or_else(|| unexpected("a quoted atom", form))
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{assert_fails, erlang, lfe_form, lfe_type, metered};

    #[test]
    fn symbols_are_variables_unless_quoted() {
        assert_eq!(erlang(&lfe_type("(UNION 'error #('ok (m:t A)))")), "error | {ok, m:t(A)}");
        assert_eq!(erlang(&lfe_type("(lambda any (range 0 #.(* 2 4)))")), "fun((...) -> 0..8)");
    }

    #[test]
    fn a_map_literal_is_read_in_the_order_of_its_keys() {
        assert_eq!(erlang(&lfe_type("#M('b 2 'a 1)")), "#{a => 1, b => 2}");
    }

    #[test]
    fn common_mistakes_get_advice() {
        let ty = |text| metered(|meter| read_type(lfe_form(text).view(), meter));
        assert_fails(ty("'(integer)"), "do not quote a type");
        assert_fails(ty("((atom) (pid))"), "(UNION type ...)");
    }
}
