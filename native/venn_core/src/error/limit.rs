//! The limits on written input.

use super::{Error, Problem, Result};

/// A limit on size. The messages repeat the numbers of [`Limit::max`].
#[derive(Clone, Copy, Debug, PartialEq, Eq, thiserror::Error)]
pub enum Limit {
    #[error("the text is longer than the limit of 16 MiB")]
    TextSize,
    #[error("the nesting is deeper than the limit of 1,000 levels")]
    Nesting,
    #[error("an integer is larger than the limit of 65,536 bits")]
    IntegerSize,
    #[error("the result or input has more than the limit of 5,000,000 nodes")]
    Nodes,
    #[error("a name is longer than the limit of 255 characters")]
    AtomLength,
    #[error("a fun takes more than the limit of 255 arguments")]
    Arity,
}

impl Limit {
    /// Returns the name by which the host reports the limit.
    pub const fn name(self) -> &'static str {
        match self {
            Limit::TextSize => "text_size",
            Limit::Nesting => "nesting",
            Limit::IntegerSize => "integer_size",
            Limit::Nodes => "nodes",
            Limit::AtomLength => "atom_length",
            Limit::Arity => "arity",
        }
    }

    #[inline]
    pub const fn max(self) -> usize {
        match self {
            Limit::TextSize => 16 << 20,
            Limit::Nesting => 1_000,
            Limit::IntegerSize => 65_536,
            Limit::Nodes => 5_000_000,
            Limit::AtomLength | Limit::Arity => 255,
        }
    }

    /// Fails if `amount` is above the limit.
    #[inline]
    pub fn check(self, amount: usize) -> Result<()> {
        if amount > self.max() { Err(self.into()) } else { Ok(()) }
    }
}

impl From<Limit> for Error {
    fn from(limit: Limit) -> Error {
        Problem::Limit(limit).into()
    }
}
