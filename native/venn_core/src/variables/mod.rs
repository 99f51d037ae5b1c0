//! Type variables: listing them, substituting for them, and solving for them.
//!
//! A variable is an uninterpreted set, so subtype queries need nothing from this module. Solving is
//! *tallying*: finding the substitutions under which some subtype constraints hold. `tally.rs` finds
//! bounds for each variable, `instance.rs` turns the bounds into types, and `redundant.rs` tidies
//! those. `call.rs` uses the same steps to find the result of calling a polymorphic fun.
//!
//! ```text
//! constraints   a ⊆ X,  X ⊆ atom()
//! solution      X := a ∪ (X ∩ atom())
//! ```
//!
//! The `X` that remains in the solution is free: each choice for it gives a set between the bounds.

mod call;
mod instance;
mod levels;
mod occurrences;
mod parts;
mod redundant;
mod renaming;
mod tally;

use itertools::Itertools;

pub use call::{applied, partly_applied};
pub use occurrences::{variables, variables_in};
pub use renaming::{erased, renamed_apart};
pub use tally::has_instance;

use self::instance::{Choice, Instances};
use self::parts::{Part, independent_parts};
use self::redundant::remove_redundant;
use self::tally::Tally;
use crate::Name;
use crate::budget::{Budget, QUERY_STEPS};
use crate::collect::try_map;
use crate::decide::{Bounds, Space};
use crate::error::{Problem, Result};
use crate::handle::{Built, Combined, Names, Type};
use crate::outline::{Draft, Source};
use crate::query::{Pair, Question};

/// The cost of a handle in a solution. It limits memory too, as solutions multiply with each part.
const STEPS_PER_HANDLE: usize = 200;

/// A substitution: each flexible variable, with the type that replaces it.
pub type Solution = Vec<(Name, Type)>;

/// Applies all the `replacements` to `ty` at once, so a variable inside a replacement is not
/// replaced again.
pub fn substitute(ty: &Type, replacements: &[(Name, &Type)], budget: &Budget) -> Result<Combined> {
    let own = variables(ty, budget)?;
    let used = replacements.iter().filter(|(name, _)| own.binary_search(name).is_ok());
    let used =
        try_map(used, |(name, replacement)| Ok((name, *replacement, replacement.built(budget)?)))?;
    if used.is_empty() {
        return Ok(Combined::Operand(0));
    }
    let (built, mut draft) = (ty.built(budget)?, Draft::new(budget));
    let units = used.iter().map(|(.., unit)| *unit).chain([built]);
    // Declared names are kept only if all the types come from the same version of each module.
    let keeps_names = Source::agree(units.flat_map(|unit| &unit.outline.sources));
    let mut copier = draft.copier(&built.outline, keeps_names)?;
    for (name, _, unit) in &used {
        copier
            .substitution
            .insert((*name).clone(), draft.import(&unit.outline, unit.root, keeps_names)?);
    }
    let root = copier.import(built.root, &mut draft)?;
    let names = Names::of(used.iter().map(|(_, replacement, _)| *replacement).chain([ty]));
    Type::new(Built::drafted(draft, root)?, names, budget).map(Combined::New)
}

/// Returns the most general substitutions that make the first of each pair a subtype of the second,
/// and leave the `fixed` variables alone. The error is [`Problem::Exhausted`] if the budget runs
/// out or the list may be incomplete. With a `limit`, the search stops once it has that many.
pub fn solve(
    pairs: &[[&Type; 2]],
    fixed: &[Name],
    limit: Option<usize>,
    budget: &Budget,
) -> Result<Vec<Solution>> {
    let parts = independent_parts(pairs, fixed, budget)?;
    // One part with no solution settles the system, however many solutions the others have.
    if parts.len() > 1 && limit != Some(1) && !may_all_be_solved(&parts, budget)? {
        return Ok(Vec::new());
    }
    let start = budget.spent();
    let (mut found, mut count, mut is_incomplete) = (Vec::new(), 1usize, false);
    for part in &parts {
        match solve_part(part, limit.map(|limit| limit.div_ceil(count)), budget)? {
            Some(own) if own.is_empty() => return Ok(Vec::new()),
            Some(own) => {
                count = count.saturating_mul(own.len());
                found.push(own);
            }
            None => is_incomplete = true,
        }
    }
    if is_incomplete {
        return Err(Problem::Exhausted.into());
    }
    // The exact test for redundant variables costs far more than finding a few solutions does.
    if limit.is_none() {
        let replacements = found.iter_mut().flatten().flatten().map(|(_, ty)| ty);
        remove_redundant(replacements, budget.spent() - start, budget)?;
    }
    let solutions = combinations(found, count.min(limit.unwrap_or(usize::MAX)), budget)?;
    if cfg!(debug_assertions) {
        budget.aside(|| budget.attempt(QUERY_STEPS, || check(&solutions, pairs, budget)))?;
    }
    Ok(solutions)
}

