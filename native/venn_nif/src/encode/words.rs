//! Makes terms as bare words, for writers that make very many.
//!
//! A [`Beam`] carries its environment, so a slice of them must be copied before the API can take
//! it. A slice of [`Word`]s is already the array that the API wants.

use std::marker::PhantomData;

use rustler::sys::{self, ErlNifTerm};
use venn_core::Int;
use venn_core::error::Result;
use venn_core::term::{Build, Items, Value};

use super::Maker;
use crate::beam::{Beam, atoms};

/// A term of the running call's environment.
#[derive(Clone, Copy)]
#[repr(transparent)]
pub struct Word<'a>(ErlNifTerm, PhantomData<Beam<'a>>);

impl Word<'_> {
    /// # Safety
    /// `raw` is the word of an atom, of `[]` or of a small integer.
    #[inline(always)]
    unsafe fn constant(raw: usize) -> Self {
        // SAFETY: the type is a transparent wrapper of this integer.
        Word(unsafe { std::mem::transmute::<usize, ErlNifTerm>(raw) }, PhantomData)
    }
}

impl<'a> From<Beam<'a>> for Word<'a> {
    #[inline(always)]
    fn from(term: Beam<'a>) -> Self {
        Word(term.word(), PhantomData)
    }
}

/// Works like the [`Maker`] inside it.
pub struct Words<'a>(pub Maker<'a>);

impl<'a> Words<'a> {
    /// Finishes with `{ok, content}`.
    #[inline]
    pub fn reply(mut self, content: Word<'a>) -> Result<Beam<'a>> {
        let reply = [self.keyword("ok"), content];
        let reply = self.tuple(&reply);
        let reply = self.term(reply);
        self.0.finish(reply)
    }

    #[inline(always)]
    fn term(&self, word: Word<'a>) -> Beam<'a> {
        // SAFETY: a word is a term of this environment.
        unsafe { Beam::new(self.0.env, word.0) }
    }
}

impl<'a> Build for Words<'a> {
    type Term = Word<'a>;

    #[inline]
    fn atom(&mut self, name: &str) -> Word<'a> {
        self.0.atom(name).into()
    }

    #[inline(always)]
    fn keyword(&mut self, name: &'static str) -> Word<'a> {
        match atoms::keyword(name) {
            // SAFETY: it is an atom.
            Some(raw) => unsafe { Word::constant(raw) },
            None => self.atom(name),
        }
    }

    #[inline(always)]
    fn zero(&mut self) -> Word<'a> {
        // SAFETY: it is a small integer.
        unsafe { Word::constant(atoms::zero()) }
    }

    fn integer(&mut self, integer: &Int) -> Word<'a> {
        self.0.integer(integer).into()
    }

    #[inline(always)]
    fn tuple(&mut self, elements: &[Word<'a>]) -> Word<'a> {
        let (env, words, count) =
            (self.0.env.as_c_arg(), elements.as_ptr().cast(), elements.len() as u32);
        // SAFETY: `count` terms of this environment lie at `words`, as `Word` is transparent.
        Word(unsafe { sys::enif_make_tuple_from_array(env, words, count) }, PhantomData)
    }

    #[inline(always)]
    fn list(&mut self, items: &[Word<'a>]) -> Word<'a> {
        if items.is_empty() {
            // SAFETY: it is `[]`.
            return unsafe { Word::constant(atoms::nil()) };
        }
        let (env, words, count) =
            (self.0.env.as_c_arg(), items.as_ptr().cast(), items.len() as u32);
        // SAFETY: `count` terms of this environment lie at `words`, as `Word` is transparent.
        Word(unsafe { sys::enif_make_list_from_array(env, words, count) }, PhantomData)
    }

    fn map(&mut self, parts: &[Word<'a>]) -> Result<Word<'a>> {
        let parts: Items<Beam> = parts.iter().map(|part| self.term(*part)).collect();
        self.0.map(&parts).map(Word::from)
    }

    fn value(&mut self, value: &Value) -> Result<Word<'a>> {
        self.0.value(value).map(Word::from)
    }
}
