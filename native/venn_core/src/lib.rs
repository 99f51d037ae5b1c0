//! An exact engine for set-theoretic types. It knows nothing of the BEAM.
//!
//! Data flows one way: [`notation`] → [`syntax`] → [`resolve`] → [`outline`] → [`set`], where
//! [`decide`] and [`matcher`] answer questions, and back through [`simplify`].
//! `docs/internals/architecture.md` is the map.

#![forbid(unsafe_code)]

pub mod budget;
pub mod collect;
pub mod decide;
pub mod decompose;
pub mod diff;
pub mod error;
pub mod handle;
pub mod host;
pub mod limits;
pub mod lint;
pub mod matcher;
pub mod name;
pub mod notation;
pub mod outline;
pub mod parcel;
pub mod query;
pub mod resolve;
pub mod search;
pub mod set;
pub mod simplify;
pub mod suggest;
pub mod summary;
pub mod syntax;
pub mod term;
pub mod variables;
pub mod widen;

pub type Int = num_bigint::BigInt;
/// The text of an atom.
pub type Name = compact_str::CompactString;
