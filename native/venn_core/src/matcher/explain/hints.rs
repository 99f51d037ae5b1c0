//! What a person needs, beside the place and the type, to mend a mistake.

use rustc_hash::FxHashSet;

use super::branches::Branch;
use super::nearest::Nearest;
use super::{Explainer, Fault};
use crate::Name;
use crate::error::Result;
use crate::outline::{Definition, Expr, Label, Ref};
use crate::set::Shape;
use crate::term::{Kind, Term};

/// More alternatives than this are no short list.
const MOST_CHOICES: usize = 16;

pub struct Hints<T> {
    pub nearest: Option<Nearest<T>>,
    /// No term of its kind would do.
    pub has_wrong_kind: bool,
    /// The few alternatives behind the declared names in what was expected.
    pub choices: Vec<Ref>,
    /// The tuples with the term's tag, all of which have another size.
    pub tagged: Vec<Ref>,
    /// The name and the fields of the record, where that is the one such tuple.
    pub record: Option<(Name, Vec<Name>)>,
}

impl<'a, T: Term> Explainer<'a, T> {
    pub(super) fn hints(&mut self, got: T, expected: &[Ref], fault: &Fault<T>) -> Result<Hints<T>> {
        let mut hints = Hints {
            nearest: None,
            has_wrong_kind: false,
            choices: vec![],
            tagged: vec![],
            record: None,
        };
        if !matches!(fault, Fault::Mismatch) {
            hints.nearest = self.nearest_key(fault)?;
            return Ok(hints);
        }
        hints.has_wrong_kind = got.kind().is_some_and(|kind| !self.takes_kind(expected, kind));
        hints.choices = self.choices(expected)?;
        if got.elements().is_none() {
            hints.nearest = self.nearest_in(got, expected)?;
            return Ok(hints);
        }
        let branches = self.branches(got, expected)?;
        match &self.tagged_as(got, &branches)?[..] {
            [] => hints.nearest = self.nearest_tag(got, &branches)?,
            [(_, Some((name, fields)))] => hints.record = Some(((*name).clone(), fields.to_vec())),
            tagged => hints.tagged = tagged.iter().map(|(node, _)| *node).collect(),
        }
        Ok(hints)
    }

    /// To a person, `[]` and a cons are both lists.
    fn takes_kind(&self, nodes: &[Ref], kind: Kind) -> bool {
        let graph = self.walk.matcher.graph;
        let is_list = matches!(kind, Kind::Nil | Kind::Cons);
        let alike = if is_list { [Kind::Nil, Kind::Cons] } else { [kind; 2] };
        nodes.iter().any(|node| {
            let flat = graph.flat(graph.id(*node));
            flat.is_none_or(|flat| alike.iter().any(|kind| flat.present.has(*kind)))
        })
    }

    /// Empty if there are many, or if no name hides them.
    fn choices(&self, nodes: &[Ref]) -> Result<Vec<Ref>> {
        let (mut choices, mut seen, mut has_name) = (Vec::new(), FxHashSet::default(), false);
        let mut pending: Vec<Ref> = nodes.iter().rev().copied().collect();
        while let Some(node) = pending.pop() {
            self.walk.matcher.budget.spend(2)?;
            match (self.outline.expr(node), self.outline.definition(node)) {
                _ if !seen.insert(node) => {}
                _ if node.is_negated() => choices.push(node),
                (Expr::Or(members), _) if members.len() > MOST_CHOICES => return Ok(vec![]),
                (Expr::Or(members), _) => pending.extend(members.iter().rev()),
                (_, Some(Definition { label: Some(Label::Type { .. }), body, .. })) => {
                    has_name = true;
                    pending.push(*body);
                }
                _ => choices.push(node),
            }
        }
        Ok(if has_name && choices.len() <= MOST_CHOICES { choices } else { vec![] })
    }

    /// The branches with the tag of `tuple`, unless one of them has its size too.
    fn tagged_as(&mut self, tuple: T, branches: &[Branch<'a>]) -> Result<Vec<Branch<'a>>> {
        let mut tagged = Vec::new();
        let Some((size, Some(tag))) = tuple.elements().map(|mut all| (all.len(), all.next()))
        else {
            return Ok(tagged);
        };
        for &branch in branches {
            if let Some(Shape::Tuple(nodes)) = self.shape(branch.0)
                && let Some(&first) = nodes.first()
                && self.is_marker(first)
                && !self.fails(tag, first)?
            {
                if nodes.len() == size {
                    return Ok(vec![]);
                }
                tagged.push(branch);
            }
        }
        Ok(tagged)
    }
}
