//! The sets that one constructor describes, and the sets that cannot be seen into.
//!
//! Both are generic in how they refer to their parts, as outlines and graphs share them.

use std::any::Any;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use smallvec::SmallVec;

use super::Literal;
use crate::collect::try_map;
use crate::error::Result;
use crate::name::QualifiedName;
use crate::syntax::{Association, Specifier};
use crate::term::{Bits, Cursor, Data, Kind, Term, Views, tuple_of};
use crate::{Int, Name};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Shape<I> {
    /// Bitstrings of `base + k * unit` bits.
    Sizes(Box<[Int; 2]>),
    Bits(Arc<Bits>),
    Cons([I; 2]),
    Tuple(Box<[I]>),
    TupleOf(I),
    Map(Box<[Association<I>]>),
    /// The arguments are one tuple.
    Arrow {
        arity: u8,
        arguments: I,
        result: I,
    },
    /// `fun((...) -> Result)`
    Returning(I),
    /// The native records of this name whose fields, taken as a map, are in the set. That set is
    /// one map shape, in which each key is a required atom.
    Record(Box<RecordName>, I),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RecordName {
    pub module: Name,
    pub name: Name,
}

impl<I: Copy> Shape<I> {
    /// The shape of just `term`, given the set of just each of its parts. A scalar has none.
    pub fn exactly(
        term: Cursor,
        mut part: impl FnMut(Cursor) -> Result<I>,
    ) -> Result<Option<Self>> {
        Ok(Some(if let Some((head, tail)) = term.cell() {
            Shape::Cons([part(head)?, part(tail)?])
        } else if let Some(elements) = term.elements() {
            Shape::Tuple(try_map(elements, part)?.into())
        } else if let Some(entries) = term.entries() {
            let required = |(key, value)| {
                Ok(Association { key: part(key)?, value: part(value)?, required: true })
            };
            Shape::Map(try_map(entries, required)?.into())
        } else if let Some([module, name, fields]) =
            term.record_view(&Views::default()).and_then(tuple_of)
        {
            let [module, name] = [module, name].map(|atom| atom.name().unwrap_or_default());
            Shape::Record(Box::new(RecordName { module, name }), part(fields)?)
        } else if let Data::Bits(bits) = &term.to_value().data {
            Shape::Bits(bits.clone())
        } else {
            return Ok(None);
        }))
    }

    pub fn kind(&self) -> Kind {
        match self {
            Shape::Sizes(_) | Shape::Bits(_) => Kind::Bits,
            Shape::Cons(_) => Kind::Cons,
            Shape::Tuple(_) | Shape::TupleOf(_) => Kind::Tuple,
            Shape::Map(_) => Kind::Map,
            Shape::Arrow { .. } | Shape::Returning(_) => Kind::Fun,
            Shape::Record(..) => Kind::Record,
        }
    }

    /// Its only term, if that is a binary that is short enough to be a [`Literal`].
    pub fn binary(&self) -> Option<&Arc<Bits>> {
        let Shape::Bits(bits) = self else { return None };
        (bits.is_binary() && bits.size <= Int::from(8 * Literal::MAX_BYTES)).then_some(bits)
    }

    /// Of a tuple or a fun, where it is fixed.
    pub fn arity(&self) -> Option<usize> {
        match self {
            Shape::Tuple(elements) => Some(elements.len()),
            Shape::Arrow { arity, .. } => Some(usize::from(*arity)),
            _ => None,
        }
    }

    /// How many parts it has.
    pub fn width(&self) -> usize {
        match self {
            Shape::Tuple(parts) => parts.len(),
            Shape::Map(associations) => 2 * associations.len(),
            _ => self.parts().len(),
        }
    }

    pub fn parts(&self) -> SmallVec<[I; 4]> {
        match self {
            Shape::Sizes(_) | Shape::Bits(_) => SmallVec::new(),
            Shape::Cons(parts) => SmallVec::from_slice(parts),
            Shape::Tuple(parts) => SmallVec::from_slice(parts),
            Shape::TupleOf(only) | Shape::Returning(only) | Shape::Record(_, only) => {
                SmallVec::from_slice(&[*only])
            }
            Shape::Map(associations) => {
                associations.iter().flat_map(|a| [a.key, a.value]).collect()
            }
            Shape::Arrow { arguments, result, .. } => SmallVec::from_slice(&[*arguments, *result]),
        }
    }

    /// One of [`Shape::parts`], without making them all.
    pub fn part(&self, index: usize) -> I {
        match self {
            Shape::Tuple(parts) => parts[index],
            Shape::Map(associations) if index.is_multiple_of(2) => associations[index / 2].key,
            Shape::Map(associations) => associations[index / 2].value,
            _ => self.parts()[index],
        }
    }

    pub fn map<J>(&self, change: impl Fn(I) -> J) -> Shape<J> {
        match self {
            Shape::Sizes(sizes) => Shape::Sizes(sizes.clone()),
            Shape::Bits(bits) => Shape::Bits(bits.clone()),
            Shape::Cons(parts) => Shape::Cons(parts.map(change)),
            Shape::Tuple(parts) => Shape::Tuple(parts.iter().copied().map(change).collect()),
            Shape::TupleOf(element) => Shape::TupleOf(change(*element)),
            Shape::Map(associations) => {
                let one = |a: &Association<I>| Association {
                    key: change(a.key),
                    value: change(a.value),
                    required: a.required,
                };
                Shape::Map(associations.iter().map(one).collect())
            }
            Shape::Arrow { arity, arguments, result } => Shape::Arrow {
                arity: *arity,
                arguments: change(*arguments),
                result: change(*result),
            },
            Shape::Returning(result) => Shape::Returning(change(*result)),
            Shape::Record(name, fields) => Shape::Record(name.clone(), change(*fields)),
        }
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Uninterpreted<I> {
    /// A predicate or an extension: the terms within `bound` that pass the host's test.
    Tested { test: Arc<Test>, bound: I },
    /// An opaque type. It is the same set wherever its name and arguments are.
    Sealed { name: QualifiedName, arguments: Box<[(I, Variance)]>, definition: I },
    /// A type variable. It is the same set wherever its name is.
    Variable(Name),
}

impl<I: Copy> Uninterpreted<I> {
    pub fn parts(&self) -> SmallVec<[I; 4]> {
        match self {
            Uninterpreted::Variable(_) => SmallVec::new(),
            Uninterpreted::Tested { bound, .. } => SmallVec::from_slice(&[*bound]),
            Uninterpreted::Sealed { arguments, definition, .. } => {
                arguments.iter().map(|(id, _)| *id).chain([*definition]).collect()
            }
        }
    }

    pub fn map<J>(&self, change: impl Fn(I) -> J) -> Uninterpreted<J> {
        match self {
            Uninterpreted::Variable(name) => Uninterpreted::Variable(name.clone()),
            Uninterpreted::Tested { test, bound } => {
                Uninterpreted::Tested { test: test.clone(), bound: change(*bound) }
            }
            Uninterpreted::Sealed { name, arguments, definition } => Uninterpreted::Sealed {
                name: name.clone(),
                arguments: arguments
                    .iter()
                    .map(|(id, variance)| (change(*id), *variance))
                    .collect(),
                definition: change(*definition),
            },
        }
    }
}

/// How a type depends on a parameter. With both it is invariant, and with neither it ignores it.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Hash)]
pub struct Variance {
    pub covariant: bool,
    pub contravariant: bool,
}

impl Variance {
    pub const COVARIANT: Variance = Variance { covariant: true, contravariant: false };
    pub const CONTRAVARIANT: Variance = Variance { covariant: false, contravariant: true };
    pub const INVARIANT: Variance = Variance { covariant: true, contravariant: true };
}

#[derive(Debug)]
pub struct Test {
    /// Equal for tests that are the same set.
    pub key: Box<[u8]>,
    pub written: Specifier,
    /// Whether the host can be asked how it relates to others.
    pub is_extension: bool,
    /// What the host needs to run it.
    pub callback: Arc<dyn Any + Send + Sync>,
}

impl PartialEq for Test {
    fn eq(&self, other: &Test) -> bool {
        self.key == other.key
    }
}

impl Eq for Test {}

impl Hash for Test {
    fn hash<H: Hasher>(&self, state: &mut H) {
        self.key.hash(state);
    }
}
