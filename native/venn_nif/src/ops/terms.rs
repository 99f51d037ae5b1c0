//! Reads a file of LFE terms, with the place of each part.

use venn_core::budget::deeper;
use venn_core::collect::try_map;
use venn_core::error::{Place, Result};
use venn_core::notation::clean_text;
use venn_core::notation::sexpr::{Dialect, Reader};
use venn_core::term::{Build, Data, Style, Value};

use crate::beam::Beam;
use crate::call::Call;
use crate::encode::Maker;

/// Gives `{ok, [{Term, Layout}]}`, each layout as `venn_layout` describes it.
pub fn read<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [text] = call.arguments();
    let text = clean_text(text.text(call.budget)?, call.budget)?;
    let (mut reader, mut maker) = (Reader::new(&text, Dialect::Lfe, call.budget), Maker::new(call));
    let mut terms = Vec::new();
    while let Some(form) = reader.next_form()? {
        let parts = [maker.value(&form)?, layout(&form, form.place, &mut maker, call)?];
        terms.push(maker.tuple(&parts));
    }
    let terms = maker.list(&terms);
    maker.reply("ok", terms)
}

/// Makes the layout of a value. A part that the reader added, such as the `quote` of `'a`, takes
/// the place of the `whole` that it is in.
fn layout<'a>(value: &Value, whole: Place, maker: &mut Maker<'a>, call: &Call) -> Result<Beam<'a>> {
    // Each layout is a tuple of three terms.
    call.budget.spend(4)?;
    let place = if value.place.line == 0 { whole } else { value.place };
    let of = |part, maker: &mut Maker<'a>| deeper(|| layout(part, place, maker, call));
    let parts = match &value.data {
        Data::List(parts) | Data::Tuple(parts) if value.style != Style::Text => {
            let parts = try_map(parts.iter(), |part| of(part, maker))?;
            maker.tuple(&parts)
        }
        Data::Map(parts) => {
            let entries = try_map(parts.chunks(2), |entry| {
                let both = [of(&entry[0], maker)?, of(&entry[1], maker)?];
                Ok([maker.value(&entry[0])?, maker.tuple(&both)])
            })?;
            maker.map(entries.as_flattened())?
        }
        _ => maker.tuple(&[]),
    };
    Ok(maker.tuple(&[maker.encode(place.line), maker.encode(place.column), parts]))
}
