//! LFE forms: types, declarations, and the expressions that are record defaults.
//!
//! This module works on forms as terms, and [`sexpr`](super::sexpr) converts those to and from
//! text. What Erlang can declare and LFE cannot is written with a `venn:` spelling, so nothing is
//! lost in a round trip:
//!
//! ```text
//! {ok, [T]}     #('ok (list T))
//! #{a := 1}     (map (venn:required 'a) 1)
//! ```

pub mod expression;
mod link;
mod read;
mod read_declarations;
mod write;
mod write_declarations;

pub use link::link;
pub use read::{read_into, read_type};
pub use read_declarations::DeclarationReader;
pub use write::{Writer, describe, write_type};
pub use write_declarations::write_declarations;

pub use crate::syntax::lfe_names::is_reserved;
use crate::syntax::lfe_names::split_remote;

/// This prefix stands before the name in the definition of a type that LFE would refuse to define.
const ESCAPE: &str = "venn/";
