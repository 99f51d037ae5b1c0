//! Finds the terms in a field of a record.
//!
//! A set does not say which record a tuple is, and two modules may each have a record of one name.
//! So the position of a field is read from the outline, at the place that the path has reached.
//!
//! ```text
//! In module m, #r{} is {r, X, Y}. In module n, #r{} is {r, Y, X}.
//! The field x of m's #r{} | n's #r{} is element 2 of the first tuple and element 3 of the second.
//! ```
//!
//! A native record keeps its fields in a map, so its field is the value under that key.

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{Decomposer, Member, Origin, Region, record_fields, record_name, with};
use crate::Name;
use crate::budget::Budget;
use crate::decide::{Placed, ShapeCase, Space};
use crate::error::{Error, Problem, Result};
use crate::handle::{Built, Node};
use crate::outline::{Definition, Expr, Label, Ref};
use crate::set::{Graph, Id, Shape};
use crate::suggest::nearest;
use crate::term::{Kind, Value};

/// The names of a tuple record's fields, in order.
pub(super) type Layout<'n> = &'n [Name];

/// An inhabited case of tuples that are read as one record, with the position of a field in them.
pub(super) struct TupleField<'s, 'n> {
    pub case: ShapeCase<'s>,
    pub layout: Layout<'n>,
    pub position: usize,
}

/// A node of one unit's outline.
type Site = (*const Graph, Ref);

/// The records of one name that occur at a place, each with the node of its tuple.
type Occurrences<'n> = Vec<(Site, Layout<'n>)>;

/// Returns the layout of `definition`, if it is a tuple record called `record`.
fn layout<'n>(definition: &'n Definition, record: &Name) -> Option<Layout<'n>> {
    match &definition.label {
        Some(Label::Record { name, fields, .. }) if name == record => Some(fields),
        _ => None,
    }
}

/// Returns the layout of every tuple record called `record` that `source` names, at any place.
fn named_layouts<'n>(source: &'n Node, record: &Name, budget: &Budget) -> Result<Vec<Layout<'n>>> {
    let mut layouts = Vec::new();
    for unit in source.leaves(budget)? {
        // Testing a label costs only a fraction of a step.
        budget.spend(unit.outline.definitions.len() / 4)?;
        layouts.extend(unit.outline.definitions.iter().filter_map(|own| layout(own, record)));
    }
    Ok(layouts.into_iter().unique().collect())
}

/// A node that is still to be searched for records.
enum Operand<'n> {
    /// A handle's node, with whether it is negated.
    Whole(&'n Node, bool),
    /// A node of a unit's outline.
    Part(&'n Built, Ref),
}

/// Returns the records called `record` among `pending`. It looks through names and Boolean
/// operations, but not into shapes. A record that is only subtracted does not count.
fn occurrences<'n>(
    mut pending: Vec<Operand<'n>>,
    record: &Name,
    budget: &Budget,
) -> Result<Occurrences<'n>> {
    let (mut found, mut seen) = (Vec::new(), FxHashSet::<Site>::default());
    while let Some(operand) = pending.pop() {
        // Each node takes one hash insertion and one visit.
        budget.spend(2)?;
        let (unit, node) = match operand {
            Operand::Part(unit, node) => (unit, node),
            Operand::Whole(Node::Built(unit), is_negated) => {
                (unit, unit.root.negated_if(is_negated))
            }
            Operand::Whole(Node::Combined(combination, inner), outer) => {
                let members = combination.members(budget)?.into_iter().rev();
                pending.extend(members.map(|member| Operand::Whole(member, *inner != outer)));
                continue;
            }
        };
        if !seen.insert((&unit.graph, node)) {
            continue;
        }
        let part = |part: Ref| Operand::Part(unit, part.negated_if(node.is_negated()));
        match (unit.outline.expr(node), unit.outline.definition(node)) {
            (_, Some(definition)) => match layout(definition, record) {
                Some(_) if node.is_negated() => {}
                Some(fields) => found.push(((&raw const unit.graph, definition.body), fields)),
                None => pending.push(part(definition.body)),
            },
            (Expr::Shape(_), _) => {}
            (Expr::Link(link), _) => {
                pending.push(Operand::Whole(&unit.links[link.position as usize], node.is_negated()))
            }
            (Expr::Uninterpreted(uninterpreted), _) => {
                pending.extend(uninterpreted.parts().pop().map(part))
            }
            (expr, _) => pending.extend(expr.parts().into_iter().rev().map(part)),
        }
    }
    Ok(found)
}

impl<'s> Decomposer<'s> {
    /// Returns the terms in `field` of the records in `regions`, which are parts of `source`.
    pub(super) fn fields(
        &mut self,
        regions: &[Region],
        record: &Name,
        field: &Name,
        source: &Node,
        declared: Option<&Node>,
    ) -> Result<Vec<Region>> {
        let key = self.space.singleton(&Value::atom(field.clone()), self.budget)?;
        let Some(native) = self.native_fields(regions, record)? else {
            return Ok(vec![Region::new()]);
        };
        let mut found = self.map_values(&native, Some(key))?;
        for own in
            self.tuple_fields(regions, record, field, source, declared, !native.is_empty())?
        {
            self.column(&own.case, own.layout.len() + 1, own.position, &mut found)?;
        }
        Ok(found)
    }

