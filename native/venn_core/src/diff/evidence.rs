//! A term that shows a broken promise, and which of its parts matter.
//!
//! It is a real term of the one side. It is outside the other whatever that side's opaque and missing
//! types hold, so it never rests on their insides.

use itertools::iproduct;

use super::compare::clauses;
use super::version::Side;
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::decide::{Interpretation, Semantics, Solver, Space, small_witness};
use crate::error::{Error, Result};
use crate::outline::Expr;
use crate::set::{Id, Part, Shape, Uninterpreted};
use crate::term::{Data, Kind, Term, Value};

/// In a pattern, an atom that starts so is text to be shown as it is.
const MARK: &str = "$venn:";
/// Stands for a term of a type that is missing.
const UNKNOWN_TERM: &str = "a term of a missing type";
/// Of the parts that are tried as `_`, and the steps for all of them.
const MOST_TRIES: usize = 200;
const PATTERN_STEPS: u64 = 500_000;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// As a list.
    Arguments,
    Result,
    Term,
}

#[derive(Debug)]
pub struct Evidence {
    pub role: Role,
    pub term: Value,
    /// The term with marks for the parts that do not matter, and for those that differ on each run.
    pub pattern: Value,
}

/// What the variables of both sides stand for.
#[derive(Clone, Copy)]
enum Variables {
    Anything,
    TheirNames,
}

/// The terms of `within` that are in none of `outside`. The two come from different sides.
struct Gap {
    role: Role,
    within: Id,
    outside: Vec<Id>,
}

pub struct Witnesses<'s> {
    space: &'s Space<'s>,
    budget: &'s Budget<'s>,
    /// Those that the two items reach, each with whether it is a missing type.
    uninterpreted: Vec<(Id, bool)>,
}

fn mark(text: &str) -> Value {
    Value::atom(format!("{MARK}{text}"))
}

impl<'s> Witnesses<'s> {
    /// Also gives a type that is missing on the way, if one is. Then only what is certain is evidence.
    pub fn search(
        actual: Side,
        promised: Side,
        is_spec: bool,
        budget: &Budget,
    ) -> Result<(Option<Evidence>, Option<Error>)> {
        let mut space = Space::default();
        let sides = [actual, promised].map(|side| (side, space.place(side.graph)));
        let (mut uninterpreted, mut missing) = (Vec::new(), None);
        for (side, part) in sides {
            for node in side.outline.reached(&[side.root], |_| true, budget)? {
                let (Expr::Uninterpreted(own), Some(id)) =
                    (side.outline.expr(node), side.graph.compiled(node))
                else {
                    continue;
                };
                let why = match &**own {
                    Uninterpreted::Sealed { name, .. } => {
                        side.missing.and_then(|missing| missing.get(name))
                    }
                    _ => None,
                };
                missing = missing.or(why);
                uninterpreted.push((id.within(part), why.is_some()));
            }
        }
        let witnesses = Witnesses { space: &space, budget, uninterpreted };
        let gaps = witnesses.gaps(sides, is_spec)?;
        let mut ways = vec![(Variables::Anything, true)];
        if missing.is_none() {
            ways.extend([(Variables::TheirNames, true), (Variables::Anything, false)]);
        }
        for (variables, is_certain) in ways {
            for gap in &gaps {
                let found = witnesses.evidence(gap, variables, is_certain)?;
                match found {
                    // The variables of the two sides do not line up by their names.
                    Some(_)
                        if gap.role == Role::Arguments
                            && matches!(variables, Variables::TheirNames) =>
                    {
                        break;
                    }
                    Some(_) => return Ok((found, missing.cloned())),
                    None => {}
                }
            }
        }
        Ok((None, missing.cloned()))
    }

