//! Checks live terms against types.
//!
//! The NIF cannot run a predicate, or measure every term. It then replies with a question, and Erlang
//! calls [`inspect`] again with the answers as facts.

use rustc_hash::FxHashMap;
use rustler::Encoder;
use rustler::sys::ErlNifTerm;
use venn_core::collect::try_map;
use venn_core::error::Result;
use venn_core::handle::Built;
use venn_core::matcher::{
    Explanation, Facts, Formula, Matcher, Node, NonMember, Outcome, Program, Truth, Variable,
    excerpt, explain,
};
use venn_core::outline::Ref;
use venn_core::set::{Id, Set, Uninterpreted};
use venn_core::term::{Bits, Build, Term, Value, tuple_of};

use super::mistakes;
use crate::beam::{Beam, copies};
use crate::call::Call;
use crate::callback::Callback;
use crate::encode::Maker;
use crate::resources::{Handle, held};

#[inline]
pub(super) fn matcher<'a: 'f, 'f>(
    call: &Call<'a>,
    handle: &'f Handle,
    facts: &'f Facts,
) -> Result<(&'f Built, Matcher<'f, ErlNifTerm>)> {
    let ty = handle.ty.built(call.budget)?;
    let program = handle.program.get().map_or_else(|| compile(call, handle, ty), |own| Ok(own))?;
    // A checked term may be of any size, so a check has no limit on its steps.
    call.budget.allow(u64::MAX);
    Ok((ty, Matcher { graph: &ty.graph, program, facts, budget: call.budget }))
}

/// Compiles a handle's program. Two callers may both do so, which is better than one of them blocking a scheduler.
#[cold]
fn compile<'a>(call: &Call, handle: &'a Handle, ty: &Built) -> Result<&'a Program<ErlNifTerm>> {
    let program = program_of(ty, call)?;
    Ok(handle.program.get_or_init(|| program))
}

fn program_of(ty: &Built, call: &Call) -> Result<Box<Program<ErlNifTerm>>> {
    let mut maker = Maker::new(call);
    let copy = |all: &[&Bits]| {
        let mut maker = Maker::new(call);
        try_map(all, |&bits| maker.value(&Value::bits(bits.clone()))).map(|own| copies::of(&own))
    };
    let program = Program::new(&ty.graph, &mut |name| maker.atom(name).word(), copy, call.budget)?;
    maker.finish(Box::new(program))
}

fn leaf_program<'l>(leaf: &'l Built, call: &Call) -> Result<&'l Program<ErlNifTerm>> {
    let tables = match leaf.tables.get() {
        Some(tables) => tables,
        None => program_of(leaf, call).map(|own| leaf.tables.get_or_init(|| own))?,
    };
    Ok(tables.downcast_ref().expect("only this sets them"))
}

/// Checks a term against each leaf of a handle's tree of unions and intersections. A leaf keeps its
/// program, so a type that grows one union at a time does not compile its old leaves again.
#[cold]
fn member_by_leaves(term: Beam, handle: &Handle, call: &Call) -> Result<Option<bool>> {
    let (facts, budget) = (&Facts::default(), call.budget);
    let is_in = |leaf: &Built| {
        let program = leaf_program(leaf, call)?;
        Matcher { graph: &leaf.graph, program, facts, budget }.unconditional_member(term, leaf.id)
    };
    handle.ty.holds_by_leaves(is_in, budget)
}

/// This is the commonest call. After any answer but `true` or `false`, Erlang goes on with [`inspect`].
#[inline]
pub fn member<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [term, handle] = call.arguments();
    let handle: &Handle = held(handle)?;
    if handle.program.get().is_none()
        && let Some(is_member) = member_by_leaves(term, handle, call)?
    {
        return Ok(is_member.encode(call.env).into());
    }
    let facts = Facts::default();
    let (ty, matcher) = matcher(call, handle, &facts)?;
    let outcome = matcher.member(term, &[ty.id])?;
    if let Outcome::Decided(is_member) = outcome {
        Ok(is_member.encode(call.env).into())
    } else {
        question(outcome, &facts, ty, call)
    }
}

