//! The kind of a term, by calls that are safe for every term, now and later.
//!
//! `enif_term_type` is not one: it aborts the VM on a kind that it does not list, such as a native
//! record. The `enif_is_*` tests only say no. What none of them accepts is placed by the order of terms.

use std::sync::OnceLock;

use rustler::OwnedEnv;
use rustler::sys::{self, ErlNifTerm};
use venn_core::host;
use venn_core::term::{Kind, Term};

use crate::beam::Beam;

/// The least term of some kinds. They lie in an environment that is never freed.
struct Least {
    tuple: ErlNifTerm,
    map: ErlNifTerm,
    bitstring: ErlNifTerm,
}

static LEAST: OnceLock<Least> = OnceLock::new();

/// From `{}`, `#{}` and `<<>>`.
pub fn learn_least(terms: [Beam; 3]) {
    LEAST.get_or_init(|| {
        let owner = OwnedEnv::new();
        let [tuple, map, bitstring] =
            owner.run(|env| terms.map(|term| term.term().in_env(env).as_c_arg()));
        std::mem::forget(owner);
        Least { tuple, map, bitstring }
    });
}

/// The low bits of a term only say which test to try first, so no answer rests on them.
#[inline]
pub fn of(term: Beam) -> Option<Kind> {
    let (env, word) = (term.env(), term.word());
    // SAFETY: a `Beam` holds a term of a live environment.
    unsafe {
        match term.raw() & 0b1111 {
            _ if term.is_nil() => Some(Kind::Nil),
            0b1011 if sys::enif_is_atom(env, word) != 0 => Some(Kind::Atom),
            0b1111 if term.small().is_some() => Some(Kind::Integer),
            low if low & 0b11 == 0b01 && sys::enif_is_list(env, word) != 0 => Some(Kind::Cons),
            _ if sys::enif_is_tuple(env, word) != 0 => Some(Kind::Tuple),
            _ => by_every_test(term),
        }
    }
}

/// For a term that is neither `[]` nor a tuple. The commonest come first.
fn by_every_test(term: Beam) -> Option<Kind> {
    let (env, word) = (term.env(), term.word());
    // SAFETY: a `Beam` holds a term of a live environment.
    unsafe {
        Some(if term.is_binary() {
            Kind::Bits
        } else if sys::enif_is_map(env, word) != 0 {
            Kind::Map
        } else if term.float().is_some() {
            Kind::Float
        } else if sys::enif_is_number(env, word) != 0 {
            Kind::Integer
        } else if sys::enif_is_pid(env, word) != 0 {
            Kind::Pid
        } else if sys::enif_is_ref(env, word) != 0 {
            Kind::Reference
        } else if sys::enif_is_fun(env, word) != 0 {
            Kind::Fun
        } else if sys::enif_is_port(env, word) != 0 {
            Kind::Port
        } else if sys::enif_is_atom(env, word) != 0 {
            Kind::Atom
        } else if sys::enif_is_list(env, word) != 0 {
            Kind::Cons
        } else {
            return by_order(term);
        })
    }
}

/// A bitstring with a partial byte sorts above `<<>>`, and a native record between tuples and maps.
#[cold]
fn by_order(term: Beam) -> Option<Kind> {
    let least = LEAST.get()?;
    // SAFETY: both are live terms, and comparing takes terms of any two environments.
    let is_above = |other| unsafe { sys::enif_compare(term.word(), other) } > 0;
    if is_above(least.bitstring) {
        return Some(Kind::Bits);
    }
    let is_record = host::has_native_records() && is_above(least.tuple) && !is_above(least.map);
    is_record.then_some(Kind::Record)
}

pub fn is_empty_binary(term: Beam) -> bool {
    // SAFETY: both are live terms, and comparing takes terms of any two environments.
    let is_same = |other| unsafe { sys::enif_is_identical(term.word(), other) } != 0;
    LEAST.get().is_some_and(|least| is_same(least.bitstring))
}
