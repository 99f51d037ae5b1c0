#![no_main]

use venn_core::limits::Meter;
use venn_core::notation::abstract_format::Writer;
use venn_core::notation::lfe::{DeclarationReader, read_type, write_declarations, write_type};
use venn_core::notation::sexpr::Dialect;
use venn_core::term::Values;
use venn_fuzz::{EXACT, budget, read_form, survives};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let Some(form) = read_form(text, Dialect::Lfe) else { return };
    let budget = budget();
    let meter = &Meter::new(&budget);
    if let Ok(ty) = read_type(form.view(), meter) {
        survives(&ty, |ty, meter| read_type(write_type(ty, meter).ok()?.view(), meter).ok());
    }
    let mut reader = DeclarationReader::new(None, &budget);
    if reader.form(form.view()).is_ok() {
        let declarations = reader.finish();
        _ = write_declarations(&declarations, EXACT, meter);
        for declaration in &declarations {
            _ = Writer::new(&mut Values, EXACT.release, meter).declaration(&declaration.item);
        }
    }
});
