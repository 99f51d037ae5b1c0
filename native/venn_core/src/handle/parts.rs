//! Types that are made of sets inside another.

use smallvec::SmallVec;

use super::algebra::HEAVY;
use super::fold::{copied, folded, is_ripe};
use super::{Built, Combined, Node, Type};
use crate::budget::Budget;
use crate::error::Result;
use crate::outline::Draft;
use crate::set::{Entry, Flat, Graph, Id};
use crate::summary::Summary;
use crate::term::Kind;

/// What copying a quarter of a heavy unit takes.
const LIGHT_COPY_STEPS: u64 = HEAVY as u64;
/// A union that lists no more is compared without spending from the budget.
const FEW_LISTED: usize = 64;

impl Built {
    pub fn not_cons(budget: &Budget) -> Result<Built> {
        let mut draft = Draft::new(budget);
        let cons = draft.kind(Kind::Cons)?;
        Built::drafted(draft, !cons)
    }
}

impl Type {
    /// The union of some intersections of its parts.
    pub fn of_parts(&self, regions: Vec<Vec<Built>>, budget: &Budget) -> Result<Combined> {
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
                members.push(joined(false, region.into_iter().map(Node::Built).collect()));
            }
        }
        self.of_members(members, summary, budget)
    }

    /// The union of some of its parts.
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
        self.of_members(members, summary, budget)
    }

    /// Whether it is seen with no search to be within a part of a shape of `unit`.
    #[inline]
    pub fn is_plainly_within_slot(
        &self,
        unit: &Built,
        shape: u32,
        index: usize,
        budget: &Budget,
    ) -> Result<bool> {
        let id = unit.graph.shapes[shape as usize].shape.part(index);
        if id == Id::ANY {
            return Ok(true);
        } else if let Node::Built(own) = &self.node
            && let Some((flat, other)) = own.graph.flat(own.id).zip(unit.graph.flat(id))
            && flat.size() <= FEW_LISTED
            && is_copy((flat, &own.graph), (other, &unit.graph))
        {
            return Ok(true);
        }
        Ok(self.summary.is_within(&unit.slot(shape, index, false).summary(budget)?) == Some(true))
    }

    #[inline]
    fn of_members(
        &self,
        members: SmallVec<[Node; 2]>,
        summary: Summary,
        budget: &Budget,
    ) -> Result<Combined> {
        if members.is_empty() {
            return Ok(Combined::Trivial(false));
        }
        let node = joined(true, members);
        if node.load().heaviest >= HEAVY
            && let Some((draft, root)) =
                budget.attempt(LIGHT_COPY_STEPS, || copied(&node, budget))?
        {
            return Type::new(Built::drafted(draft, root)?, self.names, budget).map(Combined::New);
        } else if is_ripe(node.load()) {
            return Type::new(folded(&node, budget)?, self.names, budget).map(Combined::New);
        }
        Ok(Combined::New(Type::of_node(node, summary, self.names)))
    }
}

/// Whether two plain unions list the same.
fn is_copy((a, a_graph): (&Flat, &Graph), (b, b_graph): (&Flat, &Graph)) -> bool {
    let print = |graph: &Graph, entry: &Entry| graph.shapes[entry.shape as usize].fingerprint;
    let is_same =
        |(own, other)| print(a_graph, own).is_some_and(|own| Some(own) == print(b_graph, other));
    (a.full, a.present, a.entries.len()) == (b.full, b.present, b.entries.len())
        && a.entries.iter().zip(&b.entries).all(is_same)
        && (&a.atoms, &a.integers, &a.floats) == (&b.atoms, &b.integers, &b.floats)
}

fn joined(is_union: bool, mut members: SmallVec<[Node; 2]>) -> Node {
    if members.len() == 1 { members.remove(0) } else { Node::combined(is_union, members) }
}
