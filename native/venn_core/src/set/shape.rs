//! Shapes, which are the sets that one constructor describes, and uninterpreted sets.
//!
//! Both are generic in how they refer to their parts: an outline uses `Ref`, and a graph uses `Id`.
//!
//! ```text
//! {ok, T}            Tuple[ok, T]
//! fun((A, B) -> R)   Arrow { arity: 2, arguments: {A, B}, result: R }
//! ```
//!
//! Invariant: all terms of a shape have the same [`Kind`].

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
    /// `[base, unit]` has the bitstrings of `base + k * unit` bits, for each `k ≥ 0`.
    Sizes(Box<[Int; 2]>),
    /// This shape has exactly one bitstring.
    Bits(Arc<Bits>),
    Cons([I; 2]),
    Tuple(Box<[I]>),
    /// This shape has the tuples of any size whose elements are all in the set.
    TupleOf(I),
    /// A key uses the first association whose key type contains it.
    Map(Box<[Association<I>]>),
    /// This is a fun type. Its arguments are one tuple shape.
    Arrow {
        arity: u8,
        arguments: I,
        result: I,
    },
    /// `fun((...) -> Result)` has funs of every arity.
    Returning(I),
    /// This shape has the native records of one name whose fields, taken as a map, are in the set.
    /// That set is one map shape, in which each key is a required atom.
    Record(Box<RecordName>, I),
}

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct RecordName {
    pub module: Name,
    pub name: Name,
}

impl<I: Copy> Shape<I> {
    /// Returns the shape that contains only `term`, given the singleton of each part. An atom, a
    /// number or `[]` has no shape.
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

    /// Returns the only term, if that is a binary that is short enough to be a [`Literal`].
    pub fn binary(&self) -> Option<&Arc<Bits>> {
        let Shape::Bits(bits) = self else { return None };
        (bits.is_binary() && bits.size <= Int::from(8 * Literal::MAX_BYTES)).then_some(bits)
    }

    /// Returns the arity of a tuple or a fun, where it is fixed.
    pub fn arity(&self) -> Option<usize> {
        match self {
            Shape::Tuple(elements) => Some(elements.len()),
            Shape::Arrow { arity, .. } => Some(usize::from(*arity)),
            Shape::Sizes(_)
            | Shape::Bits(_)
            | Shape::Cons(_)
            | Shape::TupleOf(_)
            | Shape::Map(_)
            | Shape::Returning(_)
            | Shape::Record(..) => None,
        }
    }

    /// Returns the length of [`Shape::parts`].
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

    /// Returns one of [`Shape::parts`] without collecting them all.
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

/// A set whose members the engine does not know. An *interpretation* gives each such set its
/// members, and a subtyping must hold for all interpretations.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub enum Uninterpreted<I> {
    /// A predicate or an extension has the terms of `bound` that pass the host's test.
    Tested { test: Arc<Test>, bound: I },
    /// A sealed opaque type is the same set wherever its name and arguments are the same.
    Sealed { name: QualifiedName, arguments: Box<[(I, Variance)]>, definition: I },
    /// A type variable is the same set wherever its name is the same.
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

/// This says how a type depends on a parameter. With both flags it is invariant, and with neither
/// it does not use the parameter.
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

/// A predicate or an extension. Tests are compared by their keys alone.
#[derive(Debug)]
pub struct Test {
    /// Tests with equal keys are the same set.
    pub key: Box<[u8]>,
    /// This is how the test is written back.
    pub written: Specifier,
    /// The host can be asked how an extension relates to other types, but not how a predicate does.
    pub is_extension: bool,
    /// This is what the test's maker needs in order to run it: an Erlang term for the host, and a
    /// type's name for the marks of `decompose::plan`.
    ///
    /// The core cannot name the host's type. A type parameter for it would have to appear on every
    /// outline, graph, solver and handle, although none of them reads it.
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
