//! Turns the bounds that tallying found into types.
//!
//! Each variable becomes a definition whose body is built from its bounds. The bounds may mention
//! variables, which refer to those definitions in turn, so the result can be a recursive type.
//!
//! ```text
//! bounds         nil ∪ {X} ⊆ X
//! least choice   X :: nil | {X}
//! ```
//!
//! Invariant: a bound mentions its own or an earlier variable only inside a shape (see [`Bounds`]), so
//! the recursion passes through a constructor. [`Instances::finish`] handles the one exception.

use rustc_hash::FxHashMap;

use crate::Name;
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::decide::{Bounds, Space};
use crate::error::{Problem, Result};
use crate::handle::Built;
use crate::outline::{Copier, Draft, Expr, Outline, Ref, Source};
use crate::set::{Flat, Id, Part, Set};
use crate::term::Kind;

/// Which set between its bounds a variable becomes.
#[derive(Clone, Copy)]
pub enum Choice {
    /// The variable becomes its lower bound.
    Least,
    /// The variable becomes its upper bound.
    Greatest,
    /// The variable X becomes `Lower ∪ (X ∩ Upper)`, of which every other choice is an instance.
    Open,
}

/// Copies the sets of a space into one draft, with the variables replaced.
pub struct Instances<'a> {
    pub draft: Draft<'a>,
    space: &'a Space<'a>,
    units: &'a [&'a Built],
    keeps_names: bool,
    substitution: FxHashMap<Name, Ref>,
    /// The copier of each unit, by the part that its graph has in the space.
    copiers: FxHashMap<u32, Copier<'a>>,
    /// The copy of each set that has been visited. The keys are never negated.
    copies: FxHashMap<Id, Ref>,
}

