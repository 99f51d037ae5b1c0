//! A type with its names resolved: a graph that still has the structure and the names it was
//! written with. Sets are compiled from it, and types are written back from it.
//!
//! Invariants: equal nodes are one node; a cycle passes through a definition; and once a
//! [`Draft`] is finished, every cycle also passes through a shape.

mod compile;
mod constructors;
mod draft;
mod import;
mod recursion;
mod transcribe;

use std::ops::Not;
use std::sync::Arc;

use indexmap::IndexSet;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

pub use compile::{Coverage, compile};
pub use draft::Draft;
pub use import::Copier;
pub use transcribe::{Naming, Transcriber};

use crate::Name;
use crate::budget::Budget;
use crate::error::Result;
use crate::set::{Link, Ranges, RecordName, Shape, Uninterpreted};
use crate::syntax::Association;
use crate::term::Kinds;

/// A node of an outline, or its complement.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Ref(u32);

impl Ref {
    pub const ANY: Ref = Ref(0);
    pub const NONE: Ref = Ref(1);

    pub fn new(index: usize) -> Ref {
        Ref((index as u32) << 1)
    }

    pub fn index(self) -> usize {
        (self.0 >> 1) as usize
    }

    pub fn is_negated(self) -> bool {
        self.0 & 1 == 1
    }

    pub fn positive(self) -> Ref {
        Ref(self.0 & !1)
    }

    pub fn negated_if(self, condition: bool) -> Ref {
        Ref(self.0 ^ u32::from(condition))
    }
}

impl Not for Ref {
    type Output = Ref;
    fn not(self) -> Ref {
        Ref(self.0 ^ 1)
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Expr {
    Kinds(Kinds),
    Atom(Name),
    Integers(Ranges),
    Floats(Ranges),
    Shape(Shape<Ref>),
    Or(Box<[Ref]>),
    And(Box<[Ref]>),
    Uninterpreted(Box<Uninterpreted<Ref>>),
    /// An index into the definitions.
    Defined(usize),
    Link(Link),
}

impl Expr {
    pub fn parts(&self) -> SmallVec<[Ref; 4]> {
        match self {
            Expr::Shape(shape) => shape.parts(),
            Expr::Or(members) | Expr::And(members) => SmallVec::from_slice(members),
            Expr::Uninterpreted(uninterpreted) => uninterpreted.parts(),
            _ => SmallVec::new(),
        }
    }
}

#[derive(Clone, Debug)]
pub struct Definition {
    pub label: Option<Label>,
    pub body: Ref,
    /// Its copies have the same, so that two of them become one even without a label.
    pub identity: (u64, u32),
}

/// What a definition is called. Within one outline a label means one set.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    Builtin(Name),
    /// One or more elements, and then an ending that is no cons.
    List {
        element: Ref,
        ending: Ref,
    },
    Type {
        module: Option<Name>,
        name: Name,
        arguments: Box<[Ref]>,
    },
    Record {
        module: Option<Name>,
        name: Name,
        fields: Arc<[Name]>,
        refined: Box<[(Name, Ref)]>,
    },
    NativeRecord {
        name: RecordName,
        refined: Box<[(Name, Ref)]>,
    },
}

impl Label {
    /// The types that it mentions.
    pub fn parts(&self) -> SmallVec<[Ref; 4]> {
        match self {
            Label::Builtin(_) => SmallVec::new(),
            Label::List { element, ending } => SmallVec::from_slice(&[*element, *ending]),
            Label::Type { arguments, .. } => SmallVec::from_slice(arguments),
            Label::Record { refined, .. } | Label::NativeRecord { refined, .. } => {
                refined.iter().map(|(_, node)| *node).collect()
            }
        }
    }

    pub fn is_declared(&self) -> bool {
        matches!(self, Label::Type { .. } | Label::Record { .. } | Label::NativeRecord { .. })
    }
}

/// A module whose names an outline uses. Two with one name and different versions disagree.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Source {
    pub module: Option<Name>,
    pub version: (u64, bool),
}

#[derive(Debug, Default)]
pub struct Outline {
    /// The first is everything.
    pub exprs: Box<[Expr]>,
    pub definitions: Box<[Definition]>,
    pub sources: Box<[Source]>,
}

impl Outline {
    pub fn expr(&self, node: Ref) -> &Expr {
        &self.exprs[node.index()]
    }

    pub fn definition(&self, node: Ref) -> Option<&Definition> {
        if let Expr::Defined(index) = self.expr(node) {
            Some(&self.definitions[*index])
        } else {
            None
        }
    }

    /// From the part of a [`Shape::Record`].
    pub fn record_fields(&self, part: Ref) -> &[Association<Ref>] {
        if let Expr::Shape(Shape::Map(fields)) = self.expr(part) { fields } else { &[] }
    }

    /// The arguments and the result of each clause, if `node` is a spec or a plain fun type.
    pub fn clauses(&self, node: Ref) -> Vec<(Ref, Ref)> {
        let mut node = node;
        while let Some(definition) = self.definition(node).filter(|_| !node.is_negated()) {
            node = definition.body;
        }
        let arrow = |node: &Ref| match self.expr(*node) {
            Expr::Shape(Shape::Arrow { arguments, result, .. }) if !node.is_negated() => {
                Some((*arguments, *result))
            }
            _ => None,
        };
        match self.expr(node) {
            Expr::And(members) if !node.is_negated() => members.iter().filter_map(arrow).collect(),
            _ => arrow(&node).into_iter().collect(),
        }
    }

    /// The nodes that `roots` lead to through those that are open, nearest first and none negated.
    pub fn reached(
        &self,
        roots: &[Ref],
        is_open: impl Fn(Ref) -> bool,
        budget: &Budget,
    ) -> Result<Vec<Ref>> {
        let mut found: IndexSet<Ref, FxBuildHasher> =
            roots.iter().map(|root| root.positive()).collect();
        for next in 0.. {
            let Some(&node) = found.get_index(next) else { break };
            if is_open(node) {
                let parts = self.expr(node).parts();
                budget.spend(2 + parts.len())?;
                let body = self.definition(node).map(|definition| definition.body);
                found.extend(parts.into_iter().chain(body).map(Ref::positive));
            }
        }
        Ok(found.into_iter().collect())
    }

    /// `node` and all that it is made of by union, intersection, negation and naming, none negated.
    pub fn operands(&self, node: Ref, budget: &Budget) -> Result<Vec<Ref>> {
        let is_open = |own| matches!(self.expr(own), Expr::Or(_) | Expr::And(_) | Expr::Defined(_));
        self.reached(&[node], is_open, budget)
    }

    /// For each node, whether one of `targets` can be reached from it.
    pub fn reaching(&self, targets: impl IntoIterator<Item = Ref>) -> Vec<bool> {
        let mut reaches = vec![false; self.exprs.len()];
        let mut pending: Vec<usize> = targets.into_iter().map(Ref::index).collect();
        let mut users =
            vec![SmallVec::<[u32; 4]>::new(); if pending.is_empty() { 0 } else { reaches.len() }];
        for (user, expr) in (0..users.len()).zip(&self.exprs) {
            let body = self.definition(Ref::new(user)).map(|definition| definition.body);
            expr.parts()
                .into_iter()
                .chain(body)
                .for_each(|used| users[used.index()].push(user as u32));
        }
        while let Some(index) = pending.pop() {
            if !std::mem::replace(&mut reaches[index], true) {
                pending.extend(users[index].iter().map(|user| *user as usize));
            }
        }
        reaches
    }
}
