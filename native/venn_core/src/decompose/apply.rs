//! Computes the type of a call: what a fun type gives for some argument types.
//!
//! This is the application operator of Frisch, Castagna and Benzaken, "Semantic subtyping" (JACM
//! 2008). Each inhabited case of the fun type must accept all the arguments, and the result is the
//! union over the cases. Within a case, the arguments are cut into regions by the arrows, and each
//! region gives the intersection of the results of the arrows that accept it. Negative arrows
//! promise nothing about a call, so they are ignored.
//!
//! ```text
//! (1..5 -> a | b) ∩ (4..9 -> b | c) applied to 4..6
//!     4..5 gives (a | b) ∩ (b | c), and 6 gives b | c, so the result is b | c
//! ```
//!
//! Part 0 of an arrow's shape is its tuple of arguments, and part 1 is its result.

use rustc_hash::{FxHashMap, FxHashSet};

use super::{Decomposer, Member, Origin, Region, ids, with};
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::decide::{Placed, Semantics, ShapeCase, Space, small_witness};
use crate::error::Result;
use crate::handle::{Combined, Names, Node, Operation, Type};
use crate::limits::Limit;
use crate::set::{Id, Shape};
use crate::term::{Kind, Term, Value};

/// This says how clauses that share some arguments are read.
#[derive(Clone, Copy, PartialEq)]
pub enum Overloads {
    /// All of the clauses hold, as in an intersection of fun types.
    AllHold,
    /// At least one of the clauses holds, which is how a spec is usually meant.
    OneHolds,
}

#[expect(clippy::large_enum_variant, reason = "it is moved straight into a resource")]
pub enum Applied {
    Result(Combined),
    /// The fun may refuse some of the arguments. This has a list of such arguments, if one can be
    /// shown.
    Refused(Option<Value>),
}

/// Returns what `fun` gives for `arguments`. If an argument is empty, so is the result.
pub fn applied(
    fun: &Type,
    arguments: &[&Type],
    overloads: Overloads,
    budget: &Budget,
) -> Result<Applied> {
    application(fun, arguments, overloads, false, budget)
}

/// Returns what `fun` gives for those of `arguments` that it accepts, or a refusal if there are none.
pub fn partly_applied(
    fun: &Type,
    arguments: &[&Type],
    overloads: Overloads,
    budget: &Budget,
) -> Result<Applied> {
    application(fun, arguments, overloads, true, budget)
}

fn application(
    fun: &Type,
    arguments: &[&Type],
    overloads: Overloads,
    is_partial: bool,
    budget: &Budget,
) -> Result<Applied> {
    Limit::Arity.check(arguments.len())?;
    let (node, mut space) = (fun.steady_node(budget)?, Space::default());
    let root = node.place(&mut space, budget)?;
    let given =
        try_map(arguments, |argument| argument.steady_node(budget)?.place(&mut space, budget))?;
    let mut decomposer = Decomposer::new(&space, budget);
    let mut is_empty = |(argument, id): (&&Type, &Id)| {
        argument.quick_is_empty().map_or_else(|| decomposer.solver.is_empty(&[*id]), Ok)
    };
    if try_map(arguments.iter().zip(&given), &mut is_empty)?.contains(&true) {
        return Ok(Applied::Result(Combined::Trivial(false)));
    }
    let mut results = Vec::new();
    let cases = decomposer.callable_cases(fun, root)?;
    let cases: Vec<_> = cases.iter().map(|case| Clauses::of(case, given.len())).collect();
    // Arguments are accepted only if every case accepts them. A lone case needs no such set.
    let domain = |clauses: &Clauses| {
        Member::given(space.any(clauses.arrows.iter().map(|own| Member::part(*own, 0).id)))
    };
    let domains: Option<Region> =
        is_partial.then(|| cases.iter().filter(|_| cases.len() > 1).map(domain).collect());
    for clauses in &cases {
        let within = domains.as_deref();
        if let Some(refused) = decomposer.call(clauses, &given, within, overloads, &mut results)? {
            return Ok(Applied::Refused(example_arguments(&space, &refused, budget)?));
        }
    }
    decomposer.result(&results, fun, node).map(Applied::Result)
}

