//! Rewrites an intersection of shapes and complements of shapes as a union of single shapes, where
//! there is a short one.
//!
//! Products are intersected column by column and then subtracted. For lists and bitstrings a likely
//! form is guessed, and is used only if the solver finds it equal to the set. What is left is
//! written with `venn:both` and `venn:without`.
//!
//! ```text
//! {a | b, x | y} \ {a, x}       is written  {b, x | y} | {a | b, y}
//! <<_:_*4>> \ <<_:_*8>>         is written  <<_:4, _:_*8>>
//! ```

use itertools::Itertools;

use super::Simplifier;
use super::pieces::{Form, Piece};
use crate::Int;
use crate::collect::try_map;
use crate::decide::{Products, subtract_product};
use crate::error::Result;
use crate::outline::{Expr, Ref};
use crate::set::{Id, Shape};
use crate::syntax::{Association, Ty, fixed_list};
use crate::term::{Data, Kind};

/// More products than this read worse than one `venn:without`.
const MAX_PRODUCTS: usize = 8;

/// A progression is guessed from the two least of this many sizes.
const SAMPLED_SIZES: usize = 4;

/// A product, with the nodes to intersect at each position.
type Row = Vec<Vec<Ref>>;

/// Returns the node at `position` of a cons or a tuple. A tuple of any size has one for all
/// positions.
fn at(shape: &Shape<Ref>, position: usize) -> Ref {
    match shape {
        Shape::Tuple(parts) => parts[position],
        Shape::Cons(parts) => parts[position],
        _ => shape.parts()[0],
    }
}

impl<'s> Simplifier<'s> {
    /// Returns the positive and the negative shapes of `kind` among `factors`.
    fn signed_shapes(&self, kind: Kind, factors: &[Ref]) -> [Vec<&'s Shape<Ref>>; 2] {
        let outline = self.outline;
        [false, true].map(|sign| {
            let signed = factors.iter().filter(|factor| factor.is_negated() == sign);
            signed
                .filter_map(|factor| {
                    if let Expr::Shape(shape) = outline.expr(*factor) {
                        Some(shape).filter(|shape| shape.kind() == kind)
                    } else {
                        None
                    }
                })
                .collect()
        })
    }

    /// Returns the pieces for `set`, which is the terms of `kind` in `factors` and is part of
    /// `whole`.
    pub(super) fn shaped_pieces(
        &mut self,
        kind: Kind,
        factors: &[Ref],
        set: Id,
        whole: Id,
    ) -> Result<Vec<Piece>> {
        let [positives, negatives] = self.signed_shapes(kind, factors);
        let arity = if kind == Kind::Cons {
            Some(2)
        } else {
            positives.iter().find_map(|shape| shape.arity()).filter(|_| kind == Kind::Tuple)
        };
        let rows = arity.map(|arity| self.rows(arity, &positives, &negatives)).transpose()?;
        if let Some(rows) = rows.flatten() {
            let piece = |row: Row| {
                let parts = row.iter().map(|nodes| self.set(nodes)).collect_vec();
                let shape = if kind == Kind::Cons {
                    Shape::Cons([parts[0], parts[1]])
                } else {
                    Shape::Tuple(parts.into())
                };
                Piece { set: self.space.shape(shape), form: Form::Product(kind, row) }
            };
            return Ok(rows.into_iter().map(piece).collect());
        }
        if kind == Kind::Bits {
            // All the bitstrings of the union may form one progression, even if this branch does
            // not.
            for bits in [self.space.all([whole, self.kinds[kind as usize]]), set] {
                if let Some(ty) = self.progression(bits)? {
                    return Ok(vec![Piece { set: bits, form: Form::Written(ty) }]);
                }
            }
        }
        Ok(vec![Piece { set, form: Form::Shaped(kind, factors.to_vec()) }])
    }

    /// Returns the positives less the negatives as overlapping products, or `None` if at any stage
    /// there are more than [`MAX_PRODUCTS`].
    fn rows(
        &mut self,
        arity: usize,
        positives: &[&Shape<Ref>],
        negatives: &[&Shape<Ref>],
    ) -> Result<Option<Vec<Row>>> {
        self.meter.budget.spend(arity * positives.len().max(1))?;
        let column = |position| positives.iter().map(|shape| at(shape, position)).collect();
        let mut rows: Vec<Row> = vec![(0..arity).map(column).collect()];
        for negative in
            negatives.iter().filter(|shape| shape.arity().is_none_or(|own| own == arity))
        {
            for row in std::mem::take(&mut rows) {
                let split =
                    &mut |position, column: &Vec<Ref>| self.split(column, at(negative, position));
                let Some(products) = subtract_product(&row, Products::Overlapping, split)? else {
                    rows.push(row);
                    continue;
                };
                for product in products {
                    if rows.len() >= MAX_PRODUCTS {
                        return Ok(None);
                    }
                    self.meter.budget.spend(arity)?;
                    rows.push(product);
                }
                if rows.len() > MAX_PRODUCTS {
                    return Ok(None);
                }
            }
        }
        Ok(Some(rows))
    }

