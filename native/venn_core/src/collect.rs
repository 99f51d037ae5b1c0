//! Collecting the results of work that may fail.

use crate::error::Result;

/// Maps a fallible function over `items`, allocating once.
pub fn try_map<I: IntoIterator, T>(
    items: I,
    mut change: impl FnMut(I::Item) -> Result<T>,
) -> Result<Vec<T>> {
    let items = items.into_iter();
    let mut changed = Vec::with_capacity(items.size_hint().0);
    for item in items {
        changed.push(change(item)?);
    }
    Ok(changed)
}
