//! Computes the type of a live term: the smallest type that the engine can write for it.
//!
//! No type tells two pids apart, or `0.0` from `-0.0`, so several keys of one map can have one
//! type. They become one association, with the union of their values:
//!
//! ```text
//! #{Pid1 => a, Pid2 => b}   has the type   #{pid() := a | b}
//! ```
//!
//! A type that contains such a union is *loose*. Invariant: two types made here that are not loose
//! are either one node or disjoint, and neither contains a term whose own type is loose. So only
//! loose keys can overlap, and the other keys can be compared by their nodes.

use itertools::Itertools;
use rustc_hash::FxHashMap;

use crate::budget::Budget;
use crate::collect::try_map;
use crate::error::Result;
use crate::handle::{Built, Names, Type};
use crate::limits::{Limit, Meter};
use crate::matcher::Facts;
use crate::outline::{Draft, Expr, Ref};
use crate::set::{Ranges, RecordName, Shape};
use crate::syntax::Association;
use crate::term::{Kind, Term, integer_of, tuple_of, unexpected};

/// Later passes recurse once for each cell of a list, which costs far more than a node.
const NODES_PER_CELL: usize = 8;
/// A large integer counts as nodes at the same rate as a bitstring does.
const INTEGER_BITS_PER_NODE: usize = 256;
/// The arguments of a fun's type are all the same node, so they are only filled in and hashed.
const ARGUMENTS_PER_STEP: usize = 4;

#[expect(clippy::large_enum_variant, reason = "it is taken apart as soon as it is returned")]
pub enum Typed<T> {
    Done(Type),
    /// The host must first give the arity of these funs, and the view of these native records.
    Measure(Vec<T>),
}

pub fn type_of<T: Term>(term: T, facts: &Facts, budget: &Budget) -> Result<Typed<T>> {
    let mut typer = Typer {
        draft: Draft::new(budget),
        meter: &Meter::new(budget),
        facts,
        known: FxHashMap::default(),
        unmeasured: Vec::new(),
    };
    let root = typer.term(term)?.node;
    if !typer.unmeasured.is_empty() {
        return Ok(Typed::Measure(typer.unmeasured));
    }
    Type::new(Built::drafted(typer.draft, root)?, Names::None, budget).map(Typed::Done)
}

#[derive(Clone, Copy)]
struct Found {
    node: Ref,
    is_loose: bool,
}

impl From<Ref> for Found {
    fn from(node: Ref) -> Found {
        Found { node, is_loose: false }
    }
}

struct Typer<'a, T> {
    draft: Draft<'a>,
    meter: &'a Meter<'a>,
    facts: &'a Facts,
    /// This memo table is keyed by address, so that a shared term is walked once.
    known: FxHashMap<u128, Found>,
    unmeasured: Vec<T>,
}

