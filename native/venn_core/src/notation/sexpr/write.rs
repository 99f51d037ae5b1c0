//! Writes values as text, indented the way LFE usually is.
//!
//! There are two passes. The first makes a tree of [`Block`]s and measures each. The second prints
//! a block on one line if it fits, and otherwise breaks it as its [`Breaking`] says:
//!
//! ```text
//! (deftype reply
//!   (UNION #('ok (term))
//!          #('error (term))))
//! ```

use std::borrow::Cow;

use itertools::Itertools;

use super::{Dialect, token};
use crate::budget::{Budget, deeper};
use crate::error::Result;
use crate::term::word::{escaped, is_one_word, lfe_symbol};
use crate::term::{Bits, Cursor, Data, Style, Term, Value, list_of};

/// The right margin, in columns.
const WIDTH: usize = 80;

/// Children up to this wide fill a line, instead of taking one line each.
const SHORT_WIDTH: usize = 12;

/// An argument stays beside its head if it has this much more room than its narrowest layout.
const SPARE_WIDTH: usize = 16;

/// Each block allocates its text and its children, and is visited again to be printed.
const BLOCK_STEPS: usize = 8;

/// Writes a value, with line breaks where it would pass the margin.
pub fn write(value: &Value, dialect: Dialect, budget: &Budget) -> Result<String> {
    let mut printer = Printer { text: String::new(), column: 0 };
    printer.block(&layout(value.view(), dialect, budget)?, 0);
    Ok(printer.text)
}

/// Writes a value without breaking it at the margin.
pub fn write_line(value: &Value, dialect: Dialect, budget: &Budget) -> Result<String> {
    // Nothing is broken that starts past the margin.
    let mut printer = Printer { text: String::new(), column: WIDTH + 1 };
    printer.block(&layout(value.view(), dialect, budget)?, 0);
    Ok(printer.text)
}

/// Writes a symbol, between bars if it would be read as something else without them.
pub fn write_symbol(name: &str, dialect: Dialect) -> Cow<'_, str> {
    if dialect == Dialect::Lfe {
        return lfe_symbol(name);
    }
    let is_itself = |word: Value| word.style == Style::Default && word.view().is(name);
    let reads_back = is_one_word(name)
        && name.chars().all(|c| token::is_constituent(c) && c != '|' && c != '\\')
        && token::lisp_word(&token::folded(name)).is_ok_and(is_itself);
    if reads_back { name.into() } else { escaped(name, '|').into() }
}

/// A block is text with the places where it may be broken.
struct Block {
    open: String,
    children: Vec<Block>,
    close: &'static str,
    breaking: Breaking,
    /// The width of the block on one line.
    width: usize,
    /// An estimate of its width when it is broken wherever possible.
    least_width: usize,
}

/// This says how a block is laid out when it does not fit on one line.
#[derive(Clone, Copy, PartialEq)]
enum Breaking {
    /// Each child goes under the first.
    Column,
    /// The arguments go under each other, beside the head if there is room.
    Call,
    /// The name goes beside the head, and the body is indented by two.
    Definition,
    /// The value goes under its key.
    Pair,
}

impl Block {
    fn word(text: impl Into<String>) -> Block {
        Block::group(text.into(), Vec::new(), "", Breaking::Column)
    }

    fn group(open: String, children: Vec<Block>, close: &'static str, breaking: Breaking) -> Block {
        let open_width = open.chars().count();
        let inside = children.iter().map(|child| child.width + 1).sum::<usize>().saturating_sub(1);
        let widest = children.iter().map(|child| child.least_width).max().unwrap_or(0);
        let width = open_width + inside + close.len();
        let least_width = open_width + widest + close.len();
        Block { open, children, close, breaking, width, least_width }
    }
}

impl Drop for Block {
    fn drop(&mut self) {
        deeper(|| self.children.clear());
    }
}

