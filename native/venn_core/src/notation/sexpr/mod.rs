//! S-expressions as text, for LFE and for Common Lisp.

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

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Lfe,
    /// Lisp's syntax and LFE's literals, except inside `(lfe ...)`.
    Lisp,
}
