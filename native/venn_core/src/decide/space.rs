//! The space of a query: the graphs of its operands, and the sets that the query itself makes.
//!
//! An [`Id`] stored in a graph is local to that graph. The space gives each graph a number, its
//! [`Part`], and `id.within(part)` makes a local id valid in the whole space. So a query can combine
//! sets from many graphs without copying or changing any of them.
//!
//! ```text
//! part 0   scratch: the sets that the query makes, which are freed with it
//! part 1   the first graph that was placed
//! part 2   the second, and so on
//! ```
//!
//! Invariants: an id that is passed to the space has been placed. Scratch sets are only ever added,
//! so references to them stay valid while more are made.

use std::cell::RefCell;

use elsa::FrozenVec;
use rustc_hash::FxHashMap;

use crate::budget::{Budget, deeper};
use crate::error::Result;
use crate::set::{
    Entry, Flat, Graph, Id, IndexedShape, Keys, Link, Literal, Part, Ranges, Set, Shape,
    Uninterpreted, Union,
};
use crate::syntax::Association;
use crate::term::{Cursor, Data, Kind, Value};

/// Up to this many graphs, looking through them is quicker than hashing.
const FEW_GRAPHS: usize = 4;
/// Checking whether a set is uninterpreted is cheap, so several checks count as one step.
const SETS_PER_STEP: usize = 4;
/// The cost of hashing one literal and adding it to a union.
const STEPS_PER_LITERAL: usize = 4;
/// The cost of allocating a scratch set or a cache entry, which lives as long as the query.
const STEPS_PER_ALLOCATION: usize = 16;

#[derive(Default)]
pub struct Space<'g> {
    /// The graphs are those of this array followed by `later_graphs`. A graph's part is its
    /// position plus one.
    first_graphs: [Option<&'g Graph>; FEW_GRAPHS],
    later_graphs: Vec<&'g Graph>,
    later_parts: FxHashMap<*const Graph, Part>,
    /// For each graph that has links, the sets that they lead to.
    links: FxHashMap<u32, Vec<Id>>,
    has_tests: bool,
    has_sealed: bool,
    /// The scratch sets. The id of each is its position plus one, because index 0 is `any()`.
    sets: FrozenVec<Box<Set>>,
    shapes: FrozenVec<Box<IndexedShape>>,
    /// This cache and the next two give equal sets the same id. The memo table compares ids, so it
    /// would otherwise miss recursion through these sets.
    singletons: RefCell<FxHashMap<Value, Id>>,
    tuples: RefCell<FxHashMap<u8, Id>>,
    unions: RefCell<FxHashMap<Vec<Id>, Id>>,
}

/// A shape together with the graph that its parts are in.
#[derive(Clone, Copy)]
pub struct Placed<'s> {
    pub indexed: &'s IndexedShape,
    pub entry: Entry,
    part: Part,
}

impl<'s> Placed<'s> {
    pub fn shape(self) -> &'s Shape<Id> {
        &self.indexed.shape
    }

    pub fn part(self) -> Part {
        self.part
    }

    /// Places an id that is stored in this shape.
    pub fn id(self, local: Id) -> Id {
        local.within(self.part)
    }

    /// Returns the set at a position of a cons or a tuple.
    #[inline]
    pub fn at(self, position: usize) -> Id {
        self.id(match self.shape() {
            Shape::Cons(parts) => parts[position],
            Shape::Tuple(parts) => parts[position],
            Shape::TupleOf(element) => *element,
            _ => unreachable!("only conses and tuples have positions"),
        })
    }

    pub fn as_map(self) -> (&'s [Association<Id>], &'s Keys) {
        match (self.shape(), &self.indexed.keys) {
            (Shape::Map(associations), Some(keys)) => (associations, keys),
            _ => unreachable!("shapes are sorted by kind"),
        }
    }
}

impl<'g> Space<'g> {
    /// The part of the sets that the query makes. The ids inside them are already placed, and
    /// placing an id in this part leaves it unchanged.
    pub const SCRATCH: Part = Part(0);
    pub const FIRST: Part = Part(1);

    /// Makes the space of two graphs, which may be the same graph.
    pub fn new(first: &'g Graph, second: &'g Graph) -> Self {
        let mut space = Space::default();
        space.place(first);
        space.place(second);
        space
    }

