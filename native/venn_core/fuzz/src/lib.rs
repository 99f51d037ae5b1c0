//! What the fuzz targets ask of whatever a reader accepts. Errors are fine; panics are finds.

use venn_core::budget::Budget;
use venn_core::handle::Type;
use venn_core::limits::Meter;
use venn_core::notation::Options;
use venn_core::notation::sexpr::{self, Dialect};
use venn_core::query::{Pair, Question};
use venn_core::resolve::{Env, Lookup, Scope, Variables, build_type};
use venn_core::simplify::simplified;
use venn_core::syntax::Ty;
use venn_core::term::Value;

pub const EXACT: Options = Options { is_lossy: false, release: 25 };

/// Small, so that many inputs are tried.
pub fn budget() -> Budget<'static> {
    Budget::new(300_000)
}

/// Reads one form, and checks that its text reads back as the same form.
pub fn read_form(text: &str, dialect: Dialect) -> Option<Value> {
    let form = sexpr::read_one(text, dialect, &budget()).ok()?;
    let written = sexpr::write(&form, dialect, &budget()).ok()?;
    match sexpr::read_one(&written, dialect, &budget()) {
        Err(error) if error.is_halt() => {}
        again => assert_eq!(again.as_ref(), Ok(&form), "{written}"),
    }
    Some(form)
}

/// Returns a scope that has `env` and no code path.
pub fn scope(env: &Env) -> Scope<'_> {
    Scope::new(env, &|_| Lookup::Missing, &[])
}

pub fn built(ty: &Ty, variables: Variables) -> Option<Type> {
    let env = Env::default();
    let mut scope = scope(&env);
    scope.variables = variables;
    build_type(ty, true, &scope, None, &budget()).ok()
}

/// Returns whether the answer is anything other than `false`. An error or an unknown answer counts.
pub fn may_hold(question: Question, first: &Type, second: &Type) -> bool {
    Pair { first, second, relations: None }.answer(question, &budget()) != Ok(Some(false))
}

/// Checks that `ty` is the same set after `rewrite`, and after simplifying.
pub fn survives(ty: &Ty, rewrite: impl Fn(&Ty, &Meter) -> Option<Ty>) -> Option<()> {
    let build = |ty: &Ty| built(ty, Variables::Ignored);
    let rewritten = rewrite(ty, &Meter::new(&budget()));
    let first = &build(ty)?;
    for other in rewritten.into_iter().chain(simplified(first, &Default::default(), &budget()).ok())
    {
        assert!(may_hold(Question::Equivalent, first, &build(&other)?), "{other:?}");
    }
    Some(())
}
