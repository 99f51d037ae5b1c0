//! The core's interface to Erlang terms, which keeps it independent of the VM (the host).
//!
//! [`Term`] reads a term in place and [`Build`] makes one. The NIF implements both for the VM's terms.
//! [`Value`] is a term that the core owns, and implements them through [`Cursor`] and [`Values`]. So one
//! reader or matcher serves live terms, parsed text and examples alike.
//!
//! Invariant: a term may be of any size, so code that walks one spends from a budget as it goes.
//!
//! ```text
//! tuple_of({range, 1, 5})   =   Some([range, 1, 5])
//! name_of(1, "a name")      =   the error "expected a name, got 1"
//! ```

mod bits;
pub mod float;
pub mod keyword;
mod kind;
mod print;
mod value;
pub mod word;

use std::cmp::Ordering;

use rustc_hash::FxHashMap;
use smallvec::SmallVec;

pub use bits::Bits;
pub use kind::{Kind, Kinds};
pub use print::{abridged, abridged_erlang};
pub use value::{Cursor, Data, Style, Value, Values};

use crate::budget::Budget;
use crate::error::{Error, Place, Problem, Result};
use crate::limits::{Meter, checked_integer};
use crate::parcel::Parcel;
use crate::{Int, Name};

/// Maps the address of a native record to that of its view. See [`Term::record_view`].
pub type Views = FxHashMap<u128, u128>;

/// Describes a name that, called as a type, is just a local call in LFE and on every release. Bit N
/// is set if the type of arity N is built in. [`crate::syntax::lfe_names::plain`] makes these.
#[derive(Clone, Copy, Debug, PartialEq)]
pub struct PlainName(pub u8);

impl PlainName {
    #[inline]
    pub fn is_builtin(self, arity: usize) -> bool {
        arity < u8::BITS as usize && self.0 >> arity & 1 == 1
    }
}

/// A term that is read where it lies. Accessors give `None` for another kind of term.
pub trait Term: Copy {
    /// Stands for an atom, and is cheap to compare. One also stands for the host's copy of a bitstring.
    type Atom: Ord + Clone;

    /// Returns `None` for a kind of term that the engine does not know.
    fn kind(self) -> Option<Kind>;
    /// Two addresses are equal only for one and the same term in memory.
    fn address(self) -> u128;
    /// Tells apart the places of a shared term, where [`Term::address`] does not.
    fn occurrence(self) -> u128 {
        self.address()
    }
    /// Returns the term's line and column, if it was read from text.
    fn place(self) -> Place {
        Place::default()
    }
    /// Compares in Erlang's order of terms. [`Cursor`] has its own variant of that order.
    fn compare(self, other: Self) -> Ordering;

    /// Returns the name of an atom.
    fn name(self) -> Option<Name>;
    /// Describes an atom with a plain name, if the host keeps that. It saves looking at the name.
    fn plain_name(self) -> Option<PlainName> {
        None
    }
    /// The result is meaningful only if the term is an atom.
    fn atom(self) -> Self::Atom;
    /// Returns an integer that fits in 64 bits.
    fn small(self) -> Option<i64>;
    /// Tells the sign of an integer that is not small, without copying it.
    fn is_negative(self) -> bool;
    fn integer(self, budget: &Budget) -> Result<Option<Int>>;
    fn float(self) -> Option<f64>;
    fn is_binary(self) -> bool;
    fn is_nonempty_binary(self) -> bool {
        self.is_binary() && self.measure() != Some(0)
    }
    /// Says whether the term is a binary of at most `length` bytes.
    fn is_binary_within(self, length: usize) -> bool {
        self.is_binary() && self.measure().is_some_and(|size| size <= 8 * length as u64)
    }
    /// Returns the size in bits of a bitstring or the arity of a fun, if the host can tell it cheaply.
    /// Otherwise the caller must ask Erlang for it.
    fn measure(self) -> Option<u64>;
    fn bits(self, budget: &Budget) -> Result<Option<Bits>>;
    /// Reads the bytes of a binary, if the host can show them where they lie.
    fn with_bytes<R>(self, _read: impl FnOnce(&[u8]) -> R) -> Option<R> {
        None
    }
    /// Compares a bitstring with `other` in Erlang's order. `copy` is the host's copy of `other`. This
    /// copies nothing, and reads no further than the shorter one goes.
    fn compare_bits(self, other: &Bits, copy: &Self::Atom) -> Ordering;
    /// Returns the head and tail of a cons cell.
    fn cell(self) -> Option<(Self, Self)>;
    fn elements(self) -> Option<impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone>;
    fn entries(self) -> Option<impl Iterator<Item = (Self, Self)>>;
    /// Returns a native record's view, which is `{Module, Name, #{Field => Value}}`. The NIF API cannot
    /// read a native record, so this is `None` until Erlang has supplied the view.
    fn record_view(self, supplied: &Views) -> Option<Self>;
    /// Returns the built type, if the term is a handle. Only the layers that know of handles can open it.
    fn handle(self) -> Option<Parcel> {
        None
    }
    /// Returns advice for a user who may have taken the term for a handle.
    fn why_no_handle(self) -> Option<&'static str> {
        None
    }

    /// Returns the terms directly inside this one.
    fn parts(self) -> impl Iterator<Item = Self> {
        let pairs = self.cell().into_iter().chain(self.entries().into_iter().flatten());
        pairs.flat_map(<[Self; 2]>::from).chain(self.elements().into_iter().flatten())
    }

    /// Returns this term and every term inside it.
    fn walk(self) -> impl Iterator<Item = Self> {
        let mut pending = vec![self];
        std::iter::from_fn(move || pending.pop().inspect(|term| pending.extend(term.parts())))
    }

    fn is_atom(self) -> bool {
        self.kind() == Some(Kind::Atom)
    }

    fn is_nil(self) -> bool {
        self.kind() == Some(Kind::Nil)
    }

    /// Says whether the term is the atom `name`.
    fn is(self, name: &str) -> bool {
        self.name().is_some_and(|own| own == name)
    }

    /// Works like [`Term::is`], and may be faster if `name` is a literal that [`keyword`] lists.
    #[inline(always)]
    fn is_keyword(self, name: &'static str) -> bool {
        self.is(name)
    }
}