/// Returns the lists of `arguments` that `fun` accepts, as a union of products.
pub fn accepted(fun: &Type, arguments: &[&Type], budget: &Budget) -> Result<Vec<Vec<Type>>> {
    let (built, mut space) = (fun.built(budget)?, Space::default());
    let root = built.id.within(space.place(&built.graph));
    let names = Names::of([fun].into_iter());
    let mut rows = vec![arguments.iter().map(|own| own.shared().to_type()).collect::<Vec<_>>()];
    for case in Decomposer::new(&space, budget).callable_cases(fun, root)? {
        let (before, arrows) =
            (std::mem::take(&mut rows), Clauses::of(&case, arguments.len()).arrows);
        for (row, arrow) in itertools::iproduct!(&before, &arrows) {
            let taken = built.slot(arrow.entry.shape, 0, false).root;
            let narrowed =
                try_map(row.iter().zip(built.outline.expr(taken).parts()), |(own, part)| {
                    let both = [own, &Type::new(built.at(part), names, budget)?];
                    Type::combine(Operation::Intersection, &both, budget)?.into_type(&both, budget)
                })?;
            if !try_map(&narrowed, |own| is_empty(own.node(), budget))?.contains(&true) {
                rows.push(narrowed);
            }
        }
    }
    Ok(rows)
}

fn is_empty(node: &Node, budget: &Budget) -> Result<bool> {
    let mut space = Space::default();
    let id = node.place(&mut space, budget)?;
    Decomposer::new(&space, budget).solver.is_empty(&[id])
}

/// Calls the funs of `case`, whose shapes must all be arrows that take as many arguments as `given`
/// has. Returns, for each region of the arguments, the arrows whose results it lies in. `None` means
/// that some arguments fit no arrow.
pub fn results_of<'s>(
    space: &'s Space<'s>,
    case: &ShapeCase<'s>,
    given: &[Id],
    budget: &'s Budget<'s>,
) -> Result<Option<Vec<Vec<Placed<'s>>>>> {
    let (clauses, mut results) = (Clauses::of(case, given.len()), Vec::new());
    let mut decomposer = Decomposer::new(space, budget);
    if decomposer.call(&clauses, given, None, Overloads::AllHold, &mut results)?.is_some() {
        return Ok(None);
    }
    let arrows: FxHashMap<(u32, u32), Placed> =
        clauses.arrows.iter().map(|arrow| ((arrow.part().0, arrow.entry.shape), *arrow)).collect();
    let arrow = |member: &Member| match member.origin {
        Origin::Slot(part, shape, ..) => arrows[&(part.0, shape)],
        _ => unreachable!("a result is a part of an arrow"),
    };
    Ok(Some(results.iter().map(|region| region.iter().map(arrow).collect()).collect()))
}

/// This is what one case of a fun type says of calls with one arity.
struct Clauses<'s> {
    arrows: Vec<Placed<'s>>,
    /// A set that every result is in.
    always: Region,
}

impl<'s> Clauses<'s> {
    fn of(case: &ShapeCase<'s>, arity: usize) -> Self {
        let arrows = case
            .positives
            .iter()
            .copied()
            .filter(|shape| shape.shape().arity() == Some(arity))
            .collect();
        // `fun((...) -> R)` constrains only some one call. With arity 0, there is no other call.
        let returning = case
            .positives
            .iter()
            .filter(|shape| arity == 0 && matches!(shape.shape(), Shape::Returning(_)));
        Clauses { arrows, always: returning.map(|shape| Member::part(*shape, 0)).collect() }
    }
}

