//! Prints the start of a term for an error message, in Erlang or in LFE.
//!
//! Messages about a checked term are printed by `venn_print`, in Erlang. The core needs a printer of
//! its own because its readers report values that are not yet terms of the VM.
//!
//! Invariant: the text is what `venn_print:term(Term, Language, 60)` gives, and `runtime_SUITE`
//! compares the two. There are two exceptions. A term that the core cannot read cheaply is shown by
//! its kind, as in `<pid>` or `<bitstring>`. A map that is too large to show may show other entries.
//!
//! ```text
//! Erlang   {ok,[1|2.5],#{"k" => <<"v">>}}
//! LFE      #(ok (1 . 2.5) #M("k" #"v"))
//! ```

use itertools::Itertools;

use super::word::{is_reserved, lfe_symbol};
use super::{Kind, Term};
use crate::budget::Budget;

/// After this many characters the text ends in `...`. The work is in proportion to it.
const LENGTH: usize = 60;
/// A longer binary is not shown, because reading any of it could copy all of it.
const MAX_BINARY_BYTES: usize = 1024;
/// The digits of a larger integer would not fit on a line, and take quadratic time to compute.
const MAX_INTEGER_BITS: u64 = 480;
/// These characters count as text. `venn_print` has the same table, and names the scripts.
#[rustfmt::skip]
const COMMON_CHARACTERS: [(u32, u32); 14] = [
    (0, 0x17F), (0x386, 0x3CE), (0x401, 0x491), (0x5D0, 0x6FF), (0x900, 0x97F), (0xE01, 0xE5B),
    (0x1EA0, 0x1EF9), (0x2010, 0x2026), (0x20AC, 0x20AC), (0x3001, 0x30FF), (0x4E00, 0x9FFF),
    (0xAC00, 0xD7A3), (0xFF01, 0xFF5E), (0x1F300, 0x1FAFF),
];

/// Prints the start of `term` in LFE.
pub fn abridged(term: impl Term) -> String {
    Printer::print(term, true)
}

/// Prints the start of `term` in Erlang.
pub fn abridged_erlang(term: impl Term) -> String {
    Printer::print(term, false)
}

/// Each method that writes returns `None` once the text has been cut short, which ends the walk.
struct Printer {
    is_lfe: bool,
    text: String,
    /// The number of characters that may still be written.
    room: usize,
}

impl Printer {
    fn print(term: impl Term, is_lfe: bool) -> String {
        let mut printer = Printer { is_lfe, text: String::new(), room: LENGTH };
        if printer.term(term).is_none() {
            printer.text.push_str("...");
        }
        printer.text
    }

    fn write(&mut self, text: &str) -> Option<()> {
        for character in text.chars() {
            self.room = self.room.checked_sub(1)?;
            self.text.push(character);
        }
        Some(())
    }

    fn mark(&mut self, erlang: &str, lfe: &str) -> Option<()> {
        self.write(if self.is_lfe { lfe } else { erlang })
    }

    fn separate(&mut self, index: usize) -> Option<()> {
        if index > 0 { self.mark(",", " ") } else { Some(()) }
    }

    fn term(&mut self, term: impl Term) -> Option<()> {
        let Some(kind) = term.kind() else { return self.write("<term>") };
        match kind {
            Kind::Atom if self.is_lfe => self.write(&lfe_symbol(&term.name()?)),
            Kind::Atom => self.write(&atom(&term.name()?)),
            Kind::Integer => self.write(&integer(term)),
            Kind::Float => self.write(&float(term.float()?)),
            Kind::Nil | Kind::Cons => self.list(term),
            Kind::Tuple => self.tuple(term),
            Kind::Map => self.map(term),
            Kind::Bits => match short_binary(term) {
                Some(bytes) => self.binary(&bytes),
                None => self.write("<bitstring>"),
            },
            Kind::Reference if term.handle().is_some() => self.write("<handle>"),
            Kind::Pid | Kind::Port | Kind::Reference | Kind::Fun | Kind::Record => {
                self.write(&format!("<{kind:?}>").to_lowercase())
            }
        }
    }

    fn tuple(&mut self, tuple: impl Term) -> Option<()> {
        self.mark("{", "#(")?;
        for (index, element) in tuple.elements()?.enumerate() {
            self.separate(index)?;
            self.term(element)?;
        }
        self.mark("}", ")")
    }

    fn map(&mut self, map: impl Term) -> Option<()> {
        // From OTP 26 a map's own order of atoms differs from run to run.
        let entries = map.entries()?.take(self.room + 1).sorted_by(|a, b| a.0.compare(b.0));
        self.mark("#{", "#M(")?;
        for (index, (key, value)) in entries.enumerate() {
            self.separate(index)?;
            self.term(key)?;
            self.mark(" => ", " ")?;
            self.term(value)?;
        }
        self.mark("}", ")")
    }

    fn list(&mut self, list: impl Term) -> Option<()> {
        if let Some(text) = string(list, self.room + 1) {
            return self.write(&quoted(&text, '"'));
        }
        self.mark("[", "(")?;
        let (mut index, mut rest) = (0, list);
        while let Some((head, tail)) = rest.cell() {
            self.separate(index)?;
            self.term(head)?;
            (index, rest) = (index + 1, tail);
        }
        if !rest.is_nil() {
            self.mark("|", " . ")?;
            self.term(rest)?;
        }
        self.mark("]", ")")
    }

