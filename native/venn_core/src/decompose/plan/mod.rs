//! Makes a plan for drawing random terms: a grammar with no negation and no intersection, which the
//! host follows.
//!
//! Each rule stands for a region, and lists the *ways* (the productions) to make a term of it from
//! terms of other rules. The Erlang module `venn_plan` says what each way means.
//!
//! ```text
//! {a | b, 1..9} \ {a, 1..9}
//!     rule 1:  {tuple, [2, 3]}
//!     rule 2:  {value, b}
//!     rule 3:  {integer, 1, 9}
//! ```
//!
//! Invariants: every rule is inhabited, and a way makes only terms of its rule, unless the plan
//! says that it is not exact. Where listing all the ways costs too much, a rule gets its witness as
//! a way, so that it still leads to a finite term.

mod funs;
mod given;
mod maps;
mod scalars;
mod text;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

pub use given::Given;
pub use text::with_valid_text;

use super::{Decomposer, Member, STEPS_PER_COLUMN, ids, parts, record_fields, with};
use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::{Placed, Semantics, ShapeCase, Solver, Space};
use crate::error::Result;
use crate::handle::{Built, Type};
use crate::set::Id;
use crate::term::{Kind, Kinds, Value};

/// Rules are made breadth first, so those past this many lie deep, and have only their witness.
const MOST_RULES: usize = 20_000;
/// A rule may take a tenth of a query's default budget, so that one hard rule does not use it all.
const STEPS_PER_RULE: u64 = 4_000_000;
/// The cost of building one way as a term.
const STEPS_PER_WAY: usize = 8;
/// A difference of products can have exponentially many products, so only this many are listed.
const MOST_ROWS: usize = 256;

#[derive(Default)]
pub struct Plan {
    /// The ways of each rule. The first rule is the whole type, and an empty type has no rules.
    pub rules: Vec<Vec<Value>>,
    /// The arrows whose arguments a drawn fun must test to choose its result. Each is the number of
    /// a shape in the type's own graph.
    pub arrows: Vec<u32>,
    /// This says whether the host need not check what it draws.
    pub is_exact: bool,
}

/// Returns the plan for `ty`. Sealed types are drawn from their definitions, unless they are
/// `given`.
pub fn plan(ty: &Type, given: &Given, budget: &Budget) -> Result<Plan> {
    let built = ty.built(budget)?;
    let (with_text, text_node) = text::marked(&built.outline, budget)?.unzip();
    let marked = given.marked(with_text.as_ref().unwrap_or(&built.outline), budget)?.or(with_text);
    let marked = marked.map(|outline| Built::new(outline, built.root, budget)).transpose()?;
    let graph = marked.as_ref().map_or(&built.graph, |marked| &marked.graph);
    let space = Space::new(graph, graph);
    let solver = Solver::new(&space, Semantics::open(), budget);
    let mut planner = Planner {
        decomposer: Decomposer { solver, space: &space, budget },
        given,
        text_shape: text_node.and_then(|node| {
            (0..graph.shapes.len() as u32).rfind(|shape| graph.origin(*shape) == node)
        }),
        rules: IndexSet::default(),
        arrows: IndexSet::default(),
        is_partial: false,
        is_exact: !space.has_tests(),
    };
    let whole = [Member::given(space.first(graph.id(built.root)))];
    if planner.decomposer.is_empty(&whole)? {
        return Ok(Plan::default());
    }
    planner.rule(&whole);
    let mut rules = Vec::new();
    while let Some(region) = planner.rules.get_index(rules.len()).cloned() {
        rules.push(planner.ways_or_witness(&region, rules.len())?);
    }
    // The marked graph may number its shapes differently, so they are matched by outline node.
    let own_shapes = built.graph.origins.iter().zip(0..).map(|(origin, shape)| (*origin, shape));
    let by_origin: rustc_hash::FxHashMap<u32, u32> = own_shapes.collect();
    let arrows = planner.arrows.iter().map(|shape| by_origin[&graph.origins[*shape as usize]]);
    Ok(Plan { rules, arrows: arrows.collect(), is_exact: planner.is_exact })
}

struct Planner<'s> {
    decomposer: Decomposer<'s>,
    given: &'s Given,
    /// This is the number of the shape that text binaries have, if the type has any.
    text_shape: Option<u32>,
    /// The region of each rule. Those whose ways are not listed yet form the queue of work.
    rules: IndexSet<SmallVec<[Id; 4]>, FxBuildHasher>,
    arrows: IndexSet<u32, FxBuildHasher>,
    /// This says whether some ways of the present rule were left out.
    is_partial: bool,
    is_exact: bool,
}

/// Returns the term `{tag, Part, ...}`.
fn way(tag: &str, parts: impl IntoIterator<Item = Value>) -> Value {
    Value::tuple(std::iter::once(Value::atom(tag)).chain(parts))
}

impl<'s> Planner<'s> {
    /// Returns the number of an inhabited region's rule, counting from 1. A new region is queued.
    fn rule(&mut self, region: &[Member]) -> Value {
        let sets = ids(region).into_iter().filter(|id| *id != Id::ANY);
        Value::integer(self.rules.insert_full(sets.sorted_unstable().dedup().collect()).0 + 1)
    }

    fn rule_or_none(&mut self, region: &[Member]) -> Result<Value> {
        Ok(if self.decomposer.is_empty(region)? { Value::atom("none") } else { self.rule(region) })
    }

