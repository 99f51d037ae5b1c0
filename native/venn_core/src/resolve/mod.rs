//! Resolves a syntax tree into an outline: names are looked up and parameters are substituted.
//!
//! A declaration with given arguments is an *instance*. Each instance is one definition of the
//! outline, so a recursive use finds the node that already exists and closes a cycle:
//!
//! ```text
//! -type tree(A) :: nil | {A, tree(A)}.
//!
//! tree(atom())   resolves to   d,   where d = nil | {atom(), d}
//! ```
//!
//! This ends only for *regular* types, which have finitely many instances. One such as `t(A) ::
//! {t([A])}` is refused. The bodies of instances wait on a stack until [`Resolver::finish`], so a
//! long chain of names needs no deep recursion.
//!
//! Invariant: if the host has yet to supply something, the outline has placeholders, and `finish`
//! fails with all that is needed instead of returning it.

mod build;
mod builtin;
mod clauses;
mod functions;
mod habits;
mod lookup;
mod overrides;
mod parentheses;
mod records;
mod scope;
mod type_of;
mod variance;

use std::rc::Rc;

use rustc_hash::FxHashMap;

pub use build::{build_spec, build_type, local_module};
pub use functions::{Wanted, find_function, implemented_callback};
pub use lookup::{Target, find_record, find_type};
pub use overrides::Override;
pub use parentheses::{Suspect, atom_for_type};
pub use scope::{Env, Key, Lookup, Module, Scope, Variables};
pub use type_of::{Typed, type_of};

use self::builtin::builtin;
use self::variance::Variances;
use crate::Name;
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::error::{Error, Problem, Result};
use crate::handle::{Links, Shared};
use crate::name::QualifiedName;
use crate::outline::{Draft, Expr, Label, Outline, Ref, Source};
use crate::set::{Ranges, Shape, Uninterpreted, Variance};
use crate::syntax::builtin::is_builtin;
use crate::syntax::{
    Association, Call, Declaration, Item, Record, Sort, Specifier, Spelling, Ty, TypeDeclaration,
};
use crate::term::Kind;
use crate::term::word::lfe_symbol;

/// A declaration that leads to itself this many times, each with new arguments, is taken to be
/// non-regular. A type whose arguments settle, such as `t(A) :: {t(A | x)}`, needs only a few.
const MAX_SELF_INSTANCES: usize = 128;

/// Looking up a variable scans the frame, and only compares short names.
const VARIABLES_SCANNED_PER_STEP: usize = 8;
/// Walking a node of a syntax tree collects its children.
const STEPS_PER_WALKED_NODE: usize = 2;

/// This is what an unbound variable means.
#[derive(Clone, Copy, PartialEq)]
pub enum Unbound {
    /// In a declaration it is `any()`.
    Any,
    /// In a type given to a query it is an error. `is_lisp` says how to word the suggestion.
    Error { is_lisp: bool },
    /// In a query that keeps variables it is a type variable.
    Variable,
}

/// The names that are in scope while one type or body is resolved.
struct Frame<'a> {
    module: &'a Module,
    variables: Vec<(&'a Name, Ref)>,
    /// These are the enclosing `venn:rec`s, with the innermost last.
    recursions: Vec<(&'a Name, Ref)>,
    unbound: Unbound,
    ancestry: Option<Rc<Ancestry<'a>>>,
}

impl<'a> Frame<'a> {
    fn new(module: &'a Module, unbound: Unbound) -> Self {
        Frame { module, variables: Vec::new(), recursions: Vec::new(), unbound, ancestry: None }
    }
}

/// The chain of declarations with parameters whose bodies led to the current one.
struct Ancestry<'a>(&'a TypeDeclaration, Option<Rc<Ancestry<'a>>>);

impl Drop for Ancestry<'_> {
    fn drop(&mut self) {
        deeper(|| self.1 = None);
    }
}

enum Body<'a> {
    Type(&'a TypeDeclaration),
    Record(&'a Record, Box<[(Name, Ref)]>),
}

/// A definition that has a node, but whose body has not been resolved.
struct Waiting<'a> {
    node: Ref,
    declaration: &'a Declaration,
    body: Body<'a>,
    frame: Frame<'a>,
}

