//! Cache keys. A request is a subject (the term that describes a type) and a [`Context`].
//!
//! A key is the context's three words, and then the subject's terms in preorder. Each term is its kind
//! and a number: the word of an atom, the value of a number, or a count of the bytes or parts that
//! follow. No key of a term is a prefix of another's, so equal keys mean equal requests.
//!
//! ```text
//! {ok, <<"hi">>}   =>   Tuple 2, Atom (the word of ok), Bits 2 'h' 'i'
//! ```

use smallvec::SmallVec;
use venn_core::budget::Budget;
use venn_core::error::Result;
use venn_core::resolve::Env;
use venn_core::term::{Kind, Term};

use crate::beam::{Beam, storage};
use crate::resources::held;

/// A larger request is built each time.
const MAX_KEY_BYTES: usize = 1 << 20;

/// A key takes at most about this many bytes for each term, apart from the content of binaries.
const BYTES_PER_TERM: usize = 8;
/// This bit beside a kind says that its number takes eight bytes instead of one.
const WIDE_NUMBER: u8 = 16;
/// This byte is no kind. It starts the digits of a big integer.
const BIG_INTEGER: u8 = u8::MAX;
const _: () = assert!(Kind::ALL.len() <= WIDE_NUMBER as usize);

pub type Key = SmallVec<[u8; 256]>;

/// The sort of thing that is asked for, and all that its names depend on. Atoms are their words.
/// Each field is a whole word, as copying narrower ones just after they are written stalls.
#[derive(Clone, Copy, PartialEq, Hash)]
pub struct Context {
    sort: u64,
    /// One more than the env's serial, or 0, above three bits that say how opaque types and variables are read.
    names: u64,
    module: u64,
}

impl Context {
    /// `sort` is an atom. `scope` is a scope with no supplies, or `[]` for the scope of no options.
    #[inline(always)]
    pub fn new(sort: Beam, scope: Beam) -> Result<Context> {
        let (names, module) = if scope.is_nil() {
            (0, scope)
        } else {
            let [env, local, _, mode] = scope.fields()?;
            let env = if env.is_atom() { 0 } else { held::<Env>(env)?.serial + 1 };
            let module = if local.is_nil() { local } else { local.iter().next().unwrap_or(local) };
            (env << 3 | mode.small().unwrap_or(0) as u64, module)
        };
        Ok(Context { sort: sort.raw() as u64, names, module: module.raw() as u64 })
    }

    /// Returns whether each clause gets variables of its own, which only `call_result` asks for.
    pub fn is_for_call(self) -> bool {
        self.names & 4 != 0
    }
}

/// Returns the key of a request, or `None` if the subject is too large or holds a term that has no
/// key, such as a handle or a fun. A step pays for one term, four pushed parts or 64 copied bytes.
pub fn key(subject: Beam, context: Context, budget: &Budget) -> Result<Option<Key>> {
    let (mut key, mut pending) = (Key::new(), SmallVec::<[Beam; 16]>::from_slice(&[subject]));
    let words = [context.sort, context.names, context.module];
    key.extend_from_slice(words.map(u64::to_le_bytes).as_flattened());
    while let Some(term) = pending.pop() {
        budget.spend(1)?;
        let (kind, before) = (term.kind(), pending.len());
        let mut bytes: &[u8] = &[];
        let number = match kind {
            Some(Kind::Atom | Kind::Nil) => Some(term.raw() as u64),
            Some(Kind::Float) => term.float().map(f64::to_bits),
            Some(Kind::Integer) if term.small().is_some() => term.small().map(|small| small as u64),
            Some(Kind::Integer) => {
                let digits = term.integer(budget)?.unwrap_or_default().to_signed_bytes_le();
                key.push(BIG_INTEGER);
                key.extend(digits.len().to_le_bytes().into_iter().chain(digits));
                Some(0)
            }
            Some(Kind::Bits) if storage::length_of_slice(term) >= Some(MAX_KEY_BYTES) => None,
            Some(Kind::Bits) => term.bytes().inspect(|own| bytes = own).map(|own| own.len() as u64),
            // Parts are pushed in reverse, so that a list's tail waits while its head is walked.
            Some(Kind::Cons) => term.cell().map(|(head, tail)| {
                pending.push(tail);
                pending.push(head);
                2
            }),
            Some(Kind::Tuple | Kind::Map) => {
                pending.extend(term.parts().take(MAX_KEY_BYTES / BYTES_PER_TERM));
                pending[before..].reverse();
                // Pushing a part copies one word, so four of them make a step.
                budget.spend((pending.len() - before) / 4)?;
                Some((pending.len() - before) as u64)
            }
            Some(Kind::Pid | Kind::Port | Kind::Reference | Kind::Fun | Kind::Record) | None => {
                None
            }
        };
        let fits = key.len() + bytes.len() + BYTES_PER_TERM * pending.len() < MAX_KEY_BYTES;
        let (Some(kind), Some(number), true) = (kind, number, fits) else { return Ok(None) };
        // Copying a cache line of bytes is a step.
        budget.spend(bytes.len() / 64)?;
        match u8::try_from(number) {
            Ok(byte) => [kind as u8, byte].into_iter().for_each(|byte| key.push(byte)),
            Err(_) => {
                key.push(kind as u8 | WIDE_NUMBER);
                key.extend_from_slice(&number.to_le_bytes());
            }
        }
        if !bytes.is_empty() {
            key.extend_from_slice(bytes);
        }
    }
    Ok(Some(key))
}
