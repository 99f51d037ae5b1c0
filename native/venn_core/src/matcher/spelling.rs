//! The text by which a literal in a term is compared with those in a type, to find a misspelling.

use crate::budget::Budget;
use crate::error::Result;
use crate::set::Literal;
use crate::term::Term;

pub(super) fn literal_of(term: impl Term, budget: &Budget) -> Result<Option<Literal>> {
    if term.is_binary_within(Literal::MAX_BYTES) {
        return Ok(term.bits(budget)?.map(|bits| Literal::Binary(bits.into())));
    }
    Ok(term.name().map(Literal::Atom).or_else(|| term.small().map(Literal::Integer)))
}

/// Returns the text by which a literal is compared, in lower case so that case is ignored.
pub(super) fn spelling(literal: &Literal) -> Option<String> {
    match literal {
        // Every Elixir module has this prefix, so it is no evidence that two are similar.
        Literal::Atom(name) => Some(name.as_str().trim_start_matches("Elixir.").to_lowercase()),
        Literal::Integer(_) => None,
        Literal::Binary(bits) => {
            Some(String::from_utf8(bits.to_padded().ok()?.0).ok()?.to_lowercase())
        }
    }
}
