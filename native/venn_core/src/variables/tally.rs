//! Tallying: finds the bounds on variables under which some goals are all empty.
//!
//! The problem is that of Castagna, Nguyen, Xu and Abate, "Polymorphic functions with set-theoretic
//! types, part 2: local type inference and type reconstruction" (POPL 2015). The paper normalises
//! all constraints first. Here witnesses drive the search, so only the constraints that matter arise:
//!
//! 1. The solver looks for a witness of a pending goal under the bounds so far. If no goal has one,
//!    the bounds are a solution.
//! 2. Every solution makes one of the witness's variable goals empty (see `decide/trace.rs`), so the
//!    search branches on which.
//! 3. Making a variable goal empty is one more bound on its first variable. Each lower bound must be
//!    included in each upper bound, which gives new pending goals.
//!
//! ```text
//! {a} ⊆ {X}, X ⊆ atom()
//! {a} ∩ ¬{X}     depends on a ∩ ¬X, which gives the lower bound a
//! X ∩ ¬atom()    gives the upper bound atom(), and the new goal a ∩ ¬atom(), which is empty
//! ```
//!
//! There are finitely many variable goals, so the search ends. Two rules keep the branches from
//! multiplying: a branch assumes that the variable goals tried before it are inhabited, and it stops
//! once it is an instance of a solution already found.

use crate::Name;
use crate::budget::{Budget, deeper};
use crate::decide::{Bound, Bounds, Semantics, Solver, Space};
use crate::error::{Problem, Result};
use crate::set::Id;

/// The fixed cost of copying the state for a branch.
const STEPS_PER_BRANCH: usize = 40;
/// The fixed cost of a new bound, which may allocate a set.
const STEPS_PER_BOUND: usize = 24;
/// The cost of allocating one goal, when a state is copied or a bound is added.
const STEPS_PER_GOAL: usize = 4;

/// The members of an intersection.
type Goal = Vec<Id>;

/// A variable goal that is to be empty, read as a bound on one variable.
#[derive(Clone)]
struct Constraint {
    variable_goal: Goal,
    /// The position of the goal's first variable. Bounding the first keeps the invariant of
    /// [`Bounds`].
    variable: usize,
    /// This says whether the variable is negated in the goal, which makes this a lower bound.
    is_lower: bool,
}

/// One branch of the search.
#[derive(Clone)]
struct State {
    bounds: Bounds,
    /// The constraints that the bounds came from.
    constraints: Vec<Constraint>,
    /// The goals not yet shown to be empty. The last is taken first.
    pending: Vec<Goal>,
    /// Goals that must stay inhabited. An earlier branch covers the solutions that make one empty,
    /// or the caller does not want them.
    inhabited: Vec<Goal>,
}

/// Says whether a bound makes a solution worse, given the variable's position and whether it is a
/// lower bound.
pub type Costs<'c> = &'c dyn Fn(usize, bool) -> bool;

