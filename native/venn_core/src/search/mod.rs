//! Finds functions by what they take and return.
//!
//! An [`Index`] holds the specs of many modules. A query is a fun type, and `rank` gives each
//! function a distance from it. Each spec is kept twice: with `any()` for its variables, which
//! allows a cheap comparison, and with the variables themselves, for `instantiate`.
//!
//! ```text
//! fun(([A]) -> A) matches a spec ([T, ...]) -> T in part, and ([T]) -> T exactly.
//! ```

mod instantiate;
mod rank;

use itertools::Itertools;

use crate::budget::Budget;
use crate::collect::try_map;
use crate::error::Result;
use crate::name::QualifiedName;
use crate::outline::{Coverage, Expr, Outline, Ref, compile};
use crate::resolve::{Key, Module, Resolver, Scope, Variables};
use crate::set::{Graph, Uninterpreted};
use crate::syntax::Declaration;

/// A function that takes more steps to compare is skipped, so that it cannot use up the search.
const STEPS_PER_FUNCTION: u64 = 200_000;

/// The specs of many modules, in one graph with their opaque types sealed.
pub struct Index {
    outline: Outline,
    graph: Graph,
    functions: Vec<Function>,
}

pub struct Function {
    pub path: QualifiedName,
    pub declaration: Declaration,
    /// The arguments and the result of each clause, with `any()` for each variable.
    clauses: Vec<(Ref, Ref)>,
    /// The same clauses with their variables, or none if the spec has no variables.
    generic: Vec<(Ref, Ref)>,
    is_deprecated: bool,
    /// The number of modules that call it. Among equal matches, the most called comes first.
    callers: usize,
}

impl Index {
    /// Indexes the exported functions of `modules`. A spec that cannot be resolved is left out.
    pub fn new(
        modules: &[&Module],
        callers: impl Fn(&QualifiedName) -> usize,
        scope: &Scope,
        budget: &Budget,
    ) -> Result<Index> {
        let mut resolver = Resolver::new(scope, true, budget);
        let mut specs = Vec::new();
        for &module in modules {
            for (name, arity) in module.exported_functions() {
                let Ok(Some(declaration)) = module.get(&Key::Spec(name.clone(), arity)) else {
                    continue;
                };
                let roots = try_map([Variables::Ignored, Variables::Kept], |variables| {
                    resolver.variables = variables;
                    resolver.declaration(declaration, module)
                });
                match roots {
                    Ok(roots) => specs.push((
                        roots[0],
                        roots[1],
                        module,
                        declaration,
                        QualifiedName { module: module.name.clone(), name, arity },
                    )),
                    Err(error) if error.is_halt() => return Err(error),
                    Err(_) => {}
                }
            }
        }
        let resolved = resolver.finish(false)?;
        let outline = resolved.outline;
        let is_spoiled = outline.reaching(resolved.spoiled.iter().map(|(node, _)| *node));
        let is_variable = |node: &Ref| match outline.expr(*node) {
            Expr::Uninterpreted(own) => matches!(**own, Uninterpreted::Variable(_)),
            _ => false,
        };
        let has_variables =
            outline.reaching((0..outline.exprs.len()).map(Ref::new).filter(is_variable));
        let functions = specs.into_iter().filter(|(root, ..)| !is_spoiled[root.index()]).map(
            |(root, generic, module, declaration, path)| Function {
                generic: if has_variables[generic.index()] {
                    outline.clauses(generic)
                } else {
                    Vec::new()
                },
                declaration: declaration.clone(),
                clauses: outline.clauses(root),
                is_deprecated: module.is_deprecated(&path.name, path.arity),
                callers: callers(&path),
                path,
            },
        );
        let functions = functions.collect_vec();
        let roots = functions
            .iter()
            .flat_map(|function| function.clauses.iter().chain(&function.generic))
            .flat_map(|clause| <[Ref; 2]>::from(*clause));
        let graph = compile(&outline, Coverage::Roots(&roots.collect_vec()), budget)?;
        Ok(Index { outline, graph, functions })
    }
}
