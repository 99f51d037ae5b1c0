//! Handles: built types, which the host keeps and combines. The set that a handle denotes never
//! changes.
//!
//! A *unit* is an outline with its graph. A handle is a tree of unions and intersections whose
//! *leaves* are sets in units. An operation shares its operands instead of copying them, and a
//! query spans the graphs of all the leaves:
//!
//! ```text
//! C = union(A, B)      C = Combined(union, [A, B])      two leaves, and no new graph
//! C.built()            one new unit with copies of A and B, which C keeps
//! ```
//!
//! The second step is *compaction*. `policy.rs` says when it happens, and no other file decides
//! that. Each file uses only those above it:
//!
//! | File | Job |
//! |---|---|
//! | `node.rs` | units, and the tree over them |
//! | `copy.rs` | copying a tree into one draft |
//! | `prune.rs` | dropping and reordering the steps of a chain in a draft |
//! | `shorten.rs` | a long chain as a few units |
//! | `ty.rs` | the handle, and its quick checks |
//! | `policy.rs` | when to compact, and which form a search sees |
//! | `algebra.rs`, `links.rs`, `parts.rs`, `derived.rs` | making handles from handles |
//! | `cofactor.rs` | simplifying a question about a handle and one that was made from it |
//!
//! Nodes refer only to nodes, never to handles, so a handle's compacted copy is freed with it.

mod algebra;
mod cofactor;
mod copy;
mod derived;
mod links;
mod node;
mod parts;
mod policy;
mod prune;
mod shorten;
mod ty;

pub use algebra::{Combined, Operation};
pub use links::{Links, Shared};
pub use node::{Built, LIGHT_NODES, Node, Unit};
pub use ty::{Names, Type};
