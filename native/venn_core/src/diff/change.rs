//! The description of one change, as `diff` returns it.

use crate::Name;
use crate::error::{Error, Problem};
use crate::name::QualifiedName;
use crate::resolve::Key;
use crate::syntax::Declaration;
use crate::term::Value;

/// A module, or one of its public declarations.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    Module,
    Function(Name, usize),
    Type(Name, usize),
    Callback(Name, usize),
    /// An exported native record, or a tuple record that a public item uses.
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
    /// The change is breaking in both directions, a callback has become required, or the fields of
    /// a record were reordered or renamed.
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
    /// Where the item is declared in the new version, or in the old one if it was removed.
    pub location: Option<Location>,
}

#[derive(Clone, Debug)]
pub struct Location {
    pub file: Name,
    pub line: Option<u32>,
}

impl Location {
    /// Returns `None` if the declaration is not from a file.
    pub fn of(declaration: &Declaration) -> Option<Location> {
        let line = Some(declaration.place.line).filter(|line| *line > 0);
        Some(Location { file: declaration.file.clone()?, line })
    }
}

#[derive(Debug)]
pub struct Verdict {
    pub sort: Sort,
    pub is_breaking: bool,
    pub evidence: Option<Evidence>,
    /// The reason, if the sort is [`Sort::Unknown`], or if the change is breaking, is no removal
    /// and has no evidence.
    pub why: Option<Error>,
}

impl Verdict {
    pub fn of(sort: Sort, is_breaking: bool) -> Verdict {
        Verdict { sort, is_breaking, evidence: None, why: None }
    }

    /// Returns a breaking change that is explained in words.
    pub fn breaking(sort: Sort, reason: &'static str, message: impl Into<String>) -> Verdict {
        let why = Problem::Mistake(reason, message.into()).into();
        Verdict { why: Some(why), ..Verdict::of(sort, true) }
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
