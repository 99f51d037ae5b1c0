//! The BEAM's way into `venn_core`: terms in and out, handles, and scheduling.
//!
//! It does no I/O. Each function answers with its result, with `{error, Map}`, or with
//! `{need, Needs}`, on which Erlang fetches what is lacking and calls again.
//!
//! A call enters through `schedule`, which gives it a budget and runs one function of `ops`. That
//! function reads its arguments in place through `beam`, calls the core, and makes its reply with
//! `encode`. What outlives a call is in `resources`, `cache` and `code_path`.

#![deny(clippy::undocumented_unsafe_blocks)]

mod beam;
mod cache;
mod call;
mod callback;
mod code_path;
mod dirty;
mod encode;
mod errors;
mod loading;
mod ops;
mod reaper;
mod resource_type;
mod resources;
mod schedule;
mod stack;

use ops::{
    algebra, build, convert, declarations, decompose, in_place, matching, query, tools, variables,
    write_back,
};

schedule::nifs! {
    pin/0 => loading::pin,
    subtype/2 => query::subtype,
    equivalent/2 => query::equivalent,
    disjoint/2 => query::disjoint,
    is_bottom/1 => query::is_bottom,
    answer/5 => query::answer,
    counterexample/4 => query::counterexample,
    member/2 => matching::member,
    inspect/5 => matching::inspect,
    clause_count/1 => matching::clause_count,
    build/2 => build::build,
    spec/3 => build::spec,
    type_of/2 => build::type_of,
    union/1 => algebra::union,
    intersection/1 => algebra::intersection,
    difference/2 => algebra::difference,
    kinds/2 => decompose::kinds,
    ranges/2 => decompose::ranges,
    values/3 => decompose::values,
    at/3 => decompose::at,
    edited/4 => decompose::edited,
    clauses/1 => decompose::clauses,
    applied/5 => decompose::applied,
    variables/1 => variables::variables,
    substitute/2 => variables::substitute,
    solve/4 => variables::solve,
    plan/4 => ops::testing::plan,
    graph/1 => ops::graph::graph,
    overridden/2 => ops::overrides::overridden,
    refined/2 => ops::overrides::refined,
    has_nominal/1 => ops::overrides::has_nominal,
    sealing/3 => ops::overrides::sealing,
    with_valid_text/2 => ops::testing::with_valid_text,
    with_any_types/2 => ops::testing::with_any_types,
    declared_types/2 => ops::testing::declared_types,
    named_types/1 => ops::testing::named_types,
    domain/1 => ops::testing::domain,
    contract_place/2 => ops::testing::contract_place,
    is_handle/1 => build::is_handle,
    is_lfe/1 => build::is_lfe,
    tested/5 => build::tested,
    standard_specifiers/0 => build::standard_specifiers,
    recall/3 => cache::recall,
    remember/5 => cache::remember,
    cached_member/3 => in_place::member,
    cached_call/5 => in_place::call,
    cached_answer/5 => in_place::answer,
    refresh/0 => cache::refresh,
    loaded_module/1 => code_path::loaded_module,
    load_module/2 => code_path::load_module,
    convert/4 => convert::convert,
    expand/2 => write_back::expand,
    format/3 => write_back::format,
    new_atoms/1 => convert::new_atoms,
    read_signature/1 => convert::read_signature,
    write_signature/1 => convert::write_signature,
    read/3 => declarations::read,
    read_terms/1 => ops::terms::read,
    splice/2 => declarations::splice,
    macro_calls/1 => declarations::macro_calls,
    write/4 => declarations::write,
    env/2 => declarations::env,
    env_over/2 => declarations::env_over,
    record_fields/2 => declarations::record_fields,
    index/3 => tools::index,
    search/3 => tools::search,
    diff/3 => tools::diff,
    lint/1 => tools::lint,
    is_hidden/2 => ops::testing::is_hidden,
}

/// The VM calls this when it loads the library.
// SAFETY: no other symbol of the library has this name.
#[unsafe(no_mangle)]
extern "C" fn nif_init() -> *const rustler::sys::ErlNifEntry {
    loading::entry(functions())
}
