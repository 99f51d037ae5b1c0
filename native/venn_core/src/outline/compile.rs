//! Compiles an outline to a graph: names are dropped, and unions are flattened and indexed.
//!
//! ```text
//! a() :: x | {k, 1}      b() :: a() | y | 1..3
//!
//! b()  compiles to  Flat { atoms: [x, y], integers: 1..3, entries: [{k, 1}] }
//! ```
//!
//! There are three passes. The first translates the connectives and only numbers each shape, so it
//! ends because recursion is guarded. The second gives shapes and uninterpreted sets their parts,
//! which all have sets by then. The third computes fingerprints and sorts each union's entries.
//!
//! No normal form is built. An intersection becomes a flat union only where that needs no new
//! shape.

use super::{Expr, Outline, Ref};
use crate::budget::{Budget, deeper};
use crate::error::Result;
use crate::set::{
    Entry, Flat, Graph, Id, IndexedShape, Literal, Set, Uninterpreted, Union, fingerprint,
};
use crate::term::{Kind, Kinds};

/// Up to this many tuples of one arity and tag are not worth telling apart.
const FEW_ALIKE: usize = 8;

/// Making a set or a shape allocates it.
const STEPS_PER_SET: usize = 4;
/// A member of a union or an intersection is collected, sorted and copied.
const STEPS_PER_MEMBER: usize = 3;
/// Trying a column finds and hashes one literal of each tuple.
const STEPS_PER_MARK: usize = 2;
/// Scanning the table of sets only compares integers.
const NODES_SCANNED_PER_STEP: usize = 16;

/// Which nodes of the outline get a set.
pub enum Coverage<'a> {
    /// Only what these nodes need gets a set. A union that is only a member of another gets none,
    /// because a chain of such unions would take quadratic space.
    Roots(&'a [Ref]),
    Everything,
    /// Every node gets a set, in a graph that is never compared with another. The numbers of its
    /// shapes can then serve as fingerprints.
    Alone,
}

pub fn compile(outline: &Outline, coverage: Coverage, budget: &Budget) -> Result<Graph> {
    let count = outline.exprs.len();
    budget.spend(count)?;
    let mut compiler = Compiler {
        outline,
        budget,
        sets: Vec::with_capacity(count),
        set_of: vec![None; count],
        shape_of: vec![None; count],
        origins: Vec::new(),
        uninterpreted: Vec::new(),
        visits: vec![0; count],
        walk: 0,
        waiting: match coverage {
            Coverage::Roots(roots) => roots.to_vec(),
            Coverage::Everything | Coverage::Alone => (0..count).map(Ref::new).collect(),
        },
    };
    compiler.sets.push(Set::Flat(Flat::of_kinds(Kinds::ALL)));
    compiler.set_of[0] = Some(Id::ANY);
    while let Some(node) = compiler.waiting.pop() {
        compiler.set(node)?;
    }
    let mut graph = compiler.finish()?;
    let fingerprints = match coverage {
        Coverage::Alone => (0..graph.shapes.len() as u64).map(|number| [number, 0]).collect(),
        _ => fingerprint::of_shapes(&graph, budget)?,
    };
    index(&mut graph, fingerprints, budget)?;
    Ok(graph)
}

impl Graph {
    /// Returns the set of a root, of a part of a shape, or of a member of an intersection.
    pub fn id(&self, node: Ref) -> Id {
        self.set_of[node.index()].expect("the node was compiled").negated_if(node.is_negated())
    }

    /// Works like [`Graph::id`] for a node that may have no set of its own.
    pub fn compiled(&self, node: Ref) -> Option<Id> {
        self.set_of[node.index()].map(|id| id.negated_if(node.is_negated()))
    }

    /// Returns the node that the shape was compiled from.
    pub fn origin(&self, shape: u32) -> Ref {
        Ref::new(self.origins[shape as usize] as usize)
    }
}

