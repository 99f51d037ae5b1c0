//! Questions about built types. Each tries the quick checks first, and then searches.

use rustler::Encoder;
use venn_core::budget::QUERY_STEPS;
use venn_core::collect::try_map;
use venn_core::decide::{Example, Relation, Relations};
use venn_core::error::Result;
use venn_core::query::{Pair, Question};
use venn_core::term::{Build, Term};

use crate::beam::Beam;
use crate::call::Call;
use crate::callback::Callback;
use crate::encode::Maker;
use crate::resources::{Handle, held, trivial_type};

rustler::atoms! { none, unknown }

#[inline]
fn pair<'a>(first: Beam<'a>, second: Beam<'a>) -> Result<Pair<'a>> {
    Ok(Pair {
        first: &held::<Handle>(first)?.ty,
        second: &held::<Handle>(second)?.ty,
        relations: None,
    })
}

/// The commonest calls have nothing to decode but their handles.
#[inline]
pub fn subtype<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    ask_at_once(Question::Subtype, call)
}

#[inline]
pub fn equivalent<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    ask_at_once(Question::Equivalent, call)
}

#[inline]
pub fn disjoint<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    ask_at_once(Question::Disjoint, call)
}

#[inline]
pub fn is_bottom<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle] = call.arguments();
    let first = &held::<Handle>(handle)?.ty;
    if let Some(answer) = first.quick_is_empty() {
        return Ok(answer.encode(call.env).into());
    }
    let pair = Pair { first, second: trivial_type(false, call.budget)?, relations: None };
    searching(call, pair, None, None, |pair| answer_to(Question::Subtype, pair, call))
}

#[inline(always)]
fn ask_at_once<'a>(question: Question, call: &Call<'a>) -> Result<Beam<'a>> {
    let [first, second] = call.arguments();
    let pair = pair(first, second)?;
    match pair.quick_answer(question) {
        Some(answer) => Ok(answer.encode(call.env).into()),
        None => searching(call, pair, None, None, |pair| answer_to(question, pair, call)),
    }
}

pub fn answer<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [question, first, second, steps, relations] = call.arguments();
    let question = match question.name().as_deref() {
        Some("subtype") => Question::Subtype,
        Some("equivalent") => Question::Equivalent,
        _ => Question::Disjoint,
    };
    let pair = pair(first, second)?;
    match pair.quick_answer(question) {
        Some(answer) => Ok(answer.encode(call.env).into()),
        None => searching(call, pair, steps.small(), Some(relations), |pair| {
            answer_to(question, pair, call)
        }),
    }
}

fn answer_to<'a>(question: Question, pair: &Pair, call: &Call<'a>) -> Result<Beam<'a>> {
    Ok(pair
        .answer(question, call.budget)?
        .map_or(unknown().encode(call.env), |answer| answer.encode(call.env))
        .into())
}

pub fn counterexample<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [first, second, steps, relations] = call.arguments();
    searching(call, pair(first, second)?, steps.small(), Some(relations), |pair| {
        let example = pair.counterexample(call.budget)?;
        call.budget.allow(QUERY_STEPS);
        let mut maker = Maker::new(call);
        let (tag, content) = match example {
            Example::None => return Ok(maker.encode(none())),
            Example::Unknown => return Ok(maker.encode(unknown())),
            Example::Term(term) => ("ok", maker.value(&term)?),
            Example::Candidates(terms) => (
                "candidates",
                try_map(&terms, |term| maker.value(term)).map(|terms| maker.list(&terms))?,
            ),
        };
        maker.reply(tag, content)
    })
}

/// Runs `search` once Erlang has said how the pair's extensions relate, as a list of
/// `{Key, Key, IsSubtype, IsDisjoint}`. Until then, answers `{relate, [{Key, Callback}]}`.
#[inline(never)]
fn searching<'a>(
    call: &Call<'a>,
    pair: Pair<'a>,
    steps: Option<i64>,
    relations: Option<Beam<'a>>,
    search: impl FnOnce(&Pair) -> Result<Beam<'a>>,
) -> Result<Beam<'a>> {
    let relations = try_map(relations.into_iter().flat_map(Beam::iter), |relation| {
        // A relation is five terms, and its two keys are copied.
        call.budget.spend(8)?;
        let [a, b, is_subtype, is_disjoint] = relation.fields()?;
        let [is_subtype, is_disjoint] =
            [is_subtype, is_disjoint].map(|answer| answer.term().decode().ok());
        Ok(Relation {
            keys: [a, b].map(|key| key.bytes().unwrap_or_default().into()),
            is_subtype,
            is_disjoint,
        })
    })?;
    let extensions = if relations.is_empty() { pair.extensions(call.budget)? } else { Vec::new() };
    if !extensions.is_empty() {
        let mut maker = Maker::new(call);
        let extensions: Vec<_> = extensions
            .into_iter()
            .map(|test| maker.tuple(&[maker.binary(&test.key), Callback::of(test, call.env)]))
            .collect();
        let extensions = maker.list(&extensions);
        return maker.reply("relate", extensions);
    }
    call.budget.allow(steps.map_or(QUERY_STEPS, i64::unsigned_abs));
    search(&Pair { relations: Some(&Relations(relations)), ..pair })
}
