//! The description of one change, as `diff` returns it.

use crate::Name;
use crate::error::Error;
use crate::name::QualifiedName;
use crate::resolve::Key;
use crate::term::Value;

/// A module, or one of its public declarations.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    Module,
    Function(Name, usize),
    Type(Name, usize),
    Callback(Name, usize),
    /// An exported native record.
    Record(Name),
}

impl Item {
    pub fn of(key: &Key) -> Item {
        match key.clone() {
            Key::Spec(name, arity) => Item::Function(name, arity),
            Key::Type(name, arity) => Item::Type(name, arity),
            Key::Callback(name, arity) => Item::Callback(name, arity),
            Key::Record(name) => Item::Record(name),
        }
    }
}

/// This says how an item has changed.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Added,
    Removed,
    /// The change is breaking, and the opposite change would not be.
    Narrowed,
    /// The change is compatible, and the opposite change would be breaking.
    Widened,
    /// The change is breaking in both directions, or a callback has become required.
    Changed,
    /// The versions could not be compared.
    Unknown,
}

#[derive(Debug)]
pub struct Change {
    pub module: Option<Name>,
    pub item: Item,
    pub verdict: Verdict,
    /// The changed type that explains the change.
    pub cause: Option<QualifiedName>,
}

#[derive(Debug)]
pub struct Verdict {
    pub sort: Sort,
    pub is_breaking: bool,
    pub evidence: Option<Evidence>,
    /// The reason, if the sort is [`Sort::Unknown`].
    pub why: Option<Error>,
}

impl Verdict {
    pub fn of(sort: Sort, is_breaking: bool) -> Verdict {
        Verdict { sort, is_breaking, evidence: None, why: None }
    }

    pub fn unknown(why: Error) -> Verdict {
        Verdict { why: Some(why), ..Verdict::of(Sort::Unknown, false) }
    }
}

/// This is what an example term is an example of.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Role {
    /// The arguments of a call, as a list.
    Arguments,
    Result,
    /// A term of a type or a record.
    Term,
}

/// A term that one version allows and the other does not.
#[derive(Debug)]
pub struct Evidence {
    pub role: Role,
    pub term: Value,
    /// The term with holes for the parts that do not matter, and for those that differ on each run.
    pub pattern: Value,
}
