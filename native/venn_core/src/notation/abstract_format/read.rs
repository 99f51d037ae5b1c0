//! Reads abstract forms into types.
//!
//! The forms are read in place through [`Term`], and may be any term at all, so every shape is
//! checked. Integer arithmetic is computed here: `1..(2 * 4)` is read as `1..8`.

use super::{ELEMENTS_READ, place, unexpected};
use crate::collect::try_map;
use crate::error::{Error, Place, Result};
use crate::limits::{Limit, Meter};
use crate::notation::INTEGER_BITS_PER_NODE;
use crate::notation::builder::{Builder, Tree};
use crate::syntax::{Association, Ty, constant, literal, spelling};
use crate::term::{self, Items, PlainName, Term, integer_of, items, list_of, tuple_of};
use crate::{Int, Name};

/// Reads one type. A handle may stand for a part of it, if the meter admits handles.
pub fn read_type<T: Term>(form: T, meter: &Meter) -> Result<Ty> {
    read_into(&mut Tree, form, meter)
}

pub(super) fn read_types<T: Term>(list: T, meter: &Meter) -> Result<Vec<Ty>> {
    sequence(&mut Tree, list, meter)
}

/// Reads one type, and returns what `builder` makes of it.
pub fn read_into<T: Term, B: Builder<T>>(
    builder: &mut B,
    form: T,
    meter: &Meter,
) -> Result<B::Type> {
    part(builder, form, meter)
}

/// Does the work of [`read_into`]. Atoms and names with no arguments are the commonest parts, so
/// they are read with no call.
#[inline(always)]
fn part<T: Term, B: Builder<T>>(builder: &mut B, form: T, meter: &Meter) -> Result<B::Type> {
    let node = Node::of(form);
    if let Some(atom) = node.and_then(|node| node.atom("atom")) {
        meter.leaf()?;
        return Ok(builder.atom(atom));
    }
    if let Some(node) = node
        && node.last.is_nil()
        && let Some(name) = node.plain_call()
    {
        meter.leaf()?;
        let none = builder.begin();
        return Ok(builder.plain(node.first, name, none, move || node.place()));
    }
    meter.node(move || match node {
        Some(node) => compound(builder, &node, meter),
        None => builder.tree(Ty::handle(form.handle().ok_or_else(|| malformed(form))?, meter)?),
    })
}

/// A tuple `{Tag, Annotation, First, ...}`.
#[derive(Clone, Copy)]
struct Node<T> {
    form: T,
    size: usize,
    tag: T,
    annotation: T,
    first: T,
    last: T,
}

impl<T: Term> Node<T> {
    #[inline(always)]
    fn of(form: T) -> Option<Self> {
        let mut elements = form.elements()?;
        let size = elements.len();
        let (tag, annotation, first) = (elements.next()?, elements.next()?, elements.next()?);
        Some(Node {
            form,
            size,
            tag,
            annotation,
            first,
            last: elements.next_back().unwrap_or(first),
        })
    }

    #[inline(always)]
    fn is(&self, tag: &'static str, size: usize) -> bool {
        self.size == size && self.tag.is_keyword(tag)
    }

    /// Returns the atom in `{Tag, _, Atom}`.
    #[inline(always)]
    fn atom(&self, tag: &'static str) -> Option<T> {
        (self.is(tag, 3) && self.first.is_atom()).then_some(self.first)
    }

    /// Describes the name in `{type | user_type, _, Name, Arguments}`, if the node is just a call.
    #[inline(always)]
    fn plain_call(&self) -> Option<PlainName> {
        let is_predefined = self.is("type", 4);
        let name = (is_predefined | self.is("user_type", 4)).then(|| self.first.plain_name())??;
        // The format's own names, such as `union`, are not built-in types. Only `binary` is both.
        let is_call = name.is_builtin(0) & (self.last.is_nil() | !self.first.is_keyword("binary"));
        (is_call | !is_predefined).then_some(name)
    }

    fn place(&self) -> Place {
        place(self.annotation)
    }
}

#[cold]
fn malformed(form: impl Term) -> Error {
    unexpected("a type in the abstract format", form)
}

