//! Translates record defaults between LFE and Erlang's abstract format.
//!
//! The translation has the same value, and the same form wherever both languages have it. Only
//! literals, constructors, operators, calls and funs are translated; anything else is an error.
//!
//! ```text
//! (tuple 'a (list 1))     {a, [1]}
//! ```

mod to_erlang;
mod to_lfe;

pub use to_erlang::to_erlang;
pub use to_lfe::to_lfe;

use crate::error::{Error, Problem};
use crate::syntax::{Field, Record};

/// Adds to an error the record and the field whose default could not be translated.
pub fn in_field(error: Error, record: &Record, field: &Field) -> Error {
    if !matches!(error.problem(), Problem::Syntax(_) | Problem::Expected { .. }) {
        return error;
    }
    let (record, field) = (record.name.clone(), field.name.clone());
    Error::from(Problem::Default { record, field, cause: error.to_string() }).at(error.place())
}

/// This says how an operator takes more than two operands in LFE.
#[derive(Clone, Copy, PartialEq)]
enum Chaining {
    Left,
    Right,
    Never,
}

fn binary_operator(name: &str) -> Option<Chaining> {
    match name {
        "+" | "-" | "*" | "/" | "and" | "or" | "xor" => Some(Chaining::Left),
        "++" | "--" | "andalso" | "orelse" => Some(Chaining::Right),
        "div" | "rem" | "band" | "bor" | "bxor" | "bsl" | "bsr" | "==" | "/=" | "=<" | "<"
        | ">=" | ">" | "=:=" | "=/=" | "!" => Some(Chaining::Never),
        _ => None,
    }
}

fn is_unary_operator(name: &str) -> bool {
    matches!(name, "+" | "-" | "bnot" | "not")
}

/// Returns whether `(name ...)` is something other than a call of the function `name` in LFE.
fn is_special_form(name: &str) -> bool {
    const FORMS: &str = "quote backquote comma comma-at cons car cdr list list* tuple tref tset \
        binary map msiz mref mset mupd mrem map-size map-get map-set map-update map-remove record \
        make-record is-record record-index record-field record-update struct is-struct \
        struct-field struct-update function fun lambda match-lambda let let* let-function \
        letrec-function let-macro flet flet* fletrec macrolet progn prog1 prog2 if case cond maybe \
        receive catch try funcall call lc bc list-comp binary-comp do ? : = != === !== when \
        match-spec table-ms trace-ms ets-ms dbg-ms qlc MODULE LINE #. #B #S";
    // LFE has macros such as `cadr` and `cddddr`.
    let is_accessor =
        |middle: &str| (2..=4).contains(&middle.len()) && middle.chars().all(|c| "ad".contains(c));
    FORMS.split(' ').any(|form| form == name)
        || name.strip_prefix('c').and_then(|rest| rest.strip_suffix('r')).is_some_and(is_accessor)
        || binary_operator(name).is_some()
        || is_unary_operator(name)
}
