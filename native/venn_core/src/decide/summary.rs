//! A few words about a type that show at once, for most pairs, that one is no subtype of the other.
//!
//! Each bit stands for a feature that a term can have, such as "is a pair tagged with an atom
//! that hashes to 7". If `A` has a term with a feature that no term of `B` has, `A` is not within `B`.

use super::{Reading, Solver, Space};
use crate::Int;
use crate::budget::Budget;
use crate::error::Result;
use crate::set::{Atoms, Flat, Graph, Id, Literal, Part, Ranges, Shape};
use crate::term::Kind;

/// A summary only saves time, so little is spent on one.
const STEPS: u64 = 20_000;

type Features = [u64; 8];

/// Kinds, a tuple's arity, and an integer's size. "Is a native record or `{}`" is one feature.
const SORT: usize = 0;
const ATOM: usize = 1;
/// A tuple's first element, if it is an atom.
const TAG: usize = 2;
/// The kinds of a tuple's first elements.
const ELEMENTS: usize = 3;
/// From here, the first three words again for the head of a list.
const HEAD: usize = 4;
/// A map's keys that are atoms.
const KEYS: usize = 7;

#[derive(Debug)]
pub struct Summary {
    /// Each is a feature of some term of the type.
    sure: Features,
    /// Each feature of each of its terms is here.
    possible: Features,
}

impl Summary {
    pub fn new(graph: &Graph, root: Id, budget: &Budget) -> Result<Summary> {
        let space = Space::new(graph, graph);
        let features = |is_sure| {
            let mut survey =
                Survey { solver: Solver::new(&space, Reading::default(), budget), is_sure };
            let found = budget.attempt(STEPS, || survey.features(space.first(root), 2))?;
            Ok::<_, crate::error::Error>(found.unwrap_or(survey.unknown()))
        };
        // A witness that depends on an unseen set is not sure.
        Ok(Summary {
            sure: if graph.has_unseen() { [0; 8] } else { features(true)? },
            possible: features(false)?,
        })
    }

    #[inline]
    pub fn rules_out_subtype_of(&self, other: &Summary) -> bool {
        self.sure
            .iter()
            .zip(&other.possible)
            .fold(0, |excess, (sure, possible)| excess | (sure & !possible))
            != 0
    }
}

struct Survey<'s> {
    solver: Solver<'s>,
    is_sure: bool,
}

fn atom_bits(atoms: &Atoms) -> u64 {
    let bit = |name: &crate::Name| 1 << (Literal::Atom(name.clone()).tag() >> 26);
    if atoms.is_cofinite {
        u64::MAX
    } else {
        atoms.names().iter().fold(0, |bits, name| bits | bit(name))
    }
}

/// Bits 28 to 63. The classes are in order, so an interval has all those between its ends.
fn integer_bits(ranges: &Ranges) -> u64 {
    let class = |integer: Int| match i64::try_from(&integer) {
        Ok(small @ -1..=16) => (small + 2) as u32,
        _ if integer < Int::ZERO => 0,
        _ => (integer.bits() + 14).min(35) as u32,
    };
    let span = |(low, high): (Option<Int>, Option<Int>)| {
        (u64::MAX << low.map_or(0, class)) & (u64::MAX >> (63 - high.map_or(35, class)))
    };
    ranges.intervals().fold(0, |bits, interval| bits | span(interval)) << 28
}

impl Survey<'_> {
    fn unknown(&self) -> Features {
        [if self.is_sure { 0 } else { u64::MAX }; 8]
    }

    /// With each `level`, one more level of constructors is looked into.
    fn features(&mut self, id: Id, level: u8) -> Result<Features> {
        let space = self.solver.space;
        let Some(flat) = space.flat(id) else {
            return Ok(if id == Id::NONE { [0; 8] } else { self.unknown() });
        };
        self.solver.budget.spend(flat.size())?;
        let mut features = scalar_features(flat);
        for &entry in &flat.entries {
            let mut own = [0; 8];
            own[SORT] = 1 << entry.kind as u32
                | if entry.kind == Kind::Tuple { 1 << (12 + entry.arity.min(15)) } else { 0 };
            let adds_nothing =
                level == 0 && features[SORT] & own[SORT] == own[SORT] && self.is_sure;
            let shape = space.placed(id.part(), entry);
            if adds_nothing
                || (self.is_sure
                    && self.solver.shapes_witness(entry.kind, &[shape], &[])?.is_none())
            {
                continue;
            }
            match shape.shape() {
                Shape::TupleOf(_) if self.is_sure => continue,
                Shape::TupleOf(_) => own = scalar_features(&Flat::of_kinds(Kind::Tuple.into())),
                _ if level > 0 => self.add_parts(&mut own, shape.shape(), id.part(), level - 1)?,
                _ => {}
            }
            features.iter_mut().zip(own).for_each(|(word, more)| *word |= more);
        }
        Ok(features)
    }

    fn add_parts(
        &mut self,
        features: &mut Features,
        shape: &Shape<Id>,
        part: Part,
        level: u8,
    ) -> Result<()> {
        match shape {
            Shape::Tuple(elements) => {
                let turn = 7 * elements.len() as u32;
                for (position, element) in
                    elements.iter().enumerate().take(if level > 0 { 5 } else { 1 })
                {
                    let inner = self.features(element.within(part), 0)?;
                    features[TAG] |= if position == 0 { inner[ATOM].rotate_left(turn) } else { 0 };
                    features[ELEMENTS] |=
                        ((inner[SORT] & 0xfff) << (12 * position)).rotate_left(turn);
                }
            }
            Shape::Cons([head, _]) if level > 0 => features[HEAD..KEYS]
                .copy_from_slice(&self.features(head.within(part), level)?[..ELEMENTS]),
            Shape::Map(associations) if level > 0 => {
                let mut earlier = 0;
                for association in associations {
                    let keys = self
                        .solver
                        .space
                        .flat(association.key.within(part))
                        .map(|flat| atom_bits(&flat.atoms));
                    // A key with a bit that no earlier key has is not taken by an earlier association.
                    let is_usable = !self.is_sure
                        || !self.solver.is_empty(&[association.value.within(part)])?;
                    features[KEYS] |=
                        if is_usable { keys.unwrap_or(self.unknown()[KEYS]) & !earlier } else { 0 };
                    earlier |= if self.is_sure { keys.unwrap_or(u64::MAX) } else { 0 };
                }
            }
            _ => {}
        }
        Ok(())
    }
}

/// Those of the scalars, and of the kinds that it holds whole.
fn scalar_features(flat: &Flat) -> Features {
    let mut features = [0; 8];
    let whole = |kind| if flat.full.has(kind) { u64::MAX } else { 0 };
    features[SORT] = u64::from((flat.present & !flat.shaped()).bits())
        | integer_bits(&flat.integers)
        | (whole(Kind::Tuple) & 0xffff << 12);
    features[ATOM] = atom_bits(&flat.atoms);
    features[TAG..HEAD].fill(whole(Kind::Tuple));
    features[HEAD..KEYS].fill(whole(Kind::Cons));
    features[KEYS] = whole(Kind::Map);
    features
}
