//! The syntax tree. Every notation reads into it and writes from it.
//!
//! The tree keeps what was written: names, variables, order and annotations. Only constant
//! expressions are evaluated. Names are not resolved, and nothing is simplified.
//!
//! ```text
//! {ok, N :: 1..2*4} | t()
//! Union[Tuple[Atom(ok), Annotated(N, Range(1, 8))], Call(Local, t, [])]
//! ```
//!
//! Invariants: a range is not reversed, and no size of a bitstring is negative. The constructors
//! return [`Ty::Invalid`] for those, so that one bad type does not spoil the rest of its module.

pub mod builtin;
pub mod constant;
mod declaration;
pub mod fixed_list;
pub mod lfe_names;
pub mod literal;
pub mod spelling;
mod venn_calls;

use std::sync::Arc;

use num_traits::Signed;

pub use declaration::{
    Clause, Code, Declaration, Default, Field, Heads, Item, NameArity, Record, Site, Sort, Spec,
    TypeDeclaration,
};
pub use fixed_list::FixedList;
pub use venn_calls::Spelling;

use crate::budget::deeper;
use crate::collect::try_map;
use crate::error::{Error, Place, Problem, Result};
use crate::limits::Meter;
use crate::parcel::Parcel;
use crate::term::Value;
use crate::{Int, Name};

/// This variable stands for what an abridged tree leaves out.
pub const LEFT_OUT: &str = "...";

/// A type as it was written.
#[derive(Clone, Debug, PartialEq)]
pub enum Ty {
    Atom(Name),
    Integer(Int),
    Range(Box<[Int; 2]>),
    /// `<<_:M, _:_*N>>` has the bitstrings of `M + k * N` bits.
    Bits(Box<[Int; 2]>),
    Variable(Name, Place),
    /// `Name :: Type` means `Type`.
    Annotated(Name, Box<Ty>),
    Call(Arc<Call>),
    Record(Box<RecordUse>),
    Union(Vec<Ty>),
    Tuple(Vec<Ty>),
    Map(Vec<Association>),
    /// `fun()` means the same as `function()`, but is written differently.
    AnyFun,
    /// A fun has arguments and a result. With `None` for the arguments it is `fun((...) ->
    /// Result)`.
    Fun(Option<Vec<Ty>>, Box<Ty>),
    /// This is an interval of floats, with both ends included.
    Floats(f64, f64),
    /// This type contains exactly one term.
    Literal(Box<Value>),
    /// This type has the tuples of any size whose elements are all in the given type.
    TupleOf(Box<Ty>),
    Specifier(Box<Specifier>),
    /// The parcel holds a `handle::Shared`, a type that is already built. It is never in a
    /// declaration, and no writer is given one.
    Handle(Parcel),
    /// This type is well-formed but meaningless, like a reversed range. Using it is an error.
    Invalid(Error),
}

/// A use of a named type.
#[derive(Debug, PartialEq)]
pub struct Call {
    pub home: Home,
    pub name: Name,
    pub arguments: Vec<Ty>,
    pub place: Place,
}

/// Where the name of a [`Call`] is looked up.
#[derive(Clone, Debug, PartialEq)]
pub enum Home {
    /// The name means the module's own type if it has one, and otherwise the built-in type.
    Local,
    Builtin,
    Remote(Name),
}

impl Drop for Call {
    #[inline]
    fn drop(&mut self) {
        // Spellings can nest deeper than what was written.
        if !self.arguments.is_empty() {
            deeper(|| self.arguments.clear());
        }
    }
}

/// A use of a record, `#name{field :: Type}`, with the fields that it refines.
#[derive(Clone, Debug, PartialEq)]
pub struct RecordUse {
    /// Only a native record can be named with its module.
    pub module: Option<Name>,
    pub name: Name,
    pub fields: Vec<(Name, Ty)>,
    pub place: Place,
}

/// One association of a map: `key := value` if it is required, and otherwise `key => value`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Association<T = Ty> {
    pub key: T,
    pub value: T,
    pub required: bool,
}

