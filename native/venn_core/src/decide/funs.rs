//! Decides whether some fun has all of some positive shapes and none of some negative ones.
//!
//! As in Frisch, Castagna and Benzaken, "Semantic subtyping" (JACM 2008), a fun is any relation
//! from arguments to results, which may also refuse arguments. The arrow `A -> R` says that no
//! argument in `A` is refused or has a result outside `R`. Its negation needs only one call that
//! breaks it, and since a fun is a relation, each negative arrow can be broken independently:
//!
//! ```text
//! (A1 -> R1) ∩ ... ∩ (An -> Rn) ⊆ A -> R     exactly when A ⊆ A1 ∪ ... ∪ An, and
//!     for each subset P of the arrows,  A ⊆ ⋃ {Ai | i not in P}  or  ⋂ {Ri | i in P} ⊆ R
//!
//! (a -> x) ∩ (b -> y) \ ((a | b) -> x)      has a fun: call it with b, and get y
//! ```
//!
//! Erlang's `fun((...) -> R)`, a *returning* shape, is not in the paper. Its quantifiers are the
//! other way round: it needs one argument whose results are all in `R`, and its negation says
//! something of every argument. When both signs occur, or the arity is 0, the choices are no longer
//! independent. Then the arguments are cut into domains, and each returning shape is given one
//! argument.
//!
//! The witness is a stand-in that has only an arity, so most functions here return a Boolean.

use smallvec::SmallVec;

use super::regions::Region;
use super::space::Placed;
use super::{Goal, Solver, Space, Witness};
use crate::error::Result;
use crate::set::{Entry, Id, Shape};
use crate::term::{Data, Kind};

/// The cost of splitting a domain. It limits memory too, as domains can double with each arrow.
const STEPS_PER_DOMAIN: usize = 32;

#[derive(Clone, Copy)]
struct Arrow {
    /// The arguments are a set of tuples.
    arguments: Id,
    result: Id,
}

/// The shapes of one sign that apply to one arity.
#[derive(Default)]
struct FunShapes {
    arrows: Vec<Arrow>,
    returning: Vec<Id>,
}

impl FunShapes {
    fn of(shapes: &[Placed], wanted: u8) -> FunShapes {
        let mut found = FunShapes::default();
        for shape in shapes {
            match *shape.shape() {
                Shape::Arrow { arity, arguments, result } if arity == wanted => {
                    found
                        .arrows
                        .push(Arrow { arguments: shape.id(arguments), result: shape.id(result) });
                }
                Shape::Returning(result) => found.returning.push(shape.id(result)),
                _ => {}
            }
        }
        found
    }
}

/// A region of arguments that no arrow divides.
struct Domain {
    region: Region,
    /// The results that the positive arrows allow.
    results: Goal,
    /// This says whether the arguments are outside every positive arrow.
    may_refuse: bool,
    /// The negative arrows whose arguments include this region.
    within: Vec<Arrow>,
    /// The results that are allowed for each argument that a positive `(...) -> R` has been given.
    restricted: Vec<Goal>,
}

