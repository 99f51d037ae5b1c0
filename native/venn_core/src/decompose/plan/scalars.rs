//! Lists the ways to make scalars and bitstrings, which need no other rule.
//!
//! ```text
//! ok | 1..9 | <<_:_*8>>     has the ways {value, ok}, {integer, 1, 9} and {bits, 0, 8, []}
//! ```

use itertools::Itertools;

use super::text::LAST_CHAR;
use super::{Planner, way};
use crate::decide::{FlatCase, Placed, ShapeCase};
use crate::error::Result;
use crate::set::{Flat, Shape};
use crate::term::{Data, Kind, Value};
use crate::{Int, Name};

/// Atoms are drawn from this fixed pool, so that drawing cannot fill the atom table.
const ATOM_POOL: [&str; 24] = [
    "a",
    "b",
    "c",
    "d",
    "e",
    "f",
    "g",
    "h",
    "x",
    "y",
    "z",
    "ok",
    "error",
    "true",
    "false",
    "nil",
    "undefined",
    "infinity",
    "",
    "_",
    "Upper",
    "two words",
    "fun",
    "λ",
];
/// When the sizes of a case are not written as one progression, only this many of them are drawn.
const MOST_SIZES: usize = 12;

/// Returns whether the integers of `case` are limited by `char()`.
pub fn has_chars(case: &FlatCase) -> bool {
    let last = Int::from(LAST_CHAR);
    let mut positives = case.unions.iter().filter(|(id, _)| !id.is_negated());
    positives.any(|(_, flat)| {
        flat.integers.intervals().any(|(_, high)| high.is_some_and(|high| high == last))
    })
}

/// Adds the ways for the scalars of `flat`.
pub fn scalars(flat: &Flat, has_chars: bool, ways: &mut Vec<Value>) {
    let constant = |value| way("value", [value]);
    if flat.atoms.is_cofinite {
        let allowed = |name: &Name| flat.atoms.contains(name);
        // One spare atom keeps the way inhabited even if the type excludes the whole pool.
        let spare = (1..).map(|number| Name::from(format!("a{number}"))).find(allowed);
        let pool = ATOM_POOL.into_iter().map(Name::from).filter(allowed).chain(spare);
        ways.push(way("one_of", [Value::tuple(pool.map(Value::atom))]));
    } else {
        ways.extend(flat.atoms.names().iter().cloned().map(Value::atom).map(constant));
    }
    ways.extend(flat.integers.intervals().map(|interval| match interval {
        (Some(low), Some(high)) if low == high => constant(Value::integer(low)),
        (low, high) => {
            let tag = if has_chars { "char" } else { "integer" };
            way(tag, [low, high].map(|end| end.map_or(Value::atom("open"), Value::integer)))
        }
    }));
    for (low, high) in flat.floats.float_intervals() {
        let end = |end: f64, outermost| {
            if end == outermost && low != high {
                Value::atom("open")
            } else {
                Data::Float(end).into()
            }
        };
        ways.push(way("float", [end(low, f64::MIN), end(high, f64::MAX)]));
    }
    ways.extend(flat.full.has(Kind::Nil).then(|| constant(Value::nil())));
    for (kind, name) in [(Kind::Pid, "pid"), (Kind::Port, "port"), (Kind::Reference, "reference")] {
        ways.extend(flat.full.has(kind).then(|| way("identifier", [Value::atom(name)])));
    }
}

impl<'s> Planner<'s> {
    /// Adds the ways for an inhabited case of bitstrings.
    pub(super) fn bitstrings(&mut self, case: &ShapeCase<'s>, ways: &mut Vec<Value>) -> Result<()> {
        let literal = |shape: &Placed<'s>| {
            if let Shape::Bits(bits) = shape.shape() { Some(&**bits) } else { None }
        };
        let is_text = case.positives.iter().any(|own| Some(own.entry.shape) == self.text_shape);
        let sized = |base: &Int, unit: &Int, excluded: Vec<Value>| {
            way(
                if is_text { "text" } else { "bits" },
                [Value::integer(base.clone()), Value::integer(unit.clone()), Value::list(excluded)],
            )
        };
        if let Some(only) = case.positives.iter().find_map(literal) {
            ways.push(way("value", [Value::bits(only.clone())]));
            return Ok(());
        }
        let shapes = case.positives.iter().map(|shape| shape.shape()).collect_vec();
        match (&shapes[..], case.negatives.is_empty()) {
            // Binaries get a way of their own, as few random bitstrings would be one.
            ([], true) => {
                ways.extend([8, 1].map(|unit| sized(&Int::ZERO, &unit.into(), Vec::new())))
            }
            ([Shape::Sizes(sizes)], true) => ways.push(sized(&sizes[0], &sizes[1], Vec::new())),
            _ => {
                let mut negatives = case.negatives.clone();
                for _ in 0..MOST_SIZES {
                    let witness = self.decomposer.solver.shapes_witness(
                        Kind::Bits,
                        &case.positives,
                        &negatives,
                    )?;
                    let Some(Data::Bits(bits)) = witness.as_ref().map(|witness| &witness.data)
                    else {
                        break;
                    };
                    let excluded = case
                        .negatives
                        .iter()
                        .filter_map(literal)
                        .filter(|own| own.size == bits.size);
                    let excluded = excluded.map(|own| own.number.clone()).sorted().dedup();
                    ways.push(sized(
                        &bits.size,
                        &Int::ZERO,
                        excluded.map(Value::integer).collect(),
                    ));
                    negatives.push(
                        self.decomposer
                            .probe(Shape::Sizes(Box::new([bits.size.clone(), Int::ZERO])))?,
                    );
                }
            }
        }
        Ok(())
    }
}
