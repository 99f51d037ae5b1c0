//! Lists the ways to make funs that obey their arrows when they are called.
//!
//! The arguments are cut into domains by the positive arrows. A drawn fun tests which arrows accept
//! its arguments, and draws its result from the intersection of their results.
//!
//! ```text
//! (A -> R) ∩ (B -> S)     gives R ∩ S on A ∩ B,  R on A \ B,  S on B \ A,  and anything elsewhere
//! ```

use itertools::Itertools;

use super::{Planner, way};
use crate::decide::{Placed, ShapeCase};
use crate::decompose::{Member, Region, with};
use crate::error::Result;
use crate::set::Shape;
use crate::term::{Data, Kind, Value};

/// The fixed cost of splitting a domain, which copies three vectors.
const STEPS_PER_DOMAIN: usize = 8;
/// These arities are drawn when the type allows any.
const USUAL_ARITIES: std::ops::RangeInclusive<u8> = 0..=3;

/// A region of arguments, the numbers of the arrows that accept it, and the results that they all
/// allow.
#[derive(Clone)]
struct Domain {
    arguments: Region,
    arrows: Vec<usize>,
    results: Region,
}

/// Returns the result of an arrow or of a `(...) -> R`.
fn result(shape: Placed) -> Member {
    Member::part(shape, usize::from(matches!(shape.shape(), Shape::Arrow { .. })))
}

impl<'s> Planner<'s> {
    pub(super) fn funs(&mut self, case: &ShapeCase<'s>, ways: &mut Vec<Value>) -> Result<()> {
        let (arrows, returning): (Vec<_>, Vec<_>) =
            case.positives.iter().copied().partition(|shape| shape.shape().arity().is_some());
        let witness =
            self.decomposer.solver.shapes_witness(Kind::Fun, &case.positives, &case.negatives)?;
        let arities = match witness.as_ref().map(|witness| &witness.data) {
            Some(&Data::StandIn(_, arity)) if !arrows.is_empty() || !case.negatives.is_empty() => {
                arity..=arity
            }
            _ => USUAL_ARITIES,
        };
        let mut whole = Domain {
            arguments: Region::new(),
            arrows: Vec::new(),
            results: returning.into_iter().map(result).collect(),
        };
        // A single arrow needs no test, as the fun may give its result for all arguments.
        let tested = if let [only] = arrows[..] {
            whole.results.push(result(only));
            &[]
        } else {
            &arrows[..]
        };
        let mut results = Vec::new();
        for domain in self.domains(whole, tested)? {
            let rule = self.results(domain.results, &case.negatives)?;
            results.push(Value::tuple([
                Value::list(domain.arrows.into_iter().map(Value::integer)),
                rule,
            ]));
        }
        let numbers = tested.iter().map(|arrow| Value::integer(self.number(*arrow))).collect_vec();
        let parts = [Value::list(numbers), Value::list(results)];
        ways.extend(
            arities
                .map(|arity| way("fun", [Value::integer(arity)].into_iter().chain(parts.clone()))),
        );
        Ok(())
    }

    /// Returns the position of `arrow` in the plan's list of arrows, counting from 1.
    fn number(&mut self, arrow: Placed) -> usize {
        self.arrows.insert_full(arrow.entry.shape).0 + 1
    }

    /// Partitions `whole`, splitting by each of `arrows` in turn.
    fn domains(&mut self, whole: Domain, arrows: &[Placed<'s>]) -> Result<Vec<Domain>> {
        let mut domains = vec![whole];
        for &arrow in arrows {
            let number = self.number(arrow);
            for domain in std::mem::take(&mut domains) {
                self.decomposer.budget.spend(STEPS_PER_DOMAIN + domain.arrows.len())?;
                let [inside, outside] =
                    self.decomposer.cut(&domain.arguments, Member::part(arrow, 0))?;
                domains.extend(inside.map(|arguments| Domain {
                    arguments,
                    arrows: [&domain.arrows[..], &[number]].concat(),
                    results: with(&domain.results, result(arrow)),
                }));
                domains.extend(outside.map(|arguments| Domain { arguments, ..domain }));
            }
        }
        Ok(domains)
    }

    /// Returns the rule for `results`, less the result of each negative where that leaves a term. A
    /// call then breaks as many of the negatives as this greedy choice can.
    fn results(&mut self, mut results: Region, negatives: &[Placed<'s>]) -> Result<Value> {
        for &negative in negatives {
            let outside = with(&results, !result(negative));
            if !self.decomposer.is_empty(&outside)? {
                results = outside;
            }
        }
        self.rule_or_none(&results)
    }
}
