//! Terms that the engine owns: what its text readers read, and the examples it finds.
//!
//! Invariants: a value never changes, and its parts are shared, so a clone is cheap. A map's entries
//! are sorted by key. Equality, order and hashing ignore a value's place and style.
//!
//! ```text
//! [a, b]       is   List([a, b, Nil])
//! [a | b]      is   List([a, b])
//! #{k => v}    is   Map([k, v])
//! ```

use std::cmp::Ordering;
use std::hash::{Hash, Hasher};
use std::sync::Arc;

use num_traits::{Signed, ToPrimitive};

use super::bits::BITS_PER_NODE;
use super::{Bits, Build, Kind, Term, Views, integer_of, unexpected};
use crate::budget::{Budget, deeper};
use crate::error::{Place, Result};
use crate::limits::Meter;
use crate::parcel::Parcel;
use crate::{Int, Name};

#[derive(Clone, Debug)]
pub struct Value {
    pub data: Data,
    pub place: Place,
    pub style: Style,
    /// The weight is roughly the number of nodes when sharing is expanded. Lighter examples are preferred.
    weight: u32,
    has_stand_in: bool,
}

#[derive(Clone, Debug)]
pub enum Data {
    Atom(Name),
    Integer(Int),
    Float(f64),
    Bits(Arc<Bits>),
    Nil,
    /// A list holds one item or more, and then its tail.
    List(Arc<[Value]>),
    Tuple(Arc<[Value]>),
    /// A map holds its keys and values in turn.
    Map(Arc<[Value]>),
    /// A native record is held as its view, `{Module, Name, Fields}`.
    Record(Arc<Value>),
    /// A stand-in is some pid, port or reference, or some fun of the given arity. There are infinitely
    /// many of each, so two stand-ins can always be made different terms.
    StandIn(Kind, u8),
    /// A built type, inside a form that is yet to be read. As a term it is some reference.
    Handle(Parcel),
}

/// This says how text shows a value, where there is a choice.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub enum Style {
    #[default]
    Default,
    /// A list of characters, in double quotes.
    Text,
    /// A list in square brackets.
    Square,
    /// A symbol that needs no bars, whatever it looks like. From the Lisp reader: a ratio.
    Bare,
}

/// A scalar weighs 1, so an example prefers one to an empty tuple or map.
const CONTAINER_WEIGHT: u32 = 2;
/// A stand-in cannot be written down, so an example prefers a small term that can.
const STAND_IN_WEIGHT: u32 = 4;
/// An example proves less when it holds a fun, so almost anything is better.
const FUN_WEIGHT: u32 = 64;
/// A bitstring weighs one more for each machine word.
const BITS_PER_WEIGHT: u32 = 64;
/// Depth is at most weight, so dropping a value no heavier than this cannot overflow the stack.
const SHALLOW_WEIGHT: u32 = 256;
/// A hash covers at most this many nodes, and this many parts of each.
const HASHED_NODES: usize = 24;
const HASHED_PARTS: usize = 8;

impl From<Data> for Value {
    fn from(data: Data) -> Value {
        let (weight, has_stand_in) = match &data {
            Data::List(parts) | Data::Tuple(parts) | Data::Map(parts) => (
                parts
                    .iter()
                    .fold(CONTAINER_WEIGHT, |sum: u32, part| sum.saturating_add(part.weight)),
                parts.iter().any(|part| part.has_stand_in),
            ),
            Data::Record(view) => (view.weight, view.has_stand_in),
            Data::StandIn(Kind::Fun, _) => (FUN_WEIGHT, true),
            Data::StandIn(..) | Data::Handle(_) => (STAND_IN_WEIGHT, true),
            Data::Bits(bits) => {
                (1 + bits.size.to_u32().unwrap_or(u32::MAX) / BITS_PER_WEIGHT, false)
            }
            Data::Atom(_) | Data::Integer(_) | Data::Float(_) | Data::Nil => (1, false),
        };
        Value { data, place: Place::default(), style: Style::Default, weight, has_stand_in }
    }
}

impl Value {
    pub fn atom(name: impl Into<Name>) -> Value {
        Data::Atom(name.into()).into()
    }

    pub fn integer(integer: impl Into<Int>) -> Value {
        Data::Integer(integer.into()).into()
    }

    pub fn bits(bits: Bits) -> Value {
        Data::Bits(Arc::new(bits)).into()
    }

