//! Suggesting the name that a misspelt one was meant to be.

/// The candidate that `name` is most likely a slip for. Each is a spelling and how to show it.
pub fn nearest<'a, Shown: Ord>(
    name: &str,
    candidates: impl Iterator<Item = (&'a str, Shown)>,
) -> Option<Shown> {
    let tolerance = 1 + name.chars().count() / 3;
    candidates
        .filter(|(spelling, _)| spelling.len().abs_diff(name.len()) <= 2 * tolerance)
        .map(|(spelling, shown)| (strsim::osa_distance(name, spelling), shown))
        .filter(|(distance, _)| *distance <= tolerance)
        .min()
        .map(|(_, shown)| shown)
}
