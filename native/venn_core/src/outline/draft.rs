//! An outline under construction.
//!
//! A draft hash-conses its nodes: adding an equal expression again returns the same [`Ref`]. A
//! recursive type is made by declaring a definition first and giving it a body afterwards:
//!
//! ```text
//! t = declare(label)
//! define(t, or([nil, shape(Tuple[t])]))
//! ```
//!
//! Until [`Draft::finish`], recursion may be unguarded. A definition with no body yet is `none()`.

use std::sync::atomic::{AtomicU64, Ordering};

use indexmap::IndexSet;
use rustc_hash::{FxBuildHasher, FxHashMap, FxHashSet};

use super::{Definition, Expr, Label, Outline, Ref, Source};
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::error::Result;
use crate::limits::Limit;
use crate::set::{Ranges, Shape, Uninterpreted};
use crate::syntax::Association;
use crate::term::{Cursor, Data, Kind, Kinds};
use crate::{Int, Name};

/// Adding a node hashes it and looks it up.
const STEPS_PER_NODE: usize = 4;
/// Declaring a definition also hashes, copies and stores its label.
const STEPS_PER_DEFINITION: usize = 24;
/// A hash table of 32 slots takes this many nodes before it grows, which covers a small type.
const INITIAL_NODES: usize = 28;

pub struct Draft<'a> {
    pub budget: &'a Budget<'a>,
    pub(super) exprs: IndexSet<Expr, FxBuildHasher>,
    pub(super) definitions: Vec<Definition>,
    by_label: FxHashMap<Label, Ref>,
    /// This finds the definitions that were copied in without a label.
    pub(super) by_identity: FxHashMap<(u64, u32), Ref>,
    serial: u64,
    pub sources: Vec<Source>,
}

impl<'a> Draft<'a> {
    pub fn new(budget: &'a Budget<'a>) -> Self {
        static SERIAL: AtomicU64 = AtomicU64::new(0);
        let mut exprs = IndexSet::with_capacity_and_hasher(INITIAL_NODES, FxBuildHasher);
        exprs.insert(Expr::Kinds(Kinds::ALL));
        Draft {
            budget,
            exprs,
            definitions: Vec::new(),
            by_label: FxHashMap::default(),
            by_identity: FxHashMap::default(),
            serial: SERIAL.fetch_add(1, Ordering::Relaxed),
            sources: Vec::new(),
        }
    }

    pub fn expr(&self, node: Ref) -> &Expr {
        &self.exprs[node.index()]
    }

    /// Returns all expressions. Each comes after its parts, but a definition may come before its
    /// body.
    pub fn exprs(&self) -> impl Iterator<Item = &Expr> {
        self.exprs.iter()
    }

    /// Returns the body of `node`, if it is a definition.
    pub fn body(&self, node: Ref) -> Option<Ref> {
        if let Expr::Defined(index) = self.expr(node) {
            Some(self.definitions[*index].body)
        } else {
            None
        }
    }

    pub fn add(&mut self, expr: Expr) -> Result<Ref> {
        self.budget.spend(STEPS_PER_NODE)?;
        Limit::Nodes.check(self.exprs.len())?;
        Ok(Ref::new(self.exprs.insert_full(expr).0))
    }

    pub fn kind(&mut self, kind: Kind) -> Result<Ref> {
        self.add(Expr::Kinds(kind.into()))
    }

    pub fn variable(&mut self, name: Name) -> Result<Ref> {
        self.add(Expr::Uninterpreted(Box::new(Uninterpreted::Variable(name))))
    }