/// Makes the measured blocks of a term.
fn layout(term: Cursor, dialect: Dialect, budget: &Budget) -> Result<Block> {
    budget.spend(BLOCK_STEPS)?;
    let part = |part| deeper(|| layout(part, dialect, budget));
    let pair = |(key, value)| {
        Ok(Block::group(String::new(), vec![part(key)?, part(value)?], "", Breaking::Pair))
    };
    if let Some(elements) = term.elements() {
        return Ok(Block::group(
            "#(".into(),
            elements.map(part).try_collect()?,
            ")",
            Breaking::Column,
        ));
    }
    if let Some(entries) = term.entries() {
        return Ok(Block::group(
            "#M(".into(),
            entries.map(pair).collect::<Result<_>>()?,
            ")",
            Breaking::Column,
        ));
    }
    let Some((head, _)) = term.cell().filter(|_| term.style() != Style::Text) else {
        return scalar(&term.to_value(), dialect, budget);
    };
    let name = head.name();
    let prefix = name.as_deref().and_then(|name| prefix(name, dialect));
    if let (Some(prefix), Some([_, quoted])) = (prefix, list_of(term)) {
        let quoted = part(quoted)?;
        // A comma before a symbol that starts with `@` would be read as `,@`.
        if !quoted.open.starts_with('@') {
            return Ok(Block::group(prefix.into(), vec![quoted], "", Breaking::Column));
        }
    }
    let (mut items, mut rest) = (Vec::new(), term);
    while let Some((item, tail)) = rest.cell() {
        items.push(item);
        rest = tail;
    }
    let mut children = vec![part(head)?];
    match (name.as_deref(), &items[1..]) {
        (Some("map"), parts) if parts.len() % 2 == 0 => {
            children.extend(parts.iter().copied().tuples().map(pair).collect::<Result<Vec<_>>>()?);
        }
        (Some("lfe"), [form, others @ ..]) => {
            children.push(deeper(|| layout(*form, Dialect::Lfe, budget))?);
            children.extend(others.iter().copied().map(part).collect::<Result<Vec<_>>>()?);
        }
        (_, parts) => children.extend(parts.iter().copied().map(part).collect::<Result<Vec<_>>>()?),
    }
    if !rest.is_nil() {
        children.push(Block::group(". ".into(), vec![part(rest)?], "", Breaking::Column));
    }
    let breaking = match name.as_deref() {
        Some("defmodule" | "deftype" | "defopaque" | "defrecord" | "defspec" | "lambda") => {
            Breaking::Definition
        }
        Some(_) => Breaking::Call,
        None => Breaking::Column,
    };
    let (open, close) = if term.style() == Style::Square { ("[", "]") } else { ("(", ")") };
    Ok(Block::group(open.into(), children, close, breaking))
}

/// Returns the reader's abbreviation for `(name form)`, if the dialect has one.
fn prefix(name: &str, dialect: Dialect) -> Option<&'static str> {
    match name {
        "quote" => Some("'"),
        _ if dialect == Dialect::Lisp => None,
        "backquote" => Some("`"),
        "comma" => Some(","),
        "comma-at" => Some(",@"),
        _ => None,
    }
}

/// Makes the block of a term that is written with no inner forms. That includes a string.
fn scalar(value: &Value, dialect: Dialect, budget: &Budget) -> Result<Block> {
    budget.spend(value.weight())?;
    Ok(Block::word(match &value.data {
        Data::Atom(name) if value.style == Style::Bare => name.to_string(),
        Data::Atom(name) => write_symbol(name, dialect).into_owned(),
        Data::Integer(integer) => {
            // Printing costs about one step for each decimal digit.
            budget.spend(integer.bits() as usize / 4)?;
            integer.to_string()
        }
        Data::Float(float) => float_text(*float, dialect),
        Data::Bits(bits) => return bitstring(bits, dialect),
        Data::Nil if value.style == Style::Square => "[]".into(),
        Data::Nil if value.style != Style::Text => "()".into(),
        _ => string(&crate::term::text_of(value.view(), budget)?.unwrap_or_default(), dialect),
    }))
}

/// Writes the shortest text that reads back as `float`. Lisp needs `d` for a 64-bit float.
fn float_text(float: f64, dialect: Dialect) -> String {
    let shortest = format!("{float:?}");
    let (mantissa, exponent) = shortest.split_once('e').unwrap_or((&shortest, "0"));
    let point = if mantissa.contains('.') { "" } else { ".0" };
    match dialect {
        Dialect::Lfe if exponent == "0" => shortest.clone(),
        Dialect::Lfe => format!("{mantissa}{point}e{exponent}"),
        Dialect::Lisp => format!("{mantissa}{point}d{exponent}"),
    }
}

fn string(text: &str, dialect: Dialect) -> String {
    if dialect == Dialect::Lisp {
        return escaped(text, '"');
    }
    let escapes = [
        ("\\", "\\\\"),
        ("\"", "\\\""),
        ("\n", "\\n"),
        ("\r", "\\r"),
        ("\t", "\\t"),
        ("\x1b", "\\e"),
    ];
    let escaped =
        escapes.iter().fold(text.to_string(), |text, (raw, escape)| text.replace(raw, escape));
    format!("\"{escaped}\"")
}

