//! Edits a field of a record. A record stays a record, with that field refined:
//!
//! ```text
//! #r{} with x as its field a   is   #r{a :: x}
//! ```

use super::super::fields::{Layout, TupleField};
use super::super::{Member, Region, record_fields, record_name, with};
use super::{Editor, inexpressible};
use crate::Name;
use crate::collect::try_map;
use crate::decide::{Placed, ShapeCase, Space};
use crate::error::{Problem, Result};
use crate::handle::Node;
use crate::outline::{Definition, Expr, Label, Ref};
use crate::set::{Id, RecordName, Shape};
use crate::syntax::Association;
use crate::term::Kind;

impl<'s> Editor<'s> {
    pub(super) fn records(
        &mut self,
        region: &[Member],
        record: &Name,
        field: &Name,
        declared: Option<&'s Node>,
        depth: usize,
    ) -> Result<Ref> {
        let (mut found, mut has_native, mut has_any_name) = (Vec::new(), false, false);
        for case in self.decomposer.cases(region, Kind::Record)? {
            match case.positives.first().and_then(record_name) {
                Some(name) if name.name == *record => {
                    has_native = true;
                    self.native_records(name, &record_fields(&case), field, depth, &mut found)?;
                }
                Some(_) => {}
                None => has_any_name = true,
            }
        }
        let regions = [Region::from_slice(region)];
        let fields =
            self.decomposer.tuple_fields(&regions, record, field, self.node, declared, has_native);
        let fields = fields.map_err(|error| match error.problem() {
            // The record is in scope and is no tuple, so it is a native one.
            Problem::UndefinedRecord(_) if has_any_name && declared.is_some() => inexpressible(
                "the native records of every module with one field replaced",
                "first intersect the type with the record",
            ),
            _ => error,
        })?;
        for TupleField { case, layout, position } in fields {
            for row in self.rows(&case, layout.len() + 1, self.replaced(position, depth))? {
                if let Some(mut columns) = self.columns(&row, position, depth)? {
                    columns[0] = self.draft.add(Expr::Atom(record.clone()))?;
                    let written = self.written_record(&case, Some(layout));
                    found.push(self.tuple(written, &row, columns, position)?);
                }
            }
        }
        self.draft.or(found)
    }

    /// Returns a tuple record that a positive of `case` was written as, with `layout` if given.
    pub(super) fn written_record(
        &self,
        case: &ShapeCase<'s>,
        layout: Option<Layout>,
    ) -> Option<&'s Definition> {
        let source = self.source;
        let own =
            case.positives.iter().filter(|own| self.keeps_names && own.part() == Space::FIRST);
        own.map(|shape| source.graph.origin(shape.entry.shape)).find_map(|body| {
            source.outline.definitions.iter().find(|own| match &own.label {
                Some(Label::Record { fields, .. }) if own.body == body => {
                    layout.is_none_or(|layout| *layout == **fields)
                }
                _ => false,
            })
        })
    }

    /// Adds the tuple of `columns`, which is `row` edited at `position`. If the row lies within
    /// `record`, the tuple is that record, refined in the fields that differ from the declaration.
    pub(super) fn tuple(
        &mut self,
        record: Option<&'s Definition>,
        row: &[Region],
        columns: Vec<Ref>,
        position: usize,
    ) -> Result<Ref> {
        // Finding the record tested each definition, which costs only a fraction of a step.
        self.draft.budget.spend(self.source.outline.definitions.len() / 4)?;
        let Some(Definition {
            label: Some(Label::Record { module, name, fields, refined }),
            body,
            ..
        }) = record
        else {
            return self.draft.shape(Shape::Tuple(columns.into()));
        };
        self.draft.budget.spend(fields.len() * (1 + refined.len() / 4))?;
        let before = self.source.outline.expr(*body).parts();
        let is_refined = |&(at, field): &(usize, &Name)| {
            let narrows = |own: &Member| own.id != Id::ANY && self.written(own) != Some(before[at]);
            at == position
                || row[at].iter().any(narrows)
                || refined.iter().any(|(own, _)| own == field)
        };
        let refined = (1..).zip(fields.iter()).filter(is_refined);
        let label = Label::Record {
            module: module.clone(),
            name: name.clone(),
            fields: fields.clone(),
            refined: refined.map(|(at, field)| (field.clone(), columns[at])).collect(),
        };
        self.draft.labelled(label, |draft, _| {
            let tag = draft.add(Expr::Atom(name.clone()))?;
            draft
                .shape(Shape::Tuple([tag].into_iter().chain(columns.into_iter().skip(1)).collect()))
        })
    }

    /// Returns the name and the type of each field, given the map shape of a native record.
    fn native_fields(&self, shape: Placed<'s>) -> Vec<(&'s Name, Member)> {
        let outline = &self.source.outline;
        let fields = outline.record_fields(self.source.graph.origin(shape.entry.shape));
        let field = |(at, own): (usize, &Association<Ref>)| match outline.expr(own.key) {
            Expr::Atom(name) => (name, Member::part(shape, 2 * at + 1)),
            _ => unreachable!("a field's name is an atom"),
        };
        fields.iter().enumerate().map(field).collect()
    }

    /// Adds the edited native records called `name` whose fields are in `maps`. All the fields are
    /// required, so these maps are products, as tuples are.
    fn native_records(
        &mut self,
        name: &RecordName,
        maps: &[Member],
        field: &Name,
        depth: usize,
        found: &mut Vec<Ref>,
    ) -> Result<()> {
        for case in self.decomposer.cases(maps, Kind::Map)? {
            let Some(first) = case.positives.first() else { continue };
            let names: Vec<&Name> = self.native_fields(*first).iter().map(|own| own.0).collect();
            let Some(position) = names.iter().position(|own| *own == field) else { continue };
            let count = case.positives.len() + case.negatives.len();
            self.draft.budget.spend(count * names.len() * (1 + names.len() / 4))?;
            // A shape with other fields has no term in common with the case.
            let in_order = |shape: &Placed<'s>| -> Option<Vec<Member>> {
                let fields = self.native_fields(*shape);
                let of = |name: &&Name| Some(fields.iter().find(|own| own.0 == *name)?.1);
                names.iter().map(of).collect::<Option<_>>().filter(|_| fields.len() == names.len())
            };
            let mut row = vec![Region::new(); names.len()];
            for positive in case.positives.iter().filter_map(in_order) {
                row = row.iter().zip(positive).map(|(column, own)| with(column, own)).collect();
            }
            let negatives: Vec<_> = case.negatives.iter().filter_map(in_order).collect();
            for row in self.products(row, &negatives)? {
                let Some(columns) = self.columns(&row, position, depth)? else { continue };
                let fields = try_map(names.iter().zip(columns), |(name, value)| {
                    let key = self.draft.add(Expr::Atom((*name).clone()))?;
                    Ok(Association { key, value, required: true })
                })?;
                let fields = self.draft.shape(Shape::Map(fields.into()))?;
                found.push(self.draft.shape(Shape::Record(Box::new(name.clone()), fields))?);
            }
        }
        Ok(())
    }
}
