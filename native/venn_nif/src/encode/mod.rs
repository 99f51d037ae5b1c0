//! Makes the terms of a reply, in the caller's environment.

mod words;

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};
use rustler::sys::{self, ErlNifTerm};
use rustler::{Encoder, Env, NewBinary};
use smallvec::SmallVec;
use venn_core::budget::{Budget, deeper};
use venn_core::collect::try_map;
use venn_core::error::{Error, Need, Problem, Result};
use venn_core::limits::Limit;
use venn_core::term::{Build, Data, Kind, Term, Value, tuple_of};
use venn_core::{Int, Name};

pub use self::words::Words;
use crate::beam::external::{
    BIT_BINARY_EXT, EXPORT_EXT, NEW_PID_EXT, NEW_PORT_EXT, RECORD_EXT, SMALL_INTEGER_EXT, VERSION,
};
use crate::beam::{Beam, atoms};
use crate::call::Call;

/// A heavier value may be shared many times over, so its term is made once.
const SHARED_WEIGHT: usize = 64;
/// A tuple or list of at most this many terms is made with no allocation.
const INLINE_TERMS: usize = 8;
/// A bitstring is charged no more than this, so that a huge one fails on its size and not on the budget.
const MAX_BITSTRING_STEPS: usize = 1 << 20;

/// Makes terms without creating atoms. A name that is not yet an atom is made as `[]`, and
/// [`Maker::finish`] then discards the result and asks Erlang to create the atom and call again.
pub struct Maker<'a> {
    env: Env<'a>,
    budget: &'a Budget<'a>,
    missing: FxHashSet<Name>,
    /// Holds the terms of shared values by address. The `Arc` keeps the address from being reused.
    shared: FxHashMap<*const Value, (Arc<[Value]>, Beam<'a>)>,
    /// Within a map's key each stand-in is a different term, so that no two keys are equal.
    key_depth: usize,
    stand_ins: u32,
}

impl<'a> Maker<'a> {
    #[inline]
    pub fn new(call: &Call<'a>) -> Self {
        Maker {
            env: call.env,
            budget: call.budget,
            missing: FxHashSet::default(),
            shared: FxHashMap::default(),
            key_depth: 0,
            stand_ins: 0,
        }
    }

    #[inline]
    pub fn finish<T>(self, made: T) -> Result<T> {
        if self.missing.is_empty() {
            return Ok(made);
        }
        self.missing.iter().try_for_each(|name| Limit::AtomLength.check(name.chars().count()))?;
        Err(Problem::Needs(self.missing.into_iter().map(Need::Atom).collect()).into())
    }

    /// Finishes with `{tag, content}`.
    pub fn reply(mut self, tag: &str, content: Beam<'a>) -> Result<Beam<'a>> {
        let reply = self.tagged(tag, &[content]);
        self.finish(reply)
    }

    pub fn encode(&self, value: impl Encoder) -> Beam<'a> {
        value.encode(self.env).into()
    }

    pub fn tagged(&mut self, tag: &str, rest: &[Beam<'a>]) -> Beam<'a> {
        let elements: SmallVec<[Beam; 6]> =
            std::iter::once(self.atom(tag)).chain(rest.iter().copied()).collect();
        self.tuple(&elements)
    }

    pub fn binary(&self, bytes: impl AsRef<[u8]>) -> Beam<'a> {
        let mut binary = NewBinary::new(self.env, bytes.as_ref().len());
        binary.copy_from_slice(bytes.as_ref());
        rustler::Term::from(binary).into()
    }

    pub fn string(&self, text: &str) -> Beam<'a> {
        self.encode(text.chars().map(u32::from).collect::<Vec<_>>())
    }

