//! Derives an env from that of a scope: with declarations replaced, refined or sealed.

use venn_core::error::{Problem, Result};
use venn_core::outline::Expr;
use venn_core::resolve::{Env, Key, Override};
use venn_core::set::Uninterpreted;
use venn_core::term::{Build, Term, each_item, unexpected};

use super::declarations::sources;
use crate::beam::Beam;
use crate::call::Call;
use crate::code_path::in_scope;
use crate::encode::Maker;
use crate::resources::{Handle, held, hold};
use crate::schedule::require_dirty;

/// Gives `{ok, {Env, Unused}}`. Each declaration that replaces nothing is in `Unused` as `{[Module]
/// | [], Description, File, Line, Column}`.
pub fn overridden<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [inputs, scope] = call.arguments();
    // Each input is split by itself, so that two of them may change one module.
    let envs = sources(inputs)?.into_iter().map(|input| Env::new([input], false));
    let modules: Vec<_> =
        envs.flat_map(|env| env.modules.into_values().chain([env.nameless])).collect();
    in_scope(call, scope, |scope, _| {
        let (mut maker, mut unused) = (Maker::new(call), Vec::new());
        for module in &modules {
            let original = scope.module(module.name.as_ref())?;
            for (key, declaration) in module.declarations() {
                // This fails if the input declares the name twice, in different ways.
                module.get(key)?;
                if original.is_some_and(|own| own.has(key)) {
                    continue;
                }
                let name: Vec<Beam> = module.name.iter().map(|name| maker.atom(name)).collect();
                let parts = [
                    maker.list(&name),
                    maker.string(&key.to_string()),
                    maker.string(declaration.file.as_deref().unwrap_or_default()),
                    maker.encode(declaration.place.line),
                    maker.encode(declaration.place.column),
                ];
                unused.push(maker.tuple(&parts));
            }
        }
        let env =
            scope.env.overridden(modules.iter().cloned().map(Override::Declarations).collect());
        let parts = [hold(call.env, env), maker.list(&unused)];
        let content = maker.tuple(&parts);
        maker.reply("ok", content)
    })
}

/// Takes a list of `{{Module, Name, Arity}, Handle}`, where each handle is a predicate's.
pub fn refined<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [refinements, scope] = call.arguments();
    // Copying modules is not counted in steps.
    require_dirty()?;
    in_scope(call, scope, |scope, _| {
        let rules = each_item(refinements, "a list of refinements", |refinement| {
            let [name, handle] = refinement.fields()?;
            let path = name.qualified_name()?;
            let key = Key::Type(path.name.clone(), path.arity);
            let found = scope.module(path.module.as_ref())?.filter(|own| own.has(&key));
            // A refinement that applied to nothing would let every term through.
            let Some(module) = found.and_then(|own| own.name.clone()) else {
                return Err(Problem::UndefinedType(path).into());
            };
            let built = held::<Handle>(handle)?.ty.built(call.budget)?;
            if let Expr::Uninterpreted(own) = built.outline.expr(built.root)
                && let Uninterpreted::Tested { test, .. } = &**own
            {
                return Ok(Override::Refinement { module, key, test: test.clone() });
            }
            Err(unexpected("the type of a predicate", handle))
        })?;
        Ok(hold(call.env, scope.env.overridden(rules)))
    })
}

/// Says whether one of the env's own modules has a sealed nominal type.
pub fn has_nominal<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [scope] = call.arguments();
    in_scope(call, scope, |scope, _| {
        call.budget.spend(scope.env.modules.len())?;
        let mut modules = scope.env.modules.values().chain([&scope.env.nameless]);
        Ok(Maker::new(call).encode(modules.any(|module| module.seals_nominal)))
    })
}

/// Sets whether the `opaque` types, or the `nominal` ones, are sealed.
pub fn sealing<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [sort, flag, scope] = call.arguments();
    require_dirty()?;
    in_scope(call, scope, |scope, _| {
        let (is_nominal, seals) = (sort.is("nominal"), flag.is("true"));
        let rule = is_nominal.then_some(Override::SealsNominal(seals));
        let mut env = scope.env.overridden(rule.into_iter().collect());
        env.is_sealed = if is_nominal { env.is_sealed } else { seals };
        Ok(hold(call.env, env))
    })
}
