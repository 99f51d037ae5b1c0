//! Reads text into values by recursive descent. It follows the reader of LFE 2.2.1, but expands
//! nothing and runs nothing.
//!
//! Each form records the place where it starts, and each goes through the meter, which bounds the
//! depth of the recursion.
//!
//! ```text
//! 'a          (quote a)
//! #(1 #xff)   the tuple {1, 255}
//! #.(* 2 3)   6
//! ```

use itertools::Itertools;

use super::lisp::{self, Start};
use super::scanner::Scanner;
use super::{Dialect, binary, literal, token};
use crate::budget::Budget;
use crate::error::{Error, Result};
use crate::limits::Meter;
use crate::notation::clean_text;
use crate::term::{Term, Value};

/// Reads a text that holds exactly one form.
pub fn read_one(text: &str, dialect: Dialect, budget: &Budget) -> Result<Value> {
    let text = clean_text(text, budget)?;
    let mut reader = Reader::new(&text, dialect, budget);
    let form = reader.form()?;
    reader.skip_blanks()?;
    if reader.input.rest.is_empty() {
        Ok(form)
    } else {
        Err(reader.input.expected("the end of the text"))
    }
}

/// Reads the top-level forms of a text one at a time.
pub struct Reader<'a> {
    input: Scanner<'a>,
    dialect: Dialect,
}

impl<'a> Reader<'a> {
    /// Starts at the beginning of `text`, which must have been through [`clean_text`].
    pub fn new(text: &'a str, dialect: Dialect, budget: &'a Budget<'a>) -> Self {
        Reader { input: Scanner::new(text, budget), dialect }
    }

    /// Passes over the `#!` line that starts a script.
    pub fn skip_interpreter_line(&mut self) {
        if self.input.eat("#!") {
            self.input.take_while(|c| c != '\n');
        }
    }

    /// Reads the next top-level form. The node limit applies to each one separately.
    pub fn next_form(&mut self) -> Result<Option<Value>> {
        self.input.meter = Meter::for_data(self.input.meter.budget).into();
        self.skip_blanks()?;
        if self.input.rest.is_empty() { Ok(None) } else { self.form().map(Some) }
    }