    pub fn binary(text: &str) -> Value {
        Value::bits(Bits::from_bytes(text.as_bytes()))
    }

    pub fn nil() -> Value {
        Data::Nil.into()
    }

    pub fn list(items: impl IntoIterator<Item = Value>) -> Value {
        Value::dotted(items, Value::nil())
    }

    /// Makes the list of `items` that ends in `tail`.
    pub fn dotted(items: impl IntoIterator<Item = Value>, tail: Value) -> Value {
        let parts: Arc<[Value]> = items.into_iter().chain([tail]).collect();
        if parts.len() == 1 { parts[0].clone() } else { Data::List(parts).into() }
    }

    /// Makes the list that starts with the symbol `head`.
    pub fn form(head: &str, rest: impl IntoIterator<Item = Value>) -> Value {
        Value::list(std::iter::once(Value::atom(head)).chain(rest))
    }

    pub fn quoted(name: &Name) -> Value {
        Value::form("quote", [Value::atom(name.clone())])
    }

    pub fn text(text: &str) -> Value {
        Value::list(text.chars().map(|c| Value::integer(c as u32))).styled(Style::Text)
    }

    pub fn tuple(elements: impl IntoIterator<Item = Value>) -> Value {
        Data::Tuple(elements.into_iter().collect()).into()
    }

    /// Makes a map. Of two equal keys the last wins, but keys with stand-ins count as different.
    pub fn map(entries: impl IntoIterator<Item = (Value, Value)>) -> Value {
        let mut entries: Vec<_> = entries.into_iter().collect();
        entries.reverse();
        entries.sort_by(|a, b| a.0.cmp(&b.0));
        entries.dedup_by(|a, b| !a.0.has_stand_in && a.0 == b.0);
        Data::Map(entries.into_iter().flat_map(|(key, value)| [key, value]).collect()).into()
    }

    pub fn record(module: Name, name: Name, fields: Value) -> Value {
        Data::Record(Arc::new(Value::tuple([Value::atom(module), Value::atom(name), fields])))
            .into()
    }

    pub fn styled(mut self, style: Style) -> Value {
        self.style = style;
        self
    }

    pub fn at(mut self, place: Place) -> Value {
        self.place = place;
        self
    }

    pub fn weight(&self) -> usize {
        self.weight as usize
    }

    pub fn least_tuple_weight(arity: usize) -> usize {
        CONTAINER_WEIGHT as usize + arity
    }

    /// Says whether the value stands for infinitely many terms that no type tells apart.
    pub fn has_stand_in(&self) -> bool {
        self.has_stand_in
    }

    pub fn view(&self) -> Cursor<'_> {
        Cursor { value: self, skipped: 0 }
    }

    /// Copies a term that can be written down, and the handles in it if `meter` admits them.
    pub fn copy_of<T: Term>(term: T, meter: &Meter) -> Result<Value> {
        let copy = |part| Value::copy_of(part, meter);
        let value = meter.node(|| {
            Ok(if let Some(name) = term.name() {
                Value::atom(name)
            } else if term.is_nil() {
                Value::nil()
            } else if term.cell().is_some() {
                let (mut items, mut rest) = (Vec::new(), term);
                while let Some((head, tail)) = rest.cell() {
                    items.push(copy(head)?);
                    rest = tail;
                }
                Value::dotted(items, copy(rest)?)
            } else if let Some(elements) = term.elements() {
                Value::tuple(elements.map(copy).collect::<Result<Vec<_>>>()?)
            } else if let Some(entries) = term.entries() {
                let entries = entries.map(|(key, value)| Ok((copy(key)?, copy(value)?)));
                Value::map(entries.collect::<Result<Vec<_>>>()?)
            } else if let Some(float) = term.float() {
                Data::Float(float).into()
            } else if let Some(integer) = integer_of(term, meter.budget)? {
                meter.count(integer.bits() as usize / BITS_PER_NODE)?;
                Value::integer(integer)
            } else if let Some(bits) = term.bits(meter.budget)? {
                let bits = Value::bits(bits);
                meter.count(bits.weight() / (BITS_PER_NODE / BITS_PER_WEIGHT as usize))?;
                bits
            } else if let Some(handle) = term.handle().filter(|_| meter.admits_a_handle()) {
                Data::Handle(handle).into()
            } else {
                return Err(unexpected("a term that can be written down", term));
            })
        })?;
        Ok(value.at(term.place()))
    }
}

