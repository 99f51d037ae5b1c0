//! The description of a mistake, as the explanation returns it.

use std::rc::Rc;

use crate::Name;
use crate::outline::Ref;
use crate::set::Literal;

/// One step of the path from a term to one of its parts. Positions count from 1.
#[derive(Clone)]
pub enum Step<T> {
    Element(usize),
    Argument(usize),
    /// An item of a list: its position, the list, and its key if it is a pair as in a proplist.
    Nth(usize, T, Option<T>),
    /// A field of a record: the record's name, the field's name, and its position in the tuple
    /// unless the record is native.
    Field(Name, Name, Option<usize>),
    Tail,
    /// The value at this key of a map.
    Value(T),
}

/// This is what is wrong with the part that is blamed.
#[derive(Clone)]
pub enum Fault<T> {
    /// The part is in none of the expected sets.
    Mismatch,
    /// The map lacks a required key. The list has the map's keys that the type does not name, one
    /// of which may be a misspelling of it.
    MissingKey(Ref, Rc<[T]>),
    /// The map has a key of this required key type, but an earlier association takes it.
    ShadowedKey(Ref),
    /// The type does not allow this key. The list has the key types that the map leaves unused.
    UnexpectedKey(T, Rc<[Ref]>),
}

pub struct Mismatch<T> {
    pub path: Vec<Step<T>>,
    pub got: T,
    /// The sets, one of which should have held `got`.
    pub expected: Vec<Ref>,
    pub fault: Fault<T>,
    pub hints: Hints<T>,
}

/// Extra facts that help a person to correct a mistake.
pub struct Hints<T> {
    pub nearest: Option<Nearest<T>>,
    /// This says whether the expected sets hold no term of the same kind.
    pub has_wrong_kind: bool,
    /// The few alternatives behind the declared names in what was expected.
    pub choices: Vec<Ref>,
    /// The tuples with the term's tag, all of which have another size.
    pub tagged: Vec<Ref>,
    /// The name and the fields of a record, if it is the only tuple with the term's tag and has
    /// another size.
    pub record: Option<(Name, Vec<Name>)>,
}

/// A term that looks like a misspelling, and the literal that was probably meant.
pub struct Nearest<T> {
    pub written: T,
    pub meant: Literal,
}
