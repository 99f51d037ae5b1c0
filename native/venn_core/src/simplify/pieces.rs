//! From branches to the members of one written union: merged where they touch, and dropped where
//! others cover them.

use itertools::Itertools;

use super::branches::Branch;
use super::{Simplifier, measure};
use crate::collect::try_map;
use crate::error::Result;
use crate::outline::{Expr, Ref, Transcriber};
use crate::set::{Id, Ranges, Set, Shape, Union};
use crate::syntax::Ty;
use crate::term::{Kind, Kinds};

/// Holding each piece against all the others takes quadratic time.
const MAX_COMPARED: usize = 128;
/// With more pieces than this, a map gets only so many steps against all the others at once.
const MANY: usize = 16;
const JOINT_STEPS: u64 = 30_000;

type Loses<'a> = &'a dyn Fn((usize, usize)) -> bool;

pub(super) struct Piece {
    pub set: Id,
    pub form: Form,
}

/// Parts are written only once a piece is known to stay.
pub(super) enum Form {
    Name(Ref),
    Written(Ty),
    /// Stands where the first number of this kind did, until all are known.
    Numbers(Kind),
    /// For each position, the nodes to intersect.
    Product(Kind, Vec<Vec<Ref>>),
    Shaped(Kind, Vec<Ref>),
    Uninterpreted(Vec<Ref>),
}

