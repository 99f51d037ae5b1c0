//! Terms that no type tells apart: those that differ in the sign of a zero, where `0.0` and `-0.0`
//! are two terms, and native records that differ in the order of their fields or in being exported.

use crate::budget::{Budget, deeper};
use crate::error::{Problem, Result};
use crate::host;
use crate::term::{Data, Kind, Term, Value};

fn is_zero(term: impl Term) -> bool {
    term.float() == Some(0.0)
}

/// Whether the smallest type that holds `term` holds nothing else.
pub fn is_alone_in_its_type(term: &Value, budget: &Budget) -> Result<bool> {
    if !host::has_signed_zeros() || term.has_stand_in() {
        return Ok(!term.has_stand_in());
    }
    budget.spend(term.weight())?;
    Ok(!term.view().walk().any(|part| is_zero(part) || is_record(part)))
}

/// Whether [`twin`] gives all the twins of `term`. Those of a record are not counted.
pub fn are_all_known(term: &Value) -> bool {
    !host::has_native_records() || !term.view().walk().any(is_record)
}

fn is_record(term: impl Term) -> bool {
    term.kind() == Some(Kind::Record)
}

/// `term` with the signs of its zeros changed, in the way that comes `number`th, if there are so
/// many ways. The 0th changes none.
pub fn twin(term: &Value, number: usize, budget: &Budget) -> Result<Option<Value>> {
    if !host::has_signed_zeros() {
        return Ok(None);
    }
    budget.spend(term.weight())?;
    let mut signs = number;
    let twin = flipped(term, &mut signs)?;
    Ok((signs == 0).then_some(twin))
}

/// Each zero takes the lowest bit of `signs`.
fn flipped(term: &Value, signs: &mut usize) -> Result<Value> {
    let mut each = |parts: &[Value]| -> Result<std::sync::Arc<[Value]>> {
        parts.iter().map(|part| deeper(|| flipped(part, signs))).collect()
    };
    Ok(match &term.data {
        Data::List(parts) => Data::List(each(parts)?).into(),
        Data::Tuple(parts) => Data::Tuple(each(parts)?).into(),
        // Such a map may have both twins as keys, and no type is the set of just those maps.
        Data::Map(parts) if parts.iter().step_by(2).any(|key| key.view().walk().any(is_zero)) => {
            return Err(Problem::Exhausted.into());
        }
        Data::Map(parts) => Data::Map(each(parts)?).into(),
        Data::Float(zero) if *zero == 0.0 => {
            let is_flipped = std::mem::replace(signs, *signs >> 1) & 1 == 1;
            Data::Float(if is_flipped { -zero } else { *zero }).into()
        }
        _ => term.clone(),
    })
}
