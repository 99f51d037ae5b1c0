//! Matches a cons, a tuple, a map or a native record against one shape.
//!
//! To open a shape is to require each part of the term to be in the corresponding set of the shape.
//! Parts that a quick check cannot decide are deferred to the walk's `work` stack. They are pushed
//! in reverse, so that they are matched from left to right.
//!
//! A key of a map uses the first association whose key type matches it. A map matches if every key
//! has such an association, every value is in its association's value type, and every required
//! association is used by some key.
//!
//! ```text
//! #{a := 1, atom() => 2}  holds #{a => 1, b => 2}, but not #{a => 2} or #{b => 2}
//! ```

use smallvec::SmallVec;

use super::Truth;
use super::program::MapTable;
use super::walk::{Pair, Quick, Walk};
use crate::error::Result;
use crate::set::{Id, RecordName, Shape};
use crate::syntax::Association;
use crate::term::{Term, tuple_of};

/// This many cells of a list are matched in one loop before the budget is charged.
const CELLS_AT_ONCE: usize = 256;
/// A quick check is a table lookup, so several of them count as one step of the budget.
const QUICK_CHECKS_PER_STEP: usize = 4;

impl<A: Ord> MapTable<A> {
    /// Returns the first association whose key type is the literal `key`.
    #[inline]
    pub fn literal<T: Term<Atom = A>>(&self, key: T) -> Option<u32> {
        self.literals.get(key).first().copied()
    }

    /// Returns the associations with non-literal key types that come before `literal`, or all of
    /// them if there is no `literal`.
    #[inline]
    pub fn before(&self, literal: Option<u32>) -> &[u32] {
        literal.map_or(&self.general, |literal| {
            &self.general[..self.general.partition_point(|index| *index < literal)]
        })
    }
}

/// Returns the map of fields in a native record's view, if the record has the `wanted` name.
pub(super) fn fields_if_named<T: Term>(view: T, wanted: &RecordName) -> Option<T> {
    let [module, name, fields] = tuple_of(view)?;
    (name.is(&wanted.name) && module.is(&wanted.module)).then_some(fields)
}

