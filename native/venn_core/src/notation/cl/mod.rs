//! Common Lisp type specifiers, as they denote BEAM terms.
//!
//! A symbol is an atom, a vector is a tuple, a hash table is a map and a bit vector is a bitstring.
//! Types that have no terms on the BEAM, such as `ratio`, are empty. `(lfe Type)` embeds any LFE
//! type.
//!
//! ```text
//! (or null (integer 1 9))     [] | 1..9
//! (vector symbol 2)           {atom(), atom()}
//! ```

mod numbers;
mod read;
mod write;

pub use read::{NAMES, has_term_form, read_type};
pub use write::{float_range, write_type};

use crate::Name;
use crate::notation::sexpr::split_package;
use crate::term::{Cursor, Term};

/// Drops a prefix such as `cl:`. The text reader has done so already, but a form given as a term
/// may still have one.
fn unprefixed(name: Name) -> Name {
    match split_package(&name) {
        Some(("", bare)) => bare.into(),
        _ => name,
    }
}

/// Returns whether `form` is the standard symbol `name`, with or without its package.
fn is_standard(form: Cursor, name: &str) -> bool {
    form.name().map(unprefixed).is_some_and(|own| own == name)
}

fn is_wildcard(form: Cursor) -> bool {
    is_standard(form, "*")
}
