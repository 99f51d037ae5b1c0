//! One reader and one writer for each notation, around the single syntax tree.

pub mod abstract_format;
pub mod cl;
pub mod describe;
pub mod erlang_text;
pub mod lfe;
pub mod sexpr;
pub mod signature;

use std::borrow::Cow;

use crate::budget::Budget;
use crate::error::{Error, Problem, Result};
use crate::limits::{Limit, Meter};
use crate::syntax::Ty;

#[derive(Clone, Copy)]
pub struct Options {
    /// Use only the notation's standard spellings, widening as needed.
    pub is_lossy: bool,
    /// The OTP release that the output is for.
    pub release: u32,
}

/// The text within the size limit, with no byte-order mark and with Unix line ends.
pub fn clean_text<'a>(text: &'a str, budget: &Budget) -> Result<Cow<'a, str>> {
    Limit::TextSize.check(text.len())?;
    budget.spend(text.len() / 2)?;
    let text = text.strip_prefix('\u{feff}').unwrap_or(text);
    Ok(if text.contains("\r\n") { text.replace("\r\n", "\n").into() } else { text.into() })
}

#[cold]
fn inexpressible(notation: &'static str, part: &Ty, meter: &Meter) -> Error {
    match describe::briefly(part, meter) {
        Ok(part) => Problem::Inexpressible { notation, part }.into(),
        Err(error) => error,
    }
}
