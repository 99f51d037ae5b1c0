//! What the tools for tests need: plans for random terms, and facts about a function's contract.

use venn_core::budget::QUERY_STEPS;
use venn_core::collect::try_map;
use venn_core::decompose::{self, Given};
use venn_core::error::Result;
use venn_core::handle::{Built, Type};
use venn_core::name::QualifiedName;
use venn_core::outline::Ref;
use venn_core::resolve::{Key, Module, Wanted, find_function};
use venn_core::term::{Build, Term, each_item};

use super::algebra::result;
use super::decompose::queried;
use crate::beam::Beam;
use crate::call::Call;
use crate::code_path::in_scope;
use crate::encode::Maker;
use crate::resources::{Handle, held};

/// Gives `{ok, {Rules, Domains, IsExact}}`. `Insider` is `[]`, or `[Module]` as in [`Given`].
pub fn plan<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle, names, insider, steps] = call.arguments();
    // Each name is four terms: a tuple and its three elements.
    let names = each_item(names, "a list of types' names", |own| {
        call.budget.spend(4).and(own.qualified_name())
    })?;
    let given = Given { names, insider: insider.iter().next().and_then(Term::name) };
    let ty = queried(handle, steps, call)?;
    let plan = decompose::plan(ty, &given, call.budget)?;
    call.budget.allow(QUERY_STEPS);
    let (built, mut maker) = (ty.built(call.budget)?, Maker::new(call));
    let rules = try_map(&plan.rules, |ways| {
        try_map(ways, |way| maker.value(way)).map(|ways| maker.list(&ways))
    })?;
    let domains = try_map(&plan.arrows, |shape| arguments_of([*shape], ty, built, call))?;
    let parts = [maker.list(&rules), maker.tuple(&domains), maker.encode(plan.is_exact)];
    let content = maker.tuple(&parts);
    maker.reply("ok", content)
}

/// Gives the type of the tuples of arguments that some clause of a spec takes.
pub fn domain<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [spec] = call.arguments();
    let ty = &held::<Handle>(spec)?.ty;
    let built = ty.built(call.budget)?;
    let taken: Vec<Ref> =
        built.outline.clauses(built.root).into_iter().map(|clause| clause.0).collect();
    // Each shape is looked for in `taken`, and one step pays for eight comparisons.
    call.budget.spend(built.graph.shapes.len() * (1 + taken.len() / 8))?;
    let is_clause = |shape: &u32| {
        built.outline.clauses(built.graph.origin(*shape)).iter().any(|own| taken.contains(&own.0))
    };
    arguments_of((0..built.graph.shapes.len() as u32).filter(is_clause), ty, built, call)
}

/// Makes the handle of the union of the domains of `arrows`. An arrow's domain is its first slot.
fn arguments_of<'a>(
    arrows: impl IntoIterator<Item = u32>,
    ty: &Type,
    built: &Built,
    call: &Call<'a>,
) -> Result<Beam<'a>> {
    let slots = arrows.into_iter().map(|shape| built.slot(shape, 0, false));
    result(ty.of_slots(slots, call.budget)?, &[], call)
}

/// Gives `{ok, {File, Line}}` of a function's contract. They are `""` and 0 where unknown.
pub fn contract_place<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [function, scope] = call.arguments();
    in_scope(call, scope, |scope, _| {
        let (_, declaration) = find_function(scope, &function.qualified_name()?, Wanted::Contract)?;
        let mut maker = Maker::new(call);
        let file = maker.string(declaration.file.as_deref().unwrap_or_default());
        let place = maker.tuple(&[file, maker.encode(declaration.place.line)]);
        maker.reply("ok", place)
    })
}

/// Says whether the documentation hides a function.
pub fn is_hidden<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [function, scope] = call.arguments();
    let QualifiedName { module, name, arity } = function.qualified_name()?;
    in_scope(call, scope, |scope, _| {
        let is_hidden = |own: &Module| own.is_hidden(Some(&Key::Spec(name, arity)));
        Ok(Maker::new(call).encode(scope.module(module.as_ref())?.is_some_and(is_hidden)))
    })
}