    /// Makes a map whose keys are atoms.
    pub fn record(&mut self, fields: &[(&str, Beam<'a>)]) -> Result<Beam<'a>> {
        let entries: Vec<_> = fields.iter().map(|(key, value)| [self.atom(key), *value]).collect();
        self.map(entries.as_flattened())
    }

    /// Makes a map from keys and values in turn.
    pub fn map(&mut self, parts: &[Beam<'a>]) -> Result<Beam<'a>> {
        let (keys, values): (Vec<_>, Vec<_>) =
            parts.chunks(2).map(|entry| (entry[0].term(), entry[1].term())).unzip();
        match rustler::Term::map_from_term_arrays(self.env, &keys, &values) {
            Ok(map) => Ok(map.into()),
            // Two missing atoms are both `[]`, and so look like one key.
            Err(_) if !self.missing.is_empty() => Ok(self.list(&[])),
            Err(_) => Err(Error::syntax("a map has the same key twice")),
        }
    }

    fn external(&self, parts: &[&[u8]]) -> Result<Beam<'a>> {
        let bytes = [&[VERSION], &parts.concat()[..]].concat();
        // SAFETY: the bytes are made here, and the only atoms in them exist or are constants.
        let decoded = unsafe { self.env.binary_to_term_trusted(&bytes) };
        decoded
            .map(|(term, _)| term.into())
            .ok_or_else(|| Error::syntax("the VM cannot make this term"))
    }

    /// Makes an example of a pid, port, reference or fun. It is the caller itself, a new reference,
    /// or something that does not exist, so using it harms nothing.
    fn stand_in(&mut self, kind: Kind, arity: u8) -> Result<Beam<'a>> {
        let number = if self.key_depth > 0 { self.stand_ins } else { 0 };
        self.stand_ins += u32::from(self.key_depth > 0);
        let (node, id, creation) =
            (atoms::external("example@venn"), number.to_be_bytes(), 1u32.to_be_bytes());
        match kind {
            Kind::Pid if number == 0 => Ok(self.encode(self.env.pid())),
            Kind::Pid => self.external(&[&[NEW_PID_EXT], &node, &id, &[0; 4], &creation]),
            Kind::Port => self.external(&[&[NEW_PORT_EXT], &node, &id, &creation]),
            Kind::Reference => Ok(self.encode(self.env.make_ref())),
            Kind::Fun => {
                let name =
                    if number == 0 { "some_fun".into() } else { format!("some_fun_{number}") };
                if atoms::existing(self.env, &name).is_none() {
                    return Ok(self.atom(&name));
                }
                self.external(&[
                    &[EXPORT_EXT],
                    &atoms::external("venn"),
                    &atoms::external(&name),
                    &[SMALL_INTEGER_EXT, arity],
                ])
            }
            Kind::Atom
            | Kind::Integer
            | Kind::Nil
            | Kind::Float
            | Kind::Bits
            | Kind::Tuple
            | Kind::Cons
            | Kind::Map
            | Kind::Record => {
                unreachable!("a term that can be written down needs no stand-in")
            }
        }
    }

    /// Only the external format can make a native record.
    fn native_record(&mut self, view: &Value) -> Result<Beam<'a>> {
        const IS_EXPORTED: &[u8] = &[1];
        self.budget.spend(view.weight())?;
        let [module, name, fields] = tuple_of(view.view()).expect("a view has three parts");
        let (names, values): (Vec<_>, Vec<_>) = fields.entries().into_iter().flatten().unzip();
        let mut bytes =
            [&[RECORD_EXT][..], &(names.len() as u32).to_be_bytes(), IS_EXPORTED].concat();
        for part in [module, name].into_iter().chain(names).chain(values) {
            let part = deeper(|| self.value(&part.to_value()))?.term().to_binary();
            // The part is copied without its version byte, and one step pays for 16 bytes of it.
            self.budget.spend(part.len() / 16)?;
            bytes.extend_from_slice(&part[1..]);
        }
        if self.missing.is_empty() { self.external(&[&bytes]) } else { Ok(self.list(&[])) }
    }

    /// Makes a list, tuple or map, once for all its occurrences if it is heavy and shared.
    fn compound(&mut self, value: &Value, parts: &Arc<[Value]>) -> Result<Beam<'a>> {
        let is_shared =
            value.weight() > SHARED_WEIGHT && Arc::strong_count(parts) > 1 && self.key_depth == 0;
        if let Some((_, made)) = self.shared.get(&parts.as_ptr()).filter(|_| is_shared) {
            return Ok(*made);
        }
        let is_map = matches!(value.data, Data::Map(_));
        let terms = try_map(parts.iter().enumerate(), |(index, part)| {
            let is_key = usize::from(is_map && index % 2 == 0);
            self.key_depth += is_key;
            deeper(|| self.value(part)).inspect(|_| self.key_depth -= is_key)
        })?;
        let made = match &value.data {
            Data::Map(_) => self.map(&terms)?,
            Data::Tuple(_) => self.tuple(&terms),
            _ => terms
                .into_iter()
                .rev()
                .reduce(|tail, head| tail.term().list_prepend(head.term()).into())
                .unwrap_or_else(|| self.list(&[])),
        };
        if is_shared {
            self.shared.insert(parts.as_ptr(), (parts.clone(), made));
        }
        Ok(made)
    }

    /// Calls `make` with the words of `terms` in an array, as the API wants them.
    #[inline(always)]
    fn gather(
        &self,
        terms: &[Beam<'a>],
        make: impl FnOnce(*const ErlNifTerm, u32) -> ErlNifTerm,
    ) -> Beam<'a> {
        let (mut few, many): ([ErlNifTerm; INLINE_TERMS], Vec<ErlNifTerm>);
        let words = if terms.len() <= INLINE_TERMS {
            few = Default::default();
            few.iter_mut().zip(terms).for_each(|(word, term)| *word = term.word());
            &few[..terms.len()]
        } else {
            many = terms.iter().map(|term| term.word()).collect();
            &many[..]
        };
        // SAFETY: `make` gives a term of this environment.
        unsafe { Beam::new(self.env, make(words.as_ptr(), words.len() as u32)) }
    }
}

impl<'a> Build for Maker<'a> {
    type Term = Beam<'a>;

