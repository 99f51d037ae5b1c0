//! The NIFs. Each decodes its arguments, calls the core, and encodes the result.

pub mod algebra;
pub mod build;
pub mod convert;
pub mod declarations;
pub mod decompose;
pub mod graph;
pub mod in_place;
pub mod matching;
mod mistakes;
pub mod overrides;
pub mod query;
pub mod terms;
pub mod testing;
pub mod tools;
pub mod variables;
pub mod write_back;
