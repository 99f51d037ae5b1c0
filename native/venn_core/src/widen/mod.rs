//! Computes, for the option `lossy`, a supertype that needs no `venn:` spelling.
//!
//! The tree is rewritten in one pass, in a [`Direction`]. The invariant is `narrower(T) <: T <:
//! wider(T)`. A covariant part keeps the direction, and a fun's arguments, which are contravariant,
//! reverse it. A part that the target cannot express becomes a supertype when widening, and
//! `none()` when narrowing.
//!
//! ```text
//! venn:without(atom(), ok)                  atom()
//! fun((venn:without(atom(), ok)) -> ok)     fun((none()) -> ok)
//! ```
//!
//! The pass does not look up named types. It assumes that each keeps its set and is covariant in
//! its arguments, and [`names`] first rewrites the uses for which that is false.

pub mod names;

use std::collections::HashMap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::budget::deeper;
use crate::collect::try_map;
use crate::error::{Place, Result};
use crate::limits::{Limit, Meter};
use crate::syntax::{Association, Home, Item, Spelling, Ty, lfe_names, literal};
use crate::term::Data;
use crate::{Int, Name};

/// Rewriting a node copies it. Like the other weights here, this is a rough relative cost.
const NODE_STEPS: usize = 2;

/// Trying a name formats it and hashes it.
const NAME_STEPS: usize = 4;

/// The language whose standard types the result may use.
#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Erlang,
    /// LFE has neither `:=` nor annotations, and reserves some names.
    Lfe,
}

/// This says whether the result must be a supertype or a subtype of the original.
#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Wider,
    Narrower,
}

impl Direction {
    pub fn reversed(self) -> Direction {
        if self == Direction::Wider { Direction::Narrower } else { Direction::Wider }
    }

    /// Returns `upper` when widening, and when narrowing `none()`, which is a subtype of every
    /// type.
    pub fn bound(self, upper: Ty) -> Ty {
        if self == Direction::Wider { upper } else { Ty::none() }
    }
}

/// Returns a supertype of `ty` that `target` can write with no spelling.
pub fn widen(ty: &Ty, target: Target, meter: &Meter) -> Result<Ty> {
    approximate(ty, target, Direction::Wider, meter)
}

/// Returns a supertype or a subtype of `ty` that `target` can write with no spelling.
pub fn approximate(ty: &Ty, target: Target, direction: Direction, meter: &Meter) -> Result<Ty> {
    Widener { target, meter }.ty(ty, direction)
}

/// Widens a declaration for Erlang's compiler. Widening may leave a variable with only one
/// occurrence, which the compiler refuses unless its name starts with `_`, so those are renamed.
pub fn widen_for_erlang(item: &Item, meter: &Meter) -> Result<Item> {
    let mut item = item.map_types(|ty| widen(ty, Target::Erlang, meter))?;
    match &mut item {
        Item::Type(declared) => {
            let names = names_for_lone(&declared.parameters, [&declared.body], meter)?;
            declared.parameters.iter_mut().for_each(|name| *name = new_name(name, &names));
            declared.body = renamed(&declared.body, &names)?;
        }
        Item::Spec(spec) | Item::Callback(spec) => {
            for clause in &mut spec.clauses {
                let binders = clause.constraints.iter().map(|(name, _)| name);
                let names = names_for_lone(binders, clause.types(), meter)?;
                *clause = clause.map_types(|ty| renamed(ty, &names))?;
                clause.constraints.iter_mut().for_each(|(name, _)| *name = new_name(name, &names));
            }
        }
        _ => {}
    }
    Ok(item)
}

/// Counts the occurrences of each variable, as a binder or in a type.
pub fn variable_counts<'a>(
    binders: impl IntoIterator<Item = &'a Name>,
    types: impl IntoIterator<Item = &'a Ty>,
) -> HashMap<&'a Name, usize> {
    let uses = types
        .into_iter()
        .flat_map(Ty::walk)
        .filter_map(|ty| if let Ty::Variable(name, _) = ty { Some(name) } else { None });
    binders.into_iter().chain(uses).counts()
}

