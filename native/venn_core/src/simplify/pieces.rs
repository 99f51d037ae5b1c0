//! Turns the branches of a DNF into *pieces*, the members of one written union.
//!
//! Each branch is cut by kind. Numbers are merged into intervals, a piece that the others cover is
//! dropped (`A ∪ B = B` if `A ⊆ B`), and members that add up to a built-in type get its name.
//!
//! ```text
//! 1..3 | true | {a} | 4..9 | false | {atom()}     is written  1..9 | boolean() | {atom()}
//! ```
//!
//! Invariant: the union of the pieces is the whole set. A piece may be larger than its branch, as
//! long as it stays within the whole set.

use itertools::Itertools;

use super::branches::Branch;
use super::{Simplifier, measure};
use crate::collect::try_map;
use crate::error::Result;
use crate::outline::{Expr, Ref, Transcriber};
use crate::set::{Id, Ranges, Set, Shape, Union};
use crate::syntax::Ty;
use crate::term::{Kind, Kinds};

/// Comparing each piece with all the others takes quadratic time, so longer unions are left as they
/// are.
const MAX_COMPARED: usize = 128;
/// With more pieces than this, comparing a map with all the others at once gets only
/// [`JOINT_STEPS`].
const MANY_PIECES: usize = 16;
/// A map less many maps can take exponential time, and failing to drop one costs only brevity.
const JOINT_STEPS: u64 = 30_000;

/// The smallest difference of tuples, `venn:without(tuple(), {T})`, has 4 nodes and 1 spelling.
const LEAST_TUPLE_DIFFERENCE: (usize, usize) = (4, 1);

/// Says whether a form with this many nodes and spellings reads worse than the alternative.
type Loses<'a> = &'a dyn Fn((usize, usize)) -> bool;

pub(super) struct Piece {
    pub set: Id,
    pub form: Form,
}

/// This says how to write a piece. Its parts are written only once the piece is known to stay.
pub(super) enum Form {
    Name(Ref),
    Written(Ty),
    /// A placeholder for numbers of this kind, until all of them are known.
    Numbers(Kind),
    /// A cons or a tuple, with the nodes to intersect at each position.
    Product(Kind, Vec<Vec<Ref>>),
    /// The terms of this kind in an intersection of factors.
    Shaped(Kind, Vec<Ref>),
    /// An intersection of factors, some of which are uninterpreted sets.
    Uninterpreted(Vec<Ref>),
}

