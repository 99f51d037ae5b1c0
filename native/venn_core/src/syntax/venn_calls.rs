//! The remote types of `venn` that stay calls in the tree, such as `venn:both(A, B)`.
//!
//! Erlang has no syntax for intersection, difference, a single list cell or anonymous recursion. A
//! *spelling* writes one as a call to a type of the module `venn`, which the compilers accept. This
//! file builds such calls, and [`Ty::spelling`] recognises them.
//!
//! ```text
//! venn:rec(t, nil | {venn:self(t)})    is    Spelling::Rec(t, nil | {Spelling::Itself(t)})
//! ```

use super::{Home, Ty};
use crate::Name;
use crate::error::Place;

/// The module that every spelling names.
pub const MODULE: &str = "venn";

/// A view of a call to one of the types of `venn`.
pub enum Spelling<'a> {
    /// `venn:both(A, B)` is `A ∩ B`.
    Both(&'a Ty, &'a Ty),
    /// `venn:without(A, B)` is `A \ B`.
    Without(&'a Ty, &'a Ty),
    /// `venn:cons(Head, Tail)` is one list cell.
    Cons(&'a Ty, &'a Ty),
    /// `venn:rec(name, Body)` is a recursive type, which `Body` refers to as `venn:self(name)`.
    Rec(&'a Name, &'a Ty),
    /// `venn:self(name)` is the nearest enclosing `venn:rec` with that name.
    Itself(&'a Name),
    /// `venn:required(Key)` marks a required key of a map. Anywhere else it means `Key`.
    Required(&'a Ty),
    /// `venn:qualified(module, Result)` wraps the result of a spec that names its module.
    Qualified(&'a Name, &'a Ty),
}

impl Ty {
    /// Returns the spelling that this node is, if it is one.
    pub fn spelling(&self) -> Option<Spelling<'_>> {
        let Ty::Call(call) = self else { return None };
        if !matches!(&call.home, Home::Remote(module) if module == MODULE) {
            return None;
        }
        Some(match (call.name.as_str(), &call.arguments[..]) {
            ("both", [a, b]) => Spelling::Both(a, b),
            ("without", [a, b]) => Spelling::Without(a, b),
            ("cons", [head, tail]) => Spelling::Cons(head, tail),
            ("rec", [Ty::Atom(name), body]) => Spelling::Rec(name, body),
            ("self", [Ty::Atom(name)]) => Spelling::Itself(name),
            ("required", [key]) => Spelling::Required(key),
            ("qualified", [Ty::Atom(module), result]) => Spelling::Qualified(module, result),
            _ => return None,
        })
    }

    /// Builds the call `venn:name(arguments)`.
    pub fn spelt(name: &str, arguments: Vec<Ty>) -> Ty {
        Ty::call(Home::Remote(MODULE.into()), name.into(), arguments, Place::default())
    }

    /// Builds the intersection as a balanced tree, so that many members do not nest deeply.
    pub fn intersection(mut members: Vec<Ty>) -> Ty {
        match members.len() {
            0 => Ty::any(),
            1 => members.remove(0),
            count => {
                let back = members.split_off(count.div_ceil(2));
                Ty::spelt("both", vec![Ty::intersection(members), Ty::intersection(back)])
            }
        }
    }

    /// Builds `(K1 ∩ K2 ∩ ...) \ (R1 ∪ R2 ∪ ...)` from `kept` and `removed`.
    pub fn difference(kept: Vec<Ty>, removed: Vec<Ty>) -> Ty {
        let kept = Ty::intersection(kept);
        if removed.is_empty() {
            kept
        } else {
            kept.without(Ty::union(removed.into_iter().flat_map(Ty::into_members).collect()))
        }
    }

    pub fn without(self, other: Ty) -> Ty {
        Ty::spelt("without", vec![self, other])
    }

    pub fn cons(head: Ty, tail: Ty) -> Ty {
        Ty::spelt("cons", vec![head, tail])
    }

    pub fn rec(name: &str, body: Ty) -> Ty {
        Ty::spelt("rec", vec![Ty::Atom(name.into()), body])
    }

    pub fn itself(name: &str) -> Ty {
        Ty::spelt("self", vec![Ty::Atom(name.into())])
    }
}
