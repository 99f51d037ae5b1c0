//! Turns an example term into a pattern, by replacing the parts that do not matter with holes.
//!
//! The result is greedy and not always the most general. Each replacement is checked, so every term
//! that matches the pattern still shows the change.

use super::change::Role;
use crate::budget::deeper;
use crate::error::Result;
use crate::term::{Data, Kind, Term, Value};

/// A hole is an atom with this prefix. `venn_print:pattern/2` prints the rest of it as bare text.
const HOLE_PREFIX: &str = "$venn:";
/// At most this many parts of a term are tried as holes.
const MAX_TRIES: usize = 200;

pub fn hole(text: &str) -> Value {
    Value::atom(format!("{HOLE_PREFIX}{text}"))
}

pub fn is_hole(value: &Value) -> bool {
    matches!(&value.data, Data::Atom(name) if name.starts_with(HOLE_PREFIX))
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

/// Returns whether `part` is in `value` at any depth, even in a map key.
pub fn contains(value: &Value, part: &Value) -> bool {
    value == part || parts(value).iter().any(|own| deeper(|| contains(own, part)))
}

/// Replaces each outermost part for which `change` returns a value. Map keys are left as they are.
pub fn rewrite(value: &Value, change: &impl Fn(&Value) -> Option<Value>) -> Value {
    let is_key = |index: usize| matches!(value.data, Data::Map(_)) && index.is_multiple_of(2);
    change(value).unwrap_or_else(|| {
        let own = parts(value).iter().enumerate();
        with_parts(
            value,
            own.map(
                |(index, part)| {
                    if is_key(index) { part.clone() } else { deeper(|| rewrite(part, change)) }
                },
            )
            .collect(),
        )
    })
}

/// Replaces pids, ports, references and funs, which print differently on each run, with named
/// holes.
pub fn without_stand_ins(pattern: &Value) -> Value {
    rewrite(pattern, &|part| match part.data {
        Data::StandIn(Kind::Fun, arity) => Some(hole(&format!("#Fun/{arity}"))),
        Data::StandIn(kind, _) => Some(hole(&format!("#{kind:?}"))),
        _ => None,
    })
}

/// Returns `value` with `new` at `path`.
fn replaced(value: &Value, path: &[usize], new: &Value) -> Value {
    let Some((&index, rest)) = path.split_first() else { return new.clone() };
    let mut own = parts(value).to_vec();
    own[index] = replaced(&own[index], rest, new);
    with_parts(value, own)
}

/// Replaces parts with `_`, from the outside in, wherever the wider pattern is still evidence. Map
/// keys, the tails of lists and the tags of tuples are kept.
pub fn generalise(
    pattern: &mut Value,
    role: Role,
    is_evidence: &mut dyn FnMut(&Value) -> Result<bool>,
) -> Result<()> {
    let inside = |path: &[usize], whole: &Value| {
        let value = path.iter().fold(whole, |value, index| &parts(value)[*index]);
        let is_tried = |index: &usize| match value.data {
            Data::Map(_) => index % 2 == 1,
            Data::List(_) => index + 1 < parts(value).len(),
            // A tag tells the reader what the term is. The first argument of a call is not a tag.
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
    for _ in 0..MAX_TRIES {
        let Some(path) = pending.pop_front() else { break };
        let wider = replaced(pattern, &path, &hole("_"));
        if is_evidence(&wider)? {
            *pattern = wider;
        } else {
            pending.extend(inside(&path, pattern));
        }
    }
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    fn tuple(parts: &[Value]) -> Value {
        Data::Tuple(parts.into()).into()
    }

    #[test]
    fn only_the_parts_that_do_not_matter_become_holes() {
        let [tag, a, b] = ["tag", "a", "b"].map(Value::atom);
        let mut pattern = tuple(&[tag.clone(), a, b.clone()]);
        generalise(&mut pattern, Role::Term, &mut |wider| Ok(parts(wider)[2] == b)).unwrap();
        assert_eq!(pattern, tuple(&[tag, hole("_"), b]));
    }

    #[test]
    fn a_first_argument_is_not_a_tag() {
        let mut pattern = tuple(&[Value::atom("a")]);
        generalise(&mut pattern, Role::Arguments, &mut |_| Ok(true)).unwrap();
        assert_eq!(pattern, tuple(&[hole("_")]));
    }
}