pub struct Tally<'s> {
    space: &'s Space<'s>,
    budget: &'s Budget<'s>,
    start: Bounds,
    costs: Costs<'s>,
    /// The steps to spend on looking for better solutions after the first. `None` is no limit.
    extra_steps: Option<u64>,
    /// The count of spent steps at which the search stops.
    deadline: u64,
    /// The number of solutions at which the search stops.
    limit: usize,
    found: Vec<State>,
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
            start: Bounds(flexible.into_iter().map(unbounded).collect()),
            costs: &|_, _| true,
            extra_steps: None,
            deadline: u64::MAX,
            limit: usize::MAX,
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
    pub fn run_keeping(&mut self, mut goals: Vec<Goal>, inhabited: Vec<Goal>) -> Result<()> {
        goals.reverse();
        let constraints = Vec::new();
        self.search(State { bounds: self.start.clone(), constraints, pending: goals, inhabited })
    }

    /// Returns the bounds that the search starts from, which restrict nothing.
    pub fn unbounded(&self) -> &Bounds {
        &self.start
    }

    pub fn solutions(&self) -> impl ExactSizeIterator<Item = &Bounds> {
        self.found.iter().map(|state| &state.bounds)
    }

    fn solver<'b>(&self, bounds: &'b Bounds) -> Solver<'b>
    where
        's: 'b,
    {
        let semantics = Semantics { bounds: Some(bounds), ..Semantics::default() };
        Solver::tracing(self.space, semantics, self.budget)
    }

    fn search(&mut self, mut state: State) -> Result<()> {
        // The last alternative continues in this loop and needs no copy of the state. Most
        // witnesses give only one.
        loop {
            let Some(mut constraints) = self.next_constraints(&mut state)? else { return Ok(()) };
            constraints.sort_by_key(|own| (self.costs)(own.variable, own.is_lower));
            let Some(last) = constraints.pop() else { return self.keep(state) };
            for constraint in constraints {
                let goals = state.constraints.len() + state.pending.len() + state.inhabited.len();
                self.budget.spend(STEPS_PER_BRANCH + STEPS_PER_GOAL * goals)?;
                let mut branch = state.clone();
                state.inhabited.push(constraint.variable_goal.clone());
                self.impose(constraint, &mut branch)?;
                deeper(|| self.search(branch))?;
                if self.is_full() {
                    return Ok(());
                }
            }
            self.impose(last, &mut state)?;
        }
    }

    /// Returns the constraints of which one must be added. The list is empty if `state` is a
    /// solution, and `None` means that it leads to no new solution.
    fn next_constraints(&mut self, state: &mut State) -> Result<Option<Vec<Constraint>>> {
        let mut solver = self.solver(&state.bounds);
        if self.is_full() || self.budget.spent() > self.deadline {
            return Ok(None);
        }
        for variable_goal in &state.inhabited {
            if solver.is_empty(variable_goal)? {
                return Ok(None);
            }
        }
        for solution in &self.found {
            if self.is_instance(solution, &mut solver)? {
                return Ok(None);
            }
        }
        while let Some(goal) = state.pending.last() {
            if let Some(witness) = solver.witness(goal)? {
                let variable_goals = solver.variable_goals(&witness)?;
                self.is_incomplete |= solver.is_trace_incomplete();
                // With no variable goals, no bound can remove the witness. The branch then fails,
                // unless the witness is spurious.
                if !variable_goals.is_empty() {
                    return Ok(Some(
                        variable_goals
                            .into_iter()
                            .filter_map(|variable_goal| self.constraint(variable_goal))
                            .collect(),
                    ));
                } else if solver.is_trace_incomplete() || !solver.is_always_empty(goal)? {
                    return Ok(None);
                }
            }
            state.pending.pop();
        }
        Ok(Some(Vec::new()))
    }

    /// Returns whether the bounds of `solver` imply each constraint of `solution` that has a cost.
    fn is_instance(&self, solution: &State, solver: &mut Solver) -> Result<bool> {
        for own in
            solution.constraints.iter().filter(|own| (self.costs)(own.variable, own.is_lower))
        {
            if !solver.is_empty(&own.variable_goal)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Returns the position of `id`, if it is a flexible variable or the complement of one.
    fn variable(&self, id: Id) -> Option<usize> {
        self.start.position(self.space.uninterpreted(id)?)
    }

    fn constraint(&self, variable_goal: Goal) -> Option<Constraint> {
        let (variable, is_lower) = variable_goal
            .iter()
            .filter_map(|id| Some((self.variable(*id)?, id.is_negated())))
            .min()?;
        Some(Constraint { variable_goal, variable, is_lower })
    }

    /// Adds the bound that makes the constraint's goal empty: `¬X ∩ R = ∅` means `R ⊆ X`, and `X ∩
    /// R = ∅` means `X ⊆ ¬R`.
    fn impose(&self, constraint: Constraint, state: &mut State) -> Result<()> {
        let others = constraint
            .variable_goal
            .iter()
            .copied()
            .filter(|id| self.variable(*id) != Some(constraint.variable));
        let rest = self.space.set_of(&others.collect::<Vec<_>>());
        let Bound { lower, upper_complement, .. } = &mut state.bounds.0[constraint.variable];
        let (own, opposite) =
            if constraint.is_lower { (lower, upper_complement) } else { (upper_complement, lower) };
        self.budget.spend(STEPS_PER_BOUND + STEPS_PER_GOAL * opposite.len())?;
        own.push(rest);
        // L ⊆ X ⊆ ¬R needs L ∩ R = ∅.
        state.pending.extend(opposite.iter().map(|other| vec![rest, *other]));
        state.constraints.push(constraint);
        Ok(())
    }

    /// Records `solution`, and drops the earlier solutions that are instances of it.
    fn keep(&mut self, solution: State) -> Result<()> {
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