    /// Returns the tuples of `regions` that are records with `field`. An unknown record or field is
    /// an error, unless the regions have a native record of that name.
    ///
    /// A tuple that was not written as a record takes the layouts of the records at the same place,
    /// or else of those that `source` names anywhere, or else of those that `declared` names.
    pub(super) fn tuple_fields<'n>(
        &mut self,
        regions: &[Region],
        record: &Name,
        field: &Name,
        source: &'n Node,
        declared: Option<&'n Node>,
        has_native: bool,
    ) -> Result<Vec<TupleField<'s, 'n>>> {
        let tag = self.space.singleton(&Value::atom(record.clone()), self.budget)?;
        let mut found = Vec::new();
        let occurrences = self.occurrences_in(regions, record, source)?;
        let mut layouts = occurrences.iter().flatten().map(|(_, own)| *own).unique().collect_vec();
        for source in [source].into_iter().chain(declared) {
            if layouts.is_empty() {
                layouts = named_layouts(source, record, self.budget)?;
            }
        }
        if layouts.is_empty() && !has_native {
            return Err(Problem::UndefinedRecord(record.clone()).into());
        } else if !layouts.iter().any(|fields| fields.contains(field)) && !has_native {
            let names =
                layouts.iter().copied().flatten().map(|name| (name.as_str(), name.to_string()));
            let problem = Problem::UndefinedField { record: record.clone(), field: field.clone() };
            return Err(Error::from(problem).suggesting(nearest(field, names)));
        }
        for (region, occurrences) in regions.iter().zip(occurrences) {
            let mut by_site = FxHashMap::<Site, Vec<Layout>>::default();
            occurrences
                .into_iter()
                .for_each(|(site, own)| by_site.entry(site).or_default().push(own));
            for fields in &layouts {
                self.budget.spend(1 + fields.len())?;
                let Some(position) = fields.iter().position(|own| own == field) else { continue };
                let elements = std::iter::once(tag).chain(fields.iter().map(|_| Id::ANY)).collect();
                let tuples = Member::given(self.space.shape(Shape::Tuple(elements)));
                for case in self.cases(&with(region, tuples), Kind::Tuple)? {
                    let written = self.sites(&case).filter_map(|site| by_site.get(&site));
                    let written = written.flatten().collect_vec();
                    if written.is_empty() || written.contains(&fields) {
                        found.push(TupleField { case, layout: fields, position: position + 1 });
                    }
                }
            }
        }
        Ok(found)
    }

    /// Returns the nodes at which the positive shapes of `case` were written.
    fn sites(&self, case: &ShapeCase<'s>) -> impl Iterator<Item = Site> {
        case.positives.iter().filter(|shape| shape.part() != Space::SCRATCH).map(|shape| {
            let graph = self.space.graph(shape.part());
            (std::ptr::from_ref(graph), graph.origin(shape.entry.shape))
        })
    }

    /// Returns the tuple records called `record` that occur in each of `regions`.
    fn occurrences_in<'n>(
        &self,
        regions: &[Region],
        record: &Name,
        source: &'n Node,
    ) -> Result<Vec<Occurrences<'n>>> {
        let units = source.leaves(self.budget)?.into_iter();
        let by_graph: FxHashMap<*const Graph, &Built> =
            units.map(|unit| (&raw const unit.graph, unit)).collect();
        let operand = |member: &Member| match member.origin {
            Origin::Root => Some(Operand::Whole(source, false)),
            Origin::Slot(part, shape, index, is_negated) if part != Space::SCRATCH => {
                let unit = by_graph.get(&std::ptr::from_ref(self.space.graph(part)))?;
                Some(Operand::Part(unit, unit.slot(shape, index as usize, is_negated).root))
            }
            _ => None,
        };
        let operands = |region: &Region| region.iter().filter_map(operand).collect();
        regions.iter().map(|region| occurrences(operands(region), record, self.budget)).collect()
    }

    /// Returns the maps of fields of the native records called `record`, or `None` if a case allows
    /// records of any name.
    fn native_fields(&mut self, regions: &[Region], record: &Name) -> Result<Option<Vec<Region>>> {
        let is_wanted = |shape: &Placed| record_name(shape).is_some_and(|own| own.name == *record);
        let mut native = Vec::new();
        for region in regions {
            for case in self.cases(region, Kind::Record)? {
                if case.positives.is_empty() {
                    return Ok(None);
                } else if case.positives.iter().all(is_wanted) {
                    native.push(record_fields(&case));
                }
            }
        }
        Ok(Some(native))
    }
}
