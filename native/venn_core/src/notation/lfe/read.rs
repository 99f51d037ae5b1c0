//! Reads LFE forms into types.
//!
//! A bare symbol is a variable, a quoted one is an atom, and a list applies the type that its head
//! names. The forms are read in place through [`Term`].
//!
//! ```text
//! (UNION 'error #('ok (m:t A)))     error | {ok, m:t(A)}
//! ```

use super::split_remote;
use crate::collect::try_map;
use crate::error::{Error, Result};
use crate::limits::{Limit, Meter};
use crate::notation::INTEGER_BITS_PER_NODE;
use crate::notation::builder::{Builder, Tree};
use crate::notation::sexpr::literal;
use crate::syntax::builtin::is_builtin;
use crate::syntax::literal::of_bitstring;
use crate::syntax::{Association, Ty, fixed_list, spelling};
use crate::term::{
    Kind, PlainName, Term, each_item, integer_of, list_of, name_of, text_of, unexpected,
};
use crate::{Int, Name};

const PROPER_LIST: &str = "a proper list";

/// Reads one type. A handle may stand for a part of it, if the meter admits handles.
pub fn read_type<T: Term>(form: T, meter: &Meter) -> Result<Ty> {
    read_into(&mut Tree, form, meter)
}

/// Reads one type, and returns what `builder` makes of it.
pub fn read_into<T: Term, B: Builder<T>>(
    builder: &mut B,
    form: T,
    meter: &Meter,
) -> Result<B::Type> {
    part(builder, form, meter)
}

/// Does the work of [`read_into`]. Quoted atoms and names with no arguments are the commonest parts,
/// so they are read with no call.
#[inline(always)]
fn part<T: Term, B: Builder<T>>(builder: &mut B, form: T, meter: &Meter) -> Result<B::Type> {
    let ty = match form.cell() {
        Some((head, rest)) => match quoted_atom(head, rest) {
            Some(atom) => meter.leaf().map(|()| builder.atom(atom)),
            None => match head.plain_name() {
                Some(name) if rest.is_nil() => meter.leaf().map(|()| {
                    let none = builder.begin();
                    builder.plain(head, name, none, || form.place())
                }),
                plain => meter.node(|| application(builder, head, plain, rest, form, meter)),
            },
        },
        None => meter.node(|| other_than_list(builder, form, meter)),
    };
    ty.map_err(|error| error.at(form.place()))
}

fn other_than_list<T: Term, B: Builder<T>>(
    builder: &mut B,
    form: T,
    meter: &Meter,
) -> Result<B::Type> {
    if let Some(elements) = form.elements() {
        let mut types = builder.begin();
        for element in elements {
            let ty = part(builder, element, meter)?;
            builder.push(&mut types, ty);
        }
        return Ok(builder.tuple(types));
    }
    match form.kind() {
        Some(Kind::Atom) => Ok(builder.variable(form, || form.place())),
        Some(Kind::Integer) => builder.tree(Ty::Integer(integer(form, meter)?)),
        Some(Kind::Map) => map_literal(builder, form, meter),
        _ => builder.tree(handle_or_bitstring(form, meter)?),
    }
}

#[inline(never)]
fn handle_or_bitstring<T: Term>(form: T, meter: &Meter) -> Result<Ty> {
    if let Some(handle) = form.handle() {
        return Ty::handle(handle, meter);
    }
    of_bitstring(form, meter)?.ok_or_else(|| {
        let advice = form.float().map(|_| {
            "LFE has no type for one float or a range of them; for any float, write (float)".into()
        });
        let error = unexpected("a type", form).advising(advice);
        error.suggesting(form.is_nil().then(|| "(nil)".into()))
    })
}

/// Reads the types in `list`. The error for an improper list names what was `expected`.
#[inline(always)]
fn sequence<T: Term, B: Builder<T>>(
    builder: &mut B,
    list: T,
    expected: &'static str,
    meter: &Meter,
) -> Result<B::Types> {
    let mut types = builder.begin();
    if list.is_nil() || push_all(builder, &mut types, list, meter)? {
        Ok(types)
    } else {
        Err(unexpected(expected, list))
    }
}

