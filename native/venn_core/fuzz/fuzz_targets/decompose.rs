//! Two LFE types in a tuple, taken apart, applied, and solved for.

#![no_main]

use venn_core::handle::{Combined, Type};
use venn_core::decompose::{self, Given, Overloads, Step, Terms};
use venn_core::limits::Meter;
use venn_core::matcher::Facts;
use venn_core::notation::lfe::read_type;
use venn_core::notation::sexpr::Dialect;
use venn_core::query::Question;
use venn_core::resolve::{Typed, Variables, type_of};
use venn_core::term::tuple_of;
use venn_core::variables::{applied, solve, substitute};
use venn_fuzz::{budget, built, may_hold, read_form};

libfuzzer_sys::fuzz_target!(|text: &str| {
    check(text);
});

fn check(text: &str) -> Option<()> {
    let form = read_form(text, Dialect::Lfe)?;
    _ = type_of(form.view(), &Facts::default(), &budget());
    let read = |part| built(&read_type(part, &Meter::new(&budget())).ok()?, Variables::Kept);
    let [first, second] = tuple_of(form.view())?.map(read);
    let (first, second) = (&first?, &second?);
    take_apart(first, second);
    for overloads in [Overloads::AllHold, Overloads::OneHolds] {
        _ = applied(first, &[second], overloads, &budget());
    }
    for solution in solve(&[[first, second]], &[], None, &budget()).ok()? {
        let replacements: Vec<_> = solution.iter().map(|(name, ty)| (name.clone(), ty)).collect();
        let instance = |ty| settled(substitute(ty, &replacements, &budget()).ok()?, ty);
        assert!(may_hold(Question::Subtype, &instance(first)?, &instance(second)?));
    }
    Some(())
}

fn settled(result: Combined, operand: &Type) -> Option<Type> {
    result.into_type(&[operand], &budget()).ok()
}

fn take_apart(ty: &Type, key: &Type) {
    use Step::*;
    _ = (decompose::kinds(ty, &budget()), decompose::ranges(ty, &budget()));
    _ = (decompose::plan(ty, &Given::default(), &budget()), ty.expanded(None, &budget()));
    for step in [
        Element(1),
        Nth(1),
        AnyElement,
        Item,
        Rest,
        Tail,
        Key,
        Value(None),
        Value(Some(key)),
        Arity,
    ] {
        _ = decompose::at(ty, &[step], &budget());
    }
    let Ok(Terms::All(terms)) = decompose::values(ty, 20, &budget()) else { return };
    for term in terms {
        if let Ok(Typed::Done(own)) = type_of(term.view(), &Facts::default(), &budget()) {
            assert!(may_hold(Question::Subtype, &own, ty), "{term:?}");
        }
    }
}
