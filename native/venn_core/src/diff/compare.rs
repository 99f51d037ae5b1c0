//! Whether one version of an item keeps the promises of the other.
//!
//! A spec allows a result if some clause that takes the arguments gives it. So it is the set of pairs
//! ∪ Aᵢ × Rᵢ, and it keeps a clause's promise when it takes all of that clause's arguments and has, for
//! those, no pair that the promising spec lacks.

use super::evidence::{Evidence, Witnesses};
use super::version::Side;
use super::{Item, Sort};
use crate::budget::Budget;
use crate::decide::{Semantics, Solver, Space};
use crate::error::{Error, Result};
use crate::set::{Id, Part, Shape};
use crate::variables::{has_instance, renamed_apart};

#[derive(Debug)]
pub struct Verdict {
    pub sort: Sort,
    pub is_breaking: bool,
    pub evidence: Option<Evidence>,
    /// Of what is unknown.
    pub why: Option<Error>,
}

impl Verdict {
    pub fn of(sort: Sort, is_breaking: bool) -> Verdict {
        Verdict { sort, is_breaking, evidence: None, why: None }
    }

    pub fn unknown(why: Error) -> Verdict {
        Verdict { why: Some(why), ..Verdict::of(Sort::Unknown, false) }
    }
}

pub struct Comparison<'a> {
    /// The one that must keep the other's promises.
    actual: Side<'a>,
    promised: Side<'a>,
    is_spec: bool,
    budget: &'a Budget<'a>,
}

/// The arguments and the result of each clause.
pub fn clauses(side: Side, part: Part) -> Vec<(Id, Id)> {
    let id = |node| side.graph.id(node).within(part);
    side.outline
        .clauses(side.root)
        .into_iter()
        .map(|(taken, given)| (id(taken), id(given)))
        .collect()
}

impl<'a> Comparison<'a> {
    /// Callers rely on a function's old spec. A type's terms and a callback's implementations were
    /// made to the old one, and must still fit.
    pub fn new(item: &Item, [old, new]: [Side<'a>; 2], budget: &'a Budget<'a>) -> Self {
        let (actual, promised) =
            if matches!(item, Item::Function(..)) { (new, old) } else { (old, new) };
        let is_spec = matches!(item, Item::Function(..) | Item::Callback(..));
        Comparison { actual, promised, is_spec, budget }
    }

    pub fn verdict(&self) -> Result<Option<Verdict>> {
        let Comparison { actual, promised, is_spec, budget } = *self;
        let sort = match (self.keeps(actual, promised)?, self.keeps(promised, actual)?) {
            (true, true) => return Ok(None),
            (true, false) if is_spec => return Ok(Some(Verdict::of(Sort::Widened, false))),
            (true, false) => {
                let evidence = Witnesses::search(promised, actual, false, budget)?.0;
                return Ok(Some(Verdict { evidence, ..Verdict::of(Sort::Widened, false) }));
            }
            (false, true) => Sort::Narrowed,
            (false, false) => Sort::Changed,
        };
        Ok(Some(match Witnesses::search(actual, promised, is_spec, budget)? {
            (None, Some(missing)) => Verdict::unknown(missing),
            (evidence, _) => Verdict { evidence, ..Verdict::of(sort, true) },
        }))
    }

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
            // Most often it is the same clause, with the same names for its variables.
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

/// What must be empty for `own` to keep the promise at `position`.
fn goals(
    own: &[(Id, Id)],
    promises: &[(Id, Id)],
    position: usize,
    solver: &mut Solver,
) -> Result<Vec<Vec<Id>>> {
    let (space, (arguments, result)) = (solver.space, promises[position]);
    let pair = |(arguments, result)| space.shape(Shape::Tuple(Box::new([arguments, result])));
    solver.budget.spend(24 * (own.len() + promises.len()))?;
    let mut allowed = vec![!pair((Id::ANY, result))];
    for (other, promise) in promises.iter().enumerate() {
        if other != position && !solver.is_empty(&[arguments, promise.0])? {
            allowed.push(!pair(*promise));
        }
    }
    let mut goals = vec![own.iter().map(|(taken, _)| !*taken).chain([arguments]).collect()];
    for &(taken, given) in own {
        if !solver.is_empty(&[arguments, taken])? {
            // One clause takes them all, so it is only its result that can be wrong.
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
