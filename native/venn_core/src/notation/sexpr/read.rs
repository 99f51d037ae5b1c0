//! Text to values. It follows the reader of LFE 2.2.1, but expands nothing and runs nothing.

use itertools::Itertools;

use super::{Dialect, binary, lisp, literal, token};
use crate::budget::Budget;
use crate::error::{Error, Place, Problem, Result};
use crate::limits::Meter;
use crate::notation::clean_text;
use crate::term::{Term, Value};

/// Reads a text that holds exactly one form.
pub fn read_one(text: &str, dialect: Dialect, budget: &Budget) -> Result<Value> {
    let text = clean_text(text, budget)?;
    let mut reader = Reader::new(&text, dialect, budget);
    let form = reader.form()?;
    reader.skip_blanks()?;
    if reader.rest.is_empty() { Ok(form) } else { Err(reader.expected("the end of the text")) }
}

pub struct Reader<'a> {
    pub(super) rest: &'a str,
    place: Place,
    dialect: Dialect,
    pub(super) meter: std::rc::Rc<Meter<'a>>,
}

impl<'a> Reader<'a> {
    /// `text` has been through [`clean_text`].
    pub fn new(text: &'a str, dialect: Dialect, budget: &'a Budget<'a>) -> Self {
        let place = Place { line: 1, column: 1 };
        Reader { rest: text, place, dialect, meter: Meter::for_data(budget).into() }
    }

    /// Passes over the `#!` line that starts a script.
    pub fn skip_interpreter_line(&mut self) {
        if self.eat("#!") {
            self.take_while(|c| c != '\n');
        }
    }

    /// The next top-level form. Each has the node limit to itself.
    pub fn next_form(&mut self) -> Result<Option<Value>> {
        self.meter = Meter::for_data(self.meter.budget).into();
        self.skip_blanks()?;
        if self.rest.is_empty() { Ok(None) } else { self.form().map(Some) }
    }

