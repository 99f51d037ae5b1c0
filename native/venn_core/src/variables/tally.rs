//! Tallying: finds the bounds on variables under which some goals are all empty.
//!
//! The problem is that of Castagna, Nguyen, Xu and Abate, "Polymorphic functions with set-theoretic
//! types, part 2: local type inference and type reconstruction" (POPL 2015). The paper normalises
//! all constraints first. Here witnesses drive the search, so only the constraints that matter arise:
//!
//! 1. The solver looks for a witness of each pending goal. If no goal has one, the bounds so far are
//!    a solution.
//! 2. Every solution makes one of a witness's variable goals empty (see `decide/trace.rs`). Those
//!    form a *clause*, in the sense of SAT solving.
//! 3. Making a variable goal empty is one more bound on its first variable. Each lower bound must be
//!    included in each upper bound, which gives new pending goals.
//!
//! ```text
//! {a} ⊆ {X}, X ⊆ atom()
//! {a} ∩ ¬{X}     depends on a ∩ ¬X, which gives the lower bound a
//! X ∩ ¬atom()    gives the upper bound atom(), and the new goal a ∩ ¬atom(), which is empty
//! ```
//!
//! There are finitely many variable goals, so the search ends. It is depth first, and these rules
//! keep the branches from multiplying:
//!
//! - *Unit propagation.* A clause with one alternative left is imposed before any choice is made.
//! - *Backjumping.* Each fact records the choices that it follows from. A failure goes back to the
//!   latest of those, so the choices for unrelated goals are not tried again.
//! - *Learning.* The choices behind a failure are kept as a *nogood*, and never made together again.
//! - When several solutions are wanted, a branch assumes that the variable goals tried before it are
//!   inhabited, and it stops once it is an instance of a solution already found.

use std::cmp::Reverse;
use std::rc::Rc;

use indexmap::IndexMap;
use rustc_hash::{FxBuildHasher, FxHashMap};

use super::levels::Levels;
use crate::Name;
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::decide::{Bound, Bounds, Emptied, Semantics, Solver, Space};
use crate::error::{Problem, Result};
use crate::set::Id;

/// The fixed cost of starting a branch, or of a new solver.
const STEPS_PER_BRANCH: usize = 16;
/// The fixed cost of a new bound, which may allocate a set.
const STEPS_PER_BOUND: usize = 24;
/// The cost of allocating one goal.
const STEPS_PER_GOAL: usize = 4;
/// The steps for showing that the bounds imply a constraint. If that takes longer, the constraint
/// becomes a bound, which is redundant but harmless.
const IMPLICATION_STEPS: u64 = 2_000;

/// The members of an intersection.
type Goal = Vec<Id>;

/// A variable goal that is to be empty, read as a bound on one variable.
struct Constraint {
    /// The position of the goal's first variable. Bounding the first keeps the invariant of
    /// [`Bounds`].
    variable: usize,
    /// This says whether the variable is negated in the goal, which makes this a lower bound.
    is_lower: bool,
    /// The intersection of the other members.
    rest: Id,
    /// The constraint's position on the trail, while it holds.
    position: Option<usize>,
    /// Each of these lists of constraints leads to no new solution together with this one.
    nogoods: Vec<Rc<[usize]>>,
}

/// A constraint that holds on the present branch.
struct Fact {
    constraint: usize,
    reason: Levels,
    /// This is `false` if the earlier bounds imply the constraint.
    is_bound: bool,
}

/// A goal that must be empty because of the choices in `reason`.
#[derive(Clone)]
struct Pending {
    goal: Goal,
    reason: Levels,
}

/// The constraints of which one must hold, to remove a witness of `source`.
struct Clause {
    source: Pending,
    alternatives: Vec<usize>,
    reason: Levels,
    /// This says whether a solution might remove the witness in another way.
    is_incomplete: bool,
}

/// What remains to be done on one branch.
#[derive(Clone, Default)]
struct Agenda {
    /// The goals not yet shown to be empty. The last is taken first.
    pending: Vec<Pending>,
    /// The clauses that had several alternatives left.
    waiting: Vec<Rc<Clause>>,
    /// Goals that must stay inhabited. An earlier branch covers the solutions that make one empty,
    /// or the caller does not want them.
    inhabited: Vec<Goal>,
}

/// The choices from which it follows that a branch has no further solution.
type Conflict = Levels;

struct Solution {
    bounds: Bounds,
    /// The constraints that the bounds came from, and that have a cost.
    constraints: Vec<usize>,
}

/// Says whether a bound makes a solution worse, given the variable's position and whether it is a
/// lower bound.
pub type Costs<'c> = &'c dyn Fn(usize, bool) -> bool;

