//! Selects the clauses of an overloaded spec that a call was probably intended for.
//!
//! ```text
//! f(write, 1) against (read, integer()) | (write, binary())
//! One argument fits each clause. The one that fits the second is a tag, so 1 is blamed.
//! ```

use std::cmp::Reverse;

use itertools::Itertools;

use super::candidate::Candidate;
use super::explainer::{Branch, Explainer};
use super::report::Step;
use super::violation::{Intended, Violation};
use crate::error::Result;
use crate::set::{Id, Shape};
use crate::term::Term;

/// A clause, and how the arguments fit it.
struct Fit<'a, T> {
    branch: Branch<'a>,
    first_violation: (usize, Violation<T>),
    /// The number of arguments that fit.
    fitting: usize,
    /// The number of those that fit a tag, and the number that fit a type narrower than `term()`.
    evidence: (usize, usize),
}

impl<'a, T: Term> Explainer<'a, T> {
    /// Takes the clauses that the most arguments fit, and returns those that first fail at the same
    /// argument as one with the best evidence. So an argument that fits only `term()` does not
    /// decide what is blamed, and hides no clause.
    pub(super) fn closest_clauses(
        &mut self,
        candidate: &Candidate<T>,
        clauses: &[Branch<'a>],
    ) -> Result<Intended<'a, T>> {
        let fits: Vec<_> = clauses
            .iter()
            .filter_map(|own| self.fit(candidate.term, *own).transpose())
            .try_collect()?;
        let mut closest = fits.into_iter().min_set_by_key(|fit| Reverse(fit.fitting));
        let best = closest.iter().max_set_by_key(|fit| fit.evidence);
        let blamed = best.into_iter().map(|fit| fit.first_violation.0).unique().collect_vec();
        closest.retain(|fit| blamed.contains(&fit.first_violation.0));
        // The last of several equally deep mistakes is reported. This order makes it the one with
        // the most arguments that fit before it.
        closest.sort_by_key(|fit| fit.first_violation.0);
        Ok(closest.into_iter().map(|fit| (fit.branch, fit.first_violation.1)).collect())
    }

    /// Compares the arguments with one clause. Returns `None` if none certainly fails.
    fn fit(&mut self, arguments: T, branch: Branch<'a>) -> Result<Option<Fit<'a, T>>> {
        let (Some(Shape::Tuple(nodes)), Some(arguments)) =
            (self.shape(branch.0), arguments.elements())
        else {
            return Ok(None);
        };
        // The fixed part pays for the assessment that is built for this clause.
        self.budget().spend(8 + nodes.len())?;
        let (mut first, mut fitting, mut evidence) = (None, 0, (0, 0));
        for (position, (argument, &node)) in arguments.zip(nodes).enumerate() {
            if self.fails(argument, node)? {
                let step = Step::Element(position + 1);
                first.get_or_insert((position, Violation::Part(position, step, argument, node)));
            } else {
                fitting += 1;
                evidence.0 += usize::from(self.is_tag_type(node));
                evidence.1 += usize::from(self.walk.matcher.graph.id(node) != Id::ANY);
            }
        }
        Ok(first.map(|first_violation| Fit { branch, first_violation, fitting, evidence }))
    }
}
