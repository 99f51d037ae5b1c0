//! Erlang's abstract format, as the ERTS User's Guide defines it in "The Abstract Format". OTP
//! parses and prints Erlang text, so that text also passes through here.
//!
//! ```text
//! [ok]     {type, Anno, list, [{atom, Anno, ok}]}
//! ```

mod read;
mod read_declarations;
mod write;

pub use read::{read_into, read_type};
pub use read_declarations::{read_attribute, read_declarations};
pub use write::Writer;

use crate::error::{Error, Place, Problem};
use crate::term::{Term, abridged_erlang, tuple_of};

/// No node of a type has more than five elements. Taking one more shows that a tuple is too long
/// without reading all of it.
const ELEMENTS_READ: usize = 6;

/// OTP defines only a few properties for an annotation, so a longer list is not searched further.
const PROPERTIES_READ: usize = 8;

/// Returns the error for a malformed node, placed by the node's annotation.
#[cold]
fn unexpected(expected: &'static str, term: impl Term) -> Error {
    let annotation = term.elements().and_then(|mut elements| elements.nth(1));
    let place = annotation.map(place).unwrap_or_default();
    Error::from(Problem::Expected { expected, got: abridged_erlang(term) })
        .at(term.place())
        .at(place)
        .advising(term.why_no_handle().map(String::from))
}

/// Returns the place in an annotation, which is a line, `{Line, Column}` or a list with a
/// `location`.
fn place<T: Term>(annotation: T) -> Place {
    let number = |term: T| term.small().and_then(|n| u32::try_from(n).ok()).unwrap_or(0);
    let of_location = |location: T| match tuple_of(location) {
        Some([line, column]) => Place { line: number(line), column: number(column) },
        None => Place { line: number(location), column: 0 },
    };
    let properties = std::iter::successors(annotation.cell(), |(_, rest)| rest.cell());
    let mut pairs = properties.take(PROPERTIES_READ).filter_map(|(property, _)| tuple_of(property));
    of_location(pairs.find(|[key, _]| key.is("location")).map_or(annotation, |[_, value]| value))
}
