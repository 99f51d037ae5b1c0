//! The search for one mistake: down from a part that fails, a level at a time.

use itertools::Itertools;
use smallvec::SmallVec;

use super::branches::Branches;
use super::readings::{Objection, Subject};
use super::{Explainer, Fault, Nodes, Step};
use crate::error::Result;
use crate::outline::{Expr, Ref};
use crate::set::Shape;
use crate::term::{Kind, Term, tuple_of};

const MAX_LEADS: usize = 16;

/// A part of the term, and the sets that it fails.
#[derive(Clone)]
pub(super) struct Lead<T> {
    pub term: T,
    pub nodes: Nodes,
    /// The last of its steps.
    pub path: Option<usize>,
    /// If the term is the rest of a list: the whole, what that should be, and the cells passed.
    pub list: Option<(T, Nodes, usize)>,
    /// The last fork on the way to it.
    pub fork: Option<usize>,
}

pub(super) type Mistake<T> = (Lead<T>, Fault<T>);

impl<T: Term> Lead<T> {
    pub fn root(term: T, nodes: &[Ref]) -> Self {
        Lead { term, nodes: nodes.into(), path: None, list: None, fork: None }
    }

    /// The step to the `head` of its list.
    pub fn item(&self, head: T) -> Step<T> {
        let key = tuple_of(head).map(|[key, _]| key).filter(|key| key.is_atom() || key.is_binary());
        let (list, passed) =
            self.list.as_ref().map_or((self.term, 0), |(list, _, cells)| (*list, *cells));
        Step::Nth(passed + 1, list, key)
    }

    /// On to the `rest` of its list.
    pub fn advance(&mut self, rest: T, nodes: Nodes) {
        let passed =
            (std::mem::replace(&mut self.term, rest), std::mem::replace(&mut self.nodes, nodes));
        self.list.get_or_insert((passed.0, passed.1, 0)).2 += 1;
    }
}

impl<'a, T: Term> Explainer<'a, T> {
    /// The first mistake in `start`. What may come after it is left among the tasks.
    pub(super) fn search(&mut self, start: Lead<T>) -> Result<Mistake<T>> {
        let start = Lead { fork: None, ..start };
        let (mut deepest, mut leads) = ((start.clone(), Fault::Mismatch), vec![start]);
        while !leads.is_empty() {
            if let [only] = &mut leads[..]
                && only.list.is_some()
            {
                self.pass_good_items(only)?;
            }
            for lead in std::mem::take(&mut leads).into_iter().take(MAX_LEADS) {
                deepest = self.follow(lead, &mut leads)?.unwrap_or(deepest);
            }
        }
        self.resume_after(deepest.0.fork);
        Ok(deepest)
    }

    /// Moves along a list for as long as there is one way to read it, and its items fit.
    /// True if it has stopped at one that does not.
    pub(super) fn pass_good_items(&mut self, lead: &mut Lead<T>) -> Result<bool> {
        while let ([node], Some(_)) = (&lead.nodes[..], lead.term.cell()) {
            let node = *node;
            let Some([head_node, tail_node]) = self.only_cons(node)? else { break };
            while let Some((head, tail)) = lead.term.cell().filter(|_| lead.nodes[0] == node) {
                self.walk.matcher.budget.spend(1)?;
                if self.fails(head, head_node)? {
                    return Ok(true);
                }
                lead.advance(tail, Nodes::from_slice(&[tail_node]));
            }
        }
        Ok(false)
    }

    /// The parts of the one branch of `node` that can hold a cons.
    fn only_cons(&mut self, node: Ref) -> Result<Option<[Ref; 2]>> {
        let members = self.members(node)?;
        self.walk.matcher.budget.spend(members.len())?;
        let may_hold_cons = |member: &Ref| match self.shape(*member) {
            Some(shape) => shape.kind() == Kind::Cons,
            None => !self.is_leaf(*member),
        };
        let only = members.iter().map(|(member, _)| *member).filter(may_hold_cons).exactly_one();
        Ok(match only.ok().and_then(|member| self.shape(member)) {
            Some(Shape::Cons(parts)) => Some(*parts),
            _ => None,
        })
    }

    /// Whether `node` holds no cons, and has no parts.
    fn is_leaf(&self, node: Ref) -> bool {
        !node.is_negated()
            && match self.outline.expr(node) {
                Expr::Kinds(kinds) => !kinds.has(Kind::Cons),
                expr => matches!(expr, Expr::Atom(_) | Expr::Integers(_) | Expr::Floats(_)),
            }
    }

    /// Adds the leads one level down. If there are none, this is where the term goes wrong.
    fn follow(
        &mut self,
        mut lead: Lead<T>,
        leads: &mut Vec<Lead<T>>,
    ) -> Result<Option<Mistake<T>>> {
        let branches = self.branches(lead.term, &lead.nodes)?;
        let meant = if self.is_whole_call(&lead) {
            self.closest_clauses(&lead, &branches)?
        } else {
            self.meant(&lead, &branches)?
        };
        let mut ways = SmallVec::<[(Subject, Option<Step<T>>, T, Nodes, Branches); 1]>::new();
        let mut whole = None;
        for (branch, objection) in meant {
            let subject = objection.subject();
            let (step, term, node) = match objection {
                Objection::Part(_, step, term, node) => (Some(step), term, node),
                Objection::Rest(term, node) => (None, term, node),
                Objection::Whole(fault) => {
                    whole = whole.or(Some((fault, branch, subject)));
                    continue;
                }
            };
            match ways.iter_mut().find(|way| way.0 == subject) {
                Some((.., nodes, branches)) => {
                    nodes.push(node);
                    branches.push(branch);
                }
                None => ways.push((subject, step, term, [node][..].into(), [branch][..].into())),
            }
        }
        if ways.is_empty() {
            let Some((fault, branch, subject)) = whole else {
                return Ok(Some((lead, Fault::Mismatch)));
            };
            if branches.len() > 1 {
                lead.nodes = Nodes::from_slice(&[branch.0]);
            }
            lead.fork = self.fork(&lead, [branch][..].into(), subject);
            return Ok(Some((lead, fault)));
        }
        for (subject, step, term, nodes, branches) in ways {
            // Nothing comes after the rest of a list.
            let fork = if step.is_some() { self.fork(&lead, branches, subject) } else { lead.fork };
            leads.push(Lead { fork, ..self.step_into(&lead, step, term, nodes) });
        }
        Ok(None)
    }

    fn is_whole_call(&self, lead: &Lead<T>) -> bool {
        self.is_call && lead.path.is_none()
    }

    /// With no `step`, on to the rest of a list.
    pub(super) fn step_into(
        &mut self,
        lead: &Lead<T>,
        step: Option<Step<T>>,
        term: T,
        nodes: Nodes,
    ) -> Lead<T> {
        let nodes = if nodes.len() > 1 { nodes.into_iter().unique().collect() } else { nodes };
        let step = match step {
            Some(Step::Element(position)) if self.is_whole_call(lead) => Step::Argument(position),
            Some(step) => step,
            None => {
                let mut rest = lead.clone();
                rest.advance(term, nodes);
                return rest;
            }
        };
        let mut path = lead.path;
        let is_in_tail = lead.list.is_some() && !matches!(step, Step::Nth(..));
        for step in is_in_tail.then_some(Step::Tail).into_iter().chain([step]) {
            self.steps.push((path, step));
            path = Some(self.steps.len() - 1);
        }
        Lead { term, nodes, path, list: None, fork: None }
    }
}
