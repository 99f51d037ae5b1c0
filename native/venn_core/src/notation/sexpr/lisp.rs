//! Where Common Lisp's reader differs from LFE's: tokens, strings and what follows `#`.

use num_traits::{One, Zero};

use super::read::Reader;
use super::{Dialect, character, token, write};
use crate::Int;
use crate::error::{Error, Result};
use crate::limits::Limit;
use crate::term::{Bits, Data, Style, Term, Value, items, list_of};

/// Whether `c` can be part of a token with no escape before it.
pub fn is_constituent(c: char) -> bool {
    (token::is_symbol_char(c) || "[]{}".contains(c)) && !"'`,".contains(c)
}

/// Each letter by itself, so that a final sigma folds like any other.
pub fn folded(text: &str) -> String {
    text.chars().flat_map(char::to_lowercase).collect()
}

/// What a package prefix puts before a name, for the packages that every Lisp has.
fn package_mark(package: &str) -> Option<&'static str> {
    match package {
        "cl" | "common-lisp" | "cl-user" | "common-lisp-user" => Some(""),
        "keyword" => Some(":"),
        _ => None,
    }
}

/// The mark of the standard package that `token` starts with, and the rest.
pub fn split_package(token: &str) -> Option<(&'static str, &str)> {
    let (package, name) = token.split_once(':')?;
    Some((package_mark(package)?, name.strip_prefix(':').unwrap_or(name)))
}

fn no_term(what: &str) -> Error {
    Error::syntax(format!("{what}, for which the BEAM has no term"))
}

impl<'a> Reader<'a> {
    /// The next form, unless it is written as in LFE.
    pub(super) fn lisp_form(&mut self) -> Result<Option<Value>> {
        Ok(Some(match self.peek() {
            Some('`' | ',') => {
                return Err(Error::syntax(
                    "a backquote or comma builds a form by running code, which venn never does",
                ));
            }
            Some('"') if !self.at_triple_quote() => {
                self.eat("\"");
                let text = self.quoted('"', |c| c)?;
                self.meter.count(text.len())?;
                Value::text(&text)
            }
            Some('#') => return self.lisp_hash(),
            Some(c) if is_constituent(c) && !"[]".contains(c) && !self.at_dot() => self.token()?,
            _ => return Ok(None),
        }))
    }

    fn at_triple_quote(&self) -> bool {
        let after = self.rest.strip_prefix("\"\"\"");
        after.is_some_and(|after| after.trim_start_matches(' ').starts_with('\n'))
    }