    #[inline]
    fn atom(&mut self, name: &str) -> Beam<'a> {
        atoms::existing(self.env, name).unwrap_or_else(|| {
            self.missing.insert(name.into());
            self.list(&[])
        })
    }

    fn integer(&mut self, integer: &Int) -> Beam<'a> {
        i64::try_from(integer).map_or_else(|_| self.encode(integer), |small| self.encode(small))
    }

    #[inline(always)]
    fn tuple(&mut self, elements: &[Beam<'a>]) -> Beam<'a> {
        // SAFETY: `count` terms of this environment lie at `words`.
        self.gather(elements, |words, count| unsafe {
            sys::enif_make_tuple_from_array(self.env.as_c_arg(), words, count)
        })
    }

    #[inline]
    fn list(&mut self, items: &[Beam<'a>]) -> Beam<'a> {
        // SAFETY: `count` terms of this environment lie at `words`.
        self.gather(items, |words, count| unsafe {
            sys::enif_make_list_from_array(self.env.as_c_arg(), words, count)
        })
    }

    fn map(&mut self, parts: &[Beam<'a>]) -> Result<Beam<'a>> {
        Maker::map(self, parts)
    }

    fn value(&mut self, value: &Value) -> Result<Beam<'a>> {
        // One step reads the value, and one makes its term.
        self.budget.spend(2)?;
        Ok(match &value.data {
            Data::Atom(name) => self.atom(name),
            Data::Integer(integer) => self.integer(integer),
            Data::Float(float) => self.encode(float),
            Data::Nil => self.list(&[]),
            Data::Bits(bits) => {
                self.budget.spend(value.weight().min(MAX_BITSTRING_STEPS))?;
                match bits.to_padded()? {
                    (bytes, 0) => self.binary(bytes),
                    (bytes, padding) => self.external(&[
                        &[BIT_BINARY_EXT],
                        &(bytes.len() as u32).to_be_bytes(),
                        &[8 - padding as u8],
                        &bytes,
                    ])?,
                }
            }
            Data::List(parts) | Data::Tuple(parts) | Data::Map(parts) => {
                self.compound(value, parts)?
            }
            Data::Record(view) => self.native_record(view)?,
            Data::StandIn(kind, arity) => self.stand_in(*kind, *arity)?,
            Data::Handle(_) => unreachable!("a reader takes the handles out of a form"),
        })
    }
}
