//! Union, intersection and difference of handles.

use smallvec::SmallVec;
use venn_core::error::Result;
use venn_core::handle::{Combined, Operation, Type};
use venn_core::term::{Term, unexpected};

use crate::beam::Beam;
use crate::call::Call;
use crate::resources::{Handle, held, hold_type, trivial};

#[inline]
pub fn union<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    of_list(Operation::Union, call)
}

#[inline]
pub fn intersection<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    of_list(Operation::Intersection, call)
}

#[inline]
pub fn difference<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    of_two(Operation::Difference, call.arguments(), call)
}

#[inline(always)]
fn of_two<'a>(operation: Operation, terms: [Beam<'a>; 2], call: &Call<'a>) -> Result<Beam<'a>> {
    let [first, second] = [&held::<Handle>(terms[0])?.ty, &held::<Handle>(terms[1])?.ty];
    match first.quick_combine(operation, second) {
        Some(combined) => result(combined, &terms, call),
        None => combine(operation, &[first, second], &terms, call),
    }
}

#[inline(always)]
fn of_list<'a>(operation: Operation, call: &Call<'a>) -> Result<Beam<'a>> {
    let [list] = call.arguments();
    if let Some(terms) = venn_core::term::list_of(list) {
        return of_two(operation, terms, call);
    }
    let (mut terms, mut types, mut rest) =
        (SmallVec::<[Beam; 8]>::new(), SmallVec::<[&Type; 8]>::new(), list);
    while !rest.is_nil() {
        // One step reads the cell, and one opens the handle.
        call.budget.spend(2)?;
        let (term, tail) = rest.cell().ok_or_else(|| unexpected("a list of types", list))?;
        types.push(&held::<Handle>(term)?.ty);
        terms.push(term);
        rest = tail;
    }
    combine(operation, &types, &terms, call)
}

fn combine<'a>(
    operation: Operation,
    types: &[&Type],
    terms: &[Beam<'a>],
    call: &Call<'a>,
) -> Result<Beam<'a>> {
    result(Type::combine(operation, types, call.budget)?, terms, call)
}

/// Returns the handle of a result. It makes a new one only if no existing handle will do.
#[inline(always)]
pub fn result<'a>(combined: Combined, operands: &[Beam<'a>], call: &Call<'a>) -> Result<Beam<'a>> {
    match combined {
        Combined::Operand(position) => Ok(operands[position]),
        Combined::Trivial(is_everything) => trivial(call.env, is_everything, call.budget),
        Combined::New(ty) => Ok(hold_type(call.env, ty)),
    }
}