    pub(super) fn advance(&mut self, bytes: usize) -> &'a str {
        let (taken, rest) = self.rest.split_at(bytes);
        for c in taken.chars() {
            let Place { line, column } = self.place;
            self.place = if c == '\n' {
                Place { line: line + 1, column: 1 }
            } else {
                Place { line, column: column + 1 }
            };
        }
        self.rest = rest;
        taken
    }

    pub(super) fn peek(&self) -> Option<char> {
        self.rest.chars().next()
    }

    pub(super) fn next_char(&mut self) -> Option<char> {
        self.peek().inspect(|c| _ = self.advance(c.len_utf8()))
    }

    pub(super) fn eat(&mut self, prefix: &str) -> bool {
        let found = self.rest.get(..prefix.len()).is_some_and(|s| s.eq_ignore_ascii_case(prefix));
        if found {
            self.advance(prefix.len());
        }
        found
    }

    pub(super) fn take_while(&mut self, wanted: impl Fn(char) -> bool) -> &'a str {
        self.advance(self.rest.find(|c| !wanted(c)).unwrap_or(self.rest.len()))
    }

    pub(super) fn expected(&self, expected: &'static str) -> Error {
        let got = self.peek().map_or("the end of the text".into(), |c| format!("{c:?}"));
        Error::from(Problem::Expected { expected, got }).at(self.place)
    }

    fn skip_blanks(&mut self) -> Result<()> {
        loop {
            self.take_while(|c| c <= ' ');
            let start = self.place;
            if self.eat(";") {
                self.take_while(|c| c != '\n');
            } else if self.eat("#|") {
                self.skip_block_comment().map_err(|error| error.at(start))?;
            } else if self.eat("#;") {
                self.meter.clone().node(|| self.form())?;
            } else {
                return Ok(());
            }
        }
    }

    fn skip_block_comment(&mut self) -> Result<()> {
        let mut open = 1;
        while open > 0 {
            if self.eat("|#") {
                open -= 1;
            } else if self.eat("#|") {
                open += 1;
            } else if self.next_char().is_none() {
                return Err(Error::syntax("this comment is never closed with |#"));
            }
        }
        Ok(())
    }

    pub(super) fn form(&mut self) -> Result<Value> {
        self.skip_blanks()?;
        let start = self.place;
        let form = self.meter.clone().node(|| self.bare_form());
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
        match self.peek() {
            Some(c) if token::starts_symbol(c) => {
                token::lfe_word(self.take_while(token::is_symbol_char))
            }
            _ if self.eat("(") => self.list(")"),
            _ if self.eat("[") => self.list("]"),
            _ if self.eat("|") => token::symbol(&self.quoted('|', |c| c)?),
            _ if self.eat("\"") => {
                let text = self.string()?;
                self.meter.count(text.len())?;
                Ok(Value::text(&text))
            }
            _ if self.eat("#") => self.hash(),
            _ => match PREFIXES.iter().find(|(prefix, _)| self.eat(prefix)) {
                Some((_, name)) => Ok(Value::form(name, [self.form()?])),
                None => Err(self.expected("a form")),
            },
        }
    }

    /// In LFE a dot stands alone wherever a word could start. In Lisp `.5` is a number.
    pub(super) fn at_dot(&self) -> bool {
        let is_word = |after: &str| {
            self.dialect == Dialect::Lisp
                && after.starts_with(|c| lisp::is_constituent(c) && !"[]".contains(c))
        };
        self.rest.strip_prefix('.').is_some_and(|after| !is_word(after))
    }

    /// The forms up to `close`, or up to a dot.
    fn sequence(&mut self, close: &str, is_list: bool) -> Result<(Vec<Value>, bool)> {
        let mut items: Vec<Value> = Vec::new();
        loop {
            self.skip_blanks()?;
            if self.eat(close) {
                return Ok((items, false));
            } else if self.rest.is_empty() {
                return Err(Error::syntax(format!("this form is never closed with {close}")));
            } else if self.at_dot() && !items.is_empty() {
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
        self.eat(".");
        let tail = self.form()?;
        self.skip_blanks()?;
        if self.eat(close) {
            Ok(Value::dotted(items, tail))
        } else {
            Err(self.expected("the end of the list"))
        }
    }

    pub(super) fn undotted(&mut self) -> Result<Vec<Value>> {
        match self.sequence(")", false)? {
            (items, false) => Ok(items),
            (_, true) => Err(self.expected("a form")),
        }
    }

    fn hash(&mut self) -> Result<Value> {
        if self.eat("(") {
            Ok(Value::tuple(self.undotted()?))
        } else if self.eat("m(") {
            let items = self.undotted()?;
            if items.len() % 2 == 1 {
                return Err(Error::syntax("this map has a key with no value"));
            }
            self.meter.budget.spend(8 * items.len())?;
            Ok(Value::map(items.into_iter().tuples()))
        } else if self.eat("b(") {
            let segments = self.undotted()?;
            let bits =
                binary::constant(&segments.iter().map(Value::view).collect_vec(), &self.meter)?;
            Ok(bits.map_or_else(|| Value::form(literal::BINARY, segments), Value::bits))
        } else if self.eat("s(") {
            Ok(Value::form("#S", self.undotted()?))
        } else if self.eat("\"") {
            Ok(Value::binary(&self.string()?))
        } else if self.eat(".") {
            let form = self.form()?;
            match literal::arithmetic(form.view(), &self.meter) {
                Ok(integer) => Ok(Value::integer(integer)),
                Err(error) if error.is_halt() => Err(error),
                Err(_) => Ok(Value::form(literal::EVAL, [form])),
            }
        } else if self.eat("\\") {
            self.character()
        } else if self.eat("'") {
            self.function()
        } else if self.eat("e") {
            token::symbol(&format!("Elixir.{}", self.take_while(token::is_symbol_char)))
        } else {
            self.number_in_base()
        }
    }

    fn character(&mut self) -> Result<Value> {
        let character = self.next_char().ok_or_else(|| self.expected("a character"))?;
        Ok(Value::integer(character as u32))
    }

    /// `#'name/arity` or `#'module:name/arity`
    fn function(&mut self) -> Result<Value> {
        let text = self.take_while(token::is_symbol_char);
        let split = text.rsplit_once('/').and_then(|(name, n)| Some((name, n.parse::<u8>().ok()?)));
        let (name, arity) =
            split.ok_or_else(|| Error::syntax("#' must be followed by name/arity"))?;
        let names = if name == "=:=" { vec![name] } else { name.splitn(2, ':').collect() };
        let names: Vec<Value> = names.into_iter().map(token::symbol).try_collect()?;
        Ok(Value::form("function", names.into_iter().chain([Value::integer(arity)])))
    }

    fn number_in_base(&mut self) -> Result<Value> {
        let given = self.take_while(|c| c.is_ascii_digit());
        let radix = match (given, self.next_char().map(|c| c.to_ascii_lowercase())) {
            ("", Some('b' | '*')) => Some(2),
            ("", Some('o')) => Some(8),
            ("", Some('d')) => Some(10),
            ("", Some('x')) => Some(16),
            (_, Some('r')) => given.parse().ok().filter(|radix| (2..=36).contains(radix)),
            _ => None,
        };
        let radix = radix.ok_or_else(|| Error::syntax("# starts no form that LFE knows here"))?;
        let integer = token::integer(self.take_while(token::is_symbol_char), radix)?;
        integer
            .map(Value::integer)
            .ok_or_else(|| Error::syntax(format!("this is no integer in base {radix}")))
    }

    pub(super) fn quoted(&mut self, close: char, escape: fn(char) -> char) -> Result<String> {
        let mut text = String::new();
        loop {
            text.push_str(self.take_while(|c| c != close && c != '\\'));
            match self.next_char() {
                Some('\\') => text.extend(self.next_char().map(escape)),
                Some(_) => return Ok(text),
                None => return Err(Error::syntax(format!("this {close} is never closed"))),
            }
        }
    }

    fn string(&mut self) -> Result<String> {
        if self.eat("\"\"") {
            return self.triple_quoted();
        }
        self.quoted('"', |c| match c {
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

    /// The lines between two `"""`, less the indentation of the closing one.
    fn triple_quoted(&mut self) -> Result<String> {
        self.take_while(|c| c == ' ');
        if !self.eat("\n") {
            return Err(self.expected("a new line after \"\"\""));
        }
        let mut lines = Vec::new();
        let indentation = loop {
            let from_start = self.rest;
            let indentation = self.take_while(|c| c == ' ');
            if self.eat("\"\"\"") {
                break indentation;
            }
            let length = indentation.len() + self.take_while(|c| c != '\n').len();
            lines.push(&from_start[..length]);
            if !self.eat("\n") {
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
