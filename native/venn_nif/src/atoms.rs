//! Between atoms and their names. No atom is ever created here: a name that has none is reported
//! to Erlang, which knows how much room the atom table has.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxBuildHasher;
use rustler::Env;
use rustler::sys::{self, ErlNifCharEncoding, ErlNifTerm};
use venn_core::Name;
use venn_core::term::Term;

use crate::beam::Beam;

const SLOTS: usize = 2048;
const VERSION: u8 = 131;
const ATOM_UTF8_EXT: u8 = 118;

/// An atom is a word that means the same for as long as the VM runs, so it can be kept.
struct Recent {
    by_word: Box<[Option<(ErlNifTerm, Name)>]>,
    by_name: Box<[Option<(ErlNifTerm, Name)>]>,
}

thread_local! {
    static RECENT: RefCell<Recent> = RefCell::new(Recent { by_word: vec![None; SLOTS].into(), by_name: vec![None; SLOTS].into() });
}

static NIL: AtomicUsize = AtomicUsize::new(0);

/// `[]` is one word too.
pub fn learn_nil(env: Env) {
    NIL.store(Beam::from(rustler::Term::list_new_empty(env)).raw(), Ordering::Relaxed);
}

#[inline]
pub fn nil() -> usize {
    NIL.load(Ordering::Relaxed)
}

fn slot(key: impl std::hash::Hash) -> usize {
    FxBuildHasher.hash_one(key) as usize % SLOTS
}

#[inline]
pub fn name(term: Beam) -> Option<Name> {
    RECENT.with_borrow_mut(|recent| match &mut recent.by_word[slot(term.word())] {
        Some((word, name)) if *word == term.word() => Some(name.clone()),
        entry => term.is_atom().then(|| {
            let name = entry.insert((term.word(), spell(term))).1.clone();
            // A name that has just been read is likely to be written next.
            recent.by_name[slot(name.as_str())] = entry.clone();
            name
        }),
    })
}

#[cold]
fn spell(atom: Beam) -> Name {
    let mut latin1 = [0u8; 256];
    let (env, encoding) = (atom.term().get_env().as_c_arg(), ErlNifCharEncoding::ERL_NIF_LATIN1);
    // SAFETY: the buffer is as long as the VM is told.
    let length =
        unsafe { sys::enif_get_atom(env, atom.word(), latin1.as_mut_ptr().cast(), 256, encoding) };
    if let Some(bytes) = (length as usize).checked_sub(1).map(|length| &latin1[..length]) {
        let ascii = str::from_utf8(bytes).ok().filter(|text| text.is_ascii());
        return ascii
            .map_or_else(|| bytes.iter().map(|byte| char::from(*byte)).collect(), Name::new);
    }
    // Before OTP 26 only the external format gives the name of an atom outside Latin-1.
    match atom.term().to_binary().as_slice() {
        [_, ATOM_UTF8_EXT, _, _, name @ ..] | [_, _, _, name @ ..] => {
            String::from_utf8_lossy(name).into()
        }
        _ => Name::default(),
    }
}

/// The atom of `name`, if there is one.
#[inline]
pub fn existing<'a>(env: Env<'a>, name: &str) -> Option<Beam<'a>> {
    let word = RECENT.with_borrow_mut(|recent| match &mut recent.by_name[slot(name)] {
        Some((word, own)) if own == name => Some(*word),
        slot => look_up(env, name).map(|word| slot.insert((word, name.into())).0),
    })?;
    // SAFETY: it is an atom.
    Some(unsafe { Beam::new(env, word) })
}

#[cold]
fn look_up(env: Env, name: &str) -> Option<ErlNifTerm> {
    if name.is_ascii() {
        return rustler::Atom::existing_from_bytes(env, name.as_bytes())
            .ok()
            .map(rustler::Atom::as_c_arg);
    }
    env.binary_to_term(&[&[VERSION][..], &external(name)].concat()).map(|(atom, _)| atom.as_c_arg())
}

/// An atom in the external format.
pub fn external(name: &str) -> Vec<u8> {
    [&[ATOM_UTF8_EXT][..], &(name.len() as u16).to_be_bytes(), name.as_bytes()].concat()
}
