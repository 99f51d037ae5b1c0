//! The errors of the engine: what went wrong, where, and what the user could do about it.
//!
//! An [`Error`] is a [`Problem`] with an optional place, file, advice and suggestion. It displays
//! as:
//!
//! ```text
//! PROBLEM; ADVICE; did you mean SUGGESTION?
//! ```
//!
//! Three problems are not mistakes in the input, and stop all work: see [`Error::is_halt`].

mod limit;

use std::fmt;

pub use limit::Limit;

use crate::Name;
use crate::name::QualifiedName;
use crate::parcel::Parcel;

pub type Result<T> = std::result::Result<T, Error>;

/// A position in a text, counted from 1; 0 is unknown. It takes no part in comparisons, so
/// trees that differ only in layout are equal.
#[derive(Clone, Copy, Debug, Default)]
pub struct Place {
    pub line: u32,
    pub column: u32,
}

impl PartialEq for Place {
    fn eq(&self, _: &Place) -> bool {
        true
    }
}

impl Place {
    /// Returns the place of the byte at `offset`. Columns count characters, not bytes.
    pub fn in_text(text: &str, offset: usize) -> Place {
        let before = &text[..offset];
        let line_start = before.rfind('\n').map_or(0, |newline| newline + 1);
        Place {
            line: before.bytes().filter(|byte| *byte == b'\n').count() as u32 + 1,
            column: before[line_start..].chars().count() as u32 + 1,
        }
    }
}

/// Something that only the host can supply. The host supplies it and repeats the call.
#[derive(Clone, Debug, PartialEq)]
pub enum Need {
    /// The host must read this module from the code path.
    Module(Name),
    /// The host must build the type of the `syntax::Specifier` in the parcel. The parcel hides that
    /// type because `syntax` depends on this module.
    Specifier(Parcel),
    /// The host must create this atom.
    Atom(Name),
}

/// The cause of an error.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
pub enum Problem {
    #[error("{0}")]
    Syntax(String),
    #[error("expected {expected}, got {got}")]
    Expected { expected: &'static str, got: String },
    #[error("{0} is a variable here, and nothing binds it")]
    UnboundVariable(Name),
    #[error("the type {0} is not defined")]
    UndefinedType(QualifiedName),
    #[error("the type {0} is not exported")]
    UnexportedType(QualifiedName),
    #[error("no module {0} is in the env or on the code path")]
    UndefinedModule(Name),
    #[error("the record {0} is not defined")]
    UndefinedRecord(Name),
    #[error("the record {record} has no field {field}")]
    UndefinedField { record: Name, field: Name },
    #[error("{0} has no spec")]
    UndefinedSpec(QualifiedName),
    #[error("the callback {0} is not defined")]
    UndefinedCallback(QualifiedName),
    #[error(
        "the macro call ({0} ...) may declare it, but was not expanded; expand macros, or compare the beams"
    )]
    UnexpandedMacro(Name),
    /// A declaration has a meaning, but cannot be what was meant, or breaks its users. The fields
    /// are the reason's name and the message.
    #[error("{1}")]
    Mistake(&'static str, String),
    #[error("{0} is declared twice, in different ways")]
    Redefined(String),
    #[error(
        "the type {0} never stops expanding, because it uses itself with ever larger arguments"
    )]
    NonRegular(QualifiedName),
    #[error(
        "{0} is defined by its own negation; such recursion must be inside a tuple, list, map or fun"
    )]
    NegativeRecursion(String),
    #[error("the notation {notation} cannot express {part}")]
    Inexpressible { notation: &'static str, part: String },
    #[error("the default of field {field} in record {record} cannot be converted: {cause}")]
    Default { record: Name, field: Name, cause: String },
    #[error(transparent)]
    Limit(Limit),
    #[error("the call reached its work limit before it finished")]
    Exhausted,
    #[error("the host stopped the work")]
    Interrupted,
    #[error("the host has more to supply")]
    Needs(Vec<Need>),
}