impl<'s> Solver<'s> {
    pub(super) fn fun_witness(
        &mut self,
        positives: &[Placed<'s>],
        negatives: &[Placed<'s>],
    ) -> Result<Witness> {
        let arity_of = |shape: &Placed| shape.shape().arity().map(|arity| arity as u8);
        let arities = match positives.iter().find_map(arity_of) {
            Some(arity) => vec![arity],
            // All arities above 0 that no arrow mentions are alike, and one of them has a fun if a
            // mentioned one does.
            None => {
                let mut is_mentioned = [false; 256];
                negatives
                    .iter()
                    .filter_map(arity_of)
                    .for_each(|own| is_mentioned[usize::from(own)] = true);
                match (1..=u8::MAX).find(|arity| !is_mentioned[usize::from(*arity)]) {
                    Some(free) => vec![0, free],
                    None => (0..=u8::MAX).collect(),
                }
            }
        };
        for arity in arities {
            self.budget.spend(positives.len() + negatives.len())?;
            let [positive, negative] = [positives, negatives].map(|own| FunShapes::of(own, arity));
            if self.has_fun(arity, &positive, &negative)? {
                return Ok(Some(Data::StandIn(Kind::Fun, arity).into()));
            }
        }
        Ok(None)
    }

    /// Returns whether a fun of `arity` can have the shapes marked `true` and lack the others. The
    /// shapes belong to the space's first graph.
    pub fn has_fun_of(&mut self, arity: u8, shapes: &[(Entry, bool)]) -> Result<bool> {
        self.budget.spend(shapes.len())?;
        let shapes_of = |sign| {
            let entries = shapes.iter().filter(|(_, has)| *has == sign);
            FunShapes::of(
                &entries
                    .map(|(entry, _)| self.space.placed(Space::FIRST, *entry))
                    .collect::<Vec<_>>(),
                arity,
            )
        };
        let (positive, negative) = (shapes_of(true), shapes_of(false));
        self.has_fun(arity, &positive, &negative)
    }

    /// Tests each negative alone, and then all the shapes together where they can conflict.
    fn has_fun(&mut self, arity: u8, positive: &FunShapes, negative: &FunShapes) -> Result<bool> {
        for &arrow in &negative.arrows {
            if !self.can_break(&positive.arrows, arrow)? {
                return Ok(false);
            }
        }
        for &result in &negative.returning {
            if self.relying_on_all(|solver| solver.must_return(arity, &positive.arrows, result))? {
                return Ok(false);
            }
        }
        // With infinitely many arguments and no demand on all of them, each `(...) -> R` can have
        // an argument to itself.
        if positive.returning.is_empty() || (arity > 0 && negative.returning.is_empty()) {
            return Ok(true);
        }
        self.relying_on_all(|solver| {
            let mut domains = solver.domains(arity, &positive.arrows, &negative.arrows)?;
            solver.restrict(&mut domains, &positive.returning, negative)
        })
    }

    /// Returns whether a fun that has all the `arrows` can refuse an argument of `broken`, or give
    /// a result that `broken` does not allow.
    fn can_break(&mut self, arrows: &[Arrow], broken: Arrow) -> Result<bool> {
        let arguments = self.goal([broken.arguments]);
        self.budget.spend(arrows.len())?;
        let may_overlap =
            |arrow: &&Arrow| !self.quick_are_disjoint(arrow.arguments, broken.arguments);
        let arrows: SmallVec<[Arrow; 4]> = arrows.iter().filter(may_overlap).copied().collect();
        // One arrow often suffices: `A -> R ⊆ B -> S` if `B ⊆ A` and `R ⊆ S`.
        for arrow in &arrows {
            if self.solve_with(&arguments, !arrow.arguments)?.is_none()
                && self.solve(&self.goal([arrow.result, !broken.result]))?.is_none()
            {
                return Ok(false);
            }
        }
        let mut meeting = Vec::new();
        for arrow in arrows {
            if !self.is_disjoint(&arguments, arrow.arguments)? {
                meeting.push(arrow);
            }
        }
        let refused = self.and_all(&arguments, meeting.iter().map(|arrow| !arrow.arguments));
        if self.solve(&refused)?.is_some() {
            return self.rely_on(&refused).and(Ok(true));
        }
        self.has_stray_result(&meeting, arguments, self.goal([!broken.result]))
    }

    /// Returns whether the `arrows` allow a call from `arguments` to `results`. For each arrow,
    /// either the argument is outside its arguments or the result is within its result. These
    /// choices are the subsets `P` of the rule above.
    fn has_stray_result(
        &mut self,
        arrows: &[Arrow],
        arguments: Goal,
        results: Goal,
    ) -> Result<bool> {
        if self.solve(&results)?.is_none() || self.solve(&arguments)?.is_none() {
            return Ok(false);
        }
        let Some((arrow, rest)) = arrows.split_first() else {
            self.rely_on(&arguments)?;
            return self.rely_on(&results).and(Ok(true));
        };
        self.descend(|solver| {
            if solver.has_stray_result(
                rest,
                solver.and(&arguments, !arrow.arguments),
                results.clone(),
            )? {
                return Ok(true);
            }
            let inside = if solver.semantics.is_exhaustive() {
                solver.and(&arguments, arrow.arguments)
            } else {
                arguments
            };
            solver.has_stray_result(rest, inside, solver.and(&results, arrow.result))
        })
    }

    /// Returns whether there is an argument on which the `arrows` allow no result outside `result`.
    ///
    /// Here an inhabited set of arguments makes the goal smaller, not larger. So this solver's
    /// coinductive assumptions must not be used to call such a set empty, nor its treatment of
    /// uninterpreted sets to call one inhabited. The opposite solver decides the arguments.
    fn must_return(&mut self, arity: u8, arrows: &[Arrow], result: Id) -> Result<bool> {
        let mut other = self.opposite()?;
        let (mut undecided, records_disputes) = (Vec::new(), self.records_dependencies());
        let mut pending = vec![(arrows, other.goal([]), self.goal([!result]))];
        while let Some((arrows, arguments, results)) = pending.pop() {
            if arity > 0 && other.solve(&arguments)?.is_none() {
                if !other.semantics.is_exhaustive() {
                    undecided.push((arrows, arguments, results));
                }
                continue;
            } else if self.solve(&results)?.is_none() {
                return Ok(true);
            }
            if let Some((arrow, rest)) = arrows.split_first() {
                pending.push((rest, arguments.clone(), results.clone()));
                pending.push((
                    rest,
                    other.and(&arguments, arrow.arguments),
                    self.and(&results, arrow.result),
                ));
            }
        }
        for (later, arguments, results) in undecided.into_iter().filter(|_| records_disputes) {
            // It makes no difference if even all the later arrows together allow a stray result.
            let strictest = self.and_all(&results, later.iter().map(|arrow| arrow.result));
            if self.solve(&strictest)?.is_none() {
                self.dispute_if_inhabited(&arguments)?;
            }
        }
        Ok(false)
    }

    /// Cuts all the arguments of `arity` into domains, splitting by each arrow in turn.
    fn domains(
        &mut self,
        arity: u8,
        positives: &[Arrow],
        negatives: &[Arrow],
    ) -> Result<Vec<Domain>> {
        let everything = self.goal([self.space.any_tuple(arity)]);
        let region = self.solve(&everything)?.map(|witness| Region::new(everything, witness));
        let domain = |region| Domain {
            region,
            results: Goal::default(),
            may_refuse: true,
            within: Vec::new(),
            restricted: Vec::new(),
        };
        let mut domains = Vec::from_iter(region.map(domain));
        for (index, &arrow) in positives.iter().chain(negatives).enumerate() {
            for Domain { region, results, may_refuse, within, .. } in std::mem::take(&mut domains) {
                self.budget.spend(STEPS_PER_DOMAIN + within.len())?;
                let [inside, outside] = self.divide(region, arrow.arguments)?;
                domains.extend(inside.map(|region| match index < positives.len() {
                    true => Domain {
                        results: self.and(&results, arrow.result),
                        may_refuse: false,
                        ..domain(region)
                    },
                    false => Domain {
                        results: results.clone(),
                        may_refuse,
                        within: [&within[..], &[arrow]].concat(),
                        ..domain(region)
                    },
                }));
                domains.extend(outside.map(|region| Domain {
                    results,
                    may_refuse,
                    within,
                    ..domain(region)
                }));
            }
        }
        Ok(domains)
    }

    /// Tries every way to give each of `returning` an argument, which is new or shared with
    /// another. An argument must keep a result outside each negative `(...) -> R`. Returns whether
    /// the negative arrows can then still be broken.
    fn restrict(
        &mut self,
        domains: &mut [Domain],
        returning: &[Id],
        negative: &FunShapes,
    ) -> Result<bool> {
        let Some((&result, rest)) = returning.split_first() else {
            return self.breaks_all(domains, &negative.arrows);
        };
        for index in 0..domains.len() {
            let before = domains[index].restricted.clone();
            // The list is copied once at a small fixed cost, and again for each of its items.
            self.budget.spend(4 + before.len() * before.len())?;
            let has_spare = self.term_of(&mut domains[index].region, before.len())?.is_some();
            for argument in (0..before.len() + usize::from(has_spare)).rev() {
                let results =
                    self.and(before.get(argument).unwrap_or(&domains[index].results), result);
                let mut is_allowed = true;
                for refused in &negative.returning {
                    is_allowed = is_allowed && self.solve_with(&results, !*refused)?.is_some();
                }
                domains[index]
                    .restricted
                    .splice(argument..before.len().min(argument + 1), [results]);
                if is_allowed && self.descend(|solver| solver.restrict(domains, rest, negative))? {
                    return Ok(true);
                }
                domains[index].restricted.clone_from(&before);
            }
        }
        Ok(false)
    }

    /// Returns whether each of `arrows` has an argument that may be refused, or that may have a
    /// result which the arrow does not allow.
    fn breaks_all(&mut self, domains: &mut [Domain], arrows: &[Arrow]) -> Result<bool> {
        'arrows: for arrow in arrows {
            // Comparing two ids costs only a fraction of a step.
            self.budget.spend(domains.iter().map(|domain| 1 + domain.within.len() / 8).sum())?;
            for domain in domains
                .iter_mut()
                .filter(|domain| domain.within.iter().any(|own| own.arguments == arrow.arguments))
            {
                let has_spare =
                    self.term_of(&mut domain.region, domain.restricted.len())?.is_some();
                for results in domain.restricted.iter().chain(has_spare.then_some(&domain.results))
                {
                    if domain.may_refuse || self.solve_with(results, !arrow.result)?.is_some() {
                        continue 'arrows;
                    }
                }
            }
            return Ok(false);
        }
        Ok(true)
    }
}
