//! A plan for drawing terms: a grammar with no negation and no intersection, which the host follows.
//!
//! A rule is a region, and lists ways to make a term of it from terms of other rules. `venn_plan`
//! says what each way means.
//!
//! Invariants: every rule is inhabited, and a way makes only terms of its rule. Where listing the
//! ways costs too much, a rule has its witness as one, so that it still leads to a finite term.

mod funs;
mod given;
mod maps;
mod scalars;

use indexmap::IndexSet;
use itertools::Itertools;
use rustc_hash::FxBuildHasher;
use smallvec::SmallVec;

pub use given::Given;

use super::{Decomposer, Member, ids, parts, record_fields, with};
use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::{Placed, Semantics, ShapeCase, Solver, Space};
use crate::error::Result;
use crate::handle::Type;
use crate::set::Id;
use crate::term::{Kind, Kinds, Value};

/// Rules are made breadth first, so those past this many lie deep, and have only their witness.
const MOST_RULES: usize = 20_000;
const STEPS_PER_RULE: u64 = 4_000_000;
/// Of one product less some others.
const MOST_ROWS: usize = 256;

#[derive(Default)]
pub struct Plan {
    /// The ways of each rule. The first is the whole type, and an empty type has none.
    pub rules: Vec<Vec<Value>>,
    /// The shapes of the type's own graph by whose arguments a fun must tell its calls apart.
    pub arrows: Vec<u32>,
    /// Whether the host need not check what it draws.
    pub is_exact: bool,
}

pub fn plan(ty: &Type, given: &Given, budget: &Budget) -> Result<Plan> {
    let built = ty.built(budget)?;
    let marked = given.marked(built, budget)?;
    let graph = marked.as_ref().map_or(&built.graph, |marked| &marked.graph);
    let space = Space::new(graph, graph);
    let solver = Solver::new(&space, Semantics::open(), budget);
    let mut planner = Planner {
        decomposer: Decomposer { solver, space: &space, budget },
        given,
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
    let own_shapes = built.graph.origins.iter().zip(0..).map(|(origin, shape)| (*origin, shape));
    let by_origin: rustc_hash::FxHashMap<u32, u32> = own_shapes.collect();
    let arrows = planner.arrows.iter().map(|shape| by_origin[&graph.origins[*shape as usize]]);
    Ok(Plan { rules, arrows: arrows.collect(), is_exact: planner.is_exact })
}

struct Planner<'s> {
    decomposer: Decomposer<'s>,
    given: &'s Given,
    rules: IndexSet<SmallVec<[Id; 4]>, FxBuildHasher>,
    arrows: IndexSet<u32, FxBuildHasher>,
    /// Whether some ways of the present rule were left out.
    is_partial: bool,
    is_exact: bool,
}

fn way(tag: &str, parts: impl IntoIterator<Item = Value>) -> Value {
    Value::tuple(std::iter::once(Value::atom(tag)).chain(parts))
}

impl<'s> Planner<'s> {
    /// The number of an inhabited region's rule, from 1.
    fn rule(&mut self, region: &[Member]) -> Value {
        let sets = ids(region).into_iter().filter(|id| *id != Id::ANY);
        Value::integer(self.rules.insert_full(sets.sorted_unstable().dedup().collect()).0 + 1)
    }

    fn rule_or_none(&mut self, region: &[Member]) -> Result<Value> {
        Ok(if self.decomposer.is_empty(region)? { Value::atom("none") } else { self.rule(region) })
    }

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
        for plain in self.decomposer.solver.flat_cases(region)? {
            if let Some(name) = self.given.name_among(&plain.uninterpreted, self.decomposer.space) {
                ways.push(way("given", [name]));
                continue;
            }
            scalars::scalars(&plain.scalars(self.decomposer.budget)?, &mut ways);
            for kind in Kinds::SHAPED.iter() {
                for case in self.decomposer.solver.shape_cases(&plain, kind)? {
                    if self.decomposer.solver.has_term(kind, &case.positives, &case.negatives)? {
                        self.shaped(kind, &case, &mut ways)?;
                    }
                }
            }
        }
        self.decomposer.budget.spend(8 * ways.len())?;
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
            self.decomposer.budget.spend(4 * row.len())?;
            let rules = row.iter().map(|region| self.rule(region)).collect_vec();
            ways.push(if kind == Kind::Cons {
                way("cons", rules)
            } else {
                way("tuple", [Value::list(rules)])
            });
        }
        Ok(())
    }

    /// A tuple leaves `{N, ...}` by one element outside `N`. A size that a negative has is listed apart.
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

    /// The host can only update a native record, so it gets one, and a rule for its fields.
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