/// Runs the search for one part, and gives `finish` the outcome, with its space and units.
fn tallied<T>(
    part: &Part,
    limit: Option<usize>,
    budget: &Budget,
    finish: impl FnOnce(&Tally, &Space, &[&Built]) -> Result<T>,
) -> Result<T> {
    let units = try_map(part.pairs.as_flattened(), |ty| ty.built(budget))?;
    let mut space = Space::default();
    let ids: Vec<_> = units.iter().map(|unit| unit.id.within(space.place(&unit.graph))).collect();
    let mut tally = Tally::new(&space, part.flexible.clone(), budget).up_to(limit);
    // A ⊆ B when A ∩ ¬B = ∅.
    tally.run(ids.chunks(2).map(|pair| vec![pair[0], !pair[1]]).collect())?;
    finish(&tally, &space, &units)
}

/// Returns `false` if one of `parts` is shown to have no solution.
fn may_all_be_solved(parts: &[Part], budget: &Budget) -> Result<bool> {
    for part in parts {
        if !tallied(
            part,
            Some(1),
            budget,
            |tally, _, _| Ok(tally.is_full() || tally.is_incomplete),
        )? {
            return Ok(false);
        }
    }
    Ok(true)
}

/// Returns the solutions of one part, or `None` if the list may be incomplete.
fn solve_part(part: &Part, limit: Option<usize>, budget: &Budget) -> Result<Option<Vec<Solution>>> {
    let names = Names::of(part.pairs.as_flattened().iter().copied());
    tallied(part, limit, budget, |tally, space, units| {
        if tally.is_incomplete && !tally.is_full() {
            return Ok(None);
        }
        let solution = |bounds: Bounds| {
            let is_determined =
                try_map(0..bounds.0.len(), |own| tally.is_determined(own, &bounds))?;
            let choice = |own: usize| if is_determined[own] { Choice::Least } else { Choice::Open };
            let mut instances = Instances::new(space, units, budget);
            let roots = instances.choose(&bounds, choice)?;
            let outline = instances.finish()?;
            try_map(part.flexible.iter().zip(roots), |(name, root)| {
                let mut draft = Draft::new(budget);
                let root = draft.import(&outline, root, true)?;
                Ok((name.clone(), Type::new(Built::drafted(draft, root)?, names, budget)?))
            })
        };
        try_map(tally.tidy_solutions()?, solution).map(Some)
    })
}

/// Returns the first `count` ways to join one solution of each part.
fn combinations(
    mut parts: Vec<Vec<Solution>>,
    count: usize,
    budget: &Budget,
) -> Result<Vec<Solution>> {
    if parts.len() == 1 {
        return Ok(parts.remove(0));
    } else if count == 1 {
        return Ok(vec![parts.into_iter().flat_map(|mut own| own.swap_remove(0)).collect()]);
    }
    let width: usize = parts.iter().map(|own| own[0].len()).sum();
    budget.spend(count.saturating_mul(STEPS_PER_HANDLE * width + parts.len()))?;
    try_map(parts.iter().multi_cartesian_product().take(count), |chosen| {
        try_map(chosen.into_iter().flatten(), |(name, ty)| {
            let names = Names::of([ty].into_iter());
            Ok((name.clone(), Type::new(ty.built(budget)?.clone(), names, budget)?))
        })
    })
}

/// Panics if a query shows that one of `solutions` does not satisfy `pairs`.
fn check(solutions: &[Solution], pairs: &[[&Type; 2]], budget: &Budget) -> Result<()> {
    for (solution, pair) in itertools::iproduct!(solutions, pairs) {
        let replacements: Vec<_> = solution.iter().map(|(name, ty)| (name.clone(), ty)).collect();
        let sides =
            try_map(pair, |ty| substitute(ty, &replacements, budget)?.into_type(&[ty], budget))?;
        let pair = Pair { first: &sides[0], second: &sides[1], relations: None };
        let answer = pair.answer(Question::Subtype, budget)?;
        assert_ne!(answer, Some(false), "a solution does not satisfy its constraints");
    }
    Ok(())
}
