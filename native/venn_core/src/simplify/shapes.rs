//! An intersection of shapes and complements of shapes, as plain shapes where there are such.
//! For lists and bitstrings a likely form is guessed, and used if the solver agrees.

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

type Row = Vec<Vec<Ref>>;

fn at(shape: &Shape<Ref>, position: usize) -> Ref {
    match shape {
        Shape::Tuple(parts) => parts[position],
        Shape::Cons(parts) => parts[position],
        _ => shape.parts()[0],
    }
}

impl<'s> Simplifier<'s> {
    /// The shapes of `kind` among `leaves`: those to be in, and those to be outside.
    fn signed_shapes(&self, kind: Kind, leaves: &[Ref]) -> [Vec<&'s Shape<Ref>>; 2] {
        let outline = self.outline;
        [false, true].map(|sign| {
            let signed = leaves.iter().filter(|leaf| leaf.is_negated() == sign);
            signed
                .filter_map(|leaf| {
                    if let Expr::Shape(shape) = outline.expr(*leaf) {
                        Some(shape).filter(|shape| shape.kind() == kind)
                    } else {
                        None
                    }
                })
                .collect()
        })
    }

    pub(super) fn shaped_pieces(
        &mut self,
        kind: Kind,
        leaves: &[Ref],
        set: Id,
        whole: Id,
    ) -> Result<Vec<Piece>> {
        let [positives, negatives] = self.signed_shapes(kind, leaves);
        let arity = if kind == Kind::Cons {
            Some(2)
        } else {
            positives.iter().find_map(|shape| shape.arity()).filter(|_| kind == Kind::Tuple)
        };
        if let Some(rows) =
            arity.map(|arity| self.rows(arity, &positives, &negatives)).transpose()?.flatten()
        {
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
            for bits in [self.space.all([whole, self.kinds[kind as usize]]), set] {
                if let Some(ty) = self.progression(bits)? {
                    return Ok(vec![Piece { set: bits, form: Form::Written(ty) }]);
                }
            }
        }
        Ok(vec![Piece { set, form: Form::Shaped(kind, leaves.to_vec()) }])
    }

    /// A × B \ C × D = (A \ C) × B ∪ A × (B \ D)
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

    /// `has_nil` says that `[]` stands beside it in the union.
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
        let cell = self.space.shape(Shape::Cons([self.set(head), self.set(tail)]));
        if !self.is_same(cell, self.space.all([self.set(tail), cons]))? {
            return Ok(Ty::cons(self.ty(head)?, self.ty(tail)?));
        }
        // For some meaning of the uninterpreted sets: an improper list would drop `[]` for all.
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

    /// The items, if `list` is a chain of cells that ends in `[]`. Its length is then no depth.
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

    /// The bitstrings of `set`, if their sizes step evenly from the first to the second and on.
    fn progression(&mut self, set: Id) -> Result<Option<Ty>> {
        let sizes = |base: &Int, unit: &Int| {
            self.space.shape(Shape::Sizes(Box::new([base.clone(), unit.clone()])))
        };
        let mut seen: Vec<Int> = Vec::new();
        for _ in 0..4 {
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

    pub(super) fn shaped(&mut self, kind: Kind, leaves: &[Ref]) -> Result<Ty> {
        let outline = self.outline;
        let is_shape =
            |leaf: &Ref| matches!(outline.expr(*leaf), Expr::Shape(shape) if shape.kind() == kind);
        let leaves = self.reduced(&leaves.iter().copied().filter(is_shape).collect_vec())?;
        let [positives, negatives] = self.signed_shapes(kind, &leaves);
        if (positives.len() > 1 || !negatives.is_empty())
            && kind == Kind::Map
            && let Some(fields) = self.one_map(&positives, &negatives, self.set(&leaves))?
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
