//! Resolves a use of a record. Its declaration says whether it is a tuple or a native record.
//!
//! A refined field replaces the declared type, and a field with no type is `any()`:
//!
//! ```text
//! -record(r, {a :: integer(), b}).
//!
//! #r{}   is   {r, integer(), any()}        #r{a :: 1}   is   {r, 1, any()}
//! ```

use itertools::Itertools;

use super::lookup::find_record;
use super::{Body, Frame, Resolver, Unbound, Waiting};
use crate::collect::try_map;
use crate::error::{Error, Problem, Result};
use crate::outline::{Expr, Label, Ref};
use crate::set::{RecordName, Shape};
use crate::suggest::nearest;
use crate::syntax::{Association, Record, Ty};
use crate::{Name, host};

impl<'a> Resolver<'a> {
    /// Returns the node of `#prefix:name{refined}`, and queues its body if it is new.
    pub(super) fn record(
        &mut self,
        prefix: Option<&Name>,
        name: &Name,
        refined: &'a [(Name, Ty)],
        frame: &mut Frame<'a>,
    ) -> Result<Ref> {
        let (module, declaration, record) = find_record(self.scope, frame.module, prefix, name)?;
        self.draft.budget.spend(record.fields.len() * (1 + refined.len()))?;
        let fields = || record.fields.iter().map(|field| &field.name);
        if let Some((field, _)) = refined.iter().find(|(field, _)| !fields().contains(field)) {
            let problem = Problem::UndefinedField { record: name.clone(), field: field.clone() };
            return Err(Error::from(problem).suggesting(nearest(
                field,
                fields().map(|name| (name.as_str(), name.to_string())),
            )));
        } else if let Some(field) = refined.iter().map(|(field, _)| field).duplicates().next() {
            return Err(Error::syntax(format!("the field {field} is given twice")));
        }
        let refined: Box<[_]> =
            try_map(refined, |(field, ty)| Ok((field.clone(), self.ty(ty, frame)?)))?.into();
        let label = if record.is_native {
            let name = native_name(module.name.as_ref(), record)?;
            Label::NativeRecord { name, refined: refined.clone() }
        } else {
            Label::Record {
                module: module.name.clone(),
                name: name.clone(),
                fields: fields().cloned().collect(),
                refined: refined.clone(),
            }
        };
        let (node, is_new) = self.draft.declare(Some(label))?;
        if is_new {
            let (body, frame) = (Body::Record(record, refined), Frame::new(module, Unbound::Any));
            self.wait(Waiting { node, declaration, body, frame });
        }
        Ok(node)
    }

    /// Builds the tuple shape, or the native record's shape, from the fields.
    pub(super) fn record_body(
        &mut self,
        record: &'a Record,
        refined: &[(Name, Ref)],
        frame: &mut Frame<'a>,
    ) -> Result<Ref> {
        let tag = self.draft.add(Expr::Atom(record.name.clone()))?;
        let values = try_map(&record.fields, |field| {
            match (refined.iter().find(|(name, _)| *name == field.name), &field.ty) {
                (Some((_, node)), _) => Ok(*node),
                (None, Some(ty)) => self.ty(ty, frame),
                (None, None) => Ok(Ref::ANY),
            }
        })?;
        if !record.is_native {
            return self.draft.shape(Shape::Tuple(std::iter::once(tag).chain(values).collect()));
        }
        let fields = try_map(record.fields.iter().zip(values), |(field, value)| {
            let key = self.draft.add(Expr::Atom(field.name.clone()))?;
            Ok(Association { key, value, required: true })
        })?;
        let fields = self.draft.shape(Shape::Map(fields.into()))?;
        let name = native_name(frame.module.name.as_ref(), record)?;
        self.draft.shape(Shape::Record(Box::new(name), fields))
    }
}

fn native_name(module: Option<&Name>, Record { name, .. }: &Record) -> Result<RecordName> {
    let undefined = |advice: &str| {
        Error::from(Problem::UndefinedRecord(name.clone())).advising(Some(advice.into()))
    };
    match module {
        _ if !host::has_native_records() => {
            Err(undefined("it is a native record, and those need OTP 29 or later"))
        }
        Some(module) => Ok(RecordName { module: module.clone(), name: name.clone() }),
        None => Err(undefined("a native record belongs to a module, so declare it after -module")),
    }
}
