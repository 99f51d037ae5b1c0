//! Taking types apart.
//!
//! The user's budget limits the query alone. Making the reply gets a new allowance, so an answer
//! that was found is not lost.

use smallvec::SmallVec;
use venn_core::budget::QUERY_STEPS;
use venn_core::collect::try_map;
use venn_core::decompose::{self, Applied, Overloads, Step, Terms};
use venn_core::error::Result;
use venn_core::handle::Type;
use venn_core::set::Ranges;
use venn_core::term::{Build, Kind, Kinds, Term, each_item, name_of, tuple_of, unexpected};
use venn_core::variables;

use super::algebra::result;
use crate::beam::Beam;
use crate::call::Call;
use crate::encode::Maker;
use crate::resources::{Handle, held};

/// Returns the type of a handle, and sets the budget for a query on it.
pub(super) fn queried<'a>(handle: Beam<'a>, steps: Beam, call: &Call) -> Result<&'a Type> {
    call.allow_query(steps);
    Ok(&held::<Handle>(handle)?.ty)
}

/// These are in the order of their names, so that a reply is sorted.
const KIND_NAMES: [(Kind, &str); 13] = [
    (Kind::Atom, "atom"),
    (Kind::Bits, "bitstring"),
    (Kind::Cons, "cons"),
    (Kind::Float, "float"),
    (Kind::Fun, "fun"),
    (Kind::Integer, "integer"),
    (Kind::Map, "map"),
    (Kind::Nil, "nil"),
    (Kind::Pid, "pid"),
    (Kind::Port, "port"),
    (Kind::Record, "record"),
    (Kind::Reference, "reference"),
    (Kind::Tuple, "tuple"),
];

pub fn kinds<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle, steps] = call.arguments();
    let kinds = decompose::kinds(queried(handle, steps, call)?, call.budget)?;
    let mut maker = Maker::new(call);
    let names = kind_names(kinds, &mut maker);
    maker.finish(names)
}

pub(super) fn kind_names<'a>(kinds: Kinds, maker: &mut Maker<'a>) -> Beam<'a> {
    let names: SmallVec<[Beam; 8]> = KIND_NAMES
        .iter()
        .filter(|(kind, _)| kinds.has(*kind))
        .map(|(_, name)| maker.atom(name))
        .collect();
    maker.list(&names)
}

pub fn ranges<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle, steps] = call.arguments();
    let ranges = decompose::ranges(queried(handle, steps, call)?, call.budget)?;
    call.budget.allow(QUERY_STEPS);
    let mut maker = Maker::new(call);
    let intervals = intervals(&ranges, &mut maker, call)?;
    maker.finish(intervals)
}

pub(super) fn intervals<'a>(
    ranges: &Ranges,
    maker: &mut Maker<'a>,
    call: &Call<'a>,
) -> Result<Beam<'a>> {
    let intervals = try_map(ranges.intervals(), |(low, high)| {
        // An interval is three terms, two of which may be big integers.
        call.budget.spend(8)?;
        let ends = [(low, "neg_inf"), (high, "pos_inf")].map(|(end, open)| match end {
            Some(end) => maker.integer(&end),
            None => maker.atom(open),
        });
        Ok(maker.tuple(&ends))
    })?;
    Ok(maker.list(&intervals))
}

/// The terms are in no particular order.
pub fn values<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle, limit, steps] = call.arguments();
    let limit = limit.small().map_or(usize::MAX, |limit| limit as usize);
    let found = decompose::values(queried(handle, steps, call)?, limit, call.budget)?;
    call.budget.allow(QUERY_STEPS);
    let mut maker = Maker::new(call);
    let reply = match found {
        Terms::TooMany => maker.atom("too_many"),
        Terms::Unknown => maker.atom("unknown"),
        Terms::All(terms) => {
            let terms =
                try_map(&terms, |term| maker.value(term)).map(|terms| maker.list(&terms))?;
            maker.tagged("ok", &[terms])
        }
    };
    maker.finish(reply)
}