pub struct Resolver<'a> {
    pub draft: Draft<'a>,
    links: Links,
    scope: &'a Scope<'a>,
    is_sealed: bool,
    pub variables: Variables,
    /// A type that is opaque in this other env is sealed here too.
    pub sealed_as_in: Option<&'a Env>,
    /// If this is `Some`, an undefined type becomes a sealed set, and its error is recorded here.
    missing: Option<FxHashMap<QualifiedName, Error>>,
    waiting: Vec<Waiting<'a>>,
    /// This counts the instances of each declaration. `usize::MAX` marks one that is non-regular.
    instances: FxHashMap<*const TypeDeclaration, usize>,
    /// This memo table has the node of each `venn:rec`, by its body and the values of its free
    /// names.
    recursions: FxHashMap<(*const Ty, Vec<Ref>), Ref>,
    variances: Variances<'a>,
    spoiled: Vec<(Ref, Error)>,
}

pub struct Resolved {
    pub outline: Outline,
    /// These definitions have no meaning, for the given reasons. Whatever reaches one has none
    /// either.
    pub spoiled: Vec<(Ref, Error)>,
    pub missing: FxHashMap<QualifiedName, Error>,
}

impl<'a> Resolver<'a> {
    pub fn new(scope: &'a Scope<'a>, is_sealed: bool, budget: &'a Budget<'a>) -> Self {
        Resolver {
            draft: Draft::new(budget),
            links: Links::default(),
            scope,
            is_sealed,
            variables: scope.variables,
            sealed_as_in: None,
            missing: None,
            waiting: Vec::new(),
            instances: FxHashMap::default(),
            recursions: FxHashMap::default(),
            variances: Variances::default(),
            spoiled: Vec::new(),
        }
    }

    pub fn sealing_what_is_missing(self) -> Self {
        Resolver { missing: Some(FxHashMap::default()), ..self }
    }

    /// Resolves a type that was given to a query, with the names of `module` in scope.
    pub fn query(&mut self, ty: &'a Ty, module: &'a Module, is_lisp: bool) -> Result<Ref> {
        let unbound = if self.variables == Variables::Ignored {
            Unbound::Error { is_lisp }
        } else {
            Unbound::Variable
        };
        self.ty(ty, &mut Frame::new(module, unbound))
    }

    /// Resolves a declaration by itself. A spec or a callback is the intersection of its clauses,
    /// and a type has an uninterpreted set for each parameter.
    pub fn declaration(&mut self, declaration: &'a Declaration, module: &'a Module) -> Result<Ref> {
        let resolved = match &declaration.item {
            Item::Spec(spec) | Item::Callback(spec) => {
                try_map(spec.clauses.iter().enumerate(), |(position, clause)| {
                    self.clause(clause, position, module)
                })
                .and_then(|clauses| self.draft.and(clauses))
            }
            Item::Type(declared) => {
                let arguments =
                    try_map(0..declared.parameters.len(), |position| self.parameter(position))?;
                self.instance(module, declaration, declared, arguments, None)
            }
            Item::Record(record) => {
                self.record(None, &record.name, &[], &mut Frame::new(module, Unbound::Any))
            }
            _ => Ok(Ref::NONE),
        };
        resolved.map_err(|error| declaration.locate(error))
    }

    /// Returns the uninterpreted set for a parameter. Examples show it as an atom like
    /// `parameter_1`.
    fn parameter(&mut self, position: usize) -> Result<Ref> {
        let name = Name::from(format!("parameter_{}", position + 1));
        let definition = self.draft.add(Expr::Atom(name.clone()))?;
        let name = QualifiedName { module: Some(Name::default()), name, arity: 0 };
        self.sealed(name, Box::default(), definition)
    }

    fn sealed(
        &mut self,
        name: QualifiedName,
        arguments: Box<[(Ref, Variance)]>,
        definition: Ref,
    ) -> Result<Ref> {
        let sealed = Uninterpreted::Sealed { name, arguments, definition };
        self.draft.add(Expr::Uninterpreted(Box::new(sealed)))
    }

    /// Resolves the bodies that are waiting. With `stops_early`, the first error ends that.
    pub fn finish(mut self, stops_early: bool) -> Result<Resolved> {
        while let Some(Waiting { node, declaration, body, mut frame }) = self.waiting.pop() {
            match self.body(body, &mut frame) {
                Ok(body) => self.draft.define(node, body),
                Err(error)
                    if error.is_halt()
                        || matches!(error.problem(), Problem::Limit(_)) && stops_early =>
                {
                    return Err(error);
                }
                Err(error) => self.spoiled.push((node, declaration.locate(error))),
            }
            if stops_early && !self.spoiled.is_empty() {
                break;
            }
        }
        self.scope.check_supplied()?;
        let (outline, paradoxes) = self.draft.finish()?;
        for node in paradoxes {
            let name =
                match outline.definition(node).and_then(|definition| definition.label.as_ref()) {
                    Some(Label::Type { name, arguments, .. }) => {
                        format!("the type {name}/{}", arguments.len())
                    }
                    _ => "a type".into(),
                };
            self.spoiled.push((node, Problem::NegativeRecursion(name).into()));
        }
        Ok(Resolved { outline, spoiled: self.spoiled, missing: self.missing.unwrap_or_default() })
    }