    /// Up to an escape or the end of the token. A `]` that the token did not open closes a list.
    fn unescaped(&mut self, open_brackets: &mut usize) -> &'a str {
        let length = self.rest.find(|c| {
            match c {
                '[' => *open_brackets += 1,
                ']' if *open_brackets == 0 => return true,
                ']' => *open_brackets -= 1,
                _ => {}
            }
            !is_constituent(c) || c == '|' || c == '\\'
        });
        self.advance(length.unwrap_or(self.rest.len()))
    }

    fn token(&mut self) -> Result<Value> {
        let mut open_brackets = 0;
        let start = folded(self.unescaped(&mut open_brackets));
        if !self.rest.starts_with(['|', '\\']) {
            return token::lisp_word(&start);
        }
        // With an escape anywhere it is a symbol, whatever it looks like.
        let mut name = split_package(&start).map_or(start.clone(), |(a, b)| [a, b].concat());
        loop {
            if self.eat("|") {
                name.push_str(&self.quoted('|', |c| c)?);
            } else if self.eat("\\") {
                name.push(self.next_char().ok_or_else(|| self.expected("a character after \\"))?);
            } else {
                return token::symbol(&name);
            }
            self.meter.budget.spend(1)?;
            name.push_str(&folded(self.unescaped(&mut open_brackets)));
        }
    }

    fn lisp_hash(&mut self) -> Result<Option<Value>> {
        let after = self.rest[1..].trim_start_matches(|c: char| c.is_ascii_digit());
        let digits = &self.rest[1..self.rest.len() - after.len()];
        let count = (!digits.is_empty()).then(|| digits.parse().unwrap_or(usize::MAX));
        let Some(mark) = after.chars().next().map(|c| c.to_ascii_lowercase()) else {
            return Ok(None);
        };
        let is_lfe = "m\".e".contains(mark) || (mark == 'b' && after[1..].starts_with('('));
        if is_lfe && count.is_none() {
            return Ok(None);
        }
        self.advance(1 + digits.len() + mark.len_utf8());
        match (mark, count) {
            ('\\', None) => self.lisp_character(),
            ('\'', None) => Ok(Value::form("function", [self.form()?])),
            ('(', _) => {
                let elements = self.undotted()?;
                self.vector(elements, count)
            }
            ('*', _) => self.bit_vector(count),
            ('a', Some(rank)) => {
                Limit::Nesting.check(rank)?;
                let contents = self.form()?;
                self.array(contents, rank, &mut Vec::new(), 0)
            }
            ('b', None) => self.rational(2),
            ('o', None) => self.rational(8),
            ('d', None) => self.rational(10),
            ('x', None) => self.rational(16),
            ('r', Some(radix @ 2..=36)) => self.rational(radix as u32),
            ('c', None) => self.complex(),
            (':', _) => Err(no_term("#: makes an uninterned symbol")),
            ('p', _) => Err(no_term("#P makes a pathname")),
            ('s', _) => Err(no_term("#S makes a structure")),
            ('+' | '-', _) => Err(Error::syntax(format!(
                "#{mark} tests the features of a Lisp, and venn has none"
            ))),
            ('=' | '#', Some(_)) => {
                Err(Error::syntax("venn reads no labels; write the shared form in each place"))
            }
            _ => Err(Error::syntax("# starts no form that Lisp knows here")),
        }
        .map(Some)
    }

    fn lisp_character(&mut self) -> Result<Value> {
        let start = self.rest;
        let first = self.next_char().ok_or_else(|| self.expected("a character"))?;
        let more = self.take_while(|c| is_constituent(c) && c != ']');
        if more.is_empty() {
            return Ok(Value::integer(first as u32));
        }
        let name = &start[..first.len_utf8() + more.len()];
        character::code(name).map(Value::integer).ok_or_else(|| {
            Error::syntax(format!("{name:.60} is not the name of a character that venn knows"))
                .advising(Some("any character can be written by its code, as #\\U+03BB".into()))
        })
    }

    /// How many more copies of the last element a stated length asks for.
    fn padding(given: usize, length: Option<usize>) -> Result<usize> {
        let padding = length.unwrap_or(given).checked_sub(given);
        padding.filter(|padding| given > 0 || *padding == 0).ok_or_else(|| {
            Error::syntax(format!("{given} elements do not fit the length after this #"))
        })
    }

    fn vector(&self, mut elements: Vec<Value>, length: Option<usize>) -> Result<Value> {
        let padding = Self::padding(elements.len(), length)?;
        if let Some(last) = elements.last().cloned() {
            self.meter.count(padding.saturating_mul(last.weight().max(1)))?;
            elements.resize(elements.len() + padding, last);
        }
        Ok(Value::tuple(elements))
    }

    fn bit_vector(&mut self, length: Option<usize>) -> Result<Value> {
        let digits = self.take_while(|c| is_constituent(c) && c != ']').as_bytes();
        if digits.iter().any(|digit| !b"01".contains(digit)) {
            return Err(Error::syntax("only 0 and 1 can follow #*"));
        }
        let padding = Self::padding(digits.len(), length)?;
        self.meter.count(digits.len().saturating_add(padding) / 8)?;
        let mut number = Int::parse_bytes(digits, 2).unwrap_or_default() << padding;
        if digits.ends_with(b"1") {
            number += (Int::one() << padding) - 1;
        }
        Ok(Value::bits(Bits { size: (digits.len() + padding).into(), number }))
    }

    /// Nested tuples. `sizes` has the length of the first row met on each level.
    fn array(
        &self,
        contents: Value,
        rank: usize,
        sizes: &mut Vec<usize>,
        level: usize,
    ) -> Result<Value> {
        if level == rank {
            return Ok(contents);
        }
        let rows: Vec<Value> = match contents.view().elements() {
            Some(elements) => elements.map(|row| row.to_value()).collect(),
            None => items(contents.view(), "a row of an array", &self.meter)?
                .iter()
                .map(|row| row.to_value())
                .collect(),
        };
        if sizes.len() == level {
            sizes.push(rows.len());
        }
        if sizes[level] != rows.len() {
            return Err(Error::syntax("the rows of this array differ in length"));
        }
        let row = |row| self.meter.node(|| self.array(row, rank, sizes, level + 1));
        crate::collect::try_map(rows, row).map(Value::tuple)
    }

    fn rational(&mut self, radix: u32) -> Result<Value> {
        let text = self.unescaped(&mut 0);
        let number = token::rational(text, radix)?.filter(|_| !self.rest.starts_with(['|', '\\']));
        number.ok_or_else(|| Error::syntax(format!("this is no integer or ratio in base {radix}")))
    }

    /// Kept as its text, like a ratio, unless it is a rational.
    fn complex(&mut self) -> Result<Value> {
        let parts = self.form()?;
        let is_real = |part: &Value| {
            let is_ratio = part.style == Style::Bare
                && part.view().name().is_some_and(|text| !text.starts_with('#'));
            is_ratio || matches!(part.data, Data::Integer(_) | Data::Float(_))
        };
        let pair = list_of(parts.view()).map(|pair: [_; 2]| pair.map(|part| part.to_value()));
        let Some([real, imaginary]) = pair.filter(|pair| pair.iter().all(is_real)) else {
            return Err(Error::syntax("#C must be followed by a list of two real numbers"));
        };
        if real.view().float().is_none()
            && matches!(&imaginary.data, Data::Integer(n) if n.is_zero())
        {
            return Ok(real);
        }
        let text = |part| write(part, Dialect::Lisp, self.meter.budget);
        Ok(Value::atom(format!("#C({} {})", text(&real)?, text(&imaginary)?)).styled(Style::Bare))
    }
}