pub struct Tally<'s> {
    space: &'s Space<'s>,
    budget: &'s Budget<'s>,
    costs: Costs<'s>,
    /// The steps to spend on looking for better solutions after the first. `None` is no limit.
    extra_steps: Option<u64>,
    /// The count of spent steps at which the search stops.
    deadline: u64,
    /// The number of solutions at which the search stops.
    limit: usize,
    /// Each variable goal met so far. Elsewhere a constraint is its index here.
    constraints: IndexMap<Goal, Constraint, FxBuildHasher>,
    /// The facts of the present branch, oldest first. `emptied` has their goals in the same order.
    trail: Vec<Fact>,
    emptied: Emptied,
    bounds: Bounds,
    /// For each variable, the positions on the trail of its upper and then its lower bounds.
    origins: Vec<[Vec<usize>; 2]>,
    /// The constraint that was chosen at each level.
    choices: Vec<usize>,
    /// How often a choice for each goal has failed. The goals that fail most are tried first.
    failures: FxHashMap<Goal, usize>,
    found: Vec<Solution>,
    /// This says whether there may be solutions that are no instance of those found.
    pub is_incomplete: bool,
}

impl<'s> Tally<'s> {
    /// Prepares a search for all the most general solutions. Variables that are not in `flexible`
    /// are fixed.
    pub fn new(space: &'s Space<'s>, flexible: Vec<Name>, budget: &'s Budget<'s>) -> Self {
        let unbounded =
            |variable| Bound { variable, lower: Vec::new(), upper_complement: Vec::new() };
        Tally {
            space,
            budget,
            costs: &|_, _| true,
            extra_steps: None,
            deadline: u64::MAX,
            limit: usize::MAX,
            constraints: IndexMap::default(),
            trail: Vec::new(),
            emptied: Emptied::new(&flexible),
            origins: vec![Default::default(); flexible.len()],
            bounds: Bounds(flexible.into_iter().map(unbounded).collect()),
            choices: Vec::new(),
            failures: FxHashMap::default(),
            found: Vec::new(),
            is_incomplete: false,
        }
    }

    /// Makes the search keep only the solutions that cost least, and try first the bounds that cost
    /// nothing.
    pub fn for_the_cheapest(self, costs: Costs<'s>, extra_steps: u64) -> Self {
        Tally { costs, extra_steps: Some(extra_steps), ..self }
    }

    /// Makes the search stop at its first solution.
    pub fn for_any_solution(self) -> Self {
        self.up_to(Some(1))
    }

    /// Makes the search stop once it has `limit` solutions.
    pub fn up_to(self, limit: Option<usize>) -> Self {
        Tally { limit: limit.unwrap_or(usize::MAX), ..self }
    }

    /// Returns whether the search has as many solutions as were asked for.
    pub fn is_full(&self) -> bool {
        self.found.len() >= self.limit
    }

    /// Finds the solutions that make all of `goals` empty.
    pub fn run(&mut self, goals: Vec<Goal>) -> Result<()> {
        self.run_keeping(goals, Vec::new())
    }

    /// Finds only the solutions that leave room for a term in each of `inhabited`.
    pub fn run_keeping(&mut self, goals: Vec<Goal>, inhabited: Vec<Goal>) -> Result<()> {
        let pending =
            goals.into_iter().rev().map(|goal| Pending { goal, reason: Levels::default() });
        let outcome =
            self.search(Agenda { pending: pending.collect(), waiting: Vec::new(), inhabited });
        self.undo(0);
        self.choices.clear();
        // A nogood holds only for the goals that it was learnt from.
        self.constraints.values_mut().for_each(|constraint| constraint.nogoods.clear());
        outcome.map(drop)
    }

    /// Returns the bounds that the search starts from, which restrict nothing.
    pub fn unbounded(&self) -> &Bounds {
        &self.bounds
    }

    pub fn solutions(&self) -> impl ExactSizeIterator<Item = &Bounds> {
        self.found.iter().map(|solution| &solution.bounds)
    }

    /// Returns the solutions without the bounds that are seen to follow from the others.
    pub fn tidy_solutions(&self) -> Result<Vec<Bounds>> {
        try_map(&self.found, |solution| {
            let mut bounds = solution.bounds.clone();
            for &own in &solution.constraints {
                let Constraint { variable, is_lower, rest, .. } = self.constraints[own];
                let side = bounds.0[variable].side(is_lower);
                self.budget.spend(side.len())?;
                let position = side.iter().position(|id| *id == rest);
                if let Some(position) = position.filter(|_| side.len() > 1) {
                    side.remove(position);
                    if !self.is_implied(self.goal(own), &bounds)? {
                        bounds.0[variable].side(is_lower).insert(position, rest);
                    }
                }
            }
            Ok(bounds)
        })
    }