impl<T: Term> Typer<'_, T> {
    fn term(&mut self, term: T) -> Result<Found> {
        let meter = self.meter;
        meter.node(|| {
            if let Some(name) = term.name() {
                return self.draft.add(Expr::Atom(name)).map(Found::from);
            } else if let Some(small) = term.small() {
                return self.draft.add(Expr::Integers(Ranges::only(small.into()))).map(Found::from);
            } else if let Some(found) = self.known.get(&term.address()) {
                return Ok(*found);
            }
            let found = self.first_visit(term)?;
            self.known.insert(term.address(), found);
            Ok(found)
        })
    }

    fn first_visit(&mut self, term: T) -> Result<Found> {
        let unknown = || unexpected("a term of a known kind", term);
        let node = match term.kind().ok_or_else(unknown)? {
            Kind::Cons => return self.list(term),
            Kind::Map => return self.map(term),
            Kind::Record => return self.record(term),
            Kind::Tuple => {
                let elements =
                    try_map(term.elements().ok_or_else(unknown)?, |part| self.term(part))?;
                let shape = Shape::Tuple(elements.iter().map(|element| element.node).collect());
                return self.shape(shape, elements.iter().any(|element| element.is_loose));
            }
            Kind::Integer => {
                let integer = integer_of(term, self.meter.budget)?.ok_or_else(unknown)?;
                self.meter.count(integer.bits() as usize / INTEGER_BITS_PER_NODE)?;
                self.draft.add(Expr::Integers(Ranges::only(integer)))
            }
            Kind::Float => {
                let float = term.float().ok_or_else(unknown)?;
                self.draft.add(Expr::Floats(Ranges::floats(float, float)))
            }
            Kind::Bits => {
                let bits = term.bits(self.meter.budget)?.ok_or_else(unknown)?;
                self.meter.count(bits.nodes())?;
                self.draft.shape(Shape::Bits(bits.into()))
            }
            Kind::Fun => {
                match term.measure().or_else(|| self.facts.measures.get(&term.address()).copied()) {
                    Some(arity) => {
                        Limit::Arity.check(arity as usize)?;
                        self.meter.budget.spend(arity as usize / ARGUMENTS_PER_STEP)?;
                        // fun((none(), ...) -> any()) contains every fun of this arity.
                        self.draft.arrow(vec![Ref::NONE; arity as usize], Ref::ANY)
                    }
                    None => Ok(self.defer(term)),
                }
            }
            kind @ (Kind::Atom | Kind::Nil | Kind::Pid | Kind::Port | Kind::Reference) => {
                self.draft.kind(kind)
            }
        };
        node.map(Found::from)
    }

    /// Records that the host must measure `term`, and returns a placeholder. Going on finds all
    /// such terms in one round.
    fn defer(&mut self, term: T) -> Ref {
        self.unmeasured.push(term);
        Ref::ANY
    }

    fn shape(&mut self, shape: Shape<Ref>, is_loose: bool) -> Result<Found> {
        Ok(Found { node: self.draft.shape(shape)?, is_loose })
    }

    /// Loops over the cells, so that the length of a list does not count as nesting.
    fn list(&mut self, list: T) -> Result<Found> {
        let (mut cells, mut rest) = (Vec::new(), list);
        while let Some((head, tail)) = rest.cell()
            && !self.known.contains_key(&rest.address())
        {
            self.meter.count(NODES_PER_CELL)?;
            cells.push((rest.address(), self.term(head)?));
            rest = tail;
        }
        let mut tail = self.term(rest)?;
        for (address, head) in cells.into_iter().rev() {
            tail =
                self.shape(Shape::Cons([head.node, tail.node]), head.is_loose || tail.is_loose)?;
            self.known.insert(address, tail);
        }
        Ok(tail)
    }

    fn map(&mut self, map: T) -> Result<Found> {
        let entries = map.entries().into_iter().flatten();
        let mut entries =
            try_map(entries, |(key, value)| Ok((self.term(key)?, self.term(value)?)))?;
        self.meter.budget.spend(entries.len() * (1 + entries.len()).ilog2() as usize)?;
        // A fixed order makes equal types one node. Loose keys may overlap, so they come last and
        // form one association.
        entries.sort_by_key(|(key, _)| {
            let name =
                if let Expr::Atom(name) = self.draft.expr(key.node) { Some(name) } else { None };
            (key.is_loose, name, key.node)
        });
        let mut is_loose = entries.iter().any(|(key, value)| key.is_loose || value.is_loose);
        let groups = entries.chunk_by(|(a, _), (b, _)| a.is_loose || a.node == b.node);
        let associations = try_map(groups, |group| {
            is_loose |= !group.iter().map(|(_, value)| value.node).all_equal();
            let key = self.draft.or(group.iter().map(|(key, _)| key.node).collect())?;
            let value = self.draft.or(group.iter().map(|(_, value)| value.node).collect())?;
            Ok(Association { key, value, required: true })
        })?;
        self.shape(Shape::Map(associations.into()), is_loose)
    }

    fn record(&mut self, record: T) -> Result<Found> {
        let Some([module, name, fields]) = record.record_view(&self.facts.views).and_then(tuple_of)
        else {
            return Ok(self.defer(record).into());
        };
        let [module, name] = [module, name].map(|atom: T| atom.name().unwrap_or_default());
        let fields = self.map(fields)?;
        self.shape(
            Shape::Record(Box::new(RecordName { module, name }), fields.node),
            fields.is_loose,
        )
    }
}