/// Chooses an unused name that starts with `_` for each variable that occurs only once.
fn names_for_lone<'a>(
    binders: impl IntoIterator<Item = &'a Name>,
    types: impl IntoIterator<Item = &'a Ty>,
    meter: &Meter,
) -> Result<FxHashMap<Name, Name>> {
    let counts = variable_counts(binders, types);
    let mut names = FxHashMap::default();
    for (&name, _) in counts.iter().filter(|(name, count)| **count == 1 && !name.starts_with('_')) {
        let mut free = name.clone();
        while counts.contains_key(&free) {
            meter.budget.spend(NAME_STEPS)?;
            free = format!("_{free}").into();
        }
        let fits = free.chars().count() <= Limit::AtomLength.max();
        names.insert(name.clone(), if fits { free } else { "_".into() });
    }
    Ok(names)
}

fn new_name(name: &Name, names: &FxHashMap<Name, Name>) -> Name {
    names.get(name).unwrap_or(name).clone()
}

fn renamed(ty: &Ty, names: &FxHashMap<Name, Name>) -> Result<Ty> {
    match ty {
        Ty::Variable(name, place) => Ok(Ty::Variable(new_name(name, names), *place)),
        _ => ty.map_children(|part| renamed(part, names)),
    }
}

struct Widener<'a> {
    target: Target,
    meter: &'a Meter<'a>,
}

impl Widener<'_> {
    fn ty(&self, ty: &Ty, direction: Direction) -> Result<Ty> {
        self.meter.budget.spend(NODE_STEPS)?;
        let same = |part: &Ty| deeper(|| self.ty(part, direction));
        if let Some(spelling) = ty.spelling() {
            return Ok(match spelling {
                // A & B <: A, and A \ B <: A.
                Spelling::Both(kept, _) | Spelling::Without(kept, _) => {
                    direction.bound(same(kept)?)
                }
                Spelling::Cons(head, tail) => {
                    direction.bound(enclosing_list(same(head)?, same(tail)?, self.meter)?)
                }
                // A recursive type equals its body, in which each use of itself lies between none()
                // and any(). The other two spellings denote the same set as `inner`.
                Spelling::Rec(_, inner)
                | Spelling::Required(inner)
                | Spelling::Qualified(_, inner) => same(inner)?,
                Spelling::Itself(_) => direction.bound(Ty::any()),
            });
        }
        let in_lfe = self.target == Target::Lfe;
        Ok(match ty {
            Ty::Annotated(_, inner) if in_lfe => same(inner)?,
            Ty::AnyFun if in_lfe => Ty::builtin("function"),
            Ty::Call(call)
                if in_lfe
                    && !matches!(call.home, Home::Remote(_))
                    && lfe_names::is_reserved(&call.name, call.arguments.len()) =>
            {
                direction.bound(Ty::any())
            }
            Ty::Record(record) if in_lfe && record.module.is_some() => direction.bound(Ty::any()),
            Ty::Fun(Some(arguments), result) => {
                let arguments =
                    try_map(arguments, |part| deeper(|| self.ty(part, direction.reversed())))?;
                Ty::Fun(Some(arguments), Box::new(same(result)?))
            }
            Ty::Map(associations) => self.map(associations, direction)?,
            Ty::Floats(..) => direction.bound(Ty::builtin("float")),
            Ty::TupleOf(_) => direction.bound(Ty::builtin("tuple")),
            Ty::Specifier(_) => direction.bound(Ty::any()),
            Ty::Literal(value) => match &value.data {
                Data::Bits(bits) => {
                    direction.bound(Ty::bits(bits.size.clone(), Int::ZERO, Place::default()))
                }
                _ => same(&literal::to_type(value.view(), self.meter)?)?,
            },
            _ => ty.map_children(same)?,
        })
    }

    /// Approximates a map type. A key uses the first association whose key type matches it, so
    /// changing any key type but the last also changes what the later associations apply to.
    fn map(&self, associations: &[Association], direction: Direction) -> Result<Ty> {
        let same = |part: &Ty| deeper(|| self.ty(part, direction));
        let keeps_required = self.target == Target::Erlang;
        let changed = try_map(associations, |a| {
            let required = a.required && keeps_required;
            Ok(Association { key: same(&a.key)?, value: same(&a.value)?, required })
        })?;
        // Such a change could move a key to an association with a smaller value type.
        let shadows = associations.iter().rev().skip(1).any(|a| !is_exact(&a.key, self.target));
        let drops_required = !keeps_required && associations.iter().any(|a| a.required);
        Ok(match direction {
            Direction::Narrower if shadows || drops_required => Ty::none(),
            // #{K1 => V1, K2 => V2} <: #{K1 | K2 => V1 | V2}, and likewise with `:=`.
            Direction::Wider if shadows => {
                let (keys, values) = changed.into_iter().map(|a| (a.key, a.value)).unzip();
                let (key, value) = (Ty::union(keys), Ty::union(values));
                Ty::Map(vec![Association { key, value, required: false }])
            }
            _ => Ty::Map(changed),
        })
    }
}