impl Simplifier<'_> {
    pub(super) fn in_pieces(&mut self, nodes: &[Ref]) -> Result<Ty> {
        Ok(self.in_pieces_unless(nodes, None)?.expect("it has nothing to lose to"))
    }

    /// Gives up once `loses` holds of the nodes and the spellings that the result has at least.
    pub(super) fn in_pieces_unless(
        &mut self,
        nodes: &[Ref],
        loses: Option<Loses>,
    ) -> Result<Option<Ty>> {
        let pieces = self.pieces(nodes)?;
        let has_nil = pieces.iter().any(|piece| piece.set == self.kinds[Kind::Nil as usize]);
        // Tuples are left so only with some taken out: `venn:without(tuple(), {...})` at the least.
        let takes_out_tuples = |piece: &Piece| {
            match &piece.form {
            Form::Shaped(Kind::Tuple, leaves) => leaves.iter().any(|leaf| {
                leaf.is_negated() && matches!(self.outline.expr(*leaf), Expr::Shape(Shape::Tuple(parts)) if !parts.is_empty())
            }),
            _ => false,
        }
        };
        if loses.is_some_and(|loses| loses((4, 1)) && pieces.iter().any(takes_out_tuples)) {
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
            let leaves = match branch {
                Branch::Name(node) => {
                    pieces.push(Piece { set: self.id(node), form: Form::Name(node) });
                    continue;
                }
                Branch::Leaves(leaves) => leaves,
            };
            if leaves.iter().any(|leaf| matches!(self.outline.expr(*leaf), Expr::Uninterpreted(_)))
            {
                pieces.push(Piece { set: self.set(&leaves), form: Form::Uninterpreted(leaves) });
                continue;
            }
            let present =
                leaves.iter().fold(Kinds::ALL, |kinds, leaf| kinds & self.present(self.id(*leaf)));
            for kind in (present & !done).iter() {
                let of_kind = self.kinds[kind as usize];
                // A plain set can be taken from another with no splitting into cases.
                let set = match leaves[..] {
                    [only] if present == kind.into() => self.id(only),
                    _ => self.space.all(self.ids(&leaves).into_iter().chain([of_kind])),
                };
                if self.solver.is_empty(&[set])? {
                    continue;
                } else if self.solver.is_subset(of_kind, whole)? {
                    done = done | kind.into();
                    pieces.push(Piece { set: of_kind, form: Form::Written(Ty::of_kind(kind)) });
                } else if matches!(kind, Kind::Integer | Kind::Float) {
                    numbers.push((kind, self.numbers(&leaves, kind)));
                    pieces.push(Piece { set, form: Form::Numbers(kind) });
                } else if kind == Kind::Atom {
                    pieces.push(Piece { set, form: Form::Written(self.atoms(&leaves, whole)?) });
                } else {
                    pieces.extend(self.shaped_pieces(kind, &leaves, set, whole)?);
                }
            }
        }
        let pieces = self.with_numbers(pieces, &numbers);
        self.uncovered(pieces)
    }

    /// The kinds that `set` may have terms of.
    fn present(&self, set: Id) -> Kinds {
        self.space.flat(set).map_or(Kinds::ALL, |flat| flat.present)
    }

    fn atoms(&mut self, leaves: &[Ref], whole: Id) -> Result<Ty> {
        let mut excluded = Vec::new();
        for &leaf in leaves {
            match self.outline.expr(leaf) {
                Expr::Atom(name) if !leaf.is_negated() => return Ok(Ty::Atom(name.clone())),
                Expr::Atom(name) if !self.solver.is_subset(self.id(!leaf), whole)? => {
                    excluded.push(Ty::Atom(name.clone()))
                }
                _ => {}
            }
        }
        Ok(Ty::difference(vec![Ty::builtin("atom")], excluded))
    }

    fn numbers(&self, leaves: &[Ref], kind: Kind) -> Ranges {
        let outside = leaves.iter().filter_map(|leaf| match (self.outline.expr(*leaf), kind) {
            (Expr::Integers(ranges), Kind::Integer) | (Expr::Floats(ranges), Kind::Float) => {
                Some(if leaf.is_negated() { ranges.clone() } else { ranges.complement() })
            }
            _ => None,
        });
        Ranges::union(&outside.collect_vec().iter().collect_vec()).complement()
    }

    /// Replaces the marks for numbers by one piece for each interval.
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
            let ranges = Ranges::union(
                &numbers
                    .iter()
                    .filter(|(own, _)| *own == kind)
                    .map(|(_, ranges)| ranges)
                    .collect_vec(),
            );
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

    /// Names are the last to be dropped.
    fn uncovered(&mut self, pieces: Vec<Piece>) -> Result<Vec<Piece>> {
        let (mut stays, mut maps_are_dear) = (vec![true; pieces.len()], false);
        let compared =
            (0..pieces.len()).rev().filter(|_| (2..=MAX_COMPARED).contains(&pieces.len()));
        for index in compared.sorted_by_key(|index| matches!(pieces[*index].form, Form::Name(_))) {
            let mut goal = vec![pieces[index].set];
            for other in (0..pieces.len()).filter(|other| *other != index && stays[*other]) {
                let pair = [pieces[index].set, pieces[other].set];
                self.meter.budget.spend(1)?;
                // The solver itself passes over the plain sets that are beside the point.
                let may_meet = match pair.map(|set| self.space.flat(set)) {
                    [Some(own), Some(other)] => !(own.present & other.present).is_empty(),
                    _ => !self.solver.is_empty(&pair)?,
                };
                goal.extend(may_meet.then_some(!pair[1]));
            }
            let is_map = matches!(pieces[index].form, Form::Shaped(Kind::Map, _));
            stays[index] = match is_map && pieces.len() > MANY {
                true => !self.is_map_covered(&goal, &mut maps_are_dear)?,
                false => !self.solver.is_empty(&goal)?,
            };
        }
        Ok(pieces
            .into_iter()
            .zip(stays)
            .filter_map(|(piece, stays)| stays.then_some(piece))
            .collect())
    }

    /// `goal` is a map, less the others. Once asking about them all at once has proved dear, a map
    /// is dropped only if one other covers it.
    fn is_map_covered(&mut self, goal: &[Id], is_dear: &mut bool) -> Result<bool> {
        let budget = self.meter.budget;
        if !*is_dear
            && let Some(is_covered) = budget.attempt(JOINT_STEPS, || self.solver.is_empty(goal))?
        {
            return Ok(is_covered);
        }
        *is_dear = true;
        for outside in &goal[1..] {
            if self.solver.is_empty(&[goal[0], *outside])? {
                return Ok(true);
            }
        }
        Ok(false)
    }

    fn piece(&mut self, form: Form, has_nil: bool) -> Result<Ty> {
        self.meter.count(1)?;
        match form {
            Form::Name(node) => self.name(node),
            Form::Written(ty) => Ok(ty),
            Form::Numbers(kind) => Ok(Ty::of_kind(kind)),
            Form::Product(kind, positions) => self.product(kind, &positions, has_nil),
            Form::Shaped(kind, leaves) => self.shaped(kind, &leaves),
            Form::Uninterpreted(leaves) => {
                let (uninterpreted, plain): (Vec<Ref>, Vec<Ref>) = self
                    .reduced(&leaves)?
                    .into_iter()
                    .partition(|leaf| matches!(self.outline.expr(*leaf), Expr::Uninterpreted(_)));
                let (removed, kept): (Vec<Ref>, Vec<Ref>) =
                    uninterpreted.into_iter().partition(|leaf| leaf.is_negated());
                let written = |leaf: Ref| {
                    Transcriber::new(self.outline, self.naming, self.meter).ty(leaf.positive())
                };
                let (mut kept, removed) = (try_map(kept, written)?, try_map(removed, written)?);
                if !plain.is_empty() {
                    kept.insert(0, self.ty(&plain)?);
                }
                Ok(Ty::difference(kept, removed))
            }
        }
    }
}

/// Puts the built-in name for what several members come to in the place of the first.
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
    // These hold `[]` already.
    let holds_nil = |member: &Ty| matches!(member.as_builtin(), Some(("list" | "string", _)));
    if members.iter().any(holds_nil) {
        members.retain(|member| !member.is_builtin("nil"));
    }
    members
}
