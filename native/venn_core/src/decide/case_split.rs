//! Proof by cases, on whether particular terms are in particular uninterpreted sets.
//!
//! Every interpretation puts a term either in a set or in its complement. So a statement holds for
//! all interpretations if it holds under each of those two facts. `interpretations.rs` proves in
//! this way that a goal is always empty, and `predicates.rs` that it is always inhabited.

use crate::budget::deeper;
use crate::error::Result;
use crate::set::Id;
use crate::term::Value;

/// A term, and an uninterpreted set or its complement that contains the term.
pub type Fact = (Value, Id);

/// The result of trying to prove a statement for every interpretation that obeys some facts.
#[derive(Debug, PartialEq)]
pub enum Proof<F> {
    Holds,
    /// The attempt ends at once, with this reason.
    Fails(F),
    /// This case is left open, but another may still fail.
    Undecided,
}

/// This is what the caller makes of one case.
pub enum Step<S, F> {
    Done(Proof<F>),
    /// The case is split on this fact and then its negation. Both halves are given the state.
    Split(Fact, S),
}

/// Calls `examine` on `facts`, and then depth first on the cases that it asks for.
///
/// `examine` must spend from the budget, and must stop splitting at some number of facts.
pub fn prove_by_cases<S, F>(
    facts: &[Fact],
    state: &S,
    examine: &mut impl FnMut(&[Fact], &S) -> Result<Step<S, F>>,
) -> Result<Proof<F>> {
    let ((term, set), state) = match examine(facts, state)? {
        Step::Done(proof) => return Ok(proof),
        Step::Split(fact, state) => (fact, state),
    };
    let mut proof = Proof::Holds;
    for side in [set, !set] {
        let facts = [facts, &[(term.clone(), side)]].concat();
        match deeper(|| prove_by_cases(&facts, &state, examine))? {
            Proof::Holds => {}
            Proof::Undecided => proof = Proof::Undecided,
            failure @ Proof::Fails(_) => return Ok(failure),
        }
    }
    Ok(proof)
}

#[cfg(test)]
mod tests {
    use super::*;

    /// Splits twice, and numbers the cases from 0 to 3. Returns the proof and the cases visited.
    fn run(answer: impl Fn(u8) -> Proof<u8>) -> (Proof<u8>, Vec<u8>) {
        let mut visited = Vec::new();
        let proof = prove_by_cases(&[], &1, &mut |facts, &next_set| {
            let [(_, first), (_, second)] = facts else {
                return Ok(Step::Split((Value::nil(), Id::new(next_set)), next_set + 1));
            };
            assert_eq!([first.index(), second.index()], [1, 2]);
            let case = 2 * u8::from(first.is_negated()) + u8::from(second.is_negated());
            visited.push(case);
            Ok(Step::Done(answer(case)))
        });
        (proof.unwrap(), visited)
    }

    #[test]
    fn holds_when_every_case_holds() {
        assert_eq!(run(|_| Proof::Holds), (Proof::Holds, vec![0, 1, 2, 3]));
    }

    #[test]
    fn one_open_case_leaves_the_proof_open() {
        let answer = |case| if case == 1 { Proof::Undecided } else { Proof::Holds };
        assert_eq!(run(answer), (Proof::Undecided, vec![0, 1, 2, 3]));
    }

    #[test]
    fn stops_at_the_first_failure_even_after_an_open_case() {
        let answer = |case| if case < 2 { Proof::Undecided } else { Proof::Fails(case) };
        assert_eq!(run(answer), (Proof::Fails(2), vec![0, 1, 2]));
    }
}
