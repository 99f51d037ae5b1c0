//! Handles distinct terms that no type tells apart. Each is a *variant* of the others.
//!
//! On a host where `0.0` and `-0.0` are two terms, every type has both or neither. The same holds for
//! native records that differ only in the order of their fields or in being exported. It matters
//! wherever terms are counted, as the keys of a map are, or a term is used as a singleton type.
//!
//! ```text
//! {0.0, 0.0}   has the variants   {-0.0, 0.0}, {0.0, -0.0} and {-0.0, -0.0}
//! ```

use crate::budget::{Budget, deeper};
use crate::error::{Problem, Result};
use crate::host;
use crate::term::{Data, Kind, Term, Value};

fn is_zero(term: impl Term) -> bool {
    term.float() == Some(0.0)
}

/// Returns whether the smallest type that contains `term` contains nothing else.
pub fn is_alone_in_its_type(term: &Value, budget: &Budget) -> Result<bool> {
    if !host::has_signed_zeros() || term.has_stand_in() {
        return Ok(!term.has_stand_in());
    }
    budget.spend(term.weight())?;
    Ok(!term.view().walk().any(|part| is_zero(part) || is_record(part)))
}

/// Returns whether [`variant`] gives all the variants of `term`. It does not list those of a record.
pub fn are_all_known(term: &Value) -> bool {
    !host::has_native_records() || !term.view().walk().any(is_record)
}

fn is_record(term: impl Term) -> bool {
    term.kind() == Some(Kind::Record)
}

/// Returns the variant of `term` with this `number`, if there are so many. Bit n of the number flips
/// the sign of the nth zero, so number 0 is `term` itself.
pub fn variant(term: &Value, number: usize, budget: &Budget) -> Result<Option<Value>> {
    if !host::has_signed_zeros() {
        return Ok(None);
    }
    budget.spend(term.weight())?;
    let mut signs = number;
    let variant = flipped(term, &mut signs)?;
    Ok((signs == 0).then_some(variant))
}

/// Copies `term`. Each zero takes the lowest bit off `signs`, and changes its sign if that bit is
/// set.
fn flipped(term: &Value, signs: &mut usize) -> Result<Value> {
    let mut each = |parts: &[Value]| -> Result<std::sync::Arc<[Value]>> {
        parts.iter().map(|part| deeper(|| flipped(part, signs))).collect()
    };
    Ok(match &term.data {
        Data::List(parts) => Data::List(each(parts)?).into(),
        Data::Tuple(parts) => Data::Tuple(each(parts)?).into(),
        // Such a map may have both variants as keys, and no type is the set of just those maps.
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

#[cfg(test)]
mod tests {
    use super::*;

    fn floats(values: [f64; 3]) -> Value {
        Value::tuple(values.map(|value| Data::Float(value).into()))
    }

    #[test]
    fn each_zero_takes_one_bit() {
        let mut signs = 0b110;
        let variant = flipped(&floats([0.0, 1.5, 0.0]), &mut signs).unwrap();
        let bits: Vec<_> =
            variant.view().parts().map(|part| part.float().unwrap().to_bits()).collect();
        assert_eq!(bits, [0.0, 1.5, -0.0].map(f64::to_bits));
        assert_eq!(signs, 1);
    }

    #[test]
    fn a_zero_in_a_map_key_is_unknown() {
        let map = Value::map([(floats([0.0; 3]), Value::nil())]);
        assert_eq!(*flipped(&map, &mut 1).unwrap_err().problem(), Problem::Exhausted);
    }
}