/// Returns whether widening leaves the set of `ty` as it is, given that named types keep theirs.
fn is_exact(ty: &Ty, target: Target) -> bool {
    ty.walk().all(|part| is_exact_node(part, target))
}

/// Returns the same as [`is_exact`], for the outermost node alone.
fn is_exact_node(ty: &Ty, target: Target) -> bool {
    let in_lfe = target == Target::Lfe;
    !match ty {
        Ty::Floats(..) | Ty::TupleOf(_) | Ty::Specifier(_) | Ty::Literal(_) => true,
        Ty::Record(record) => in_lfe && record.module.is_some(),
        Ty::Map(associations) => in_lfe && associations.iter().any(|a| a.required),
        Ty::Call(call) if !matches!(call.home, Home::Remote(_)) => {
            in_lfe && lfe_names::is_reserved(&call.name, call.arguments.len())
        }
        _ => ty.spelling().is_some(),
    }
}

/// Returns a list type that is a supertype of `[head | tail]`.
fn enclosing_list(head: Ty, tail: Ty, meter: &Meter) -> Result<Ty> {
    Ok(match tail.as_builtin() {
        Some(("nil", [])) => Ty::applied("nonempty_list", vec![head]),
        // [H | list(E)] <: nonempty_list(H | E)
        Some(("list" | "nonempty_list", [element])) => {
            let mut members = if let Ty::Union(members) = element {
                members.clone()
            } else {
                vec![element.clone()]
            };
            meter.budget.spend(members.len())?;
            if !members.contains(&head) {
                members.insert(0, head);
            }
            Ty::applied("nonempty_list", vec![Ty::union(members)])
        }
        _ => Ty::builtin("nonempty_maybe_improper_list"),
    })
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::budget::{BUILD_STEPS, Budget};

    fn widened(ty: &Ty) -> Ty {
        widen(ty, Target::Erlang, &Meter::new(&Budget::new(BUILD_STEPS))).unwrap()
    }

    fn atom_but_ok() -> Ty {
        Ty::builtin("atom").without(Ty::Atom("ok".into()))
    }

    #[test]
    fn arguments_are_narrowed_and_results_are_widened() {
        let fun = |argument, result| Ty::Fun(Some(vec![argument]), Box::new(result));
        assert_eq!(
            widened(&fun(atom_but_ok(), atom_but_ok())),
            fun(Ty::none(), Ty::builtin("atom"))
        );
    }

    #[test]
    fn a_widened_key_merges_with_the_associations_after_it() {
        let optional = |key, value| Association { key, value, required: false };
        let [atom, any, pid, port] = ["atom", "any", "pid", "port"].map(Ty::builtin);
        let map = Ty::Map(vec![
            optional(atom_but_ok(), pid.clone()),
            optional(any.clone(), port.clone()),
        ]);
        let merged = optional(Ty::union(vec![atom, any]), Ty::union(vec![pid, port]));
        assert_eq!(widened(&map), Ty::Map(vec![merged]));
    }
}
