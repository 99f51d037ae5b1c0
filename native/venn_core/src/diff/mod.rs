//! What changed between two versions of some modules, and whether it breaks their users.
//!
//! Opaque types are sealed, so their insides make no difference, and so is a type that cannot be
//! found. Each side resolves names in its own scope.

mod cause;
mod compare;
mod evidence;
mod new_keys;
mod version;

use std::collections::BTreeSet;

pub use self::compare::Verdict;
pub use self::evidence::{Evidence, Role};

use self::compare::Comparison;
use self::version::{Meaning, Public, Side, Version};
use crate::Name;
use crate::budget::Budget;
use crate::error::{Error, Problem, Result};
use crate::name::QualifiedName;
use crate::resolve::{Key, Module, Scope};

#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Item {
    Module,
    Function(Name, usize),
    Type(Name, usize),
    Callback(Name, usize),
    /// An exported native record.
    Record(Name),
}

impl Item {
    pub fn of(key: &Key) -> Item {
        match key.clone() {
            Key::Spec(name, arity) => Item::Function(name, arity),
            Key::Type(name, arity) => Item::Type(name, arity),
            Key::Callback(name, arity) => Item::Callback(name, arity),
            Key::Record(name) => Item::Record(name),
        }
    }
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Added,
    Removed,
    Narrowed,
    Widened,
    Changed,
    Unknown,
}

#[derive(Debug)]
pub struct Change {
    pub module: Option<Name>,
    pub item: Item,
    pub verdict: Verdict,
    /// The changed type that explains it.
    pub cause: Option<QualifiedName>,
}

#[derive(Clone, Copy)]
pub struct Options {
    /// A comparison that takes more is unknown.
    pub steps: u64,
    pub ignores_hidden: bool,
    pub ignores_new_keys: bool,
}

/// Sorted by module and item.
pub fn diff(old: &Scope, new: &Scope, options: Options, budget: &Budget) -> Result<Vec<Change>> {
    let versions = [Version::new(old, None, budget)?, Version::new(new, Some(old.env), budget)?];
    let places: BTreeSet<_> = versions.iter().flat_map(|version| version.items.keys()).collect();
    let mut differ = Differ { versions: &versions, causes: Default::default(), options, budget };
    let mut changes = Vec::new();
    for place @ (name, item) in places {
        let modules = [old, new].map(|scope| scope.env.modules.get(name).map(|module| &**module));
        let items = [&versions[0], &versions[1]].map(|version| version.items.get(place));
        // What was public stays so, even if it is now marked as hidden.
        if options.ignores_hidden && items[0].or(items[1]).is_some_and(|own| own.is_hidden) {
            continue;
        }
        let mut cause = None;
        let in_both = modules[0].zip(modules[1]);
        let verdict = match in_both.and_then(|both| up_to_macros(item, both.into(), items)) {
            Some(why) => Some(Verdict::unknown(why)),
            None if in_both.is_none() && *item != Item::Module => None,
            None => differ.item(name, item, items, &mut cause)?,
        };
        let module = Some(name.clone());
        changes.extend(verdict.map(|verdict| Change {
            module,
            item: item.clone(),
            verdict,
            cause,
        }));
    }
    Ok(changes)
}

/// Whether a macro that was not expanded may declare the item in a version that seems to lack it,
/// or, for a module, may declare other things than before.
fn up_to_macros(item: &Item, modules: [&Module; 2], items: [Option<&Public>; 2]) -> Option<Error> {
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
    causes: cause::Known,
    options: Options,
    budget: &'a Budget<'a>,
}

impl Differ<'_> {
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
            [None, after] => {
                return Ok(Some(Verdict::of(Sort::Added, after.is_some_and(is_required))));
            }
            [_, None] => return Ok(Some(Verdict::of(Sort::Removed, true))),
        };
        let verdict = match (&before.meaning, &after.meaning, item) {
            (Meaning::Set(old), Meaning::Set(new), _) => {
                let sides = [self.versions[0].side(*old), self.versions[1].side(*new)];
                let verdict = self.compared(item, sides)?;
                if let Some(verdict) =
                    verdict.as_ref().filter(|_| before.declaration == after.declaration)
                {
                    *cause = self.cause(module, item, sides, verdict)?;
                }
                verdict
            }
            (Meaning::Spoiled(why), ..) | (_, Meaning::Spoiled(why), _) => {
                Some(Verdict::unknown(why.clone()))
            }
            (Meaning::Unspecified, Meaning::Unspecified, _) => None,
            (.., Item::Function(name, arity)) => {
                let path = QualifiedName {
                    module: Some(module.clone()),
                    name: name.clone(),
                    arity: *arity,
                };
                let side =
                    if matches!(before.meaning, Meaning::Unspecified) { "new" } else { "old" };
                let why = Error::from(Problem::UndefinedSpec(path));
                Some(Verdict::unknown(
                    why.advising(Some(format!("only the {side} version has one"))),
                ))
            }
            _ => None,
        };
        Ok(match verdict {
            Some(verdict) if verdict.is_breaking => Some(verdict),
            _ if is_required(after) && !is_required(before) => {
                Some(Verdict::of(Sort::Changed, true))
            }
            None if before.is_opaque() && !after.is_opaque() => {
                Some(Verdict::of(Sort::Widened, false))
            }
            verdict => verdict,
        })
    }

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
