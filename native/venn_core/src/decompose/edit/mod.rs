//! Replaces or removes the part that the terms of a type have at a path.
//!
//! The terms are first cut into *products*, in which the part at the first step is independent of
//! the other parts. Replacing one column of a product is then exact, and the rest of the path is
//! followed inside that column. Terms with no such part contribute nothing.
//!
//! ```text
//! {a | b, 1 | 2} \ {a, 1}   is   {b, 1 | 2} ∪ {a, 2}
//! with x as element 1       is   {x, 1 | 2} ∪ {x, 2}
//! ```
//!
//! The result is a new outline, into which the untouched columns are copied with their names.
//! `maps.rs` cuts a map into the entry of one key and the other entries, and `records.rs` edits a
//! field.

mod maps;
mod records;

use rustc_hash::FxHashMap;

use super::{Decomposer, Member, Origin, Region, Step, parts};
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::decide::{Products, ShapeCase, Space, subtract_product};
use crate::error::{Error, Problem, Result};
use crate::handle::{Built, Combined, Names, Node, Type};
use crate::outline::{Copier, Draft, Expr, Ref, Source};
use crate::set::{Id, Shape};
use crate::term::Kind;

/// The cost of copying one column of a product, and of adding it to the draft.
const STEPS_PER_COLUMN: usize = 4;

/// Returns the terms of `ty`, with the part at `path` replaced by a term of `new`. If there is no
/// `new`, the key of the last step is removed. A key in the path must have exactly one term.
pub fn edited(ty: &Type, path: &[Step], new: Option<&Type>, budget: &Budget) -> Result<Combined> {
    if new.is_none() && !matches!(path.last(), Some(Step::Value(Some(_)))) {
        return Err(Error::syntax("only a map's key can be removed"));
    }
    let source = ty.built(budget)?;
    let new_unit = new.map(|new| new.built(budget)).transpose()?;
    let sources = [source].into_iter().chain(new_unit).flat_map(|unit| &unit.outline.sources);
    // Declared names are kept only if both types come from the same version of each module.
    let keeps_names = Source::agree(sources);
    let (mut draft, mut space) = (Draft::new(budget), Space::default());
    let root = source.id.within(space.place(&source.graph));
    let keys = try_map(path, |step| {
        let Step::Value(Some(key)) = step else { return Ok(None) };
        let key = key.built(budget)?;
        let node = draft.import(&key.outline, key.root, false)?;
        Ok(Some(Key { id: key.id.within(space.place(&key.graph)), node }))
    })?;
    let mut editor = Editor {
        decomposer: Decomposer::new(&space, budget),
        source,
        node: &Node::Built(source.clone()),
        path,
        keys,
        new: new_unit.map(|own| draft.import(&own.outline, own.root, keeps_names)).transpose()?,
        copier: draft.copier(&source.outline, keeps_names)?,
        keeps_names,
        draft,
        lists: FxHashMap::default(),
    };
    let whole = [Member { id: root, origin: Origin::Root }];
    if path.is_empty() && editor.decomposer.is_empty(&whole)? {
        return Ok(Combined::Trivial(false));
    }
    match editor.edit(&whole, 0)? {
        Ref::NONE => Ok(Combined::Trivial(false)),
        root => {
            let names = Names::of([ty].into_iter().chain(new));
            Type::new(Built::drafted(editor.draft, root)?, names, budget).map(Combined::New)
        }
    }
}

/// A key of the path, as a set of the space and as a node of the draft.
#[derive(Clone, Copy)]
struct Key {
    id: Id,
    node: Ref,
}

struct Editor<'s> {
    decomposer: Decomposer<'s>,
    /// The type that is edited, as one unit. Its graph is the first of the space.
    source: &'s Built,
    node: &'s Node,
    path: &'s [Step<'s>],
    /// This has the key of each step that has one.
    keys: Vec<Option<Key>>,
    /// This is the replacement, or `None` if the last key is to be removed.
    new: Option<Ref>,
    copier: Copier<'s>,
    keeps_names: bool,
    draft: Draft<'s>,
    /// This memo table has the edited tails, by their nodes, their step and the items left to skip.
    lists: FxHashMap<(Vec<Ref>, usize, u64), Ref>,
}

fn inexpressible(part: &str, advice: &str) -> Error {
    let problem = Problem::Inexpressible { notation: "erlang", part: part.into() };
    Error::from(problem).advising(Some(advice.into()))
}

impl<'s> Editor<'s> {
    /// Returns the terms of `region`, edited at the path from the step `depth` on. If no step is
    /// left, the region must be inhabited.
    fn edit(&mut self, region: &[Member], depth: usize) -> Result<Ref> {
        let path = self.path;
        deeper(|| match (path.get(depth), self.keys.get(depth).copied().flatten()) {
            (None, _) => Ok(self.new.unwrap_or(Ref::NONE)),
            (_, Some(key)) => self.maps(region, key, depth),
            (Some(Step::Element(position)), _) => self.tuples(region, *position, depth),
            (Some(Step::Nth(count)), _) => self.conses(region, *count, depth),
            (Some(Step::Field { record, field, declared }), _) => {
                self.records(region, record, field, declared.map(Type::node), depth)
            }
            _ => Err(Error::syntax("the step does not name one place")),
        })
    }

    /// Returns the node of the source that `member` is, unless the query made that set.
    fn written(&self, member: &Member) -> Option<Ref> {
        let Origin::Slot(Space::FIRST, shape, index, is_negated) = member.origin else {
            return None;
        };
        match self.source.outline.expr(self.source.graph.origin(shape)) {
            Expr::Shape(shape) => Some(shape.part(index as usize).negated_if(is_negated)),
            _ => unreachable!("a shape is compiled from a shape"),
        }
    }

