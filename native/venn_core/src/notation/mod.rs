//! One reader and one writer for each notation, around the single syntax tree, [`Ty`].
//!
//! A conversion reads into the tree and writes from it, so no pair of notations needs code of its
//! own:
//!
//! ```text
//! Erlang     [1..9]
//! LFE        (list (range 1 9))
//! Lisp       (list-of (integer 1 9))
//! ```
//!
//! Between LFE forms and the abstract format the reader can also drive the writer directly, as
//! [`builder`] describes.
//!
//! A writer's output denotes the same set as its input. Where a notation has no syntax for a part,
//! the writer uses a *spelling*, which is a remote type in the module `venn` such as `venn:both(A,
//! B)`, or fails with [`Problem::Inexpressible`]. Only [`Options::is_lossy`] lets it write a
//! supertype instead.
//!
//! Readers count nodes and depth on a [`Meter`], so that input cannot make a tree past the limits.
//! The weights that this module spends from the budget are rough relative costs: one or two steps
//! to look at a node, and more to allocate for it.

pub mod abstract_format;
pub mod builder;
pub mod cl;
pub mod describe;
pub mod erlang_text;
pub mod lfe;
pub mod sexpr;
pub mod signature;
#[cfg(test)]
mod testing;

use std::borrow::Cow;

use crate::budget::Budget;
use crate::error::{Error, Problem, Result};
use crate::limits::{Limit, Meter};
use crate::syntax::Ty;
use crate::term::{Term, unexpected};
use crate::widen::Target;

/// A way of writing types. Every match on this enum lists all of its variants, so the compiler
/// points out each place that a new notation must handle.
///
/// Erlang text is not here, because OTP converts it to and from the abstract format.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Notation {
    /// Erlang's abstract format.
    Abstract,
    /// LFE forms, as terms.
    Lfe,
    /// LFE forms, as text.
    LfeText,
    /// Common Lisp type specifiers, as terms.
    Cl,
    /// Common Lisp type specifiers, as text.
    ClText,
    /// The compact signature notation, which is always text.
    Signature,
}

impl Notation {
    /// Decodes the atom that names a notation in the Erlang API.
    pub fn from_term(term: impl Term) -> Result<Notation> {
        match term.name().as_deref() {
            Some("abstract") => Ok(Notation::Abstract),
            Some("lfe") => Ok(Notation::Lfe),
            Some("lfe_text") => Ok(Notation::LfeText),
            Some("cl") => Ok(Notation::Cl),
            Some("cl_text") => Ok(Notation::ClText),
            Some("signature") => Ok(Notation::Signature),
            _ => Err(unexpected("a notation", term)),
        }
    }

    /// Returns the name that errors use, which is the same for terms and for text.
    pub fn name(self) -> &'static str {
        match self {
            Notation::Abstract => "abstract",
            Notation::Lfe | Notation::LfeText => "lfe",
            Notation::Cl | Notation::ClText => "cl",
            Notation::Signature => "signature",
        }
    }

    /// Returns whether this is LFE, as terms or as text.
    pub fn is_lfe(self) -> bool {
        match self {
            Notation::Lfe | Notation::LfeText => true,
            Notation::Abstract | Notation::Cl | Notation::ClText | Notation::Signature => false,
        }
    }

    /// Returns whether this is Common Lisp, as terms or as text.
    pub fn is_cl(self) -> bool {
        match self {
            Notation::Cl | Notation::ClText => true,
            Notation::Abstract | Notation::Lfe | Notation::LfeText | Notation::Signature => false,
        }
    }

    /// Returns whether a suggestion for an unbound variable is worded in LFE rather than Erlang.
    pub fn suggests_in_lfe(self) -> bool {
        match self {
            Notation::Abstract => false,
            Notation::Lfe
            | Notation::LfeText
            | Notation::Cl
            | Notation::ClText
            | Notation::Signature => true,
        }
    }

    /// Returns the language whose standard types a lossy conversion must keep to. Lisp falls back
    /// on LFE's types. The signature writer approximates by itself, and gives no name arguments.
    pub fn widening_target(self) -> Option<Target> {
        match self {
            Notation::Abstract => Some(Target::Erlang),
            Notation::Lfe | Notation::LfeText | Notation::Cl | Notation::ClText => {
                Some(Target::Lfe)
            }
            Notation::Signature => None,
        }
    }
}

/// An integer counts as one more node for each this many bits, which bounds a tree's memory.
const INTEGER_BITS_PER_NODE: usize = 256;

/// This says how a writer is to write.
#[derive(Clone, Copy)]
pub struct Options {
    /// This says whether to use only the notation's standard syntax, and widen the type as needed.
    pub is_lossy: bool,
    /// The OTP release that the output is for.
    pub release: u32,
}

/// Checks the size of the text, drops its byte-order mark and gives it Unix line ends.
pub fn clean_text<'a>(text: &'a str, budget: &Budget) -> Result<Cow<'a, str>> {
    Limit::TextSize.check(text.len())?;
    // This pays for scanning the text, here and in the reader, which is cheap for each byte.
    budget.spend(text.len() / 2)?;
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    Ok(if text.contains("\r\n") { text.replace("\r\n", "\n").into() } else { text.into() })
}

/// Returns the error for a part of a type that `notation` cannot write.
#[cold]
fn inexpressible(notation: &'static str, part: &Ty, meter: &Meter) -> Error {
    match describe::briefly(part, meter) {
        Ok(part) => Problem::Inexpressible { notation, part }.into(),
        Err(error) => error,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{assert_fails, metered};
    use crate::term::Value;

    #[test]
    fn a_notation_is_decoded_only_from_its_exact_name() {
        let decode = |name| Notation::from_term(Value::atom(name).view());
        assert_eq!(decode("cl_text"), Ok(Notation::ClText));
        assert_eq!(decode("signature"), Ok(Notation::Signature));
        assert_fails(decode("clojure"), "a notation");
    }

    #[test]
    fn clean_text_drops_the_byte_order_mark_and_carriage_returns() {
        assert_eq!(metered(|meter| clean_text("\u{feff}a\r\nb", meter.budget)).unwrap(), "a\nb");
    }
}
