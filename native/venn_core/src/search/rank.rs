//! Ranks the functions of an index by their distance from a query.
//!
//! A function matches if it accepts the query's arguments, in some order, and can give its result.
//! The distance adds up how much wider each parameter is and how loosely the result fits. It is
//! first computed with `any()` for each variable. A penalty is then added if no instance of the
//! spec relates the result to the arguments as the query does.
//!
//! ```text
//! query (atom()) -> binary()
//! (atom()) -> binary()               0
//! (atom()) -> {ok, binary()}         INSIDE_OK
//! (any()) -> binary()                ANYTHING
//! ```
//!
//! The search is branch and bound: once it has enough matches, it abandons any that is farther.

use std::collections::BinaryHeap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::instantiate::{GenericQuery, Instantiator};
use super::{Function, Index, STEPS_PER_FUNCTION};
use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::{Sealed, Semantics, Solver, Space};
use crate::error::{Error, Result};
use crate::handle::Type;
use crate::outline::{Expr, Label, Outline, Ref};
use crate::set::{Id, Shape};
use crate::term::{Kind, Value};
use crate::variables::{erased, renamed_apart};

/// Orders of arguments are tried up to this arity.
const MAX_REORDERED: usize = 5;
/// Instantiation is costly, so it is tried only for this many orders, which is all of them for
/// three arguments.
const ORDERS_INSTANTIATED: usize = 6;

/// The amount that each kind of difference adds to the distance. The values are a matter of taste.
/// The small ones trade off against each other. Those from `DEPRECATED` on are tiers, each of which
/// outweighs the sum of the smaller ones for any usual arity.
mod distance {
    pub const OTHER_NAME: u32 = 1;
    pub const NARROWER_RESULT: u32 = 4;
    pub const WIDER: u32 = 5;
    /// The most that extra kinds add to `WIDER`. The sum stays below `OVERLAPPING_RESULT`.
    pub const MAX_FOR_KINDS: u32 = 6;
    pub const OVERLAPPING_RESULT: u32 = 13;
    pub const INSIDE_OK: u32 = 5;
    pub const REORDERED: u32 = 6;
    pub const ANYTHING: u32 = 16;
    pub const DEPRECATED: u32 = 1_000;
    pub const PART_OF_THE_ARGUMENTS: u32 = 4_000;
    pub const NO_INSTANCE: u32 = 8_000;
    pub const NEVER_RETURNS: u32 = 16_000;
}

