//! From bounds to types: each variable is defined by its bounds, and so may come to recur.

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

/// Where between its bounds a variable is put.
#[derive(Clone, Copy)]
pub enum Choice {
    Least,
    Greatest,
    /// Anywhere: `Lower | (Itself & Upper)`, of which every other choice is an instance.
    Open,
}

/// Copies the sets of a space into one draft, with the variables replaced.
pub struct Instances<'a> {
    pub draft: Draft<'a>,
    space: &'a Space<'a>,
    units: &'a [&'a Built],
    keeps_names: bool,
    substitution: FxHashMap<Name, Ref>,
    /// By the part of the unit's graph.
    copiers: FxHashMap<u32, Copier<'a>>,
    copies: FxHashMap<Id, Ref>,
}

impl<'a> Instances<'a> {
    /// `units` are those of all the graphs of `space`, and have no links.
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

    /// Gives the node of each variable, which stands for it in all that is copied from here on.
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
                Choice::Greatest => !self.union(&bound.upper_complement)?,
                Choice::Open => {
                    let itself = self.draft.variable(bound.variable.clone())?;
                    let (lower, upper) =
                        (self.union(&bound.lower)?, !self.union(&bound.upper_complement)?);
                    self.draft
                        .and(vec![itself, upper])
                        .and_then(|open| self.draft.or(vec![lower, open]))?
                }
            };
            self.draft.define(nodes[position], body);
        }
        Ok(nodes)
    }

    /// The definition of a sealed type can make a variable depend on its own negation. No type
    /// says that, so the answer is then unknown.
    pub fn finish(self) -> Result<Outline> {
        let (outline, paradoxes) = self.draft.finish()?;
        if paradoxes.is_empty() { Ok(outline) } else { Err(Problem::Exhausted.into()) }
    }

    fn union(&mut self, sets: &[Id]) -> Result<Ref> {
        try_map(sets, |id| self.set(*id)).and_then(|members| self.draft.or(members))
    }

    fn unit(&self, part: Part) -> Option<&'a Built> {
        let graph = (part != Space::SCRATCH).then(|| self.space.graph(part))?;
        self.units.iter().copied().find(|unit| std::ptr::eq(&unit.graph, graph))
    }

    /// Of a node of the unit at `part`.
    pub fn node(&mut self, part: Part, node: Ref) -> Result<Ref> {
        if !self.copiers.contains_key(&part.0) {
            let unit = self.unit(part).expect("only a unit has nodes");
            let mut copier = self.draft.copier(&unit.outline, self.keeps_names)?;
            copier.substitution = self.substitution.clone();
            self.copiers.insert(part.0, copier);
        }
        self.copiers.get_mut(&part.0).expect("it was just made").import(node, &mut self.draft)
    }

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

    /// A set that was written is copied with its names. The others are those that compiling or searching made.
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

    fn copied(&self, id: Id) -> Ref {
        self.copies[&id.negated_if(id.is_negated())].negated_if(id.is_negated())
    }

    fn flat(&mut self, flat: &Flat, part: Part) -> Result<Ref> {
        let (draft, listed) = (&mut self.draft, flat.present & !flat.full);
        let mut members = try_map(flat.full.iter(), |kind| draft.kind(kind))?;
        if listed.has(Kind::Atom) {
            members.push(draft.atoms(flat.atoms.names().iter(), flat.atoms.is_cofinite)?);
        }
        members.extend(
            listed
                .has(Kind::Integer)
                .then(|| draft.add(Expr::Integers(flat.integers.clone())))
                .transpose()?,
        );
        members.extend(
            listed
                .has(Kind::Float)
                .then(|| draft.add(Expr::Floats(flat.floats.clone())))
                .transpose()?,
        );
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
