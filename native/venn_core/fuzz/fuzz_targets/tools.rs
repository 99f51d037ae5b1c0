//! Two versions of an LFE source, with `====` between them: linted, compared and searched.

#![no_main]

use venn_core::diff::{Options, diff};
use venn_core::limits::Meter;
use venn_core::lint::lint;
use venn_core::notation::clean_text;
use venn_core::notation::lfe::{DeclarationReader, link, read_type};
use venn_core::notation::sexpr::{Dialect, Reader};
use venn_core::resolve::{Env, Module, Variables};
use venn_core::search::Index;
use venn_fuzz::{budget, built, read_form, scope};

libfuzzer_sys::fuzz_target!(|text: &str| {
    check(text);
});

fn check(text: &str) -> Option<()> {
    let (old, new) = text.split_once("====").unwrap_or((text, ""));
    let envs = [env(old)?, env(new)?];
    let [old, new] = envs.each_ref().map(scope);
    let options = Options {
        steps: 30_000,
        ignores_hidden: false,
        ignored_modules: &[],
        ignores_new_keys: text.len() % 2 == 0,
    };
    _ = (lint(&old, &budget()), diff(&old, &new, options, &budget()));
    let modules: Vec<&Module> = old.env.modules.values().map(AsRef::as_ref).collect();
    let index = Index::new(&modules, |_| 0, &old, &budget()).ok()?;
    let query = read_form("(lambda ((list A) (integer)) A)", Dialect::Lfe)?;
    let query = read_type(query.view(), &Meter::new(&budget())).ok()?;
    index.search(&built(&query, Variables::Kept)?, 5, &budget()).ok().map(drop)
}

fn env(text: &str) -> Option<Env> {
    let budget = &budget();
    let text = clean_text(text, budget).ok()?;
    let mut reader = Reader::new(&text, Dialect::Lfe, budget);
    let mut declarations = DeclarationReader::new(None, budget);
    reader.skip_interpreter_line();
    while let Some(form) = reader.next_form().ok()? {
        declarations.form(form.view()).ok()?;
    }
    Some(Env::new([&link(declarations.finish(), budget).ok()?[..]], false))
}
