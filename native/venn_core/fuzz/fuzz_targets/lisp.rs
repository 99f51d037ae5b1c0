#![no_main]

use venn_core::limits::Meter;
use venn_core::notation::cl::{read_type, write_type};
use venn_core::notation::sexpr::Dialect;
use venn_fuzz::{EXACT, budget, read_form, survives};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some(form) = read_form(text, Dialect::Lisp) else { return };
    if let Ok(ty) = read_type(form.view(), &Meter::new(&budget())) {
        survives(&ty, |ty, meter| read_type(write_type(ty, EXACT, meter).ok()?.view(), meter).ok());
    }
});