impl Outline {
    /// Returns a node that `graph` has compiled to `id`, and prefers one with a name.
    ///
    /// Unless `id` is an intersection, the node mentions no other uninterpreted set outside of
    /// shapes. `b | (A \ A)` compiles to `b`, but as a bound on `A` it would define `A` by its own
    /// negation.
    pub fn node_of(&self, graph: &Graph, id: Id, budget: &Budget) -> Result<Option<Ref>> {
        budget.spend(graph.set_of.len() / NODES_SCANNED_PER_STEP)?;
        let nodes = graph.set_of.iter().enumerate().filter_map(|(index, own)| {
            let own = own.filter(|own| own.index() == id.index())?;
            Some(Ref::new(index).negated_if(own.is_negated() != id.is_negated()))
        });
        let mut nodes: Vec<Ref> = nodes.collect();
        nodes.sort_by_key(|node| self.definition(*node).is_none_or(|own| own.label.is_none()));
        let is_cancelled = |node: &Ref| {
            matches!(self.expr(*node), Expr::Uninterpreted(_))
                && graph.compiled(*node).is_none_or(|own| own.index() != id.index())
        };
        for node in nodes {
            if matches!(graph.set(id), Set::All(_))
                || !self.operands(node, budget)?.iter().any(is_cancelled)
            {
                return Ok(Some(node));
            }
        }
        Ok(None)
    }
}

struct Compiler<'a> {
    outline: &'a Outline,
    budget: &'a Budget<'a>,
    sets: Vec<Set>,
    set_of: Vec<Option<Id>>,
    shape_of: Vec<Option<u32>>,
    /// This gives the node of each shape. Its parts may lead back to it, so they are translated
    /// last.
    origins: Vec<Ref>,
    uninterpreted: Vec<(Id, &'a Uninterpreted<Ref>)>,
    /// This gives the last walk of `union` that reached each node, so no walk has to clear marks.
    visits: Vec<u32>,
    walk: u32,
    /// These nodes still need a set.
    waiting: Vec<Ref>,
}

impl<'a> Compiler<'a> {
    fn push(&mut self, set: Set) -> Id {
        self.sets.push(set);
        Id::new(self.sets.len() - 1)
    }

    fn add_flat(&mut self, flat: Flat) -> Id {
        match flat {
            Flat { full, .. } if full == Kinds::inhabited() => Id::ANY,
            Flat { present: Kinds::NONE, .. } => Id::NONE,
            _ => self.push(Set::Flat(flat)),
        }
    }

    fn set(&mut self, node: Ref) -> Result<Id> {
        let id = match self.set_of[node.index()] {
            Some(id) => id,
            None => deeper(|| self.translate(node.positive()))?,
        };
        self.set_of[node.index()] = Some(id);
        Ok(id.negated_if(node.is_negated()))
    }

    fn translate(&mut self, node: Ref) -> Result<Id> {
        self.budget.spend(STEPS_PER_SET)?;
        match self.outline.expr(node) {
            Expr::Defined(index) => self.set(self.outline.definitions[*index].body),
            Expr::And(members) => {
                let members =
                    members.iter().map(|member| self.set(*member)).collect::<Result<_>>()?;
                self.intersection(members)
            }
            Expr::Uninterpreted(uninterpreted) => {
                // An empty intersection holds the place until `finish` knows the sets of the parts.
                let id = self.push(Set::All(Box::default()));
                self.uninterpreted.push((id, uninterpreted));
                self.waiting.extend(uninterpreted.parts());
                let Uninterpreted::Tested { bound, .. } = **uninterpreted else { return Ok(id) };
                // A tested set is the intersection of its bound and its test.
                let bound = self.set(bound)?;
                Ok(self.all(vec![bound, id]))
            }
            Expr::Link(link) => Ok(self.push(Set::Link(*link))),
            // Most sets have one member, and collecting it as a union would allocate twice.
            Expr::Kinds(kinds) => Ok(self.add_flat(Flat::of_kinds(*kinds))),
            Expr::Atom(name) => {
                Ok(self.add_flat(Union { names: vec![name.clone()], ..Union::default() }.finish()))
            }
            Expr::Shape(shape) => {
                let entries = vec![Entry::unsorted(shape.kind(), self.shape(node))];
                Ok(self.add_flat(Union { entries, ..Union::default() }.finish()))
            }
            Expr::Integers(_) | Expr::Floats(_) | Expr::Or(_) => self.union(node),
        }
    }

