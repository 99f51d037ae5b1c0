//! Reads abstract forms into types.
//!
//! The forms are read in place through [`Term`], and may be any term at all, so every shape is
//! checked. Integer arithmetic is computed here: `1..(2 * 4)` is read as `1..8`.

use super::{ELEMENTS_READ, place, unexpected};
use crate::collect::try_map;
use crate::error::{Error, Place, Result};
use crate::limits::{Limit, Meter};
use crate::notation::INTEGER_BITS_PER_NODE;
use crate::syntax::{Home, RecordUse, Ty, constant, literal, spelling};
use crate::term::{Items, Term, each_item, integer_of, items, list_of, tuple_of};
use crate::{Int, Name};

/// Reads one type. A handle may stand for a part of it, if the meter admits handles.
pub fn read_type<T: Term>(form: T, meter: &Meter) -> Result<Ty> {
    meter.node(|| {
        let malformed = || unexpected("a type in the abstract format", form);
        let Some(elements) = form.elements() else {
            return Ty::handle(form.handle().ok_or_else(malformed)?, meter);
        };
        let parts: Items<T> = elements.take(ELEMENTS_READ).collect();
        let [tag, annotation, rest @ ..] = &parts[..] else { return Err(malformed()) };
        let place = place(*annotation);
        let ty = match (tag.name().ok_or_else(malformed)?.as_str(), rest) {
            ("type", [name, arguments]) => {
                let name = name.name().ok_or_else(malformed)?;
                predefined(name, *arguments, place, meter).and_then(|ty| ty.ok_or_else(malformed))
            }
            ("atom", [name]) => name.name().map(Ty::Atom).ok_or_else(malformed),
            ("var", [name]) => {
                name.name().map(|name| Ty::Variable(name, place)).ok_or_else(malformed)
            }
            ("user_type", [name, arguments]) => {
                let name = name.name().ok_or_else(malformed)?;
                Ok(Ty::call(Home::Local, name, read_types(*arguments, meter)?, place))
            }
            ("remote_type", [call]) => {
                let [module, name, arguments] = list_of(*call).ok_or_else(malformed)?;
                let (module, name) = (name_in("atom", module)?, name_in("atom", name)?);
                spelling::remote(module, name, read_types(arguments, meter)?, place, meter)
            }
            ("ann_type", [pair]) => {
                let [variable, ty] = list_of(*pair).ok_or_else(malformed)?;
                Ok(Ty::Annotated(name_in("var", variable)?, Box::new(read_type(ty, meter)?)))
            }
            ("paren_type", [inner]) => {
                read_type(list_of::<_, 1>(*inner).ok_or_else(malformed)?[0], meter)
            }
            ("value", [bits]) => literal::of_bitstring(*bits, meter)?.ok_or_else(malformed),
            ("integer" | "char" | "op", _) => constant(form, meter).map(Ty::Integer),
            _ => Err(malformed()),
        };
        ty.map_err(|error| error.at(place))
    })
}

pub(super) fn read_types<T: Term>(list: T, meter: &Meter) -> Result<Vec<Ty>> {
    each_item(list, "a list of types", |form| read_type(form, meter))
}

/// Returns the name in `{atom, _, Name}` or `{var, _, Name}`, whichever `tag` asks for.
pub(super) fn name_in<T: Term>(tag: &'static str, form: T) -> Result<Name> {
    let name =
        tuple_of(form).filter(|[own, _, _]| own.is(tag)).and_then(|[_, _, name]| name.name());
    name.ok_or_else(|| unexpected(if tag == "var" { "a variable" } else { "an atom" }, form))
}

/// Returns the arguments in `{type, _, Name, Arguments}`, if the form has that name.
pub(super) fn tagged<T: Term>(name: &str, form: T) -> Option<T> {
    let [tag, _, own, arguments] = tuple_of(form)?;
    (tag.is("type") && own.is(name)).then_some(arguments)
}