    fn binary(&mut self, bytes: &[u8]) -> Option<()> {
        match binary_text(bytes, self.room + 1) {
            _ if bytes.is_empty() => self.mark("<<>>", "#\"\""),
            Some(text) => {
                self.mark("<<", "#")?;
                self.write(&quoted(&text, '"'))?;
                self.mark(if text.is_ascii() { ">>" } else { "/utf8>>" }, "")
            }
            None => {
                self.mark("<<", "#B(")?;
                self.write(&bytes.iter().join(if self.is_lfe { " " } else { "," }))?;
                self.mark(">>", ")")
            }
        }
    }
}

/// Says what `io_lib:printable_unicode_list/1` says of one character.
fn is_printable(character: char) -> bool {
    matches!(character, '\x08'..='\r' | '\x1B' | ' '..='~' | '\u{A0}'..='\u{FFFD}' | '\u{10000}'..)
}

/// Returns the first `count` characters of a list that looks like text. Nearly every number is some
/// character, so more than two thirds must be common ones, and not all may be control characters.
fn string(list: impl Term, count: usize) -> Option<String> {
    let (mut characters, mut rest) = (Vec::new(), list);
    while characters.len() < count && !rest.is_nil() {
        let (head, tail) = rest.cell()?;
        let character = char::from_u32(head.small()?.try_into().ok()?)?;
        characters.push(is_printable(character).then_some(character)?);
        rest = tail;
    }
    let is_common =
        |code| COMMON_CHARACTERS.iter().any(|&(low, high)| (low..=high).contains(&code));
    let rare = characters.iter().filter(|&&own| !is_common(u32::from(own))).count();
    let has_text = characters.iter().any(|&own| own >= ' ' || own == '\n');
    (3 * rare < characters.len() && has_text).then(|| characters.into_iter().collect())
}

/// Returns the first `count` characters of a binary that starts with printable UTF-8.
fn binary_text(bytes: &[u8], count: usize) -> Option<String> {
    // A character takes up to four bytes.
    let start = &bytes[..bytes.len().min(4 * count)];
    let valid = match str::from_utf8(start) {
        Ok(text) => text,
        // Taking the start may have split a character.
        Err(error) if error.error_len().is_none() && start.len() < bytes.len() => {
            str::from_utf8(&start[..error.valid_up_to()]).ok()?
        }
        Err(_) => return None,
    };
    valid.chars().take(count).map(|own| is_printable(own).then_some(own)).collect()
}

fn short_binary(term: impl Term) -> Option<Vec<u8>> {
    let short = Some(term).filter(|term| term.is_binary_within(MAX_BINARY_BYTES))?;
    short.bits(&Budget::new(u64::MAX)).ok()??.to_bytes().ok()?
}

/// Quotes `text` with the escapes that `io_lib` uses.
fn quoted(text: &str, quote: char) -> String {
    let escape = |character: char| match character {
        '\x08' => "\\b".into(),
        '\t' => "\\t".into(),
        '\n' => "\\n".into(),
        '\x0B' => "\\v".into(),
        '\x0C' => "\\f".into(),
        '\r' => "\\r".into(),
        '\x1B' => "\\e".into(),
        '\x7F' => "\\d".into(),
        _ if character.is_control() => format!("\\{:03o}", u32::from(character)),
        _ if character == quote || character == '\\' => format!("\\{character}"),
        _ => character.to_string(),
    };
    format!("{quote}{}{quote}", text.chars().map(escape).join(""))
}

/// Prints an atom as `io_lib` does, which leaves Latin-1 letters without quotes.
fn atom(name: &str) -> String {
    let is_lower = |own| matches!(own, 'a'..='z' | 'ß'..='ö' | 'ø'..='ÿ');
    let is_inner = |own| {
        is_lower(own) || matches!(own, 'A'..='Z' | 'À'..='Ö' | 'Ø'..='Þ' | '0'..='9' | '_' | '@')
    };
    let is_bare = name.starts_with(is_lower) && name.chars().all(is_inner) && !is_reserved(name);
    if is_bare { name.into() } else { quoted(name, '\'') }
}

fn integer(term: impl Term) -> String {
    // A host refuses to read an integer only if it is far too large to show.
    match term.integer(&Budget::new(u64::MAX)) {
        Ok(Some(integer)) if integer.bits() <= MAX_INTEGER_BITS => integer.to_string(),
        _ => "a huge integer".into(),
    }
}

/// Prints a float as Erlang does: in the shorter of the two notations, and always with an exponent
/// from 2^53, above which floats skip integers.
fn float(float: f64) -> String {
    let with_point =
        |digits: &str| format!("{digits}{}", if digits.contains('.') { "" } else { ".0" });
    let decimal = with_point(&float.to_string());
    let scientific = match format!("{float:e}").split_once('e') {
        Some((mantissa, exponent)) => format!("{}e{exponent}", with_point(mantissa)),
        None => return decimal,
    };
    let is_exact = float.abs() < (1u64 << f64::MANTISSA_DIGITS) as f64;
    if is_exact && decimal.len() <= scientific.len() { decimal } else { scientific }
}
