//! Decides whether one version of an item keeps the promises of the other.
//!
//! For a type or a record this is inclusion of sets. A spec with clauses Aᵢ -> Rᵢ allows a result
//! if some clause that takes the arguments gives it, so it is the relation ⋃ Aᵢ × Rᵢ. A spec with
//! clauses Bⱼ -> Sⱼ keeps the promise of clause i if it takes all of that clause's arguments, and
//! gives no result for them that the promising spec does not allow:
//!
//! ```text
//! Aᵢ ⊆ ⋃ⱼ Bⱼ    and, for each j,    (Bⱼ ∩ Aᵢ) × Sⱼ ⊆ ⋃ₖ Aₖ × Rₖ
//! ```
//!
//! So `(atom()) -> ok` keeps the promise of `(a) -> ok | error`: arguments are contravariant and
//! results are covariant. For a spec with variables, it is enough that an instance of it does so.

use super::change::{Item, Sort, Verdict};
use super::evidence::{Outcome, Witnesses};
use super::version::{Side, clauses};
use crate::budget::Budget;
use crate::decide::{Semantics, Solver, Space};
use crate::error::Result;
use crate::set::{Id, Shape};
use crate::variables::{has_instance, renamed_apart};

pub struct Comparison<'a> {
    /// The version that must keep the other's promises.
    actual: Side<'a>,
    promised: Side<'a>,
    is_spec: bool,
    budget: &'a Budget<'a>,
}

impl<'a> Comparison<'a> {
    /// Chooses the direction. Callers rely on a function's old spec, so the new one must keep its
    /// promises. Existing terms of a type and implementations of a callback were written for the
    /// old declaration, so there the old one must fit the new.
    pub fn new(item: &Item, [old, new]: [Side<'a>; 2], budget: &'a Budget<'a>) -> Self {
        let (actual, promised) =
            if matches!(item, Item::Function(..)) { (new, old) } else { (old, new) };
        let is_spec = matches!(item, Item::Function(..) | Item::Callback(..));
        Comparison { actual, promised, is_spec, budget }
    }

    /// Compares in both directions, and returns `None` if the versions are equivalent.
    pub fn verdict(&self) -> Result<Option<Verdict>> {
        let Comparison { actual, promised, is_spec, budget } = *self;
        let sort = match (self.keeps(actual, promised)?, self.keeps(promised, actual)?) {
            (true, true) => return Ok(None),
            (true, false) if is_spec => return Ok(Some(Verdict::of(Sort::Widened, false))),
            (true, false) => {
                let evidence = match Witnesses::search(promised, actual, false, budget)? {
                    Outcome::Example(evidence) => Some(evidence),
                    Outcome::Missing(_) | Outcome::Reason(_) => None,
                };
                return Ok(Some(Verdict { evidence, ..Verdict::of(Sort::Widened, false) }));
            }
            (false, true) => Sort::Narrowed,
            (false, false) => Sort::Changed,
        };
        Ok(Some(match Witnesses::search(actual, promised, is_spec, budget)? {
            Outcome::Example(own) => Verdict { evidence: Some(own), ..Verdict::of(sort, true) },
            Outcome::Missing(why) => Verdict::unknown(why),
            Outcome::Reason(why) => Verdict { why: Some(why), ..Verdict::of(sort, true) },
        }))
    }

    /// Returns whether `actual` keeps every promise of `promised`.
    pub fn keeps(&self, actual: Side, promised: Side) -> Result<bool> {
        let mut space = Space::default();
        let parts = [space.place(actual.graph), space.place(promised.graph)];
        let mut solver = Solver::new(&space, Semantics::default(), self.budget);
        if !self.is_spec {
            let [inner, outer] = [(actual, parts[0]), (promised, parts[1])]
                .map(|(side, part)| side.graph.id(side.root).within(part));
            return solver.is_always_empty(&[inner, !outer]);
        }
        let (own, promises) = (clauses(actual, parts[0]), clauses(promised, parts[1]));
        for (position, promise) in promises.iter().enumerate() {
            // The common case is one clause on each side, with the same names for its variables.
            let mut is_kept = own.len() == 1
                && promises.len() == 1
                && solver.is_subset(promise.0, own[0].0)?
                && solver.is_subset(own[0].1, promise.1)?;
            if !is_kept {
                is_kept = true;
                for goal in goals(&own, &promises, position, &mut solver)? {
                    is_kept = is_kept && solver.is_always_empty(&goal)?;
                }
            }
            if !is_kept && !self.an_instance_keeps(actual, promised, position)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Returns whether some substitution for the variables of `actual` keeps the promise at
    /// `position`. The variables of `promised` stay fixed.
    fn an_instance_keeps(&self, actual: Side, promised: Side, position: usize) -> Result<bool> {
        let Some((renamed, flexible)) = renamed_apart(actual.outline, actual.root, self.budget)?
        else {
            return Ok(false);
        };
        let mut space = Space::default();
        let parts = [space.place(&renamed.graph), space.place(promised.graph)];
        let (own, promises) = (clauses(Side::of(&renamed), parts[0]), clauses(promised, parts[1]));
        let goals = goals(
            &own,
            &promises,
            position,
            &mut Solver::new(&space, Semantics::default(), self.budget),
        )?;
        has_instance(&space, flexible, goals, self.budget)
    }
}

/// Returns the intersections that must all be empty for `own` to keep the promise at `position`.
/// They are the two inclusions of the module's header, each written as X ∩ ¬Y = ∅.
fn goals(
    own: &[(Id, Id)],
    promises: &[(Id, Id)],
    position: usize,
    solver: &mut Solver,
) -> Result<Vec<Vec<Id>>> {
    let (space, (arguments, result)) = (solver.space, promises[position]);
    let pair = |(arguments, result)| space.shape(Shape::Tuple(Box::new([arguments, result])));
    // Each clause may add a tuple shape to the space and be tested for overlap.
    const STEPS_PER_CLAUSE: usize = 24;
    solver.budget.spend(STEPS_PER_CLAUSE * (own.len() + promises.len()))?;
    // These are the complements of the allowed pairs. Within Aᵢ, Aᵢ × Rᵢ is the same as any() × Rᵢ,
    // and a clause that is disjoint from Aᵢ allows nothing.
    let mut allowed = vec![!pair((Id::ANY, result))];
    for (other, promise) in promises.iter().enumerate() {
        if other != position && !solver.is_empty(&[arguments, promise.0])? {
            allowed.push(!pair(*promise));
        }
    }
    let mut goals = vec![own.iter().map(|(taken, _)| !*taken).chain([arguments]).collect()];
    for &(taken, given) in own {
        if !solver.is_empty(&[arguments, taken])? {
            // For a non-empty X, X × S ⊆ any() × R ⇔ S ⊆ R.
            goals.push(match own.len() == 1 && allowed.len() == 1 {
                true => vec![given, !result],
                false => {
                    [&[pair((taken, given)), pair((arguments, Id::ANY))], &allowed[..]].concat()
                }
            });
        }
    }
    Ok(goals)
}
