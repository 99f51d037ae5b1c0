//! Where a term that is not in a type goes wrong.
//!
//! In a union, only the branches that the term was meant for are followed: those with its tag,
//! or with most of its keys. Where several are left they are followed together, and the mistake
//! that lies deepest wins. The search then goes on after that mistake, at each level on the way
//! to it. So no part is searched twice, and the first of many mistakes is the one found alone.

mod branches;
mod clauses;
mod hints;
mod later;
mod leads;
mod maps;
mod nearest;
mod readings;
mod tags;

use std::rc::Rc;

use itertools::Itertools;
use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use self::hints::Hints;
pub use self::nearest::Nearest;

use self::branches::Branch;
use self::later::{Fork, Task};
use self::leads::Lead;
use super::walk::{FREE_FORKS, Walk};
use super::{Formula, Matcher, Truth};
use crate::Name;
use crate::error::Result;
use crate::outline::{Outline, Ref};
use crate::term::Term;

#[derive(Clone)]
pub enum Step<T> {
    /// Counted from 1, as are the next two.
    Element(usize),
    Argument(usize),
    /// With the list, and the item's key if it is a pair as in a list of options.
    Nth(usize, T, Option<T>),
    /// With its position, unless the record is native.
    Field(Name, Name, Option<usize>),
    Tail,
    Value(T),
}

#[derive(Clone)]
pub enum Fault<T> {
    Mismatch,
    /// With the keys of the map that its type does not name.
    MissingKey(Ref, Rc<[T]>),
    /// The map has such a key, but an earlier association takes it.
    ShadowedKey(Ref),
    /// With the keys that its type names and the map lacks.
    UnexpectedKey(T, Rc<[Ref]>),
}

pub struct Mismatch<T> {
    pub path: Vec<Step<T>>,
    pub got: T,
    /// It should have been in one of these.
    pub expected: Vec<Ref>,
    pub fault: Fault<T>,
    pub hints: Hints<T>,
}

pub enum Explanation<T> {
    Found(Vec<Mismatch<T>>),
    /// A mistake may lie in one of these, which the host should measure.
    Measure(Vec<T>),
    /// A mistake may lie behind each of these, whose tests the host should run.
    Doubts(Formula<T>, Vec<Truth>),
}

/// A term that is in none of `nodes`.
pub struct Misfit<'n, T> {
    pub term: T,
    pub nodes: &'n [Ref],
    /// The term is a tuple of arguments, and each node is what a clause of a spec takes.
    pub is_call: bool,
}

type Nodes = SmallVec<[Ref; 2]>;

struct Explainer<'a, T: Term> {
    walk: Walk<'a, T>,
    outline: &'a Outline,
    members: FxHashMap<Ref, Rc<[Branch<'a>]>>,
    /// Each with the one before it.
    steps: Vec<(Option<usize>, Step<T>)>,
    is_call: bool,
    /// How many more mistakes are wanted.
    wanted: usize,
    /// Of the present search.
    forks: Vec<Fork<'a, T>>,
    /// The next is the last.
    tasks: Vec<Task<'a, T>>,
    /// What was taken to fit, though it hangs on something.
    doubts: Vec<Truth>,
}

/// Up to `limit` mistakes. For just one, no further test is asked of the host.
pub fn explain<T: Term>(
    matcher: &Matcher<T::Atom>,
    outline: &Outline,
    Misfit { term, nodes, is_call }: Misfit<T>,
    limit: usize,
) -> Result<Explanation<T>> {
    let mut explainer = Explainer {
        walk: Walk::new(matcher, true),
        outline,
        members: FxHashMap::default(),
        steps: Vec::new(),
        is_call,
        wanted: limit,
        forks: Vec::new(),
        tasks: Vec::new(),
        doubts: Vec::new(),
    };
    // The same parts are tested from each level above them, so notes are taken from the start.
    explainer.walk.forks = FREE_FORKS;
    let root = Lead::root(term, nodes);
    let mut next = Some(if explainer.fails_all(term, nodes)? {
        explainer.search(root)?
    } else {
        (root, Fault::Mismatch)
    });
    let mut found = Vec::new();
    while let Some((lead, fault)) = next.filter(|_| explainer.wanted > 0) {
        found.push(explainer.report(lead, fault)?);
        explainer.wanted -= 1;
        next = explainer.next_mistake()?;
    }
    let Explainer { walk, doubts, .. } = explainer;
    Ok(if !walk.unmeasured.is_empty() {
        Explanation::Measure(walk.unmeasured.into_values().collect())
    } else if limit > 1 && walk.formula.needs_tests(&doubts) {
        Explanation::Doubts(walk.formula, doubts)
    } else {
        Explanation::Found(found)
    })
}

impl<T: Term> Explainer<'_, T> {
    fn fails(&mut self, term: T, node: Ref) -> Result<bool> {
        let truth = self.walk.test(term, self.walk.matcher.graph.id(node))?;
        if truth.as_bool().is_none() && !self.walk.matcher.graph.tested.is_empty() {
            self.doubts.push(truth);
        }
        Ok(truth == Truth::FALSE)
    }

    fn fails_all(&mut self, term: T, nodes: &[Ref]) -> Result<bool> {
        self.walk.matcher.budget.spend(nodes.len())?;
        nodes.iter().map(|node| self.fails(term, *node)).process_results(|mut all| all.all(|is| is))
    }

    fn report(&mut self, lead: Lead<T>, fault: Fault<T>) -> Result<Mismatch<T>> {
        let steps = std::iter::successors(lead.path, |step| self.steps[*step].0);
        let mut path = steps.map(|step| self.steps[step].1.clone()).collect_vec();
        self.walk.matcher.budget.spend(8 + path.len())?;
        path.reverse();
        let (got, expected) = match lead.list {
            // A list that is too long has no one part to blame.
            Some((list, nodes, _)) if lead.term.cell().is_some() => (list, nodes),
            list => {
                path.extend(list.map(|_| Step::Tail));
                (lead.term, lead.nodes)
            }
        };
        let expected = expected.into_iter().unique().collect_vec();
        let hints = self.hints(got, &expected, &fault)?;
        Ok(Mismatch { path, got, expected, fault, hints })
    }
}