#[derive(Clone, Debug, PartialEq)]
struct Details {
    problem: Problem,
    place: Place,
    file: Option<Name>,
    suggestion: Option<String>,
    advice: Option<String>,
    in_lfe: Option<InLfe>,
}

/// The parts of an error that are worded differently for a user of LFE.
#[derive(Clone, Debug, Default, PartialEq)]
struct InLfe {
    problem: Option<Problem>,
    suggestion: Option<String>,
    advice: Option<String>,
}

/// A [`Problem`] with its place, boxed to keep results small.
#[derive(Clone, Debug, PartialEq)]
pub struct Error(Box<Details>);

impl From<Problem> for Error {
    #[cold]
    fn from(problem: Problem) -> Error {
        let place = Place::default();
        let (file, suggestion, advice, in_lfe) = (None, None, None, None);
        Error(Box::new(Details { problem, place, file, suggestion, advice, in_lfe }))
    }
}

impl Error {
    pub fn syntax(message: impl Into<String>) -> Error {
        Problem::Syntax(message.into()).into()
    }

    pub fn problem(&self) -> &Problem {
        &self.0.problem
    }

    pub fn place(&self) -> Place {
        self.0.place
    }

    pub fn file(&self) -> Option<&Name> {
        self.0.file.as_ref()
    }

    /// Returns what the user probably meant.
    pub fn suggestion(&self) -> Option<&str> {
        self.0.suggestion.as_deref()
    }

    /// Returns whether this error stops all work. Any other error spoils only one declaration.
    pub fn is_halt(&self) -> bool {
        matches!(self.problem(), Problem::Exhausted | Problem::Interrupted | Problem::Needs(_))
    }

    /// Sets the place, unless a more exact one is known.
    pub fn at(mut self, place: Place) -> Error {
        if self.0.place.line == 0 {
            self.0.place = place;
        }
        self
    }

    /// Sets the file, unless one is known.
    pub fn in_file(mut self, file: Option<&Name>) -> Error {
        self.0.file = self.0.file.take().or_else(|| file.cloned());
        self
    }

    pub fn suggesting(mut self, suggestion: Option<String>) -> Error {
        self.0.suggestion = suggestion;
        self
    }

    /// Sets how the suggestion is written in LFE, and the problem if that differs too.
    pub fn or_in_lfe(mut self, problem: Option<Problem>, suggestion: String) -> Error {
        let in_lfe = self.0.in_lfe.get_or_insert_default();
        (in_lfe.problem, in_lfe.suggestion) = (problem, Some(suggestion));
        self
    }

    /// Gives advice that is written one way in Erlang and another in LFE.
    pub fn advising_in_each(mut self, [erlang, lfe]: [String; 2]) -> Error {
        self.0.in_lfe.get_or_insert_default().advice = Some(lfe);
        self.advising(Some(erlang))
    }

    /// Returns the error as it is worded for LFE, if that differs.
    pub fn in_lfe(&self) -> Option<Error> {
        let InLfe { problem, suggestion, advice } = self.0.in_lfe.clone()?;
        let mut told = self.clone().suggesting(suggestion);
        told.0.advice = advice.or(told.0.advice);
        told.0.problem = problem.unwrap_or(told.0.problem);
        Some(told)
    }

    /// Sets the advice. `None` keeps any advice that the error has.
    pub fn advising(mut self, advice: Option<String>) -> Error {
        self.0.advice = advice.or(self.0.advice.take());
        self
    }
}

impl fmt::Display for Error {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        write!(f, "{}", self.problem())?;
        if let Some(advice) = &self.0.advice {
            write!(f, "; {advice}")?;
        }
        match self.suggestion() {
            Some(suggestion) => write!(f, "; did you mean {suggestion}?"),
            None => Ok(()),
        }
    }
}

impl std::error::Error for Error {}