/// Makes terms. What is built is not inspected, so a host can build in its own memory.
pub trait Build {
    type Term: Clone;

    fn atom(&mut self, name: &str) -> Self::Term;
    fn integer(&mut self, integer: &Int) -> Self::Term;
    fn tuple(&mut self, elements: &[Self::Term]) -> Self::Term;
    fn list(&mut self, items: &[Self::Term]) -> Self::Term;
    /// Makes a map from keys and values in turn. The keys must differ.
    fn map(&mut self, parts: &[Self::Term]) -> Result<Self::Term>;
    fn value(&mut self, value: &Value) -> Result<Self::Term>;

    /// Works like [`Build::atom`], and may be faster if `name` is a literal that [`keyword`] lists.
    #[inline(always)]
    fn keyword(&mut self, name: &'static str) -> Self::Term {
        self.atom(name)
    }

    fn zero(&mut self) -> Self::Term {
        self.integer(&Int::ZERO)
    }
}

/// Most forms have few items, so those are held with no allocation.
pub type Items<T> = SmallVec<[T; 6]>;

/// Makes the error for finding `term` where something else should stand.
#[cold]
pub fn unexpected(expected: &'static str, term: impl Term) -> Error {
    let got = abridged(term);
    let advice = term.why_no_handle().map(String::from);
    Error::from(Problem::Expected { expected, got }).at(term.place()).advising(advice)
}

/// Returns the items of a proper list. The error for any other term names what was `expected`.
pub fn items<T: Term>(list: T, expected: &'static str, meter: &Meter) -> Result<Items<T>> {
    let mut items = Items::new();
    let mut rest = list;
    while let Some((head, tail)) = rest.cell() {
        meter.budget.spend(1)?;
        crate::limits::Limit::Nodes.check(items.len())?;
        items.push(head);
        rest = tail;
    }
    if rest.is_nil() { Ok(items) } else { Err(unexpected(expected, list)) }
}

/// Reads each item of a proper list. `read` pays for its own work.
#[inline]
pub fn each_item<T: Term, R>(
    list: T,
    expected: &'static str,
    mut read: impl FnMut(T) -> Result<R>,
) -> Result<Vec<R>> {
    let (mut results, mut rest) = (Vec::new(), list);
    while !rest.is_nil() {
        let (item, tail) = rest.cell().ok_or_else(|| unexpected(expected, list))?;
        results.push(read(item)?);
        rest = tail;
    }
    Ok(results)
}

/// Returns the items of a proper list that has exactly `N`.
#[inline]
pub fn list_of<T: Term, const N: usize>(list: T) -> Option<[T; N]> {
    let mut found = [list; N];
    let mut rest = list;
    for slot in &mut found {
        (*slot, rest) = rest.cell()?;
    }
    rest.is_nil().then_some(found)
}

/// Returns the elements of a tuple that has exactly `N`.
#[inline(always)]
pub fn tuple_of<T: Term, const N: usize>(tuple: T) -> Option<[T; N]> {
    let mut elements = tuple.elements().filter(|elements| elements.len() == N)?;
    Some(std::array::from_fn(|_| elements.next().unwrap_or(tuple)))
}

pub fn name_of(term: impl Term, expected: &'static str) -> Result<Name> {
    term.name().ok_or_else(|| unexpected(expected, term))
}

/// Returns the integer that `term` is, if it is one. It fails if that is too large for a type.
pub fn integer_of(term: impl Term, budget: &Budget) -> Result<Option<Int>> {
    term.integer(budget)?.map(checked_integer).transpose().map_err(|error| error.at(term.place()))
}

pub fn arity_of(term: impl Term) -> Result<usize> {
    let arity = term.small().filter(|arity| (0..=255).contains(arity));
    arity.map(|arity| arity as usize).ok_or_else(|| unexpected("an arity from 0 to 255", term))
}

/// Returns the text of a proper list of characters.
pub fn text_of(list: impl Term, budget: &Budget) -> Result<Option<String>> {
    let mut text = String::new();
    let mut rest = list;
    while let Some((head, tail)) = rest.cell() {
        budget.spend(1)?;
        let code = head.small().and_then(|code| u32::try_from(code).ok());
        let Some(character) = code.and_then(char::from_u32) else { return Ok(None) };
        text.push(character);
        crate::limits::Limit::TextSize.check(text.len())?;
        rest = tail;
    }
    Ok(rest.is_nil().then_some(text))
}
