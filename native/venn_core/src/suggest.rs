//! Decides whether one name is a likely misspelling of another.
//!
//! The measure is the optimal string alignment distance: the number of characters that are
//! inserted, deleted, replaced, or swapped with a neighbour. `raed` is one edit from `read`.
//!
//! There are two tolerances. An undefined name in a declaration is certainly wrong, so [`nearest`]
//! is generous. A wrong literal in a term may just be other data, so [`literal_distance`] is strict.

use crate::budget::Budget;
use crate::error::Result;

/// A suggestion may differ by one edit for every this many characters.
const CHARACTERS_PER_EDIT: usize = 3;
/// A literal may differ by no more edits than this, however long it is.
const MAX_LITERAL_EDITS: usize = 3;
/// The distance fills a table with a cell for each pair of characters. This many cells are one
/// step of the budget.
const CELLS_PER_STEP: usize = 8;

/// Returns the edit distance of `a` and `b`, if it is at most `tolerance`.
fn distance_within(a: &str, b: &str, tolerance: usize) -> Option<usize> {
    Some(strsim::osa_distance(a, b)).filter(|distance| *distance <= tolerance)
}

/// Returns the candidate that `name` is most likely a misspelling of. A candidate is a spelling
/// and the value to return for it. On a tie the least value wins.
pub fn nearest<'a, Shown: Ord>(
    name: &str,
    candidates: impl Iterator<Item = (&'a str, Shown)>,
) -> Option<Shown> {
    let tolerance = 1 + name.chars().count() / CHARACTERS_PER_EDIT;
    // Lengths in bytes are a cheap filter. The factor allows for characters of two bytes.
    let max_length_difference = 2 * tolerance;
    candidates
        .filter(|(spelling, _)| spelling.len().abs_diff(name.len()) <= max_length_difference)
        .filter_map(|(spelling, shown)| Some((distance_within(name, spelling, tolerance)?, shown)))
        .min()
        .map(|(_, shown)| shown)
}

/// Returns the edit distance of two literals' texts, if one may be a misspelling of the other.
/// They may differ by one edit for every three characters of the longer, up to three edits.
pub fn literal_distance(written: &str, meant: &str, budget: &Budget) -> Result<Option<usize>> {
    let [a, b] = [written, meant].map(|text| text.chars().count());
    let tolerance = literal_tolerance(a, b);
    // The distance is at least the difference of the lengths.
    if a.abs_diff(b) > tolerance {
        return Ok(None);
    }
    budget.spend(a * b / CELLS_PER_STEP)?;
    Ok(distance_within(written, meant, tolerance))
}

fn literal_tolerance(a: usize, b: usize) -> usize {
    MAX_LITERAL_EDITS.min(a.max(b) / CHARACTERS_PER_EDIT)
}

/// A summary of a text, which rules out most candidates without computing a distance.
#[derive(Clone, Copy)]
pub struct Signature {
    length: usize,
    /// Each character of the text sets the bit of its code, modulo 64.
    characters: u64,
}

impl Signature {
    pub fn of(text: &str) -> Signature {
        let characters = text.chars().fold(0, |bits, own| bits | 1 << (u32::from(own) % 64));
        Signature { length: text.chars().count(), characters }
    }

    /// Returns whether [`literal_distance`] may be less than `bound`. One edit changes the length
    /// by at most one, and adds and removes at most one character each.
    #[inline]
    pub fn may_be_closer(self, other: Signature, bound: usize) -> bool {
        let allows = |edits| edits < bound && edits <= literal_tolerance(self.length, other.length);
        let (a, b) = (self.characters, other.characters);
        allows(self.length.abs_diff(other.length))
            && allows((a & !b).count_ones().max((b & !a).count_ones()) as usize)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_closest_name_wins_and_a_tie_goes_to_the_least() {
        let among = |name, all: &[&'static str]| nearest(name, all.iter().map(|own| (*own, *own)));
        assert_eq!(among("intger", &["integers", "integer"]), Some("integer"));
        assert_eq!(among("t", &["v", "u"]), Some("u"));
        assert_eq!(among("atom", &["binary"]), None);
    }

    #[test]
    fn a_signature_rules_out_no_misspelling() {
        let words =
            ["read", "raed", "red", "ready", "reed", "réad", "write", "rewrite", "dear", ""];
        for (a, b) in words.into_iter().flat_map(|a| words.map(|b| (a, b))) {
            if let Some(distance) = literal_distance(a, b, &Budget::new(1_000)).unwrap() {
                assert!(Signature::of(a).may_be_closer(Signature::of(b), distance + 1), "{a} {b}");
            }
        }
        assert!(!Signature::of("read").may_be_closer(Signature::of("write"), usize::MAX));
    }

    #[test]
    fn a_literal_may_differ_by_a_third_and_by_three_edits_at_most() {
        let distance = |a, b| literal_distance(a, b, &Budget::new(1_000)).unwrap();
        assert_eq!(distance("raed", "read"), Some(1));
        assert_eq!(distance("ok", "on"), None);
        assert_eq!(distance("abcdefghijklmno", "xxxdefghijklmno"), Some(3));
        assert_eq!(distance("abcdefghijklmno", "xxxxefghijklmno"), None);
    }
}