    /// Returns whether the declared type is to be an uninterpreted set.
    fn seals(&self, module: &Module, declared: &TypeDeclaration) -> bool {
        let elsewhere = || {
            let key = Key::Type(declared.name.clone(), declared.parameters.len());
            self.sealed_as_in?.modules.get(module.name.as_ref()?)?.get(&key).ok()?
        };
        let is_opaque =
            |own: &Declaration| matches!(&own.item, Item::Type(own) if own.sort == Sort::Opaque);
        self.is_sealed && (declared.sort == Sort::Opaque || elsewhere().is_some_and(is_opaque))
    }

    /// Turns an undefined type into a sealed set. Nothing is known of it, so it is invariant in its
    /// arguments.
    fn missing_type(&mut self, error: Error, arguments: Vec<Ref>) -> Result<Ref> {
        let (Some(missing), Problem::UndefinedType(name)) = (&mut self.missing, error.problem())
        else {
            return Err(error);
        };
        let (name, arguments) =
            (name.clone(), arguments.into_iter().map(|node| (node, Variance::INVARIANT)).collect());
        missing.entry(name.clone()).or_insert(error);
        self.sealed(name, arguments, Ref::ANY)
    }

    fn body(&mut self, body: Body<'a>, frame: &mut Frame<'a>) -> Result<Ref> {
        match body {
            Body::Type(declared) => self.type_body(declared, frame),
            Body::Record(record, refined) => self.record_body(record, &refined, frame),
        }
    }

    /// Resolves the definition of a type, and then seals and refines it as the scope says.
    fn type_body(&mut self, declared: &'a TypeDeclaration, frame: &mut Frame<'a>) -> Result<Ref> {
        let (module, arity) = (frame.module, declared.parameters.len());
        let mut body = self.ty(&declared.body, frame)?;
        let is_opaque = self.seals(module, declared);
        if is_opaque || (module.seals_nominal && declared.sort == Sort::Nominal) {
            let variances = self.variances.of(module, declared, self.scope, self.draft.budget)?;
            let arguments = frame.variables.iter().map(|(_, node)| *node).zip(variances).collect();
            let name =
                QualifiedName { module: module.name.clone(), name: declared.name.clone(), arity };
            let sealed = self.sealed(name, arguments, body)?;
            body = if is_opaque { sealed } else { self.draft.and(vec![sealed, body])? };
        }
        match module.refinements.get(&Key::Type(declared.name.clone(), arity)) {
            None => Ok(body),
            Some(test) => {
                let tested = Uninterpreted::Tested { test: test.clone(), bound: body };
                self.draft.add(Expr::Uninterpreted(Box::new(tested)))
            }
        }
    }

    fn all(&mut self, types: &'a [Ty], frame: &mut Frame<'a>) -> Result<Vec<Ref>> {
        try_map(types, |ty| self.ty(ty, frame))
    }

    fn ty(&mut self, ty: &'a Ty, frame: &mut Frame<'a>) -> Result<Ref> {
        self.draft.budget.spend(1 + frame.variables.len() / VARIABLES_SCANNED_PER_STEP)?;
        match deeper(|| self.node(ty, frame)) {
            // The scope has recorded the need. Going on with a placeholder finds the other needs,
            // so the host can supply them in one round.
            Err(error) if matches!(error.problem(), Problem::Needs(_)) => {
                self.draft.declare(None).map(|(node, _)| node)
            }
            other => other,
        }
    }

