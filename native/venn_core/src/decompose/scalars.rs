//! Finds which kinds of term a type has, and which integers.
//!
//! ```text
//! (1..9 | ok | {none()}) \ 4..6     has the kinds atom and integer, and the ranges 1..3 and 7..9
//! ```

use super::Decomposer;
use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::Space;
use crate::error::Result;
use crate::handle::Type;
use crate::set::Ranges;
use crate::term::{Kind, Kinds};

/// Returns the kinds that `ty` has terms of. Only those that its summary leaves open need a search.
pub fn kinds(ty: &Type, budget: &Budget) -> Result<Kinds> {
    let (sure, possible) = ty.quick_kinds();
    if sure == possible {
        return Ok(sure);
    }
    Type::searched([ty], budget, |[node]| {
        let mut space = Space::default();
        let id = node.place(&mut space, budget)?;
        let mut decomposer = Decomposer::new(&space, budget);
        (possible & !sure).iter().try_fold(sure, |kinds, kind| {
            Ok(if decomposer.solver.is_empty(&[id, space.kind(kind)])? {
                kinds
            } else {
                kinds | kind.into()
            })
        })
    })
}

/// Returns the integers of `ty`, which are the union of those of the cases of its DNF.
pub fn ranges(ty: &Type, budget: &Budget) -> Result<Ranges> {
    if !ty.quick_kinds().1.has(Kind::Integer) {
        return Ok(Ranges::default());
    }
    Type::searched([ty], budget, |[node]| {
        let mut space = Space::default();
        let id = node.place(&mut space, budget)?;
        if let Some(flat) = space.flat(id) {
            return budget.spend(flat.integers.edges().len()).map(|()| flat.integers.clone());
        }
        let cases =
            Decomposer::new(&space, budget).solver.flat_cases(&[id, space.kind(Kind::Integer)])?;
        let of_each_case = try_map(&cases, |case| Ok(case.scalars(budget)?.integers))?;
        Ok(Ranges::union(&of_each_case.iter().collect::<Vec<_>>()))
    })
}
