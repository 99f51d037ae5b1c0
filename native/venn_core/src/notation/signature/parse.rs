//! Parses text into a signature's tree, by recursive descent.
//!
//! ```text
//! signature   = [[word] "::"] sides
//! sides       = elements {"->" elements}
//! elements    = {element ["..."]}
//! element     = aliased {"/" aliased}
//! aliased     = primary {":" (primary | "...")}
//! primary     = word | quoted | "#:" word | "#t" | "#f" | "[" elements "]" | "{" sides "}"
//!             | "#(" elements ")" | "(" elements ["." element] ")"
//! ```
//!
//! A signature ends with its line. If `::` has no name before it or nothing after it on its line,
//! the signature is multiline, and ends at a blank line.

use super::{Element, Sides, Signature, boolean, word_length};
use crate::error::{Error, Place, Problem, Result};
use crate::limits::{Limit, Meter};
use crate::notation::clean_text;

/// Parses one signature. What follows the blank line that ends a multiline one is ignored.
pub fn parse_one(text: &str, meter: &Meter) -> Result<Signature> {
    let text = clean_text(text, meter.budget)?;
    let mut parser = Parser::new(&text, meter);
    let signature = parser.signature()?;
    parser.skip(char::is_whitespace);
    if signature.is_multiline || parser.rest.is_empty() {
        Ok(signature)
    } else {
        Err(parser.expected("the end of the text"))
    }
}

/// Parses any number of signatures, each on its own line or in its own paragraph.
pub fn parse_all(text: &str, meter: &Meter) -> Result<Vec<Signature>> {
    let text = clean_text(text, meter.budget)?;
    let mut parser = Parser::new(&text, meter);
    let mut signatures = Vec::new();
    while !parser.rest.trim_start().is_empty() {
        signatures.push(parser.signature()?);
    }
    Ok(signatures)
}

struct Parser<'a> {
    text: &'a str,
    rest: &'a str,
    /// An offset already passed and its place are kept, so that finding a place does not start
    /// over.
    known_place: (usize, Place),
    meter: &'a Meter<'a>,
}

/// This is what ends a run of elements.
#[derive(Clone, Copy, PartialEq)]
enum Until {
    EndOfLine,
    BlankLine,
    Bracket,
}

fn is_blank(c: char) -> bool {
    c.is_whitespace() && c != '\n'
}

impl<'a> Parser<'a> {
    fn new(text: &'a str, meter: &'a Meter<'a>) -> Self {
        Parser { text, rest: text, known_place: (0, Place { line: 1, column: 1 }), meter }
    }

    fn place(&mut self) -> Place {
        let (offset, (start, known)) = (self.text.len() - self.rest.len(), self.known_place);
        let place = match Place::in_text(&self.text[start..], offset - start) {
            Place { line: 1, column } => Place { column: known.column + column - 1, ..known },
            Place { line, column } => Place { line: known.line + line - 1, column },
        };
        self.known_place = (offset, place);
        place
    }

    fn expected(&mut self, expected: &'static str) -> Error {
        let got =
            self.rest.chars().next().map_or("the end of the text".into(), |c| format!("{c:?}"));
        Error::from(Problem::Expected { expected, got }).at(self.place())
    }

    fn skip(&mut self, unwanted: fn(char) -> bool) {
        self.rest = self.rest.trim_start_matches(unwanted);
    }

    fn eat(&mut self, token: &str) -> bool {
        self.rest.strip_prefix(token).map(|rest| self.rest = rest).is_some()
    }

    fn signature(&mut self) -> Result<Signature> {
        self.skip(char::is_whitespace);
        let place = self.place();
        let (word, after) = self.rest.split_at(word_length(self.rest));
        let marked = after.trim_start_matches(is_blank).strip_prefix("::");
        let name = marked.filter(|_| !word.is_empty()).map(|_| word.to_string());
        Limit::AtomLength.check(word.chars().count())?;
        self.rest = marked.unwrap_or(self.rest).trim_start_matches(is_blank);
        let is_multiline = marked.is_some() && (name.is_none() || self.rest.starts_with('\n'));
        let sides = self.sides(if is_multiline { Until::BlankLine } else { Until::EndOfLine })?;
        if !self.rest.is_empty() && !self.rest.starts_with('\n') {
            return Err(self.expected("a name, an opening bracket or ->"));
        }
        // With no arrow the text can still be a type in brackets, but not a row of words.
        if sides.len() == 1 && (marked.is_some() || !sides[0].iter().any(has_brackets)) {
            return Err(self.expected("->"));
        }
        Ok(Signature { name, is_multiline, sides, place, end: self.place() })
    }

    fn sides(&mut self, until: Until) -> Result<Sides> {
        let mut sides = vec![self.elements(until)?];
        while self.eat("->") {
            Limit::Nesting.check(sides.len())?;
            sides.push(self.elements(until)?);
        }
        Ok(sides)
    }

