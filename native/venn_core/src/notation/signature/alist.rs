//! An alist's entries are tuples of two, as on the BEAM, even where they are drawn as Lisp's pairs.

use crate::error::{Error, Result};
use crate::limits::Meter;
use crate::syntax::{Spelling, Ty};

/// Rewrites a list type so that each entry `(key . value)` becomes `{key, value}`.
pub fn with_tuples(list: &Ty, meter: &Meter) -> Result<Ty> {
    meter.node(|| match (list, list.as_builtin(), list.spelling()) {
        (_, Some(("list", [_])), _) => list.map_children(|element| entry(element, meter)),
        (.., Some(Spelling::Cons(head, tail))) => {
            Ok(Ty::cons(entry(head, meter)?, with_tuples(tail, meter)?))
        }
        (Ty::Union(_) | Ty::Annotated(..), ..) | (.., Some(Spelling::Rec(..))) => {
            list.map_children(|part| with_tuples(part, meter))
        }
        _ => Ok(list.clone()),
    })
}

/// Rewrites the type of one entry, and refuses one that cannot be a pair.
fn entry(ty: &Ty, meter: &Meter) -> Result<Ty> {
    meter.node(|| match (ty, ty.as_builtin(), ty.spelling()) {
        (.., Some(Spelling::Cons(key, value))) => Ok(Ty::Tuple(vec![key.clone(), value.clone()])),
        (Ty::Union(_) | Ty::Annotated(..), ..) => ty.map_children(|part| entry(part, meter)),
        (_, Some(("any" | "term" | "tuple", [])), _) => Ok(Ty::Tuple(vec![Ty::any(), Ty::any()])),
        (Ty::Tuple(parts), ..) if parts.len() == 2 => Ok(ty.clone()),
        // A declared type is not resolved here, so it is trusted to hold pairs.
        (Ty::Call(_), None, None) => Ok(ty.clone()),
        _ => Err(Error::syntax("each element of an alist must be a pair, such as (key . value)")),
    })
}
