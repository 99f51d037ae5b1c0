//! Projects a difference of products onto one side, without listing the regions of that side.
//!
//! A term of `(P × Q) \ ∪(Ai × Bi)` has a *kept* side in `P` and a *hidden* side in `Q`. One term
//! `y` of `Q` can be paired with all of `P` but the `Ai` for which `Bi` has `y`. Those negatives are
//! the *blockers* of `y`, and the projection is the union of `P \ ∪Ai` over the sets of blockers.
//!
//! Only minimal sets matter. To find one, as many negatives as possible are *widened* from `Ai × Bi`
//! to `any() × Bi` while the difference stays inhabited. Then the search is repeated for the terms of
//! `P` that are still missing. So the cost follows the size of the result, and if one `y` is outside
//! every `Bi`, it takes one search.
//!
//! ```text
//! (1..9 × boolean()) \ (1..5 × true) \ (4..6 × false)
//!     with the first widened, false is left, and is blocked by the second:   1..9 \ 4..6
//!     for 4..6, true is left, and is blocked by the first:                   1..9 \ 1..5
//!     no term has 4..5
//! ```

use std::ops::Range;

use indexmap::IndexMap;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

use super::{Decomposer, Member, Region, ids, parts};
use crate::collect::try_map;
use crate::decide::{Placed, ShapeCase};
use crate::error::Result;
use crate::set::{Id, Shape};
use crate::term::Kind;

/// The cost of hashing one negative into its group, and of keeping it there.
pub(super) const STEPS_PER_NEGATIVE: usize = 4;

