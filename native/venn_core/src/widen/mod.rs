//! `lossy`: the nearest type that needs no `venn:` spelling.
//!
//! The result holds every term of the original. So a part that stands under a fun's arguments
//! or a negation is narrowed instead. [`names`] prepares a tree for what its named types need.

pub mod names;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::budget::deeper;
use crate::collect::try_map;
use crate::error::{Place, Result};
use crate::limits::{Limit, Meter};
use crate::syntax::{Association, Home, Item, Spelling, Ty, lfe_names, literal};
use crate::term::Data;
use crate::{Int, Name};

#[derive(Clone, Copy, PartialEq)]
pub enum Target {
    Erlang,
    /// Has neither `:=` nor annotations, and reserves some names.
    Lfe,
}

#[derive(Clone, Copy, PartialEq)]
pub enum Direction {
    Wider,
    Narrower,
}

impl Direction {
    pub fn reversed(self) -> Direction {
        if self == Direction::Wider { Direction::Narrower } else { Direction::Wider }
    }

    /// `upper` when widening. Nothing is always a lower bound.
    pub fn bound(self, upper: Ty) -> Ty {
        if self == Direction::Wider { upper } else { Ty::none() }
    }
}

pub fn widen(ty: &Ty, target: Target, meter: &Meter) -> Result<Ty> {
    approximate(ty, target, Direction::Wider, meter)
}

pub fn approximate(ty: &Ty, target: Target, direction: Direction, meter: &Meter) -> Result<Ty> {
    Widener { target, meter }.ty(ty, direction)
}

/// A declaration for Erlang's compiler, which refuses a variable that stands only once unless it
/// starts with `_`. Widening may drop its other uses.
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

fn names_for_lone<'a>(
    binders: impl IntoIterator<Item = &'a Name>,
    types: impl IntoIterator<Item = &'a Ty>,
    meter: &Meter,
) -> Result<FxHashMap<Name, Name>> {
    let uses = types
        .into_iter()
        .flat_map(Ty::walk)
        .filter_map(|ty| if let Ty::Variable(name, _) = ty { Some(name) } else { None });
    let counts = binders.into_iter().chain(uses).counts();
    let mut names = FxHashMap::default();
    for (&name, _) in counts.iter().filter(|(name, count)| **count == 1 && !name.starts_with('_')) {
        let mut free = name.clone();
        while counts.contains_key(&free) {
            meter.budget.spend(4)?;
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
        self.meter.budget.spend(2)?;
        let same = |part: &Ty| deeper(|| self.ty(part, direction));
        if let Some(spelling) = ty.spelling() {
            return Ok(match spelling {
                Spelling::Both(kept, _) | Spelling::Without(kept, _) => {
                    direction.bound(same(kept)?)
                }
                Spelling::Cons(head, tail) => {
                    direction.bound(list_around(same(head)?, same(tail)?, self.meter)?)
                }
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

    fn map(&self, associations: &[Association], direction: Direction) -> Result<Ty> {
        let same = |part: &Ty| deeper(|| self.ty(part, direction));
        let keeps_required = self.target == Target::Erlang;
        let changed = try_map(associations, |a| {
            let required = a.required && keeps_required;
            Ok(Association { key: same(&a.key)?, value: same(&a.value)?, required })
        })?;
        // A key that changes takes keys from the associations after it, or leaves keys to them.
        let shadows = associations.iter().rev().skip(1).any(|a| !is_exact(&a.key, self.target));
        let drops_required = !keeps_required && associations.iter().any(|a| a.required);
        Ok(match direction {
            Direction::Narrower if shadows || drops_required => Ty::none(),
            Direction::Wider if shadows => {
                let (keys, values) = changed.into_iter().map(|a| (a.key, a.value)).unzip();
                let (key, value) = (Ty::union(keys), Ty::union(values));
                Ty::Map(vec![Association { key, value, required: false }])
            }
            _ => Ty::Map(changed),
        })
    }
}

/// Whether widening leaves the set as it is, given that names keep theirs.
fn is_exact(ty: &Ty, target: Target) -> bool {
    ty.walk().all(|part| is_exact_node(part, target))
}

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

/// A list type that holds `[head | tail]`.
fn list_around(head: Ty, tail: Ty, meter: &Meter) -> Result<Ty> {
    Ok(match tail.as_builtin() {
        Some(("nil", [])) => Ty::applied("nonempty_list", vec![head]),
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