impl<'a, T: Term> Walk<'a, T> {
    fn shape(&self, index: u32) -> &'a Shape<Id> {
        &self.matcher.graph.shapes[index as usize].shape
    }

    pub(super) fn map_table(&self, shape: u32) -> &'a MapTable<T::Atom> {
        self.matcher.program.maps[shape as usize].as_deref().expect("every map has a table")
    }

    /// Runs a quick check on each part, to discard a branch before it is walked. A false result is
    /// certain, and a true one is not.
    pub(super) fn may_have_shape(&self, term: T, index: u32) -> Result<bool> {
        let may_be = |term, id| self.quick_check(term, id) != Quick::No;
        let shape = self.shape(index);
        self.matcher.budget.spend(1 + shape.width() / QUICK_CHECKS_PER_STEP)?;
        Ok(match (shape, term.cell(), term.elements(), term.entries()) {
            (Shape::Cons([head_set, tail_set]), Some((head, tail)), ..) => {
                may_be(head, *head_set) && may_be(tail, *tail_set)
            }
            (Shape::Tuple(sets), _, Some(elements), _) => {
                sets.len() == elements.len()
                    && elements.zip(sets).all(|(element, id)| may_be(element, *id))
            }
            (Shape::Map(associations), .., Some(entries)) => {
                let table = self.map_table(index);
                // This is only a filter, so its cost is bounded by the type, however big the map is.
                let max_entries = 2 * associations.len() + 8;
                entries.take(max_entries).all(|(key, value)| match table.literal(key) {
                    Some(own) if table.before(Some(own)).is_empty() => {
                        may_be(value, associations[own as usize].value)
                    }
                    own => own.is_some() || !table.general.is_empty(),
                })
            }
            (Shape::Record(name, _), ..) => {
                let view = term.record_view(&self.matcher.facts.views);
                view.is_none_or(|view| fields_if_named(view, name).is_some())
            }
            _ => true,
        })
    }

    /// Requires `term`, which is of the shape's kind, to have the shape at `index`.
    #[inline]
    pub(super) fn open_shape(&mut self, term: T, index: u32) -> Result<()> {
        match self.shape(index) {
            Shape::Cons([head, tail]) => self.open_list(term, index, *head, *tail),
            Shape::Tuple(sets) => {
                match term.elements().filter(|elements| elements.len() == sets.len()) {
                    Some(elements) => self.open_tuple(elements.zip(sets.iter().copied())),
                    None => self.require(Truth::FALSE),
                }
            }
            Shape::TupleOf(id) => term
                .elements()
                .map_or(Ok(()), |elements| self.open_tuple(elements.map(|element| (element, *id)))),
            Shape::Map(associations) => match **associations {
                [Association { key, value, required: false }] => {
                    self.open_dictionary(term, key, value)
                }
                _ => self.open_map(term, associations, self.map_table(index)),
            },
            Shape::Record(name, fields) => self.open_record(term, name, *fields),
            _ => Ok(()),
        }
    }

    #[inline(never)]
    fn open_record(&mut self, record: T, name: &RecordName, field_set: Id) -> Result<()> {
        let Some(view) = record.record_view(&self.matcher.facts.views) else {
            self.unmeasured.insert(record.address(), record);
            return self.require(Truth::UNMEASURED);
        };
        let Some(fields) = fields_if_named(view, name) else { return self.require(Truth::FALSE) };
        self.expect(fields, field_set);
        Ok(())
    }

    /// Requires each element to be in its set, and stops at the first that fails.
    #[inline]
    fn open_tuple(
        &mut self,
        parts: impl DoubleEndedIterator<Item = (T, Id)> + ExactSizeIterator,
    ) -> Result<()> {
        self.matcher.budget.spend(parts.len() / QUICK_CHECKS_PER_STEP)?;
        parts.rev().all(|(element, id)| self.expect(element, id));
        Ok(())
    }

    /// Matches a list against a cons shape. If the tail's only cons shape is this one again, as in
    /// `[T]`, the cells are matched in a loop that does not touch the stack.
    #[inline(never)]
    fn open_list(&mut self, mut list: T, shape: u32, head_set: Id, tail_set: Id) -> Result<()> {
        let repeats = !tail_set.is_negated() && *self.unions[tail_set.index()].conses == [shape];
        for matched in 0..CELLS_AT_ONCE {
            let Some((head, tail)) = list.cell() else {
                self.expect(list, tail_set);
                return self.matcher.budget.spend(matched / QUICK_CHECKS_PER_STEP);
            };
            match self.quick_check(head, head_set) {
                Quick::Yes if repeats => list = tail,
                Quick::No => return self.require(Truth::FALSE),
                quick_check => {
                    if let (true, Quick::Deeper(kind)) = (self.expect(tail, tail_set), quick_check)
                    {
                        self.work.push(Pair { term: head, id: head_set, kind });
                    }
                    return self.matcher.budget.spend(matched / QUICK_CHECKS_PER_STEP);
                }
            }
        }
        self.expect(list, tail_set);
        self.matcher.budget.spend(CELLS_AT_ONCE / QUICK_CHECKS_PER_STEP)
    }

    /// Matches a map against a type with a single optional association, which needs no table.
    #[inline(never)]
    fn open_dictionary(&mut self, map: T, key_set: Id, value_set: Id) -> Result<()> {
        let Some(mut entries) = map.entries() else { return Ok(()) };
        let first_deferred = self.work.len();
        for (key, value) in &mut entries {
            self.matcher.budget.spend(1)?;
            if !(self.expect(key, key_set) && self.expect(value, value_set)) {
                break;
            }
        }
        self.work[first_deferred..].reverse();
        Ok(())
    }

    /// Matches a map against any other map type.
    #[inline(never)]
    fn open_map(
        &mut self,
        map: T,
        associations: &[Association<Id>],
        table: &MapTable<T::Atom>,
    ) -> Result<()> {
        let Some(entries) = map.entries() else { return Ok(()) };
        let mut required_literals = 0;
        let mut required_others: SmallVec<[Truth; 2]> =
            SmallVec::from_elem(Truth::FALSE, table.required_others.len());
        let first_deferred = self.work.len();
        for (key, value) in entries {
            self.matcher.budget.spend(1)?;
            let literal = table.literal(key);
            match (table.before(literal), literal) {
                ([], Some(own)) => {
                    let association = &associations[own as usize];
                    required_literals += usize::from(association.required);
                    self.expect(value, association.value);
                }
                // Only one association can take the key, so the key must simply be in its key type.
                (&[only], None) if required_others.is_empty() => {
                    let association = &associations[only as usize];
                    _ = self.expect(key, association.key) && self.expect(value, association.value);
                }
                (general, _) => self.open_entry(
                    (key, value),
                    general,
                    literal,
                    associations,
                    (&table.required_others, &mut required_others),
                )?,
            }
            if self.truth == Truth::FALSE {
                return Ok(());
            }
        }
        self.work[first_deferred..].reverse();
        self.require(Truth::of(required_literals == table.required_literals))?;
        required_others.into_iter().try_for_each(|is_present| self.require(is_present))
    }

    /// Matches an entry whose key may belong to several associations Kᵢ => Vᵢ. The key k chooses
    /// association i if k ∈ Kᵢ ∧ k ∉ Kⱼ for all j < i, and the entry fits if its value is in the
    /// chosen Vᵢ. The choice may depend on a predicate, so these conditions are built as formulas.
    fn open_entry(
        &mut self,
        (key, value): (T, T),
        general: &[u32],
        literal: Option<u32>,
        associations: &[Association<Id>],
        (required, are_present): (&[u32], &mut [Truth]),
    ) -> Result<()> {
        let (mut is_untaken, mut fits) = (Truth::TRUE, Truth::FALSE);
        self.matcher.budget.spend(general.len() / QUICK_CHECKS_PER_STEP)?;
        for &index in general.iter().chain(&literal) {
            let association = &associations[index as usize];
            self.has_met_boolean |=
                matches!(self.quick_check(key, association.key), Quick::Deeper(_));
            let holds_key = self.test(key, association.key)?;
            let is_chosen = self.formula.and(is_untaken, holds_key)?;
            if let Ok(position) = required.binary_search(&index) {
                are_present[position] = self.formula.or(are_present[position], is_chosen)?;
            }
            if is_chosen == Truth::TRUE {
                self.expect(value, association.value);
                return Ok(());
            } else if is_chosen != Truth::FALSE {
                let holds_value = self.test(value, association.value)?;
                let this_way = self.formula.and(is_chosen, holds_value)?;
                fits = self.formula.or(fits, this_way)?;
                is_untaken = self.formula.and(is_untaken, !holds_key)?;
            }
        }
        self.require(fits)
    }
}