fn bitstring(bits: &Bits, dialect: Dialect) -> Result<Block> {
    let (bytes, padding) = bits.to_padded()?;
    if let Ok(text) = str::from_utf8(&bytes)
        && padding == 0
        && !text.chars().any(char::is_control)
    {
        return Ok(Block::word(format!("#{}", string(text, Dialect::Lfe))));
    }
    if dialect == Dialect::Lisp && padding > 0 {
        let digits: String = bytes.iter().map(|byte| format!("{byte:08b}")).collect();
        return Ok(Block::word(format!("#*{}", &digits[..digits.len() - padding])));
    }
    let mut segments = bytes.iter().map(|byte| Block::word(byte.to_string())).collect_vec();
    if let (Some(segment), Some(byte), 1..) = (segments.last_mut(), bytes.last(), padding) {
        *segment = Block::word(format!("({} (size {}))", byte >> padding, 8 - padding));
    }
    Ok(Block::group("#B(".into(), segments, ")", Breaking::Column))
}

struct Printer {
    text: String,
    column: usize,
}

impl Printer {
    fn push(&mut self, text: &str) {
        self.text.push_str(text);
        self.column += text.chars().count();
    }

    fn new_line(&mut self, indentation: usize) {
        self.text.push('\n');
        self.text.extend(std::iter::repeat_n(' ', indentation));
        self.column = indentation;
    }

    /// Prints a block, and keeps `trailing` columns free for the brackets that close after it.
    fn block(&mut self, block: &Block, trailing: usize) {
        let start = self.column;
        // Far to the right, breaking would only make the text grow with the square of its depth.
        let is_flat = start + block.width + trailing <= WIDTH || start > WIDTH;
        let is_module = block.children.first().is_some_and(|head| head.open == "defmodule");
        self.push(&block.open);
        // The first `beside` children stay on this line, and later lines start at `indentation`.
        let (beside, indentation) = match (block.breaking, &block.children[..]) {
            _ if is_flat && !is_module => (usize::MAX, 0),
            (Breaking::Definition, _) => (2, start + 2),
            (Breaking::Call, [head, arguments @ ..]) => {
                let aligned = self.column + head.width + 1;
                let fits = |a: &Block| {
                    aligned + a.width.min(a.least_width + SPARE_WIDTH) + trailing < WIDTH
                };
                if arguments.iter().all(fits) { (2, aligned) } else { (1, self.column) }
            }
            _ => (1, self.column),
        };
        let is_short = |child: &Block| child.width <= SHORT_WIDTH && child.children.len() < 2;
        let mut after_short = false;
        for (index, child) in block.children.iter().enumerate() {
            let is_last = index + 1 == block.children.len();
            let trailing = if is_last { trailing + block.close.len() } else { 0 };
            let fills = after_short && is_short(child) && block.breaking != Breaking::Definition;
            if index >= beside && !(fills && self.column + 1 + child.width + trailing <= WIDTH) {
                self.new_line(indentation);
            } else if index > 0 {
                self.push(" ");
            }
            deeper(|| self.block(child, trailing));
            after_short = is_short(child);
        }
        self.push(block.close);
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{lfe_form, line, metered};

    #[test]
    fn a_symbol_gets_bars_only_where_it_needs_them() {
        assert_eq!(write_symbol("Foo", Dialect::Lfe), "Foo");
        assert_eq!(write_symbol("Foo", Dialect::Lisp), "|Foo|");
        assert_eq!(write_symbol("12", Dialect::Lfe), "|12|");
    }

    #[test]
    fn each_dialect_has_its_own_floats() {
        assert_eq!(float_text(1e100, Dialect::Lfe), "1.0e100");
        assert_eq!(float_text(1.5, Dialect::Lisp), "1.5d0");
    }

    #[test]
    fn a_long_definition_is_broken_and_aligned() {
        let (a, b) = ("a".repeat(40), "b".repeat(40));
        let one_line = format!("(deftype t (UNION '{a} '{b}))");
        let form = lfe_form(&one_line);
        let text = metered(|meter| write(&form, Dialect::Lfe, meter.budget)).unwrap();
        assert_eq!(text, format!("(deftype t\n  (UNION '{a}\n         '{b}))"));
        assert_eq!(line(&form, Dialect::Lfe), one_line);
    }
}
