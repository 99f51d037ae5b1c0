//! The VM's terms, read in place.
//!
//! Rustler's accessors allocate for tuples and panic on improper lists, so these call the NIF API
//! directly. SAFETY, for every such call here: a `Beam` holds a term of a live environment, and
//! the API writes only to the locals that it is given.

pub mod atoms;
pub mod copies;
pub mod external;
mod handles;
pub mod kinds;
pub mod storage;

use std::cmp::Ordering;
use std::marker::PhantomData;
use std::mem::MaybeUninit;

use rustler::sys::{self, ErlNifEnv, ErlNifMapIterator, ErlNifMapIteratorEntry, ErlNifTerm};
use rustler::{Encoder, Env, OwnedEnv};
use venn_core::budget::Budget;
use venn_core::error::{Error, Result};
use venn_core::limits::Limit;
use venn_core::name::QualifiedName;
use venn_core::parcel::Parcel;
use venn_core::term::{Bits, Kind, PlainName, Term, Views, arity_of, name_of, unexpected};
use venn_core::{Int, Name};

use self::external::BIT_BINARY_EXT;
use crate::dirty::require_dirty;

/// An integer of a greater magnitude (about 1,000 bits) is read on a dirty scheduler, because the
/// API cannot tell its size without copying it.
const LARGE_INTEGER: f64 = 1e300;

/// A term of a live environment.
#[derive(Clone, Copy)]
pub struct Beam<'a> {
    env: *mut ErlNifEnv,
    word: ErlNifTerm,
    lifetime: PhantomData<&'a ()>,
}

impl<'a> From<rustler::Term<'a>> for Beam<'a> {
    #[inline]
    fn from(term: rustler::Term<'a>) -> Self {
        Beam { env: term.get_env().as_c_arg(), word: term.as_c_arg(), lifetime: PhantomData }
    }
}

impl<'a> Beam<'a> {
    /// # Safety
    /// `word` is an atom, or a term of `env`.
    #[inline]
    pub unsafe fn new(env: Env<'a>, word: ErlNifTerm) -> Self {
        Beam { env: env.as_c_arg(), word, lifetime: PhantomData }
    }

    #[inline]
    pub fn env(self) -> *mut ErlNifEnv {
        self.env
    }

    #[inline]
    pub fn word(self) -> ErlNifTerm {
        self.word
    }

    /// Returns the term's word as a number. Equal numbers mean one and the same term.
    #[inline]
    pub fn raw(self) -> usize {
        // SAFETY: the type is a transparent wrapper of this integer.
        unsafe { std::mem::transmute::<ErlNifTerm, usize>(self.word) }
    }

    /// Wraps a term that the API found inside this one.
    #[inline]
    fn inner(self, word: ErlNifTerm) -> Self {
        Beam { word, ..self }
    }

    #[inline]
    pub fn term(self) -> rustler::Term<'a> {
        // SAFETY: see the module.
        unsafe { rustler::Term::new(Env::new(&(), self.env), self.word) }
    }

    /// Returns the bytes of a binary. The VM copies a binary that starts within a byte, and the copy
    /// lasts as long as the call. So a caller first checks [`storage::length_of_slice`] against its
    /// limit, and does not go on to other binaries once one has been too long.
    #[inline]
    pub fn bytes(self) -> Option<&'a [u8]> {
        let mut binary = MaybeUninit::<sys::ErlNifBinary>::uninit();
        let binary = binary.as_mut_ptr();
        // SAFETY: see the module. On success the VM has set both fields, and the bytes last as long as
        // the environment.
        unsafe {
            (sys::enif_inspect_binary(self.env, self.word, binary) != 0).then(|| {
                match (*binary).size {
                    0 => &[][..],
                    size => std::slice::from_raw_parts((*binary).data, size),
                }
            })
        }
    }

    /// Reads the bytes of any binary. What the VM copies for that is freed before this returns.
    fn with_temporary_bytes<R>(self, read: impl FnOnce(&[u8]) -> R) -> Option<R> {
        OwnedEnv::new().run(|env| Beam::from(self.term().in_env(env)).bytes().map(read))
    }

    /// Reads a binary as UTF-8 text.
    pub fn text(self, budget: &Budget) -> Result<&'a str> {
        Limit::TextSize.check(storage::length_of_slice(self).unwrap_or_default())?;
        let bytes = self.bytes().ok_or_else(|| unexpected("text", self))?;
        Limit::TextSize.check(bytes.len())?;
        // Validation is a quick scan, so one step pays for many bytes.
        budget.spend(bytes.len() / 16)?;
        str::from_utf8(bytes).map_err(|error| {
            let valid = str::from_utf8(&bytes[..error.valid_up_to()]).unwrap_or_default();
            Error::syntax("the text is not UTF-8")
                .at(venn_core::error::Place::in_text(valid, valid.len()))
        })
    }

    /// Returns the items of a list that venn's own Erlang made, and that is therefore proper.
    pub fn iter(self) -> impl Iterator<Item = Beam<'a>> {
        std::iter::successors(self.cell(), |(_, rest)| rest.cell()).map(|(item, _)| item)
    }

    /// Returns the elements of a tuple that venn's own Erlang made.
    pub fn fields<const N: usize>(self) -> Result<[Beam<'a>; N]> {
        venn_core::term::tuple_of(self).ok_or_else(|| unexpected("a tuple", self))
    }

    /// Reads `{Module, Name, Arity}`.
    pub fn qualified_name(self) -> Result<QualifiedName> {
        let [module, name, arity] = self.fields()?;
        Ok(QualifiedName {
            module: module.name(),
            name: name_of(name, "a name")?,
            arity: arity_of(arity)?,
        })
    }

    fn compare_with(self, number: impl Encoder) -> Ordering {
        self.compare(number.encode(self.term().get_env()).into())
    }
}

