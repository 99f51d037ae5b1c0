//! LFE forms: types, declarations, and the expressions that are record defaults.

pub mod expression;
mod read;
mod read_declarations;
mod write;
mod write_declarations;

pub use read::read_type;
pub use read_declarations::DeclarationReader;
pub use write::write_type;
pub use write_declarations::write_declarations;

/// Stands before the name in the definition of a type that LFE would refuse to define.
const ESCAPE: &str = "venn/";

/// Whether LFE reads `(name ...)` as something other than a type of that name.
pub fn is_reserved(name: &str, arity: usize) -> bool {
    match name {
        "UNION" | "call" | "lambda" | "record" | "quote" => true,
        "map" | "tuple" => arity > 0,
        "range" | "bitstring" => arity == 2,
        _ => name.starts_with('#') || split_remote(name).is_some(),
    }
}

/// `module:name`. With more colons it is a plain name.
fn split_remote(name: &str) -> Option<(&str, &str)> {
    // Names are short, so a plain loop beats a searcher.
    let colon = |text: &str| text.bytes().position(|byte| byte == b':');
    let (module, rest) = colon(name).map(|at| (&name[..at], &name[at + 1..]))?;
    (!module.is_empty() && !rest.is_empty() && colon(rest).is_none()).then_some((module, rest))
}
