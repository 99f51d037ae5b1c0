//! S-expressions as text, for LFE and for Common Lisp.

mod glimpse;
pub mod literal;
mod read;
mod token;
mod write;

pub use glimpse::{glimpse, glimpse_erlang};
pub use read::{Reader, read_one};
pub use token::ratio;
pub use write::{write, write_symbol};

#[derive(Clone, Copy, PartialEq)]
pub enum Dialect {
    Lfe,
    /// LFE's syntax with Lisp's numbers, folded symbols and `nil`, except inside `(lfe ...)`.
    Lisp,
}
