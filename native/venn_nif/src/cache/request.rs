//! What something was built from, and the bytes by which it is found again.

use smallvec::SmallVec;
use venn_core::budget::Budget;
use venn_core::error::Result;
use venn_core::resolve::Env;
use venn_core::term::{Kind, Term};

use crate::beam::{Beam, storage};
use crate::resources::held;

/// A larger request is built each time.
const MAX_KEY_BYTES: usize = 1 << 20;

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
    /// From an atom, and a scope with no supplies or `[]` for that of no options.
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
}

/// Bytes that are equal only for equal requests. `None` if it is too large, or holds something
/// that has no such bytes.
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
                key.push(u8::MAX);
                key.extend(digits.len().to_le_bytes().into_iter().chain(digits));
                Some(0)
            }
            Some(Kind::Bits) if storage::length_of_slice(term) >= Some(MAX_KEY_BYTES) => None,
            Some(Kind::Bits) => term.bytes().inspect(|own| bytes = own).map(|own| own.len() as u64),
            // Backwards, so that a list's tail waits while its head is walked.
            Some(Kind::Cons) => term.cell().map(|(head, tail)| {
                pending.push(tail);
                pending.push(head);
                2
            }),
            Some(Kind::Tuple | Kind::Map) => {
                pending.extend(term.parts().take(MAX_KEY_BYTES / 8));
                pending[before..].reverse();
                budget.spend((pending.len() - before) / 4)?;
                Some((pending.len() - before) as u64)
            }
            _ => None,
        };
        let (Some(kind), Some(number), true) =
            (kind, number, key.len() + bytes.len() + 8 * pending.len() < MAX_KEY_BYTES)
        else {
            return Ok(None);
        };
        budget.spend(bytes.len() / 64)?;
        match u8::try_from(number) {
            Ok(byte) => [kind as u8, byte].into_iter().for_each(|byte| key.push(byte)),
            Err(_) => {
                key.push(kind as u8 | 16);
                key.extend_from_slice(&number.to_le_bytes());
            }
        }
        if !bytes.is_empty() {
            key.extend_from_slice(bytes);
        }
    }
    Ok(Some(key))
}