/// Adds the types in `list` to `types`, and returns whether the list is proper.
fn push_all<T: Term, B: Builder<T>>(
    builder: &mut B,
    types: &mut B::Types,
    mut list: T,
    meter: &Meter,
) -> Result<bool> {
    while !list.is_nil() {
        let Some((form, rest)) = list.cell() else { return Ok(false) };
        let ty = part(builder, form, meter)?;
        builder.push(types, ty);
        list = rest;
    }
    Ok(true)
}

/// Reads `form`, which is the list `(head . rest)` and is not a quoted atom.
fn application<T: Term, B: Builder<T>>(
    builder: &mut B,
    head: T,
    plain: Option<PlainName>,
    rest: T,
    form: T,
    meter: &Meter,
) -> Result<B::Type> {
    if let Some(name) = plain {
        let arguments = sequence(builder, rest, PROPER_LIST, meter)?;
        return Ok(builder.plain(head, name, arguments, || form.place()));
    } else if head.is_keyword("UNION") {
        return sequence(builder, rest, PROPER_LIST, meter).map(|members| builder.union(members));
    }
    let Some(name) = &head.name() else { return Err(without_a_name(form, meter)?) };
    match name.as_str() {
        "quote" => builder.tree(quoted_literal(rest, form, meter)?),
        "tuple" if !rest.is_nil() => {
            sequence(builder, rest, PROPER_LIST, meter).map(|elements| builder.tuple(elements))
        }
        "range" | "bitstring" if list_of::<_, 2>(rest).is_some() => {
            let [first, second] =
                list_of(rest).unwrap_or([rest; 2]).map(|bound| integer(bound, meter));
            let of_pair = if name == "range" { Ty::range } else { Ty::bits };
            builder.tree(of_pair(first?, second?, form.place()))
        }
        "map" if !rest.is_nil() => map(builder, rest, form, meter),
        "lambda" => lambda(builder, rest, form, meter),
        "record" if !(rest.is_nil() && is_builtin("record", 0)) => {
            record(builder, rest, form, meter)
        }
        "call" => {
            let parts = rest.cell().and_then(|(module, rest)| Some((module, rest.cell()?)));
            let (module, (name, arguments)) =
                parts.ok_or_else(|| unexpected("(call 'module 'type argument ...)", form))?;
            remote(builder, &quoted(module)?, &quoted(name)?, arguments, form, meter)
        }
        "venn:string" => {
            match list_of(rest).map(|[only]| text_of(only, meter.budget)).transpose()? {
                Some(Some(text)) => builder.tree(fixed_list::of_text(&text, meter)?),
                _ => remote(builder, spelling::MODULE, "string", rest, form, meter),
            }
        }
        literal::EVAL => builder.tree(Ty::Integer(literal::arithmetic(form, meter)?)),
        literal::BINARY => Err(Error::syntax(
            "a binary in a type must be constant; for m bits and then any number of n-bit units, write (bitstring m n)",
        )),
        _ => match split_remote(name) {
            Some((module, name)) => remote(builder, module, name, rest, form, meter),
            None => {
                let arguments = sequence(builder, rest, PROPER_LIST, meter)?;
                Ok(builder.local(head, name, arguments, || form.place()))
            }
        },
    }
}

/// Returns the error for a list that does not start with a symbol.
#[cold]
fn without_a_name<T: Term>(form: T, meter: &Meter) -> Result<Error> {
    let is_word = |text: String| text.chars().all(|c| matches!(c, ' '..='~'));
    let advice = if text_of(form, meter.budget)?.is_some_and(is_word) {
        "for just this string, write (venn:string \"text\")"
    } else {
        "for one of several types, write (UNION type ...)"
    };
    Ok(unexpected("a type, which starts with its name", form).advising(Some(advice.into())))
}

/// Reads `form`, which is `(quote . rest)` and is not a quoted atom.
#[inline(never)]
fn quoted_literal<T: Term>(rest: T, form: T, meter: &Meter) -> Result<Ty> {
    let advice = "do not quote a type here";
    let malformed = || unexpected("a quoted atom or integer", form).advising(Some(advice.into()));
    let [literal] = list_of(rest).ok_or_else(malformed)?;
    if literal.kind() == Some(Kind::Bits) {
        return read_type(literal, meter);
    }
    Ok(Ty::Integer(integer_of(literal, meter.budget)?.ok_or_else(malformed)?))
}