/// Reads any node but an atom.
#[inline(never)]
fn compound<T: Term, B: Builder<T>>(
    builder: &mut B,
    node: &Node<T>,
    meter: &Meter,
) -> Result<B::Type> {
    let (malformed, place) = (|| malformed(node.form), || node.place());
    let placed = |error: Error| error.at(node.place());
    if node.is("type", 4) {
        predefined(builder, node, meter).map_err(placed)
    } else if node.is("user_type", 4) {
        let Some(name) = &node.first.name() else { return Err(malformed()) };
        let arguments = sequence(builder, node.last, meter)?;
        Ok(builder.local(node.first, name, arguments, place))
    } else if node.is("remote_type", 3) {
        let [module, name, arguments] = list_of(node.first).ok_or_else(malformed)?;
        let (module, name) = (name_in("atom", module)?, name_in("atom", name)?);
        if module == spelling::MODULE {
            let arguments = read_types(arguments, meter)?;
            return builder
                .tree(spelling::remote(module, name, arguments, place(), meter).map_err(placed)?);
        }
        let arguments = sequence(builder, arguments, meter)?;
        Ok(builder.remote(&module, &name, arguments, place))
    } else if let Some(atom) = node.atom("var") {
        Ok(builder.variable(atom, place))
    } else if node.is("ann_type", 3) {
        let [variable, ty] = list_of(node.first).ok_or_else(malformed)?;
        let (atom, ty) = (atom_in("var", variable)?, read_into(builder, ty, meter)?);
        Ok(builder.annotated(atom, ty))
    } else if node.tag.is_keyword("integer") || node.tag.is("char") || node.tag.is("op") {
        builder.tree(Ty::Integer(constant(node.form, meter).map_err(placed)?))
    } else if node.is("paren_type", 3) {
        let [inner] = list_of(node.first).ok_or_else(malformed)?;
        read_into(builder, inner, meter).map_err(placed)
    } else if node.is("value", 3) {
        builder.tree(literal::of_bitstring(node.first, meter)?.ok_or_else(malformed)?)
    } else {
        Err(malformed())
    }
}

#[inline(always)]
fn sequence<T: Term, B: Builder<T>>(builder: &mut B, list: T, meter: &Meter) -> Result<B::Types> {
    let mut types = builder.begin();
    if !list.is_nil() {
        push_all(builder, &mut types, list, meter)?;
    }
    Ok(types)
}

fn push_all<T: Term, B: Builder<T>>(
    builder: &mut B,
    types: &mut B::Types,
    list: T,
    meter: &Meter,
) -> Result<()> {
    let mut rest = list;
    while !rest.is_nil() {
        let (form, tail) = rest.cell().ok_or_else(|| term::unexpected("a list of types", list))?;
        let ty = part(builder, form, meter)?;
        builder.push(types, ty);
        rest = tail;
    }
    Ok(())
}

/// Returns the atom in `{atom, _, Name}` or `{var, _, Name}`, whichever `tag` asks for.
#[inline(always)]
fn atom_in<T: Term>(tag: &'static str, form: T) -> Result<T> {
    let atom = Node::of(form).and_then(|node| node.atom(tag));
    atom.ok_or_else(|| unexpected(if tag == "var" { "a variable" } else { "an atom" }, form))
}

/// Works like [`atom_in`], but returns the atom's name.
#[inline(always)]
pub(super) fn name_in<T: Term>(tag: &'static str, form: T) -> Result<Name> {
    Ok(atom_in(tag, form)?.name().unwrap_or_default())
}

/// Returns the arguments in `{type, _, Name, Arguments}`, if the form has that name.
#[inline(always)]
pub(super) fn tagged<T: Term>(name: &'static str, form: T) -> Option<T> {
    let [tag, _, own, arguments] = tuple_of(form)?;
    (tag.is_keyword("type") && own.is_keyword(name)).then_some(arguments)
}

