//! Atoms, numbers, and the kinds whose terms no type tells apart.

use smallvec::SmallVec;

use super::{Goal, Solver, Witness};
use crate::error::Result;
use crate::set::{Atoms, Flat, Ranges};
use crate::term::{Data, Kind, Kinds, Value, float};
use crate::{Int, Name};

const FEW_DEMANDS: usize = 4;

/// Sets, each with whether the term must be inside it or outside.
type Demands<'a, T> = SmallVec<[(&'a T, bool); 4]>;

impl<'s> Solver<'s> {
    /// `goal` is plain, and `kinds` are those that its masks allow.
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

    fn demands<T>(&self, goal: &Goal, component: impl Fn(&'s Flat) -> &'s T) -> Demands<'s, T> {
        goal.iter()
            .filter_map(|&id| Some((component(self.space.set(id).flat()?), !id.is_negated())))
            .collect()
    }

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

    /// Lets each set in turn push the candidate on, until none does.
    fn seek(&self, demands: &Demands<Ranges>, start: Int, is_upward: bool) -> Result<Option<Int>> {
        let (mut candidate, mut content) = (start, 0);
        let outside = || demands.iter().filter(|(_, is_inside)| !is_inside).map(|(own, _)| *own);
        // Many sets that each push it a little are better merged, once they have cost as much.
        let price = (demands.len() > FEW_DEMANDS && outside().count() > 1)
            .then(|| demands.len() + outside().map(|own| own.edges().len()).sum::<usize>());
        for (turn, (ranges, is_inside)) in demands.iter().cycle().enumerate() {
            if content == demands.len() {
                break;
            } else if Some(turn) == price {
                self.budget.spend(2 * turn)?;
                let merged = Ranges::union(&outside().collect::<Vec<_>>());
                let inside = demands.iter().copied().filter(|(_, is_inside)| *is_inside);
                return self.seek(
                    &inside.chain([(&merged, false)]).collect(),
                    candidate,
                    is_upward,
                );
            }
            self.budget.spend(1 + candidate.bits() as usize / 2048)?;
            let Some(next) = ranges.seek(&candidate, *is_inside, is_upward) else {
                return Ok(None);
            };
            content = if next == candidate { content + 1 } else { 1 };
            candidate = next;
        }
        Ok(Some(candidate))
    }

    fn nearest_zero(&self, demands: &Demands<Ranges>) -> Result<Option<Int>> {
        match self.seek(demands, Int::ZERO, true)? {
            None => self.seek(demands, Int::ZERO, false),
            found => Ok(found),
        }
    }

    /// Prefers a round float to the one just past an open bound.
    fn float(&self, demands: &Demands<Ranges>) -> Result<Option<f64>> {
        let Some(rank) = self.nearest_zero(demands)?.and_then(|rank| i64::try_from(rank).ok())
        else {
            return Ok(None);
        };
        let edge = float::of_rank(rank);
        let rounded = [1.0, 2.0, 10.0, 1000.0]
            .map(|scale| (edge.abs() * scale).ceil().copysign(edge) / scale);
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
