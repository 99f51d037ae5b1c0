//! LFE forms: types, declarations, and the expressions that are record defaults.

pub mod expression;
mod link;
mod read;
mod read_declarations;
mod write;
mod write_declarations;

pub use link::link;
pub use read::read_type;
pub use read_declarations::DeclarationReader;
pub use write::{describe, write_type};
pub use write_declarations::write_declarations;

pub use crate::syntax::lfe_names::is_reserved;
use crate::syntax::lfe_names::split_remote;

/// Stands before the name in the definition of a type that LFE would refuse to define.
const ESCAPE: &str = "venn/";