/// Reads `{type, _, Name, Arguments}`.
#[inline(always)]
fn predefined<T: Term, B: Builder<T>>(
    builder: &mut B,
    node: &Node<T>,
    meter: &Meter,
) -> Result<B::Type> {
    let (atom, arguments) = (node.first, node.last);
    let (malformed, place) = (|| malformed(node.form), || node.place());
    if atom.is_keyword("union") {
        return sequence(builder, arguments, meter).map(|members| builder.union(members));
    } else if atom.is_keyword("tuple") && !arguments.is_keyword("any") {
        return sequence(builder, arguments, meter).map(|elements| builder.tuple(elements));
    } else if let Some(name) = node.plain_call() {
        return sequence(builder, arguments, meter)
            .map(|arguments| builder.plain(atom, name, arguments, place));
    }
    let Some(name) = &atom.name() else { return Err(malformed()) };
    match name.as_str() {
        "tuple" | "map" if arguments.is_keyword("any") => {
            let none = builder.begin();
            Ok(builder.local(atom, name, none, place))
        }
        "map" => map(builder, arguments, meter),
        "range" | "binary" if !arguments.is_nil() => {
            let [first, second] = list_of(arguments).ok_or_else(malformed)?;
            let (first, second) = (constant(first, meter)?, constant(second, meter)?);
            let of_pair = if name == "range" { Ty::range } else { Ty::bits };
            builder.tree(of_pair(first, second, place()))
        }
        "fun" if arguments.is_nil() => builder.tree(Ty::AnyFun),
        "fun" => fun(builder, node, meter),
        "record" if !arguments.is_nil() => record(builder, node, meter),
        "bounded_fun" => Err(Error::syntax("constraints belong in a spec, not in a type")),
        "product" | "constraint" | "field_type" | "map_field_assoc" | "map_field_exact" => {
            Err(malformed())
        }
        _ => {
            let arguments = sequence(builder, arguments, meter)?;
            Ok(builder.local(atom, name, arguments, place))
        }
    }
}

#[inline(never)]
fn map<T: Term, B: Builder<T>>(builder: &mut B, fields: T, meter: &Meter) -> Result<B::Type> {
    let associations = try_map(items(fields, "a list of associations", meter)?, |field| {
        let exact = tagged("map_field_exact", field);
        let pair = exact.or_else(|| tagged("map_field_assoc", field)).and_then(list_of);
        let [key, value] = pair.ok_or_else(|| unexpected("an association", field))?;
        let (key, is_marked) = match Node::of(key).and_then(|node| node.atom("atom")) {
            Some(atom) => meter.leaf().map(|()| (builder.atom(atom), false))?,
            None => builder.key(read_type(key, meter)?)?,
        };
        let value = read_into(builder, value, meter)?;
        Ok(Association { key, value, required: is_marked || exact.is_some() })
    })?;
    builder.map(associations)
}

#[inline(never)]
fn fun<T: Term, B: Builder<T>>(builder: &mut B, node: &Node<T>, meter: &Meter) -> Result<B::Type> {
    let [parameters, result] = list_of(node.last).ok_or_else(|| malformed(node.form))?;
    let parameters = match (tagged("product", parameters), tuple_of(parameters)) {
        (Some(product), _) => Some(sequence(builder, product, meter)?),
        (_, Some([tag, _, any])) if tag.is("type") && any.is("any") => None,
        _ => return Err(malformed(node.form)),
    };
    Limit::Arity.check(parameters.as_ref().map_or(0, |types| builder.count(types)))?;
    let result = read_into(builder, result, meter)?;
    Ok(builder.fun(parameters, result))
}

#[inline(never)]
fn record<T: Term, B: Builder<T>>(
    builder: &mut B,
    node: &Node<T>,
    meter: &Meter,
) -> Result<B::Type> {
    let (name, fields) = node.last.cell().ok_or_else(|| malformed(node.form))?;
    let fields = try_map(items(fields, "a list of fields", meter)?, |field| {
        let pair = tagged("field_type", field).and_then(list_of);
        let [name, ty] = pair.ok_or_else(|| unexpected("a field's type", field))?;
        Ok((name_in("atom", name)?, read_into(builder, ty, meter)?))
    })?;
    let qualified = tuple_of(name).filter(|[tag, _, _]| tag.is_keyword("tuple"));
    let (module, name) = match qualified.and_then(|[_, _, names]| list_of(names)) {
        Some([module, name]) => (Some(name_in("atom", module)?), name),
        None => (None, name),
    };
    Ok(builder.record(module, name_in("atom", name)?, fields, || node.place()))
}

/// Computes an integer expression.
fn constant<T: Term>(form: T, meter: &Meter) -> Result<Int> {
    let malformed = || unexpected("an integer or integer arithmetic", form);
    let operand = |form| meter.node(|| constant(form, meter));
    let parts: Items<T> = form.elements().ok_or_else(malformed)?.take(ELEMENTS_READ).collect();
    match &parts[..] {
        [tag, _, value] if tag.is_keyword("integer") || tag.is("char") => {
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
