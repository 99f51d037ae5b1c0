//! Finds a term that shows a broken promise.
//!
//! The term is a witness of one side's set minus the other's. The search first looks for a certain
//! witness: a real term of the first side that is outside the second whatever that side's opaque
//! and missing types hold. For that, those types are interpreted as `any()` on the second side.
//! Only if that fails, and no type is missing, are they interpreted as their definitions.
//!
//! Before both, it looks for a witness whose pattern shows nothing of an opaque type's definition.
//! Each opaque type is then one placeholder term, which becomes a hole in the pattern.
//!
//! ```text
//! old (pid() | a, integer()) -> ok, new (a, integer()) -> ok
//! The witness is a pid and an integer, and its pattern is (#Pid, _).
//! ```

use itertools::iproduct;

use super::change::{Evidence, Role};
use super::pattern::{contains, generalise, hole, is_hole, rewrite, without_stand_ins};
use super::reason::{Difference, sealed_name};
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
/// The placeholder is a tuple of this many atoms, so that the search for a small witness avoids it.
const PLACEHOLDER_SIZE: usize = 32;
const PLACEHOLDER_ATOM: &str = "a term of an opaque type";
/// At most this many witnesses of one gap are tried for a pattern that hides the opaque types.
const MAX_CANDIDATES: usize = 12;
/// The step limit for trying all of those, in all gaps.
const HIDING_STEPS: u64 = 3_000_000;

/// This is what a search for evidence found.
pub enum Outcome {
    Example(Evidence),
    /// A type is missing and there is no certain example, so the difference may not be real.
    Missing(Error),
    /// The difference is real, but no term shows it.
    Reason(Error),
}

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

impl Gap {
    fn goal(&self) -> Vec<Id> {
        self.outside.iter().map(|id| !*id).chain([self.within]).collect()
    }
}

pub struct Witnesses<'s> {
    space: &'s Space<'s>,
    budget: &'s Budget<'s>,
    /// The uninterpreted sets that the two items reach, each with whether it is a missing type.
    uninterpreted: Vec<(Id, bool)>,
}

impl<'s> Witnesses<'s> {
    /// Looks for evidence that `actual` breaks a promise. If either side uses a missing type, the
    /// evidence is certain.
    pub fn search(actual: Side, promised: Side, is_spec: bool, budget: &Budget) -> Result<Outcome> {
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
        let mut found = None;
        if witnesses.opaque_sets().next().is_some() {
            let hiding = || witnesses.first_evidence(&gaps, &attempts, true);
            found = budget.attempt(HIDING_STEPS, hiding)?.flatten();
        }
        if found.is_none() {
            found = witnesses.first_evidence(&gaps, &attempts, false)?;
        }
        Ok(match (found, missing) {
            (Some(evidence), _) => Outcome::Example(evidence),
            (None, Some(missing)) => Outcome::Missing(missing.clone()),
            (None, None) => {
                let uninterpreted = witnesses.uninterpreted.iter().map(|(id, _)| *id).collect();
                let goals = gaps.iter().map(Gap::goal).collect();
                let difference = Difference { space: &space, budget, uninterpreted, goals };
                Outcome::Reason(difference.reason(is_spec)?)
            }
        })
    }

    fn opaque_sets(&self) -> impl Iterator<Item = Id> {
        let is_named = |id| self.space.uninterpreted(id).and_then(sealed_name).is_some();
        let all = self.uninterpreted.iter();
        all.filter(move |(id, is_missing)| !is_missing && is_named(*id)).map(|(id, _)| *id)
    }

