//! The calls of a hot loop, on handles or on types that are written in place and were built before.
//!
//! Each answers `[]` if the answer takes more than this one call. Erlang then uses the general NIFs.

use rustler::{Atom, Encoder};
use venn_core::decide::Relations;
use venn_core::error::Result;
use venn_core::matcher::{Facts, Outcome};
use venn_core::query::{Pair, Question};
use venn_core::term::Term;

use super::matching::{facts, matcher};
use crate::beam::Beam;
use crate::cache::{Context, lend};
use crate::call::Call;
use crate::resources::trivial_type;

rustler::atoms! { type_ = "type", contract, unknown, subtype, equivalent, disjoint, is_bottom }

#[inline(always)]
fn context(sort: Atom, scope: Beam, call: &Call) -> Result<Context> {
    Context::new(sort.to_term(call.env).into(), scope)
}

#[inline]
fn reply<'a>(answer: Option<impl Encoder>, call: &Call<'a>) -> Result<Beam<'a>> {
    let later = || rustler::Term::list_new_empty(call.env);
    Ok(answer.map_or_else(later, |answer| answer.encode(call.env)).into())
}

#[inline]
fn decided<T>(outcome: Outcome<T>) -> Option<bool> {
    if let Outcome::Decided(is_member) = outcome { Some(is_member) } else { None }
}

#[inline]
pub fn member<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [term, subject, scope] = call.arguments();
    let answer = lend([subject], context(type_(), scope, call)?, call, |[handle]| {
        let facts = Facts::default();
        let (ty, matcher) = matcher(call, handle, &facts)?;
        matcher.member(term, &[ty.id]).map(decided)
    })?;
    reply(answer, call)
}

/// Answers `true` if the tuple of arguments fits a clause of the spec, and the result fits the same
/// clause. The list of results is empty before the function has been called.
pub fn call<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [function, arguments, results, known, scope] = call.arguments();
    let facts = facts(known, call)?;
    let answer = lend([function], context(contract(), scope, call)?, call, |[handle]| {
        let (ty, matcher) = matcher(call, handle, &facts)?;
        let fits = |term: Beam, node| {
            matcher.member(term, &[ty.graph.id(node)]).map(|outcome| decided(outcome) == Some(true))
        };
        for (takes, gives) in ty.outline.clauses(ty.root) {
            call.budget.spend(1)?;
            if fits(arguments, takes)?
                && results.cell().map_or(Ok(true), |(result, _)| fits(result, gives))?
            {
                return Ok(Some(true));
            }
        }
        Ok(None)
    })?;
    reply(answer, call)
}

/// `is_bottom` and `is_top` take only the first type.
#[inline]
pub fn answer<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [name, first, second, steps, scope] = call.arguments();
    let context = context(type_(), scope, call)?;
    let is = |atom: Atom| atom.as_c_arg() == name.word();
    let ask = |question, first: &_, second: &_| {
        let pair = Pair { first, second, relations: None };
        match pair.quick_answer(question) {
            Some(answer) => Ok(Some(answer.encode(call.env))),
            None => search(question, pair, steps, call),
        }
    };
    let question = if is(subtype()) {
        Some(Question::Subtype)
    } else if is(equivalent()) {
        Some(Question::Equivalent)
    } else {
        is(disjoint()).then_some(Question::Disjoint)
    };
    let answer = match question {
        Some(question) => {
            lend([first, second], context, call, |[a, b]| ask(question, &a.ty, &b.ty))
        }
        None => lend([first], context, call, |[only]| match is(is_bottom()) {
            true => ask(Question::Subtype, &only.ty, trivial_type(false, call.budget)?),
            false => ask(Question::Subtype, trivial_type(true, call.budget)?, &only.ty),
        }),
    };
    reply(answer?, call)
}

/// Returns `None` if Erlang must first say how the pair's extensions relate.
#[inline(never)]
fn search<'a>(
    question: Question,
    pair: Pair,
    steps: Beam,
    call: &Call<'a>,
) -> Result<Option<rustler::Term<'a>>> {
    if !pair.extensions(call.budget)?.is_empty() {
        return Ok(None);
    }
    call.allow_query(steps);
    let answer =
        Pair { relations: Some(&Relations(Vec::new())), ..pair }.answer(question, call.budget)?;
    Ok(Some(answer.map_or(unknown().encode(call.env), |answer| answer.encode(call.env))))
}