/// A Lisp type specifier whose meaning depends on the scope: a record, a predicate or an extension.
#[derive(Clone, Debug, PartialEq)]
pub struct Specifier {
    pub name: Name,
    pub arguments: Vec<Value>,
    pub place: Place,
}

impl Specifier {
    pub fn to_value(&self) -> Value {
        Value::form(&self.name, self.arguments.iter().cloned())
    }
}

impl Ty {
    pub fn call(home: Home, name: Name, arguments: Vec<Ty>, place: Place) -> Ty {
        Ty::Call(Arc::new(Call { home, name, arguments, place }))
    }

    /// Wraps a handle, or fails if the tree that `meter` is reading may not contain one.
    pub fn handle(handle: Parcel, meter: &Meter) -> Result<Ty> {
        if meter.admits_a_handle() {
            return Ok(Ty::Handle(handle));
        }
        let advice = "venn:convert/3 writes it as a form that can";
        Err(Error::syntax("a handle cannot stand in a declaration").advising(Some(advice.into())))
    }

    pub fn builtin(name: &str) -> Ty {
        Ty::applied(name, Vec::new())
    }

    /// Builds a use of a built-in type that takes arguments.
    pub fn applied(name: &str, arguments: Vec<Ty>) -> Ty {
        Ty::call(Home::Builtin, name.into(), arguments, Place::default())
    }

    pub fn any() -> Ty {
        Ty::builtin("any")
    }

    pub fn none() -> Ty {
        Ty::builtin("none")
    }

    /// Builds the union of any number of members, with no wrapper around fewer than two.
    pub fn union(mut members: Vec<Ty>) -> Ty {
        match members.len() {
            0 => Ty::none(),
            1 => members.remove(0),
            _ => Ty::Union(members),
        }
    }

    /// Returns the members of a union, or else the type alone.
    pub fn into_members(self) -> Vec<Ty> {
        if let Ty::Union(members) = self { members } else { vec![self] }
    }

    /// Builds `low..high`, or an invalid type if the bounds are reversed.
    pub fn range(low: Int, high: Int, place: Place) -> Ty {
        if low <= high {
            return Ty::Range(Box::new([low, high]));
        }
        let error = Error::syntax(format!("the range {low}..{high} is reversed"));
        let in_lfe = Problem::Syntax(format!("(range {low} {high}) is reversed"));
        let error = error.suggesting(Some(format!("{high}..{low}"))).at(place);
        Ty::Invalid(error.or_in_lfe(Some(in_lfe), format!("(range {high} {low})")))
    }

    /// Builds the integers between two inclusive bounds, either of which may be missing.
    ///
    /// Erlang has no half-open range, so one is written with a built-in type: the integers from 5
    /// are `pos_integer() \ 1..4`, and those from -5 are `-5..-1 | non_neg_integer()`.
    pub fn integers(low: Option<Int>, high: Option<Int>) -> Ty {
        let (zero, one) = (Int::ZERO, Int::from(1));
        let closed = |low: Int, high: Int| Ty::integers(Some(low), Some(high));
        match (low, high) {
            (None, None) => Ty::builtin("integer"),
            (Some(low), Some(high)) if low > high => Ty::none(),
            (Some(low), Some(high)) if low == high => Ty::Integer(low),
            (Some(low), Some(high)) => Ty::Range(Box::new([low, high])),
            (Some(low), None) if low == zero => Ty::builtin("non_neg_integer"),
            (Some(low), None) if low == one => Ty::builtin("pos_integer"),
            (Some(low), None) if low > one => {
                Ty::builtin("pos_integer").without(closed(one, low - 1))
            }
            (Some(low), None) => Ty::Union(vec![closed(low, -one), Ty::builtin("non_neg_integer")]),
            (None, Some(high)) if high == -&one => Ty::builtin("neg_integer"),
            (None, Some(high)) if high < zero => {
                Ty::builtin("neg_integer").without(closed(high + 1, -one))
            }
            (None, Some(high)) => Ty::Union(vec![Ty::builtin("neg_integer"), closed(zero, high)]),
        }
    }

