//! Computes the result of a call for just those arguments that the fun accepts.
//!
//! For a fun type with no variables, `decompose` does that directly. Otherwise the accepted arguments
//! depend on the instance. The *loose* form of the fun replaces each parameter and each result by a
//! set that contains all its instances. The arguments are narrowed to what a clause of that form
//! takes, and the call is tried again. If still no one instance accepts them all, the loose results
//! are the answer.
//!
//! ```text
//! fun(([A]) -> A)  applied to  [a] | undefined
//! loose      fun(([any()]) -> any())
//! narrowed   [a], which gives a
//! ```

use rustc_hash::FxHashMap;

use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::decompose::{self, Applied, Overloads};
use crate::error::Result;
use crate::handle::{Built, Combined, Names, Operation, Type};
use crate::outline::{Copier, Draft, Expr, Outline, Ref};
use crate::set::{Shape, Uninterpreted};
use crate::syntax::Association;

/// Returns the result of calling `fun` with those of `arguments` that it accepts, or a refusal if
/// it accepts none.
pub fn partly_applied(
    fun: &Type,
    arguments: &[&Type],
    overloads: Overloads,
    budget: &Budget,
) -> Result<Applied> {
    if !fun.node().load().has_variables {
        return decompose::partly_applied(fun, arguments, overloads, budget);
    }
    let refusal = match super::applied(fun, arguments, overloads, budget)? {
        result @ Applied::Result(_) => return Ok(result),
        refusal => refusal,
    };
    let (loose, mut results) = (loose(fun, budget)?, Vec::new());
    for row in decompose::accepted(&loose, arguments, budget)? {
        let row: Vec<&Type> = row.iter().collect();
        let outcome = match super::applied(fun, &row, overloads, budget)? {
            // A loose clause may take arguments that no instance does, so its result need not hold.
            Applied::Refused(_) => {
                decompose::partly_applied(&loose, &row, Overloads::OneHolds, budget)?
            }
            result => result,
        };
        if let Applied::Result(result) = outcome {
            results.push(result.into_type(&[], budget)?);
        }
    }
    if results.is_empty() {
        return Ok(refusal);
    }
    let results: Vec<&Type> = results.iter().collect();
    let union = Type::combine(Operation::Union, &results, budget)?.into_type(&results, budget)?;
    Ok(Applied::Result(Combined::New(union)))
}

/// Returns the loose form of `fun`.
fn loose(fun: &Type, budget: &Budget) -> Result<Type> {
    let (built, mut draft) = (fun.built(budget)?, Draft::new(budget));
    let outline = &built.outline;
    budget.spend(outline.exprs.len())?;
    let is_variable = |node: &Ref| match outline.expr(*node) {
        Expr::Uninterpreted(own) => matches!(**own, Uninterpreted::Variable(_)),
        _ => false,
    };
    let has_variable = outline.reaching((0..outline.exprs.len()).map(Ref::new).filter(is_variable));
    let copier = draft.copier(outline, true)?;
    let mut bounds = Bounds { outline, has_variable, copier, draft, known: FxHashMap::default() };
    let root = bounds.upper(built.root, true)?;
    Type::new(Built::drafted(bounds.draft, root)?, Names::of([fun].into_iter()), budget)
}

/// Builds sets with no variables that bound all the instances of a node.
struct Bounds<'a> {
    outline: &'a Outline,
    has_variable: Vec<bool>,
    copier: Copier<'a>,
    draft: Draft<'a>,
    known: FxHashMap<(Ref, bool), Ref>,
}

impl Bounds<'_> {
    /// Returns a set that contains every instance of `node`. With `is_called`, the node is part of
    /// the called fun's own type, and an arrow becomes a loose clause instead.
    fn upper(&mut self, node: Ref, is_called: bool) -> Result<Ref> {
        if !self.has_variable[node.index()] {
            return self.copier.import(node, &mut self.draft);
        } else if let Some(known) = self.known.get(&(node, is_called)) {
            return Ok(*known);
        }
        let bound = deeper(|| self.first_upper(node, is_called))?;
        self.known.insert((node, is_called), bound);
        Ok(bound)
    }

    /// Returns an upper bound of `node`, or else a lower bound, which is `¬upper(¬node)`.
    fn bound(&mut self, node: Ref, is_upper: bool, is_called: bool) -> Result<Ref> {
        Ok(self.upper(node.negated_if(!is_upper), is_called)?.negated_if(!is_upper))
    }

    fn first_upper(&mut self, node: Ref, is_called: bool) -> Result<Ref> {
        let (outline, is_upper) = (self.outline, !node.is_negated());
        if let Some(definition) = outline.definition(node) {
            let (own, _) = self.draft.declare(None)?;
            self.known.insert((node, is_called), own.negated_if(!is_upper));
            let body = self.bound(definition.body, is_upper, is_called)?;
            self.draft.define(own, body);
            return Ok(own.negated_if(!is_upper));
        }
        let bound = match outline.expr(node) {
            Expr::Or(members) => try_map(members, |own| self.bound(*own, is_upper, is_called))
                .and_then(|members| self.draft.or(members))?,
            Expr::And(members) => try_map(members, |own| self.bound(*own, is_upper, is_called))
                .and_then(|members| self.draft.and(members))?,
            Expr::Shape(shape) => self.shape(shape, is_upper, is_called)?,
            // A predicate lies within its bound, and a sealed type within its definition.
            Expr::Uninterpreted(own) if is_upper => match own.parts().pop() {
                Some(bound) => self.upper(bound, is_called)?,
                None => Ref::ANY,
            },
            _ => Ref::NONE.negated_if(is_upper),
        };
        Ok(bound.negated_if(!is_upper))
    }

    fn shape(&mut self, shape: &Shape<Ref>, is_upper: bool, is_called: bool) -> Result<Ref> {
        let has_variable_key = |own: &Association<Ref>| self.has_variable[own.key.index()];
        let shape = match shape {
            Shape::Arrow { arity, arguments, result } => Shape::Arrow {
                arity: *arity,
                arguments: self.bound(*arguments, is_upper == is_called, false)?,
                result: self.bound(*result, is_upper, false)?,
            },
            // A wider key type takes keys from the later associations, so all are merged into one.
            Shape::Map(associations) if associations.iter().any(has_variable_key) => {
                if !is_upper {
                    return Ok(Ref::NONE);
                }
                let keys = try_map(associations, |own| self.upper(own.key, false))?;
                let values = try_map(associations, |own| self.upper(own.value, false))?;
                let (key, value) = (self.draft.or(keys)?, self.draft.or(values)?);
                let required = associations.iter().any(|own| own.required);
                Shape::Map(Box::new([Association { key, value, required }]))
            }
            _ => {
                let bounds: FxHashMap<Ref, Ref> =
                    try_map(shape.parts(), |part| Ok((part, self.bound(part, is_upper, false)?)))?
                        .into_iter()
                        .collect();
                shape.map(|part| bounds[&part])
            }
        };
        self.draft.shape(shape)
    }
}
