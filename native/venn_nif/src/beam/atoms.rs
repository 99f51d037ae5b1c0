//! Converts between atoms and their names, through a direct-mapped cache in each thread.
//!
//! No atom is created here but the keywords, once. Any other name that has none is reported to
//! Erlang, which knows how much room the atom table has.

use std::cell::RefCell;
use std::hash::BuildHasher;
use std::sync::atomic::{AtomicUsize, Ordering};

use rustc_hash::FxBuildHasher;
use rustler::Env;
use rustler::sys::{self, ErlNifCharEncoding, ErlNifTerm};
use venn_core::Name;
use venn_core::syntax::lfe_names;
use venn_core::term::{PlainName, Term, keyword};

use super::Beam;
use super::external::{ATOM_UTF8_EXT, VERSION};

/// These take 576 KiB in each scheduler that has run venn.
const WORD_SLOTS: usize = 16384;
const NAME_SLOTS: usize = 32768;

/// An atom is a word that means the same for as long as the VM runs, so it can be kept.
struct Recent {
    by_word: Vec<Option<Known>>,
    /// For the hash of a name, this holds the slot of `by_word` in which the name was last seen.
    by_name: Vec<u16>,
}

/// An entry takes half a cache line. An atom whose word does not fit in 32 bits is not kept.
#[derive(Clone)]
#[repr(align(32))]
struct Known {
    word: u32,
    name_slot: u16,
    plain: Option<PlainName>,
    name: Name,
}

impl Recent {
    #[inline(always)]
    fn known(&self, atom: Beam) -> Option<&Known> {
        self.by_word.get(word_slot(atom))?.as_ref().filter(|own| own.word as usize == atom.raw())
    }

    /// A name that is read is often written next, so this also updates `by_name`.
    #[inline(always)]
    fn name(&mut self, atom: Beam) -> Option<Name> {
        let slot = word_slot(atom);
        let own = self.by_word.get(slot)?.as_ref().filter(|own| own.word as usize == atom.raw())?;
        self.by_name[usize::from(own.name_slot)] = slot as u16;
        Some(own.name.clone())
    }

    #[inline]
    fn word(&self, name: &str) -> Option<ErlNifTerm> {
        let own = self.by_word[usize::from(*self.by_name.get(name_slot(name))?)].as_ref()?;
        // SAFETY: the type is a transparent wrapper of this integer.
        let word = unsafe { std::mem::transmute::<usize, ErlNifTerm>(own.word as usize) };
        (own.name == name).then_some(word)
    }

    fn keep(&mut self, atom: Beam, name: Name) {
        let Ok(word) = u32::try_from(atom.raw()) else { return };
        self.by_word.resize(WORD_SLOTS, None);
        self.by_name.resize(NAME_SLOTS, 0);
        let name_slot = name_slot(name.as_str());
        self.by_name[name_slot] = word_slot(atom) as u16;
        let plain = lfe_names::plain(&name);
        self.by_word[word_slot(atom)] =
            Some(Known { word, name_slot: name_slot as u16, plain, name });
    }
}

thread_local! {
    static RECENT: RefCell<Recent> =
        const { RefCell::new(Recent { by_word: Vec::new(), by_name: Vec::new() }) };
}

static NIL: AtomicUsize = AtomicUsize::new(0);
static ZERO: AtomicUsize = AtomicUsize::new(0);
static KEYWORDS: [AtomicUsize; keyword::ALL.len()] =
    [const { AtomicUsize::new(0) }; keyword::ALL.len()];

/// Keeps the words of the keywords, and those of `[]` and 0, which are constant as an atom's is.
pub fn learn_constants(env: Env) {
    let keep = |slot: &AtomicUsize, term| slot.store(Beam::from(term).raw(), Ordering::Relaxed);
    keep(&NIL, rustler::Term::list_new_empty(env));
    keep(&ZERO, rustler::Encoder::encode(&0, env));
    for (slot, name) in KEYWORDS.iter().zip(keyword::ALL) {
        let atom =
            rustler::Atom::from_str(env, name).expect("a keyword is short enough for an atom");
        keep(slot, atom.to_term(env));
    }
}

/// Returns the word of the atom `name`, if that is a keyword.
#[inline(always)]
pub fn keyword(name: &'static str) -> Option<usize> {
    keyword::index(name).map(|index| KEYWORDS[index].load(Ordering::Relaxed))
}

#[inline]
pub fn zero() -> usize {
    ZERO.load(Ordering::Relaxed)
}

#[inline]
pub fn nil() -> usize {
    NIL.load(Ordering::Relaxed)
}

/// Above its tag, an atom's word is its index. A module's atoms are neighbours, so they do not collide.
#[inline]
fn word_slot(atom: Beam) -> usize {
    (atom.raw() >> 6) % WORD_SLOTS
}

#[inline]
fn name_slot(name: &str) -> usize {
    FxBuildHasher.hash_one(name) as usize % NAME_SLOTS
}

#[inline(always)]
pub fn name(term: Beam) -> Option<Name> {
    // The name is copied here, as moving it out of a closure costs more than finding it.
    // SAFETY: the table is this thread's own, and nothing that holds it calls this.
    let recent = unsafe { &mut *RECENT.with(RefCell::as_ptr) };
    recent.name(term).or_else(|| learn_name(term))
}

#[inline(always)]
pub fn is(term: Beam, name: &str) -> bool {
    match RECENT.try_with(|recent| recent.borrow().known(term).map(|own| own.name == name)) {
        Ok(Some(is_same)) => is_same,
        _ => learn_name(term).is_some_and(|own| own == name),
    }
}

/// Describes an atom that is in the cache. For any other the caller goes on to [`name`], which adds it.
#[inline(always)]
pub fn plain_name(term: Beam) -> Option<PlainName> {
    // SAFETY: the table is this thread's own, and nothing that changes it calls this.
    unsafe { &*RECENT.with(RefCell::as_ptr) }.known(term)?.plain
}

#[cold]
fn learn_name(term: Beam) -> Option<Name> {
    let name = term.is_atom().then(|| spell(term))?;
    RECENT.with_borrow_mut(|recent| recent.keep(term, name.clone()));
    Some(name)
}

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

/// Returns the atom of `name`, if there is one.
#[inline]
pub fn existing<'a>(env: Env<'a>, name: &str) -> Option<Beam<'a>> {
    let word = RECENT.with_borrow(|recent| recent.word(name)).or_else(|| learn_word(env, name))?;
    // SAFETY: it is an atom.
    Some(unsafe { Beam::new(env, word) })
}

#[cold]
fn learn_word(env: Env, name: &str) -> Option<ErlNifTerm> {
    let atom = look_up(env, name)?;
    RECENT.with_borrow_mut(|recent| recent.keep(atom, name.into()));
    Some(atom.word())
}

fn look_up<'a>(env: Env<'a>, name: &str) -> Option<Beam<'a>> {
    if name.is_ascii() {
        return rustler::Atom::existing_from_bytes(env, name.as_bytes())
            .ok()
            .map(|atom| atom.to_term(env).into());
    }
    env.binary_to_term(&[&[VERSION][..], &external(name)].concat()).map(|(atom, _)| atom.into())
}

/// Encodes an atom in the external format, with no version byte.
pub fn external(name: &str) -> Vec<u8> {
    [&[ATOM_UTF8_EXT][..], &(name.len() as u16).to_be_bytes(), name.as_bytes()].concat()
}
