//! Tallying: the bounds on variables that make some goals empty.
//!
//! The solver looks for a witness under the bounds so far. If there is one, every solution empties
//! one of the leaves that it rests on, so each is tried in turn. Emptying a leaf is one more bound
//! on its first variable, and what that variable holds must then be disjoint from what it shuns.
//! There are finitely many leaves, so this ends.
//!
//! Two rules keep the cases from multiplying: a branch assumes that the leaves tried before it are
//! inhabited, and it stops once it is an instance of a solution already found.

use crate::Name;
use crate::budget::{Budget, deeper};
use crate::decide::{Bound, Bounds, Semantics, Solver, Space};
use crate::error::Result;
use crate::set::Id;

/// The members of an intersection.
type Goal = Vec<Id>;

/// A leaf that is to be empty.
#[derive(Clone)]
struct Constraint {
    leaf: Goal,
    variable: usize,
    /// Whether it makes the variable hold more, as opposed to less.
    is_lower: bool,
}

#[derive(Clone)]
struct State {
    bounds: Bounds,
    constraints: Vec<Constraint>,
    /// The goals not yet seen to be empty.
    pending: Vec<Goal>,
    /// Leaves whose being empty an earlier branch has covered.
    inhabited: Vec<Goal>,
}

/// Whether a bound on the variable at this position, a lower one if `true`, makes a solution worse.
pub type Costs<'c> = &'c dyn Fn(usize, bool) -> bool;

pub struct Tally<'s> {
    space: &'s Space<'s>,
    budget: &'s Budget<'s>,
    start: Bounds,
    costs: Costs<'s>,
    /// Once there is a solution, the steps after which to look for no better one.
    patience: Option<u64>,
    deadline: u64,
    found: Vec<State>,
    /// Whether there may be solutions that are no instance of those found.
    pub is_incomplete: bool,
}

impl<'s> Tally<'s> {
    pub fn new(space: &'s Space<'s>, flexible: Vec<Name>, budget: &'s Budget<'s>) -> Self {
        let unbounded =
            |variable| Bound { variable, lower: Vec::new(), upper_complement: Vec::new() };
        Tally {
            space,
            budget,
            start: Bounds(flexible.into_iter().map(unbounded).collect()),
            costs: &|_, _| true,
            patience: None,
            deadline: u64::MAX,
            found: Vec::new(),
            is_incomplete: false,
        }
    }

    /// Keeps only the solutions that cost least, and tries first the leaves that cost nothing.
    pub fn for_the_cheapest(self, costs: Costs<'s>, patience: u64) -> Self {
        Tally { costs, patience: Some(patience), ..self }
    }

    pub fn run(&mut self, goals: Vec<Goal>) -> Result<()> {
        self.run_keeping(goals, Vec::new())
    }

    /// Finds only the solutions that leave room for a term in each of `inhabited`.
    pub fn run_keeping(&mut self, mut goals: Vec<Goal>, inhabited: Vec<Goal>) -> Result<()> {
        goals.reverse();
        let constraints = Vec::new();
        self.search(State { bounds: self.start.clone(), constraints, pending: goals, inhabited })
    }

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
        Solver::new(
            self.space,
            Semantics { bounds: Some(bounds), ..Semantics::default() },
            self.budget,
        )
        .tracing()
    }

    fn search(&mut self, mut state: State) -> Result<()> {
        // A single leaf leaves no choice, and most witnesses have one.
        loop {
            let Some(mut constraints) = self.ways_on(&mut state)? else { return Ok(()) };
            constraints.sort_by_key(|own| (self.costs)(own.variable, own.is_lower));
            let Some(last) = constraints.pop() else { return self.keep(state) };
            for constraint in constraints {
                self.budget.spend(
                    40 + 4
                        * (state.constraints.len() + state.pending.len() + state.inhabited.len()),
                )?;
                let mut branch = state.clone();
                state.inhabited.push(constraint.leaf.clone());
                self.impose(constraint, &mut branch)?;
                deeper(|| self.search(branch))?;
            }
            self.impose(last, &mut state)?;
        }
    }

    /// The constraints of which one must be added. None are needed if `state` is a solution, and
    /// `None` says that it leads to no new one.
    fn ways_on(&mut self, state: &mut State) -> Result<Option<Vec<Constraint>>> {
        let mut solver = self.solver(&state.bounds);
        if self.budget.spent() > self.deadline {
            return Ok(None);
        }
        for leaf in &state.inhabited {
            if solver.is_empty(leaf)? {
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
                let leaves = solver.leaves(&witness)?;
                self.is_incomplete |= solver.is_trace_incomplete();
                if !leaves.is_empty() {
                    return Ok(Some(
                        leaves.into_iter().filter_map(|leaf| self.constraint(leaf)).collect(),
                    ));
                } else if solver.is_trace_incomplete() || !solver.is_always_empty(goal)? {
                    return Ok(None);
                }
            }
            state.pending.pop();
        }
        Ok(Some(Vec::new()))
    }

    /// Whether the bounds of `solver` imply all that costs something in `solution`.
    fn is_instance(&self, solution: &State, solver: &mut Solver) -> Result<bool> {
        for own in
            solution.constraints.iter().filter(|own| (self.costs)(own.variable, own.is_lower))
        {
            if !solver.is_empty(&own.leaf)? {
                return Ok(false);
            }
        }
        Ok(true)
    }

    fn variable(&self, id: Id) -> Option<usize> {
        self.start.position(self.space.uninterpreted(id)?)
    }

    fn constraint(&self, leaf: Goal) -> Option<Constraint> {
        let (variable, is_lower) =
            leaf.iter().filter_map(|id| Some((self.variable(*id)?, id.is_negated()))).min()?;
        Some(Constraint { leaf, variable, is_lower })
    }

    /// ¬X ∩ R = ∅ says that X holds R, and X ∩ R = ∅ that X shuns it.
    fn impose(&self, constraint: Constraint, state: &mut State) -> Result<()> {
        let others = constraint
            .leaf
            .iter()
            .copied()
            .filter(|id| self.variable(*id) != Some(constraint.variable));
        let rest = self.space.set_of(&others.collect::<Vec<_>>());
        let Bound { lower, upper_complement, .. } = &mut state.bounds.0[constraint.variable];
        let (own, opposite) =
            if constraint.is_lower { (lower, upper_complement) } else { (upper_complement, lower) };
        self.budget.spend(24 + 4 * opposite.len())?;
        own.push(rest);
        state.pending.extend(opposite.iter().map(|other| vec![rest, *other]));
        state.constraints.push(constraint);
        Ok(())
    }

    fn keep(&mut self, solution: State) -> Result<()> {
        for earlier in std::mem::take(&mut self.found) {
            if !self.is_instance(&solution, &mut self.solver(&earlier.bounds))? {
                self.found.push(earlier);
            }
        }
        self.found.push(solution);
        if let Some(patience) = self.patience.take() {
            self.deadline = self.budget.spent() + patience;
        }
        Ok(())
    }
}
