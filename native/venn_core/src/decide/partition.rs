//! The two steps by which sets are cut into regions, and products are subtracted.
//!
//! A region is an inhabited intersection of sets. A splitter `S` cuts a region `R` in two, and
//! doing so for many splitters gives a partition whose regions no splitter divides:
//!
//! ```text
//! R = (R ∩ S) ∪ (R \ S)                   1..9 split by 5..20 is 5..9 and 1..4
//! ```
//!
//! A difference of products is a union of products, as in Frisch, Castagna and Benzaken, "Semantic
//! subtyping" (JACM 2008). With more columns, the rule is applied to each column in turn:
//!
//! ```text
//! (A × B) \ (C × D) = (A \ C) × B  ∪  (A ∩ C) × (B \ D)      disjoint
//!                   = (A \ C) × B  ∪  A × (B \ D)            overlapping
//!
//! {a | b, x | y} \ {a, x} = {b, x | y} | {a, y}              disjoint
//!                         = {b, x | y} | {a | b, y}          overlapping
//! ```
//!
//! Both steps are generic in how a region is stored. The solver keeps a goal and its witnesses,
//! `decompose` keeps where each set came from, and `simplify` keeps nodes of an outline.

use std::ops::Not;

use smallvec::SmallVec;

use super::Solver;
use crate::error::Result;
use crate::set::Id;

/// This says how a splitter divides a region.
#[derive(Debug, PartialEq)]
pub enum Split<R> {
    /// The whole region is outside the splitter.
    Outside,
    /// The whole region is inside the splitter.
    Inside,
    /// The region has a part inside the splitter, and a part outside it, in that order.
    Both(R, R),
}

/// Splits a region by `splitter`. The function `intersect` returns the region's intersection with
/// a set, or `None` if that is certainly empty.
#[inline]
pub(super) fn split_with<S: Copy + Not<Output = S>, R>(
    splitter: S,
    mut intersect: impl FnMut(S) -> Result<Option<R>>,
) -> Result<Split<R>> {
    let Some(inside) = intersect(splitter)? else { return Ok(Split::Outside) };
    let Some(outside) = intersect(!splitter)? else { return Ok(Split::Inside) };
    Ok(Split::Both(inside, outside))
}

impl<R> Split<R> {
    /// Returns the parts inside and outside the splitter. An undivided region is `whole()`.
    pub fn into_parts(self, whole: impl FnOnce() -> R) -> [Option<R>; 2] {
        match self {
            Split::Outside => [None, Some(whole())],
            Split::Inside => [Some(whole()), None],
            Split::Both(inside, outside) => [Some(inside), Some(outside)],
        }
    }
}

impl Solver<'_> {
    /// Splits the intersection of `region` by `splitter`, for callers outside a search. The
    /// function `id` returns the set that a member stands for. The solver's "empty" must be
    /// reliable.
    pub fn split_region<M: Copy + Not<Output = M>, R: FromIterator<M>>(
        &mut self,
        region: &[M],
        splitter: M,
        id: impl Fn(M) -> Id,
    ) -> Result<Split<R>> {
        // The quick check tries only the first members, so that its cost is constant.
        const QUICKLY_CHECKED: usize = 2;
        // The searches pay for themselves. This pays for copying the members.
        self.budget.spend(1 + region.len() / 4)?;
        let is_disjoint = |member: &M| self.quick_are_disjoint(id(*member), id(splitter));
        if region.iter().take(QUICKLY_CHECKED).any(is_disjoint) {
            return Ok(Split::Outside);
        }
        split_with(splitter, |side| {
            let members = region.iter().copied().chain([side]);
            let sets: SmallVec<[Id; 4]> = members.clone().map(&id).collect();
            Ok((!self.is_empty(&sets)?).then(|| members.collect()))
        })
    }
}

/// Which form of the rule for a difference of products to use.
#[derive(Clone, Copy, PartialEq)]
pub enum Products {
    /// No term is in two of the products, so they can be counted and drawn from.
    Disjoint,
    /// Each product narrows only one column, so they are shorter to write.
    Overlapping,
}

/// Returns the products whose union is `row` less one negative product, or `None` if the two are
/// disjoint. The function `split` divides a column by the negative's set at the same position.
///
/// If every column of `row` is inhabited, so is every column of the result. The products are made
/// one at a time, and the caller pays for those that it takes.
pub fn subtract_product<R: Clone>(
    row: &[R],
    form: Products,
    split: &mut dyn FnMut(usize, &R) -> Result<Split<R>>,
) -> Result<Option<impl Iterator<Item = Vec<R>> + use<R>>> {
    let mut divided = Vec::new();
    for (position, column) in row.iter().enumerate() {
        match split(position, column)? {
            Split::Outside => return Ok(None),
            Split::Inside => {}
            Split::Both(inside, outside) => divided.push((position, inside, outside)),
        }
    }
    let mut rest = row.to_vec();
    Ok(Some(divided.into_iter().map(move |(position, inside, outside)| {
        let mut product = rest.clone();
        product[position] = outside;
        if form == Products::Disjoint {
            rest[position] = inside;
        }
        product
    })))
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Splits sets that are written as bit masks.
    fn split(region: u8, splitter: u8) -> Result<Split<u8>> {
        split_with(splitter, |side| Ok(Some(region & side).filter(|part| *part != 0)))
    }

    fn subtract(row: &[u8], negative: &[u8], form: Products) -> Option<Vec<Vec<u8>>> {
        let rows = subtract_product(row, form, &mut |at, column| split(*column, negative[at]));
        rows.unwrap().map(Iterator::collect)
    }

    #[test]
    fn a_region_is_divided_only_if_both_parts_are_inhabited() {
        assert_eq!(split(0b011, 0b100).unwrap(), Split::Outside);
        assert_eq!(split(0b011, 0b111).unwrap(), Split::Inside);
        assert_eq!(split(0b011, 0b110).unwrap(), Split::Both(0b010, 0b001));
    }

    #[test]
    fn only_the_disjoint_form_narrows_earlier_columns() {
        let of_form = |form| subtract(&[0b11, 0b11], &[0b01, 0b01], form).unwrap();
        assert_eq!(of_form(Products::Disjoint), [[0b10, 0b11], [0b01, 0b10]]);
        assert_eq!(of_form(Products::Overlapping), [[0b10, 0b11], [0b11, 0b10]]);
    }

    #[test]
    fn a_negative_may_take_nothing_or_everything() {
        assert_eq!(subtract(&[0b11, 0b10], &[0b01, 0b01], Products::Disjoint), None);
        assert_eq!(subtract(&[0b01, 0b10], &[0b11, 0b11], Products::Disjoint), Some(vec![]));
        assert_eq!(subtract(&[], &[], Products::Disjoint), Some(vec![]));
    }
}
