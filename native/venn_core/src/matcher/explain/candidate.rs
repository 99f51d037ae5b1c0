//! A candidate is a part of the term in which the search expects to find a mistake.

use super::explainer::Nodes;
use super::report::{Fault, Step};
use crate::outline::Ref;
use crate::term::{Term, tuple_of};

/// A part of the term, and the sets that it fails.
#[derive(Clone)]
pub(super) struct Candidate<T> {
    pub term: T,
    pub nodes: Nodes,
    /// The index of the last step of the path to it, or `None` at the root.
    pub path: Option<usize>,
    /// If the term is the rest of a list, this has the whole list, the sets expected of the whole,
    /// and the number of cells before the rest.
    pub list: Option<(T, Nodes, usize)>,
    /// The index of the innermost choice point on the path to it.
    pub choice_point: Option<usize>,
}

pub(super) type Mistake<T> = (Candidate<T>, Fault<T>);

impl<T: Term> Candidate<T> {
    pub fn root(term: T, nodes: &[Ref]) -> Self {
        Candidate { term, nodes: nodes.into(), path: None, list: None, choice_point: None }
    }

    /// Returns the step to `head`, which is the first item of this candidate's term.
    pub fn item(&self, head: T) -> Step<T> {
        let key = tuple_of(head).map(|[key, _]| key).filter(|key| key.is_atom() || key.is_binary());
        let (list, passed) =
            self.list.as_ref().map_or((self.term, 0), |(list, _, cells)| (*list, *cells));
        Step::Nth(passed + 1, list, key)
    }

    /// Moves the candidate one cell along its list, to `rest`, which should be in `nodes`.
    pub fn advance(&mut self, rest: T, nodes: Nodes) {
        let passed =
            (std::mem::replace(&mut self.term, rest), std::mem::replace(&mut self.nodes, nodes));
        self.list.get_or_insert((passed.0, passed.1, 0)).2 += 1;
    }
}
