//! Finds a scalar, which is a term with no parts, in an intersection of flat unions and their
//! complements.
//!
//! A flat union has a finite or cofinite set of atoms, and ranges of integers and of floats. Floats
//! are handled by their ranks, which are consecutive integers. No type distinguishes two pids,
//! ports or references, so for those kinds the witness is a stand-in. The search is exact and never
//! recurses into a type. It avoids building the intersection, and tests candidates against each set
//! instead.
//!
//! ```text
//! 0..100 \ 0..9 \ 10..19     the candidate moves from 0 to 10 to 20, which every set accepts
//! atom() \ a \ b             the candidates are a, b and c, which is the witness
//! ```

use smallvec::SmallVec;

use super::{Goal, Solver, Witness};
use crate::error::Result;
use crate::set::{Atoms, Flat, Ranges};
use crate::term::{Data, Kind, Kinds, Value, float};
use crate::{Int, Name};

/// Up to this many sets of numbers, merging them is never worth its cost.
const FEW_DEMANDS: usize = 4;
/// Comparing and copying an integer costs one more step for each this many bits.
const BITS_PER_STEP: usize = 2048;
/// A float witness is rounded to a whole number, a half, a tenth or a thousandth, if one fits.
const ROUNDING_SCALES: [f64; 4] = [1.0, 2.0, 10.0, 1000.0];

/// A list of sets, each with whether the term must be inside it (`true`) or outside it.
type Demands<'a, T> = SmallVec<[(&'a T, bool); 4]>;

impl<'s> Solver<'s> {
    /// Finds a scalar of `goal`, whose members must all be flat unions or their complements. The
    /// `kinds` are those that every member may have.
    pub(super) fn scalar_witness(&self, goal: &Goal, kinds: Kinds) -> Result<Witness> {
        for kind in (kinds & !Kinds::SHAPED).iter() {
            let found = match kind {
                Kind::Atom => self.atom(&self.demands(goal, |flat| &flat.atoms))?.map(Value::atom),
                Kind::Integer => self
                    .nearest_zero(&self.demands(goal, |flat| &flat.integers))?
                    .map(Value::integer),
                Kind::Float => self
                    .float(&self.demands(goal, |flat| &flat.floats))?
                    .map(|float| Data::Float(float).into()),
                Kind::Nil => Some(Value::nil()),
                Kind::Pid | Kind::Port | Kind::Reference => Some(Data::StandIn(kind, 0).into()),
                Kind::Bits | Kind::Cons | Kind::Tuple | Kind::Map | Kind::Record | Kind::Fun => {
                    unreachable!("the kinds with shapes were masked out")
                }
            };
            if found.is_some() {
                return Ok(found);
            }
        }
        Ok(None)
    }

    /// Returns one component, such as the atoms, of each member of `goal`.
    fn demands<T>(&self, goal: &Goal, component: impl Fn(&'s Flat) -> &'s T) -> Demands<'s, T> {
        goal.iter()
            .filter_map(|&id| Some((component(self.space.set(id).flat()?), !id.is_negated())))
            .collect()
    }

    /// Finds an atom that meets all the demands. If some demand allows only finitely many, the
    /// shortest such list supplies the candidates. Otherwise they are `a` to `z`, then `a1` and so
    /// on.
    fn atom(&self, demands: &Demands<Atoms>) -> Result<Option<Name>> {
        let finite = demands.iter().filter(|(atoms, is_inside)| atoms.is_cofinite != *is_inside);
        if let Some((fewest, _)) = finite.min_by_key(|(atoms, _)| atoms.names().len()) {
            // The candidates come in order, so each other list is passed over once.
            let others = demands.iter().filter(|(atoms, _)| !std::ptr::eq(*atoms, *fewest));
            let mut lists: SmallVec<[_; 4]> = others
                .map(|(atoms, is_inside)| (atoms.names(), atoms.is_cofinite != *is_inside))
                .collect();
            for name in fewest.names() {
                let unmet = lists
                    .iter_mut()
                    .position(|(rest, must_list)| skip_past(rest, name) != *must_list);
                self.budget.spend(1 + unmet.unwrap_or(lists.len()))?;
                if unmet.is_none() {
                    return Ok(Some(name.clone()));
                }
            }
            return Ok(None);
        }
        for number in 0.. {
            let letter = &"abcdefghijklmnopqrstuvwxyz"[number % 26..][..1];
            let name = if number < 26 {
                Name::new(letter)
            } else {
                format!("{letter}{}", number / 26).into()
            };
            self.budget.spend(1 + demands.len())?;
            if demands.iter().all(|(atoms, is_inside)| atoms.contains(&name) == *is_inside) {
                return Ok(Some(name));
            }
        }
        unreachable!("the budget ends first")
    }

