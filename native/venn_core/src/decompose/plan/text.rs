//! Finds the parts of a type that mean text, although as sets they also have other terms.
//!
//! A text binary is known by its name. For a plan it gets a shape of its own, which is equal to the
//! one it had. No set changes, so whatever is drawn is in the type, even under a negation.
//!
//! ```text
//! {binary(), unicode:unicode_binary()}    has the ways {bits, 0, 8, []} and {text, 0, 8, []}
//! ```
//!
//! Integers have no shapes, so `char()` is known by its upper bound.

use std::ops::RangeInclusive;

use crate::Int;
use crate::budget::Budget;
use crate::error::Result;
use crate::handle::{Built, Names, Type};
use crate::outline::{Definition, Expr, Label, Outline, Ref};
use crate::set::{Ranges, Shape, Uninterpreted};

/// These types are declared as `binary()`, and documented as UTF-8. Others, such as
/// `unicode:chardata()`, are made of them and of `char()`.
const TEXT_BINARIES: [(&str, &str); 2] = [("unicode", "unicode_binary"), ("Elixir.String", "t")];
pub const LAST_CHAR: u32 = 0x10_ffff;
/// UTF-16 reserves these code points, so no text has them.
const SURROGATES: RangeInclusive<u32> = 0xd800..=0xdfff;
/// Copying a node allocates, and its definition is compared with a few names.
const STEPS_PER_COPIED_NODE: usize = 4;

fn binary() -> Expr {
    Expr::Shape(Shape::Sizes(Box::new([Int::ZERO, Int::from(8)])))
}

fn is_builtin(definition: &Definition, name: &str) -> bool {
    matches!(&definition.label, Some(Label::Builtin(own)) if own == name)
}

fn is_text_binary(definition: &Definition, outline: &Outline) -> bool {
    let Some(Label::Type { module: Some(module), name, .. }) = &definition.label else {
        return false;
    };
    // An env may declare the same name as something else.
    TEXT_BINARIES.contains(&(module.as_str(), name.as_str()))
        && !definition.body.is_negated()
        && outline.definition(definition.body).is_some_and(|body| is_builtin(body, "binary"))
}

/// Copies `outline` with the same node numbers, appends `more`, and changes the bodies for which
/// `new_body` gives one.
fn redefined(
    outline: &Outline,
    more: impl IntoIterator<Item = Expr>,
    new_body: impl Fn(&Definition) -> Option<Ref>,
    budget: &Budget,
) -> Result<Outline> {
    budget.spend(outline.exprs.len() * STEPS_PER_COPIED_NODE)?;
    let redefine =
        |own: &Definition| Definition { body: new_body(own).unwrap_or(own.body), ..own.clone() };
    Ok(Outline {
        exprs: outline.exprs.iter().cloned().chain(more).collect(),
        definitions: outline.definitions.iter().map(redefine).collect(),
        sources: outline.sources.clone(),
    })
}

/// Returns a copy of `outline` in which the text binaries have their own shape, and the node of that
/// shape. Returns `None` if there are no text binaries.
pub(super) fn marked(outline: &Outline, budget: &Budget) -> Result<Option<(Outline, Ref)>> {
    budget.spend(outline.definitions.len())?;
    if !outline.definitions.iter().any(|own| is_text_binary(own, outline)) {
        return Ok(None);
    }
    let node = Ref::new(outline.exprs.len());
    let new_body = |own: &Definition| is_text_binary(own, outline).then_some(node);
    Ok(Some((redefined(outline, [binary()], new_body, budget)?, node)))
}

/// Returns `ty` with only valid text in the parts that mean text, or `None` if it has no such part.
/// `utf8` must be a tested type, whose test says whether a binary is valid.
///
/// Under a negation the result has more terms than `ty`, so a term must be checked against both.
pub fn with_valid_text(ty: &Type, utf8: &Type, budget: &Budget) -> Result<Option<Type>> {
    let whole = ty.built(budget)?;
    let outline = &whole.outline;
    let node = |offset| Ref::new(outline.exprs.len() + offset);
    let new_body = |own: &Definition| {
        is_text_binary(own, outline).then(|| node(1)).or(is_builtin(own, "char").then(|| node(4)))
    };
    budget.spend(outline.definitions.len())?;
    if !outline.definitions.iter().any(|own| new_body(own).is_some()) {
        return Ok(None);
    }
    let utf8 = utf8.built(budget)?;
    let Expr::Uninterpreted(tested) = utf8.outline.expr(utf8.root) else { return Ok(None) };
    let Uninterpreted::Tested { test, .. } = &**tested else { return Ok(None) };
    let range =
        |low: u32, high: u32| Expr::Integers(Ranges::between(Some(low.into()), Some(high.into())));
    let more = [
        binary(),
        Expr::Uninterpreted(Box::new(Uninterpreted::Tested { test: test.clone(), bound: node(0) })),
        range(0, SURROGATES.start() - 1),
        range(SURROGATES.end() + 1, LAST_CHAR),
        Expr::Or(Box::new([node(2), node(3)])),
    ];
    let built = Built::new(redefined(outline, more, new_body, budget)?, whole.root, budget)?;
    Type::new(built, Names::Mixed, budget).map(Some)
}
