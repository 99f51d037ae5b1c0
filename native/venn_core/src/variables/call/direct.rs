//! Computes the result of a call from bounds that are read straight from the arguments.
//!
//! `fitting.rs` finds the least instance of a clause that accepts the arguments. This file chooses
//! the clauses and builds their results. Where the shapes leave a choice, tallying decides instead.
//!
//! ```text
//! fun(([{A, B}]) -> {[A], [B]})  applied to  [{a, 1} | {b, 2}]
//! bounds   a ∪ b ⊆ A,  1 ∪ 2 ⊆ B
//! result   {[a | b], [1 | 2]}
//! ```
//!
//! Invariant: the result is equivalent to the one that tallying gives.

use std::sync::OnceLock;

use smallvec::{SmallVec, smallvec};

use super::fitting::{Fitter, Piece, Region, Stop};
use super::scheme::{Clause, Scheme};
use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::Space;
use crate::decompose::Overloads;
use crate::error::Result;
use crate::handle::{Built, Combined, Links, Names, Node, Operation, Shared, Type};
use crate::outline::{Draft, Ref, Source};

/// A bound from a unit of more nodes than this is linked to, because a copy could cost more than the
/// rest of the call.
const MOST_COPIED_NODES: usize = 200;

#[expect(clippy::large_enum_variant, reason = "it is moved straight into a resource")]
pub enum Direct {
    Result(Combined),
    /// No instance accepts the arguments.
    Refused,
    /// Only tallying can tell.
    Unclear,
}

/// Applies `fun`, which must share no variable with `arguments`.
pub fn applied(
    fun: &Type,
    arguments: &[&Type],
    overloads: Overloads,
    budget: &Budget,
) -> Result<Direct> {
    let built = fun.built(budget)?;
    let Some(scheme) = Scheme::of(built, budget)? else { return Ok(Direct::Unclear) };
    let is_overloaded = scheme.clauses.len() > 1;
    if scheme.clauses[0].parameters.len() != arguments.len()
        || (is_overloaded && overloads == Overloads::AllHold)
    {
        return Ok(Direct::Unclear);
    }
    let mut space = Space::default();
    let mut units: SmallVec<[_; 4]> = smallvec![(space.place(&built.graph), built)];
    let mut given = SmallVec::<[Piece; 4]>::new();
    for argument in arguments {
        let unit = match argument.node() {
            Node::Built(own) if own.links.is_empty() => own,
            _ => argument.built(budget)?,
        };
        let part = space.place(&unit.graph);
        units.push((part, unit));
        given.push(Piece { unit, root: unit.root, id: unit.id.within(part) });
    }
    let mut fitter = Fitter::new(&space, scheme, &units, budget);
    // `{A1, A2} ⊆ {P1, P2}` means `A1 ⊆ P1` and `A2 ⊆ P2` only if no argument is empty.
    for (argument, piece) in arguments.iter().zip(&given) {
        if argument.quick_is_empty().map_or_else(|| fitter.solver.is_empty(&[piece.id]), Ok)? {
            return Ok(Direct::Unclear);
        }
    }
    let reached = match reached_clauses(&mut fitter, scheme, &given, overloads) {
        Ok(reached) => reached,
        Err(Stop::Failed(error)) => return Err(error),
        // With uninterpreted sets, the witness of a refusal may exist under no interpretation.
        Err(Stop::Refused)
            if !scheme.has_other_uninterpreted
                && given.iter().all(|piece| !piece.unit.graph.has_uninterpreted()) =>
        {
            return Ok(Direct::Refused);
        }
        Err(_) => return Ok(Direct::Unclear),
    };
    let results = Results { fun, built, scheme, arguments, given: &given, budget };
    results.union(&reached, &fitter.lower).map(Direct::Result)
}

/// Returns the clauses that the arguments reach, and leaves their bounds in `fitter`. One clause
/// must accept all the arguments, and any other that overlaps them must need no bounds.
fn reached_clauses<'s>(
    fitter: &mut Fitter<'s>,
    scheme: &'s Scheme,
    given: &[Piece<'s>],
    overloads: Overloads,
) -> std::result::Result<SmallVec<[&'s Clause; 2]>, Stop> {
    if let [only] = &scheme.clauses[..] {
        return fitter.fit_clause(only, given, overloads).map(|()| smallvec![only]);
    }
    let (mut reached, mut is_accepted) = (SmallVec::new(), false);
    'clauses: for clause in &scheme.clauses {
        fitter.budget.spend(1 + given.len())?;
        let pairs = || given.iter().zip(&clause.parameters);
        let pairs = || pairs().map(|(piece, taken)| [piece.id, taken.within(Space::FIRST)]);
        if pairs().any(|[argument, taken]| fitter.solver.quick_are_disjoint(argument, taken)) {
            continue;
        }
        let needs_bounds = !clause.in_result.is_empty() && !scheme.has_phantom;
        if needs_bounds || !is_accepted {
            match fitter.fit_clause(clause, given, overloads) {
                Ok(()) => {
                    is_accepted = true;
                    reached.push(clause);
                    continue;
                }
                Err(Stop::Failed(error)) => return Err(error.into()),
                Err(_) => {}
            }
        }
        for pair in pairs() {
            if fitter.solver.is_empty(&pair)? {
                continue 'clauses;
            }
        }
        if needs_bounds {
            return Err(Stop::Unclear);
        }
        reached.push(clause);
    }
    if is_accepted { Ok(reached) } else { Err(Stop::Unclear) }
}