    fn elements(&mut self, until: Until) -> Result<Vec<Element>> {
        let mut elements: Vec<Element> = Vec::new();
        let mut last_place = Place::default();
        loop {
            self.skip(is_blank);
            let goes_on = |next: &str| match until {
                Until::EndOfLine => false,
                Until::BlankLine => !next.trim_start_matches(is_blank).starts_with('\n'),
                Until::Bracket => true,
            };
            if let Some(next) = self.rest.strip_prefix('\n').filter(|next| goes_on(next)) {
                self.rest = next;
            } else if self.rest.starts_with("...") {
                let repeated = elements.pop().filter(|last| !matches!(last, Element::Repeated(..)));
                let repeated = repeated.ok_or_else(|| self.expected("an element to repeat"))?;
                self.eat("...");
                elements.push(Element::Repeated(Box::new(repeated), last_place));
            } else if self.rest.starts_with(['(', '[', '{', '#', '"']) || word_length(self.rest) > 0
            {
                last_place = self.place();
                elements.push(self.joined("/", Element::Alternatives, |parser| {
                    parser.joined(":", Element::Aliased, Self::primary)
                })?);
            } else {
                return Ok(elements);
            }
        }
    }

    /// Parses one part or more with `mark` between them, and calls `join` if there are several.
    fn joined(
        &mut self,
        mark: &str,
        join: fn(Vec<Element>) -> Element,
        part: fn(&mut Self) -> Result<Element>,
    ) -> Result<Element> {
        let mut parts = vec![part(self)?];
        // People put spaces around a slash. After a space, a colon is a mistake.
        let spaces = if mark == "/" { is_blank } else { |_| false };
        while let Some(rest) = self.rest.trim_start_matches(spaces).strip_prefix(mark) {
            self.rest = rest.trim_start_matches(spaces);
            let is_ellipsis = mark == ":" && self.eat("...");
            parts.push(if is_ellipsis {
                self.meter.count(1).map(|()| Element::Word("...".into()))?
            } else {
                part(self)?
            });
        }
        Ok(if parts.len() == 1 { parts.remove(0) } else { join(parts) })
    }

    fn primary(&mut self) -> Result<Element> {
        let place = self.place();
        let element = self.meter.node(|| {
            let (element, close, expected) = if self.eat("(") {
                (self.list(place)?, ")", ")")
            } else if self.eat("#(") {
                (Element::Vector(self.elements(Until::Bracket)?), ")", ")")
            } else if self.eat("[") {
                (Element::Optional(self.elements(Until::Bracket)?, place), "]", "]")
            } else if self.eat("{") {
                (Element::Braces(self.sides(Until::Bracket)?, place), "}", "-> or }")
            } else if self.eat("#:") {
                return self.word().map(Element::Keyword);
            } else if self.eat("\"") {
                let length = self.rest.find(['"', '\n']).unwrap_or(self.rest.len());
                (Element::Quoted(self.take(length)?), "\"", "a closing \"")
            } else if let Some(after) = self.rest.strip_prefix('#') {
                let length = 1 + word_length(after);
                boolean(&self.rest[..length]).ok_or_else(|| self.expected("#t, #f, #: or #("))?;
                return self.take(length).map(Element::Word);
            } else {
                return self.word().map(Element::Word);
            };
            if self.eat(close) { Ok(element) } else { Err(self.expected(expected)) }
        });
        element
            .map_err(|error| if error.place().line == 0 { error.at(self.place()) } else { error })
    }

    fn list(&mut self, place: Place) -> Result<Element> {
        let elements = self.elements(Until::Bracket)?;
        if elements.is_empty() || !self.eat(".") {
            return Ok(Element::List(elements, None, place));
        }
        match <[Element; 1]>::try_from(self.elements(Until::Bracket)?) {
            Ok([tail]) => Ok(Element::List(elements, Some(Box::new(tail)), place)),
            Err(_) => Err(self.expected("exactly one element after the dot")),
        }
    }

    fn word(&mut self) -> Result<String> {
        match word_length(self.rest) {
            0 => Err(self.expected("a name or an opening bracket")),
            length => self.take(length),
        }
    }

    fn take(&mut self, length: usize) -> Result<String> {
        let (word, rest) = self.rest.split_at(length);
        Limit::AtomLength.check(word.chars().count())?;
        self.rest = rest;
        Ok(word.to_string())
    }
}

fn has_brackets(element: &Element) -> bool {
    match element {
        Element::Word(_) | Element::Quoted(_) | Element::Keyword(_) => false,
        Element::Aliased(parts) | Element::Alternatives(parts) => parts.iter().any(has_brackets),
        Element::Repeated(inner, _) => has_brackets(inner),
        _ => true,
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{assert_fails, metered};

    fn parsed(text: &str) -> Result<Signature> {
        metered(|meter| parse_one(text, meter))
    }

    #[test]
    fn a_colon_binds_tighter_than_a_slash() {
        let word = |text: &str| Element::Word(text.into());
        let signature = parsed("list->string :: a:b/c -> d").unwrap();
        let input =
            Element::Alternatives(vec![Element::Aliased(vec![word("a"), word("b")]), word("c")]);
        assert_eq!(signature.name.as_deref(), Some("list->string"));
        assert_eq!(signature.sides, [[input], [word("d")]]);
    }

    #[test]
    fn a_multiline_signature_ends_at_a_blank_line() {
        let all = metered(|meter| parse_all("f ::\na\n->\nb\n\ng :: -> c\n", meter)).unwrap();
        let found: Vec<_> = all.iter().map(|one| (one.is_multiline, one.place.line)).collect();
        assert_eq!(found, [(true, 1), (false, 6)]);
    }

    #[test]
    fn mistakes_say_what_was_expected() {
        assert_fails(parsed("a b"), "->");
        assert_fails(parsed("... -> a"), "an element to repeat");
    }
}
