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
use crate::term::Kind;

/// Each of these types is documented as text, and declared as the built-in type beside it. Others,
/// such as `unicode:chardata()`, are made of them and of `char()`.
const TEXT_TYPES: [(&str, &str, &str); 8] = [
    ("unicode", "unicode_binary", "binary"),
    ("Elixir.String", "t", "binary"),
    ("uri_string", "uri_string", "iodata"),
    ("xmerl_sax_parser", "unicode_binary", "binary"),
    ("diameter", "UTF8String", "iolist"),
    ("edoc_layout_chunks", "doc_string", "binary"),
    ("edoc_layout_chunks", "doc_language", "binary"),
    ("edoc_layout_chunks", "mime_type", "binary"),
];
pub const LAST_CHAR: u32 = 0x10_ffff;
/// UTF-16 reserves these code points, so no text has them.
const SURROGATES: RangeInclusive<u32> = 0xd800..=0xdfff;
/// Copying a node allocates, and its definition is compared with a few names.
const STEPS_PER_COPIED_NODE: usize = 4;

fn builtin_name(definition: &Definition) -> Option<&str> {
    if let Some(Label::Builtin(name)) = &definition.label { Some(name) } else { None }
}

/// Returns the built-in type that `definition` is declared as, if it is one of [`TEXT_TYPES`].
fn text_type<'o>(definition: &Definition, outline: &'o Outline) -> Option<&'o str> {
    let Some(Label::Type { module: Some(module), name, .. }) = &definition.label else {
        return None;
    };
    // An env may declare the same name as something else.
    let body = outline.definition(definition.body).filter(|_| !definition.body.is_negated())?;
    builtin_name(body).filter(|builtin| TEXT_TYPES.contains(&(module, name, builtin)))
}

/// A copy of an outline, with the same node numbers. Unlike a draft it does not hash-cons, so a new
/// node is distinct from an equal old one.
struct Edited<'o> {
    original: &'o Outline,
    exprs: Vec<Expr>,
    definitions: Vec<Definition>,
}

impl<'o> Edited<'o> {
    fn new(original: &'o Outline, budget: &Budget) -> Result<Self> {
        budget.spend(original.exprs.len() * STEPS_PER_COPIED_NODE)?;
        Ok(Edited {
            original,
            exprs: original.exprs.to_vec(),
            definitions: original.definitions.to_vec(),
        })
    }

    fn add(&mut self, expr: Expr) -> Ref {
        self.exprs.push(expr);
        Ref::new(self.exprs.len() - 1)
    }

    fn binary(&mut self) -> Ref {
        self.add(Expr::Shape(Shape::Sizes(Box::new([Int::ZERO, Int::from(8)]))))
    }

    fn range(&mut self, low: u32, high: u32) -> Ref {
        self.add(Expr::Integers(Ranges::between(Some(low.into()), Some(high.into()))))
    }

    /// Adds `iodata()` and `iolist()` with `binary` for their binaries: `D = binary ∪ L`, and
    /// `L = [] ∪ cons(byte() ∪ D, D)`.
    fn iodata(&mut self, binary: Ref) -> (Ref, Ref) {
        let itself = self.add(Expr::Defined(self.definitions.len()));
        let (byte, nil) = (self.range(0, 255), self.add(Expr::Kinds(Kind::Nil.into())));
        let element = self.add(Expr::Or(Box::new([byte, itself])));
        let cons = self.add(Expr::Shape(Shape::Cons([element, itself])));
        let iolist = self.add(Expr::Or(Box::new([nil, cons])));
        let body = self.add(Expr::Or(Box::new([binary, iolist])));
        // No draft has this serial.
        self.definitions.push(Definition { label: None, body, identity: (u64::MAX, 0) });
        (itself, iolist)
    }

    /// Returns the outline with `binary` for the binaries of its text types, and `char` for `char()`.
    fn finish(mut self, binary: Ref, char: Option<Ref>) -> Outline {
        let (iodata, iolist) = self.iodata(binary);
        for definition in &mut self.definitions {
            definition.body = match (text_type(definition, self.original), char) {
                (Some("iodata"), _) => iodata,
                (Some("iolist"), _) => iolist,
                (Some(_), _) => binary,
                (None, Some(char)) if builtin_name(definition) == Some("char") => char,
                (None, _) => definition.body,
            };
        }
        let sources = self.original.sources.clone();
        Outline { exprs: self.exprs.into(), definitions: self.definitions.into(), sources }
    }
}

/// Returns a copy of `outline` in which the text binaries have their own shape, and the node of that
/// shape. Returns `None` if there are no text binaries.
pub(super) fn marked(outline: &Outline, budget: &Budget) -> Result<Option<(Outline, Ref)>> {
    budget.spend(outline.definitions.len())?;
    if !outline.definitions.iter().any(|own| text_type(own, outline).is_some()) {
        return Ok(None);
    }
    let mut edited = Edited::new(outline, budget)?;
    let binary = edited.binary();
    Ok(Some((edited.finish(binary, None), binary)))
}

/// Returns `ty` with only valid text in the parts that mean text, or `None` if it has no such part.
/// `utf8` must be a tested type, whose test says whether a binary is valid.
///
/// Under a negation the result has more terms than `ty`, so a term must be checked against both.
pub fn with_valid_text(ty: &Type, utf8: &Type, budget: &Budget) -> Result<Option<Type>> {
    let whole = ty.built(budget)?;
    let outline = &whole.outline;
    let is_text = |own| text_type(own, outline).is_some() || builtin_name(own) == Some("char");
    budget.spend(outline.definitions.len())?;
    if !outline.definitions.iter().any(is_text) {
        return Ok(None);
    }
    let utf8 = utf8.built(budget)?;
    let Expr::Uninterpreted(tested) = utf8.outline.expr(utf8.root) else { return Ok(None) };
    let Uninterpreted::Tested { test, .. } = &**tested else { return Ok(None) };
    let mut edited = Edited::new(outline, budget)?;
    let valid = Uninterpreted::Tested { test: test.clone(), bound: edited.binary() };
    let binary = edited.add(Expr::Uninterpreted(Box::new(valid)));
    let ranges =
        [edited.range(0, SURROGATES.start() - 1), edited.range(SURROGATES.end() + 1, LAST_CHAR)];
    let char = edited.add(Expr::Or(Box::new(ranges)));
    let built = Built::new(edited.finish(binary, Some(char)), whole.root, budget)?;
    Type::new(built, Names::Mixed, budget).map(Some)
}