impl<'s> Decomposer<'s> {
    /// Returns the cases of `fun`. If it has a term that is not a fun, the result is one case with
    /// no clauses, which refuses all arguments.
    fn callable_cases(&mut self, fun: &Type, root: Id) -> Result<Vec<ShapeCase<'s>>> {
        let has_others = fun.quick_kinds().1 != Kind::Fun.into()
            && !self.solver.is_empty(&[root, !self.space.kind(Kind::Fun)])?;
        if has_others {
            Ok(vec![ShapeCase::default()])
        } else {
            self.cases(&[Member::given(root)], Kind::Fun)
        }
    }

    /// Adds the results of the call to `results`. If some arguments fit no clause, it returns the
    /// sets whose intersection they are instead.
    ///
    /// A partial call has `within`, and takes just the arguments in it that fit a clause. It is
    /// refused only if there are none.
    fn call(
        &mut self,
        clauses: &Clauses<'s>,
        given: &[Id],
        within: Option<&[Member]>,
        overloads: Overloads,
        results: &mut Vec<Region>,
    ) -> Result<Option<Vec<Id>>> {
        if let [only] = clauses.arrows[..]
            && within.is_none_or(<[Member]>::is_empty)
            && self.accepts_each(only, given)?
        {
            results.push(with(&clauses.always, Member::part(only, 1)));
            return Ok(None);
        }
        let tuple = Member::given(self.space.shape(Shape::Tuple(given.into())));
        let (arguments, mut reached) = (with(within.unwrap_or_default(), tuple), Vec::new());
        for &arrow in &clauses.arrows {
            self.budget.spend(1)?;
            let taken = Member::part(arrow, 0).id;
            if !self.solver.quick_are_disjoint(tuple.id, taken)
                && !self.is_empty(&with(&arguments, Member::given(taken)))?
            {
                reached.push(arrow);
            }
        }
        let refused: Region =
            reached.iter().map(|arrow| !Member::part(*arrow, 0)).chain([tuple]).collect();
        if (within.is_none() || reached.is_empty())
            && !self.is_empty(&refused)?
            && !self.solver.is_always_empty(&ids(&refused))?
        {
            return Ok(Some(ids(&refused).into_vec()));
        }
        match overloads {
            Overloads::OneHolds => {
                results.extend(reached.iter().map(|arrow| with(&[], Member::part(*arrow, 1))))
            }
            // Each argument fits one arrow only, so there is nothing to intersect.
            Overloads::AllHold if self.have_distinct_tags(&reached) => results
                .extend(reached.iter().map(|arrow| with(&clauses.always, Member::part(*arrow, 1)))),
            Overloads::AllHold => {
                self.results(&arguments, clauses.always.clone(), &reached, false, results)?
            }
        }
        Ok(None)
    }

    /// Returns whether each of `arrows` takes a different literal as its first argument.
    fn have_distinct_tags(&self, arrows: &[Placed<'s>]) -> bool {
        let mut tags = FxHashSet::default();
        arrows.iter().all(|arrow| {
            let entries = self.space.flat(Member::part(*arrow, 0).id).map(|flat| &*flat.entries);
            matches!(entries, Some([entry]) if entry.tag != 0 && tags.insert(entry.tag))
        })
    }

    /// Returns whether `arrow` accepts the arguments, by testing each alone: `A × B ⊆ C × D` if `A
    /// ⊆ C` and `B ⊆ D`. This is quicker than a search on tuples. Only `true` is certain.
    fn accepts_each(&mut self, arrow: Placed<'s>, given: &[Id]) -> Result<bool> {
        let taken = Member::part(arrow, 0).id;
        let Some([entry]) = self.space.flat(taken).map(|flat| &*flat.entries) else {
            return Ok(false);
        };
        let tuple = self.space.placed(taken.part(), *entry);
        for (position, argument) in given.iter().enumerate() {
            if !self.solver.quick_is_subset(*argument, tuple.at(position))?
                && !self.solver.is_subset(*argument, tuple.at(position))?
            {
                return Ok(false);
            }
        }
        Ok(true)
    }

    /// Splits `arguments` by each of `arrows`, and adds the results of each region to `found`. The
    /// earlier arrows allow `allowed`, and `is_taken` says whether one of them accepts the
    /// arguments.
    fn results(
        &mut self,
        arguments: &[Member],
        mut allowed: Region,
        arrows: &[Placed<'s>],
        mut is_taken: bool,
        found: &mut Vec<Region>,
    ) -> Result<()> {
        let mut arguments = Region::from_slice(arguments);
        for (done, &arrow) in arrows.iter().enumerate() {
            let result = Member::part(arrow, 1);
            // A clause that allows all that is left cannot narrow it.
            if is_taken && self.is_empty(&with(&allowed, !result))? {
                continue;
            }
            match self.cut(&arguments, Member::part(arrow, 0))? {
                [Some(inside), Some(outside)] => {
                    deeper(|| {
                        self.results(
                            &inside,
                            with(&allowed, result),
                            &arrows[done + 1..],
                            true,
                            found,
                        )
                    })?;
                    arguments = outside;
                }
                [Some(_), None] => (allowed, is_taken) = (with(&allowed, result), true),
                _ => {}
            }
        }
        // With uninterpreted sets, a region may seem to fit no arrow although it is always empty.
        found.extend(is_taken.then_some(allowed));
        Ok(())
    }
}

/// Returns a small tuple of `goal`, as a list. It prefers one that is in the goal under every
/// interpretation.
fn example_arguments(space: &Space, goal: &[Id], budget: &Budget) -> Result<Option<Value>> {
    let mut found = small_witness(space, goal, Semantics::certain(space), budget)?;
    for semantics in [Semantics::open(), Semantics::default()] {
        if found.is_none() {
            found = small_witness(space, goal, semantics, budget)?;
        }
    }
    Ok(found.map(|tuple| Value::list(tuple.view().parts().map(|argument| argument.to_value()))))
}