pub fn clause_count<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [handle] = call.arguments();
    let ty = held::<Handle>(handle)?.ty.built(call.budget)?;
    Ok(ty.outline.clauses(ty.root).len().encode(call.env).into())
}

/// Returns the nodes to check against. `target` is `whole`, or `{arguments | result, Clauses}` of a
/// spec, with the clauses numbered from 1.
fn targets(ty: &Built, target: Beam) -> Result<Vec<Ref>> {
    if target.is_atom() {
        return Ok(vec![ty.root]);
    }
    let ([side, chosen], clauses) = (target.fields()?, ty.outline.clauses(ty.root));
    let chosen = chosen.iter().filter_map(|number| clauses.get(number.small()? as usize - 1));
    Ok(chosen
        .map(|(arguments, result)| if side.is("result") { *result } else { *arguments })
        .collect())
}

/// Reads Erlang's answers to earlier questions: `{Term, Measure}`, `{Record, View}` and
/// `{Term, Test, Passes}`. One step pays for reading a fact, and one for storing it.
pub(super) fn facts(list: Beam, call: &Call) -> Result<Facts> {
    let mut facts = Facts::default();
    for fact in list.iter() {
        call.budget.spend(2)?;
        let number = |number: Beam| number.small().unwrap_or_default() as u64;
        match tuple_of(fact) {
            Some([term, test, passes]) => {
                _ = facts
                    .outcomes
                    .insert((term.address(), number(test) as usize), passes.is("true"))
            }
            None => match fact.fields()? {
                [record, view] if view.elements().is_some() => {
                    _ = facts.views.insert(record.address(), view.address())
                }
                [term, measure] => _ = facts.measures.insert(term.address(), number(measure)),
            },
        }
    }
    Ok(facts)
}

/// With `Report` as `none` it answers as [`member`] does. With `{Local, Limit}` it gives that many
/// mistakes instead of `false`. `Local` is the module whose names need no prefix: `[]` or `[Name]`.
pub fn inspect<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [term, handle, target, known, report] = call.arguments();
    let (handle, facts) = (held::<Handle>(handle)?, facts(known, call)?);
    let by_leaves = if target.is_atom() && handle.program.get().is_none() {
        member_by_leaves(term, handle, call)?
    } else {
        None
    };
    match by_leaves {
        Some(is_member) if is_member || report.is_atom() => {
            return Ok(is_member.encode(call.env).into());
        }
        Some(_) => {}
        None => {
            let (ty, matcher) = matcher(call, handle, &facts)?;
            let sets: Vec<Id> = targets(ty, target)?.iter().map(|own| ty.graph.id(*own)).collect();
            let outcome = matcher.member(term, &sets)?;
            if report.is_atom() || !matches!(outcome, Outcome::Decided(false)) {
                return question(outcome, &facts, ty, call);
            }
        }
    }
    // As in any check, there is no limit on the steps.
    call.budget.allow(u64::MAX);
    if target.is_atom()
        && let Some(ty) = excerpt(&handle.ty, term, |leaf| leaf_program(leaf, call), call.budget)?
    {
        let (program, budget) = (&*program_of(&ty, call)?, call.budget);
        let matcher = Matcher { graph: &ty.graph, program, facts: &facts, budget };
        return explained([term, target, report], &ty, true, &matcher, call);
    }
    let (ty, matcher) = matcher(call, handle, &facts)?;
    explained([term, target, report], ty, false, &matcher, call)
}

