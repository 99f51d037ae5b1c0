//! Prints a signature's tree as text, with uniform spacing.

use super::{Element, Signature};
use crate::budget::deeper;

/// Returns the text. For a tree that was parsed, it parses to an equal tree.
pub fn print(signature: &Signature) -> String {
    let mut text = match (&signature.name, signature.is_multiline) {
        (Some(name), true) => format!("{name} ::\n"),
        (Some(name), false) => format!("{name} :: "),
        (None, true) => "::\n".into(),
        (None, false) => String::new(),
    };
    sides(&signature.sides, if signature.is_multiline { "\n" } else { " " }, &mut text);
    text
}

/// Prints the sides with arrows between them. `gap` is a space, or a new line in the multiline
/// layout.
fn sides(sides: &[Vec<Element>], gap: &str, text: &mut String) {
    for (index, side) in sides.iter().enumerate() {
        if index > 0 {
            text.push_str(if index > 1 || !sides[0].is_empty() { gap } else { "" });
            text.push_str("->");
            text.push_str(if side.is_empty() { "" } else { gap });
        }
        joined(side, gap, text);
    }
}

fn joined(elements: &[Element], gap: &str, text: &mut String) {
    for (index, part) in elements.iter().enumerate() {
        text.push_str(if index > 0 { gap } else { "" });
        deeper(|| element(part, text));
    }
}

fn element(printed: &Element, text: &mut String) {
    let mut bracketed = |open: &str, inside: &dyn Fn(&mut String), close: &str| {
        text.push_str(open);
        inside(text);
        text.push_str(close);
    };
    match printed {
        Element::Word(word) => text.push_str(word),
        Element::Quoted(word) => bracketed("\"", &|text| text.push_str(word), "\""),
        Element::Keyword(word) => bracketed("#:", &|text| text.push_str(word), ""),
        Element::Aliased(parts) => joined(parts, ":", text),
        Element::Alternatives(parts) => joined(parts, "/", text),
        Element::Repeated(inner, _) => bracketed("", &|text| element(inner, text), " ..."),
        Element::Optional(parts, _) => bracketed("[", &|text| joined(parts, " ", text), "]"),
        Element::Vector(parts) => bracketed("#(", &|text| joined(parts, " ", text), ")"),
        Element::Braces(parts, _) => bracketed("{", &|text| sides(parts, " ", text), "}"),
        Element::List(parts, None, _) => bracketed("(", &|text| joined(parts, " ", text), ")"),
        Element::List(parts, Some(tail), _) => {
            bracketed("(", &|text| joined(parts, " ", text), " . ");
            element(tail, text);
            text.push(')');
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::signature::parse_one;
    use crate::notation::testing::metered;

    #[test]
    fn printing_keeps_every_element_and_evens_the_spacing() {
        let text = "f  :: a / b  [#:k \"c\"] (d ... . e)  #(g) {->h}->i";
        let tree = metered(|meter| parse_one(text, meter)).unwrap();
        assert_eq!(print(&tree), "f :: a/b [#:k \"c\"] (d ... . e) #(g) {-> h} -> i");
    }
}