    /// Flattens nested unions and names into one flat union, and compiles the other members apart.
    fn union(&mut self, node: Ref) -> Result<Id> {
        let (mut union, mut others) = (Union::default(), Vec::new());
        self.walk += 1;
        let mut pending = smallvec::SmallVec::<[Ref; 16]>::from_slice(&[node]);
        while let Some(member) = pending.pop() {
            self.budget.spend(STEPS_PER_MEMBER)?;
            if member.is_negated() {
                others.push(member);
                continue;
            }
            if std::mem::replace(&mut self.visits[member.index()], self.walk) == self.walk {
                continue;
            }
            match self.outline.expr(member) {
                Expr::Kinds(kinds) => union.kinds = union.kinds | *kinds,
                Expr::Atom(name) => union.names.push(name.clone()),
                Expr::Integers(ranges) => union.integers.push(ranges),
                Expr::Floats(ranges) => union.floats.push(ranges),
                Expr::Shape(shape) => {
                    union.entries.push(Entry::unsorted(shape.kind(), self.shape(member)))
                }
                Expr::Or(members) => pending.extend_from_slice(members),
                Expr::Defined(index) => pending.push(self.outline.definitions[*index].body),
                Expr::And(_) | Expr::Uninterpreted(_) | Expr::Link(_) => others.push(member),
            }
        }
        let flat = union.finish();
        if others.is_empty() {
            return Ok(self.add_flat(flat));
        }
        let others: Vec<Id> =
            others.into_iter().map(|member| self.set(member)).collect::<Result<_>>()?;
        self.union_with(&flat, others)
    }

    /// Returns the union of `flat` and `others`. Those that compiled to flat unions are merged into
    /// it.
    fn union_with(&mut self, flat: &Flat, others: Vec<Id>) -> Result<Id> {
        let (mut flats, mut outside) = (vec![flat.clone()], Vec::new());
        for id in others {
            match self.flat_of(id) {
                Some(flat) => flats.push(flat),
                None => outside.push(!id),
            }
        }
        self.budget.spend(STEPS_PER_MEMBER * flats.iter().map(Flat::size).sum::<usize>())?;
        let mut union = Union::default();
        flats.iter().for_each(|flat| union.add(flat));
        // A ∪ B = ¬(¬A ∩ ¬B)
        outside.push(!self.add_flat(union.finish()));
        Ok(!self.all(outside))
    }

    /// Returns whether `id` is the placeholder of an uninterpreted set.
    fn is_pending(&self, id: Id) -> bool {
        matches!(&self.sets[id.index()], Set::All(members) if members.is_empty())
    }

    /// Returns `id` as a flat union, if it is one or the complement of one that has no shapes.
    fn flat_of(&self, id: Id) -> Option<Flat> {
        let flat = self.sets[id.index()].flat()?;
        if id.is_negated() {
            flat.shaped().is_empty().then(|| flat.outside())
        } else {
            Some(flat.clone())
        }
    }

    /// Returns the number of a shape, and queues its parts when it is first met.
    fn shape(&mut self, node: Ref) -> u32 {
        *self.shape_of[node.index()].get_or_insert_with(|| {
            self.waiting.extend(self.outline.expr(node).parts());
            self.origins.push(node);
            self.origins.len() as u32 - 1
        })
    }

    /// Makes an intersection, using `A ∩ (B ∩ C) = A ∩ B ∩ C`, `A ∩ any = A ∩ A = A` and `A ∩ none
    /// = A ∩ ¬A = none`.
    fn all(&mut self, members: Vec<Id>) -> Id {
        let mut spliced = Vec::with_capacity(members.len());
        for id in members {
            match &self.sets[id.index()] {
                Set::All(inner) if !id.is_negated() && !self.is_pending(id) => {
                    spliced.extend(inner)
                }
                _ if id != Id::ANY => spliced.push(id),
                _ => {}
            }
        }
        // The order stays, as it is the order in which predicates are called.
        let mut seen = rustc_hash::FxHashSet::default();
        spliced.retain(|id| seen.insert(*id));
        match spliced[..] {
            _ if seen.contains(&Id::NONE) || seen.iter().any(|id| seen.contains(&!*id)) => Id::NONE,
            [] => Id::ANY,
            [only] => only,
            _ => self.push(Set::All(spliced.into())),
        }
    }