    /// Returns the ways of rule `number`, with its witness added if some of them were left out.
    fn ways_or_witness(&mut self, region: &[Id], number: usize) -> Result<Vec<Value>> {
        let (budget, known) = (self.decomposer.budget, self.rules.len());
        // Solving it first keeps what the attempt learns from resting on work that was given up.
        let witness = self.decomposer.solver.witness(region)?;
        self.is_partial = false;
        let steps = if number < MOST_RULES { STEPS_PER_RULE } else { 0 };
        let ways = budget.attempt(steps, || self.ways(region))?;
        if ways.is_none() {
            self.rules.truncate(known);
            self.decomposer.solver = Solver::new(self.decomposer.space, Semantics::open(), budget);
        }
        let is_whole = ways.is_some() && !self.is_partial;
        let witness = witness.filter(|_| !is_whole).map(|witness| way("value", [witness]));
        Ok(ways.into_iter().flatten().chain(witness).unique().collect())
    }

    fn ways(&mut self, region: &[Id]) -> Result<Vec<Value>> {
        let mut ways = Vec::new();
        for flat_case in self.decomposer.solver.flat_cases(region)? {
            if let Some(name) =
                self.given.name_among(&flat_case.uninterpreted, self.decomposer.space)
            {
                ways.push(way("given", [name]));
                continue;
            }
            let scalars = flat_case.scalars(self.decomposer.budget)?;
            scalars::scalars(&scalars, scalars::has_chars(&flat_case), &mut ways);
            for kind in Kinds::SHAPED.iter() {
                for case in self.decomposer.solver.shape_cases(&flat_case, kind)? {
                    if self.decomposer.solver.has_term(kind, &case.positives, &case.negatives)? {
                        self.shaped(kind, &case, &mut ways)?;
                    }
                }
            }
        }
        self.decomposer.budget.spend(STEPS_PER_WAY * ways.len())?;
        Ok(ways)
    }

    fn shaped(&mut self, kind: Kind, case: &ShapeCase<'s>, ways: &mut Vec<Value>) -> Result<()> {
        match (kind, case.arity()) {
            (Kind::Cons, _) => self.products(kind, 2, case, ways),
            (Kind::Tuple, Some(arity)) => self.products(kind, arity, case, ways),
            (Kind::Tuple, None) => self.tuples_of_any_size(case, ways),
            (Kind::Bits, _) => self.bitstrings(case, ways),
            (Kind::Map, _) => self.maps(case, ways),
            (Kind::Fun, _) => self.funs(case, ways),
            (Kind::Record, _) => self.native_records(case, ways),
            (
                Kind::Atom
                | Kind::Integer
                | Kind::Float
                | Kind::Nil
                | Kind::Pid
                | Kind::Port
                | Kind::Reference,
                _,
            ) => unreachable!("no shape describes a scalar"),
        }
    }

    fn products(
        &mut self,
        kind: Kind,
        arity: usize,
        case: &ShapeCase<'s>,
        ways: &mut Vec<Value>,
    ) -> Result<()> {
        let fits = |shape: &Placed| shape.shape().arity().is_none_or(|own| own == arity);
        let negatives = case.negatives.iter().copied().filter(fits).collect_vec();
        let (row, mut rows) =
            ((0..arity).map(|at| parts(&case.positives, at)).collect(), Vec::new());
        self.decomposer.rows(row, &negatives, MOST_ROWS, &mut rows)?;
        self.is_partial |= rows.len() == MOST_ROWS;
        for row in rows {
            self.decomposer.budget.spend(STEPS_PER_COLUMN * row.len())?;
            let rules = row.iter().map(|region| self.rule(region)).collect_vec();
            ways.push(if kind == Kind::Cons {
                way("cons", rules)
            } else {
                way("tuple", [Value::list(rules)])
            });
        }
        Ok(())
    }

    /// Adds the ways for tuples whose positives fix no arity. A tuple leaves a negative `{N, ...}`
    /// by one element outside `N`. Each arity that a negative has is listed separately, as
    /// products.
    fn tuples_of_any_size(&mut self, case: &ShapeCase<'s>, ways: &mut Vec<Value>) -> Result<()> {
        let element = parts(&case.positives, 0);
        if self.decomposer.is_empty(&element)? {
            ways.push(way("value", [Value::tuple([])]));
            return Ok(());
        }
        let sizes = case.negatives.iter().filter_map(|shape| shape.shape().arity());
        let taken = sizes.sorted_unstable().dedup().collect_vec();
        for &arity in &taken {
            self.products(Kind::Tuple, arity, case, ways)?;
        }
        let open = case.negatives.iter().filter(|shape| shape.shape().arity().is_none());
        let needed = open.map(|shape| with(&element, !Member::part(*shape, 0))).collect_vec();
        let needed = Value::list(needed.iter().map(|region| self.rule(region)).collect_vec());
        let taken = Value::list(taken.into_iter().map(Value::integer));
        ways.push(way("tuple_of", [self.rule(&element), needed, taken]));
        Ok(())
    }

    /// Adds the way for native records. The host can only update a record, so the way has an
    /// example and a rule for the fields.
    fn native_records(&mut self, case: &ShapeCase<'s>, ways: &mut Vec<Value>) -> Result<()> {
        let solver = &mut self.decomposer.solver;
        let witness = solver.shapes_witness(Kind::Record, &case.positives, &case.negatives)?;
        if case.positives.is_empty() {
            ways.extend(witness.map(|witness| way("value", [witness])));
            return Ok(());
        }
        let fields = record_fields(case);
        let has_negative_namesake = fields.len() > case.positives.len();
        self.is_exact &= !has_negative_namesake;
        ways.extend(try_map(witness, |witness| Ok(way("record", [witness, self.rule(&fields)])))?);
        Ok(())
    }
}
