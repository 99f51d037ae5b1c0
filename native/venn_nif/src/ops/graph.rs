//! Gives Erlang the graph of a type, from which it generates the code that matches its terms.
//!
//! A reference to a set is twice its index, plus one for its complement. `venn_matcher_graph.erl`
//! has the form of each set and shape.

use venn_core::collect::try_map;
use venn_core::error::Result;
use venn_core::set::{Flat, Id, Set, Shape, Uninterpreted};
use venn_core::term::{Build, Data};

use super::decompose::{intervals, kind_names};
use crate::beam::Beam;
use crate::call::Call;
use crate::encode::Maker;
use crate::resources::{Handle, held};

/// A set or a shape is a few terms, besides those that it lists.
const STEPS_PER_NODE: usize = 8;

/// Gives `{ok, {Root, Sets, Shapes}}`.
pub fn graph<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle] = call.arguments();
    let built = held::<Handle>(handle)?.ty.built(call.budget)?;
    let (graph, mut maker) = (&built.graph, Maker::new(call));
    let sets = try_map(&graph.sets, |own| set(own, &mut maker, call))?;
    let shapes = try_map(&graph.shapes, |own| shape(&own.shape, &mut maker, call))?;
    let parts = [reference(built.id, &maker), maker.tuple(&sets), maker.tuple(&shapes)];
    let content = maker.tuple(&parts);
    maker.reply("ok", content)
}

fn reference<'a>(id: Id, maker: &Maker<'a>) -> Beam<'a> {
    maker.encode(2 * id.index() + usize::from(id.is_negated()))
}

fn references<'a>(ids: &[Id], maker: &mut Maker<'a>) -> Beam<'a> {
    let all: Vec<Beam> = ids.iter().map(|id| reference(*id, maker)).collect();
    maker.list(&all)
}

fn set<'a>(set: &Set, maker: &mut Maker<'a>, call: &Call<'a>) -> Result<Beam<'a>> {
    let members = match set {
        Set::Flat(flat) => return union(flat, maker, call),
        Set::All(members) => &members[..],
        // A term is checked against the definition of a sealed type.
        Set::Uninterpreted(own) => match &**own {
            Uninterpreted::Sealed { definition, .. } => std::slice::from_ref(definition),
            Uninterpreted::Tested { .. } | Uninterpreted::Variable(_) => {
                return Ok(maker.atom("uninterpreted"));
            }
        },
        Set::Link(_) => unreachable!("a compacted type has no links"),
    };
    call.budget.spend(STEPS_PER_NODE + members.len())?;
    let members = references(members, maker);
    Ok(maker.tagged("all", &[members]))
}

fn union<'a>(flat: &Flat, maker: &mut Maker<'a>, call: &Call<'a>) -> Result<Beam<'a>> {
    call.budget.spend(STEPS_PER_NODE * flat.size())?;
    let names: Vec<Beam> = flat.atoms.names().iter().map(|name| maker.atom(name)).collect();
    let names = maker.list(&names);
    let floats = try_map(flat.floats.float_intervals(), |(low, high)| {
        let ends = try_map([low, high], |end| maker.value(&Data::Float(end).into()))?;
        Ok(maker.tuple(&ends))
    })?;
    let shapes: Vec<Beam> = flat.entries.iter().map(|entry| maker.encode(entry.shape)).collect();
    let parts = [
        kind_names(flat.full, maker),
        maker.tagged(if flat.atoms.is_cofinite { "except" } else { "only" }, &[names]),
        intervals(&flat.integers, maker, call)?,
        maker.list(&floats),
        maker.list(&shapes),
    ];
    Ok(maker.tagged("union", &parts))
}

fn shape<'a>(shape: &Shape<Id>, maker: &mut Maker<'a>, call: &Call<'a>) -> Result<Beam<'a>> {
    call.budget.spend(STEPS_PER_NODE + shape.width())?;
    let parts = references(&shape.parts(), maker);
    let (tag, fields) = match shape {
        Shape::Sizes(sizes) => ("sizes", sizes.iter().map(|size| maker.integer(size)).collect()),
        Shape::Bits(bits) => ("bits", vec![maker.value(&Data::Bits(bits.clone()).into())?]),
        Shape::Cons(_) => ("cons", vec![parts]),
        Shape::Tuple(_) => ("tuple", vec![parts]),
        Shape::TupleOf(element) => ("tuple_of", vec![reference(*element, maker)]),
        Shape::Map(associations) => {
            let associations = try_map(associations, |own| {
                let [key, value] = [own.key, own.value].map(|id| reference(id, maker));
                Ok(maker.tuple(&[key, value, maker.encode(own.required)]))
            })?;
            ("map", vec![maker.list(&associations)])
        }
        Shape::Arrow { arity, .. } => ("fun", vec![maker.encode(arity)]),
        Shape::Returning(_) => ("fun", vec![maker.atom("any")]),
        Shape::Record(record, _) => {
            ("record", vec![maker.atom(&record.module), maker.atom(&record.name), parts])
        }
    };
    Ok(maker.tagged(tag, &fields))
}