/// Replies with the mistakes of a term that is not a member, or with what Erlang must find first.
fn explained<'a>(
    [term, target, report]: [Beam<'a>; 3],
    ty: &Built,
    is_excerpt: bool,
    matcher: &Matcher<ErlNifTerm>,
    call: &Call<'a>,
) -> Result<Beam<'a>> {
    let (nodes, [local, limit]) = (&targets(ty, target)?, report.fields()?);
    let side = tuple_of(target).map(|[side, _]| side);
    let non_member =
        NonMember { term, nodes, is_call: side.is_some_and(|side| side.is("arguments")) };
    match explain(matcher, &ty.outline, non_member, limit.small().unwrap_or(1) as usize)? {
        Explanation::Found(found) => {
            let module = local.iter().next().and_then(Term::name);
            let is_result = side.is_some_and(|side| side.is("result"));
            mistakes::reply(&found, ty, module, is_result, is_excerpt, call)
        }
        Explanation::Measure(terms) => question(Outcome::Measure(terms), matcher.facts, ty, call),
        Explanation::Undecided(formula, roots) => {
            let mut maker = Maker::new(call);
            let formulas = formula_terms(&formula, &roots, ty, &mut maker, call)?;
            let formulas = maker.list(&formulas);
            maker.reply("undecided", formulas)
        }
    }
}

/// Replies with the outcome if it is decided, and otherwise with what Erlang must measure or test.
#[cold]
fn question<'a>(
    outcome: Outcome<Beam<'a>>,
    facts: &Facts,
    ty: &Built,
    call: &Call<'a>,
) -> Result<Beam<'a>> {
    let mut maker = Maker::new(call);
    let (tag, content) = match outcome {
        Outcome::Decided(is_member) => return Ok(maker.encode(is_member)),
        Outcome::Measure(terms) => {
            // A list cell is two words, so four of them make a step.
            call.budget.spend(terms.len() / 4)?;
            let parts = [maker.list(&terms), maker.encode(facts.views.len())];
            ("measure", maker.tuple(&parts))
        }
        Outcome::Test(formula, root) => {
            ("test", formula_terms(&formula, &[root], ty, &mut maker, call)?[0])
        }
    };
    maker.reply(tag, content)
}

/// Encodes the formulas at `roots` for Erlang to evaluate. A formula is
/// `{both, A, B} | {'not', A} | {passes, Term, Test, Callback} | {shared, Key, A} | open`.
/// A node with several uses is marked `shared`, so that Erlang evaluates it once.
fn formula_terms<'a>(
    formula: &Formula<Beam<'a>>,
    roots: &[Truth],
    ty: &Built,
    maker: &mut Maker<'a>,
    call: &Call<'a>,
) -> Result<Vec<Beam<'a>>> {
    call.budget.spend(formula.nodes.len() + roots.len())?;
    let mut callbacks = FxHashMap::default();
    let mut terms: Vec<Beam> = Vec::new();
    let signed = |truth: Truth, terms: &[Beam<'a>], maker: &mut Maker<'a>| {
        let term = terms[truth.index()];
        if truth.is_negated() { maker.tagged("not", &[term]) } else { term }
    };
    for (index, (uses, node)) in formula.uses(roots).into_iter().zip(&formula.nodes).enumerate() {
        call.budget.spend(2)?;
        let term = match *node {
            Node::Both(a, b) if uses > 0 => {
                let parts = [a, b].map(|part| signed(part, &terms, maker));
                maker.tagged("both", &parts)
            }
            Node::Variable(variable) if uses > 0 => match formula.variables[variable as usize] {
                Variable::Passes(term, id) => {
                    let callback = *callbacks.entry(id).or_insert_with(|| callback(ty, id, call));
                    maker.tagged("passes", &[term, maker.encode(id.index()), callback])
                }
                Variable::HasShape { .. } => maker.atom("open"),
            },
            _ => maker.atom("open"),
        };
        terms.push(if uses > 1 {
            maker.tagged("shared", &[maker.encode(index), term])
        } else {
            term
        });
    }
    Ok(roots.iter().map(|root| signed(*root, &terms, maker)).collect())
}

fn callback<'a>(ty: &Built, id: Id, call: &Call<'a>) -> Beam<'a> {
    let Set::Uninterpreted(uninterpreted) = ty.graph.set(id) else {
        unreachable!("only uninterpreted sets are tested")
    };
    let Uninterpreted::Tested { test, .. } = &**uninterpreted else {
        unreachable!("a sealed set is matched by its definition")
    };
    Callback::of(test, call.env)
}
