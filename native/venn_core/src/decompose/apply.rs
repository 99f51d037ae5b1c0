//! What a fun gives for some arguments.

use super::{Decomposer, Member, Region, ids, with};
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::decide::{Placed, Semantics, ShapeCase, Space, small_witness};
use crate::error::Result;
use crate::handle::{Combined, Type};
use crate::limits::Limit;
use crate::set::{Id, Shape};
use crate::term::{Kind, Term, Value};

/// How clauses that share some arguments are read.
#[derive(Clone, Copy, PartialEq)]
pub enum Overloads {
    /// As a fun type does: all of them hold.
    AllHold,
    /// As a spec is meant: one of them does.
    OneHolds,
}

#[expect(clippy::large_enum_variant, reason = "it is moved straight into a resource")]
pub enum Applied {
    Result(Combined),
    /// A list of arguments that it may refuse, if one can be shown.
    Refused(Option<Value>),
}

pub fn applied(
    fun: &Type,
    arguments: &[&Type],
    overloads: Overloads,
    budget: &Budget,
) -> Result<Applied> {
    Limit::Arity.check(arguments.len())?;
    if let Some(result) = fun.quick_result(arguments, budget)? {
        return Ok(Applied::Result(result));
    }
    let (node, mut space) = (fun.steady_node(budget)?, Space::default());
    let root = node.place(&mut space, budget)?;
    let given = try_map(arguments, |argument| argument.quickest_node().place(&mut space, budget))?;
    let mut inside = Decomposer::new(&space, budget);
    let mut is_empty = |(argument, id): (&&Type, &Id)| {
        argument.quick_is_empty().map_or_else(|| inside.solver.is_empty(&[*id]), Ok)
    };
    if try_map(arguments.iter().zip(&given), &mut is_empty)?.contains(&true) {
        return Ok(Applied::Result(Combined::Trivial(false)));
    }
    let mut results = Vec::new();
    for case in inside.callable_cases(fun, root)? {
        let clauses = Clauses::of(&case, given.len());
        if let Some(refused) = inside.call(&clauses, &given, overloads, &mut results)? {
            return Ok(Applied::Refused(example_arguments(&space, &refused, budget)?));
        }
    }
    inside.result(&results, fun, node).map(Applied::Result)
}

/// What one case of a fun type says of calls with one arity.
struct Clauses<'s> {
    arrows: Vec<Placed<'s>>,
    /// What holds of every result.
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
        // `fun((...) -> R)` speaks of some arguments, and with none there is only one call.
        let returning = case
            .positives
            .iter()
            .filter(|shape| arity == 0 && matches!(shape.shape(), Shape::Returning(_)));
        Clauses { arrows, always: returning.map(|shape| Member::part(*shape, 0)).collect() }
    }
}

impl<'s> Decomposer<'s> {
    /// What is no fun stands as a case with no clauses, which takes no arguments.
    fn callable_cases(&mut self, fun: &Type, root: Id) -> Result<Vec<ShapeCase<'s>>> {
        let has_others = fun.quick_kinds().1 != Kind::Fun.into()
            && !self.solver.is_empty(&[root, !self.space.kind(Kind::Fun)])?;
        if has_others {
            Ok(vec![ShapeCase::default()])
        } else {
            self.cases(&[Member::given(root)], Kind::Fun)
        }
    }

    /// Adds the results. If some of the arguments fit no clause, it gives the goal that those are.
    fn call(
        &mut self,
        clauses: &Clauses<'s>,
        given: &[Id],
        overloads: Overloads,
        results: &mut Vec<Region>,
    ) -> Result<Option<Vec<Id>>> {
        if let [only] = clauses.arrows[..]
            && self.takes_each(only, given)?
        {
            results.push(with(&clauses.always, Member::part(only, 1)));
            return Ok(None);
        }
        let tuple = Member::given(self.space.shape(Shape::Tuple(given.into())));
        let mut reached = Vec::new();
        for &arrow in &clauses.arrows {
            self.budget.spend(1)?;
            let taken = Member::part(arrow, 0).id;
            if !self.solver.quick_are_disjoint(tuple.id, taken)
                && !self.solver.is_empty(&[tuple.id, taken])?
            {
                reached.push(arrow);
            }
        }
        let refused: Region =
            reached.iter().map(|arrow| !Member::part(*arrow, 0)).chain([tuple]).collect();
        if !self.is_empty(&refused)? && !self.solver.is_always_empty(&ids(&refused))? {
            return Ok(Some(ids(&refused).into_vec()));
        }
        match overloads {
            Overloads::OneHolds => {
                results.extend(reached.iter().map(|arrow| with(&[], Member::part(*arrow, 1))))
            }
            Overloads::AllHold => {
                self.results(&[tuple], clauses.always.clone(), &reached, false, results)?
            }
        }
        Ok(None)
    }

    /// A tuple is within another if each element is, which is quicker to see.
    fn takes_each(&mut self, arrow: Placed<'s>, given: &[Id]) -> Result<bool> {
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

    /// Cuts the arguments by each arrow. A part gives what all the arrows that take it allow.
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
        // With uninterpreted sets, a part may seem to be left that no meaning has.
        found.extend(is_taken.then_some(allowed));
        Ok(())
    }
}

/// A small tuple of `goal`, as a list. One that is there whatever the uninterpreted sets mean says most.
fn example_arguments(space: &Space, goal: &[Id], budget: &Budget) -> Result<Option<Value>> {
    let mut found = small_witness(space, goal, Semantics::certain(space), budget)?;
    for semantics in [Semantics::open(), Semantics::default()] {
        if found.is_none() {
            found = small_witness(space, goal, semantics, budget)?;
        }
    }
    Ok(found.map(|tuple| Value::list(tuple.view().parts().map(|argument| argument.to_value()))))
}