    /// Copies `region` into the draft.
    fn copy(&mut self, region: &[Member]) -> Result<Ref> {
        let mut members = Vec::new();
        for member in region {
            // `any()` is dropped from an intersection. Alone, it keeps the name that it has.
            if let Some(node) =
                self.written(member).filter(|_| member.id != Id::ANY || region.len() == 1)
            {
                members.push(self.copier.import(node, &mut self.draft)?);
            }
        }
        self.draft.and(members)
    }

    /// Returns `row` less the products of `negatives`, as products with inhabited columns.
    fn products(
        &mut self,
        row: Vec<Region>,
        negatives: &[Vec<Member>],
    ) -> Result<Vec<Vec<Region>>> {
        let (solver, budget) = (&mut self.decomposer.solver, self.decomposer.budget);
        let mut rows = vec![row];
        for negative in negatives {
            for row in std::mem::take(&mut rows) {
                budget.spend(1)?;
                let split = &mut |position: usize, column: &Region| {
                    solver.split_region(column, negative[position], |own| own.id)
                };
                let Some(products) = subtract_product(&row, Products::Disjoint, split)? else {
                    rows.push(row);
                    continue;
                };
                for product in products {
                    budget.spend(STEPS_PER_COLUMN * product.len())?;
                    rows.push(product);
                }
            }
        }
        Ok(rows)
    }

    /// Returns the products of an inhabited case of conses, or of tuples of `arity`. The column at
    /// `replaced` is about to be replaced whole, so only the other columns are narrowed.
    fn rows(
        &mut self,
        case: &ShapeCase<'s>,
        arity: usize,
        replaced: Option<usize>,
    ) -> Result<Vec<Vec<Region>>> {
        let row: Vec<Region> = (0..arity).map(|at| parts(&case.positives, at)).collect();
        let lists = match replaced {
            Some(position) if !case.negatives.is_empty() => {
                self.decomposer.blockers(case, arity, |at| at != position)?
            }
            _ => vec![case.negatives.to_vec()],
        };
        let column = |shape, at| match replaced == Some(at) {
            true => Member::given(Id::ANY),
            false => Member::part(shape, at),
        };
        let mut rows = Vec::new();
        for shapes in lists {
            self.decomposer.budget.spend(STEPS_PER_COLUMN * arity * (1 + shapes.len()))?;
            let negatives: Vec<Vec<Member>> = (shapes.iter())
                .filter(|shape| shape.shape().arity().is_none_or(|own| own == arity))
                .map(|shape| (0..arity).map(|at| column(*shape, at)).collect())
                .collect();
            rows.extend(self.products(row.clone(), &negatives)?);
        }
        Ok(rows)
    }

    /// Returns `position` if the step at `depth` is the last, and so replaces all that is there.
    fn replaced(&self, position: usize, depth: usize) -> Option<usize> {
        (depth + 1 == self.path.len()).then_some(position)
    }

    /// Copies `row`, and edits its column at `position` from the step after `depth`. Returns `None`
    /// if that leaves no term.
    fn columns(
        &mut self,
        row: &[Region],
        position: usize,
        depth: usize,
    ) -> Result<Option<Vec<Ref>>> {
        let new = self.edit(&row[position], depth + 1)?;
        if new == Ref::NONE {
            return Ok(None);
        }
        let column = |at: usize| if at == position { Ok(new) } else { self.copy(&row[at]) };
        try_map(0..row.len(), column).map(Some)
    }

    fn tuples(&mut self, region: &[Member], position: usize, depth: usize) -> Result<Ref> {
        let mut found = Vec::new();
        for case in self.decomposer.cases(region, Kind::Tuple)? {
            match case.arity() {
                Some(arity) if position < arity => {
                    for row in self.rows(&case, arity, self.replaced(position, depth))? {
                        if let Some(columns) = self.columns(&row, position, depth)? {
                            let record = self.written_record(&case, None).filter(|_| position > 0);
                            found.push(self.tuple(record, &row, columns, position)?);
                        }
                    }
                }
                Some(_) => {}
                None => {
                    let elements = parts(&case.positives, 0);
                    if !self.decomposer.is_empty(&elements)?
                        && self.edit(&elements, depth + 1)? != Ref::NONE
                    {
                        return Err(inexpressible(
                            "the tuples of every size with one element replaced",
                            "first intersect the type with the tuples of the sizes that it can have",
                        ));
                    }
                }
            }
        }
        self.draft.or(found)
    }

    /// Edits the item that follows `count` others.
    fn conses(&mut self, region: &[Member], count: u64, depth: usize) -> Result<Ref> {
        let mut nodes: Vec<Ref> = region.iter().filter_map(|own| self.written(own)).collect();
        nodes.sort_unstable();
        nodes.dedup();
        let key = (nodes, depth, count);
        if let Some(known) = self.lists.get(&key) {
            return Ok(*known);
        }
        let mut found = Vec::new();
        for case in self.decomposer.cases(region, Kind::Cons)? {
            for row in self.rows(&case, 2, self.replaced(0, depth).filter(|_| count == 0))? {
                let cell = match count.checked_sub(1) {
                    None => self.columns(&row, 0, depth)?.map(|own| [own[0], own[1]]),
                    Some(left) => match deeper(|| self.conses(&row[1], left, depth))? {
                        Ref::NONE => None,
                        tail => Some([self.copy(&row[0])?, tail]),
                    },
                };
                if let Some(cell) = cell {
                    found.push(self.draft.shape(Shape::Cons(cell))?);
                }
            }
        }
        let edited = self.draft.or(found)?;
        self.lists.insert(key, edited);
        Ok(edited)
    }
}
