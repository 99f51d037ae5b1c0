//! The names that mean something else in LFE.

use super::builtin::{is_builtin, is_builtin_in};
use crate::term::PlainName;

/// No built-in type takes more arguments, and a name that is ever reserved is so with this many.
const TWO_ARGUMENTS: usize = 2;

/// Describes `name`, unless LFE reserves it or only some releases have it built in.
pub fn plain(name: &str) -> Option<PlainName> {
    let mut arities = (0..=TWO_ARGUMENTS).filter(|arity| is_builtin(name, *arity));
    let bits = arities
        .try_fold(0, |bits, arity| is_builtin_in(0, name, arity).then_some(bits | 1 << arity))?;
    (!is_reserved(name, TWO_ARGUMENTS)).then_some(PlainName(bits))
}

/// Returns whether LFE reads `(name ...)` as something other than a type of that name.
#[inline]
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

#[cfg(test)]
mod tests {
    use super::*;
    use crate::syntax::builtin;

    #[test]
    fn a_plain_name_agrees_with_the_general_tests() {
        let others = ["t", "UNION", "range", "record", "m:t", "a:b:c", "#."];
        for name in builtin::ALL.iter().map(|(name, _)| *name).chain(others) {
            let Some(plain) = plain(name) else { continue };
            for arity in 0..300 {
                assert!(!is_reserved(name, arity), "{name}");
                for release in [25, 29] {
                    assert_eq!(
                        plain.is_builtin(arity),
                        is_builtin_in(release, name, arity),
                        "{name}"
                    );
                }
            }
        }
        assert_eq!(plain("list"), Some(PlainName(0b11)));
    }
}