    /// Arguments that are no longer taken, and then results that were not allowed.
    fn gaps(&self, [actual, promised]: [(Side, Part); 2], is_spec: bool) -> Result<Vec<Gap>> {
        if !is_spec {
            let [within, outside] =
                [actual, promised].map(|(side, part)| side.graph.id(side.root).within(part));
            return Ok(vec![Gap { role: Role::Term, within, outside: vec![outside] }]);
        }
        let (actual, promised) = (clauses(actual.0, actual.1), clauses(promised.0, promised.1));
        let taken: Vec<Id> = actual.iter().map(|clause| clause.0).collect();
        let refused = |clause: &(Id, Id)| Gap {
            role: Role::Arguments,
            within: clause.0,
            outside: taken.clone(),
        };
        let (mut never, mut elsewhere) = (Vec::new(), Vec::new());
        let mut solver = Solver::new(self.space, Semantics::default(), self.budget);
        for (promise, own) in iproduct!(&promised, &actual) {
            if solver.is_empty(&[promise.0, own.0])? {
                continue;
            }
            let mut allowed = Vec::new();
            for other in &promised {
                if solver.is_empty(&[promise.0, own.0, !other.0])? {
                    allowed.push(other.1);
                }
            }
            // A result that no clause allowed says more than one that was allowed for other arguments.
            let all = promised.iter().map(|clause| clause.1).collect();
            never.push(Gap { role: Role::Result, within: own.1, outside: all });
            elsewhere.push(Gap { role: Role::Result, within: own.1, outside: allowed });
        }
        Ok(promised.iter().map(refused).chain(never).chain(elsewhere).collect())
    }

    /// Unless it is to be certain, the opaque types of both sides are their definitions.
    fn interpretation(
        &self,
        inner: Part,
        variables: Variables,
        is_certain: bool,
    ) -> Result<Interpretation> {
        let only = |name: &str| self.space.singleton(&Value::atom(name), self.budget);
        let interpretation = try_map(&self.uninterpreted, |&(id, is_missing)| {
            let meaning = match self.space.uninterpreted(id) {
                Some(Uninterpreted::Variable(name))
                    if matches!(variables, Variables::TheirNames) =>
                {
                    only(name)?
                }
                Some(Uninterpreted::Sealed { .. }) if id.part() == inner && is_missing => {
                    only(UNKNOWN_TERM)?
                }
                Some(Uninterpreted::Sealed { definition, .. })
                    if id.part() == inner || !is_certain =>
                {
                    definition.within(id.part())
                }
                _ => Id::ANY,
            };
            Ok((id, meaning))
        })?;
        Ok(interpretation.into_iter().collect())
    }

    fn evidence(
        &self,
        gap: &Gap,
        variables: Variables,
        is_certain: bool,
    ) -> Result<Option<Evidence>> {
        let goal: Vec<Id> = gap.outside.iter().map(|id| !*id).chain([gap.within]).collect();
        if !is_certain
            && Solver::new(self.space, Semantics::default(), self.budget).is_always_empty(&goal)?
        {
            return Ok(None);
        }
        let interpretation = self.interpretation(gap.within.part(), variables, is_certain)?;
        let semantics = Semantics { interpretation: Some(&interpretation), ..Semantics::default() };
        let Some(term) = small_witness(self.space, &goal, semantics, self.budget)? else {
            return Ok(None);
        };
        let mut solver = Solver::new(self.space, semantics, self.budget);
        let outside = self.space.any(gap.outside.iter().copied());
        let start = without_unknowns(&term);
        if start != term && !solver.is_empty(&[self.set_of(&start)?, outside])? {
            return Ok(None);
        }
        let mut pattern = start.clone();
        let mut shows = |pattern: &Value| solver.is_empty(&[self.set_of(pattern)?, outside]);
        self.budget.attempt(PATTERN_STEPS, || generalise(&mut pattern, gap.role, &mut shows))?;
        let [term, pattern] = [term, steady(&pattern)].map(|whole| match gap.role {
            Role::Arguments => Value::list(whole.view().parts().map(|part| part.to_value())),
            _ => whole,
        });
        Ok(Some(Evidence { role: gap.role, term, pattern }))
    }

