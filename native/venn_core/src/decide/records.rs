//! Finds a native record. Records with different names are disjoint, and those with the same name
//! differ as the maps of their fields do.
//!
//! ```text
//! #r{A} ∩ #r{B} = #r{A ∩ B}      #r{A} ∩ #s{B} = none()
//! #r{A} \ #r{B} = #r{A \ B}      #r{A} \ #s{B} = #r{A}
//! ```

use super::space::Placed;
use super::{Solver, Witness};
use crate::error::Result;
use crate::set::{Id, RecordName, Shape};
use crate::term::Value;
use crate::{Name, host};

/// Returns a record shape's name, and the set of its maps of fields.
fn parts(shape: Placed<'_>) -> (&RecordName, Id) {
    match shape.shape() {
        Shape::Record(name, fields) => (name, shape.id(*fields)),
        _ => unreachable!("shapes are sorted by kind"),
    }
}

impl<'s> Solver<'s> {
    pub(super) fn record_witness(
        &mut self,
        positives: &[Placed<'s>],
        negatives: &[Placed<'s>],
    ) -> Result<Witness> {
        let Some((own, _)) = positives.first().map(|shape| parts(*shape)) else {
            return Ok(host::has_native_records().then(|| record_outside(negatives)));
        };
        if positives.iter().any(|shape| parts(*shape).0 != own) {
            return Ok(None);
        }
        let inside = positives.iter().map(|shape| parts(*shape).1);
        let namesakes =
            negatives.iter().map(|shape| parts(*shape)).filter(|(name, _)| *name == own);
        let goal = self.goal(inside.chain(namesakes.map(|(_, fields)| !fields)));
        let fields = self.solve(&goal)?;
        Ok(fields.map(|fields| Value::record(own.module.clone(), own.name.clone(), fields)))
    }
}

/// Returns a record with a name that none of `shapes` has.
fn record_outside(shapes: &[Placed]) -> Value {
    let taken: rustc_hash::FxHashSet<&Name> =
        shapes.iter().map(|shape| &parts(*shape).0.name).collect();
    let numbered = (1..).map(|number| Name::from(format!("some_record_{number}")));
    let mut names = std::iter::once(Name::new("some_record")).chain(numbered);
    let name = names.find(|name| !taken.contains(name)).unwrap_or_default();
    Value::record("venn".into(), name, Value::map([]))
}