impl Simplifier<'_> {
    /// Writes the intersection of `nodes` as a union of pieces.
    pub(super) fn in_pieces(&mut self, nodes: &[Ref]) -> Result<Ty> {
        Ok(self.in_pieces_unless(nodes, None)?.expect("it has nothing to lose to"))
    }

    /// Does the same as [`Self::in_pieces`], but returns `None` once `loses` holds for a lower
    /// bound on the result's nodes and spellings.
    pub(super) fn in_pieces_unless(
        &mut self,
        nodes: &[Ref],
        loses: Option<Loses>,
    ) -> Result<Option<Ty>> {
        let pieces = self.pieces(nodes)?;
        let has_nil = pieces.iter().any(|piece| piece.set == self.kinds[Kind::Nil as usize]);
        // A piece that still subtracts a tuple will need a spelling, which may already lose.
        let subtracts_tuple = |factor: &Ref| {
            let expr = self.outline.expr(*factor);
            factor.is_negated()
                && matches!(expr, Expr::Shape(Shape::Tuple(parts)) if !parts.is_empty())
        };
        let takes_out_tuples = |piece: &Piece| match &piece.form {
            Form::Shaped(Kind::Tuple, factors) => factors.iter().any(subtracts_tuple),
            _ => false,
        };
        if loses.is_some_and(|loses| {
            loses(LEAST_TUPLE_DIFFERENCE) && pieces.iter().any(takes_out_tuples)
        }) {
            return Ok(None);
        }
        let (mut members, mut least) = (Vec::with_capacity(pieces.len()), (0, 0));
        for piece in pieces {
            let member = self.piece(piece.form, has_nil)?;
            if let Some(loses) = loses {
                let (size, spellings) = measure(&member);
                self.meter.budget.spend(size)?;
                // A member that is a union, or one node, may be merged with others.
                let stays = size > 1 && !matches!(member, Ty::Union(_));
                least = (least.0 + if stays { size } else { 0 }, least.1 + spellings);
                if loses(least) {
                    return Ok(None);
                }
            }
            members.push(member);
        }
        Ok(Some(Ty::union(merged(members))))
    }

    fn pieces(&mut self, nodes: &[Ref]) -> Result<Vec<Piece>> {
        let whole = self.set(nodes);
        let (mut pieces, mut numbers, mut done) = (Vec::new(), Vec::new(), Kinds::NONE);
        for branch in self.branches(nodes)? {
            let factors = match branch {
                Branch::Name(node) => {
                    pieces.push(Piece { set: self.id(node), form: Form::Name(node) });
                    continue;
                }
                Branch::Factors(factors) => factors,
            };
            if factors
                .iter()
                .any(|factor| matches!(self.outline.expr(*factor), Expr::Uninterpreted(_)))
            {
                pieces.push(Piece { set: self.set(&factors), form: Form::Uninterpreted(factors) });
                continue;
            }
            let present = factors
                .iter()
                .fold(Kinds::ALL, |kinds, factor| kinds & self.present(self.id(*factor)));
            for kind in (present & !done).iter() {
                let of_kind = self.kinds[kind as usize];
                // A flat union is kept as it is, because the solver subtracts those without case
                // splits.
                let set = match factors[..] {
                    [only] if present == kind.into() => self.id(only),
                    _ => self.space.all(self.ids(&factors).into_iter().chain([of_kind])),
                };
                if self.solver.is_empty(&[set])? {
                    continue;
                } else if self.solver.is_subset(of_kind, whole)? {
                    done = done | kind.into();
                    pieces.push(Piece { set: of_kind, form: Form::Written(Ty::of_kind(kind)) });
                } else if matches!(kind, Kind::Integer | Kind::Float) {
                    numbers.push((kind, self.numbers(&factors, kind)));
                    pieces.push(Piece { set, form: Form::Numbers(kind) });
                } else if kind == Kind::Atom {
                    pieces.push(Piece { set, form: Form::Written(self.atoms(&factors, whole)?) });
                } else {
                    pieces.extend(self.shaped_pieces(kind, &factors, set, whole)?);
                }
            }
        }
        let pieces = self.with_numbers(pieces, &numbers);
        self.uncovered(pieces)
    }

    /// Returns the kinds that `set` may have terms of.
    fn present(&self, set: Id) -> Kinds {
        self.space.flat(set).map_or(Kinds::ALL, |flat| flat.present)
    }

    /// Writes the atoms of a branch: one atom, or `atom()` less some. An atom that `whole` has
    /// anyway is not subtracted.
    fn atoms(&mut self, factors: &[Ref], whole: Id) -> Result<Ty> {
        let mut excluded = Vec::new();
        for &factor in factors {
            match self.outline.expr(factor) {
                Expr::Atom(name) if !factor.is_negated() => return Ok(Ty::Atom(name.clone())),
                Expr::Atom(name) if !self.solver.is_subset(self.id(!factor), whole)? => {
                    excluded.push(Ty::Atom(name.clone()))
                }
                _ => {}
            }
        }
        Ok(Ty::difference(vec![Ty::builtin("atom")], excluded))
    }

    /// Returns the numbers of `kind` in all the `factors`, by `A ∩ B = ¬(¬A ∪ ¬B)`.
    fn numbers(&self, factors: &[Ref], kind: Kind) -> Ranges {
        let outside =
            factors.iter().filter_map(|factor| match (self.outline.expr(*factor), kind) {
                (Expr::Integers(ranges), Kind::Integer) | (Expr::Floats(ranges), Kind::Float) => {
                    Some(if factor.is_negated() { ranges.clone() } else { ranges.complement() })
                }
                _ => None,
            });
        Ranges::union(&outside.collect_vec().iter().collect_vec()).complement()
    }

    /// Replaces the first placeholder of each kind by one piece for each interval, and drops the
    /// others.
    fn with_numbers(&self, pieces: Vec<Piece>, numbers: &[(Kind, Ranges)]) -> Vec<Piece> {
        let (mut result, mut done) = (Vec::new(), Kinds::NONE);
        for piece in pieces {
            let Form::Numbers(kind) = piece.form else {
                result.push(piece);
                continue;
            };
            if done.has(kind) {
                continue;
            }
            done = done | kind.into();
            let of_kind = numbers.iter().filter(|(own, _)| *own == kind);
            let ranges = Ranges::union(&of_kind.map(|(_, ranges)| ranges).collect_vec());
            let written = if kind == Kind::Integer {
                Ty::of_integers(&ranges)
            } else {
                Ty::of_floats(&ranges)
            };
            for ((low, high), ty) in ranges.intervals().zip(written) {
                let (interval, mut union) = (Ranges::between(low, high), Union::default());
                if kind == Kind::Integer { &mut union.integers } else { &mut union.floats }
                    .push(&interval);
                result.push(Piece {
                    set: self.space.add(Set::Flat(union.finish())),
                    form: Form::Written(ty),
                });
            }
        }
        result
    }

    /// Drops each piece that the remaining pieces cover. Names are the last to be dropped.
    fn uncovered(&mut self, pieces: Vec<Piece>) -> Result<Vec<Piece>> {
        let (mut stays, mut maps_are_costly) = (vec![true; pieces.len()], false);
        let compared =
            (0..pieces.len()).rev().filter(|_| (2..=MAX_COMPARED).contains(&pieces.len()));
        for index in compared.sorted_by_key(|index| matches!(pieces[*index].form, Form::Name(_))) {
            let mut goal = vec![pieces[index].set];
            for other in (0..pieces.len()).filter(|other| *other != index && stays[*other]) {
                let pair = [pieces[index].set, pieces[other].set];
                self.meter.budget.spend(1)?;
                // Disjoint pieces are left out of the goal. For flat unions the kinds are test
                // enough, as the solver's index skips the shapes that cannot meet.
                let may_meet = match pair.map(|set| self.space.flat(set)) {
                    [Some(own), Some(other)] => !(own.present & other.present).is_empty(),
                    _ => !self.solver.is_empty(&pair)?,
                };
                goal.extend(may_meet.then_some(!pair[1]));
            }
            let is_map = matches!(pieces[index].form, Form::Shaped(Kind::Map, _));
            stays[index] = match is_map && pieces.len() > MANY_PIECES {
                true => !self.is_map_covered(&goal, &mut maps_are_costly)?,
                false => !self.solver.is_empty(&goal)?,
            };
        }
        Ok(pieces
            .into_iter()
            .zip(stays)
            .filter_map(|(piece, stays)| stays.then_some(piece))
            .collect())
    }

    /// Returns whether `goal`, which is a map less the other pieces, is found empty. Once that
    /// question has proved costly, a map is dropped only if a single other piece covers it.
    fn is_map_covered(&mut self, goal: &[Id], is_costly: &mut bool) -> Result<bool> {
        let budget = self.meter.budget;
        if !*is_costly
            && let Some(is_covered) = budget.attempt(JOINT_STEPS, || self.solver.is_empty(goal))?
        {
            return Ok(is_covered);
        }
        *is_costly = true;
        for outside in &goal[1..] {
            if self.solver.is_empty(&[goal[0], *outside])? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    /// Writes one piece. The flag `has_nil` says that `[]` is another piece of the union.
    fn piece(&mut self, form: Form, has_nil: bool) -> Result<Ty> {
        self.meter.count(1)?;
        match form {
            Form::Name(node) => self.name(node),
            Form::Written(ty) => Ok(ty),
            Form::Numbers(kind) => Ok(Ty::of_kind(kind)),
            Form::Product(kind, positions) => self.product(kind, &positions, has_nil),
            Form::Shaped(kind, factors) => self.shaped(kind, &factors),
            Form::Uninterpreted(factors) => {
                let (uninterpreted, interpreted): (Vec<Ref>, Vec<Ref>) =
                    self.reduced(&factors)?.into_iter().partition(|factor| {
                        matches!(self.outline.expr(*factor), Expr::Uninterpreted(_))
                    });
                let (removed, kept): (Vec<Ref>, Vec<Ref>) =
                    uninterpreted.into_iter().partition(|factor| factor.is_negated());
                let written = |factor: Ref| {
                    Transcriber::new(self.outline, self.naming, self.meter).ty(factor.positive())
                };
                let (mut kept, removed) = (try_map(kept, written)?, try_map(removed, written)?);
                if !interpreted.is_empty() {
                    kept.insert(0, self.ty(&interpreted)?);
                }
                Ok(Ty::difference(kept, removed))
            }
        }
    }
}

/// Replaces members that add up to a built-in type by its name, in the place of the first of them.
fn merged(members: Vec<Ty>) -> Vec<Ty> {
    let mut members = members.into_iter().flat_map(Ty::into_members).collect_vec();
    let (builtin, atom) = (Ty::builtin, |name: &str| Ty::Atom(name.into()));
    let names = [
        ("boolean", vec![atom("false"), atom("true")]),
        ("number", vec![builtin("integer"), builtin("float")]),
        ("identifier", vec![builtin("pid"), builtin("port"), builtin("reference")]),
        ("maybe_improper_list", vec![builtin("nil"), builtin("nonempty_maybe_improper_list")]),
    ];
    for (name, parts) in names {
        if parts.iter().all(|part| members.contains(part)) {
            let first =
                members.iter().position(|member| parts.contains(member)).unwrap_or_default();
            members[first] = builtin(name);
            members.retain(|member| !parts.contains(member));
        }
    }
    // These types contain `[]` already.
    let holds_nil = |member: &Ty| matches!(member.as_builtin(), Some(("list" | "string", _)));
    if members.iter().any(holds_nil) {
        members.retain(|member| !member.is_builtin("nil"));
    }
    members
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_built_in_name_replaces_its_members_only_if_all_are_there() {
        let atom = |name: &str| Ty::Atom(name.into());
        let members = vec![atom("true"), Ty::builtin("integer"), atom("false")];
        assert!(merged(members) == [Ty::builtin("boolean"), Ty::builtin("integer")]);
    }

    #[test]
    fn a_list_absorbs_the_empty_list() {
        assert!(merged(vec![Ty::builtin("nil"), Ty::builtin("string")]) == [Ty::builtin("string")]);
    }
}