    /// Adds a graph, unless it is there already, and returns its part.
    #[inline]
    pub fn place(&mut self, graph: &'g Graph) -> Part {
        self.has_tests |= !graph.tested.is_empty();
        self.has_sealed |= graph.has_sealed;
        for (part, own) in (1..).zip(&mut self.first_graphs) {
            if std::ptr::eq(*own.get_or_insert(graph), graph) {
                return Part(part);
            }
        }
        *self.later_parts.entry(graph).or_insert_with(|| {
            self.later_graphs.push(graph);
            Part((FEW_GRAPHS + self.later_graphs.len()) as u32)
        })
    }

    pub fn is_linked(&self, part: Part) -> bool {
        self.links.contains_key(&part.0)
    }

    /// Records the sets that the links of the graph at `part` lead to.
    pub fn link(&mut self, part: Part, sets: Vec<Id>) {
        self.links.insert(part.0, sets);
    }

    /// Returns the set that `id` stands for, where `id` is `link` or its complement.
    pub fn linked(&self, id: Id, link: &Link) -> Id {
        self.links[&id.part().0][link.position as usize].negated_if(id.is_negated())
    }

    pub fn graphs(&self) -> impl Iterator<Item = (Part, &'g Graph)> {
        (1..).map(Part).zip(self.first_graphs.iter().flatten().chain(&self.later_graphs).copied())
    }