impl Drop for Value {
    #[inline]
    fn drop(&mut self) {
        if self.weight > SHALLOW_WEIGHT {
            let data = std::mem::replace(&mut self.data, Data::Nil);
            deeper(|| drop(data));
        }
    }
}

impl Ord for Value {
    fn cmp(&self, other: &Value) -> Ordering {
        self.view().compare(other.view())
    }
}

impl PartialOrd for Value {
    fn partial_cmp(&self, other: &Value) -> Option<Ordering> {
        Some(self.cmp(other))
    }
}

impl PartialEq for Value {
    fn eq(&self, other: &Value) -> bool {
        self.cmp(other).is_eq()
    }
}

impl Eq for Value {}

/// Looks at the first nodes only, so hashing is quick however large the value is.
impl Hash for Value {
    fn hash<H: Hasher>(&self, state: &mut H) {
        let mut pending = vec![self.view()];
        for _ in 0..HASHED_NODES {
            let Some(term) = pending.pop() else { break };
            (term.kind(), term.name(), term.small()).hash(state);
            pending.extend(term.parts().take(HASHED_PARTS));
        }
    }
}

/// A cursor reads a value, or the rest of a list after `skipped` items, as a [`Term`].
///
/// Cursors are ordered as Erlang orders map keys, so every integer is below every float. The
/// exception is that bitstrings are ordered by size first.
#[derive(Clone, Copy, Debug)]
pub struct Cursor<'a> {
    value: &'a Value,
    skipped: usize,
}

impl Cursor<'_> {
    pub fn style(self) -> Style {
        self.value.style
    }

    pub fn to_value(self) -> Value {
        match &self.value.data {
            Data::List(parts) if self.skipped > 0 => {
                Data::List(parts[self.skipped..].into()).into()
            }
            _ => self.value.clone(),
        }
    }

    /// Returns the position of the value's kind in Erlang's order of map keys.
    fn rank(self) -> usize {
        self.kind().map_or(0, |kind| match kind {
            Kind::Integer => 0,
            Kind::Float => 1,
            Kind::Atom => 2,
            Kind::Reference => 3,
            Kind::Fun => 4,
            Kind::Port => 5,
            Kind::Pid => 6,
            Kind::Tuple => 7,
            Kind::Record => 8,
            Kind::Map => 9,
            Kind::Nil => 10,
            Kind::Cons => 11,
            Kind::Bits => 12,
        })
    }
}