/// A step is as `venn:at/2` takes it, except that a key is `{key, Handle}`, and that a field may
/// have a handle of its record as a fourth element.
pub fn at<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle, path, steps] = call.arguments();
    let ty = queried(handle, steps, call)?;
    let path = each_item(path, "a path", |own| call.budget.spend(2).and_then(|()| step(own)))?;
    result(decompose::at(ty, &path, call.budget)?, &[handle], call)
}

/// The path is as for [`at`]. `New` is the handle to put there, or `remove`.
pub fn edited<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle, path, new, steps] = call.arguments();
    let ty = queried(handle, steps, call)?;
    let path = each_item(path, "a path", |own| call.budget.spend(2).and_then(|()| step(own)))?;
    let new = if new.is("remove") { None } else { Some(&held::<Handle>(new)?.ty) };
    result(decompose::edited(ty, &path, new, call.budget)?, &[], call)
}

/// Gives `[{[Argument], Result}]` for the handle of a spec.
pub fn clauses<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [spec] = call.arguments();
    let ty = &held::<Handle>(spec)?.ty;
    let (built, mut maker) = (ty.built(call.budget)?, Maker::new(call));
    let part = |node| result(ty.of_slots([built.at(node)].into_iter(), call.budget)?, &[], call);
    let clauses = try_map(built.outline.clauses(built.root), |(taken, given)| {
        let arguments = maker.list(&try_map(built.outline.expr(taken).parts(), part)?);
        Ok(maker.tuple(&[arguments, part(given)?]))
    })?;
    let clauses = maker.list(&clauses);
    maker.finish(clauses)
}

fn step<'a>(term: Beam<'a>) -> Result<Step<'a>> {
    let refused = || unexpected("a step of a path", term);
    let field = |record, field, declared| {
        Ok(Step::Field {
            record: name_of(record, "a record")?,
            field: name_of(field, "a field")?,
            declared,
        })
    };
    if let Some([tag, argument]) = tuple_of(term) {
        let position =
            argument.small().filter(|number| *number > 0).map(|number| number as u64 - 1);
        return match position {
            Some(position) if tag.is("element") => Ok(Step::Element(position as usize)),
            Some(position) if tag.is("nth") => Ok(Step::Nth(position)),
            None if tag.is("key") => Ok(Step::Value(Some(&held::<Handle>(argument)?.ty))),
            _ => Err(refused()),
        };
    } else if let Some([_, record, name]) = tuple_of(term).filter(|parts| parts[0].is("field")) {
        return field(record, name, None);
    } else if let Some([_, record, name, declared]) = tuple_of(term) {
        return field(record, name, Some(&held::<Handle>(declared)?.ty));
    }
    Ok(match term.name().ok_or_else(refused)?.as_str() {
        "element" => Step::AnyElement,
        "item" => Step::Item,
        "rest" => Step::Rest,
        "tail" => Step::Tail,
        "key" => Step::Key,
        "value" => Step::Value(None),
        "arity" => Step::Arity,
        _ => return Err(refused()),
    })
}

/// Gives a handle, or `{refused, [Arguments] | []}`. `IsSpec` says how to read clauses that overlap,
/// and `IsPartial` whether the arguments that the fun refuses are left out.
pub fn applied<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [fun, arguments, is_spec, is_partial, steps] = call.arguments();
    let arguments = each_item(arguments, "a list of types", |own| {
        call.budget.spend(1).and_then(|()| Ok(&held::<Handle>(own)?.ty))
    })?;
    let overloads = if is_spec.is("true") { Overloads::OneHolds } else { Overloads::AllHold };
    let fun = queried(fun, steps, call)?;
    let apply = if is_partial.is("true") { variables::partly_applied } else { variables::applied };
    match apply(fun, &arguments, overloads, call.budget)? {
        Applied::Result(combined) => result(combined, &[], call),
        Applied::Refused(example) => {
            call.budget.allow(QUERY_STEPS);
            let mut maker = Maker::new(call);
            let example =
                try_map(&example, |example| maker.value(example)).map(|own| maker.list(&own))?;
            maker.reply("refused", example)
        }
    }
}
