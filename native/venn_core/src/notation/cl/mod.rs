//! Common Lisp type specifiers, as they denote BEAM terms.

mod numbers;
mod read;
mod write;

pub use read::{NAMES, has_term_form, read_type};
pub use write::{float_range, write_type};

use crate::Name;
use crate::notation::sexpr::split_package;
use crate::term::{Cursor, Term};

/// The text reader drops `cl:`, but a form may still have it.
fn unprefixed(name: Name) -> Name {
    match split_package(&name) {
        Some(("", bare)) => bare.into(),
        _ => name,
    }
}

fn is_standard(form: Cursor, name: &str) -> bool {
    form.name().map(unprefixed).is_some_and(|own| own == name)
}

fn is_wildcard(form: Cursor) -> bool {
    is_standard(form, "*")
}