    fn set_of(&self, pattern: &Value) -> Result<Id> {
        self.budget.spend(16)?;
        let part = |part: crate::term::Cursor| deeper(|| self.set_of(&part.to_value()));
        Ok(match &pattern.data {
            Data::Atom(name) if name.starts_with(MARK) => Id::ANY,
            Data::StandIn(kind, _) => self.space.kind(*kind),
            _ => match Shape::exactly(pattern.view(), part)? {
                Some(shape) => self.space.shape(shape),
                None => self.space.singleton(pattern, self.budget)?,
            },
        })
    }
}

fn parts(value: &Value) -> &[Value] {
    match &value.data {
        Data::List(parts) | Data::Tuple(parts) | Data::Map(parts) => parts,
        _ => &[],
    }
}

fn with_parts(value: &Value, parts: Vec<Value>) -> Value {
    match &value.data {
        Data::List(_) => Data::List(parts.into()).into(),
        Data::Tuple(_) => Data::Tuple(parts.into()).into(),
        Data::Map(_) => Data::Map(parts.into()).into(),
        _ => value.clone(),
    }
}

/// With what `change` gives in the place of a part. The keys of a map stay as they are.
fn mapped(value: &Value, change: &impl Fn(&Value) -> Option<Value>) -> Value {
    let is_key = |index: usize| matches!(value.data, Data::Map(_)) && index.is_multiple_of(2);
    change(value).unwrap_or_else(|| {
        let own = parts(value).iter().enumerate();
        with_parts(
            value,
            own.map(
                |(index, part)| {
                    if is_key(index) { part.clone() } else { deeper(|| mapped(part, change)) }
                },
            )
            .collect(),
        )
    })
}

fn without_unknowns(term: &Value) -> Value {
    mapped(term, &|part| part.view().is(UNKNOWN_TERM).then(|| mark("_")))
}

fn steady(pattern: &Value) -> Value {
    mapped(pattern, &|part| match part.data {
        Data::StandIn(Kind::Fun, arity) => Some(mark(&format!("#Fun/{arity}"))),
        Data::StandIn(kind, _) => Some(mark(&format!("#{kind:?}"))),
        _ => None,
    })
}

fn replaced(value: &Value, path: &[usize], new: &Value) -> Value {
    let Some((&index, rest)) = path.split_first() else { return new.clone() };
    let mut own = parts(value).to_vec();
    own[index] = replaced(&own[index], rest, new);
    with_parts(value, own)
}

/// Puts `_` for each part, from the outside in, where the pattern still `shows` the change.
fn generalise(
    pattern: &mut Value,
    role: Role,
    shows: &mut dyn FnMut(&Value) -> Result<bool>,
) -> Result<()> {
    let inside = |path: &[usize], whole: &Value| {
        let value = path.iter().fold(whole, |value, index| &parts(value)[*index]);
        let is_tried = |index: &usize| match value.data {
            Data::Map(_) => index % 2 == 1,
            Data::List(_) => index + 1 < parts(value).len(),
            // A tag says what the term is.
            _ if *index == 0 && parts(value)[0].view().is_atom() => {
                path.is_empty() && role == Role::Arguments
            }
            _ => true,
        };
        (0..parts(value).len())
            .rev()
            .filter(is_tried)
            .map(|index| [path, &[index]].concat())
            .collect::<Vec<_>>()
    };
    let mut pending = std::collections::VecDeque::from(inside(&[], pattern));
    for _ in 0..MOST_TRIES {
        let Some(path) = pending.pop_front() else { break };
        let wider = replaced(pattern, &path, &mark("_"));
        if shows(&wider)? {
            *pattern = wider;
        } else {
            pending.extend(inside(&path, pattern));
        }
    }
    Ok(())
}
