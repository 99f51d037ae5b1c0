//! Which clauses of an overloaded spec a call was meant for.

use std::cmp::Reverse;

use itertools::Itertools;

use super::branches::Branch;
use super::leads::Lead;
use super::readings::{Meant, Objection};
use super::{Explainer, Step};
use crate::error::Result;
use crate::set::{Id, Shape};
use crate::term::Term;

/// A clause, and how the arguments fit it.
struct Fit<'a, T> {
    branch: Branch<'a>,
    first_misfit: (usize, Objection<T>),
    fitting: usize,
    /// How many of those are tags, and how many are anything less than `term()`.
    evidence: (usize, usize),
}

impl<'a, T: Term> Explainer<'a, T> {
    /// Of the clauses that most arguments fit, those that fail where the best of them does. So an
    /// argument that fits only as `term()` does not choose what to blame, and hides no clause.
    pub(super) fn closest_clauses(
        &mut self,
        lead: &Lead<T>,
        clauses: &[Branch<'a>],
    ) -> Result<Meant<'a, T>> {
        let fits: Vec<_> =
            clauses.iter().filter_map(|own| self.fit(lead.term, *own).transpose()).try_collect()?;
        let mut closest = fits.into_iter().min_set_by_key(|fit| Reverse(fit.fitting));
        let best = closest.iter().max_set_by_key(|fit| fit.evidence);
        let blamed = best.into_iter().map(|fit| fit.first_misfit.0).unique().collect_vec();
        closest.retain(|fit| blamed.contains(&fit.first_misfit.0));
        // Of mistakes that are equally deep the last wins, which is where earlier arguments fit.
        closest.sort_by_key(|fit| fit.first_misfit.0);
        Ok(closest.into_iter().map(|fit| (fit.branch, fit.first_misfit.1)).collect())
    }

    fn fit(&mut self, arguments: T, branch: Branch<'a>) -> Result<Option<Fit<'a, T>>> {
        let (Some(Shape::Tuple(nodes)), Some(arguments)) =
            (self.shape(branch.0), arguments.elements())
        else {
            return Ok(None);
        };
        self.walk.matcher.budget.spend(8 + nodes.len())?;
        let (mut first, mut fitting, mut evidence) = (None, 0, (0, 0));
        for (position, (argument, &node)) in arguments.zip(nodes).enumerate() {
            if self.fails(argument, node)? {
                let step = Step::Element(position + 1);
                first.get_or_insert((position, Objection::Part(position, step, argument, node)));
            } else {
                fitting += 1;
                evidence.0 += usize::from(self.is_marker(node));
                evidence.1 += usize::from(self.walk.matcher.graph.id(node) != Id::ANY);
            }
        }
        Ok(first.map(|first_misfit| Fit { branch, first_misfit, fitting, evidence }))
    }
}