impl Index {
    /// Returns the best matches for a fun type, or for a union of fun types, with the best first.
    pub fn search(&self, query: &Type, limit: usize, budget: &Budget) -> Result<Vec<&Function>> {
        let written = query.built(budget)?;
        let renamed = renamed_apart(&written.outline, written.root, budget)?.map(|(own, _)| own);
        let without_variables =
            try_map(&renamed, |_| erased(&written.outline, written.root, budget))?;
        let (query, generic) =
            (without_variables.first().unwrap_or(written), renamed.as_ref().unwrap_or(written));
        let mut space = Space::new(&query.graph, &self.graph);
        let part = space.place(&generic.graph);
        let instantiator = Instantiator { index: self, space: &space, budget };
        let generic_arrows = arrows(&generic.outline, generic.root)?;
        let erased_arrows = arrows(&query.outline, query.root)?;
        // Erasing variables may merge two arrows, and then the two lists cannot be paired by
        // position.
        let paired =
            if generic_arrows.len() == erased_arrows.len() { &generic_arrows[..] } else { &[] };
        let solver = Solver::new(
            &space,
            Semantics { sealed: Sealed::Nominal, ..Semantics::default() },
            budget,
        );
        let ok = space.singleton(&Value::atom("ok"), budget)?;
        let queries =
            try_map(erased_arrows.into_iter().enumerate(), |(position, (arguments, result))| {
                let own = paired
                    .get(position)
                    .and_then(|(arguments, result)| Some(((*arguments)?, *result)));
                let wanted = own
                    .map(|arrow| instantiator.generic_query(generic, part, arrow))
                    .transpose()?;
                let arity = arguments.map(|node| query.outline.expr(node).parts().len());
                let wanted = wanted.filter(|wanted| Some(wanted.arguments.len()) == arity);
                let side = |node| Side {
                    id: space.first(query.graph.id(node)),
                    name: name_of(&query.outline, node),
                };
                let inside_ok = space.shape(Shape::Tuple(Box::new([ok, side(result).id])));
                let arguments: Option<Vec<_>> = arguments
                    .map(|node| query.outline.expr(node).parts().into_iter().map(side).collect());
                let orders = orders(arguments.as_deref().unwrap_or_default(), wanted.as_ref());
                Ok(Query { arguments, orders, result: side(result), inside_ok, wanted })
            })?;
        let mut ranker = Ranker {
            index: self,
            instantiator,
            solver,
            any_ok: space.shape(Shape::Tuple(Box::new([ok, Id::ANY]))),
            cutoff: u32::MAX,
            acceptances: FxHashMap::default(),
        };
        // `best` is a max-heap of the `limit` smallest distances so far.
        let (mut matches, mut best) = (Vec::new(), BinaryHeap::new());
        for function in &self.functions {
            budget.spend(1)?;
            let nearest = budget.attempt(STEPS_PER_FUNCTION, || {
                try_map(&queries, |query| ranker.function(query, function))
            })?;
            let Some(distance) = nearest.into_iter().flatten().flatten().min() else { continue };
            matches.push((distance, function));
            best.push(distance);
            if best.len() > limit {
                best.pop();
                ranker.cutoff = best.peek().copied().unwrap_or(0);
            }
        }
        matches.sort_by_key(|(distance, function)| {
            let Function { path, callers, .. } = function;
            (
                *distance,
                std::cmp::Reverse(*callers),
                path.name.len(),
                &path.module,
                &path.name,
                path.arity,
            )
        });
        Ok(matches.into_iter().take(limit).map(|(_, function)| function).collect())
    }
}

/// Returns the arguments and the result of each fun type that `root` is made of. The arguments are
/// `None` for `...`.
fn arrows(outline: &Outline, root: Ref) -> Result<Vec<(Option<Ref>, Ref)>> {
    let (mut arrows, mut pending, mut seen) =
        (Vec::new(), vec![root], rustc_hash::FxHashSet::default());
    while let Some(node) = pending.pop() {
        match outline.expr(node) {
            _ if node.is_negated() || !seen.insert(node) => {}
            Expr::Or(members) | Expr::And(members) => pending.extend(members),
            Expr::Defined(index) => pending.push(outline.definitions[*index].body),
            Expr::Shape(Shape::Arrow { arguments, result, .. }) => {
                arrows.push((Some(*arguments), *result))
            }
            Expr::Shape(Shape::Returning(result)) => arrows.push((None, *result)),
            Expr::Kinds(kinds) if *kinds == Kind::Fun.into() => arrows.push((None, Ref::ANY)),
            _ => {}
        }
    }
    if arrows.is_empty() {
        Err(Error::syntax("search takes a fun type, such as fun((string()) -> integer())"))
    } else {
        Ok(arrows)
    }
}

/// Returns the orders in which to try the arguments, with the written order first. An order that
/// only swaps equal arguments is left out.
fn orders(arguments: &[Side], wanted: Option<&GenericQuery>) -> Vec<Vec<usize>> {
    let arity = arguments.len();
    if arity > MAX_REORDERED {
        return vec![(0..arity).collect()];
    }
    let written =
        |at: usize| (arguments[at].id, arguments[at].name, wanted.map(|own| own.arguments[at]));
    let keeps_equals_in_order = |order: &Vec<usize>| {
        order.iter().array_combinations().all(|[a, b]| a < b || written(*a) != written(*b))
    };
    (0..arity).permutations(arity).filter(keeps_equals_in_order).collect()
}

/// Returns the name that `node` is written with, looking through variables.
fn name_of(outline: &Outline, mut node: Ref) -> Option<&Label> {
    loop {
        let definition = outline.definition(node)?;
        match &definition.label {
            Some(Label::Builtin(name)) if name == "term" => return None,
            None | Some(Label::List { .. }) => node = definition.body,
            Some(label) => return Some(label),
        }
    }
}