    /// Returns the nearest number that meets all the demands, from `start` in one direction. Each
    /// set in turn moves the candidate to the next number that it accepts, until all accept the
    /// same one.
    fn seek(&self, demands: &Demands<Ranges>, start: Int, is_upward: bool) -> Result<Option<Int>> {
        let (mut candidate, mut satisfied) = (start, 0);
        let outside = || demands.iter().filter(|(_, is_inside)| !is_inside).map(|(own, _)| *own);
        // Many negative sets may each move the candidate only a little. Once the turns have cost as
        // much as merging would, they are merged: `¬A ∩ ¬B = ¬(A ∪ B)`.
        let merge_at = (demands.len() > FEW_DEMANDS && outside().count() > 1)
            .then(|| demands.len() + outside().map(|own| own.edges().len()).sum::<usize>());
        for (turn, (ranges, is_inside)) in demands.iter().cycle().enumerate() {
            if satisfied == demands.len() {
                break;
            } else if Some(turn) == merge_at {
                // There are about `turn` edges, and merging both collects and sorts them.
                self.budget.spend(2 * turn)?;
                let merged = Ranges::union(&outside().collect::<Vec<_>>());
                let inside = demands.iter().copied().filter(|(_, is_inside)| *is_inside);
                return self.seek(
                    &inside.chain([(&merged, false)]).collect(),
                    candidate,
                    is_upward,
                );
            }
            self.budget.spend(1 + candidate.bits() as usize / BITS_PER_STEP)?;
            let Some(next) = ranges.seek(&candidate, *is_inside, is_upward) else {
                return Ok(None);
            };
            satisfied = if next == candidate { satisfied + 1 } else { 1 };
            candidate = next;
        }
        Ok(Some(candidate))
    }

    /// Returns the least non-negative number that meets the demands, or else the greatest negative
    /// one.
    fn nearest_zero(&self, demands: &Demands<Ranges>) -> Result<Option<Int>> {
        match self.seek(demands, Int::ZERO, true)? {
            None => self.seek(demands, Int::ZERO, false),
            found => Ok(found),
        }
    }

    /// Finds a float. A round one is preferred, as it reads better than the one just past an open
    /// bound.
    fn float(&self, demands: &Demands<Ranges>) -> Result<Option<f64>> {
        let Some(rank) = self.nearest_zero(demands)?.and_then(|rank| i64::try_from(rank).ok())
        else {
            return Ok(None);
        };
        let edge = float::of_rank(rank);
        let rounded =
            ROUNDING_SCALES.map(|scale| (edge.abs() * scale).ceil().copysign(edge) / scale);
        let fits = |float: &f64| {
            float.is_finite()
                && demands.iter().all(|(ranges, is_inside)| {
                    ranges.contains(&float::rank(*float).into()) == *is_inside
                })
        };
        Ok(rounded.into_iter().find(fits).or(Some(edge)))
    }
}

/// Drops the names up to `name` from a sorted list, and says whether it was one of them.
fn skip_past(names: &mut &[Name], name: &Name) -> bool {
    let found = if names.first() == Some(name) { Ok(0) } else { names.binary_search(name) };
    *names = &names[found.map_or_else(|next| next, |own| own + 1)..];
    found.is_ok()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn skipping_drops_the_names_up_to_the_one_sought() {
        let mut names = ["a", "b", "c", "d"].map(Name::new);
        names.sort();
        let listed = [names[0].clone(), names[1].clone(), names[3].clone()];
        let mut rest = &listed[..];
        assert!(skip_past(&mut rest, &names[0]));
        assert!(!skip_past(&mut rest, &names[2]));
        assert_eq!(rest, &names[3..]);
    }
}
