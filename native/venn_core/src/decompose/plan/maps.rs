//! Lists the ways to make maps.
//!
//! Whether a map is in a case depends only on the cells in which it has an entry (see `cells`). A
//! way is a pattern: the cells that must have an entry, and those that may. With no negatives and
//! only literal required keys, one pattern has all the maps. Otherwise a few patterns are chosen
//! greedily, and the rule is marked as partial.
//!
//! ```text
//! #{a := 1, atom() => 2}     requires the cell a => 1, and allows the cell atom() \ a => 2
//! ```

use itertools::Itertools;
use rustc_hash::FxHashSet;

use super::{Planner, way};
use crate::collect::try_map;
use crate::decide::{Placed, ShapeCase};
use crate::decompose::Region;
use crate::decompose::cells::KeyRegion;
use crate::error::Result;
use crate::set::Literal;
use crate::term::{Kind, Value};

/// There can be exponentially many patterns, so only this many are made. Each starts at another
/// cell.
const MOST_PATTERNS: usize = 16;

struct Cell<'s> {
    keys: Region,
    values: Region,
    /// The shape of the maps with no entry in this cell.
    lacking: Placed<'s>,
}

impl<'s> Planner<'s> {
    pub(super) fn maps(&mut self, case: &ShapeCase<'s>, ways: &mut Vec<Value>) -> Result<()> {
        let regions = self.decomposer.key_regions(case, Region::new())?;
        if let Some(required) = self.required_literals(case).filter(|_| case.negatives.is_empty()) {
            let (required, optional): (Vec<_>, Vec<_>) = regions.iter().partition(|region| {
                self.literal(&region.keys).is_some_and(|key| required.contains(&key))
            });
            let entries = [required, optional].map(|regions| {
                self.entries(regions.into_iter().map(|region| (&region.keys, &region.values)))
            });
            ways.push(way("map", entries));
            return Ok(());
        }
        let cells = self.cells(regions)?;
        self.is_partial = true;
        for first in 0..cells.len().clamp(1, MOST_PATTERNS) {
            let order = cells[first..].iter().chain(&cells[..first]).collect_vec();
            let entries = self.pattern(case, &order)?.map(|cells| {
                self.entries(cells.into_iter().map(|cell| (&cell.keys, &cell.values)))
            });
            ways.push(way("map", entries));
        }
        Ok(())
    }

    fn literal(&self, keys: &Region) -> Option<Literal> {
        keys.iter().find_map(|member| self.decomposer.space.literal(member.id))
    }

    /// Returns the keys that the positives require, or `None` if one of them is not a literal.
    fn required_literals(&self, case: &ShapeCase<'s>) -> Option<FxHashSet<Literal>> {
        let keys = case.positives.iter().flat_map(|shape| {
            shape.as_map().0.iter().filter(|own| own.required).map(|own| shape.id(own.key))
        });
        keys.map(|key| self.decomposer.space.literal(key)).collect()
    }

    /// Returns the rules of `cells` as a sorted list, so that two patterns of the same cells are
    /// one way.
    fn entries<'c>(&mut self, cells: impl Iterator<Item = (&'c Region, &'c Region)>) -> Value {
        Value::list(
            cells.map(|(keys, values)| Value::tuple([self.rule(keys), self.rule(values)])).sorted(),
        )
    }

    fn cells(&mut self, regions: Vec<KeyRegion>) -> Result<Vec<Cell<'s>>> {
        let mut cells = Vec::new();
        for region in regions {
            for values in self.decomposer.cut_by_all(&region.values, &region.splitters)? {
                let lacking = self.decomposer.lacking(&region.keys, &values)?;
                cells.push(Cell { keys: region.keys.clone(), values, lacking });
            }
        }
        Ok(cells)
    }

    /// Returns one pattern of `case`: the cells in which a map must have an entry, and those in
    /// which it then may.
    fn pattern<'c>(
        &mut self,
        case: &ShapeCase<'s>,
        cells: &[&'c Cell<'s>],
    ) -> Result<[Vec<&'c Cell<'s>>; 2]> {
        let lacking = |cells: &[&Cell<'s>]| cells.iter().map(|cell| cell.lacking).collect_vec();
        let (mut empty, mut required, mut optional) = (Vec::new(), Vec::new(), Vec::new());
        for (position, &cell) in cells.iter().enumerate() {
            // The first is filled if it can be, and the others are left empty if they can be.
            let (likelier, other) = if position == 0 {
                (&mut required, &mut empty)
            } else {
                (&mut empty, &mut required)
            };
            likelier.push(cell);
            let [first, second] = [lacking(likelier), lacking(other)];
            let (inside, outside) = if position == 0 { (second, first) } else { (first, second) };
            if !self.decomposer.allows(Kind::Map, case, &inside, &outside)? {
                other.extend(likelier.pop());
            }
        }
        // An empty cell becomes optional if no map of the pattern can then fall into a negative.
        // The positives always allow one more entry, but it may be the one that a negative
        // requires.
        for cell in empty.clone() {
            let others =
                empty.iter().copied().filter(|own| !std::ptr::eq(*own, cell)).collect_vec();
            let (inside, outside) =
                ([&case.positives[..], &lacking(&others)].concat(), lacking(&required));
            let is_caught = try_map(&case.negatives, |negative| {
                self.decomposer.solver.has_term(
                    Kind::Map,
                    &[&inside[..], &[*negative]].concat(),
                    &outside,
                )
            })?;
            if !is_caught.contains(&true) {
                empty = others;
                optional.push(cell);
            }
        }
        Ok([required, optional])
    }
}
