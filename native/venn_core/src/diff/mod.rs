//! Finds what changed between two versions of some modules, and whether it breaks their users.
//!
//! Each version is resolved in its own scope (`version`). Each public item is then compared as a
//! set, so rewriting a type without changing its terms is not a change (`compare`). A change comes
//! with an example term (`evidence`) or else a reason in words (`reason`) and, where possible, the
//! type that caused it (`cause`). The names of a record's fields are compared apart (`records`).
//!
//! ```text
//! old: -spec open(read | write) -> ok.
//! new: -spec open(read) -> ok.
//! The function is narrowed. That is breaking, and the example is the call open(write).
//! ```
//!
//! Opaque types are sealed, so their definitions make no difference, and so is a type that cannot
//! be found. An item that cannot be compared is reported as unknown, and never as unchanged.

mod cause;
mod change;
mod compare;
mod evidence;
mod new_keys;
mod pattern;
mod reason;
mod records;
mod version;

use std::collections::BTreeSet;

pub use self::change::{Change, Evidence, Item, Location, Role, Sort, Verdict};

use self::cause::Causes;
use self::compare::Comparison;
use self::version::{Public, Resolution, Side, Version};
use crate::Name;
use crate::budget::Budget;
use crate::error::{Error, Problem, Result};
use crate::name::QualifiedName;
use crate::resolve::{Module, Scope};

#[derive(Clone, Copy)]
pub struct Options<'a> {
    /// The limit for comparing one item. An item that takes more is reported as unknown.
    pub steps: u64,
    /// This says whether to leave out the items that the documentation hides.
    pub ignores_hidden: bool,
    /// This says whether it is compatible to give a type to a key that an open map already allowed.
    pub ignores_new_keys: bool,
    /// The items of these modules are not compared. The modules are still resolved, because their
    /// types may be used by other modules and may be the cause of a change there.
    pub ignored_modules: &'a [Name],
}

/// Returns the changes, sorted by module and item.
pub fn diff(old: &Scope, new: &Scope, options: Options, budget: &Budget) -> Result<Vec<Change>> {
    let versions = [Version::new(old, None, budget)?, Version::new(new, Some(old.env), budget)?];
    let places: BTreeSet<_> = versions.iter().flat_map(|version| version.items.keys()).collect();
    let causes = Causes::new(&versions, options.steps, budget);
    let ignored: BTreeSet<&Name> = options.ignored_modules.iter().collect();
    let mut differ = Differ { versions: &versions, causes, options, budget };
    let mut changes = Vec::new();
    for place @ (name, item) in places.into_iter().filter(|(name, _)| !ignored.contains(name)) {
        let modules = [old, new].map(|scope| scope.env.modules.get(name).map(|module| &**module));
        let items = [&versions[0], &versions[1]].map(|version| version.items.get(place));
        // The old version decides, because hiding an item does not stop its users from using it.
        if options.ignores_hidden && items[0].or(items[1]).is_some_and(|own| own.is_hidden) {
            continue;
        }
        let mut cause = None;
        let in_both = modules[0].zip(modules[1]);
        let verdict = match in_both.and_then(|both| unknown_due_to_macro(item, both.into(), items))
        {
            Some(why) => Some(Verdict::unknown(why)),
            // A module that is added or removed is one change, and its items are not listed.
            None if in_both.is_none() && *item != Item::Module => None,
            None => differ.item(name, item, items, &mut cause)?,
        };
        let module = Some(name.clone());
        changes.extend(verdict.map(|verdict| Change {
            module,
            item: item.clone(),
            verdict,
            cause,
            location: items[1].or(items[0]).and_then(|own| own.location.clone()),
        }));
    }
    changes.extend(records::changes(&versions, options, budget)?);
    changes.sort_by(|a, b| (&a.module, &a.item).cmp(&(&b.module, &b.item)));
    Ok(changes)
}

/// Returns an error if an unexpanded macro makes the comparison unreliable. That is so if the macro
/// may declare the item in a version that seems to lack it, or, for a whole module, if the
/// unexpanded macro calls differ between the versions.
fn unknown_due_to_macro(
    item: &Item,
    modules: [&Module; 2],
    items: [Option<&Public>; 2],
) -> Option<Error> {
    let [old, new] = modules.map(|module| module.unexpanded_macro.as_ref());
    let name = match item {
        Item::Module => {
            let texts = modules.map(|own| own.unexpanded_macro.as_ref().map(|_| &own.macro_texts));
            new.or(old).filter(|_| texts[0] != texts[1])
        }
        _ => old.filter(|_| items[0].is_none()).or(new.filter(|_| items[1].is_none())),
    };
    name.map(|name| Problem::UnexpandedMacro(name.clone()).into())
}

