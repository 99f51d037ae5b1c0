//! Writes types as Common Lisp specifiers. A part that Lisp has no specifier for goes inside `(lfe
//! ...)`.
//!
//! A lossy conversion approximates only those parts. The writer tracks a [`Direction`], which it
//! reverses in the contravariant places: a fun's arguments and the operand of `not`.
//!
//! ```text
//! a | b | 1..9     (or (member a b) (integer 1 9))
//! pid()            (lfe (pid))
//! ```

use std::borrow::Cow;

use itertools::Itertools;

use crate::Int;
use crate::budget::deeper;
use crate::collect::try_map;
use crate::error::{Problem, Result};
use crate::limits::Meter;
use crate::notation::{Options, lfe};
use crate::syntax::{Association, Spelling, Ty, literal};
use crate::term::{Data, Style, Term, Value};
use crate::widen::{Direction, Target, approximate};

/// A node is tried against many patterns, and its form is allocated.
const NODE_STEPS: usize = 8;

/// Comparing two nodes makes a shallow copy of each.
const COMPARISON_STEPS: usize = 4;

/// Writes one type.
pub fn write_type(ty: &Ty, options: Options, meter: &Meter) -> Result<Value> {
    Writer { options, meter }.ty(ty, Direction::Wider)
}

/// Writes a closed range of floats. A bound is shown as open where that is shorter, as `(1.0)` is
/// than `0.9999999999999999`.
pub fn float_range(low: f64, high: f64) -> Value {
    let number = |float: f64| Value::from(Data::Float(float));
    let bound = |closed: f64, open: f64| match open {
        _ if open.is_infinite() => Value::atom("*"),
        _ if format!("{open:?}").len() < format!("{closed:?}").len() => {
            // Adding 0.0 turns -0.0 into 0.0.
            Value::list([number(open + 0.0)])
        }
        _ => number(closed),
    };
    if low == high {
        return Value::form("eql", [number(low)]);
    }
    Value::form("float", [bound(low, low.next_down()), bound(high, high.next_up())])
}

fn integers(low: Option<Int>, high: Option<Int>) -> Value {
    Value::form(
        "integer",
        [low, high].map(|bound| bound.map_or_else(|| Value::atom("*"), Value::integer)),
    )
}

/// Returns the first and last integer of a range or a singleton.
fn bounds(ty: &Ty) -> Option<(&Int, &Int)> {
    match ty {
        Ty::Integer(only) => Some((only, only)),
        Ty::Range(bounds) => Some((&bounds[0], &bounds[1])),
        _ => None,
    }
}

/// Makes `(operator ...)`, and flattens it: `(or a (or b c))` = `(or a b c)`, and `(or a)` = `a`.
fn spliced(operator: &str, operands: impl IntoIterator<Item = Value>) -> Value {
    let mut flat = Vec::new();
    for operand in operands {
        match &operand.data {
            Data::List(parts) if parts[0].view().is(operator) => {
                flat.extend_from_slice(&parts[1..parts.len() - 1])
            }
            _ => flat.push(operand),
        }
    }
    if flat.len() == 1 { flat.remove(0) } else { Value::form(operator, flat) }
}

struct Writer<'a> {
    options: Options,
    meter: &'a Meter<'a>,
}

