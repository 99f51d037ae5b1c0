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
mod occurrences;
mod redundant;
mod renaming;
mod tally;

use std::collections::BTreeSet;

pub use call::applied;
pub use occurrences::{variables, variables_in};
pub use renaming::{erased, renamed_apart};
pub use tally::has_instance;

use self::instance::{Choice, Instances};
use self::redundant::remove_redundant;
use self::tally::Tally;
use crate::Name;
use crate::budget::{Budget, QUERY_STEPS};
use crate::collect::try_map;
use crate::decide::Space;
use crate::error::{Problem, Result};
use crate::handle::{Built, Combined, Names, Type};
use crate::outline::{Draft, Source};
use crate::query::{Pair, Question};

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
    let start = budget.spent();
    let (types, mut flexible) = (pairs.as_flattened(), BTreeSet::new());
    for ty in types {
        flexible.extend(variables(ty, budget)?);
    }
    fixed.iter().for_each(|name| _ = flexible.remove(name));
    let (units, mut space) = (try_map(types, |ty| ty.built(budget))?, Space::default());
    let ids: Vec<_> = units.iter().map(|unit| unit.id.within(space.place(&unit.graph))).collect();
    let mut tally = Tally::new(&space, flexible.iter().cloned().collect(), budget).up_to(limit);
    // A ⊆ B when A ∩ ¬B = ∅.
    tally.run(ids.chunks(2).map(|pair| vec![pair[0], !pair[1]]).collect())?;
    if tally.is_incomplete && !tally.is_full() {
        return Err(Problem::Exhausted.into());
    }
    let names = Names::of(types.iter().copied());
    let mut solutions = try_map(tally.solutions(), |bounds| {
        let mut instances = Instances::new(&space, &units, budget);
        let roots = instances.choose(bounds, |_| Choice::Open)?;
        let outline = instances.finish()?;
        try_map(flexible.iter().zip(roots), |(name, root)| {
            let mut draft = Draft::new(budget);
            let root = draft.import(&outline, root, true)?;
            Ok((name.clone(), Type::new(Built::drafted(draft, root)?, names, budget)?))
        })
    })?;
    let replacements = solutions.iter_mut().flatten().map(|(_, ty)| ty);
    remove_redundant(replacements, budget.spent() - start, budget)?;
    if cfg!(debug_assertions) {
        budget.aside(|| budget.attempt(QUERY_STEPS, || check(&solutions, pairs, budget)))?;
    }
    Ok(solutions)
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
