//! Builds the lookup tables that let the matcher pick a union's branch by kind and tag.
//!
//! The tables are built once for a graph and use its indexes. They hold the host's own atoms (the
//! type parameter `A`), so that matching compares words and never reads an atom's text. A table
//! only narrows the choice: every shape that could hold a term is among those found for it.
//!
//! ```text
//! {ok, T} | {error, E} | {atom(), 1}
//! arity 2: ok → shape 0, error → shape 1, and the untagged shape 2
//! ```

use std::sync::OnceLock;

use itertools::{Either, Itertools};
use num_traits::ToPrimitive;

use super::alternatives::Alternatives;
use super::binaries::{Binaries, Bitstrings, Copies};
use super::literals::{ByLiteral, Literals};
use crate::budget::Budget;
use crate::decide::Progression;
use crate::error::{Error, Problem, Result};
use crate::set::{Entry, Flat, Graph, IndexedShape, Literal, Ranges, Set, Shape};
use crate::term::{Bits, Kind, Kinds, Term};
use crate::{Int, Name};

/// The lookup tables of one graph.
pub struct Program<A> {
    /// A table for each set, at the index of the set.
    pub(super) unions: Box<[UnionTable<A>]>,
    /// A table for each map shape, at the index of the shape.
    pub(super) maps: Box<[Option<Box<MapTable<A>>>]>,
    pub(super) bitstrings: Bitstrings<A>,
    /// Every literal binary.
    binaries: Binaries<A>,
    /// This is built when a mismatch with a long union is first explained.
    pub(super) alternatives: OnceLock<Alternatives>,
}

/// The table of one set. Lists of `u32` hold indexes of the graph's shapes.
pub(super) struct UnionTable<A> {
    /// The kinds of which the set holds every term.
    pub full: Kinds,
    /// The kinds of which the set may hold a term. A set that is not a flat union has every kind
    /// present and none full.
    pub present: Kinds,
    pub is_flat: bool,
    pub has_every_binary: bool,
    pub has_every_nonempty_binary: bool,
    pub binaries: Option<Box<Binaries<A>>>,
    /// This says whether the set may hold a bitstring that `binaries` lacks.
    pub has_other_bitstrings: bool,
    /// This says whether `atoms` lists the atoms that are excluded, and not those that are
    /// included.
    pub atoms_are_cofinite: bool,
    pub atoms: Box<[A]>,
    pub integers: SmallRanges,
    /// The tables of fixed-size tuples, sorted by arity.
    pub tuples: Box<[TupleTable<A>]>,
    pub tuples_of_any_size: Box<[u32]>,
    pub conses: Box<[u32]>,
    /// The map shapes that are not in `tagged_maps`.
    pub maps: Box<[u32]>,
    pub tagged_maps: Option<Box<TaggedMaps<A>>>,
    pub records: Box<[u32]>,
}

pub(super) struct TupleTable<A> {
    pub arity: usize,
    /// The shapes whose first element is a literal, keyed by that literal.
    pub tagged: ByLiteral<A>,
    pub untagged: Box<[u32]>,
}

/// The map shapes of a union that are told apart by their value at one key.
pub(super) struct TaggedMaps<A> {
    /// A table whose only entry is the union's [`Flat::map_key`].
    pub key: ByLiteral<A>,
    /// The shapes, keyed by the literal that they require at that key.
    pub shapes: ByLiteral<A>,
}

/// The part of a [`Ranges`] that fits in an `i64`. Membership starts as `has_lowest` and flips at
/// each edge.
#[derive(Default)]
pub(super) struct SmallRanges {
    has_lowest: bool,
    edges: Box<[i64]>,
    /// This says whether every edge fits, so that the sign of a big integer decides its membership.
    pub is_complete: bool,
}

impl SmallRanges {
    fn new(ranges: &Ranges) -> SmallRanges {
        let edges: Box<[i64]> =
            ranges.edges().iter().filter_map(Int::to_i64).filter(|edge| *edge > i64::MIN).collect();
        SmallRanges {
            has_lowest: ranges.contains(&i64::MIN.into()),
            is_complete: edges.len() == ranges.edges().len(),
            edges,
        }
    }