    /// Adds the union of these atoms, or with `are_left_out` all other atoms.
    pub fn atoms<'n>(
        &mut self,
        names: impl Iterator<Item = &'n Name>,
        are_left_out: bool,
    ) -> Result<Ref> {
        let listed = try_map(names, |name| self.add(Expr::Atom(name.clone())))
            .and_then(|own| self.or(own))?;
        if are_left_out {
            self.kind(Kind::Atom).and_then(|all| self.and(vec![all, !listed]))
        } else {
            Ok(listed)
        }
    }

    pub fn integers(&mut self, low: Option<Int>, high: Option<Int>) -> Result<Ref> {
        self.add(Expr::Integers(Ranges::between(low, high)))
    }

    /// Adds a shape. One that constrains nothing, such as `#{any() => any()}`, becomes its whole
    /// kind.
    pub fn shape(&mut self, shape: Shape<Ref>) -> Result<Ref> {
        let is_whole = match &shape {
            Shape::Sizes(sizes) => **sizes == [Int::ZERO, Int::from(1)],
            Shape::Cons([Ref::ANY, Ref::ANY])
            | Shape::TupleOf(Ref::ANY)
            | Shape::Returning(Ref::ANY) => true,
            Shape::Map(associations) => matches!(
                **associations,
                [Association { key: Ref::ANY, value: Ref::ANY, required: false }]
            ),
            _ => false,
        };
        if is_whole { self.kind(shape.kind()) } else { self.add(Expr::Shape(shape)) }
    }

    pub fn arrow(&mut self, arguments: Vec<Ref>, result: Ref) -> Result<Ref> {
        Limit::Arity.check(arguments.len())?;
        let arity = arguments.len() as u8;
        let arguments = self.shape(Shape::Tuple(arguments.into()))?;
        self.shape(Shape::Arrow { arity, arguments, result })
    }

    pub fn or(&mut self, members: Vec<Ref>) -> Result<Ref> {
        self.junction(members, Ref::NONE)
    }

    pub fn and(&mut self, members: Vec<Ref>) -> Result<Ref> {
        self.junction(members, Ref::ANY)
    }

    /// Adds a union if `neutral` is `NONE`, and an intersection if it is `ANY`. It applies these
    /// laws and their duals, and keeps the order of the members:
    ///
    /// `A ∪ (B ∪ C) = A ∪ B ∪ C`, `A ∪ none = A ∪ A = A` and `A ∪ any = any`.
    ///
    /// They give `t(A) :: {t(A | x)}` finitely many instances, and keep a handle from growing when
    /// the same type is added to it repeatedly.
    fn junction(&mut self, members: Vec<Ref>, neutral: Ref) -> Result<Ref> {
        let is_union = neutral == Ref::NONE;
        let mut spliced = Vec::with_capacity(members.len());
        for member in members {
            match (self.expr(member), is_union) {
                (Expr::Or(inner), true) | (Expr::And(inner), false) if !member.is_negated() => {
                    self.budget.spend(inner.len())?;
                    spliced.extend(inner);
                }
                _ if member == !neutral => return Ok(member),
                _ if member != neutral => spliced.push(member),
                _ => {}
            }
        }
        // Members that strictly increase have no repeats.
        if !spliced.is_sorted_by(|a, b| a < b) {
            let mut seen = FxHashSet::with_capacity_and_hasher(spliced.len(), FxBuildHasher);
            spliced.retain(|member| seen.insert(*member));
        }
        match spliced[..] {
            [] => Ok(neutral),
            [only] => Ok(only),
            _ => self.add(if is_union {
                Expr::Or(spliced.into())
            } else {
                Expr::And(spliced.into())
            }),
        }
    }

    /// Returns the definition with `label`, and whether it is new and so still needs a body.
    pub fn declare(&mut self, label: Option<Label>) -> Result<(Ref, bool)> {
        if let Some(known) = label.as_ref().and_then(|label| self.by_label.get(label)) {
            return Ok((*known, false));
        }
        self.budget.spend(STEPS_PER_DEFINITION)?;
        let node = self.add(Expr::Defined(self.definitions.len()))?;
        self.by_label.extend(label.clone().map(|label| (label, node)));
        let identity = (self.serial, self.definitions.len() as u32);
        self.definitions.push(Definition { label, body: Ref::NONE, identity });
        Ok((node, true))
    }

    pub fn define(&mut self, node: Ref, body: Ref) {
        if let Expr::Defined(index) = self.exprs[node.index()] {
            self.definitions[index].body = body;
        }
    }

    /// Returns the definition with `label`. If it is new, `body` builds it and may refer to its
    /// node.
    pub fn labelled(
        &mut self,
        label: Label,
        body: impl FnOnce(&mut Self, Ref) -> Result<Ref>,
    ) -> Result<Ref> {
        let (node, is_new) = self.declare(Some(label))?;
        if is_new {
            let body = body(self, node)?;
            self.define(node, body);
        }
        Ok(node)
    }

    /// Adds the recursive type `L = [element | (ending \ cons) ∪ L]`.
    pub fn nonempty_list(&mut self, element: Ref, ending: Ref) -> Result<Ref> {
        self.labelled(Label::List { element, ending }, |draft, list| {
            let is_nil =
                *draft.expr(ending) == Expr::Kinds(Kind::Nil.into()) && !ending.is_negated();
            let ending = if is_nil {
                ending
            } else {
                draft.kind(Kind::Cons).and_then(|cons| draft.and(vec![ending, !cons]))?
            };
            let tail = draft.or(vec![ending, list])?;
            draft.shape(Shape::Cons([element, tail]))
        })
    }

    /// Adds the type that contains only `term`.
    pub fn singleton(&mut self, term: Cursor) -> Result<Ref> {
        if let Some(shape) = Shape::exactly(term, |part| deeper(|| self.singleton(part)))? {
            return self.shape(shape);
        }
        match &term.to_value().data {
            Data::Atom(name) => self.add(Expr::Atom(name.clone())),
            Data::Integer(integer) => self.add(Expr::Integers(Ranges::only(integer.clone()))),
            Data::Float(float) => self.add(Expr::Floats(Ranges::floats(*float, *float))),
            _ => self.kind(Kind::Nil),
        }
    }

    /// Makes all recursion guarded, and returns the outline. Also returns the definitions that
    /// depend on their own negation, which are left empty.
    pub fn finish(mut self) -> Result<(Outline, Vec<Ref>)> {
        let paradoxes = self.solve_unguarded_recursion()?;
        self.sources.sort_unstable();
        self.sources.dedup();
        let exprs = self.exprs.into_iter().collect();
        Ok((
            Outline { exprs, definitions: self.definitions.into(), sources: self.sources.into() },
            paradoxes,
        ))
    }
}