    pub fn floats(low: f64, high: f64) -> Ty {
        match (low, high) {
            (f64::MIN, f64::MAX) => Ty::builtin("float"),
            _ if low > high => Ty::none(),
            _ => Ty::Floats(low, high),
        }
    }

    pub fn bits(base: Int, unit: Int, place: Place) -> Ty {
        if base.is_negative() || unit.is_negative() {
            return Ty::Invalid(Error::syntax("a bitstring's size cannot be negative").at(place));
        }
        Ty::Bits(Box::new([base, unit]))
    }

    /// Returns the name and arguments, if this call has those of a built-in type and no module.
    pub fn as_builtin(&self) -> Option<(&str, &[Ty])> {
        let Ty::Call(call) = self else { return None };
        let is_builtin = !matches!(call.home, Home::Remote(_))
            && builtin::is_builtin(&call.name, call.arguments.len());
        is_builtin.then_some((&call.name, &call.arguments))
    }

    pub fn is_builtin(&self, name: &str) -> bool {
        matches!(self.as_builtin(), Some((own, [])) if own == name)
    }

    /// Returns the types directly inside this one, in the order written.
    pub fn children(&self) -> Vec<&Ty> {
        match self {
            Ty::Annotated(_, inner) | Ty::TupleOf(inner) => vec![inner],
            Ty::Call(call) => call.arguments.iter().collect(),
            Ty::Record(record) => record.fields.iter().map(|(_, ty)| ty).collect(),
            Ty::Union(parts) | Ty::Tuple(parts) => parts.iter().collect(),
            Ty::Map(associations) => associations.iter().flat_map(|a| [&a.key, &a.value]).collect(),
            Ty::Fun(arguments, result) => arguments.iter().flatten().chain([&**result]).collect(),
            _ => Vec::new(),
        }
    }

    /// Visits this node and all nodes below it, in the order written.
    pub fn walk(&self) -> impl Iterator<Item = &Ty> {
        let mut pending = vec![self];
        std::iter::from_fn(move || {
            let next = pending.pop()?;
            pending.extend(next.children().into_iter().rev());
            Some(next)
        })
    }

    /// Copies the tree with each handle replaced by what `write` returns for it.
    pub fn replace_handles(&self, write: &mut impl FnMut(&Parcel) -> Result<Ty>) -> Result<Ty> {
        match self {
            Ty::Handle(handle) => write(handle),
            _ => self.map_children(|child| child.replace_handles(write)),
        }
    }

    /// Copies this node with each child replaced, in the order of [`Ty::children`].
    pub fn map_children(&self, mut change: impl FnMut(&Ty) -> Result<Ty>) -> Result<Ty> {
        let mut one = |ty: &Ty| deeper(|| change(ty));
        Ok(match self {
            Ty::Annotated(name, inner) => Ty::Annotated(name.clone(), Box::new(one(inner)?)),
            Ty::TupleOf(element) => Ty::TupleOf(Box::new(one(element)?)),
            Ty::Call(call) => {
                let arguments = try_map(&call.arguments, one)?;
                Ty::call(call.home.clone(), call.name.clone(), arguments, call.place)
            }
            Ty::Record(record) => {
                let fields = try_map(&record.fields, |(name, ty)| Ok((name.clone(), one(ty)?)))?;
                let (name, place) = (record.name.clone(), record.place);
                Ty::Record(Box::new(RecordUse {
                    module: record.module.clone(),
                    name,
                    fields,
                    place,
                }))
            }
            Ty::Union(members) => Ty::Union(try_map(members, one)?),
            Ty::Tuple(elements) => Ty::Tuple(try_map(elements, one)?),
            Ty::Map(associations) => Ty::Map(try_map(associations, |a| {
                Ok(Association { key: one(&a.key)?, value: one(&a.value)?, required: a.required })
            })?),
            Ty::Fun(arguments, result) => {
                let arguments = arguments.as_ref().map(|all| try_map(all, &mut one)).transpose()?;
                Ty::Fun(arguments, Box::new(one(result)?))
            }
            childless => childless.clone(),
        })
    }
}