    #[inline]
    pub fn contains(&self, integer: i64) -> bool {
        let passed = match *self.edges {
            [first] => usize::from(first <= integer),
            [first, second] => usize::from(first <= integer && integer < second),
            _ => self.edges.partition_point(|edge| *edge <= integer),
        };
        self.has_lowest != (passed % 2 == 1)
    }
}

/// The table of one map shape. Lists of `u32` hold indexes of its associations.
pub(super) struct MapTable<A> {
    /// The first association that has each literal key.
    pub literals: ByLiteral<A>,
    /// The associations whose keys are not literals.
    pub general: Box<[u32]>,
    /// The number of required associations before the first general one. No key type can shadow
    /// them, so counting the keys that use them shows whether all are present.
    pub required_literals: usize,
    /// The remaining required associations, whose presence is tracked one by one.
    pub required_others: Box<[u32]>,
}

impl<A: Ord + Clone> Program<A> {
    pub fn new(
        graph: &Graph,
        atom: &mut impl FnMut(&Name) -> A,
        copy: impl FnOnce(&[&Bits]) -> Result<Copies<A>>,
        budget: &Budget,
    ) -> Result<Self> {
        if let Some(name) = &graph.variable {
            let advice = "a term can be checked only once venn:substitute has replaced it";
            return Err(
                Error::from(Problem::UnboundVariable(name.clone())).advising(Some(advice.into()))
            );
        }
        // Each set and each listed member is converted, sorted and stored.
        budget.spend(4 * (graph.listed + graph.sets.len()))?;
        let bitstrings = Bitstrings::new(graph, copy, budget)?;
        let literals = &mut Literals { atom, bitstrings: &bitstrings };
        let unions = graph.sets.iter().map(|set| UnionTable::new(set, graph, literals)).collect();
        Ok(Program {
            unions,
            maps: graph
                .shapes
                .iter()
                .map(|shape| MapTable::new(shape, literals).map(Box::new))
                .collect(),
            binaries: Binaries::new(bitstrings.short.values().cloned()),
            bitstrings,
            alternatives: OnceLock::new(),
        })
    }

    /// Returns the literal that `term` is. A binary counts only if the type names it.
    pub(super) fn literal_of<T: Term<Atom = A>>(&self, term: T) -> Option<Literal> {
        let binary = || Some(self.binaries.get(self.binaries.position(term)?).bits.clone());
        (term.name().map(Literal::Atom))
            .or_else(|| term.small().map(Literal::Integer))
            .or_else(|| binary().map(Literal::Binary))
    }
}

fn sorted<T: Ord>(items: impl Iterator<Item = T>) -> Box<[T]> {
    let mut items: Box<[T]> = items.collect();
    items.sort_unstable();
    items
}

/// Splits shapes into those that have a tag, paired with it, and the others.
fn split_by_tag(
    entries: &[Entry],
    tag: impl Fn(&Entry) -> Option<Literal>,
) -> (Vec<(Literal, u32)>, Vec<u32>) {
    entries.iter().partition_map(|entry| match tag(entry) {
        Some(literal) => Either::Left((literal, entry.shape)),
        None => Either::Right(entry.shape),
    })
}