    /// Passes over white space and the three kinds of comment: `;`, `#| |#` and `#;`.
    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.input.take_while(|c| c <= ' ');
            let start = self.input.place;
            if self.input.eat(";") {
                self.input.take_while(|c| c != '\n');
            } else if self.input.eat("#|") {
                self.skip_block_comment().map_err(|error| error.at(start))?;
            } else if self.input.eat("#;") {
                self.input.meter.clone().node(|| self.form())?;
            } else {
                return Ok(());
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<()> {
        let mut open = 1;
        while open > 0 {
            if self.input.eat("|#") {
                open -= 1;
            } else if self.input.eat("#|") {
                open += 1;
            } else if self.input.next_char().is_none() {
                return Err(Error::syntax("this comment is never closed with |#"));
            }
        }
        Ok(())
    }

    /// Reads one form, and gives it, or its error, the place where it starts.
    fn form(&mut self) -> Result<Value> {
        self.skip_blanks()?;
        let start = self.input.place;
        let form = self.input.meter.clone().node(|| self.bare_form());
        Ok(form.map_err(|error| error.at(start))?.at(start))
    }

    fn bare_form(&mut self) -> Result<Value> {
        const PREFIXES: [(&str, &str); 4] =
            [("'", "quote"), ("`", "backquote"), (",@", "comma-at"), (",", "comma")];
        if self.dialect == Dialect::Lisp
            && let Some(form) = self.lisp_form()?
        {
            return Ok(form);
        }
        match self.input.peek() {
            Some(c) if token::starts_symbol(c) => {
                token::lfe_word(self.input.take_while(token::is_symbol_char))
            }
            _ if self.input.eat("(") => self.list(")"),
            _ if self.input.eat("[") => self.list("]"),
            _ if self.input.eat("|") => token::symbol(&self.input.quoted('|', |c| c)?),
            _ if self.input.eat("\"") => {
                let text = self.string()?;
                self.input.meter.count(text.len())?;
                Ok(Value::text(&text))
            }
            _ if self.input.eat("#") => self.hash(),
            _ => match PREFIXES.iter().find(|(prefix, _)| self.input.eat(prefix)) {
                Some((_, name)) => Ok(Value::form(name, [self.form()?])),
                None => Err(self.input.expected("a form")),
            },
        }
    }

    /// Reads the next form by Lisp's rules, or returns `None` if LFE's rules apply to it.
    fn lisp_form(&mut self) -> Result<Option<Value>> {
        let Some(start) = lisp::start(&mut self.input)? else { return Ok(None) };
        Ok(Some(match start {
            Start::Complete(form) => form,
            Start::Function => Value::form("function", [self.form()?]),
            Start::Vector { length } => lisp::vector(self.undotted()?, length, &self.input.meter)?,
            Start::Array { rank } => lisp::array(self.form()?, rank, &self.input.meter)?,
            Start::Complex => lisp::complex(self.form()?, self.input.meter.budget)?,
        }))
    }

    /// Reads the forms up to `close` or up to a dot, and returns whether it stopped at a dot.
    fn sequence(&mut self, close: &str, is_list: bool) -> Result<(Vec<Value>, bool)> {
        let mut items: Vec<Value> = Vec::new();
        loop {
            self.skip_blanks()?;
            if self.input.eat(close) {
                return Ok((items, false));
            } else if self.input.rest.is_empty() {
                return Err(Error::syntax(format!("this form is never closed with {close}")));
            } else if self.input.at_dot(self.dialect) && !items.is_empty() {
                return Ok((items, true));
            } else if is_list && matches!(&items[..], [head] if head.view().is("lfe")) {
                let outer = std::mem::replace(&mut self.dialect, Dialect::Lfe);
                items.push(self.form()?);
                self.dialect = outer;
            } else {
                items.push(self.form()?);
            }
        }
    }

    fn list(&mut self, close: &str) -> Result<Value> {
        let (items, is_dotted) = self.sequence(close, true)?;
        if !is_dotted {
            return Ok(Value::list(items));
        }
        self.input.eat(".");
        let tail = self.form()?;
        self.skip_blanks()?;
        if self.input.eat(close) {
            Ok(Value::dotted(items, tail))
        } else {
            Err(self.input.expected("the end of the list"))
        }
    }

    /// Reads the forms up to `)`, where no dot is allowed.
    fn undotted(&mut self) -> Result<Vec<Value>> {
        match self.sequence(")", false)? {
            (items, false) => Ok(items),
            (_, true) => Err(self.input.expected("a form")),
        }
    }

    /// Reads what follows `#` in LFE.
    fn hash(&mut self) -> Result<Value> {
        if self.input.eat("(") {
            Ok(Value::tuple(self.undotted()?))
        } else if self.input.eat("m(") {
            let items = self.undotted()?;
            if items.len() % 2 == 1 {
                return Err(Error::syntax("this map has a key with no value"));
            }
            // Making a map sorts its entries, which takes several comparisons for each.
            self.input.meter.budget.spend(8 * items.len())?;
            Ok(Value::map(items.into_iter().tuples()))
        } else if self.input.eat("b(") {
            let segments = self.undotted()?;
            let bits = binary::constant(
                &segments.iter().map(Value::view).collect_vec(),
                &self.input.meter,
            )?;
            Ok(bits.map_or_else(|| Value::form(literal::BINARY, segments), Value::bits))
        } else if self.input.eat("s(") {
            Ok(Value::form("#S", self.undotted()?))
        } else if self.input.eat("\"") {
            Ok(Value::binary(&self.string()?))
        } else if self.input.eat(".") {
            let form = self.form()?;
            match literal::arithmetic(form.view(), &self.input.meter) {
                Ok(integer) => Ok(Value::integer(integer)),
                Err(error) if error.is_halt() => Err(error),
                Err(_) => Ok(Value::form(literal::EVAL, [form])),
            }
        } else if self.input.eat("\\") {
            self.character()
        } else if self.input.eat("'") {
            self.function()
        } else if self.input.eat("e") {
            token::symbol(&format!("Elixir.{}", self.input.take_while(token::is_symbol_char)))
        } else {
            self.number_in_base()
        }
    }

    fn character(&mut self) -> Result<Value> {
        let character = self.input.next_char().ok_or_else(|| self.input.expected("a character"))?;
        Ok(Value::integer(character as u32))
    }

    /// Reads the rest of `#'name/arity` or `#'module:name/arity`.
    fn function(&mut self) -> Result<Value> {
        let text = self.input.take_while(token::is_symbol_char);
        let split = text.rsplit_once('/').and_then(|(name, n)| Some((name, n.parse::<u8>().ok()?)));
        let (name, arity) =
            split.ok_or_else(|| Error::syntax("#' must be followed by name/arity"))?;
        let names = if name == "=:=" { vec![name] } else { name.splitn(2, ':').collect() };
        let names: Vec<Value> = names.into_iter().map(token::symbol).try_collect()?;
        Ok(Value::form("function", names.into_iter().chain([Value::integer(arity)])))
    }

    /// Reads the rest of an integer such as `#xff` or `#36rzz`.
    fn number_in_base(&mut self) -> Result<Value> {
        let given = self.input.take_while(|c| c.is_ascii_digit());
        let radix = match (given, self.input.next_char().map(|c| c.to_ascii_lowercase())) {
            ("", Some('b' | '*')) => Some(2),
            ("", Some('o')) => Some(8),
            ("", Some('d')) => Some(10),
            ("", Some('x')) => Some(16),
            (_, Some('r')) => given.parse().ok().filter(|radix| (2..=36).contains(radix)),
            _ => None,
        };
        let radix = radix.ok_or_else(|| Error::syntax("# starts no form that LFE knows here"))?;
        let integer = token::integer(self.input.take_while(token::is_symbol_char), radix)?;
        integer
            .map(Value::integer)
            .ok_or_else(|| Error::syntax(format!("this is no integer in base {radix}")))
    }

    fn string(&mut self) -> Result<String> {
        if self.input.eat("\"\"") {
            return self.triple_quoted();
        }
        self.input.quoted('"', |c| match c {
            'b' => '\x08',
            't' => '\t',
            'n' => '\n',
            'v' => '\x0b',
            'f' => '\x0c',
            'r' => '\r',
            'e' => '\x1b',
            's' => ' ',
            'd' => '\x7f',
            other => other,
        })
    }

    /// Reads the lines between two `"""`, and removes the indentation of the closing one from each.
    fn triple_quoted(&mut self) -> Result<String> {
        self.input.take_while(|c| c == ' ');
        if !self.input.eat("\n") {
            return Err(self.input.expected("a new line after \"\"\""));
        }
        let mut lines = Vec::new();
        let indentation = loop {
            let from_start = self.input.rest;
            let indentation = self.input.take_while(|c| c == ' ');
            if self.input.eat("\"\"\"") {
                break indentation;
            }
            let length = indentation.len() + self.input.take_while(|c| c != '\n').len();
            lines.push(&from_start[..length]);
            if !self.input.eat("\n") {
                return Err(Error::syntax("this \"\"\" is never closed"));
            }
        };
        let outdent =
            |line: &'a str| line.strip_prefix(indentation).or(line.trim().is_empty().then_some(""));
        let lines: Option<Vec<&str>> = lines.into_iter().map(outdent).collect();
        let too_shallow =
            || Error::syntax("a line of this string is indented less than its closing \"\"\"");
        Ok(lines.ok_or_else(too_shallow)?.join("\n"))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{assert_fails, lfe_form, read};

    #[test]
    fn abbreviations_and_literals_are_read() {
        assert_eq!(lfe_form("'a"), Value::quoted(&"a".into()));
        assert_eq!(lfe_form("#(1 #xff)"), Value::tuple([1, 255].map(Value::integer)));
        assert_eq!(lfe_form("#'m:f/2"), lfe_form("(function m f 2)"));
        assert_eq!(lfe_form("(a . b)"), Value::dotted([Value::atom("a")], Value::atom("b")));
    }

    #[test]
    fn comments_are_skipped() {
        assert_eq!(lfe_form("; a\n#| b #| c |# |# #;(d) e"), Value::atom("e"));
    }

    #[test]
    fn a_triple_quoted_string_loses_its_indentation() {
        assert_eq!(lfe_form("\"\"\"\n  a\n   b\n  \"\"\""), Value::text("a\n b"));
    }

    #[test]
    fn an_unclosed_form_is_reported_where_it_opens() {
        let error = read("(a\n  (b c", Dialect::Lfe).unwrap_err();
        assert_eq!((error.place().line, error.place().column), (2, 3));
        assert_fails(read("a b", Dialect::Lfe), "the end of the text");
    }
}
