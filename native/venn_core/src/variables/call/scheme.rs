//! What a direct call needs to know about a fun type. It is computed once, and kept with the unit.
//!
//! A set is *open* if it reaches a variable, and otherwise *closed*.
//!
//! ```text
//! fun(([{K, V}], integer()) -> [K])
//! open     [{K, V}], {K, V}, K and V
//! closed   integer()
//! ```
//!
//! Invariant: a scheme exists only if the least choice for each variable gives the result that
//! tallying would choose. So the fun is written as clauses of one arity that share no variable, and
//! no variable is left free in the result.

use std::sync::OnceLock;

use super::Call;
use crate::Name;
use crate::budget::Budget;
use crate::collect::try_map;
use crate::decide::Space;
use crate::error::Result;
use crate::handle::{Built, Shared};
use crate::outline::{Expr, Ref};
use crate::set::{Graph, Id, Set, Uninterpreted, Variance};
use crate::variables::occurrences::variables_in;

pub struct Scheme {
    root: Ref,
    pub clauses: Vec<Clause>,
    /// These are sorted by name.
    pub variables: Vec<Variable>,
    /// This says for each set of the graph, by index, whether it is open.
    is_open: Vec<bool>,
    /// See [`super::Roles::has_phantom`].
    pub has_phantom: bool,
    /// This says whether the graph has an uninterpreted set that is not a variable.
    pub has_other_uninterpreted: bool,
    /// This is the result of every call, if the fun has a phantom parameter.
    pub widest: OnceLock<Shared>,
}

pub struct Clause {
    pub parameters: Vec<Id>,
    pub result: Ref,
    /// The positions of the variables that the result mentions.
    pub in_result: Vec<usize>,
    /// This is the result as a type of its own, if it mentions no variable.
    pub constant: OnceLock<Shared>,
}

pub struct Variable {
    pub name: Name,
    /// See [`super::Roles::only_consumed`].
    pub is_only_consumed: bool,
}

impl Scheme {
    /// Returns the scheme of `fun`, if it has one.
    pub fn of<'f>(fun: &'f Built, budget: &Budget) -> Result<Option<&'f Scheme>> {
        let kept = match fun.scheme.get() {
            Some(kept) => kept,
            // The work is done aside, so that the first call has as many steps as later ones.
            None => budget
                .aside(|| Scheme::new(fun, budget))
                .map(|scheme| fun.scheme.get_or_init(|| Box::new(scheme)))?,
        };
        let scheme = kept.downcast_ref::<Option<Scheme>>().and_then(Option::as_ref);
        Ok(scheme.filter(|scheme| scheme.root == fun.root))
    }

    fn new(fun: &Built, budget: &Budget) -> Result<Option<Scheme>> {
        let (outline, graph) = (&fun.outline, &fun.graph);
        let written = outline.clauses(fun.root);
        let arity_of = |(taken, _): &(Ref, Ref)| outline.expr(*taken).parts().len();
        let Some(arity) = written.first().map(arity_of) else { return Ok(None) };
        let has_other_operands = match outline.expr(fun.root) {
            Expr::And(members) => members.len() != written.len(),
            _ => written.len() != 1 || graph.flat(fun.id).is_none(),
        };
        if has_other_operands || written.iter().any(|clause| arity_of(clause) != arity) {
            return Ok(None);
        }
        let (space, given) = (Space::new(graph, graph), vec![Id::ANY; arity]);
        let call = Call::new(&space, fun, written, &given, budget)?;
        let roles = call.roles()?;
        let consumed = roles.only_consumed.iter().filter_map(|id| name_of(space.set(*id)));
        let consumed: Vec<&Name> = consumed.collect();
        let mut variables = Vec::new();
        for (name, own) in call.flexible.iter().zip(&call.occurrences) {
            budget.spend(1 + consumed.len())?;
            if !own.is_in_argument
                || own.is_in_returned_fun
                || own.variance == Variance::CONTRAVARIANT
            {
                return Ok(None);
            }
            variables
                .push(Variable { name: name.clone(), is_only_consumed: consumed.contains(&name) });
        }
        variables.sort_by(|a, b| a.name.cmp(&b.name));
        let (mut clauses, mut mentions) = (Vec::new(), 0);
        for &(taken, result) in &call.clauses {
            mentions += variables_in(outline, &[taken, result], budget)?.len();
            let parameters = outline.expr(taken).parts().into_iter();
            let parameters = parameters.map(|node| graph.compiled(node)).collect();
            let Some(parameters) = parameters else { return Ok(None) };
            let names = variables_in(outline, &[result], budget)?;
            let in_result = names.iter().filter_map(|name| position(&variables, name)).collect();
            clauses.push(Clause { parameters, result, in_result, constant: OnceLock::new() });
        }
        // A variable that two clauses share has been counted twice.
        if mentions != variables.len() {
            return Ok(None);
        }
        let is_other = |set: &Set| matches!(set, Set::Uninterpreted(_)) && name_of(set).is_none();
        Ok(Some(Scheme {
            root: fun.root,
            clauses,
            variables,
            is_open: open_sets(graph, budget)?,
            has_phantom: roles.has_phantom,
            has_other_uninterpreted: graph.sets.iter().any(is_other),
            widest: OnceLock::new(),
        }))
    }

    pub fn is_open(&self, id: Id) -> bool {
        self.is_open[id.index()]
    }

    /// Returns the position of the variable that `set` is.
    pub fn variable(&self, set: &Set) -> Option<usize> {
        position(&self.variables, name_of(set)?)
    }
}

fn position(variables: &[Variable], name: &Name) -> Option<usize> {
    variables.binary_search_by(|own| own.name.cmp(name)).ok()
}

fn name_of(set: &Set) -> Option<&Name> {
    let Set::Uninterpreted(uninterpreted) = set else { return None };
    if let Uninterpreted::Variable(name) = &**uninterpreted { Some(name) } else { None }
}

/// Returns, for each set, whether it is open. The search runs backwards from the variables, over the
/// sets followed by the shapes.
fn open_sets(graph: &Graph, budget: &Budget) -> Result<Vec<bool>> {
    let count = graph.sets.len();
    let mut parts: Vec<Vec<usize>> = try_map(&graph.sets, |set| {
        Ok(match set {
            Set::Flat(flat) => flat.entries.iter().map(|own| count + own.shape as usize).collect(),
            Set::All(members) => members.iter().map(|id| id.index()).collect(),
            Set::Uninterpreted(own) => own.parts().iter().map(|id| id.index()).collect(),
            Set::Link(_) => Vec::new(),
        })
    })?;
    let shapes = graph.shapes.iter();
    parts.extend(shapes.map(|own| own.shape.parts().iter().map(|id| id.index()).collect()));
    let mut users = vec![Vec::new(); parts.len()];
    for (user, parts) in parts.iter().enumerate() {
        budget.spend(1 + parts.len())?;
        parts.iter().for_each(|part| users[*part].push(user));
    }
    let mut is_open = vec![false; users.len()];
    let mut pending: Vec<_> = (0..count).filter(|at| name_of(&graph.sets[*at]).is_some()).collect();
    while let Some(index) = pending.pop() {
        if !std::mem::replace(&mut is_open[index], true) {
            pending.extend(&users[index]);
        }
    }
    is_open.truncate(count);
    Ok(is_open)
}