impl<'a> Term for Beam<'a> {
    type Atom = ErlNifTerm;

    #[inline(always)]
    fn kind(self) -> Option<Kind> {
        kinds::of(self)
    }

    #[inline]
    fn is_nil(self) -> bool {
        self.raw() == atoms::nil()
    }

    fn address(self) -> u128 {
        self.raw() as u128
    }

    fn compare(self, other: Self) -> Ordering {
        // SAFETY: see the module.
        unsafe { sys::enif_compare(self.word, other.word) }.cmp(&0)
    }

    #[inline]
    fn name(self) -> Option<Name> {
        atoms::name(self)
    }

    #[inline]
    fn is(self, name: &str) -> bool {
        atoms::is(self, name)
    }

    #[inline(always)]
    fn plain_name(self) -> Option<PlainName> {
        atoms::plain_name(self)
    }

    #[inline(always)]
    fn is_keyword(self, name: &'static str) -> bool {
        atoms::keyword(name).map_or_else(|| self.is(name), |word| word == self.raw())
    }

    #[inline(always)]
    fn is_atom(self) -> bool {
        // SAFETY: see the module.
        unsafe { sys::enif_is_atom(self.env, self.word) != 0 }
    }

    #[inline]
    fn atom(self) -> ErlNifTerm {
        self.word
    }

    #[inline]
    fn small(self) -> Option<i64> {
        let mut integer = 0;
        // SAFETY: see the module.
        (unsafe { sys::enif_get_int64(self.env, self.word, &mut integer) } != 0).then_some(integer)
    }

    fn is_negative(self) -> bool {
        self.compare_with(0).is_lt()
    }

    fn integer(self, budget: &Budget) -> Result<Option<Int>> {
        if self.kind() != Some(Kind::Integer) {
            return Ok(None);
        } else if let Some(small) = self.small() {
            return Ok(Some(small.into()));
        }
        if self.compare_with(LARGE_INTEGER).is_gt() || self.compare_with(-LARGE_INTEGER).is_lt() {
            require_dirty()?;
        }
        let integer: Option<Int> = self.term().decode().ok();
        // Decoding goes through the external format: a fixed cost to allocate, and then a copy.
        budget.spend(integer.as_ref().map_or(0, |integer| 8 + integer.bits() as usize / 256))?;
        Ok(integer)
    }

    fn float(self) -> Option<f64> {
        let mut float = 0.0;
        // SAFETY: see the module.
        (unsafe { sys::enif_get_double(self.env, self.word, &mut float) } != 0).then_some(float)
    }

    #[inline]
    fn is_binary(self) -> bool {
        // SAFETY: see the module.
        unsafe { sys::enif_is_binary(self.env, self.word) != 0 }
    }

    fn is_nonempty_binary(self) -> bool {
        self.is_binary() && !kinds::is_empty_binary(self)
    }

    fn is_binary_within(self, length: usize) -> bool {
        if !self.is_binary() {
            return false;
        }
        let own_length = storage::whole_binary(self)
            .map(<[u8]>::len)
            .or_else(|| storage::length_of_slice(self))
            .or_else(|| self.with_temporary_bytes(<[u8]>::len));
        own_length.is_some_and(|own| own <= length)
    }

    fn measure(self) -> Option<u64> {
        storage::whole_binary(self).map(|bytes| 8 * bytes.len() as u64)
    }