/// An argument or a result: its set, and the name that it is written with.
#[derive(Clone, Copy)]
struct Side<'a> {
    id: Id,
    name: Option<&'a Label>,
}

/// One fun type of the query, with `any()` for its variables.
struct Query<'a> {
    arguments: Option<Vec<Side<'a>>>,
    orders: Vec<Vec<usize>>,
    result: Side<'a>,
    /// The set `{ok, Result}`.
    inside_ok: Id,
    /// The same fun type with its variables.
    wanted: Option<GenericQuery>,
}

struct Ranker<'s> {
    index: &'s Index,
    instantiator: Instantiator<'s>,
    solver: Solver<'s>,
    /// The set `{ok, any()}`.
    any_ok: Id,
    /// Enough matches are within this distance, so no work is spent on one that is farther.
    cutoff: u32,
    /// The memo table of [`Ranker::acceptance`].
    acceptances: FxHashMap<(Id, Id), Acceptance>,
}

/// This says how much of an argument's type a parameter accepts.
#[derive(Clone, Copy, PartialEq)]
enum Acceptance {
    Nothing,
    Part,
    Exactly,
    More,
}

impl<'s> Ranker<'s> {
    fn side(&self, node: Ref) -> Side<'s> {
        Side {
            id: self.solver.space.second(self.index.graph.id(node)),
            name: name_of(&self.index.outline, node),
        }
    }

    /// Returns the least distance of `function` over all orders, or `None` if it does not match.
    fn function(&mut self, query: &Query, function: &Function) -> Result<Option<u32>> {
        let arity = function.path.arity;
        let mut nearest = None;
        match &query.arguments {
            None => {
                let distances = try_map(&function.clauses, |(_, result)| {
                    self.result(query, self.side(*result))
                })?;
                nearest = distances.into_iter().flatten().min();
            }
            Some(arguments) if arguments.len() == arity => {
                for (index, order) in query.orders.iter().enumerate() {
                    let to_beat = nearest.unwrap_or(u32::MAX).min(self.cutoff);
                    if index > 0 && to_beat < distance::REORDERED {
                        break;
                    }
                    let given = order.iter().map(|from| arguments[*from]).collect_vec();
                    let whole = self.in_order(query, &given, function)?;
                    let partial_may_rank =
                        index == 0 && self.cutoff >= distance::PART_OF_THE_ARGUMENTS;
                    let tries_in_part = index < ORDERS_INSTANTIATED
                        && (partial_may_rank || !function.generic.is_empty());
                    let found = match whole {
                        Some(found) if found > self.cutoff => None,
                        Some(found) => self
                            .instance_distance(query, order, function, index)?
                            .map(|more| found + more),
                        None if tries_in_part => self.in_part(query, order, &given, function)?,
                        None => None,
                    };
                    let found =
                        found.map(|found| found + if index > 0 { distance::REORDERED } else { 0 });
                    nearest = nearest.into_iter().chain(found).min();
                }
            }
            Some(_) => {}
        }
        Ok(nearest
            .map(|nearest| nearest + if function.is_deprecated { distance::DEPRECATED } else { 0 }))
    }

    /// Returns 0 if the query's result has no variables, or if an instance of the spec gives it.
    /// Otherwise the function matches only if its spec may just be vague. `index` is the position
    /// of `order` among the orders.
    fn instance_distance(
        &mut self,
        query: &Query,
        order: &[usize],
        function: &Function,
        index: usize,
    ) -> Result<Option<u32>> {
        let Some(wanted) = query.wanted.as_ref().filter(|wanted| wanted.result.is_some()) else {
            return Ok(Some(0));
        };
        for &clause in function.generic.iter().filter(|_| index < ORDERS_INSTANTIATED) {
            if self.instantiator.fits(wanted, order, clause, None)? {
                return Ok(Some(0));
            }
        }
        self.if_vague(query, &function.clauses)
    }

    /// Returns the penalty for having no instance, if some clause's result is wide enough to hold
    /// every result of the query.
    fn if_vague(&mut self, query: &Query, clauses: &[(Ref, Ref)]) -> Result<Option<u32>> {
        for (_, result) in clauses {
            let given = self.side(*result).id;
            if self.solver.is_subset(query.result.id, given)?
                || self.solver.is_subset(query.inside_ok, given)?
            {
                return Ok(Some(distance::NO_INSTANCE));
            }
        }
        Ok(None)
    }

    /// Returns the distance of a function that accepts only part of the arguments when its
    /// variables are `any()`. An instance may still accept them all, as an instance of `fun((A) ->
    /// B)` accepts a fun of integers.
    fn in_part(
        &mut self,
        query: &Query,
        order: &[usize],
        given: &[Side],
        function: &Function,
    ) -> Result<Option<u32>> {
        let mut nearest = None;
        'clauses: for (position, &(parameters, result)) in function.clauses.iter().enumerate() {
            let taken = self
                .index
                .outline
                .expr(parameters)
                .parts()
                .into_iter()
                .map(|node| self.side(node))
                .collect_vec();
            let mut sum = 0;
            for (from, given, taken) in itertools::izip!(order, given, &taken) {
                let is_tied = query.wanted.as_ref().is_some_and(|own| own.is_tied[*from]);
                match self.acceptance(given.id, taken.id)? {
                    Acceptance::Nothing => continue 'clauses,
                    Acceptance::Part if is_tied => continue 'clauses,
                    _ => sum += self.argument(*given, *taken)?.unwrap_or(distance::WIDER),
                }
            }
            let Some(more) = self.result(query, self.side(result))? else { continue };
            if sum + more > self.cutoff {
                continue;
            }
            let generic = function
                .generic
                .get(position)
                .filter(|_| function.generic.len() == function.clauses.len());
            let only = taken.iter().map(|side| side.id).collect_vec();
            let fits = |only| match (&query.wanted, generic) {
                (Some(wanted), Some(clause)) => {
                    self.instantiator.fits(wanted, order, *clause, only)
                }
                _ => Ok(false),
            };
            let rest = if fits(None)? {
                Some(0)
            } else if sum + more + distance::PART_OF_THE_ARGUMENTS > self.cutoff {
                None
            } else if query.wanted.as_ref().is_none_or(|own| own.result.is_none())
                || fits(Some(&only))?
            {
                Some(distance::PART_OF_THE_ARGUMENTS)
            } else {
                self.if_vague(query, &[(parameters, result)])?
                    .map(|vague| vague + distance::PART_OF_THE_ARGUMENTS)
            };
            nearest = nearest.into_iter().chain(rest.map(|rest| sum + more + rest)).min();
        }
        Ok(nearest)
    }

    /// Returns the distance of a function that accepts all of `arguments` in the given order.
    fn in_order(
        &mut self,
        query: &Query,
        arguments: &[Side],
        function: &Function,
    ) -> Result<Option<u32>> {
        let space = self.solver.space;
        let mut nearest = None;
        for &(parameters, result) in &function.clauses {
            let mut sum = Some(0);
            for (argument, parameter) in
                arguments.iter().zip(self.index.outline.expr(parameters).parts())
            {
                let Some(so_far) = sum else { break };
                sum = self.argument(*argument, self.side(parameter))?.map(|more| so_far + more);
            }
            if let Some(sum) = sum {
                nearest = nearest
                    .into_iter()
                    .chain(self.result(query, self.side(result))?.map(|more| sum + more))
                    .min();
            }
        }
        if nearest.is_some() || function.clauses.len() == 1 {
            return Ok(nearest);
        }
        // Several clauses may accept together what none does alone.
        for (position, argument) in arguments.iter().enumerate() {
            let mut is_met = false;
            for (parameters, _) in &function.clauses {
                let taken = self.side(self.index.outline.expr(*parameters).parts()[position]);
                is_met = is_met || self.acceptance(argument.id, taken.id)? != Acceptance::Nothing;
            }
            if !is_met {
                return Ok(None);
            }
        }
        let given =
            space.shape(Shape::Tuple(arguments.iter().map(|argument| argument.id).collect()));
        let refused = function
            .clauses
            .iter()
            .map(|(parameters, _)| !self.side(*parameters).id)
            .chain([given])
            .collect_vec();
        if !self.solver.is_empty(&refused)? {
            return Ok(None);
        }
        let mut results = Vec::new();
        for &(parameters, result) in &function.clauses {
            if !self.solver.is_empty(&[given, self.side(parameters).id])? {
                results.push(self.side(result).id);
            }
        }
        Ok(self
            .result(query, Side { id: space.any(results), name: None })?
            .map(|found| found + distance::WIDER))
    }

    /// Returns the distance of one parameter, if it accepts all of the argument.
    fn argument(&mut self, given: Side, taken: Side) -> Result<Option<u32>> {
        Ok(match self.acceptance(given.id, taken.id)? {
            Acceptance::Nothing | Acceptance::Part => None,
            Acceptance::Exactly => Some(name_distance(given, taken)),
            Acceptance::More => Some(self.widening(given, taken)),
        })
    }

    fn acceptance(&mut self, given: Id, taken: Id) -> Result<Acceptance> {
        self.solver.budget.spend(1)?;
        if let Some(known) = self.acceptances.get(&(given, taken)) {
            return Ok(*known);
        }
        let acceptance = match self.solver.is_subset(given, taken)? {
            true if self.solver.is_subset(taken, given)? => Acceptance::Exactly,
            true => Acceptance::More,
            false if self.solver.is_empty(&[given, taken])? => Acceptance::Nothing,
            false => Acceptance::Part,
        };
        self.acceptances.insert((given, taken), acceptance);
        Ok(acceptance)
    }

    /// Returns the distance for a wider set, which grows with each kind of term that it adds.
    fn widening(&self, narrow: Side, wide: Side) -> u32 {
        let kinds = |side: Side| {
            self.solver.space.flat(side.id).map_or(1, |flat| flat.present.iter().count() as u32)
        };
        if wide.id == Id::ANY {
            distance::ANYTHING
        } else {
            distance::WIDER + kinds(wide).saturating_sub(kinds(narrow)).min(distance::MAX_FOR_KINDS)
        }
    }

    /// Returns the distance of a function's result, taken directly or from inside `{ok, _}`.
    fn result(&mut self, query: &Query, given: Side) -> Result<Option<u32>> {
        if self.solver.is_empty(&[given.id])? {
            return Ok(Some(if self.solver.is_empty(&[query.result.id])? {
                0
            } else {
                distance::NEVER_RETURNS
            }));
        }
        let direct = self.fit(query.result, given)?;
        if given.id == Id::ANY || self.solver.is_empty(&[given.id, query.inside_ok])? {
            return Ok(direct);
        }
        let only_ok = Side { id: self.solver.space.all([given.id, self.any_ok]), name: None };
        let is_anything =
            self.solver.is_subset(self.any_ok, given.id)? && query.result.id != Id::ANY;
        let wrapped = if is_anything {
            Some(distance::ANYTHING)
        } else {
            self.fit(Side { id: query.inside_ok, name: None }, only_ok)?
        };
        Ok(direct.into_iter().chain(wrapped.map(|found| found + distance::INSIDE_OK)).min())
    }

    /// Returns the distance between a wanted and a given result, or `None` if they are disjoint.
    fn fit(&mut self, wanted: Side, given: Side) -> Result<Option<u32>> {
        if self.solver.is_empty(&[wanted.id, given.id])? {
            return Ok(None);
        }
        Ok(Some(
            match (
                self.solver.is_subset(given.id, wanted.id)?,
                self.solver.is_subset(wanted.id, given.id)?,
            ) {
                (true, true) => name_distance(wanted, given),
                (true, false) => distance::NARROWER_RESULT,
                (false, true) => self.widening(wanted, given),
                (false, false) => distance::OVERLAPPING_RESULT,
            },
        ))
    }
}

/// Returns the distance between two spellings of the same set. A spec that spells out a built-in
/// name is as good as one that uses it.
fn name_distance(asked: Side, found: Side) -> u32 {
    let is_same = match (asked.name, found.name) {
        (None | Some(Label::Builtin(_)), None) => true,
        (
            Some(Label::Type { module, name, .. }),
            Some(Label::Type { module: other_module, name: other_name, .. }),
        ) => (module, name) == (other_module, other_name),
        (asked, found) => asked == found,
    };
    if is_same { 0 } else { distance::OTHER_NAME }
}
