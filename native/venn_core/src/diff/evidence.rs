//! Finds a term that shows a broken promise.
//!
//! The term is a witness of one side's set minus the other's. The search first looks for a certain
//! witness: a real term of the first side that is outside the second whatever that side's opaque
//! and missing types hold. For that, those types are interpreted as `any()` on the second side.
//! Only if that fails, and no type is missing, are they interpreted as their definitions.
//!
//! ```text
//! old (pid() | a, integer()) -> ok, new (a, integer()) -> ok
//! The witness is a pid and an integer, and its pattern is (#Pid, _).
//! ```

use itertools::iproduct;

use super::change::{Evidence, Role};
use super::pattern::{generalise, hole, is_hole, rewrite, without_stand_ins};
use super::version::{Side, clauses};
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::decide::{Interpretation, Semantics, Solver, Space, small_witness};
use crate::error::{Error, Result};
use crate::outline::Expr;
use crate::set::{Id, Part, Shape, Uninterpreted};
use crate::term::{Data, Term, Value};

/// This atom stands for a term of a type that is missing.
const UNKNOWN_TERM: &str = "a term of a missing type";
/// The step limit for turning one witness into a pattern. The holes found until then are kept.
const PATTERN_STEPS: u64 = 500_000;

/// This says how the type variables of both sides are interpreted.
#[derive(Clone, Copy)]
enum Variables {
    /// Each variable is `any()`.
    Anything,
    /// Each variable is the atom of its name, which shows a change such as `A` to `B` in a result.
    TheirNames,
}

/// The terms of `within` that are in none of `outside`. The two come from different sides.
struct Gap {
    role: Role,
    within: Id,
    outside: Vec<Id>,
}

pub struct Witnesses<'s> {
    space: &'s Space<'s>,
    budget: &'s Budget<'s>,
    /// The uninterpreted sets that the two items reach, each with whether it is a missing type.
    uninterpreted: Vec<(Id, bool)>,
}

impl<'s> Witnesses<'s> {
    /// Returns evidence that `actual` breaks a promise, if any is found, and the error of a missing
    /// type that either side uses, if there is one. In that case the evidence is certain.
    pub fn search(
        actual: Side,
        promised: Side,
        is_spec: bool,
        budget: &Budget,
    ) -> Result<(Option<Evidence>, Option<Error>)> {
        let mut space = Space::default();
        let sides = [actual, promised].map(|side| (side, space.place(side.graph)));
        let (mut uninterpreted, mut missing) = (Vec::new(), None);
        for (side, part) in sides {
            for node in side.outline.reached(&[side.root], |_| true, budget)? {
                let (Expr::Uninterpreted(own), Some(id)) =
                    (side.outline.expr(node), side.graph.compiled(node))
                else {
                    continue;
                };
                let why = match &**own {
                    Uninterpreted::Sealed { name, .. } => {
                        side.missing.and_then(|missing| missing.get(name))
                    }
                    _ => None,
                };
                missing = missing.or(why);
                uninterpreted.push((id.within(part), why.is_some()));
            }
        }
        let witnesses = Witnesses { space: &space, budget, uninterpreted };
        let gaps = witnesses.gaps(sides, is_spec)?;
        let mut attempts = vec![(Variables::Anything, true)];
        if missing.is_none() {
            attempts.extend([(Variables::TheirNames, true), (Variables::Anything, false)]);
        }
        for (variables, is_certain) in attempts {
            for gap in &gaps {
                let found = witnesses.evidence(gap, variables, is_certain)?;
                match found {
                    // The variables of the two sides do not line up by their names.
                    Some(_)
                        if gap.role == Role::Arguments
                            && matches!(variables, Variables::TheirNames) =>
                    {
                        break;
                    }
                    Some(_) => return Ok((found, missing.cloned())),
                    None => {}
                }
            }
        }
        Ok((None, missing.cloned()))
    }

