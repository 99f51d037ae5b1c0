//! Notices the atom `integer` where the type `integer()` was probably meant.
//!
//! When `42` fails to match `integer | undefined`, this finds `integer`, and the error gives a
//! hint. The search is a heuristic that never changes an answer.

use crate::Name;
use crate::budget::Budget;
use crate::error::Result;
use crate::outline::{Expr, Outline, Ref};
use crate::set::Shape;
use crate::term::{Kind, Term};

/// The search stops after this many nodes, because a hint is not worth more work.
const MAX_NODES: usize = 32;

/// Programs also use these names of types as ordinary atoms.
const COMMON_ATOMS: [&str; 6] = ["any", "term", "timeout", "node", "module", "port"];

/// The term that failed to match.
#[derive(Clone, Copy)]
pub enum Suspect<T> {
    Term(T),
    /// The term is a key that no association of a map accepts.
    Key(T),
}

/// Returns an atom in the union of `expected` that names a built-in type with terms like `suspect`.
pub fn atom_for_type<'a, T: Term>(
    outline: &'a Outline,
    expected: &[Ref],
    suspect: Suspect<T>,
    budget: &Budget,
) -> Result<Option<&'a Name>> {
    let mut pending: Vec<_> =
        expected.iter().take(MAX_NODES).rev().map(|node| (*node, suspect)).collect();
    let mut is_alone = expected.len() == 1;
    for _ in 0..MAX_NODES {
        budget.spend(1)?;
        let Some((node, suspect)) = pending.pop() else { break };
        match (outline.expr(node), suspect) {
            _ if node.is_negated() => {}
            (Expr::Atom(name), Suspect::Term(term)) if is_likely(name, term.kind(), is_alone) => {
                return Ok(Some(name));
            }
            (Expr::Or(members), _) => {
                is_alone = false;
                pending.extend(members.iter().take(MAX_NODES).rev().map(|own| (*own, suspect)));
            }
            // An atom that comes first is a tag, so the mistake is reported for the whole tuple.
            (Expr::Shape(Shape::Tuple(nodes)), Suspect::Term(term)) => {
                is_alone = false;
                let first = term.elements().filter(|all| all.len() == nodes.len());
                let first = first.and_then(|mut all| all.next()).filter(|own| !own.is_atom());
                pending.extend(first.map(|first| (nodes[0], Suspect::Term(first))));
            }
            (Expr::Shape(Shape::Map(associations)), Suspect::Key(key)) => {
                is_alone = false;
                let keys = associations.iter().take(MAX_NODES);
                pending.extend(keys.map(|own| (own.key, Suspect::Term(key))));
            }
            _ => pending.extend(outline.definition(node).map(|own| (own.body, suspect))),
        }
    }
    Ok(None)
}

/// Returns whether the atom `name` was probably meant as a type. `is_alone` says that the atom is
/// all that was expected, which makes a mistake more likely.
fn is_likely(name: &str, kind: Option<Kind>, is_alone: bool) -> bool {
    let (Some(kinds), Some(kind)) = (kinds_of(name), kind) else { return false };
    match COMMON_ATOMS.contains(&name) {
        true => is_alone && kinds.contains(&kind),
        false => kinds.contains(&kind) || is_alone && kind != Kind::Atom,
    }
}

/// Returns the kinds of a built-in type's terms. `none` and `nil` are left out, because they are
/// nearly always meant as atoms.
fn kinds_of(name: &str) -> Option<&'static [Kind]> {
    use Kind::*;
    Some(match name {
        "any" | "term" | "dynamic" => &Kind::ALL,
        "atom" | "bool" | "boolean" | "module" | "node" => &[Atom],
        "arity" | "byte" | "char" | "integer" | "neg_integer" | "non_neg_integer"
        | "pos_integer" => &[Integer],
        "float" => &[Float],
        "number" => &[Integer, Float],
        "timeout" => &[Integer, Atom],
        "binary" | "bitstring" | "nonempty_binary" | "nonempty_bitstring" => &[Bits],
        "iolist" | "list" | "maybe_improper_list" | "string" => &[Nil, Cons],
        "nonempty_list" | "nonempty_maybe_improper_list" | "nonempty_string" => &[Cons],
        "iodata" => &[Nil, Cons, Bits],
        "mfa" | "tuple" => &[Tuple],
        "map" => &[Map],
        "function" => &[Fun],
        "pid" => &[Pid],
        "port" => &[Port],
        "reference" => &[Reference],
        "identifier" => &[Pid, Port, Reference],
        _ => return None,
    })
}
