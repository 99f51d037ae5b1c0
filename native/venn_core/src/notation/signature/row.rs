//! Expands the optional elements of a sequence into *rows*, which have none.
//!
//! Optional elements are added from the left, so `n` of them give `n + 1` rows and not `2^n`:
//!
//! ```text
//! a [b c] d     gives the rows     a d,   a b d,   a b c d
//! ```

use itertools::Itertools;

use super::Element;
use crate::budget::Budget;
use crate::collect::try_map;
use crate::error::{Place, Result};

/// One position in a row of elements.
pub struct Slot<'t> {
    pub element: &'t Element,
    pub repeated_at: Option<Place>,
    presence: Presence,
}

#[derive(Clone, Copy, PartialEq)]
enum Presence {
    Required,
    Optional,
    /// The value of an optional keyword, which comes and goes with it.
    WithKeyword,
}

impl<'t> Slot<'t> {
    /// Returns the element that is repeated, without needless brackets: `[a] ...` is `a ...`.
    pub fn repeated(&self) -> &'t Element {
        let mut element = self.element;
        while let Element::Optional(group, _) = element {
            match &group[..] {
                [Element::Repeated(inner, _)] => element = inner,
                [only] => element = only,
                _ => break,
            }
        }
        element
    }
}

/// Flattens the optional groups into one sequence, in which each slot says when it is present.
fn slots(elements: &[Element]) -> Vec<Slot<'_>> {
    let mut slots = Vec::new();
    let mut pending = elements.iter().rev().map(|part| (part, Presence::Required)).collect_vec();
    let is_keyword = |element: &Element| matches!(element, Element::Keyword(_));
    while let Some((element, presence)) = pending.pop() {
        match element {
            Element::Optional(inner, _) => {
                pending.extend(inner.iter().enumerate().rev().map(|(index, part)| {
                    let is_value = index > 0 && is_keyword(&inner[index - 1]) && !is_keyword(part);
                    (part, if is_value { Presence::WithKeyword } else { Presence::Optional })
                }))
            }
            Element::Repeated(element, place) => {
                slots.push(Slot { element, repeated_at: Some(*place), presence })
            }
            _ => slots.push(Slot { element, repeated_at: None, presence }),
        }
    }
    slots
}

/// Calls `make` with no optional element, and again with each one added from the left.
pub fn each_row<T>(
    elements: &[Element],
    budget: &Budget,
    make: impl Fn(&[&Slot]) -> Result<T>,
) -> Result<Vec<T>> {
    let slots = slots(elements);
    let optional = slots.iter().positions(|slot| slot.presence == Presence::Optional);
    // A row has every slot before the cut, and only the required ones after it.
    try_map(optional.chain([slots.len()]), |cut| {
        budget.spend(slots.len())?;
        let (before, after) = slots.split_at(cut);
        let required = after.iter().filter(|slot| slot.presence == Presence::Required);
        make(&before.iter().chain(required).collect_vec())
    })
}