#[inline(never)]
fn remote<T: Term, B: Builder<T>>(
    builder: &mut B,
    module: &str,
    name: &str,
    arguments: T,
    form: T,
    meter: &Meter,
) -> Result<B::Type> {
    if module == spelling::MODULE {
        let arguments = sequence(&mut Tree, arguments, PROPER_LIST, meter)?;
        let ty = spelling::remote(module.into(), name.into(), arguments, form.place(), meter)?;
        return builder.tree(ty);
    }
    let arguments = sequence(builder, arguments, PROPER_LIST, meter)?;
    Ok(builder.remote(module, name, arguments, || form.place()))
}

/// Reads the key of a map, and says whether it is required.
fn key<T: Term, B: Builder<T>>(builder: &mut B, form: T, meter: &Meter) -> Result<(B::Type, bool)> {
    if form.cell().is_some_and(|(head, _)| head.is_keyword("quote")) {
        return Ok((read_into(builder, form, meter)?, false));
    }
    builder.key(read_type(form, meter)?)
}

/// Reads `#M(key value ...)`.
#[inline(never)]
fn map_literal<T: Term, B: Builder<T>>(builder: &mut B, form: T, meter: &Meter) -> Result<B::Type> {
    let mut entries = try_map(form.entries().into_iter().flatten(), |(written, value)| {
        let (key, required) = key(builder, written, meter)?;
        Ok((written, Association { key, value: read_into(builder, value, meter)?, required }))
    })?;
    // The order of associations matters, and a map has no written order, so its keys decide.
    entries.sort_by(|a, b| a.0.compare(b.0));
    builder.map(entries.into_iter().map(|(_, association)| association).collect())
}

/// Reads `form`, which is `(map . parts)`.
#[inline(never)]
fn map<T: Term, B: Builder<T>>(
    builder: &mut B,
    parts: T,
    form: T,
    meter: &Meter,
) -> Result<B::Type> {
    let next = |rest: T| rest.cell().ok_or_else(|| unexpected(PROPER_LIST, parts));
    let (mut associations, mut rest) = (Vec::new(), parts);
    while !rest.is_nil() {
        let (written, after_key) = next(rest)?;
        let (key, required) = key(builder, written, meter)?;
        if after_key.is_nil() {
            return Err(unexpected("keys and values in pairs", form));
        }
        let (value, after_value) = next(after_key)?;
        associations.push(Association { key, value: read_into(builder, value, meter)?, required });
        rest = after_value;
    }
    builder.map(associations)
}

/// Reads `form`, which is `(lambda . rest)`.
#[inline(never)]
fn lambda<T: Term, B: Builder<T>>(
    builder: &mut B,
    rest: T,
    form: T,
    meter: &Meter,
) -> Result<B::Type> {
    let [parameters, result] = list_of(rest)
        .ok_or_else(|| unexpected("(lambda (argument-type ...) result-type)", form))?;
    let listed = || sequence(builder, parameters, "a list of argument types, or any", meter);
    let parameters = (!parameters.is_keyword("any")).then(listed).transpose()?;
    Limit::Arity.check(parameters.as_ref().map_or(0, |types| builder.count(types)))?;
    let result = read_into(builder, result, meter)?;
    Ok(builder.fun(parameters, result))
}

/// Reads `form`, which is `(record . rest)`.
#[inline(never)]
fn record<T: Term, B: Builder<T>>(
    builder: &mut B,
    rest: T,
    form: T,
    meter: &Meter,
) -> Result<B::Type> {
    let (name, fields) =
        rest.cell().ok_or_else(|| unexpected("(record name (field type) ...)", form))?;
    let fields = each_item(fields, "a list of fields", |field| {
        let [name, ty] = list_of(field).ok_or_else(|| unexpected("(field type)", field))?;
        Ok((name_of(name, "a field's name")?, read_into(builder, ty, meter)?))
    })?;
    Ok(builder.record(None, name_of(name, "a record's name")?, fields, || form.place()))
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

/// Returns the atom, if the list `(head . rest)` is `(quote atom)`.
#[inline(always)]
fn quoted_atom<T: Term>(head: T, rest: T) -> Option<T> {
    let [atom] = head.is_keyword("quote").then(|| list_of(rest))??;
    atom.is_atom().then_some(atom)
}

pub(super) fn quoted<T: Term>(form: T) -> Result<Name> {
    let name = form.cell().and_then(|(head, rest)| quoted_atom(head, rest)?.name());
    name.ok_or_else(|| unexpected("a quoted atom", form))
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
