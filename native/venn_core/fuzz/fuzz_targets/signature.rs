#![no_main]

use venn_core::limits::Meter;
use venn_core::notation::signature::{Meaning, parse_all, parse_one, print, write_type};
use venn_fuzz::{EXACT, budget, survives};

libfuzzer_sys::fuzz_target!(|text: &str| {
    let budget = budget();
    let meter = &Meter::new(&budget);
    let meaning = Meaning { is_declared: &|_| false, meter };
    _ = parse_all(text, meter).map(|all| meaning.specs(&all));
    let Ok(tree) = parse_one(text, meter) else { return };
    assert_eq!(parse_one(&print(&tree), &Meter::new(&venn_fuzz::budget())).as_ref(), Ok(&tree));
    if let Ok(ty) = meaning.ty(&tree) {
        survives(&ty, |ty, meter| {
            let tree = parse_one(&print(&write_type(ty, EXACT, meter).ok()?), meter).ok()?;
            Meaning { is_declared: &|_| false, meter }.ty(&tree).ok()
        });
    }
});