    fn node(&mut self, ty: &'a Ty, frame: &mut Frame<'a>) -> Result<Ref> {
        let shape = match ty {
            Ty::Atom(name) => return self.draft.add(Expr::Atom(name.clone())),
            Ty::Integer(integer) => {
                return self.draft.add(Expr::Integers(Ranges::only(integer.clone())));
            }
            Ty::Range(bounds) => {
                return self.draft.integers(Some(bounds[0].clone()), Some(bounds[1].clone()));
            }
            Ty::Floats(low, high) => {
                return self.draft.add(Expr::Floats(Ranges::floats(*low, *high)));
            }
            Ty::Literal(value) => return self.draft.singleton(value.view()),
            Ty::Variable(name, _) if name != "_" && frame.unbound == Unbound::Variable => {
                return self.draft.variable(name.clone());
            }
            Ty::Variable(name, place) => {
                return variable(name, frame).map_err(|error| error.at(*place));
            }
            Ty::Annotated(_, inner) => return self.ty(inner, frame),
            Ty::Union(members) => {
                return self.all(members, frame).and_then(|members| self.draft.or(members));
            }
            Ty::AnyFun => return self.draft.kind(Kind::Fun),
            Ty::Call(call) => {
                let resolved = match ty.spelling() {
                    Some(spelling) => self.spelling(spelling, frame),
                    None => self.call(call, frame),
                };
                return resolved.map_err(|error| error.at(call.place));
            }
            Ty::Record(used) => {
                return self
                    .record(used.module.as_ref(), &used.name, &used.fields, frame)
                    .map_err(|error| error.at(used.place));
            }
            Ty::Specifier(specifier) => return self.specifier(specifier, frame),
            Ty::Handle(handle) => return self.links.add(Shared::inside(handle), &mut self.draft),
            Ty::Invalid(error) => return Err(error.clone()),
            Ty::Fun(Some(arguments), result) => {
                let (arguments, result) = (self.all(arguments, frame)?, self.ty(result, frame)?);
                return self.draft.arrow(arguments, result);
            }
            Ty::Fun(None, result) => Shape::Returning(self.ty(result, frame)?),
            Ty::Bits(sizes) => Shape::Sizes(sizes.clone()),
            Ty::Tuple(elements) => Shape::Tuple(self.all(elements, frame)?.into()),
            Ty::TupleOf(element) => Shape::TupleOf(self.ty(element, frame)?),
            Ty::Map(associations) => {
                let one = |a: &'a Association| {
                    Ok(Association {
                        key: self.ty(&a.key, frame)?,
                        value: self.ty(&a.value, frame)?,
                        required: a.required,
                    })
                };
                Shape::Map(try_map(associations, one)?.into())
            }
        };
        self.draft.shape(shape)
    }

    fn spelling(&mut self, spelling: Spelling<'a>, frame: &mut Frame<'a>) -> Result<Ref> {
        match spelling {
            Spelling::Both(a, b) | Spelling::Without(a, b) => {
                let is_difference = matches!(spelling, Spelling::Without(..));
                let members =
                    vec![self.ty(a, frame)?, self.ty(b, frame)?.negated_if(is_difference)];
                self.draft.and(members)
            }
            Spelling::Cons(head, tail) => {
                let parts = [self.ty(head, frame)?, self.ty(tail, frame)?];
                self.draft.shape(Shape::Cons(parts))
            }
            Spelling::Required(inner) | Spelling::Qualified(_, inner) => self.ty(inner, frame),
            Spelling::Itself(name) => {
                let found = frame.recursions.iter().rfind(|(own, _)| *own == name);
                found.map(|(_, node)| *node).ok_or_else(|| {
                    Error::syntax(format!(
                        "venn:self({name}) must be inside a venn:rec({name}, ...)"
                    ))
                })
            }
            Spelling::Rec(name, body) => self.recursion(name, body, frame),
        }
    }

    /// Resolves `venn:rec(name, body)`. Inside a declaration with parameters, the same `venn:rec`
    /// with the same values for its free names is the same node. Otherwise passing one as an
    /// argument would make a new instance each time, and look non-regular.
    fn recursion(&mut self, name: &'a Name, body: &'a Ty, frame: &mut Frame<'a>) -> Result<Ref> {
        let mut bindings = Vec::new();
        for part in body.walk().take_while(|_| frame.ancestry.is_some()) {
            self.draft.budget.spend(STEPS_PER_WALKED_NODE)?;
            let (bound, used) = match (part, part.spelling()) {
                (Ty::Variable(used, _), _) => (&frame.variables, used),
                (_, Some(Spelling::Itself(used))) => (&frame.recursions, used),
                _ => continue,
            };
            bindings.extend(bound.iter().rfind(|(own, _)| *own == used).map(|(_, node)| *node));
        }
        let key = (std::ptr::from_ref(body), bindings);
        if let Some(node) = self.recursions.get(&key).filter(|_| frame.ancestry.is_some()) {
            return Ok(*node);
        }
        let node = self.draft.declare(None)?.0;
        frame.recursions.push((name, node));
        let body = self.ty(body, frame)?;
        frame.recursions.pop();
        self.draft.define(node, body);
        self.recursions.insert(key, node);
        Ok(node)
    }

    fn call(&mut self, call: &'a Call, frame: &mut Frame<'a>) -> Result<Ref> {
        let target = match find_type(self.scope, frame.module, call) {
            Err(error) if error.is_halt() => {
                // The arguments may need other modules, which can be supplied in the same round.
                return self.all(&call.arguments, frame).and(Err(error));
            }
            Err(error) if self.missing.is_some() => {
                let arguments = self.all(&call.arguments, frame)?;
                return self.missing_type(error, arguments);
            }
            other => other?,
        };
        let arguments = self.all(&call.arguments, frame)?;
        match target {
            Target::Builtin => builtin(&mut self.draft, &call.name, &arguments),
            Target::Declared(module, declaration, declared) => {
                self.instance(module, declaration, declared, arguments, frame.ancestry.clone())
            }
        }
    }

    /// Returns the node of a declared type with these arguments, and queues its body if it is new.
    fn instance(
        &mut self,
        module: &'a Module,
        declaration: &'a Declaration,
        declared: &'a TypeDeclaration,
        arguments: Vec<Ref>,
        ancestry: Option<Rc<Ancestry<'a>>>,
    ) -> Result<Ref> {
        let mut frame = Frame::new(module, Unbound::Any);
        frame.variables = declared.parameters.iter().zip(arguments.iter().copied()).collect();
        let (module_name, name) = (module.name.clone(), declared.name.clone());
        let (node, is_new) = self.draft.declare(Some(Label::Type {
            module: module_name,
            name,
            arguments: arguments.into(),
        }))?;
        if !is_new {
            return Ok(node);
        }
        if !declared.parameters.is_empty() {
            if let Err(error) = self.check_regular(module, declared, ancestry.as_deref()) {
                self.spoiled.push((node, declaration.locate(error)));
                return Ok(node);
            }
            frame.ancestry = Some(Rc::new(Ancestry(declared, ancestry)));
        }
        self.wait(Waiting { node, declaration, body: Body::Type(declared), frame });
        Ok(node)
    }

    /// Counts a new instance, and fails if the declaration is its own ancestor too many times.
    fn check_regular(
        &mut self,
        module: &Module,
        declared: &TypeDeclaration,
        ancestry: Option<&Ancestry>,
    ) -> Result<()> {
        let instances = self.instances.entry(declared).or_default();
        *instances = instances.saturating_add(1);
        let ancestors = std::iter::successors(ancestry, |ancestor| ancestor.1.as_deref());
        let repeats = || ancestors.filter(|ancestor| std::ptr::eq(ancestor.0, declared)).count();
        // A declaration stays marked as non-regular, which cuts off its other branches at once.
        if *instances == usize::MAX
            || (*instances > MAX_SELF_INSTANCES && repeats() >= MAX_SELF_INSTANCES)
        {
            *instances = usize::MAX;
            let path = QualifiedName {
                module: module.name.clone(),
                name: declared.name.clone(),
                arity: declared.parameters.len(),
            };
            return Err(Problem::NonRegular(path).into());
        }
        Ok(())
    }

    /// Queues a body, and records that the outline uses names of its module.
    fn wait(&mut self, waiting: Waiting<'a>) {
        let module = waiting.frame.module;
        let source =
            Source { module: module.name.clone(), version: (module.serial, self.is_sealed) };
        if self.draft.sources.last() != Some(&source) {
            self.draft.sources.push(source);
        }
        self.waiting.push(waiting);
    }

    fn specifier(&mut self, specifier: &Specifier, frame: &mut Frame<'a>) -> Result<Ref> {
        if specifier.arguments.is_empty() && frame.module.knows_record(&specifier.name) {
            return self.record(None, &specifier.name, &[], frame);
        }
        // The supplied type was built in a scope of its own, where the same names may mean other
        // things. So its names are dropped.
        let supplied = self.scope.specifier(specifier)?.built(self.draft.budget)?;
        self.draft.import(&supplied.outline, supplied.root, false)
    }
}

/// Returns the node that a variable is bound to, or else what [`Frame::unbound`] says.
fn variable(name: &Name, frame: &Frame) -> Result<Ref> {
    let bound = frame.variables.iter().find(|(own, _)| *own == name && name != "_");
    match (bound, frame.unbound) {
        (Some((_, node)), _) => Ok(*node),
        (None, Unbound::Error { is_lisp }) if name != "_" => {
            let is_type =
                |name: &str| is_builtin(name, 0) || frame.module.has(&Key::Type(name.into(), 0));
            let suggestion = match is_lisp {
                true if is_type(name) => format!("({0}) or '{0}", lfe_symbol(name)),
                true => format!("'{}", lfe_symbol(name)),
                false if is_type(&name.to_lowercase()) => format!("{}()", name.to_lowercase()),
                false => format!("'{name}' or _"),
            };
            Err(Error::from(Problem::UnboundVariable(name.clone())).suggesting(Some(suggestion)))
        }
        _ => Ok(Ref::ANY),
    }
}