/// Returns whether the difference has a term whose kept side is in the set, when the negatives that
/// are flagged have been widened.
type Search<'a, 's> = dyn FnMut(&mut Decomposer<'s>, Id, &[bool]) -> Result<bool> + 'a;

/// Lists of negatives. The projection is the union of the kept side less each list.
pub(super) type Blockers<N> = Vec<Vec<N>>;

/// Returns `region` less `members`.
pub(super) fn without(region: &[Member], members: impl Iterator<Item = Member>) -> Region {
    region.iter().copied().chain(members.map(|member| !member)).collect()
}

impl<'s> Decomposer<'s> {
    /// Returns the union of `sets`. The literals become one flat union, which is quicker to search.
    pub(super) fn union_of(&self, sets: impl IntoIterator<Item = Id>) -> Result<Id> {
        let (mut literals, mut others): (Vec<Id>, Vec<Id>) =
            sets.into_iter().partition(|id| self.space.literal(*id).is_some());
        self.budget.spend(1 + literals.len() + others.len())?;
        if literals.len() > 1 {
            literals = vec![self.space.literals(literals, self.budget)?];
        }
        others.extend(literals);
        Ok(match others[..] {
            [] => Id::NONE,
            [only] => only,
            _ => self.space.any(others),
        })
    }

    /// Returns the minimal sets of blockers, as positions in `kept`, which has the kept side of each
    /// negative. The difference must have a term whose kept side is in `whole`.
    pub(super) fn minimal_blockers(
        &mut self,
        whole: Id,
        kept: &[Id],
        search: &mut Search<'_, 's>,
    ) -> Result<Blockers<usize>> {
        let (mut missing, mut found) = (vec![whole], Vec::new());
        loop {
            let mut widened = vec![false; kept.len()];
            self.widen(self.space.set_of(&missing), 0..kept.len(), &mut widened, search)?;
            let blockers: Vec<usize> = (0..kept.len()).filter(|at| !widened[*at]).collect();
            missing.push(self.union_of(blockers.iter().map(|at| kept[*at]))?);
            // Parts that add up to the whole are joined again, which reads better.
            if self.solver.is_empty(&missing)? {
                return Ok(vec![Vec::new()]);
            }
            found.push(blockers);
            widened.fill(false);
            if !search(self, self.space.set_of(&missing), &widened)? {
                return Ok(found);
            }
        }
    }

    /// Widens as many negatives of `range` as leave a term. It tries all of them, and then each half.
    fn widen(
        &mut self,
        missing: Id,
        range: Range<usize>,
        widened: &mut [bool],
        search: &mut Search<'_, 's>,
    ) -> Result<()> {
        self.budget.spend(1 + widened.len())?;
        widened[range.clone()].fill(true);
        if range.is_empty() || search(self, missing, widened)? {
            return Ok(());
        }
        widened[range.clone()].fill(false);
        if range.len() > 1 {
            let middle = range.start.midpoint(range.end);
            self.widen(missing, range.start..middle, widened, search)?;
            self.widen(missing, middle..range.end, widened, search)?;
        }
        Ok(())
    }

    /// Returns the one set of `columns`, or else the tuple of them.
    fn side(&self, columns: &[Id]) -> Result<Id> {
        if let [only] = columns {
            return Ok(*only);
        }
        self.budget.spend(super::STEPS_PER_PROBE + columns.len())?;
        Ok(self.space.shape(Shape::Tuple(columns.into())))
    }

    /// Projects an inhabited case of conses, or of tuples of `arity`, onto the positions that
    /// satisfy `is_kept`.
    pub(super) fn blockers(
        &mut self,
        case: &ShapeCase<'s>,
        arity: usize,
        is_kept: impl Fn(usize) -> bool,
    ) -> Result<Blockers<Placed<'s>>> {
        self.budget.spend(arity * (1 + case.positives.len() + case.negatives.len()))?;
        let negatives = (case.negatives.iter().copied())
            .filter(|shape| shape.shape().arity().is_none_or(|own| own == arity));
        // A column that no negative restricts makes no difference.
        let (kept, hidden): (Vec<usize>, Vec<usize>) = (0..arity)
            .filter(|at| negatives.clone().any(|shape| shape.at(*at) != Id::ANY))
            .partition(|at| is_kept(*at));
        if kept.is_empty() {
            return Ok(vec![Vec::new()]);
        }
        let columns = |shape: Placed, positions: &[usize]| -> SmallVec<[Id; 4]> {
            positions.iter().map(|at| shape.at(*at)).collect()
        };
        let allowed = |positions: &[usize]| {
            let column = |at: &usize| self.space.set_of(&ids(&parts(&case.positives, *at)));
            self.side(&positions.iter().map(column).collect::<SmallVec<[Id; 4]>>())
        };
        let (all_kept, all_hidden) = (allowed(&kept)?, allowed(&hidden)?);
        // Negatives with the same hidden side act as one: (A × B) ∪ (C × B) = (A ∪ C) × B.
        let mut groups = IndexMap::<_, Vec<(Placed, Id)>, FxBuildHasher>::default();
        for shape in negatives {
            self.budget.spend(STEPS_PER_NEGATIVE)?;
            let own = self.side(&columns(shape, &kept))?;
            if !self.solver.quick_are_disjoint(all_kept, own)
                && !self.solver.is_empty(&[all_kept, own])?
            {
                groups.entry(columns(shape, &hidden)).or_default().push((shape, own));
            }
        }
        // A negative that has the whole hidden side blocks every term of it.
        let (mut always, mut others) = (Vec::new(), Vec::new());
        for (columns, group) in groups {
            let own = self.side(&columns)?;
            if hidden.is_empty() || self.solver.is_subset(all_hidden, own)? {
                always.extend(group);
            } else {
                others.push((own, group));
            }
        }
        let mut found = vec![Vec::new()];
        if self.solver.is_empty(
            &others.iter().map(|(own, _)| !*own).chain([all_hidden]).collect::<Vec<_>>(),
        )? {
            let union = |group: &[(Placed, Id)]| self.union_of(group.iter().map(|own| own.1));
            let whole = self.space.all([all_kept, !union(&always)?]);
            let unions = try_map(&others, |(_, group)| union(group))?;
            let pairs = try_map(others.iter().zip(&unions), |((own, _), union)| {
                let pair = |first| self.probe(Shape::Cons([first, *own]));
                Ok([pair(*union)?, pair(Id::ANY)?])
            })?;
            found = self.minimal_blockers(whole, &unions, &mut |this, missing, widened| {
                let positive = this.probe(Shape::Cons([missing, all_hidden]))?;
                this.solver.has_term(Kind::Cons, &[positive], &chosen(&pairs, widened))
            })?;
        }
        try_map(found, |blockers| {
            let groups = blockers.iter().flat_map(|at| &others[*at].1);
            let shapes: Vec<Placed> = always.iter().chain(groups).map(|own| own.0).collect();
            self.budget.spend(shapes.len())?;
            Ok(shapes)
        })
    }
}

/// Returns the second shape of each pair that is widened, and the first of the others.
pub(super) fn chosen<'s>(pairs: &[[Placed<'s>; 2]], widened: &[bool]) -> Vec<Placed<'s>> {
    pairs.iter().zip(widened).map(|(pair, is_widened)| pair[usize::from(*is_widened)]).collect()
}
