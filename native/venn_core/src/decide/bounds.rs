//! What a search needs in order to solve for variables: their bounds, and what its witness rests on.
//!
//! A goal with a variable that is to be solved for is a *leaf*: a bound on that variable can empty
//! it. A tracing solver gives a marker as the witness of each. So the markers in its final witness
//! are leaves of which every solution must empty at least one.

use super::{Goal, Solver, Witness};
use crate::Name;
use crate::budget::deeper;
use crate::error::{Place, Result};
use crate::set::{Id, Uninterpreted};
use crate::term::{Data, Kind, Value};

/// Invariant: outside of shapes, a bound mentions only later variables, so applying them ends.
#[derive(Clone)]
pub struct Bounds(pub Vec<Bound>);

#[derive(Clone)]
pub struct Bound {
    pub variable: Name,
    /// The variable holds all of these, and shares no term with any of the next.
    pub lower: Vec<Id>,
    pub upper_complement: Vec<Id>,
}

impl Bounds {
    /// Where the bound of `uninterpreted` is, if it is a variable to solve for.
    pub fn position(&self, uninterpreted: &Uninterpreted<Id>) -> Option<usize> {
        let Uninterpreted::Variable(name) = uninterpreted else { return None };
        self.0.iter().position(|bound| bound.variable == *name)
    }

    /// The sets that no term of `id` is in, where that is `uninterpreted` or its complement.
    pub(super) fn outside(&self, id: Id, uninterpreted: &Uninterpreted<Id>) -> &[Id] {
        let bound = self.position(uninterpreted).map(|position| &self.0[position]);
        bound.map_or(
            &[],
            |bound| if id.is_negated() { &bound.lower } else { &bound.upper_complement },
        )
    }
}

#[derive(Default)]
pub struct Trace {
    leaves: Vec<Goal>,
    /// Witnesses that the one being sought rests on, though it will not show them.
    evidence: Vec<Value>,
    /// While it is positive, every witness counts as evidence.
    suspicion: usize,
    /// Whether a solution might spoil the witness without emptying any of its leaves.
    pub is_incomplete: bool,
}

impl Solver<'_> {
    pub fn tracing(self) -> Self {
        Solver { trace: Some(Box::default()), ..self }
    }

    pub fn is_trace_incomplete(&self) -> bool {
        self.trace.as_ref().is_some_and(|trace| trace.is_incomplete)
    }

    /// A marker, if this solver traces and `goal` is a leaf.
    pub(super) fn marker(&mut self, goal: &Goal) -> Witness {
        let (trace, bounds) = self.trace.as_mut().zip(self.semantics.bounds)?;
        goal.iter().find_map(|id| bounds.position(self.space.uninterpreted(*id)?))?;
        trace.leaves.push(goal.clone());
        let number = Place { line: trace.leaves.len() as u32, column: 0 };
        Some(Value::from(Data::StandIn(Kind::Reference, 0)).at(number))
    }

    /// Runs `search`, and puts whatever it came to rely on beside its witness.
    #[inline]
    pub(super) fn with_evidence(
        &mut self,
        search: impl FnOnce(&mut Self) -> Result<Witness>,
    ) -> Result<Witness> {
        let Some(before) = self.trace.as_ref().map(|trace| trace.evidence.len()) else {
            return search(self);
        };
        let found = search(self)?;
        let evidence = self.trace.get_or_insert_default().evidence.split_off(before);
        Ok(found.map(|own| {
            if evidence.is_empty() { own } else { Value::tuple(evidence.into_iter().chain([own])) }
        }))
    }

    /// Notes that the witness being sought needs `goal` to be inhabited.
    pub(super) fn rely_on(&mut self, goal: &Goal) -> Result<()> {
        if self.trace.is_some() {
            let witness = self.solve(goal)?.filter(Value::has_stand_in);
            self.trace.get_or_insert_default().evidence.extend(witness);
        }
        Ok(())
    }

    /// Runs `search`, which is too involved to say what it relies on. Too much only costs time.
    pub(super) fn relying_on_all<T>(
        &mut self,
        search: impl FnOnce(&mut Self) -> Result<T>,
    ) -> Result<T> {
        self.trace.iter_mut().for_each(|trace| trace.suspicion += 1);
        let found = search(self);
        self.trace.iter_mut().for_each(|trace| trace.suspicion -= 1);
        found
    }

    #[inline]
    pub(super) fn note_found(&mut self, found: &Witness) {
        if let Some(trace) = self.trace.as_mut().filter(|trace| trace.suspicion > 0) {
            trace.evidence.extend(found.clone().filter(Value::has_stand_in));
        }
    }

    /// The members of each leaf that `witness` rests on.
    pub fn leaves(&mut self, witness: &Value) -> Result<Vec<Vec<Id>>> {
        let mut numbers = Vec::new();
        self.gather(witness, &mut numbers)?;
        let leaves = &self.trace.get_or_insert_default().leaves;
        let distinct = itertools::Itertools::unique(numbers.into_iter());
        Ok(distinct.map(|number| leaves[number as usize - 1].iter().copied().collect()).collect())
    }

    fn gather(&mut self, witness: &Value, numbers: &mut Vec<u32>) -> Result<()> {
        self.budget.spend(1)?;
        match &witness.data {
            _ if !witness.has_stand_in() => {}
            Data::StandIn(..) => {
                numbers.extend(Some(witness.place.line).filter(|number| *number > 0))
            }
            Data::Record(view) => self.gather(view, numbers)?,
            Data::List(parts) | Data::Tuple(parts) => {
                parts.iter().try_for_each(|part| deeper(|| self.gather(part, numbers)))?
            }
            Data::Map(parts) => {
                let mut keys = Vec::new();
                for entry in parts.chunks(2) {
                    let before = numbers.len();
                    deeper(|| self.gather(&entry[0], numbers))?;
                    let key = (&entry[0], numbers[before..].to_vec());
                    // It needs a leaf to have two terms, and no bound can say "at most one".
                    self.budget.spend(keys.len() / 4)?;
                    self.trace.get_or_insert_default().is_incomplete |= keys.contains(&key);
                    keys.extend(Some(key).filter(|(_, own)| !own.is_empty()));
                    deeper(|| self.gather(&entry[1], numbers))?;
                }
            }
            _ => {}
        }
        Ok(())
    }
}