impl Term for Cursor<'_> {
    type Atom = Name;

    fn kind(self) -> Option<Kind> {
        Some(match self.value.data {
            Data::Atom(_) => Kind::Atom,
            Data::Integer(_) => Kind::Integer,
            Data::Float(_) => Kind::Float,
            Data::Bits(_) => Kind::Bits,
            Data::Nil => Kind::Nil,
            Data::List(_) => Kind::Cons,
            Data::Tuple(_) => Kind::Tuple,
            Data::Map(_) => Kind::Map,
            Data::Record(_) => Kind::Record,
            Data::StandIn(kind, _) => kind,
            Data::Handle(_) => Kind::Reference,
        })
    }

    fn address(self) -> u128 {
        (std::ptr::from_ref(self.value).addr() as u128) << 64 | self.skipped as u128
    }

    fn place(self) -> Place {
        self.value.place
    }

    fn compare(self, other: Self) -> Ordering {
        let (mut a, mut b) = (self, other);
        while let (Some((a_head, a_tail)), Some((b_head, b_tail))) = (a.cell(), b.cell()) {
            match deeper(|| a_head.compare(b_head)) {
                Ordering::Equal => (a, b) = (a_tail, b_tail),
                unequal => return unequal,
            }
        }
        match (&a.value.data, &b.value.data) {
            (Data::Atom(a), Data::Atom(b)) => a.cmp(b),
            (Data::Integer(a), Data::Integer(b)) => a.cmp(b),
            (Data::Float(a), Data::Float(b)) if crate::host::has_signed_zeros() => a.total_cmp(b),
            (Data::Float(a), Data::Float(b)) => a.partial_cmp(b).unwrap_or(Ordering::Equal),
            (Data::Bits(a), Data::Bits(b)) => a.cmp(b),
            (Data::Tuple(a), Data::Tuple(b)) if Arc::ptr_eq(a, b) => Ordering::Equal,
            (Data::Tuple(a), Data::Tuple(b)) => deeper(|| (a.len(), a).cmp(&(b.len(), b))),
            (Data::Record(a), Data::Record(b)) => a.cmp(b),
            (Data::Map(a), Data::Map(b)) => deeper(|| {
                let keys = || a.iter().step_by(2).cmp(b.iter().step_by(2));
                let values = || a.iter().skip(1).step_by(2).cmp(b.iter().skip(1).step_by(2));
                a.len().cmp(&b.len()).then_with(keys).then_with(values)
            }),
            _ => (a.rank(), a.measure()).cmp(&(b.rank(), b.measure())),
        }
    }

    fn name(self) -> Option<Name> {
        if let Data::Atom(name) = &self.value.data { Some(name.clone()) } else { None }
    }

    fn atom(self) -> Name {
        self.name().unwrap_or_default()
    }

    fn small(self) -> Option<i64> {
        if let Data::Integer(integer) = &self.value.data { integer.to_i64() } else { None }
    }

    fn is_negative(self) -> bool {
        matches!(&self.value.data, Data::Integer(integer) if integer.is_negative())
    }

    fn integer(self, _: &Budget) -> Result<Option<Int>> {
        Ok(if let Data::Integer(integer) = &self.value.data { Some(integer.clone()) } else { None })
    }

    fn float(self) -> Option<f64> {
        if let Data::Float(float) = self.value.data { Some(float) } else { None }
    }

    fn is_binary(self) -> bool {
        matches!(&self.value.data, Data::Bits(bits) if bits.is_binary())
    }

    fn measure(self) -> Option<u64> {
        match &self.value.data {
            Data::Bits(bits) => bits.size.to_u64(),
            Data::StandIn(_, arity) => Some(u64::from(*arity)),
            _ => None,
        }
    }

    fn bits(self, _: &Budget) -> Result<Option<Bits>> {
        Ok(if let Data::Bits(bits) = &self.value.data { Some((**bits).clone()) } else { None })
    }

    fn compare_bits(self, other: &Bits, _: &Name) -> Ordering {
        let Data::Bits(own) = &self.value.data else { return Ordering::Less };
        // The common prefix decides, and if that is equal the shorter bitstring is the lesser.
        let common = (&own.size).min(&other.size);
        let front =
            |bits: &Bits| &bits.number >> (&bits.size - common).to_usize().unwrap_or(usize::MAX);
        front(own).cmp(&front(other)).then_with(|| own.size.cmp(&other.size))
    }

    fn cell(self) -> Option<(Self, Self)> {
        let Data::List(parts) = &self.value.data else { return None };
        let next = self.skipped + 1;
        let is_last = next + 1 == parts.len();
        let tail = if is_last { parts[next].view() } else { Cursor { skipped: next, ..self } };
        Some((parts[self.skipped].view(), tail))
    }

    fn elements(self) -> Option<impl DoubleEndedIterator<Item = Self> + ExactSizeIterator + Clone> {
        let Data::Tuple(elements) = &self.value.data else { return None };
        Some(elements.iter().map(Value::view))
    }

    fn entries(self) -> Option<impl Iterator<Item = (Self, Self)>> {
        let Data::Map(parts) = &self.value.data else { return None };
        Some(parts.chunks(2).map(|entry| (entry[0].view(), entry[1].view())))
    }

    fn record_view(self, _: &Views) -> Option<Self> {
        if let Data::Record(view) = &self.value.data { Some(view.view()) } else { None }
    }

    fn handle(self) -> Option<Parcel> {
        if let Data::Handle(handle) = &self.value.data { Some(handle.clone()) } else { None }
    }
}

impl From<Cursor<'_>> for Value {
    fn from(cursor: Cursor) -> Value {
        cursor.to_value()
    }
}

/// Builds [`Value`]s.
pub struct Values;

impl Build for Values {
    type Term = Value;

    fn atom(&mut self, name: &str) -> Value {
        Value::atom(name)
    }

    fn integer(&mut self, integer: &Int) -> Value {
        Value::integer(integer.clone())
    }

    fn tuple(&mut self, elements: &[Value]) -> Value {
        Value::tuple(elements.iter().cloned())
    }

    fn list(&mut self, items: &[Value]) -> Value {
        Value::list(items.iter().cloned())
    }

    fn map(&mut self, parts: &[Value]) -> Result<Value> {
        Ok(Value::map(parts.chunks(2).map(|entry| (entry[0].clone(), entry[1].clone()))))
    }

    fn value(&mut self, value: &Value) -> Result<Value> {
        Ok(value.clone())
    }
}