    /// Tries each interpretation on each gap. An attempt says how to read the variables, and whether
    /// the witness must be certain.
    fn first_evidence(
        &self,
        gaps: &[Gap],
        attempts: &[(Variables, bool)],
        hides_opaque: bool,
    ) -> Result<Option<Evidence>> {
        for &(variables, is_certain) in attempts {
            for gap in gaps {
                match self.evidence(gap, variables, is_certain, hides_opaque)? {
                    // The variables of the two sides do not line up by their names.
                    Some(_)
                        if gap.role == Role::Arguments
                            && matches!(variables, Variables::TheirNames) =>
                    {
                        break;
                    }
                    None => {}
                    found => return Ok(found),
                }
            }
        }
        Ok(None)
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
        hides_opaque: bool,
    ) -> Result<Option<Evidence>> {
        let goal = gap.goal();
        if !is_certain
            && Solver::new(self.space, Semantics::default(), self.budget).is_always_empty(&goal)?
        {
            return Ok(None);
        }
        let interpretation = self.interpretation(gap.within.part(), variables, is_certain)?;
        let semantics = Semantics { interpretation: Some(&interpretation), ..Semantics::default() };
        let mut solver = Solver::new(self.space, semantics, self.budget);
        let outside = self.space.any(gap.outside.iter().copied());
        let found = match hides_opaque {
            true => self.witness_hiding_opaque(&goal, outside, &interpretation)?,
            false => small_witness(self.space, &goal, semantics, self.budget)?
                .map(|term| (term.clone(), term)),
        };
        let Some((term, shown)) = found else { return Ok(None) };
        // A term of a missing type could be anything, so the witness must hold with a hole there.
        let mut pattern = rewrite(&shown, &|part| part.view().is(UNKNOWN_TERM).then(|| hole("_")));
        if pattern != shown && !solver.is_empty(&[self.set_of(&pattern)?, outside])? {
            return Ok(None);
        }
        let mut is_evidence = |pattern: &Value| solver.is_empty(&[self.set_of(pattern)?, outside]);
        self.budget
            .attempt(PATTERN_STEPS, || generalise(&mut pattern, gap.role, &mut is_evidence))?;
        let [term, pattern] = [term, without_stand_ins(&pattern)].map(|whole| match gap.role {
            Role::Arguments => Value::list(whole.view().parts().map(|part| part.to_value())),
            _ => whole,
        });
        Ok(Some(Evidence { role: gap.role, term, pattern }))
    }

    /// Returns a witness of `goal`, and the same with a hole for each term of an opaque type.
    /// Candidates come from a search with the placeholder, and are checked under `interpretation`.
    fn witness_hiding_opaque(
        &self,
        goal: &[Id],
        outside: Id,
        interpretation: &Interpretation,
    ) -> Result<Option<(Value, Value)>> {
        let atoms = vec![Value::atom(PLACEHOLDER_ATOM); PLACEHOLDER_SIZE];
        let placeholder: Value = Data::Tuple(atoms.into()).into();
        let (only, mut masking) = (self.set_of(&placeholder)?, interpretation.clone());
        masking.extend(self.opaque_sets().map(|id| (id, only)));
        let [real, masked] = [interpretation, &masking]
            .map(|own| Semantics { interpretation: Some(own), ..Semantics::default() });
        let meets_outside = |set, semantics| {
            Solver::new(self.space, semantics, self.budget).is_empty(&[set, outside]).map(|is| !is)
        };
        let mut untried = goal.to_vec();
        for _ in 0..MAX_CANDIDATES {
            let Some(candidate) = small_witness(self.space, &untried, masked, self.budget)? else {
                break;
            };
            let shown = rewrite(&candidate, &|part| (*part == placeholder).then(|| hole("_")));
            let (exactly, matching) = (self.set_of(&candidate)?, self.set_of(&shown)?);
            // A pattern does not say which fun is meant. If that is what keeps the candidate
            // outside, no pattern is exact, and the opaque types are not the difference.
            if !contains(&shown, &placeholder)
                && (!meets_outside(matching, real)? || meets_outside(exactly, masked)?)
                && let Some(term) =
                    small_witness(self.space, &[goal, &[matching]].concat(), real, self.budget)?
            {
                return Ok(Some((term, shown)));
            }
            untried.push(!exactly);
        }
        Ok(None)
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