    /// Writes a tuple or a cons, and the latter as a list type if it is one. The flag `has_nil`
    /// says that `[]` is another piece of the union.
    pub(super) fn product(&mut self, kind: Kind, row: &[Vec<Ref>], has_nil: bool) -> Result<Ty> {
        let (Kind::Cons, [head, tail]) = (kind, row) else {
            return try_map(row, |nodes| self.ty(nodes)).map(Ty::Tuple);
        };
        if let [only] = tail[..]
            && let Some(rest) = self.fixed_items(only)?
        {
            let mut items = vec![self.ty(head)?];
            items.extend(try_map(rest, |item| self.ty(&[item]))?);
            return Ok(fixed_list::of_items(items));
        }
        let [nil, cons] = [Kind::Nil, Kind::Cons].map(|kind| self.kinds[kind as usize]);
        // `[H | T]` is a list type if it equals the conses of `T`, since then `T = Ending ∪ [H |
        // T]`.
        let cell = self.space.shape(Shape::Cons([self.set(head), self.set(tail)]));
        if !self.is_same(cell, self.space.all([self.set(tail), cons]))? {
            return Ok(Ty::cons(self.ty(head)?, self.ty(tail)?));
        }
        // It is enough that some interpretation allows `[]`, as an improper list would exclude it
        // under all.
        let may_be_proper = !self.solver.is_empty(&[nil, self.set(tail)])?;
        let element = self.ty(head)?;
        let ending = match self.solver.is_empty(&[!nil, !cons, !self.set(tail)])? {
            true => Ty::any(),
            false => self.ty(&[tail, &[!self.cons][..]].concat())?,
        };
        Ok(match may_be_proper {
            true => Ty::list(element, ending.clone(), has_nil && ending.is_builtin("nil")),
            false => Ty::applied("nonempty_improper_list", vec![element, ending]),
        })
    }

    /// Returns the items, if `list` is a chain of conses that ends in `[]`. A loop reads them, so
    /// that a long list does not count as deep nesting.
    fn fixed_items(&self, mut list: Ref) -> Result<Option<Vec<Ref>>> {
        let mut items = Vec::new();
        while !list.is_negated() {
            self.meter.budget.spend(1)?;
            match self.outline.expr(list) {
                Expr::Shape(Shape::Cons([head, tail])) => {
                    items.push(*head);
                    list = *tail;
                }
                Expr::Kinds(kinds) if *kinds == Kind::Nil.into() => return Ok(Some(items)),
                _ => break,
            }
        }
        Ok(None)
    }

    /// Writes the bitstrings of `set`, if they are exactly those with sizes in one arithmetic
    /// progression.
    fn progression(&mut self, set: Id) -> Result<Option<Ty>> {
        let sizes = |base: &Int, unit: &Int| {
            self.space.shape(Shape::Sizes(Box::new([base.clone(), unit.clone()])))
        };
        let mut seen: Vec<Int> = Vec::new();
        for _ in 0..SAMPLED_SIZES {
            let goal = seen.iter().map(|size| !sizes(size, &Int::ZERO)).chain([set]).collect_vec();
            if let Some(Data::Bits(bits)) =
                self.solver.witness(&goal)?.as_ref().map(|witness| &witness.data)
            {
                seen.push(bits.size.clone());
            }
        }
        seen.sort();
        let Some(base) = seen.first() else { return Ok(None) };
        let unit = seen.get(1).map_or(Int::ZERO, |second| second - base);
        let guess = sizes(base, &unit);
        Ok(self.is_same(set, guess)?.then(|| Ty::of_sizes(base.clone(), unit)))
    }

    /// Writes the terms of `kind` in `factors` as one map or one tuple of any size if it can, and
    /// otherwise as a difference of shapes.
    pub(super) fn shaped(&mut self, kind: Kind, factors: &[Ref]) -> Result<Ty> {
        let outline = self.outline;
        let is_shape = |factor: &Ref| match outline.expr(*factor) {
            Expr::Shape(shape) => shape.kind() == kind,
            _ => false,
        };
        let factors = self.reduced(&factors.iter().copied().filter(is_shape).collect_vec())?;
        let [positives, negatives] = self.signed_shapes(kind, &factors);
        if (positives.len() > 1 || !negatives.is_empty())
            && kind == Kind::Map
            && let Some(fields) = self.one_map(&positives, &negatives, self.set(&factors))?
        {
            return try_map(fields, |a| {
                Ok(Association {
                    key: self.ty(&a.key)?,
                    value: self.ty(&a.value)?,
                    required: a.required,
                })
            })
            .map(Ty::Map);
        } else if kind == Kind::Tuple && negatives.is_empty() {
            return Ok(Ty::TupleOf(Box::new(
                self.ty(&positives.iter().map(|shape| at(shape, 0)).collect_vec())?,
            )));
        }
        let mut written = |shapes: Vec<&Shape<Ref>>| {
            try_map(shapes, |shape| Ty::of_shape(shape, outline, |part| self.ty(&[part])))
        };
        let (kept, removed) = (written(positives)?, written(negatives)?);
        Ok(Ty::difference(if kept.is_empty() { vec![Ty::of_kind(kind)] } else { kept }, removed))
    }
}
