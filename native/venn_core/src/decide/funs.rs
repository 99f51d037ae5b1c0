//! Funs: any relation from arguments to results, which may also refuse arguments.
//!
//! An arrow `A -> R` says something of every argument in `A`, so its negation needs only one
//! argument that breaks it. `(...) -> R` is the other way round: it needs one argument whose
//! results are all in `R`, and its negation says something of every argument.

use smallvec::SmallVec;

use super::regions::Region;
use super::space::Placed;
use super::{Goal, Solver, Space, Witness};
use crate::error::Result;
use crate::set::{Entry, Id, Shape};
use crate::term::{Data, Kind};

#[derive(Clone, Copy)]
struct Arrow {
    arguments: Id,
    result: Id,
}

/// The shapes of one sign that apply to one arity.
#[derive(Default)]
struct Assignment {
    arrows: Vec<Arrow>,
    returning: Vec<Id>,
}

impl Assignment {
    fn of(shapes: &[Placed], wanted: u8) -> Assignment {
        let mut claims = Assignment::default();
        for shape in shapes {
            match *shape.shape() {
                Shape::Arrow { arity, arguments, result } if arity == wanted => {
                    claims
                        .arrows
                        .push(Arrow { arguments: shape.id(arguments), result: shape.id(result) });
                }
                Shape::Returning(result) => claims.returning.push(shape.id(result)),
                _ => {}
            }
        }
        claims
    }
}

/// Arguments that all the arrows treat alike.
struct Domain {
    region: Region,
    /// The results that the positive arrows allow.
    results: Goal,
    may_refuse: bool,
    /// The negative arrows that it lies within.
    within: Vec<Arrow>,
    /// For each of its arguments that serves a positive `(...) -> R`, the results it may have.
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
            // Arities above 0 that no arrow mentions are all alike, and no worse than those mentioned.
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
            if self.has_fun(
                arity,
                &Assignment::of(positives, arity),
                &Assignment::of(negatives, arity),
            )? {
                return Ok(Some(Data::StandIn(Kind::Fun, arity).into()));
            }
        }
        Ok(None)
    }

    /// Whether a fun of `arity` can have the shapes marked true, of the first graph, and lack the others.
    pub fn has_fun_of(&mut self, arity: u8, shapes: &[(Entry, bool)]) -> Result<bool> {
        self.budget.spend(shapes.len())?;
        let claims = |sign| {
            let entries = shapes.iter().filter(|(_, has)| *has == sign);
            Assignment::of(
                &entries
                    .map(|(entry, _)| self.space.placed(Space::FIRST, *entry))
                    .collect::<Vec<_>>(),
                arity,
            )
        };
        let (positive, negative) = (claims(true), claims(false));
        self.has_fun(arity, &positive, &negative)
    }

    fn has_fun(&mut self, arity: u8, positive: &Assignment, negative: &Assignment) -> Result<bool> {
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
        // With endless arguments and no demand on all of them, each `(...) -> R` gets one to itself.
        if positive.returning.is_empty() || (arity > 0 && negative.returning.is_empty()) {
            return Ok(true);
        }
        self.relying_on_all(|solver| {
            let mut domains = solver.domains(arity, &positive.arrows, &negative.arrows)?;
            solver.restrict(&mut domains, &positive.returning, negative)
        })
    }

    /// Whether a fun that has all the `arrows` can refuse an argument of `broken`, or give a
    /// result outside it.
    fn can_break(&mut self, arrows: &[Arrow], broken: Arrow) -> Result<bool> {
        let arguments = self.goal([broken.arguments]);
        self.budget.spend(arrows.len())?;
        let is_near = |arrow: &&Arrow| !self.quick_are_disjoint(arrow.arguments, broken.arguments);
        let arrows: SmallVec<[Arrow; 4]> = arrows.iter().filter(is_near).copied().collect();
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

    /// For each arrow, either the argument avoids its domain or the result obeys it.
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

    /// Whether there is an argument on which the `arrows` allow no result outside `result`.
    ///
    /// Here an inhabited set makes the goal smaller, not larger, so no assumption of this solver
    /// may be used to call one empty, and no hope about uninterpreted sets to call one inhabited. The
    /// opposite solver looks at the arguments.
    fn must_return(&mut self, arity: u8, arrows: &[Arrow], result: Id) -> Result<bool> {
        let mut other = self.opposite()?;
        let (mut doubted, minds_doubts) = (Vec::new(), self.records_dependencies());
        let mut pending = vec![(arrows, other.goal([]), self.goal([!result]))];
        while let Some((arrows, arguments, results)) = pending.pop() {
            if arity > 0 && other.solve(&arguments)?.is_none() {
                if !other.semantics.is_exhaustive() {
                    doubted.push((arrows, arguments, results));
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
        for (later, arguments, results) in doubted.into_iter().filter(|_| minds_doubts) {
            // It makes no difference if even all the later arrows together allow a stray result.
            let strictest = self.and_all(&results, later.iter().map(|arrow| arrow.result));
            if self.solve(&strictest)?.is_none() {
                self.dispute_if_inhabited(&arguments)?;
            }
        }
        Ok(false)
    }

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
                self.budget.spend(32 + within.len())?;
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

    /// Gives each of `returning` an argument, its own or a shared one, in every possible way.
    fn restrict(
        &mut self,
        domains: &mut [Domain],
        returning: &[Id],
        negative: &Assignment,
    ) -> Result<bool> {
        let Some((&result, rest)) = returning.split_first() else {
            return self.breaks_all(domains, &negative.arrows);
        };
        for index in 0..domains.len() {
            let before = domains[index].restricted.clone();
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

    fn breaks_all(&mut self, domains: &mut [Domain], arrows: &[Arrow]) -> Result<bool> {
        'arrows: for arrow in arrows {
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