impl Writer<'_> {
    fn ty(&self, ty: &Ty, direction: Direction) -> Result<Value> {
        self.meter.budget.spend(NODE_STEPS)?;
        if let Some(specifier) = deeper(|| self.native(ty, direction))? {
            return Ok(specifier);
        }
        let form = match self.options.is_lossy {
            true => {
                lfe::write_type(&approximate(ty, Target::Lfe, direction, self.meter)?, self.meter)
            }
            false => lfe::write_type(ty, self.meter),
        };
        form.map(|form| Value::form("lfe", [form])).map_err(|error| match error.problem() {
            Problem::Inexpressible { .. } => crate::notation::inexpressible("cl", ty, self.meter),
            _ => error,
        })
    }

    /// Returns Lisp's own specifier for the outermost node of `ty`, if there is one.
    fn native(&self, ty: &Ty, direction: Direction) -> Result<Option<Value>> {
        let same = |part: &Ty| self.ty(part, direction);
        if let Some((name, arguments)) = ty.as_builtin() {
            return self.builtin(name, arguments, direction);
        }
        if let Some(spelling) = ty.spelling() {
            return self.spelling(spelling, direction);
        }
        Ok(Some(match ty {
            Ty::Annotated(_, inner) if self.options.is_lossy => same(inner)?,
            Ty::Range(bounds) => integers(Some(bounds[0].clone()), Some(bounds[1].clone())),
            Ty::Floats(low, high) => float_range(*low, *high),
            // The reader takes only a size that fits a machine integer.
            Ty::Bits(sizes) if sizes[1] == Int::ZERO && sizes[0].bits() < 63 => {
                Value::form("bit-vector", [Value::integer(sizes[0].clone())])
            }
            Ty::Union(members) => self.union(members, direction)?,
            Ty::TupleOf(element) => Value::form("vector", [same(element)?]),
            Ty::Tuple(elements) if elements.len() > 1 && self.are_equal(elements)? => {
                Value::form("vector", [same(&elements[0])?, Value::integer(elements.len())])
            }
            Ty::Tuple(elements) if elements.len() == 1 => {
                Value::form("vector", [same(&elements[0])?, Value::integer(1)])
            }
            Ty::Map(associations) if associations.iter().any(|a| !a.required) => {
                match &associations[..] {
                    [Association { key, value, .. }] => {
                        Value::form("hash-table-of", [same(key)?, same(value)?])
                    }
                    [
                        Association { key: Ty::Atom(key), value: Ty::Atom(module), required: true },
                        others,
                    ] if key == "__struct__"
                        && others.key.is_builtin("any")
                        && others.value.is_builtin("any") =>
                    {
                        Value::form("struct", [Value::atom(module.clone())])
                    }
                    _ => return Ok(None),
                }
            }
            Ty::AnyFun => Value::atom("function"),
            Ty::Fun(None, result) => Value::form("function", [Value::atom("*"), same(result)?]),
            Ty::Fun(Some(arguments), result) => {
                let arguments =
                    try_map(arguments, |argument| self.ty(argument, direction.reversed()))?;
                Value::form("function", [Value::list(arguments), same(result)?])
            }
            Ty::Specifier(specifier) if specifier.arguments.is_empty() => {
                Value::atom(specifier.name.clone())
            }
            Ty::Specifier(specifier) => specifier.to_value(),
            _ => return Ok(literal::to_value(ty).map(|value| Value::form("eql", [value]))),
        }))
    }

    /// Compares node by node, as a long string's type is too deep for `==`.
    fn are_equal(&self, types: &[Ty]) -> Result<bool> {
        let mut pending = types.iter().tuple_windows::<(_, _)>().collect_vec();
        while let Some((a, b)) = pending.pop() {
            self.meter.budget.spend(COMPARISON_STEPS)?;
            let outermost = |ty: &Ty| ty.map_children(|_| Ok(Ty::AnyFun));
            if outermost(a)? != outermost(b)? {
                return Ok(false);
            }
            pending.extend(a.children().into_iter().zip(b.children()));
        }
        Ok(true)
    }

    /// Writes a union. Each run of atoms and integers becomes one `(member ...)`.
    fn union(&self, members: &[Ty], direction: Direction) -> Result<Value> {
        let is_singleton = |ty: &Ty| matches!(ty, Ty::Atom(_) | Ty::Integer(_));
        let runs = members.chunk_by(|a, b| is_singleton(a) && is_singleton(b));
        let operands = try_map(runs, |run| match run {
            [only] => self.ty(only, direction),
            _ => Ok(Value::form("member", run.iter().filter_map(literal::to_value))),
        })?;
        Ok(spliced("or", operands))
    }

    fn spelling(&self, spelling: Spelling, direction: Direction) -> Result<Option<Value>> {
        let same = |part: &Ty| self.ty(part, direction);
        Ok(Some(match spelling {
            Spelling::Both(a, b) => spliced("and", [same(a)?, same(b)?]),
            Spelling::Cons(head, tail) if head.is_builtin("any") && tail.is_builtin("any") => {
                Value::atom("cons")
            }
            Spelling::Cons(head, tail) => match self.string_length(head, tail)? {
                Some(length) => Value::form("string", [Value::integer(length)]),
                None => Value::form("cons", [same(head)?, same(tail)?]),
            },
            Spelling::Rec(name, body) => match self.array_element(name, body)? {
                Some(element) => Value::form("array", [same(&element)?]),
                None => return Ok(None),
            },
            Spelling::Without(kept, removed) => match bounds(removed) {
                // pos_integer() \ 1..H = (integer H+1 *)
                Some((low, high)) if kept.is_builtin("pos_integer") && *low == Int::from(1) => {
                    integers(Some(high + 1), None)
                }
                // neg_integer() \ L..-1 = (integer * L-1)
                Some((low, high)) if kept.is_builtin("neg_integer") && *high == Int::from(-1) => {
                    integers(None, Some(low - 1))
                }
                // A \ B = (and A (not B)), any() \ B = (not B), and Lisp's `atom` is (not cons).
                _ => match self.ty(removed, direction.reversed())? {
                    removed if !kept.is_builtin("any") => {
                        spliced("and", [same(kept)?, Value::form("not", [removed])])
                    }
                    removed if removed.view().is("cons") => Value::atom("atom"),
                    removed => Value::form("not", [removed]),
                },
            },
            _ => return Ok(None),
        }))
    }

    /// Returns the number of cells, if each holds `char()` and they make a proper list.
    fn string_length<'t>(&self, mut head: &'t Ty, mut tail: &'t Ty) -> Result<Option<usize>> {
        let mut length = 1;
        while head.is_builtin("char") {
            self.meter.budget.spend(1)?;
            let Some(Spelling::Cons(next, rest)) = tail.spelling() else {
                return Ok(tail.is_builtin("nil").then_some(length));
            };
            (head, tail, length) = (next, rest, length + 1);
        }
        Ok(None)
    }

    /// Returns `E`, if the recursive type is `A = {E, ...} | {A, ...}` and `E` does not refer to
    /// `A`. That is an array of any rank.
    fn array_element<'t>(&self, name: &str, body: &'t Ty) -> Result<Option<Cow<'t, Ty>>> {
        let is_itself =
            |ty: &Ty| matches!(ty.spelling(), Some(Spelling::Itself(own)) if own == name);
        let ranks = if let Ty::Union(ranks) = body { ranks } else { std::slice::from_ref(body) };
        let element = match ranks {
            [Ty::TupleOf(row)] if is_itself(row) => return Ok(Some(Cow::Owned(Ty::none()))),
            [Ty::TupleOf(element), Ty::TupleOf(row)] if is_itself(row) => &**element,
            [Ty::TupleOf(row), Ty::TupleOf(element)] if is_itself(row) => &**element,
            _ => return Ok(None),
        };
        let mut pending = vec![element];
        while let Some(part) = pending.pop() {
            self.meter.budget.spend(1)?;
            match part.spelling() {
                _ if is_itself(part) => return Ok(None),
                Some(Spelling::Rec(inner, _)) if inner == name => {}
                _ => pending.extend(part.children()),
            }
        }
        Ok(Some(Cow::Borrowed(element)))
    }

    /// Returns the specifier for a built-in type, if Lisp has one.
    fn builtin(&self, name: &str, arguments: &[Ty], direction: Direction) -> Result<Option<Value>> {
        let list = || {
            let element =
                arguments.first().map_or(Ok(Value::atom("t")), |ty| self.ty(ty, direction));
            element.map(|element| Value::form("list-of", [element]))
        };
        let symbol = match (name, arguments) {
            ("list", _) => return list().map(Some),
            ("nonempty_list", _) => {
                return Ok(Some(Value::form("and", [Value::atom("cons"), list()?])));
            }
            ("non_neg_integer", _) => return Ok(Some(integers(Some(Int::ZERO), None))),
            ("pos_integer", _) => return Ok(Some(integers(Some(1.into()), None))),
            ("neg_integer", _) => return Ok(Some(integers(None, Some((-1).into())))),
            ("byte", _) => return Ok(Some(Value::form("unsigned-byte", [Value::integer(8)]))),
            ("none", _) => return Ok(Some(Value::atom("nil").styled(Style::Bare))),
            ("integer" | "float" | "number" | "boolean" | "string" | "function", _) => name,
            ("any" | "term", _) => "t",
            ("atom", _) => "symbol",
            ("nil", _) => "null",
            ("char", _) => "character",
            ("tuple", _) => "vector",
            ("map", _) => "hash-table",
            ("bitstring", _) => "bit-vector",
            ("maybe_improper_list", []) => "list",
            ("nonempty_maybe_improper_list", []) => "cons",
            _ => return Ok(None),
        };
        Ok(Some(Value::atom(symbol)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::sexpr::Dialect;
    use crate::notation::testing::{EXACT, LOSSY, lfe_type, line, metered};

    fn written(lfe: &str, options: Options) -> String {
        line(&metered(|meter| write_type(&lfe_type(lfe), options, meter)).unwrap(), Dialect::Lisp)
    }

    #[test]
    fn lisp_specifiers_are_used_where_they_exist() {
        assert_eq!(written("(UNION 'a 'b (range 1 9))", EXACT), "(or (member a b) (integer 1 9))");
        assert_eq!(written("#((atom) (atom))", EXACT), "(vector symbol 2)");
        assert_eq!(written("(venn:without (pos_integer) (range 1 9))", EXACT), "(integer 10 *)");
        assert_eq!(written("(pid)", EXACT), "(lfe (pid))");
    }

    #[test]
    fn a_lossy_conversion_narrows_arguments_and_widens_results() {
        let part = "#(1 (venn:without (atom) 'a))";
        assert_eq!(
            written(&format!("(lambda ({part}) {part})"), LOSSY),
            "(function ((lfe #(1 (none)))) (lfe #(1 (atom))))"
        );
    }

    #[test]
    fn a_float_bound_is_open_where_that_is_shorter() {
        assert_eq!(
            line(&float_range(0.5, 1f64.next_down()), Dialect::Lisp),
            "(float 0.5d0 (1.0d0))"
        );
    }
}
