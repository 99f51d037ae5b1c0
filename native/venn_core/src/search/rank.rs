//! A function matches when it accepts the arguments and can give the result. The distance of a
//! match adds up how much wider each of its parameters is, and how loosely its result fits.
//!
//! That is worked out with `any()` for each variable. Then the variables are lined up.

use std::collections::BinaryHeap;

use itertools::Itertools;
use rustc_hash::FxHashMap;

use super::instantiate::{LineUp, Wanted};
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
/// Variables are lined up in the first so many of those.
const ORDERS_LINED_UP: usize = 6;

/// What each way of differing adds to the distance.
mod distance {
    pub const OTHER_NAME: u32 = 1;
    pub const NARROWER_RESULT: u32 = 4;
    pub const WIDER: u32 = 5;
    pub const OVERLAPPING_RESULT: u32 = 13;
    pub const INSIDE_OK: u32 = 5;
    pub const REORDERED: u32 = 6;
    pub const ANYTHING: u32 = 16;
    pub const DEPRECATED: u32 = 1_000;
    pub const PART_OF_THE_ARGUMENTS: u32 = 4_000;
    pub const NOT_LINED_UP: u32 = 8_000;
    pub const NEVER_RETURNS: u32 = 16_000;
}

impl Index {
    /// The best matches for a fun type, or a union of them, best first.
    pub fn search(&self, query: &Type, limit: usize, budget: &Budget) -> Result<Vec<&Function>> {
        let written = query.built(budget)?;
        let renamed = renamed_apart(&written.outline, written.root, budget)?.map(|(own, _)| own);
        let plain = try_map(&renamed, |_| erased(&written.outline, written.root, budget))?;
        let (query, generic) =
            (plain.first().unwrap_or(written), renamed.as_ref().unwrap_or(written));
        let mut space = Space::new(&query.graph, &self.graph);
        let part = space.place(&generic.graph);
        let line_up = LineUp { index: self, space: &space, budget };
        let generic_arrows = arrows(&generic.outline, generic.root)?;
        let plain_arrows = arrows(&query.outline, query.root)?;
        // Two arrows that differ only in their variables are one without them.
        let paired =
            if generic_arrows.len() == plain_arrows.len() { &generic_arrows[..] } else { &[] };
        let solver = Solver::new(
            &space,
            Semantics { sealed: Sealed::Nominal, ..Semantics::default() },
            budget,
        );
        let ok = space.singleton(&Value::atom("ok"), budget)?;
        let wishes =
            try_map(plain_arrows.into_iter().enumerate(), |(position, (arguments, result))| {
                let own = paired
                    .get(position)
                    .and_then(|(arguments, result)| Some(((*arguments)?, *result)));
                let wanted = own.map(|arrow| line_up.wanted(generic, part, arrow)).transpose()?;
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
                Ok(Wish { arguments, orders, result: side(result), inside_ok, wanted })
            })?;
        let mut ranker = Ranker {
            index: self,
            line_up,
            solver,
            any_ok: space.shape(Shape::Tuple(Box::new([ok, Id::ANY]))),
            farthest: u32::MAX,
            takings: FxHashMap::default(),
        };
        let (mut matches, mut best) = (Vec::new(), BinaryHeap::new());
        for function in &self.functions {
            budget.spend(1)?;
            let nearest = budget.attempt(STEPS_PER_FUNCTION, || {
                try_map(&wishes, |wish| ranker.function(wish, function))
            })?;
            let Some(distance) = nearest.into_iter().flatten().flatten().min() else { continue };
            matches.push((distance, function));
            best.push(distance);
            if best.len() > limit {
                best.pop();
                ranker.farthest = best.peek().copied().unwrap_or(0);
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

/// The arguments, unless they are `...`, and the result of each fun type that `root` is made of.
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

/// The orders in which to try the arguments, their own first. Those that only swap equals are left out.
fn orders(arguments: &[Side], wanted: Option<&Wanted>) -> Vec<Vec<usize>> {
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

/// The name that `node` is written with, looking through variables.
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

#[derive(Clone, Copy)]
struct Side<'a> {
    id: Id,
    name: Option<&'a Label>,
}

struct Wish<'a> {
    arguments: Option<Vec<Side<'a>>>,
    orders: Vec<Vec<usize>>,
    result: Side<'a>,
    inside_ok: Id,
    wanted: Option<Wanted>,
}

struct Ranker<'s> {
    index: &'s Index,
    line_up: LineUp<'s>,
    solver: Solver<'s>,
    any_ok: Id,
    /// Enough matches are this near, so no work is spent on one that is farther.
    farthest: u32,
    takings: FxHashMap<(Id, Id), Taking>,
}

/// How much of an argument a parameter takes.
#[derive(Clone, Copy, PartialEq)]
enum Taking {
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

    fn function(&mut self, wish: &Wish, function: &Function) -> Result<Option<u32>> {
        let arity = function.path.arity;
        let mut nearest = None;
        match &wish.arguments {
            None => {
                nearest =
                    try_map(&function.clauses, |(_, result)| self.result(wish, self.side(*result)))?
                        .into_iter()
                        .flatten()
                        .min()
            }
            Some(arguments) if arguments.len() == arity => {
                for (index, order) in wish.orders.iter().enumerate() {
                    if index > 0
                        && nearest.unwrap_or(u32::MAX).min(self.farthest) < distance::REORDERED
                    {
                        break;
                    }
                    let given = order.iter().map(|from| arguments[*from]).collect_vec();
                    let whole = self.in_order(wish, &given, function)?;
                    let found = match whole {
                        Some(found) if found > self.farthest => None,
                        Some(found) => {
                            self.lined_up(wish, order, function, index)?.map(|more| found + more)
                        }
                        None if index < ORDERS_LINED_UP
                            && (index == 0 && self.farthest >= distance::PART_OF_THE_ARGUMENTS
                                || !function.generic.is_empty()) =>
                        {
                            self.in_part(wish, order, &given, function)?
                        }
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

    /// What it adds that the result's variables do not follow from the arguments'. Such a function
    /// matches only if its spec may just be vague.
    fn lined_up(
        &mut self,
        wish: &Wish,
        order: &[usize],
        function: &Function,
        index: usize,
    ) -> Result<Option<u32>> {
        let Some(wanted) = wish.wanted.as_ref().filter(|wanted| wanted.result.is_some()) else {
            return Ok(Some(0));
        };
        for &clause in function.generic.iter().filter(|_| index < ORDERS_LINED_UP) {
            if self.line_up.fits(wanted, order, clause, None)? {
                return Ok(Some(0));
            }
        }
        self.if_vague(wish, &function.clauses)
    }

    fn if_vague(&mut self, wish: &Wish, clauses: &[(Ref, Ref)]) -> Result<Option<u32>> {
        for (_, result) in clauses {
            let given = self.side(*result).id;
            if self.solver.is_subset(wish.result.id, given)?
                || self.solver.is_subset(wish.inside_ok, given)?
            {
                return Ok(Some(distance::NOT_LINED_UP));
            }
        }
        Ok(None)
    }

    /// Of a function that takes only some of the arguments when its variables are `any()`. An instance
    /// may still take them all, as one of `fun((A) -> B)` does a fun of integers.
    fn in_part(
        &mut self,
        wish: &Wish,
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
                let is_tied = wish.wanted.as_ref().is_some_and(|own| own.is_tied[*from]);
                match self.taking(given.id, taken.id)? {
                    Taking::Nothing => continue 'clauses,
                    Taking::Part if is_tied => continue 'clauses,
                    _ => sum += self.argument(*given, *taken)?.unwrap_or(distance::WIDER),
                }
            }
            let Some(more) = self.result(wish, self.side(result))? else { continue };
            if sum + more > self.farthest {
                continue;
            }
            let generic = function
                .generic
                .get(position)
                .filter(|_| function.generic.len() == function.clauses.len());
            let only = taken.iter().map(|side| side.id).collect_vec();
            let fits = |only| match (&wish.wanted, generic) {
                (Some(wanted), Some(clause)) => self.line_up.fits(wanted, order, *clause, only),
                _ => Ok(false),
            };
            let rest = if fits(None)? {
                Some(0)
            } else if sum + more + distance::PART_OF_THE_ARGUMENTS > self.farthest {
                None
            } else if wish.wanted.as_ref().is_none_or(|own| own.result.is_none())
                || fits(Some(&only))?
            {
                Some(distance::PART_OF_THE_ARGUMENTS)
            } else {
                self.if_vague(wish, &[(parameters, result)])?
                    .map(|vague| vague + distance::PART_OF_THE_ARGUMENTS)
            };
            nearest = nearest.into_iter().chain(rest.map(|rest| sum + more + rest)).min();
        }
        Ok(nearest)
    }

    fn in_order(
        &mut self,
        wish: &Wish,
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
                    .chain(self.result(wish, self.side(result))?.map(|more| sum + more))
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
                is_met = is_met || self.taking(argument.id, taken.id)? != Taking::Nothing;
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
            .result(wish, Side { id: space.any(results), name: None })?
            .map(|found| found + distance::WIDER))
    }

    fn argument(&mut self, given: Side, taken: Side) -> Result<Option<u32>> {
        Ok(match self.taking(given.id, taken.id)? {
            Taking::Nothing | Taking::Part => None,
            Taking::Exactly => Some(naming(given, taken)),
            Taking::More => Some(self.widening(given, taken)),
        })
    }

    fn taking(&mut self, given: Id, taken: Id) -> Result<Taking> {
        self.solver.budget.spend(1)?;
        if let Some(known) = self.takings.get(&(given, taken)) {
            return Ok(*known);
        }
        let taking = match self.solver.is_subset(given, taken)? {
            true if self.solver.is_subset(taken, given)? => Taking::Exactly,
            true => Taking::More,
            false if self.solver.is_empty(&[given, taken])? => Taking::Nothing,
            false => Taking::Part,
        };
        self.takings.insert((given, taken), taking);
        Ok(taking)
    }

    /// How much wider `wide` is: a little, and more for each kind of term that it adds.
    fn widening(&self, narrow: Side, wide: Side) -> u32 {
        let kinds = |side: Side| {
            self.solver.space.flat(side.id).map_or(1, |flat| flat.present.iter().count() as u32)
        };
        if wide.id == Id::ANY {
            distance::ANYTHING
        } else {
            distance::WIDER + kinds(wide).saturating_sub(kinds(narrow)).min(6)
        }
    }

    fn result(&mut self, wish: &Wish, given: Side) -> Result<Option<u32>> {
        if self.solver.is_empty(&[given.id])? {
            return Ok(Some(if self.solver.is_empty(&[wish.result.id])? {
                0
            } else {
                distance::NEVER_RETURNS
            }));
        }
        let direct = self.fit(wish.result, given)?;
        if given.id == Id::ANY || self.solver.is_empty(&[given.id, wish.inside_ok])? {
            return Ok(direct);
        }
        let only_ok = Side { id: self.solver.space.all([given.id, self.any_ok]), name: None };
        let is_anything =
            self.solver.is_subset(self.any_ok, given.id)? && wish.result.id != Id::ANY;
        let wrapped = if is_anything {
            Some(distance::ANYTHING)
        } else {
            self.fit(Side { id: wish.inside_ok, name: None }, only_ok)?
        };
        Ok(direct.into_iter().chain(wrapped.map(|found| found + distance::INSIDE_OK)).min())
    }

    fn fit(&mut self, wanted: Side, given: Side) -> Result<Option<u32>> {
        if self.solver.is_empty(&[wanted.id, given.id])? {
            return Ok(None);
        }
        Ok(Some(
            match (
                self.solver.is_subset(given.id, wanted.id)?,
                self.solver.is_subset(wanted.id, given.id)?,
            ) {
                (true, true) => naming(wanted, given),
                (true, false) => distance::NARROWER_RESULT,
                (false, true) => self.widening(wanted, given),
                (false, false) => distance::OVERLAPPING_RESULT,
            },
        ))
    }
}

/// The two are the same set. Spelling out a built-in name does not make a function less apt.
fn naming(asked: Side, found: Side) -> u32 {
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