/// Reads `{type, _, Name, Arguments}`, or returns `None` if it is malformed.
fn predefined<T: Term>(
    name: Name,
    arguments: T,
    place: Place,
    meter: &Meter,
) -> Result<Option<Ty>> {
    let one = |form| read_type(form, meter);
    let pair = || list_of::<T, 2>(arguments);
    Ok(Some(match name.as_str() {
        "tuple" | "map" if arguments.is("any") => Ty::call(Home::Local, name, Vec::new(), place),
        "union" => Ty::Union(read_types(arguments, meter)?),
        "tuple" => Ty::Tuple(read_types(arguments, meter)?),
        "map" => Ty::Map(try_map(items(arguments, "a list of associations", meter)?, |field| {
            let exact = tagged("map_field_exact", field);
            let pair = exact.or_else(|| tagged("map_field_assoc", field)).and_then(list_of);
            let [key, value] = pair.ok_or_else(|| unexpected("an association", field))?;
            Ok(spelling::association(one(key)?, one(value)?, exact.is_some()))
        })?),
        "range" | "binary" if !arguments.is_nil() => {
            let Some([first, second]) = pair() else { return Ok(None) };
            let (first, second) = (constant(first, meter)?, constant(second, meter)?);
            if name == "range" {
                Ty::range(first, second, place)
            } else {
                Ty::bits(first, second, place)
            }
        }
        "fun" if arguments.is_nil() => Ty::AnyFun,
        "fun" => {
            let Some([parameters, result]) = pair() else { return Ok(None) };
            let parameters = match (tagged("product", parameters), tuple_of(parameters)) {
                (Some(product), _) => Some(read_types(product, meter)?),
                (_, Some([tag, _, any])) if tag.is("type") && any.is("any") => None,
                _ => return Ok(None),
            };
            Limit::Arity.check(parameters.as_ref().map_or(0, Vec::len))?;
            Ty::Fun(parameters, Box::new(one(result)?))
        }
        "record" if !arguments.is_nil() => {
            let Some((name, fields)) = arguments.cell() else { return Ok(None) };
            let fields = try_map(items(fields, "a list of fields", meter)?, |field| {
                let pair = tagged("field_type", field).and_then(list_of);
                let [name, ty] = pair.ok_or_else(|| unexpected("a field's type", field))?;
                Ok((name_in("atom", name)?, one(ty)?))
            })?;
            let qualified = tuple_of(name).filter(|[tag, _, _]| tag.is("tuple"));
            let (module, name) = match qualified.and_then(|[_, _, names]| list_of(names)) {
                Some([module, name]) => (Some(name_in("atom", module)?), name),
                None => (None, name),
            };
            Ty::Record(Box::new(RecordUse { module, name: name_in("atom", name)?, fields, place }))
        }
        "bounded_fun" => return Err(Error::syntax("constraints belong in a spec, not in a type")),
        "product" | "constraint" | "field_type" | "map_field_assoc" | "map_field_exact" => {
            return Ok(None);
        }
        _ => Ty::call(Home::Local, name, read_types(arguments, meter)?, place),
    }))
}

/// Computes an integer expression.
fn constant<T: Term>(form: T, meter: &Meter) -> Result<Int> {
    let malformed = || unexpected("an integer or integer arithmetic", form);
    let operand = |form| meter.node(|| constant(form, meter));
    let parts: Items<T> = form.elements().ok_or_else(malformed)?.take(ELEMENTS_READ).collect();
    match &parts[..] {
        [tag, _, value] if tag.is("integer") || tag.is("char") => {
            let integer = integer_of(*value, meter.budget)?.ok_or_else(malformed)?;
            meter.count(integer.bits() as usize / INTEGER_BITS_PER_NODE)?;
            Ok(integer)
        }
        [tag, _, operator, only] if tag.is("op") => {
            constant::unary(&operator.name().ok_or_else(malformed)?, operand(*only)?)
        }
        [tag, _, operator, left, right] if tag.is("op") => {
            let operator = operator.name().ok_or_else(malformed)?;
            constant::binary(&operator, operand(*left)?, operand(*right)?, meter)
        }
        _ => Err(malformed()),
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{assert_fails, erlang, lfe_form, metered};

    fn ty(form: &str) -> Result<String> {
        metered(|meter| read_type(lfe_form(form).view(), meter)).map(|ty| erlang(&ty))
    }

    #[test]
    fn forms_are_read_and_arithmetic_is_computed() {
        assert_eq!(ty("#(type 1 list (#(atom 1 ok)))").unwrap(), "[ok]");
        assert_eq!(ty("#(type 1 tuple any)").unwrap(), "tuple()");
        let range = "#(type 1 range (#(integer 1 1) #(op 1 * #(integer 1 2) #(integer 1 4))))";
        assert_eq!(ty(range).unwrap(), "1..8");
    }

    #[test]
    fn a_node_of_the_wrong_size_is_refused() {
        assert_fails(ty("#(atom 1 ok extra)"), "a type in the abstract format");
    }
}
