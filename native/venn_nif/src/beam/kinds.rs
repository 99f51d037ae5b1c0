//! Finds the kind of a term, by calls that are safe for every term, including those of later releases.
//!
//! `enif_term_type` is not safe in that sense: it aborts the VM on a kind that it does not list, such
//! as a native record. The `enif_is_*` tests just return false for such a term. A term that none of
//! them accepts is classified by its position in Erlang's order of terms.
//!
//! Invariant: a term's tag and header only choose which test to try first. The API gives the answer.

use std::sync::OnceLock;
use std::sync::atomic::{AtomicU8, Ordering::Relaxed};

use rustler::OwnedEnv;
use rustler::sys::{self, ErlNifTerm};
use venn_core::host;
use venn_core::term::{Kind, Term};

use super::Beam;
use super::storage::{HEADER_TAGS, header_tag};

/// The least term of some kinds. They lie in an environment that is never freed.
struct Least {
    tuple: ErlNifTerm,
    map: ErlNifTerm,
    bitstring: ErlNifTerm,
}

static LEAST: OnceLock<Least> = OnceLock::new();

/// Keeps copies of `{}`, `#{}` and `<<>>`.
pub fn learn_least(terms: [Beam; 3]) {
    LEAST.get_or_init(|| {
        let owner = OwnedEnv::new();
        let [tuple, map, bitstring] =
            owner.run(|env| terms.map(|term| term.term().in_env(env).as_c_arg()));
        std::mem::forget(owner);
        Least { tuple, map, bitstring }
    });
}

/// The API has a test for each of these kinds. Common boxed kinds come first.
const TESTED: [Kind; 11] = {
    use Kind::*;
    [Tuple, Bits, Map, Float, Integer, Pid, Reference, Fun, Port, Atom, Cons]
};

/// For each header tag, this holds the index in [`TESTED`] of the kind that last had the tag.
static LAST_SEEN: [AtomicU8; HEADER_TAGS] = [const { AtomicU8::new(0) }; HEADER_TAGS];

/// Returns `None` for a kind of term that venn does not know.
#[inline(always)]
pub fn of(term: Beam) -> Option<Kind> {
    // The patterns are the tags that the VM gives to atoms, small integers, local pids and cons cells.
    match term.raw() & 0b1111 {
        _ if term.is_nil() => Some(Kind::Nil),
        0b1011 if passes(term, Kind::Atom) => Some(Kind::Atom),
        0b1111 if passes(term, Kind::Integer) => Some(Kind::Integer),
        0b0011 if passes(term, Kind::Pid) => Some(Kind::Pid),
        low if low & 0b11 == 0b01 && passes(term, Kind::Cons) => Some(Kind::Cons),
        _ => by_header(term),
    }
}

/// Runs the API's test for `kind` on a term other than `[]`. A bitstring passes only if it is a binary.
#[inline(always)]
fn passes(term: Beam, kind: Kind) -> bool {
    let (env, word) = (term.env(), term.word());
    // SAFETY: a `Beam` holds a term of a live environment.
    unsafe {
        match kind {
            Kind::Atom => sys::enif_is_atom(env, word) != 0,
            Kind::Integer => {
                term.small().is_some()
                    || (sys::enif_is_number(env, word) != 0 && term.float().is_none())
            }
            Kind::Float => term.float().is_some(),
            Kind::Bits => term.is_binary(),
            Kind::Tuple => sys::enif_is_tuple(env, word) != 0,
            Kind::Cons => sys::enif_is_list(env, word) != 0,
            Kind::Map => sys::enif_is_map(env, word) != 0,
            Kind::Pid => sys::enif_is_pid(env, word) != 0,
            Kind::Port => sys::enif_is_port(env, word) != 0,
            Kind::Reference => sys::enif_is_ref(env, word) != 0,
            Kind::Fun => sys::enif_is_fun(env, word) != 0,
            Kind::Nil | Kind::Record => false,
        }
    }
}

#[inline]
fn by_header(term: Beam) -> Option<Kind> {
    let last_seen = header_tag(term).map(|tag| &LAST_SEEN[tag]);
    let likely = TESTED[last_seen.map_or(0, |index| usize::from(index.load(Relaxed)))];
    if passes(term, likely) { Some(likely) } else { by_every_test(term, last_seen) }
}

#[cold]
fn by_every_test(term: Beam, last_seen: Option<&AtomicU8>) -> Option<Kind> {
    let Some(index) = TESTED.iter().position(|kind| passes(term, *kind)) else {
        return by_order(term);
    };
    last_seen.inspect(|last| last.store(index as u8, Relaxed));
    Some(TESTED[index])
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