impl<A: Ord + Clone> UnionTable<A> {
    fn new(set: &Set, graph: &Graph, literals: &mut Literals<A>) -> Self {
        let nothing = Flat::default();
        let flat = set.flat().unwrap_or(&nothing);
        let shape = |entry: &Entry| &graph.shapes[entry.shape as usize].shape;
        let of_kind = |kind| flat.entries_of(kind).iter().map(|entry| entry.shape).collect();
        let leading = |entry: &Entry| {
            if let Shape::Tuple(elements) = shape(entry) {
                graph.literal(*elements.first()?)
            } else {
                None
            }
        };
        let (mut tuples, mut tuples_of_any_size) = (Vec::new(), Box::default());
        for entries in flat.entries_of(Kind::Tuple).chunk_by(|a, b| a.arity == b.arity) {
            let (tagged, untagged) = split_by_tag(entries, leading);
            match shape(&entries[0]).arity() {
                Some(arity) => tuples.push(TupleTable {
                    arity,
                    tagged: ByLiteral::new(tagged, literals),
                    untagged: untagged.into(),
                }),
                None => tuples_of_any_size = untagged.into(),
            }
        }
        let (tagged_maps, maps) = split_by_tag(flat.entries_of(Kind::Map), |entry| {
            let key = flat.map_key.as_deref()?;
            graph.literal(graph.shapes[entry.shape as usize].required_field(key)?)
        });
        let tagged_maps = flat.map_key.as_deref().map(|key| {
            let key = ByLiteral::new([(key.clone(), 0)], literals);
            Box::new(TaggedMaps { key, shapes: ByLiteral::new(tagged_maps, literals) })
        });
        let is_binary = |entry| match shape(entry) {
            Shape::Sizes(sizes) => **sizes == [Int::ZERO, Int::from(8)],
            _ => false,
        };
        // The sizes are an arithmetic progression, so if it has 8 and 16 it has every later
        // multiple of 8.
        let has_whole_bytes = |entry| match shape(entry) {
            Shape::Sizes(sizes) => {
                [8, 16].into_iter().all(|size| Progression::new(sizes).contains(&size.into()))
            }
            _ => false,
        };
        let bitstrings = flat.entries_of(Kind::Bits);
        let short = bitstrings.iter().filter_map(|entry| shape(entry).binary());
        let short = short.map(|bits| literals.bitstrings.short[bits].clone()).collect_vec();
        UnionTable {
            has_other_bitstrings: set.flat().is_none() || short.len() < bitstrings.len(),
            binaries: (!short.is_empty()).then(|| Box::new(Binaries::new(short))),
            tuples: tuples.into(),
            tuples_of_any_size,
            full: flat.full,
            present: set.flat().map_or(Kinds::ALL, |flat| flat.present),
            is_flat: set.flat().is_some(),
            has_every_binary: bitstrings.iter().any(is_binary),
            has_every_nonempty_binary: bitstrings.iter().any(has_whole_bytes),
            atoms_are_cofinite: flat.atoms.is_cofinite,
            atoms: sorted(flat.atoms.names().iter().map(&mut literals.atom)),
            integers: SmallRanges::new(&flat.integers),
            conses: of_kind(Kind::Cons),
            maps: maps.into(),
            tagged_maps,
            records: of_kind(Kind::Record),
        }
    }
}

impl<A: Ord + Clone> MapTable<A> {
    fn new(shape: &IndexedShape, literals: &mut Literals<A>) -> Option<Self> {
        let (Shape::Map(associations), Some(keys)) = (&shape.shape, &shape.keys) else {
            return None;
        };
        let first_general = keys.general.first().map_or(u32::MAX, |index| *index);
        let required = (0..).zip(associations).filter(|(_, a)| a.required).map(|(index, _)| index);
        let (unshadowed, others): (Vec<u32>, Vec<u32>) =
            required.partition(|index| *index < first_general);
        Some(MapTable {
            literals: ByLiteral::new(keys.literal.iter().cloned(), literals),
            general: keys.general.as_slice().into(),
            required_literals: unshadowed.len(),
            required_others: others.into(),
        })
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn small_ranges_include_both_ends() {
        let small = SmallRanges::new(&Ranges::between(Some(1.into()), Some(3.into())));
        assert_eq!([0, 1, 3, 4].map(|n| small.contains(n)), [false, true, true, false]);
        assert!(small.is_complete);
    }

    #[test]
    fn an_edge_beyond_a_word_makes_them_incomplete() {
        let small = SmallRanges::new(&Ranges::between(None, Some(Int::from(1) << 70)));
        assert!(small.contains(i64::MIN) && small.contains(i64::MAX));
        assert!(!small.is_complete);
    }
}
