//! Common Lisp type specifiers, as they denote BEAM terms.

mod numbers;
mod read;
mod write;

pub use read::{NAMES, is_plain_data, read_type};
pub use write::{float_range, write_type};
