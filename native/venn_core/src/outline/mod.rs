//! Outlines: types whose names are resolved, but which keep the structure and names that they were
//! written with. Sets are compiled from an outline, and types are written back from it.
//!
//! An outline is a hash-consed graph of [`Expr`]s. A [`Draft`] builds it.
//!
//! ```text
//! t() :: nil | {t()}
//!
//! 1: Defined(0)   2: Atom(nil)   3: Shape(Tuple[1])   4: Or[2, 3]
//! definition 0: label t(), body 4
//! ```
//!
//! Invariants:
//!
//! - Equal expressions are one node.
//! - Every cycle passes through a definition.
//! - Once a draft is finished, recursion is *guarded*: no node reaches itself through connectives
//!   and definitions alone.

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

/// Visiting a node collects its parts and looks up its definition.
const STEPS_PER_VISIT: usize = 2;

/// A node of an outline, or its complement. The lowest bit is the negation.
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
    /// This is an index into the outline's definitions.
    Defined(usize),
    Link(Link),
}

impl Expr {
    /// Returns the nodes directly below this one. The body of a definition is not among them.
    pub fn parts(&self) -> SmallVec<[Ref; 4]> {
        match self {
            Expr::Shape(shape) => shape.parts(),
            Expr::Or(members) | Expr::And(members) => SmallVec::from_slice(members),
            Expr::Uninterpreted(uninterpreted) => uninterpreted.parts(),
            _ => SmallVec::new(),
        }
    }
}

/// A node that can be referred to before its body exists, which is how a cycle is closed.
#[derive(Clone, Debug)]
pub struct Definition {
    pub label: Option<Label>,
    pub body: Ref,
    /// This is the serial of the draft that first made the definition, and its index there. Copies
    /// keep it, so that two copies become one node even without a label.
    pub identity: (u64, u32),
}

/// This is what a definition is called. Within one outline a label means one set.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Label {
    Builtin(Name),
    /// A list has one or more elements, and then an ending that is not a cons.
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
    /// Returns the types that the label mentions.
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

    /// Returns whether a module declares this name. Any other label means the same everywhere.
    pub fn is_declared(&self) -> bool {
        matches!(self, Label::Type { .. } | Label::Record { .. } | Label::NativeRecord { .. })
    }
}

/// A module whose names an outline uses. Two sources with one name and different versions conflict.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Source {
    pub module: Option<Name>,
    /// This is the module's serial, and whether its opaque types were sealed.
    pub version: (u64, bool),
}

#[derive(Debug, Default)]
pub struct Outline {
    /// The first expression is [`Ref::ANY`].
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

    /// Returns the fields, given the part of a [`Shape::Record`].
    pub fn record_fields(&self, part: Ref) -> &[Association<Ref>] {
        if let Expr::Shape(Shape::Map(fields)) = self.expr(part) { fields } else { &[] }
    }

    /// Returns the arguments and the result of each clause, if `node` is an arrow or an
    /// intersection of arrows.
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

    /// Returns the nodes that `roots` reach, breadth first and without negations. The search goes
    /// below a node only if `is_open` accepts it.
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
                budget.spend(STEPS_PER_VISIT + parts.len())?;
                let body = self.definition(node).map(|definition| definition.body);
                found.extend(parts.into_iter().chain(body).map(Ref::positive));
            }
        }
        Ok(found.into_iter().collect())
    }

    /// Returns `node` and all that it is made of by connectives and definitions, without negations.
    pub fn operands(&self, node: Ref, budget: &Budget) -> Result<Vec<Ref>> {
        let is_open = |own| matches!(self.expr(own), Expr::Or(_) | Expr::And(_) | Expr::Defined(_));
        self.reached(&[node], is_open, budget)
    }

    /// Returns, for each node, whether one of `targets` can be reached from it.
    pub fn reaching(&self, targets: impl IntoIterator<Item = Ref>) -> Vec<bool> {
        let mut reaches = vec![false; self.exprs.len()];
        let mut pending: Vec<usize> = targets.into_iter().map(Ref::index).collect();
        if pending.is_empty() {
            return reaches;
        }
        // The search runs backwards, from each node to those that use it.
        let mut users = vec![SmallVec::<[u32; 4]>::new(); reaches.len()];
        for (user, expr) in self.exprs.iter().enumerate() {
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
