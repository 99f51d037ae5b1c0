//! Types that are made of sets inside another.

use smallvec::SmallVec;

use super::{Built, Combined, Names, Node, Type};
use crate::budget::Budget;
use crate::error::Result;
use crate::outline::Draft;
use crate::set::Id;
use crate::summary::Summary;
use crate::term::Kind;

impl Built {
    pub fn not_cons(budget: &Budget) -> Result<Built> {
        let mut draft = Draft::new(budget);
        let cons = draft.kind(Kind::Cons)?;
        Built::drafted(draft, !cons)
    }
}

impl Type {
    /// Returns the union of some intersections of its parts.
    pub fn of_parts(&self, regions: Vec<Vec<Built>>, budget: &Budget) -> Result<Combined> {
        Type::of_regions(regions, self.names, budget)
    }

    /// Returns the union of some intersections of sets, whose names come from `names`.
    pub fn of_regions(regions: Vec<Vec<Built>>, names: Names, budget: &Budget) -> Result<Combined> {
        let (mut members, mut summary) = (SmallVec::new(), Summary::BOTTOM);
        for region in regions {
            budget.spend(8 * region.len())?;
            if region.iter().all(|part| part.id == Id::ANY) && region.len() != 1 {
                return Ok(Combined::Trivial(true));
            }
            let own = region.iter().try_fold(!Summary::BOTTOM, |all, part| {
                part.summary(budget).map(|one| all & one)
            })?;
            if own.is_empty() != Some(true) {
                summary = summary | own;
                members.push(Node::joined(false, region.into_iter().map(Node::Built).collect()));
            }
        }
        Type::of_members(members, summary, names, budget)
    }

    /// Returns the union of some of its parts.
    #[inline]
    pub fn of_slots(
        &self,
        parts: impl Iterator<Item = Built>,
        budget: &Budget,
    ) -> Result<Combined> {
        let (mut members, mut summary) = (SmallVec::new(), Summary::BOTTOM);
        for part in parts {
            budget.spend(8)?;
            let own = part.summary(budget)?;
            if own.is_empty() != Some(true) {
                summary = summary | own;
                members.push(Node::Built(part));
            }
        }
        Type::of_members(members, summary, self.names, budget)
    }

    #[inline]
    fn of_members(
        members: SmallVec<[Node; 2]>,
        summary: Summary,
        names: Names,
        budget: &Budget,
    ) -> Result<Combined> {
        if members.is_empty() {
            return Ok(Combined::Trivial(false));
        }
        Type::settled(Node::joined(true, members), summary, names, budget).map(Combined::New)
    }
}
