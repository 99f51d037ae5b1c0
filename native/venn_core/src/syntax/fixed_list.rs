//! Strings and other lists of fixed length. In the tree they are chains of `venn:cons`.
//!
//! ```text
//! venn:string(ab)  =  venn:fixed_list({97, 98})  =  venn:cons(97, venn:cons(98, []))
//! ```

use super::{Home, Spelling, Ty, literal};
use crate::error::{Error, Place, Result};
use crate::limits::{Limit, Meter};
use crate::term::Data;

/// Later passes recurse once for each cell, so a cell counts as many nodes against the limit.
const NODES_PER_CELL: usize = 32;

/// The types of a list's items, in order.
pub struct FixedList<'t>(pub Vec<&'t Ty>);

/// Builds the type of the lists that have exactly these items, in order.
pub fn of_items(items: Vec<Ty>) -> Ty {
    items.into_iter().rfold(Ty::builtin("nil"), |tail, head| Ty::cons(head, tail))
}

/// Builds the singleton of a string.
pub fn of_text(text: &str, meter: &Meter) -> Result<Ty> {
    meter.count(NODES_PER_CELL * text.chars().count())?;
    Ok(of_items(text.chars().map(|c| Ty::Integer(u32::from(c).into())).collect()))
}

/// Reads `venn:fixed_list(items)`.
pub(super) fn read_items(items: Ty, place: Place, meter: &Meter) -> Result<Ty> {
    let Ty::Tuple(items) = items else {
        let message = "the argument of venn:fixed_list must be a tuple of the items' types";
        return Err(Error::syntax(message).at(place));
    };
    meter.count(NODES_PER_CELL * items.len())?;
    Ok(of_items(items))
}

/// Reads `venn:string(content)`.
pub(super) fn read_string(content: &Ty, place: Place, meter: &Meter) -> Result<Ty> {
    let malformed = || {
        Error::syntax("the argument of venn:string must be an atom, or a binary in UTF-8").at(place)
    };
    match &literal::to_value(content).ok_or_else(malformed)?.data {
        Data::Atom(text) => of_text(text, meter),
        Data::Bits(bits) => {
            // A node of a bitstring is 32 bytes, and so at least 8 characters. A text that must
            // exceed the limit is refused before it is copied.
            Limit::Nodes.check(bits.nodes().saturating_mul(8 * NODES_PER_CELL))?;
            let bytes = bits.to_bytes()?.ok_or_else(malformed)?;
            of_text(str::from_utf8(&bytes).map_err(|_| malformed())?, meter)
        }
        _ => Err(malformed()),
    }
}

impl<'t> FixedList<'t> {
    /// Recognises a chain that this module built. A chain that the user wrote with `venn:cons` does
    /// not match, and so keeps its form: its `[]` is a local name, which a module may define.
    pub fn of(mut ty: &'t Ty, meter: &Meter) -> Result<Option<Self>> {
        let mut items = Vec::new();
        while let Some(Spelling::Cons(head, tail)) = ty.spelling() {
            meter.budget.spend(1)?;
            items.push(head);
            ty = tail;
        }
        let ends_in_nil = !items.is_empty()
            && matches!(ty, Ty::Call(end) if end.home == Home::Builtin && end.name == "nil");
        Ok(ends_in_nil.then_some(FixedList(items)))
    }

    /// Works like [`FixedList::of`], but leaves a single item as a `venn:cons`. That is as easy to
    /// read and nests one level less, so a type just within the nesting limit still reads back.
    pub fn in_declaration(ty: &'t Ty, meter: &Meter) -> Result<Option<Self>> {
        Ok(Self::of(ty, meter)?.filter(|list| list.0.len() > 1 || list.text().is_some()))
    }

    /// Returns the text, if it is printable Latin-1. Like Erlang's shell, this leaves `[200, 404]`
    /// as numbers.
    pub fn text(&self) -> Option<String> {
        let character = |item: &&Ty| match item {
            Ty::Integer(code) => u8::try_from(code).ok().map(char::from),
            _ => None,
        };
        let is_printable = |c: &char| !c.is_control() || matches!(c, '\n' | '\r' | '\t');
        self.0.iter().map(|item| character(item).filter(is_printable)).collect()
    }

    /// Writes the list in a form that the Erlang and LFE compilers accept in a declaration.
    pub fn declarable(&self) -> Ty {
        let fits = |text: &String| text.chars().count() <= Limit::AtomLength.max();
        match self.text().filter(fits) {
            Some(text) => Ty::spelt("string", vec![Ty::Atom(text.into())]),
            None => {
                let items = self.0.iter().copied().cloned().collect();
                Ty::spelt("fixed_list", vec![Ty::Tuple(items)])
            }
        }
    }
}