    /// Returns the differences in which to look for a witness, with the most informative first:
    /// arguments that are no longer taken, and then results that were not allowed.
    fn gaps(&self, [actual, promised]: [(Side, Part); 2], is_spec: bool) -> Result<Vec<Gap>> {
        if !is_spec {
            let [within, outside] =
                [actual, promised].map(|(side, part)| side.graph.id(side.root).within(part));
            return Ok(vec![Gap { role: Role::Term, within, outside: vec![outside] }]);
        }
        let (actual, promised) = (clauses(actual.0, actual.1), clauses(promised.0, promised.1));
        let taken: Vec<Id> = actual.iter().map(|clause| clause.0).collect();
        let refused = |clause: &(Id, Id)| Gap {
            role: Role::Arguments,
            within: clause.0,
            outside: taken.clone(),
        };
        let (mut never, mut elsewhere) = (Vec::new(), Vec::new());
        let mut solver = Solver::new(self.space, Semantics::default(), self.budget);
        for (promise, own) in iproduct!(&promised, &actual) {
            if solver.is_empty(&[promise.0, own.0])? {
                continue;
            }
            let mut allowed = Vec::new();
            for other in &promised {
                if solver.is_empty(&[promise.0, own.0, !other.0])? {
                    allowed.push(other.1);
                }
            }
            // A result that no clause allowed says more than one that was allowed for other arguments.
            let all = promised.iter().map(|clause| clause.1).collect();
            never.push(Gap { role: Role::Result, within: own.1, outside: all });
            elsewhere.push(Gap { role: Role::Result, within: own.1, outside: allowed });
        }
        Ok(promised.iter().map(refused).chain(never).chain(elsewhere).collect())
    }

    /// Interprets the uninterpreted sets. `inner` is the side that the witness must belong to.
    fn interpretation(
        &self,
        inner: Part,
        variables: Variables,
        is_certain: bool,
    ) -> Result<Interpretation> {
        let only = |name: &str| self.space.singleton(&Value::atom(name), self.budget);
        let interpretation = try_map(&self.uninterpreted, |&(id, is_missing)| {
            let denotation = match self.space.uninterpreted(id) {
                Some(Uninterpreted::Variable(name))
                    if matches!(variables, Variables::TheirNames) =>
                {
                    only(name)?
                }
                Some(Uninterpreted::Sealed { .. }) if id.part() == inner && is_missing => {
                    only(UNKNOWN_TERM)?
                }
                Some(Uninterpreted::Sealed { definition, .. })
                    if id.part() == inner || !is_certain =>
                {
                    definition.within(id.part())
                }
                _ => Id::ANY,
            };
            Ok((id, denotation))
        })?;
        Ok(interpretation.into_iter().collect())
    }

    /// Looks for a witness of one gap under one interpretation, and generalises it to a pattern.
    fn evidence(
        &self,
        gap: &Gap,
        variables: Variables,
        is_certain: bool,
    ) -> Result<Option<Evidence>> {
        let goal: Vec<Id> = gap.outside.iter().map(|id| !*id).chain([gap.within]).collect();
        if !is_certain
            && Solver::new(self.space, Semantics::default(), self.budget).is_always_empty(&goal)?
        {
            return Ok(None);
        }
        let interpretation = self.interpretation(gap.within.part(), variables, is_certain)?;
        let semantics = Semantics { interpretation: Some(&interpretation), ..Semantics::default() };
        let Some(term) = small_witness(self.space, &goal, semantics, self.budget)? else {
            return Ok(None);
        };
        let mut solver = Solver::new(self.space, semantics, self.budget);
        let outside = self.space.any(gap.outside.iter().copied());
        // A term of a missing type could be anything, so the witness must hold with a hole there.
        let start = rewrite(&term, &|part| part.view().is(UNKNOWN_TERM).then(|| hole("_")));
        if start != term && !solver.is_empty(&[self.set_of(&start)?, outside])? {
            return Ok(None);
        }
        let mut pattern = start.clone();
        let mut is_evidence = |pattern: &Value| solver.is_empty(&[self.set_of(pattern)?, outside]);
        self.budget
            .attempt(PATTERN_STEPS, || generalise(&mut pattern, gap.role, &mut is_evidence))?;
        let [term, pattern] = [term, without_stand_ins(&pattern)].map(|whole| match gap.role {
            Role::Arguments => Value::list(whole.view().parts().map(|part| part.to_value())),
            _ => whole,
        });
        Ok(Some(Evidence { role: gap.role, term, pattern }))
    }

    /// Returns the set of the terms that match `pattern`.
    fn set_of(&self, pattern: &Value) -> Result<Id> {
        // Each part adds a set to the space, which costs several allocations.
        self.budget.spend(16)?;
        let part = |part: crate::term::Cursor| deeper(|| self.set_of(&part.to_value()));
        Ok(match &pattern.data {
            _ if is_hole(pattern) => Id::ANY,
            Data::StandIn(kind, _) => self.space.kind(*kind),
            _ => match Shape::exactly(pattern.view(), part)? {
                Some(shape) => self.space.shape(shape),
                None => self.space.singleton(pattern, self.budget)?,
            },
        })
    }
}