impl<'a> Instances<'a> {
    /// Starts an empty draft. `units` must cover all the graphs of `space`, and have no links.
    pub fn new(space: &'a Space<'a>, units: &'a [&'a Built], budget: &'a Budget<'a>) -> Self {
        let keeps_names = Source::agree(units.iter().flat_map(|unit| &unit.outline.sources));
        let (substitution, copiers, copies) = Default::default();
        Instances {
            draft: Draft::new(budget),
            space,
            units,
            keeps_names,
            substitution,
            copiers,
            copies,
        }
    }

    /// Defines each variable by its bounds, and returns the nodes of the definitions. They replace
    /// the variables in everything that is copied afterwards.
    pub fn choose(
        &mut self,
        bounds: &Bounds,
        choice: impl Fn(usize) -> Choice,
    ) -> Result<Vec<Ref>> {
        let nodes = try_map(&bounds.0, |_| Ok(self.draft.declare(None)?.0))?;
        self.substitution = bounds
            .0
            .iter()
            .map(|bound| bound.variable.clone())
            .zip(nodes.iter().copied())
            .collect();
        self.copiers.clear();
        self.copies.clear();
        for (position, bound) in bounds.0.iter().enumerate() {
            let body = match choice(position) {
                Choice::Least => self.union(&bound.lower)?,
                Choice::Greatest => self.upper(&bound.upper_complement)?,
                Choice::Open => {
                    let itself = self.draft.variable(bound.variable.clone())?;
                    let lower = self.union(&bound.lower)?;
                    let upper = self.upper(&bound.upper_complement)?;
                    let free_part = self.draft.and(vec![itself, upper])?;
                    self.draft.or(vec![lower, free_part])?
                }
            };
            self.draft.define(nodes[position], body);
        }
        Ok(nodes)
    }

    /// Returns the finished outline. The definition of a sealed type can make a variable depend on
    /// its own negation. No type expresses that, so the answer is then unknown.
    pub fn finish(self) -> Result<Outline> {
        let (outline, paradoxes) = self.draft.finish()?;
        if paradoxes.is_empty() { Ok(outline) } else { Err(Problem::Exhausted.into()) }
    }

    fn union(&mut self, sets: &[Id]) -> Result<Ref> {
        try_map(sets, |id| self.set(*id)).and_then(|members| self.draft.or(members))
    }

    /// Returns the set that is disjoint from all of `sets`, as `¬(A ∪ B) = ¬A ∩ ¬B`. That form
    /// reads better, since the sets are mostly complements themselves.
    fn upper(&mut self, sets: &[Id]) -> Result<Ref> {
        try_map(sets, |id| self.set(!*id)).and_then(|members| self.draft.and(members))
    }

    /// Returns the unit at `part`, or `None` for the sets that the query made.
    fn unit(&self, part: Part) -> Option<&'a Built> {
        let graph = (part != Space::SCRATCH).then(|| self.space.graph(part))?;
        self.units.iter().copied().find(|unit| std::ptr::eq(&unit.graph, graph))
    }

    /// Copies a node of the unit at `part`.
    pub fn node(&mut self, part: Part, node: Ref) -> Result<Ref> {
        if !self.copiers.contains_key(&part.0) {
            let unit = self.unit(part).expect("only a unit has nodes");
            let mut copier = self.draft.copier(&unit.outline, self.keeps_names)?;
            copier.substitution = self.substitution.clone();
            self.copiers.insert(part.0, copier);
        }
        self.copiers.get_mut(&part.0).expect("it was just made").import(node, &mut self.draft)
    }

    /// Copies a set, or returns the copy that was made before.
    fn set(&mut self, id: Id) -> Result<Ref> {
        let positive = id.negated_if(id.is_negated());
        let copy = match self.copies.get(&positive) {
            _ if id.is_trivial() => Ref::ANY,
            Some(known) => *known,
            None => deeper(|| self.first_copy(positive))?,
        };
        self.copies.insert(positive, copy);
        Ok(copy.negated_if(id.is_negated()))
    }

    /// Copies a set that is not negated. A set that was written is copied from its outline, and so
    /// keeps its names. One that compiling or searching made is rebuilt from its parts.
    fn first_copy(&mut self, id: Id) -> Result<Ref> {
        let (space, part) = (self.space, id.part());
        if let Some(unit) = self.unit(part)
            && let Some(node) = unit.outline.node_of(&unit.graph, id, self.draft.budget)?
        {
            return self.node(part, node);
        }
        match space.set(id) {
            Set::Flat(flat) => self.flat(flat, part),
            Set::All(members) => try_map(members, |member| self.set(member.within(part)))
                .and_then(|own| self.draft.and(own)),
            Set::Uninterpreted(uninterpreted) => {
                try_map(uninterpreted.parts(), |own| self.set(own.within(part)))?;
                let uninterpreted = uninterpreted.map(|own| self.copied(own.within(part)));
                self.draft.add(Expr::Uninterpreted(Box::new(uninterpreted)))
            }
            Set::Link(_) => unreachable!("the units have no links"),
        }
    }

    /// Returns the copy of a set that [`Instances::set`] has already visited.
    fn copied(&self, id: Id) -> Ref {
        self.copies[&id.negated_if(id.is_negated())].negated_if(id.is_negated())
    }

    /// Rebuilds a flat union as the union of its components.
    fn flat(&mut self, flat: &Flat, part: Part) -> Result<Ref> {
        let (draft, listed) = (&mut self.draft, flat.present & !flat.full);
        let mut members = try_map(flat.full.iter(), |kind| draft.kind(kind))?;
        if listed.has(Kind::Atom) {
            members.push(draft.atoms(flat.atoms.names().iter(), flat.atoms.is_cofinite)?);
        }
        if listed.has(Kind::Integer) {
            members.push(draft.add(Expr::Integers(flat.integers.clone()))?);
        }
        if listed.has(Kind::Float) {
            members.push(draft.add(Expr::Floats(flat.floats.clone()))?);
        }
        for &entry in &flat.entries {
            members.push(match self.unit(part) {
                Some(unit) => self.node(part, unit.graph.origin(entry.shape))?,
                None => {
                    let shape = self.space.placed(part, entry).shape();
                    try_map(shape.parts(), |own| self.set(own))?;
                    let shape = shape.map(|own| self.copied(own));
                    self.draft.shape(shape)?
                }
            });
        }
        self.draft.or(members)
    }
}