struct Differ<'a> {
    versions: &'a [Version<'a>; 2],
    causes: Causes<'a>,
    options: Options<'a>,
    budget: &'a Budget<'a>,
}

impl Differ<'_> {
    /// Compares the old and new forms of an item, and returns `None` if it is unchanged. It sets
    /// `cause` if the item has changed although its own declaration has not.
    fn item(
        &mut self,
        module: &Name,
        item: &Item,
        items: [Option<&Public>; 2],
        cause: &mut Option<QualifiedName>,
    ) -> Result<Option<Verdict>> {
        let is_required = |own: &Public| matches!(item, Item::Callback(..)) && !own.is_optional;
        let [before, after] = match items {
            [Some(before), Some(after)] => [before, after],
            [None, Some(after)] if is_required(after) => {
                let message = "it is required, and existing implementations may lack it";
                return Ok(Some(Verdict::breaking(Sort::Added, "required_callback", message)));
            }
            [None, _] => return Ok(Some(Verdict::of(Sort::Added, false))),
            [_, None] => return Ok(Some(Verdict::of(Sort::Removed, true))),
        };
        let verdict = match (&before.resolution, &after.resolution, item) {
            (Resolution::Set(old), Resolution::Set(new), _) => {
                let sides = [self.versions[0].side(*old), self.versions[1].side(*new)];
                let verdict = self.compared(item, sides)?;
                if let Some(verdict) =
                    verdict.as_ref().filter(|_| before.declaration == after.declaration)
                {
                    *cause = self.causes.find(module, item, sides, verdict)?;
                }
                verdict
            }
            (Resolution::Spoiled(why), ..) | (_, Resolution::Spoiled(why), _) => {
                Some(Verdict::unknown(why.clone()))
            }
            (Resolution::Unspecified, Resolution::Unspecified, _) => None,
            (.., Item::Function(name, arity)) => {
                let path = QualifiedName {
                    module: Some(module.clone()),
                    name: name.clone(),
                    arity: *arity,
                };
                let side = if matches!(before.resolution, Resolution::Unspecified) {
                    "new"
                } else {
                    "old"
                };
                let why = Error::from(Problem::UndefinedSpec(path));
                Some(Verdict::unknown(
                    why.advising(Some(format!("only the {side} version has one"))),
                ))
            }
            _ => None,
        };
        // A callback that becomes required breaks its implementations, and an opaque type that
        // becomes transparent offers more, whatever the sets are.
        Ok(match verdict {
            Some(Verdict { sort, is_breaking: true, evidence: None, .. })
                if after.is_opaque() && !before.is_opaque() =>
            {
                let message = "it is now opaque, so other modules may not rely on its definition";
                Some(Verdict::breaking(sort, "opaque_type", message))
            }
            Some(verdict) if verdict.is_breaking => Some(verdict),
            _ if is_required(after) && !is_required(before) => {
                let message = "it is no longer optional, and existing implementations may lack it";
                Some(Verdict::breaking(Sort::Changed, "required_callback", message))
            }
            None if before.is_opaque() && !after.is_opaque() => {
                Some(Verdict::of(Sort::Widened, false))
            }
            verdict => verdict,
        })
    }

    /// Compares the two sets of an item within the step limit, and applies `ignores_new_keys`.
    fn compared(&self, item: &Item, [old, new]: [Side; 2]) -> Result<Option<Verdict>> {
        let budget = self.budget;
        let found = budget.attempt(self.options.steps, || {
            let mut verdict = Comparison::new(item, [old, new], budget).verdict()?;
            if let Some(verdict) =
                verdict.as_mut().filter(|own| own.is_breaking && self.options.ignores_new_keys)
                && let Some(lenient) = new_keys::without(old, new, budget)?
            {
                let sides = [old, Side::of(&lenient)];
                if let None | Some(Verdict { sort: Sort::Widened, .. }) =
                    Comparison::new(item, sides, budget).verdict()?
                {
                    verdict.is_breaking = false;
                }
            }
            Ok(verdict)
        })?;
        Ok(found.unwrap_or_else(|| Some(Verdict::unknown(Problem::Exhausted.into()))))
    }
}
