//! Fits a fun type into a parameter that is an arrow, by calling it.
//!
//! A smaller argument makes a fun easier to accept, and its result smaller. So the fun is called with
//! the variables at their lower bounds.
//!
//! ```text
//! (a -> 1) ∩ (b -> 2) ∩ (c -> 3) ⊆ fun((A) -> B)    1 ∪ 2 ⊆ B, if the lower bound of A is a ∪ b
//! ```

use smallvec::SmallVec;

use super::fitting::{Fit, Fitter, Region, Stop, ids};
use crate::decide::{Placed, ShapeCase};
use crate::decompose::results_of;
use crate::set::Id;

impl<'s> Fitter<'s> {
    pub(super) fn must_be_inhabited(&self, variable: usize) -> bool {
        self.calling.is_some() && self.scheme.variables[variable].is_only_consumed
    }

    /// Calls the funs of `case` with the least arguments of `taken`, and fits what they return.
    pub(super) fn fit_fun(&mut self, case: &ShapeCase<'s>, taken: Placed<'s>) -> Fit {
        if case.positives.iter().any(|own| own.shape().arity() != taken.shape().arity()) {
            return Err(Stop::Unclear);
        }
        let arguments_of = |arrow: Placed| arrow.id(arrow.shape().part(0));
        let (parameters, result) =
            (self.only_tuple(arguments_of(taken))?, taken.id(taken.shape().part(1)));
        let domain = match case.positives[..] {
            [only] => Some(self.only_tuple(arguments_of(only))?),
            _ => None,
        };
        let (mut given, mut is_called) = (SmallVec::<[Id; 4]>::new(), true);
        for index in 0..parameters.shape().width() {
            let parameter = parameters.at(index);
            let argument = match self.variable(parameter) {
                Some(variable) if self.must_be_inhabited(variable) => {
                    let common = self.common_parameter(case, index)?;
                    self.chosen(variable, common)?
                }
                _ => self.least(parameter)?,
            };
            is_called &= !self.solver.is_empty(&[argument])?;
            given.push(argument);
        }
        if !is_called {
            return Ok(());
        } else if let Some(domain) = domain {
            for (index, argument) in given.iter().enumerate() {
                self.require_within(&[*argument], domain.at(index))?;
            }
            return self.fit(&self.part(case.positives[0], 1), result);
        }
        for arrows in results_of(self.space, case, &given, self.budget)?.ok_or(Stop::Refused)? {
            let region: Region = arrows.iter().flat_map(|arrow| self.part(*arrow, 1)).collect();
            self.fit(&region, result)?;
        }
        Ok(())
    }

    /// Returns what each arrow of `case` takes at `index`, if they all take the same.
    fn common_parameter(&mut self, case: &ShapeCase<'s>, index: usize) -> Fit<Region<'s>> {
        let domain = |arrow: &Placed| self.only_tuple(arrow.id(arrow.shape().part(0)));
        let domains: Vec<Placed> = case.positives.iter().map(domain).collect::<Fit<_>>()?;
        let first = domains[0].at(index);
        for other in domains[1..].iter().map(|domain| domain.at(index)) {
            if !self.is_within(&[first], other)? || !self.is_within(&[other], first)? {
                return Err(Stop::Unclear);
            }
        }
        Ok(self.part(domains[0], index))
    }

    /// Returns a value for a variable that no argument supplies, but that must not be empty. It is
    /// `domain`, of the first fun that takes it. No fun tells its clauses apart by it, so any
    /// other choice would give the same results.
    fn chosen(&mut self, variable: usize, domain: Region<'s>) -> Fit<Id> {
        self.has_chosen = true;
        if self.lower[variable].is_empty() {
            let is_in_result = self.calling.is_some_and(|own| own.in_result.contains(&variable));
            if is_in_result || self.solver.is_empty(&ids(&domain))? {
                return Err(Stop::Unclear);
            }
            self.lower[variable].push(domain);
        }
        Ok(self.space.set_of(&ids(&self.lower[variable][0])))
    }
}
