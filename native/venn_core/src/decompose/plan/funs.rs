//! The ways to make funs that keep their promises when they are called.

use itertools::Itertools;

use super::{Planner, way};
use crate::decide::{Placed, ShapeCase};
use crate::decompose::{Member, Region, with};
use crate::error::Result;
use crate::set::Shape;
use crate::term::{Data, Kind, Value};

/// For a fun of any arity.
const USUAL_ARITIES: std::ops::RangeInclusive<u8> = 0..=3;

/// Arguments that the same arrows take: those arrows' numbers, and the results that they all allow.
#[derive(Clone)]
struct Domain {
    arguments: Region,
    arrows: Vec<usize>,
    results: Region,
}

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
        // One arrow may as well keep its promise for all arguments.
        let told_apart = if let [only] = arrows[..] {
            whole.results.push(result(only));
            &[]
        } else {
            &arrows[..]
        };
        let mut results = Vec::new();
        for domain in self.domains(whole, told_apart)? {
            let rule = self.results(domain.results, &case.negatives)?;
            results.push(Value::tuple([
                Value::list(domain.arrows.into_iter().map(Value::integer)),
                rule,
            ]));
        }
        let numbers =
            told_apart.iter().map(|arrow| Value::integer(self.number(*arrow))).collect_vec();
        let parts = [Value::list(numbers), Value::list(results)];
        ways.extend(
            arities
                .map(|arity| way("fun", [Value::integer(arity)].into_iter().chain(parts.clone()))),
        );
        Ok(())
    }

    fn number(&mut self, arrow: Placed) -> usize {
        self.arrows.insert_full(arrow.entry.shape).0 + 1
    }

    fn domains(&mut self, whole: Domain, arrows: &[Placed<'s>]) -> Result<Vec<Domain>> {
        let mut domains = vec![whole];
        for &arrow in arrows {
            let number = self.number(arrow);
            for domain in std::mem::take(&mut domains) {
                self.decomposer.budget.spend(8 + domain.arrows.len())?;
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

    /// They break the promises of the negatives too, as far as they can.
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