    /// Returns whether the upper bound of `variable` is seen to be within its lower bound, which
    /// leaves it one value.
    pub fn is_determined(&self, variable: usize, bounds: &Bounds) -> Result<bool> {
        let Bound { lower, upper_complement, .. } = &bounds.0[variable];
        let between: Goal = lower.iter().chain(upper_complement).map(|id| !*id).collect();
        Ok(!upper_complement.is_empty() && self.is_implied(&between, bounds)?)
    }

    /// Returns whether `bounds` make `goal` empty. `false` means "not shown".
    fn is_implied(&self, goal: &[Id], bounds: &Bounds) -> Result<bool> {
        let is_empty = || self.solver(bounds).is_empty(goal);
        Ok(self.budget.attempt(IMPLICATION_STEPS, is_empty)? == Some(true))
    }

    /// Returns a solver that applies `bounds` to the variables of its goals.
    fn solver<'b>(&self, bounds: &'b Bounds) -> Solver<'b>
    where
        's: 'b,
    {
        let semantics = Semantics { bounds: Some(bounds), ..Semantics::default() };
        Solver::new(self.space, semantics, self.budget)
    }

    fn goal(&self, constraint: usize) -> &Goal {
        self.constraints.get_index(constraint).expect("constraints are never removed").0
    }

    fn has_cost(&self, constraint: usize) -> bool {
        let Constraint { variable, is_lower, .. } = self.constraints[constraint];
        (self.costs)(variable, is_lower)
    }

    /// Returns the reason for a fact that may follow from any choice so far.
    fn all_levels(&self) -> Levels {
        Levels::below(self.choices.len())
    }

    /// Finds the solutions of the present branch. The caller undoes what this adds to the trail.
    fn search(&mut self, mut agenda: Agenda) -> Result<Conflict> {
        let level = self.choices.len();
        loop {
            // A conflict with no levels ends the whole search.
            if self.is_full() || self.budget.spent() > self.deadline {
                return Ok(Conflict::default());
            } else if let Some(conflict) = self.propagate(&mut agenda)? {
                return Ok(conflict);
            } else if self.is_unwanted(&agenda)? {
                return Ok(self.all_levels());
            }
            let failures = |clause: &&Rc<Clause>| Reverse(self.failures.get(&clause.source.goal));
            let Some(clause) = agenda.waiting.iter().min_by_key(failures).cloned() else {
                self.keep()?;
                return Ok(self.all_levels());
            };
            if self.note_implied(&clause)? {
                continue;
            }
            self.is_incomplete |= clause.is_incomplete;
            let choice = self.open_alternatives(&clause)?.0[0];
            let goals = agenda.waiting.len() + agenda.inhabited.len();
            self.budget.spend(STEPS_PER_BRANCH + STEPS_PER_GOAL * goals + level)?;
            let (mut branch, length) = (agenda.clone(), self.trail.len());
            self.choices.push(choice);
            self.impose(choice, Levels::only(level), &mut branch)?;
            let conflict = deeper(|| self.search(branch))?;
            self.undo(length);
            self.choices.pop();
            if !conflict.contains(level) {
                return Ok(conflict);
            }
            self.learn(choice, &conflict)?;
            *self.failures.entry(clause.source.goal.clone()).or_default() += 1;
            if !self.found.is_empty() {
                agenda.inhabited.push(self.goal(choice).clone());
            }
        }
    }

    /// Imposes every constraint that is forced. Unless there is a conflict, no goal is pending
    /// afterwards, and each waiting clause has several open alternatives.
    fn propagate(&mut self, agenda: &mut Agenda) -> Result<Option<Conflict>> {
        loop {
            while let Some(pending) = agenda.pending.pop() {
                if let Some(clause) = self.clause(pending)?
                    && let Some(conflict) = self.review(Rc::new(clause), agenda)?
                {
                    return Ok(Some(conflict));
                }
            }
            for clause in std::mem::take(&mut agenda.waiting) {
                if self.is_satisfied(&clause)? {
                    // The goal may have other witnesses.
                    agenda.pending.push(clause.source.clone());
                } else if let Some(conflict) = self.review(clause, agenda)? {
                    return Ok(Some(conflict));
                }
            }
            if agenda.pending.is_empty() {
                return Ok(None);
            }
        }
    }

    /// Imposes the only open alternative of `clause`, or lets it wait if it has several.
    fn review(&mut self, clause: Rc<Clause>, agenda: &mut Agenda) -> Result<Option<Conflict>> {
        let (open, reason) = self.open_alternatives(&clause)?;
        if open.len() > 1 {
            agenda.waiting.push(clause);
            return Ok(None);
        }
        agenda.pending.push(clause.source.clone());
        if !self.note_implied(&clause)? {
            self.is_incomplete |= clause.is_incomplete;
            let Some(only) = open.first() else { return Ok(Some(reason)) };
            self.impose(*only, reason, agenda)?;
        }
        Ok(None)
    }

    /// Returns the clause for a witness of a goal, or `None` if the goal is empty.
    fn clause(&mut self, source: Pending) -> Result<Option<Clause>> {
        self.budget.spend(STEPS_PER_BRANCH)?;
        let mut solver = Solver::tracing(self.space, &self.bounds, &self.emptied, self.budget);
        let Some(witness) = solver.witness(&source.goal)? else { return Ok(None) };
        let needs = solver.dependencies(&witness)?;
        // With no variable goals, no bound can remove the witness. The branch then fails, unless
        // the witness is spurious.
        if needs.variable_goals.is_empty()
            && needs.may_be_spurious
            && !needs.is_incomplete
            && self.solver(&self.bounds).is_always_empty(&source.goal)?
        {
            return Ok(None);
        }
        let mut reason =
            if needs.has_used_bounds { self.all_levels() } else { source.reason.clone() };
        needs.emptied.iter().for_each(|position| reason.add(&self.trail[*position].reason));
        let mut alternatives = try_map(needs.variable_goals, |goal| self.constraint(goal))?;
        // An inclusion `A ∩ ¬B = ∅` is less often in the way of other goals than `A = ∅` is.
        let is_inclusion = |own: usize| self.goal(own).iter().any(|id| id.is_negated());
        alternatives.sort_by_key(|own| (self.has_cost(*own), !is_inclusion(*own)));
        Ok(Some(Clause { source, alternatives, reason, is_incomplete: needs.is_incomplete }))
    }

    /// Returns the index of the constraint that makes a variable goal empty.
    fn constraint(&mut self, goal: Goal) -> Result<usize> {
        self.budget.spend(STEPS_PER_GOAL + goal.len())?;
        if let Some(known) = self.constraints.get_index_of(&goal) {
            return Ok(known);
        }
        self.budget.spend(STEPS_PER_BOUND)?;
        let (variable, first) = goal
            .iter()
            .filter_map(|id| Some((self.emptied.variable(*id, self.space)?, *id)))
            .min()
            .expect("a variable goal has a flexible variable");
        let others: Goal = goal.iter().copied().filter(|id| *id != first).collect();
        let (is_lower, rest) = (first.is_negated(), self.space.set_of(&others));
        let constraint =
            Constraint { variable, is_lower, rest, position: None, nogoods: Vec::new() };
        Ok(self.constraints.insert_full(goal, constraint).0)
    }

    fn is_satisfied(&self, clause: &Clause) -> Result<bool> {
        for own in &clause.alternatives {
            if self.emptied.covering(self.goal(*own), self.budget)?.is_some() {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns the alternatives that no nogood rules out, and the reason why one of them must hold.
    fn open_alternatives(&self, clause: &Clause) -> Result<(Vec<usize>, Levels)> {
        let (mut open, mut reason) = (Vec::new(), clause.reason.clone());
        let fact = |own: &usize| self.constraints[*own].position.map(|at| &self.trail[at]);
        for &alternative in &clause.alternatives {
            let nogoods = &self.constraints[alternative].nogoods;
            self.budget.spend(1 + nogoods.len())?;
            let others = |own: &&usize| **own != alternative;
            let applies =
                |all: &&Rc<[usize]>| all.iter().filter(others).all(|own| fact(own).is_some());
            match nogoods.iter().find(applies) {
                Some(all) => all.iter().filter_map(fact).for_each(|own| reason.add(&own.reason)),
                None => open.push(alternative),
            }
        }
        Ok((open, reason))
    }

    /// Records that `choice` cannot hold together with the earlier choices in `conflict`.
    fn learn(&mut self, choice: usize, conflict: &Conflict) -> Result<()> {
        // The latest choices come first, because they are the most likely not to hold.
        let levels = (0..self.choices.len()).rev().filter(|level| conflict.contains(*level));
        let nogood: Rc<[usize]> =
            std::iter::once(choice).chain(levels.map(|level| self.choices[level])).collect();
        self.budget.spend(STEPS_PER_GOAL * nogood.len())?;
        nogood.iter().for_each(|own| self.constraints[*own].nogoods.push(nogood.clone()));
        Ok(())
    }

    /// Looks for an alternative that the bounds already imply, and puts it on the trail. That saves
    /// finding the same solution twice, so a search for just one does without it.
    fn note_implied(&mut self, clause: &Clause) -> Result<bool> {
        if self.limit == 1 && !clause.is_incomplete {
            return Ok(false);
        }
        for &constraint in &clause.alternatives {
            if self.is_implied(self.goal(constraint), &self.bounds)? {
                self.record(Fact { constraint, reason: self.all_levels(), is_bound: false });
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn record(&mut self, fact: Fact) {
        self.constraints[fact.constraint].position = Some(self.trail.len());
        self.emptied.push(self.goal(fact.constraint).clone());
        self.trail.push(fact);
    }

    /// Adds the bound that makes the constraint's goal empty: `¬X ∩ R = ∅` means `R ⊆ X`, and `X ∩
    /// R = ∅` means `X ⊆ ¬R`.
    fn impose(&mut self, constraint: usize, reason: Levels, agenda: &mut Agenda) -> Result<()> {
        let Constraint { variable, is_lower, rest, .. } = self.constraints[constraint];
        let opposite = &self.origins[variable][usize::from(!is_lower)];
        self.budget.spend(STEPS_PER_BOUND + STEPS_PER_GOAL * opposite.len())?;
        // L ⊆ X ⊆ ¬R needs L ∩ R = ∅.
        for other in opposite.iter().map(|position| &self.trail[*position]) {
            let mut reason = reason.clone();
            reason.add(&other.reason);
            let goal = vec![rest, self.constraints[other.constraint].rest];
            agenda.pending.push(Pending { goal, reason });
        }
        self.origins[variable][usize::from(is_lower)].push(self.trail.len());
        self.bounds.0[variable].side(is_lower).push(rest);
        self.record(Fact { constraint, reason, is_bound: true });
        Ok(())
    }

    /// Takes back all but the first `length` facts.
    fn undo(&mut self, length: usize) {
        for fact in self.trail.split_off(length) {
            self.emptied.pop();
            self.constraints[fact.constraint].position = None;
            let Constraint { variable, is_lower, .. } = self.constraints[fact.constraint];
            if fact.is_bound {
                self.origins[variable][usize::from(is_lower)].pop();
                self.bounds.0[variable].side(is_lower).pop();
            }
        }
    }

    /// Returns whether the bounds empty a goal that must stay inhabited, or are an instance of a
    /// solution already found.
    fn is_unwanted(&self, agenda: &Agenda) -> Result<bool> {
        let mut solver = self.solver(&self.bounds);
        for goal in &agenda.inhabited {
            if solver.is_empty(goal)? {
                return Ok(true);
            }
        }
        for solution in &self.found {
            if self.is_instance(solution, &mut solver)? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Returns whether the bounds of `solver` imply each constraint of `solution` that has a cost.
    fn is_instance(&self, solution: &Solution, solver: &mut Solver) -> Result<bool> {
        // The latest constraints are the most likely to differ.
        for own in solution.constraints.iter().rev() {
            if !solver.is_empty(self.goal(*own))? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Records the bounds as a solution, and drops the earlier solutions that are instances of it.
    fn keep(&mut self) -> Result<()> {
        self.budget.spend(STEPS_PER_GOAL * (self.bounds.0.len() + self.trail.len()))?;
        let imposed = self.trail.iter().filter(|fact| fact.is_bound).map(|fact| fact.constraint);
        let constraints = imposed.filter(|own| self.has_cost(*own)).collect();
        let solution = Solution { bounds: self.bounds.clone(), constraints };
        for earlier in std::mem::take(&mut self.found) {
            if !self.is_instance(&solution, &mut self.solver(&earlier.bounds))? {
                self.found.push(earlier);
            }
        }
        self.found.push(solution);
        if let Some(extra_steps) = self.extra_steps.take() {
            self.deadline = self.budget.spent() + extra_steps;
        }
        Ok(())
    }
}

/// Returns whether some substitution for the `flexible` variables makes every goal empty.
pub fn has_instance(
    space: &Space,
    flexible: Vec<Name>,
    goals: Vec<Vec<Id>>,
    budget: &Budget,
) -> Result<bool> {
    let mut tally = Tally::new(space, flexible, budget).for_any_solution();
    tally.run(goals)?;
    match tally.solutions().len() {
        0 if tally.is_incomplete => Err(Problem::Exhausted.into()),
        found => Ok(found > 0),
    }
}