/// Builds the results of one call.
struct Results<'c> {
    fun: &'c Type,
    built: &'c Built,
    scheme: &'c Scheme,
    arguments: &'c [&'c Type],
    given: &'c [Piece<'c>],
    budget: &'c Budget<'c>,
}

impl Results<'_> {
    /// Returns the union of the results of `clauses`, with each variable at its lower bound.
    fn union(&self, clauses: &[&Clause], lower: &[Vec<Region>]) -> Result<Combined> {
        // The arguments do not bound a phantom parameter, so only the widest instance is safe.
        if self.scheme.has_phantom {
            return self.widest(&self.scheme.widest, &self.scheme.clauses);
        }
        let result = |clause: &Clause| match clause.in_result.is_empty() {
            true => self.widest(&clause.constant, std::slice::from_ref(clause)),
            false => self.least(clause, lower),
        };
        if let [only] = clauses {
            return result(only);
        }
        let types = try_map(clauses, |clause| result(clause)?.into_type(&[], self.budget))?;
        let types: Vec<&Type> = types.iter().collect();
        let union = Type::combine(Operation::Union, &types, self.budget)?;
        union.into_type(&types, self.budget).map(Combined::New)
    }

    /// Returns the union of the results of `clauses`, with `any()` for each variable. It does not
    /// depend on the arguments, so `kept` keeps it.
    fn widest(&self, kept: &OnceLock<Shared>, clauses: &[Clause]) -> Result<Combined> {
        let build = || {
            let mut draft = Draft::new(self.budget);
            let mut copier = draft.copier(&self.built.outline, true)?;
            let variables = clauses.iter().flat_map(|clause| &clause.in_result);
            let names = variables.map(|variable| self.scheme.variables[*variable].name.clone());
            copier.substitution.extend(names.map(|name| (name, Ref::ANY)));
            let results = try_map(clauses, |clause| copier.import(clause.result, &mut draft))?;
            let root = draft.or(results)?;
            Type::new(Built::drafted(draft, root)?, Names::of([self.fun].into_iter()), self.budget)
        };
        let shared = match kept.get() {
            Some(shared) => shared,
            None => self.budget.aside(build).map(|ty| kept.get_or_init(|| ty.shared()))?,
        };
        Ok(Combined::New(shared.to_type()))
    }

    /// Returns the result of `clause`, with each variable at its lower bound.
    fn least(&self, clause: &Clause, lower: &[Vec<Region>]) -> Result<Combined> {
        let (built, budget) = (self.built, self.budget);
        let names = Names::of(self.arguments.iter().copied().chain([self.fun]));
        let units = self.given.iter().map(|piece| piece.unit).chain([built]);
        let keeps_names = Source::agree(units.flat_map(|unit| &unit.outline.sources));
        let pieces = |variable: usize| lower[variable].iter().flatten();
        // A reference to a unit with variables would make the result seem to have them too.
        let can_share = |variable| {
            keeps_names
                && names != Names::Mixed
                && pieces(variable).all(|piece| piece.unit.graph.variable.is_none())
        };
        let shared = |variable: usize| {
            let parts = |region: &Region| region.iter().map(|own| own.unit.at(own.root)).collect();
            Type::of_regions(lower[variable].iter().map(parts).collect(), names, budget)
        };
        if let [only] = clause.in_result[..]
            && built.outline.definition(clause.result).is_none()
            && built.outline.expr(clause.result).parts().is_empty()
            && !clause.result.is_negated()
            && can_share(only)
        {
            return shared(only);
        }
        let (mut draft, mut links) = (Draft::new(budget), Links::default());
        let mut copier = draft.copier(&built.outline, keeps_names)?;
        for &variable in &clause.in_result {
            let is_large = pieces(variable).any(|piece| piece.unit.size() > MOST_COPIED_NODES);
            let bound = if is_large && lower[variable].len() == 1 && can_share(variable) {
                links.add(&shared(variable)?.into_type(&[], budget)?.shared(), &mut draft)?
            } else {
                copied(&lower[variable], keeps_names, &mut draft)?
            };
            copier.substitution.insert(self.scheme.variables[variable].name.clone(), bound);
        }
        let root = copier.import(clause.result, &mut draft)?;
        links.finish(draft.finish()?.0, root, names, budget).map(Combined::New)
    }
}

/// Copies the union of `regions` into `draft`. The pieces of one unit share their copies.
fn copied(regions: &[Region], keeps_names: bool, draft: &mut Draft) -> Result<Ref> {
    let mut copiers = SmallVec::<[_; 2]>::new();
    let members = try_map(regions, |region| {
        let pieces = try_map(region, |piece| {
            let outline = std::ptr::from_ref(&piece.unit.outline);
            let at = copiers.iter().position(|(own, _)| *own == outline).unwrap_or(copiers.len());
            if at == copiers.len() {
                copiers.push((outline, draft.copier(&piece.unit.outline, keeps_names)?));
            }
            copiers[at].1.import(piece.root, draft)
        })?;
        draft.and(pieces)
    })?;
    draft.or(members)
}
