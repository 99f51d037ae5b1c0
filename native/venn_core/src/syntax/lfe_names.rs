//! The names that mean something else in LFE.

/// Returns whether LFE reads `(name ...)` as something other than a type of that name.
pub fn is_reserved(name: &str, arity: usize) -> bool {
    match name {
        "UNION" | "call" | "lambda" | "record" | "quote" => true,
        "map" | "tuple" => arity > 0,
        "range" | "bitstring" => arity == 2,
        _ => name.starts_with('#') || split_remote(name).is_some(),
    }
}

/// Splits `module:name`. A symbol with more than one colon is a local name.
#[inline]
pub fn split_remote(name: &str) -> Option<(&str, &str)> {
    // Names are short, so a byte loop is faster than setting up a string searcher.
    let colon = |text: &str| text.bytes().position(|byte| byte == b':');
    let (module, rest) = colon(name).map(|at| (&name[..at], &name[at + 1..]))?;
    (!module.is_empty() && !rest.is_empty() && colon(rest).is_none()).then_some((module, rest))
}
