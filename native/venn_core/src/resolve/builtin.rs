//! The meanings of the built-in types, following "Types and Function Specifications" in Erlang's
//! reference manual.
//!
//! A type that the manual defines by others keeps its name as a label, so it is written back as
//! given.
//!
//! ```text
//! atom()      Kinds(atom)
//! timeout()   a definition labelled timeout, with the body infinity | non_neg_integer()
//! ```

use crate::collect::try_map;
use crate::error::Result;
use crate::outline::{Draft, Expr, Label, Ref};
use crate::set::Shape;
use crate::term::Kind;
use crate::{Int, Name};

/// Adds a built-in type. `name` must be built in with that many arguments.
pub fn builtin(draft: &mut Draft, name: &str, arguments: &[Ref]) -> Result<Ref> {
    let nil = |draft: &mut Draft| draft.kind(Kind::Nil);
    let kind = match (name, arguments) {
        ("any" | "dynamic", _) => return Ok(Ref::ANY),
        ("none" | "no_return", _) => return Ok(Ref::NONE),
        ("list", [element]) => return list(draft, *element),
        ("nonempty_list", [element]) => {
            return nil(draft).and_then(|nil| draft.nonempty_list(*element, nil));
        }
        ("nonempty_maybe_improper_list", [element, ending]) => {
            return draft.nonempty_list(*element, *ending);
        }
        ("nonempty_improper_list", [element, ending]) => {
            let ending = nil(draft).and_then(|nil| draft.and(vec![*ending, !nil]))?;
            return draft.nonempty_list(*element, ending);
        }
        ("maybe_improper_list", [element, ending]) => {
            return maybe_improper_list(draft, *element, *ending);
        }
        ("atom", _) => Kind::Atom,
        ("integer", _) => Kind::Integer,
        ("float", _) => Kind::Float,
        ("nil", _) => Kind::Nil,
        ("bitstring", _) => Kind::Bits,
        ("tuple", _) => Kind::Tuple,
        ("nonempty_maybe_improper_list", _) => Kind::Cons,
        ("map", _) => Kind::Map,
        ("pid", _) => Kind::Pid,
        ("port", _) => Kind::Port,
        ("reference", _) => Kind::Reference,
        ("function", _) => Kind::Fun,
        ("record", _) => Kind::Record,
        _ => {
            return draft
                .labelled(Label::Builtin(name.into()), |draft, itself| alias(draft, name, itself));
        }
    };
    draft.kind(kind)
}

/// Adds `[T] = [] ∪ [T, ...]`.
fn list(draft: &mut Draft, element: Ref) -> Result<Ref> {
    let nil = draft.kind(Kind::Nil)?;
    let nonempty = draft.nonempty_list(element, nil)?;
    draft.or(vec![nil, nonempty])
}

/// Adds `([] ∩ ending) ∪ nonempty_list(element, ending)`.
fn maybe_improper_list(draft: &mut Draft, element: Ref, ending: Ref) -> Result<Ref> {
    let empty = draft.kind(Kind::Nil).and_then(|nil| draft.and(vec![nil, ending]))?;
    let nonempty = draft.nonempty_list(element, ending)?;
    draft.or(vec![empty, nonempty])
}

fn named(draft: &mut Draft, names: &[&str]) -> Result<Vec<Ref>> {
    try_map(names, |name| builtin(draft, name, &[]))
}

/// Adds the body of a type that the manual defines by others. `itself` is the type's own node.
fn alias(draft: &mut Draft, name: &str, itself: Ref) -> Result<Ref> {
    let integers = |draft: &mut Draft, low: Option<i32>, high: Option<i32>| {
        draft.integers(low.map(Int::from), high.map(Int::from))
    };
    let sizes = |draft: &mut Draft, base: u8, unit: u8| {
        draft.shape(Shape::Sizes(Box::new([base.into(), unit.into()])))
    };
    let atom = |draft: &mut Draft, name: &str| draft.add(Expr::Atom(Name::new(name)));
    let members = match name {
        "term" => vec![Ref::ANY],
        "arity" | "byte" => vec![integers(draft, Some(0), Some(255))?],
        "char" => vec![integers(draft, Some(0), Some(0x10ffff))?],
        "neg_integer" => vec![integers(draft, None, Some(-1))?],
        "non_neg_integer" => vec![integers(draft, Some(0), None)?],
        "pos_integer" => vec![integers(draft, Some(1), None)?],
        "binary" => vec![sizes(draft, 0, 8)?],
        "nonempty_binary" => vec![sizes(draft, 8, 8)?],
        "nonempty_bitstring" => vec![sizes(draft, 1, 1)?],
        "bool" | "boolean" => vec![atom(draft, "false")?, atom(draft, "true")?],
        "timeout" => vec![atom(draft, "infinity")?, builtin(draft, "non_neg_integer", &[])?],
        "module" | "node" => named(draft, &["atom"])?,
        "number" => named(draft, &["integer", "float"])?,
        "identifier" => named(draft, &["pid", "port", "reference"])?,
        "iodata" => named(draft, &["iolist", "binary"])?,
        "maybe_improper_list" => named(draft, &["nil", "nonempty_maybe_improper_list"])?,
        "list" | "nonempty_list" => vec![builtin(draft, name, &[Ref::ANY])?],
        "string" | "nonempty_string" => {
            let element = builtin(draft, "char", &[])?;
            vec![builtin(
                draft,
                if name == "string" { "list" } else { "nonempty_list" },
                &[element],
            )?]
        }
        "mfa" => vec![
            named(draft, &["module", "atom", "arity"])
                .and_then(|parts| draft.shape(Shape::Tuple(parts.into())))?,
        ],
        "iolist" => {
            let element = named(draft, &["byte", "binary"])
                .and_then(|parts| draft.or([parts, vec![itself]].concat()))?;
            let ending = named(draft, &["binary", "nil"]).and_then(|parts| draft.or(parts))?;
            vec![draft.kind(Kind::Nil)?, draft.nonempty_list(element, ending)?]
        }
        _ => unreachable!("{name} is listed as built in"),
    };
    draft.or(members)
}
