//! Suggests what to write for a type that was spelt as in Common Lisp or another language.
//!
//! For example, `(integer 1 9)` gets the suggestion `1..9` in Erlang and `(range 1 9)` in LFE.

use crate::Int;
use crate::error::Error;
use crate::syntax::{Call, Ty};

/// A correction. Each pair of texts is in Erlang and in LFE.
pub enum Habit {
    /// The user probably meant this type, which can be pasted as it is.
    Meant([String; 2]),
    /// The user wanted the first field, and the second is the general form that expresses it.
    Form(&'static str, [&'static str; 2]),
}

impl Habit {
    pub fn of(call: &Call) -> Option<Habit> {
        let meant = |name: &str| Habit::Meant([format!("{name}()"), format!("({name})")]);
        let form = |wanted, erlang, lfe| Habit::Form(wanted, [erlang, lfe]);
        let range =
            form("a range of integers", "its bounds, as in 1..9", "its bounds, as in (range 1 9)");
        Some(match (call.name.to_lowercase().as_str(), &call.arguments[..]) {
            ("integer", [Ty::Integer(low), Ty::Integer(high)]) if low <= high => {
                Habit::Meant([format!("{low}..{high}"), format!("(range {low} {high})")])
            }
            ("integer", [Ty::Integer(low)] | [Ty::Integer(low), Ty::Variable(..)]) => {
                match [0, 1].map(|bound| *low == Int::from(bound)) {
                    [true, _] => meant("non_neg_integer"),
                    [_, true] => meant("pos_integer"),
                    _ => range,
                }
            }
            ("integer" | "mod" | "signed-byte" | "unsigned-byte", [_, ..]) | ("range", _) => range,
            ("union" | "or", _) => form("a union", "A | B", "(UNION a b)"),
            ("and" | "intersection", _) => {
                form("an intersection", "venn:both(A, B)", "(venn:both a b)")
            }
            ("not", _) => form("a negation", "venn:without(any(), T)", "(venn:without (any) type)"),
            ("difference", _) => form("a difference", "venn:without(A, B)", "(venn:without a b)"),
            ("member" | "enum", [_, ..]) => form("a choice of atoms", "a | b", "(UNION 'a 'b)"),
            ("eql", [_]) => form("one atom or integer", "it alone, as in ok or 1", "'ok or 1"),
            ("cons", _) => form("a list cell", "venn:cons(Head, Tail)", "(venn:cons head tail)"),
            ("list-of", _) => form("a list", "[T]", "(list type)"),
            ("tuple" | "vector" | "simple-vector", [_, ..]) => {
                form("a tuple", "{A, B}", "(tuple a b)")
            }
            ("map" | "hash-table", [_, ..]) => form("a map", "#{Key => Value}", "(map key value)"),
            ("function" | "fun" | "->", [_, ..]) => {
                form("a fun", "fun((A, B) -> Result)", "(lambda (a b) result)")
            }
            ("satisfies", [_]) => form(
                "a predicate",
                "the type in Lisp, as {cl_text, \"(satisfies name)\"}",
                "the type in Lisp, as #(cl (satisfies name))",
            ),
            ("symbol" | "keyword", []) => meant("atom"),
            ("null", []) => Habit::Meant(["[]".into(), "(nil)".into()]),
            ("character", []) => meant("char"),
            ("fixnum" | "bignum" | "int", []) => meant("integer"),
            ("real", []) => meant("number"),
            ("single-float" | "double-float" | "double", []) => meant("float"),
            ("hash-table", []) => meant("map"),
            ("vector" | "simple-vector", []) => meant("tuple"),
            _ => return None,
        })
    }

    pub fn explain(self, error: Error) -> Error {
        match self {
            Habit::Meant([erlang, lfe]) => error.suggesting(Some(erlang)).or_in_lfe(None, lfe),
            Habit::Form(wanted, forms) => {
                error.advising_in_each(forms.map(|form| format!("for {wanted}, write {form}")))
            }
        }
    }
}