    fn intersection(&mut self, members: Vec<Id>) -> Result<Id> {
        let size = |id: &Id| match &self.sets[id.index()] {
            Set::Flat(flat) => flat.size(),
            Set::All(members) => members.len(),
            Set::Uninterpreted(_) | Set::Link(_) => 1,
        };
        self.budget.spend(STEPS_PER_MEMBER * members.iter().map(size).sum::<usize>())?;
        Ok(match self.flat_intersection(&members) {
            Some(flat) => self.add_flat(flat),
            None => self.all(members),
        })
    }

    /// Returns the intersection as a flat union, if all members are flat unions or their
    /// complements.
    ///
    /// For each kind that the result may have, at most one member may have shapes, and it must not
    /// be negated. Every other member then has the whole kind, so those shapes are the result.
    fn flat_intersection(&self, members: &[Id]) -> Option<Flat> {
        let flats = members.iter().map(|id| Some((self.sets[id.index()].flat()?, id.is_negated())));
        let flats: Vec<(&Flat, bool)> = flats.collect::<Option<_>>()?;
        let possible = flats.iter().fold(Kinds::ALL, |kinds, (flat, is_negated)| {
            kinds & if *is_negated { !flat.full } else { flat.present }
        });
        let mut entries = Vec::new();
        let mut shaped = Kinds::NONE;
        for (flat, is_negated) in &flats {
            let own = flat.shaped() & possible;
            if !own.is_empty() && (*is_negated || !(own & shaped).is_empty()) {
                return None;
            }
            shaped = shaped | own;
            entries.extend(flat.entries.iter().filter(|entry| own.has(entry.kind)));
        }
        // For the kinds without shapes, A ∩ B = ¬(¬A ∪ ¬B).
        let excluded: Vec<Flat> = flats
            .iter()
            .map(|(flat, is_negated)| if *is_negated { (*flat).clone() } else { flat.outside() })
            .collect();
        let mut union = Union::default();
        excluded.iter().for_each(|flat| union.add(flat));
        let kept = union.finish().outside();
        Some(Flat::new(
            kept.full & possible & !shaped,
            kept.atoms,
            kept.integers,
            kept.floats,
            entries,
        ))
    }

    /// Gives the shapes and the uninterpreted sets their parts.
    fn finish(self) -> Result<Graph> {
        let Compiler { outline, budget, sets, set_of, origins, uninterpreted, .. } = self;
        budget.spend(STEPS_PER_SET * (sets.len() + origins.len()))?;
        let tested = uninterpreted
            .iter()
            .filter(|(_, uninterpreted)| matches!(uninterpreted, Uninterpreted::Tested { .. }))
            .map(|(id, _)| *id);
        let tested: Box<[Id]> = tested.collect();
        let has_sealed = tested.len() < uninterpreted.len();
        let variables = uninterpreted.iter().filter_map(|(_, own)| match own {
            Uninterpreted::Variable(name) => Some(name),
            Uninterpreted::Tested { .. } | Uninterpreted::Sealed { .. } => None,
        });
        let mut graph = Graph {
            sets: sets.into(),
            shapes: Box::default(),
            set_of: set_of.into(),
            origins: origins.iter().map(|node| node.index() as u32).collect(),
            tested,
            has_sealed,
            variable: variables.min().cloned(),
            listed: 0,
        };
        for (id, uninterpreted) in uninterpreted {
            graph.sets[id.index()] =
                Set::Uninterpreted(Box::new(uninterpreted.map(|node| graph.id(node))));
        }
        for set in &mut graph.sets {
            if let Set::Flat(flat) = set
                && let Some(only) = flat.only_shape()
                && let Expr::Shape(shape) = outline.expr(origins[only as usize])
            {
                flat.binary = shape.binary().cloned();
            }
        }
        let shapes = origins.iter().filter_map(|node| match outline.expr(*node) {
            Expr::Shape(shape) => {
                Some(IndexedShape::new(shape.map(|part| graph.id(part)), |id| graph.literal(id)))
            }
            _ => None,
        });
        graph.shapes = shapes.collect();
        let in_unions: usize = graph.sets.iter().filter_map(Set::flat).map(Flat::size).sum();
        graph.listed =
            in_unions + graph.shapes.iter().map(|shape| shape.shape.width()).sum::<usize>();
        Ok(graph)
    }
}