    fn bits(self, budget: &Budget) -> Result<Option<Bits>> {
        if self.kind() != Some(Kind::Bits) {
            return Ok(None);
        }
        let convert = |bytes: &[u8], padding| {
            Limit::TextSize.check(bytes.len())?;
            // The bytes become a big integer: one allocation, and then work for each byte.
            budget.spend(4 + bytes.len() / 4).map(|()| Some(Bits::from_padded(bytes, padding)))
        };
        if let Some(bytes) = storage::whole_binary(self) {
            return convert(bytes, 0);
        }
        let known_length = storage::length_of_slice(self);
        if let Some(length) = known_length {
            Limit::TextSize.check(length)?;
            // This pays in advance for a temporary environment and for the VM's copy.
            budget.spend(16 + length / 32)?;
        }
        if self.is_binary() {
            return self.with_temporary_bytes(|bytes| convert(bytes, 0)).unwrap_or(Ok(None));
        }
        if known_length.is_none() {
            require_dirty()?;
        }
        // Only the external format shows a partial byte.
        match self.term().to_binary().as_slice() {
            [_, BIT_BINARY_EXT, _, _, _, _, used, bytes @ ..] => {
                convert(bytes, 8 - usize::from(*used))
            }
            _ => Ok(None),
        }
    }

    #[inline]
    fn with_bytes<R>(self, read: impl FnOnce(&[u8]) -> R) -> Option<R> {
        storage::whole_binary(self).map(read)
    }

    fn compare_bits(self, _: &Bits, copy: &ErlNifTerm) -> Ordering {
        // SAFETY: a copy lives as long as the program that holds it, and comparing takes terms of any
        // two environments.
        unsafe { sys::enif_compare(self.word, *copy) }.cmp(&0)
    }

    #[inline]
    fn cell(self) -> Option<(Self, Self)> {
        let (mut head, mut tail) = Default::default();
        // SAFETY: see the module.
        let is_cons =
            unsafe { sys::enif_get_list_cell(self.env, self.word, &mut head, &mut tail) } != 0;
        is_cons.then(|| (self.inner(head), self.inner(tail)))
    }

    #[inline]
    fn elements(self) -> Option<impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone> {
        let (mut arity, mut first) = (0, std::ptr::null());
        // SAFETY: see the module.
        if unsafe { sys::enif_get_tuple(self.env, self.word, &mut arity, &mut first) } == 0 {
            return None;
        }
        // SAFETY: the VM gave `arity` terms at `first`, and moves nothing while a NIF runs.
        let words: &'a [ErlNifTerm] = unsafe { std::slice::from_raw_parts(first, arity as usize) };
        Some(words.iter().map(move |word| self.inner(*word)))
    }

    #[inline]
    fn entries(self) -> Option<impl Iterator<Item = (Self, Self)>> {
        // SAFETY: see the module.
        let is_map = unsafe { sys::enif_is_map(self.env, self.word) } != 0;
        is_map.then(|| Entries { map: self, is_created: false, iterator: MaybeUninit::uninit() })
    }

    fn record_view(self, supplied: &Views) -> Option<Self> {
        let view = *supplied.get(&self.address())? as usize;
        // SAFETY: the type is a transparent wrapper of this integer. `Views` are made only from the
        // arguments of the running call, and do not outlive it.
        Some(self.inner(unsafe { std::mem::transmute::<usize, ErlNifTerm>(view) }))
    }

    fn handle(self) -> Option<Parcel> {
        handles::open(self)
    }

    fn why_no_handle(self) -> Option<&'static str> {
        handles::why_none(self)
    }
}

/// The entries of a map. The VM's iterator is created where it is first used, as moving it just
/// after the VM wrote it is slow. It stays a `MaybeUninit` because the VM may leave parts of it unset.
struct Entries<'a> {
    map: Beam<'a>,
    is_created: bool,
    iterator: MaybeUninit<ErlNifMapIterator>,
}

impl<'a> Iterator for Entries<'a> {
    type Item = (Beam<'a>, Beam<'a>);

    #[inline]
    fn next(&mut self) -> Option<Self::Item> {
        let (env, iterator) = (self.map.env, self.iterator.as_mut_ptr());
        let (mut key, mut value) = Default::default();
        // SAFETY: the iterator is created before it is used, and is not yet destroyed.
        unsafe {
            if !self.is_created {
                let head = ErlNifMapIteratorEntry::ERL_NIF_MAP_ITERATOR_HEAD;
                if sys::enif_map_iterator_create(env, self.map.word, iterator, head) == 0 {
                    return None;
                }
                self.is_created = true;
            }
            if sys::enif_map_iterator_get_pair(env, iterator, &mut key, &mut value) == 0 {
                return None;
            }
            sys::enif_map_iterator_next(env, iterator);
        }
        Some((self.map.inner(key), self.map.inner(value)))
    }
}

impl Drop for Entries<'_> {
    #[inline]
    fn drop(&mut self) {
        if self.is_created {
            // SAFETY: the iterator was created, and this is its only end.
            unsafe { sys::enif_map_iterator_destroy(self.map.env, self.iterator.as_mut_ptr()) }
        }
    }
}
