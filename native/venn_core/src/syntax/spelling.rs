//! Reads the *spellings*: the remote types of `venn` that stand for what Erlang or LFE has no
//! syntax for.
//!
//! A spelling that has a node of its own in the tree becomes that node here. The others stay calls,
//! which `venn_calls.rs` describes.
//!
//! ```text
//! venn:binary(ok)      becomes   Ty::Literal(<<"ok">>)
//! venn:named('N', T)   becomes   Ty::Annotated(N, T)
//! venn:both(A, B)      stays a call
//! ```

pub use super::literal::is_legible;
pub use super::venn_calls::MODULE;
use super::{Clause, Home, RecordUse, Spelling, Ty, fixed_list, literal};
use crate::Name;
use crate::collect::try_map;
use crate::error::{Error, Place, Result};
use crate::limits::Meter;
use crate::term::{Bits, Value};

/// Reads `module:name(arguments)`, which may be a spelling or an ordinary remote type.
pub fn remote(
    module: Name,
    name: Name,
    mut arguments: Vec<Ty>,
    place: Place,
    meter: &Meter,
) -> Result<Ty> {
    if module == MODULE {
        // The arguments are dropped afterwards, so any cheap node can take the place of one.
        let take = |ty: &mut Ty| std::mem::replace(ty, Ty::AnyFun);
        match (name.as_str(), &mut arguments[..]) {
            ("named", [Ty::Atom(name), ty]) => {
                return Ok(Ty::Annotated(name.clone(), Box::new(take(ty))));
            }
            ("var", [Ty::Atom(name)]) => return Ok(Ty::Variable(name.clone(), place)),
            ("phantom", [_, ty]) => return Ok(take(ty)),
            ("binary", [content]) => return read_binary(content, place),
            ("string", [content]) => return fixed_list::read_string(content, place, meter),
            ("fixed_list", [items]) => return fixed_list::read_items(take(items), place, meter),
            ("fixed_list", _) => {
                let message = "venn:fixed_list takes one argument, a tuple of the items' types";
                return Err(Error::syntax(message).at(place));
            }
            ("any_fun", []) => return Ok(Ty::AnyFun),
            ("local", [Ty::Atom(name), Ty::Tuple(arguments)]) => {
                return Ok(Ty::call(Home::Local, name.clone(), std::mem::take(arguments), place));
            }
            ("record", [Ty::Atom(module), Ty::Atom(name), Ty::Tuple(fields)]) => {
                let fields = try_map(fields, |field| match field {
                    Ty::Tuple(pair) => match &mut pair[..] {
                        [Ty::Atom(field), ty] => Ok((field.clone(), take(ty))),
                        _ => Err(malformed_field(place)),
                    },
                    _ => Err(malformed_field(place)),
                })?;
                let (module, name) = (Some(module.clone()), name.clone());
                return Ok(Ty::Record(Box::new(RecordUse { module, name, fields, place })));
            }
            ("rec" | "named", [first, _]) | ("self" | "var", [first])
                if !matches!(first, Ty::Atom(_)) =>
            {
                let message = format!("the first argument of venn:{name} must be an atom");
                return Err(Error::syntax(message).at(place));
            }
            _ => {}
        }
    }
    Ok(Ty::call(Home::Remote(module), name, arguments, place))
}

/// Reads `venn:binary(content)`.
fn read_binary(content: &Ty, place: Place) -> Result<Ty> {
    let malformed = || {
        Error::syntax("the argument of venn:binary must be an atom, or a tuple of bytes").at(place)
    };
    let byte = |ty: &Ty| match ty {
        Ty::Integer(integer) => u8::try_from(integer).map_err(|_| malformed()),
        _ => Err(malformed()),
    };
    match content {
        Ty::Atom(text) => Ok(literal::of(Value::binary(text))),
        Ty::Tuple(bytes) => Ok(literal::of(Value::bits(Bits::from_bytes(&try_map(bytes, byte)?)))),
        _ => Err(malformed()),
    }
}

fn malformed_field(place: Place) -> Error {
    Error::syntax("each field of venn:record must be a pair of an atom and a type").at(place)
}

/// Removes `venn:qualified` from the first clause of a spec, and returns the module that it names.
pub fn take_qualifier(clauses: &mut [Clause]) -> Option<Name> {
    let clause = clauses.first_mut()?;
    let Spelling::Qualified(module, result) = clause.result.spelling()? else { return None };
    let module = module.clone();
    clause.result = result.clone();
    Some(module)
}