/// Gives each union's entries their keys, and sorts them.
fn index(
    graph: &mut Graph,
    fingerprints: Vec<fingerprint::Fingerprint>,
    budget: &Budget,
) -> Result<()> {
    let mut entries: Vec<Entry> = (0..)
        .zip(&graph.shapes)
        .map(|(index, shape)| shape.entry(index, |id| graph.literal(id)))
        .collect();
    for ((entry, shape), fingerprint) in entries.iter_mut().zip(&mut graph.shapes).zip(fingerprints)
    {
        (entry.likeness, shape.fingerprint) = (fingerprint[0] as u32, Some(fingerprint));
    }
    for set in 0..graph.sets.len() {
        let Some(flat) = graph.sets[set].flat().filter(|flat| !flat.entries.is_empty()) else {
            continue;
        };
        budget.spend(flat.entries.len())?;
        let map_key = discriminating_key(flat.entries_of(Kind::Map), graph, budget)?;
        let keyed = |entry: &Entry| match (entries[entry.shape as usize], &map_key) {
            (entry @ Entry { kind: Kind::Map, .. }, Some(key)) => {
                let value = graph.shapes[entry.shape as usize].required_field(key);
                entry.tagged(value.and_then(|id| graph.literal(id)))
            }
            (entry, _) => entry,
        };
        let mut sorted: Box<[Entry]> = flat.entries.iter().map(keyed).collect();
        sorted.sort_unstable();
        for run in sorted.chunk_by_mut(|a, b| (a.kind, a.arity, a.tag) == (b.kind, b.arity, b.tag))
        {
            if run.len() > FEW_ALIKE
                && run[0].kind == Kind::Tuple
                && run[0].arity != Entry::ANY_ARITY
            {
                mark(run, graph, budget)?;
            }
        }
        if let Set::Flat(flat) = &mut graph.sets[set] {
            (flat.entries, flat.map_key) = (sorted, map_key.map(Box::new));
        }
    }
    Ok(())
}

/// Sorts tuples of one arity and tag by the position that has the most distinct literals.
fn mark(tuples: &mut [Entry], graph: &Graph, budget: &Budget) -> Result<()> {
    let mark_at = |entry: &Entry, column: u8| {
        let element = graph.shapes[entry.shape as usize].shape.part(usize::from(column));
        graph.literal(element).map_or(0, |literal| literal.tag())
    };
    let (mut best, mut most) = (0, 1);
    for column in 1..u8::try_from(tuples[0].arity).unwrap_or(u8::MAX) {
        budget.spend(STEPS_PER_MARK * tuples.len())?;
        let marks = tuples.iter().map(|entry| mark_at(entry, column)).filter(|mark| *mark != 0);
        let different = marks.collect::<rustc_hash::FxHashSet<_>>().len();
        if different > most {
            (best, most) = (column, different);
        }
        // This column leaves fewer than two tuples to a literal on average, which is enough.
        if 2 * most > tuples.len() {
            break;
        }
    }
    if best != 0 {
        tuples
            .iter_mut()
            .for_each(|entry| (entry.column, entry.mark) = (best, mark_at(entry, best)));
        tuples.sort_unstable();
    }
    Ok(())
}

/// Returns the key at which `maps` require the most distinct literals, if that is two or more.
fn discriminating_key(maps: &[Entry], graph: &Graph, budget: &Budget) -> Result<Option<Literal>> {
    let mut tags = Vec::new();
    for entry in maps.iter().filter(|_| maps.len() > 1) {
        let shape = &graph.shapes[entry.shape as usize];
        budget.spend(shape.shape.width())?;
        tags.extend(
            shape.required_fields().filter_map(|(key, id)| Some((key, graph.literal(id)?))),
        );
    }
    tags.sort_unstable();
    tags.dedup();
    let by_key = tags.chunk_by(|a, b| a.0 == b.0).filter(|values| values.len() > 1);
    Ok(by_key.max_by_key(|values| values.len()).map(|values| values[0].0.clone()))
}