    #[inline]
    pub fn graph(&self, Part(part): Part) -> &'g Graph {
        match self.first_graphs.get(part as usize - 1) {
            Some(first) => first.expect("the part was placed"),
            None => self.later_graphs[part as usize - 1 - FEW_GRAPHS],
        }
    }

    /// Places an id of the first graph.
    pub fn first(&self, id: Id) -> Id {
        id.within(Space::FIRST)
    }

    /// Places an id of the second graph of a space that [`Space::new`] made.
    pub fn second(&self, id: Id) -> Id {
        id.within(Part(1 + u32::from(self.first_graphs[1].is_some())))
    }

    /// Returns the set that `id` refers to, and ignores whether `id` is negated.
    #[inline]
    pub fn set(&self, id: Id) -> &Set {
        match id.part() {
            Space::SCRATCH if id.is_trivial() => self.graph(Space::FIRST).set(id),
            Space::SCRATCH => &self.sets[id.index() - 1],
            part => self.graph(part).set(id),
        }
    }

    /// Returns the flat union that `id` is. A negated id gives `None`.
    #[inline]
    pub fn flat(&self, id: Id) -> Option<&Flat> {
        self.set(id).flat().filter(|_| !id.is_negated())
    }

    /// Returns the uninterpreted set that `id` is, or is the complement of.
    pub fn uninterpreted(&self, id: Id) -> Option<&Uninterpreted<Id>> {
        if let Set::Uninterpreted(uninterpreted) = self.set(id) {
            Some(uninterpreted)
        } else {
            None
        }
    }

    /// Returns the uninterpreted sets of all the graphs, but not the scratch ones.
    pub fn uninterpreted_sets(&self, budget: &Budget) -> Result<Vec<(Id, &Uninterpreted<Id>)>> {
        let mut found = Vec::new();
        for (part, graph) in self.graphs().filter(|(_, graph)| graph.has_uninterpreted()) {
            budget.spend(graph.sets.len() / SETS_PER_STEP)?;
            let ids = (0..graph.sets.len()).map(|index| Id::new(index).within(part));
            found.extend(ids.filter_map(|id| Some((id, self.uninterpreted(id)?))));
        }
        Ok(found)
    }

    pub fn has_tests(&self) -> bool {
        self.has_tests
    }

    pub fn has_sealed(&self) -> bool {
        self.has_sealed
    }

    pub fn has_uninterpreted(&self) -> bool {
        self.has_tests || self.has_sealed
    }

    /// Returns the only term of `id`, if it is a literal.
    pub fn literal(&self, id: Id) -> Option<Literal> {
        self.flat(id)?.literal()
    }

    #[inline]
    pub fn placed(&self, part: Part, entry: Entry) -> Placed<'_> {
        let indexed = match part {
            Space::SCRATCH => &self.shapes[entry.shape as usize],
            _ => &self.graph(part).shapes[entry.shape as usize],
        };
        Placed { indexed, entry, part }
    }

    /// Adds a scratch set.
    pub fn add(&self, set: Set) -> Id {
        self.sets.push(Box::new(set));
        Id::new(self.sets.len())
    }

    /// Returns a new intersection.
    pub fn all(&self, members: impl IntoIterator<Item = Id>) -> Id {
        self.add(Set::All(members.into_iter().collect()))
    }

    /// Returns a new union: A ∪ B = ¬(¬A ∩ ¬B).
    pub fn any(&self, members: impl IntoIterator<Item = Id>) -> Id {
        !self.all(members.into_iter().map(|id| !id))
    }

    /// Returns the intersection of `members`, and adds a set only if there are several.
    pub fn set_of(&self, members: &[Id]) -> Id {
        match members {
            [] => Id::ANY,
            [only] => *only,
            _ => self.all(members.iter().copied()),
        }
    }

    /// Returns a new flat union of one shape.
    pub fn shape(&self, shape: Shape<Id>) -> Id {
        let binary = shape.binary().cloned();
        let entries = vec![self.placed_shape(shape).entry];
        self.add(Set::Flat(Flat { binary, ..Union { entries, ..Union::default() }.finish() }))
    }

    /// Adds a scratch shape that belongs to no union.
    pub fn placed_shape(&self, shape: Shape<Id>) -> Placed<'_> {
        let indexed = IndexedShape::new(shape, |id| self.literal(id));
        let entry = indexed.entry(self.shapes.len() as u32, |id| self.literal(id));
        Placed { indexed: self.shapes.push_get(Box::new(indexed)), entry, part: Space::SCRATCH }
    }

    pub fn kind(&self, kind: Kind) -> Id {
        self.add(Set::Flat(Flat::of_kinds(kind.into())))
    }

    /// Returns the set of all tuples of `arity`, with the same id each time.
    pub fn any_tuple(&self, arity: u8) -> Id {
        let elements = vec![Id::ANY; usize::from(arity)];
        *self
            .tuples
            .borrow_mut()
            .entry(arity)
            .or_insert_with(|| self.shape(Shape::Tuple(elements.into())))
    }

    /// Returns the union of `members`, which are literals, with the same id each time.
    pub fn literals(&self, members: Vec<Id>, budget: &Budget) -> Result<Id> {
        budget.spend(STEPS_PER_LITERAL * members.len())?;
        let mut unions = self.unions.borrow_mut();
        Ok(*unions.entry(members).or_insert_with_key(|members| {
            let mut union = Union::default();
            for flat in members.iter().filter_map(|id| self.flat(*id)) {
                // An entry means a shape only within its own graph.
                match flat.binary.clone() {
                    Some(bits) => union.entries.push(self.placed_shape(Shape::Bits(bits)).entry),
                    None => union.add(flat),
                }
            }
            self.add(Set::Flat(union.finish()))
        }))
    }

    /// Returns the smallest set that contains `value`, which must have no stand-in. Equal values
    /// give the same id.
    pub fn singleton(&self, value: &Value, budget: &Budget) -> Result<Id> {
        budget.spend(STEPS_PER_ALLOCATION + value.weight())?;
        if let Some(id) = self.singletons.borrow().get(value) {
            return Ok(*id);
        }
        let id = self.exactly(value.view(), budget)?;
        self.singletons.borrow_mut().insert(value.clone(), id);
        Ok(id)
    }

    fn exactly(&self, term: Cursor, budget: &Budget) -> Result<Id> {
        budget.spend(STEPS_PER_ALLOCATION)?;
        if let Some(shape) = Shape::exactly(term, |part| deeper(|| self.exactly(part, budget)))? {
            return Ok(self.shape(shape));
        }
        let flat = |union: Union| self.add(Set::Flat(union.finish()));
        Ok(match &term.to_value().data {
            Data::Atom(name) => flat(Union { names: vec![name.clone()], ..Union::default() }),
            Data::Integer(integer) => {
                flat(Union { integers: vec![&Ranges::only(integer.clone())], ..Union::default() })
            }
            Data::Float(float) => {
                flat(Union { floats: vec![&Ranges::floats(*float, *float)], ..Union::default() })
            }
            _ => self.kind(Kind::Nil),
        })
    }
}
