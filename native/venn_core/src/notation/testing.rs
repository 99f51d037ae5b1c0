//! Helpers that let the unit tests of the readers and writers state their types as text.

use super::sexpr::{self, Dialect};
use super::{Options, describe, lfe};
use crate::budget::{BUILD_STEPS, Budget};
use crate::error::Result;
use crate::limits::Meter;
use crate::syntax::{Declaration, Ty};
use crate::term::Value;

pub const EXACT: Options = Options { is_lossy: false, release: 27 };
pub const LOSSY: Options = Options { is_lossy: true, release: 27 };

/// Runs `test` with a new meter and an ample budget.
pub fn metered<T>(test: impl FnOnce(&Meter) -> T) -> T {
    test(&Meter::new(&Budget::new(BUILD_STEPS)))
}

pub fn read(text: &str, dialect: Dialect) -> Result<Value> {
    metered(|meter| sexpr::read_one(text, dialect, meter.budget))
}

pub fn lfe_form(text: &str) -> Value {
    read(text, Dialect::Lfe).unwrap()
}

pub fn lfe_type(text: &str) -> Ty {
    metered(|meter| lfe::read_type(lfe_form(text).view(), meter)).unwrap()
}

/// Reads and links the declarations of an LFE source.
pub fn lfe_declarations(text: &str) -> Result<Vec<Declaration>> {
    metered(|meter| {
        let mut forms = sexpr::Reader::new(text, Dialect::Lfe, meter.budget);
        let mut reader = lfe::DeclarationReader::new(None, meter.budget);
        while let Some(form) = forms.next_form()? {
            reader.form(form.view())?;
        }
        lfe::link(reader.finish(), meter.budget)
    })
}

/// Returns the text of a value on one line.
pub fn line(value: &Value, dialect: Dialect) -> String {
    metered(|meter| sexpr::write_line(value, dialect, meter.budget)).unwrap()
}

/// Returns the text of a type in Erlang's syntax.
pub fn erlang(ty: &Ty) -> String {
    metered(|meter| describe::describe(ty, meter)).unwrap()
}

/// Asserts that `result` is an error whose message contains `part`.
#[track_caller]
pub fn assert_fails<T: std::fmt::Debug>(result: Result<T>, part: &str) {
    let message = result.unwrap_err().to_string();
    assert!(message.contains(part), "{message:?} does not contain {part:?}");
}
