//! Reads and writes s-expressions as text, for LFE and for Common Lisp.
//!
//! This layer knows nothing of types: it converts between text and [`Value`](crate::term::Value)s.
//! It never runs code, and text that it writes reads back as an equal value in the same dialect.
//!
//! ```text
//! (Foo 1.5)     in LFE, the list ['Foo', 1.5]
//! (Foo 1.5d0)   in Lisp, which folds case, the list [foo, 1.5]
//! ```
//!
//! `scanner` takes characters and `token` interprets words. `read` builds forms from those, and
//! asks `lisp` first in that dialect. `literal` and `binary` compute constants.

mod binary;
mod character;
mod lisp;
pub mod literal;
mod read;
mod scanner;
mod token;
mod write;

pub use read::{Reader, read_one};
pub use token::{ratio, split_package};
pub use write::{write, write_line, write_symbol};

pub use crate::term::abridged;

/// The language whose rules apply to a text.
#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Lfe,
    /// This is Lisp's syntax with LFE's literals added. Inside `(lfe ...)`, LFE's rules apply.
    Lisp,
}
