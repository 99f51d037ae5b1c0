//! The remote types of `venn` that stand for what Erlang or LFE has no syntax for.
//!
//! Those that say something new stay calls in the tree, and are seen through [`Ty::spelling`].
//! A literal binary, a list of fixed length, and those that only work around LFE, become what they
//! mean as they are read.

use super::{Association, Clause, Home, RecordUse, Ty, fixed_list, literal};
use crate::Name;
use crate::collect::try_map;
use crate::error::{Error, Place, Result};
use crate::limits::{Limit, Meter};
use crate::term::{Bits, Value};

pub const MODULE: &str = "venn";

pub enum Spelling<'a> {
    Both(&'a Ty, &'a Ty),
    Without(&'a Ty, &'a Ty),
    Cons(&'a Ty, &'a Ty),
    Rec(&'a Name, &'a Ty),
    Itself(&'a Name),
    /// `venn:required(Key)` anywhere but as a map's key, where it means `Key`.
    Required(&'a Ty),
    /// Around the result of a spec that names its module.
    Qualified(&'a Name, &'a Ty),
}

impl Ty {
    pub fn spelling(&self) -> Option<Spelling<'_>> {
        let Ty::Call(call) = self else { return None };
        if !matches!(&call.home, Home::Remote(module) if module == MODULE) {
            return None;
        }
        Some(match (call.name.as_str(), &call.arguments[..]) {
            ("both", [a, b]) => Spelling::Both(a, b),
            ("without", [a, b]) => Spelling::Without(a, b),
            ("cons", [head, tail]) => Spelling::Cons(head, tail),
            ("rec", [Ty::Atom(name), body]) => Spelling::Rec(name, body),
            ("self", [Ty::Atom(name)]) => Spelling::Itself(name),
            ("required", [key]) => Spelling::Required(key),
            ("qualified", [Ty::Atom(module), result]) => Spelling::Qualified(module, result),
            _ => return None,
        })
    }

    pub fn spelt(name: &str, arguments: Vec<Ty>) -> Ty {
        Ty::call(Home::Remote(MODULE.into()), name.into(), arguments, Place::default())
    }

    /// The intersection, as a balanced tree so that many members do not nest deeply.
    pub fn intersection(mut members: Vec<Ty>) -> Ty {
        match members.len() {
            0 => Ty::any(),
            1 => members.remove(0),
            count => {
                let back = members.split_off(count.div_ceil(2));
                Ty::spelt("both", vec![Ty::intersection(members), Ty::intersection(back)])
            }
        }
    }

    /// The terms in all of `kept` and in none of `removed`.
    pub fn difference(kept: Vec<Ty>, removed: Vec<Ty>) -> Ty {
        let kept = Ty::intersection(kept);
        if removed.is_empty() {
            kept
        } else {
            kept.without(Ty::union(removed.into_iter().flat_map(Ty::into_members).collect()))
        }
    }

    pub fn without(self, other: Ty) -> Ty {
        Ty::spelt("without", vec![self, other])
    }

    pub fn cons(head: Ty, tail: Ty) -> Ty {
        Ty::spelt("cons", vec![head, tail])
    }

    pub fn rec(name: &str, body: Ty) -> Ty {
        Ty::spelt("rec", vec![Ty::Atom(name.into()), body])
    }

    pub fn itself(name: &str) -> Ty {
        Ty::spelt("self", vec![Ty::Atom(name.into())])
    }
}

/// Reads `module:name(arguments)`.
pub fn remote(
    module: Name,
    name: Name,
    mut arguments: Vec<Ty>,
    place: Place,
    meter: &Meter,
) -> Result<Ty> {
    if module == MODULE {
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

/// `venn:binary` of an atom, or else of a tuple of bytes. A partial byte has no spelling, as
/// `binary()` would be no bound for it.
pub fn binary(bits: &Bits, meter: &Meter) -> Result<Option<Ty>> {
    meter.budget.spend(8 * bits.nodes())?;
    let Some(bytes) = bits.to_bytes()? else { return Ok(None) };
    let is_name = |text: &&str| {
        text.chars().count() <= Limit::AtomLength.max() && text.chars().all(is_legible)
    };
    let content = match str::from_utf8(&bytes).ok().filter(is_name) {
        Some(text) => Ty::Atom(text.into()),
        None => {
            meter.count(bytes.len())?;
            Ty::Tuple(bytes.into_iter().map(|byte| Ty::Integer(byte.into())).collect())
        }
    };
    Ok(Some(Ty::spelt("binary", vec![content])))
}

/// Whether a binary with this character is better shown as text. Erlang's scanner refuses the last two.
pub fn is_legible(character: char) -> bool {
    !character.is_control() && !matches!(character, '\u{fffe}' | '\u{ffff}')
}

fn malformed_field(place: Place) -> Error {
    Error::syntax("each field of venn:record must be a pair of an atom and a type").at(place)
}

/// Reads one association of a map.
pub fn association(key: Ty, value: Ty, required: bool) -> Association {
    match key.spelling() {
        Some(Spelling::Required(inner)) => {
            Association { key: inner.clone(), value, required: true }
        }
        _ => Association { key, value, required },
    }
}

/// Takes the module that a spec names, if it does, out of its first clause.
pub fn take_qualifier(clauses: &mut [Clause]) -> Option<Name> {
    let clause = clauses.first_mut()?;
    let Spelling::Qualified(module, result) = clause.result.spelling()? else { return None };
    let module = module.clone();
    clause.result = result.clone();
    Some(module)
}
