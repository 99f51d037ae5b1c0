//! Converts an outline back to a syntax tree as it was written, with nothing simplified.
//!
//! A definition is written as its name if the reader knows that name, and otherwise as its body. A
//! body that refers to itself gets a binder:
//!
//! ```text
//! with the name:   t()
//! without it:      venn:rec(t1, nil | {venn:self(t1)})
//! ```

use super::{Expr, Label, Outline, Ref};
use crate::Name;
use crate::collect::try_map;
use crate::error::{Place, Result};
use crate::limits::Meter;
use crate::set::Uninterpreted;
use crate::syntax::builtin::is_builtin;
use crate::syntax::{Home, LEFT_OUT, RecordUse, Ty};
use crate::term::{Kind, Kinds};

/// Which names the reader of the result will understand.
#[derive(Clone, Default)]
pub struct Naming {
    /// This module's types need no prefix, and its records are in scope.
    pub module: Option<Name>,
    /// A person understands a record of any module.
    pub is_for_people: bool,
}

pub struct Transcriber<'a> {
    pub outline: &'a Outline,
    pub naming: &'a Naming,
    pub meter: &'a Meter<'a>,
    /// These definitions are being written as their bodies. The flag is set once one has recurred.
    open: Vec<(Ref, bool)>,
    /// When abridging, this has the number of nodes left to write, and the current depth.
    allowance: Option<(usize, usize)>,
}

/// An abridged tree has at most this many nodes and levels, both well within the limits on input.
const ABRIDGED_NODES: usize = 10_000;
const ABRIDGED_DEPTH: usize = 200;
/// Scanning the open definitions only compares integers.
const DEFINITIONS_SCANNED_PER_STEP: usize = 8;

impl Naming {
    /// Returns whether the reader would understand `label` as a name.
    pub fn knows(&self, label: &Label) -> bool {
        match label {
            Label::Record { module: Some(module), .. } => {
                self.is_for_people || Some(module) == self.module.as_ref()
            }
            // With no module to put before it, it could not be told from the built-in type.
            Label::Type { module: None, name, arguments } => !is_builtin(name, arguments.len()),
            _ => true,
        }
    }

    /// Writes `label` as a name. `part` writes the types that it mentions.
    pub fn write(&self, label: &Label, mut part: impl FnMut(Ref) -> Result<Ty>) -> Result<Ty> {
        let place = Place::default();
        Ok(match label {
            Label::Builtin(name) => Ty::builtin(name),
            Label::List { element, ending } => Ty::list(part(*element)?, part(*ending)?, false),
            Label::Type { module, name, arguments } => Ty::call(
                self.home(module, name, arguments.len()),
                name.clone(),
                try_map(arguments, |argument| part(*argument))?,
                place,
            ),
            Label::Record { name, refined, .. } => {
                let fields = try_map(refined, |(field, node)| Ok((field.clone(), part(*node)?)))?;
                Ty::Record(Box::new(RecordUse { module: None, name: name.clone(), fields, place }))
            }
            Label::NativeRecord { name, refined } => Ty::native_record(
                name,
                try_map(refined, |(field, node)| Ok((field.clone(), part(*node)?)))?,
            ),
        })
    }

    /// Chooses the prefix of a name. One that is also built in keeps its module, so that no writer
    /// takes it for the built-in type.
    fn home(&self, module: &Option<Name>, name: &str, arity: usize) -> Home {
        let is_local = *module == self.module && !is_builtin(name, arity);
        module.clone().filter(|_| !is_local).map_or(Home::Local, Home::Remote)
    }
}

impl<'a> Transcriber<'a> {
    pub fn new(outline: &'a Outline, naming: &'a Naming, meter: &'a Meter<'a>) -> Self {
        Transcriber { outline, naming, meter, open: Vec::new(), allowance: None }
    }

    /// Writes `...` for what lies too deep or comes too late.
    pub fn abridging(self) -> Self {
        Transcriber { allowance: Some((ABRIDGED_NODES, 0)), ..self }
    }

    pub fn ty(&mut self, node: Ref) -> Result<Ty> {
        match self.allowance {
            None => self.whole(node),
            Some((0, _) | (_, ABRIDGED_DEPTH)) => {
                Ok(Ty::Variable(LEFT_OUT.into(), Place::default()))
            }
            Some((nodes, depth)) => {
                self.allowance = Some((nodes - 1, depth + 1));
                let written = self.whole(node);
                self.allowance = self.allowance.map(|(nodes, _)| (nodes, depth));
                written
            }
        }
    }

    fn whole(&mut self, node: Ref) -> Result<Ty> {
        let (outline, meter) = (self.outline, self.meter);
        match (node, outline.expr(node)) {
            (Ref::ANY, _) => Ok(Ty::any()),
            (Ref::NONE, _) => Ok(Ty::none()),
            _ if node.is_negated() => self.intersection(&[node]),
            (_, Expr::Defined(_)) => crate::budget::deeper(|| self.definition(node)),
            (_, Expr::Kinds(kinds)) => Ok(Ty::union(kinds.iter().map(Ty::of_kind).collect())),
            (_, Expr::Atom(name)) => meter.count(1).map(|()| Ty::Atom(name.clone())),
            (_, Expr::Integers(ranges)) => {
                meter.count(1).map(|()| Ty::union(Ty::of_integers(ranges)))
            }
            (_, Expr::Floats(ranges)) => Ok(Ty::union(Ty::of_floats(ranges))),
            (_, Expr::Shape(shape)) => {
                meter.node(|| Ty::of_shape(shape, outline, |part| self.ty(part)))
            }
            (_, Expr::Link(_)) => unreachable!("a type is compacted before it is written"),
            (_, Expr::Or(members)) => self.union(members),
            (_, Expr::And(members)) => self.intersection(members),
            (_, Expr::Uninterpreted(uninterpreted)) => match &**uninterpreted {
                Uninterpreted::Variable(name) => Ok(Ty::Variable(name.clone(), Place::default())),
                Uninterpreted::Tested { test, .. } => {
                    Ok(Ty::Specifier(Box::new(test.written.clone())))
                }
                Uninterpreted::Sealed { name, arguments, .. } => {
                    let arguments =
                        meter.node(|| try_map(arguments, |(argument, _)| self.ty(*argument)))?;
                    Ok(Ty::call(
                        self.naming.home(&name.module, &name.name, name.arity),
                        name.name.clone(),
                        arguments,
                        Place::default(),
                    ))
                }
            },
        }
    }

    /// Writes an intersection, using `A ∩ ¬B ∩ ¬C = A \ (B ∪ C)`.
    pub fn intersection(&mut self, members: &[Ref]) -> Result<Ty> {
        let (removed, kept): (Vec<Ref>, Vec<Ref>) =
            members.iter().partition(|member| member.is_negated());
        let removed: Vec<Ref> = removed.into_iter().map(Ref::positive).collect();
        if let ([only], []) = (&kept[..], &removed[..]) {
            return self.ty(*only);
        }
        self.meter.node(|| {
            Ok(Ty::difference(
                try_map(kept, |member| self.ty(member))?,
                try_map(removed, |member| self.ty(member))?,
            ))
        })
    }

    /// Writes a union, using `[] | [T, ...] = [T]`.
    pub fn union(&mut self, members: &[Ref]) -> Result<Ty> {
        let outline = self.outline;
        let is_nil = |node: Ref| {
            !node.is_negated() && *outline.expr(node) == Expr::Kinds(Kinds::from(Kind::Nil))
        };
        let element = |node: &Ref| match outline.definition(*node)?.label {
            Some(Label::List { element, ending }) if is_nil(ending) && !node.is_negated() => {
                Some(element)
            }
            _ => None,
        };
        let nil = members.iter().copied().find(|node| is_nil(*node));
        let absorbs_nil = nil.is_some() && members.iter().any(|node| element(node).is_some());
        let members: Vec<&Ref> =
            members.iter().filter(|node| !absorbs_nil || Some(**node) != nil).collect();
        let written = self.meter.below(usize::from(members.len() > 1), || {
            try_map(members, |member| match element(member).filter(|_| absorbs_nil) {
                Some(element) => {
                    self.meter.node(|| Ok(Ty::list(self.ty(element)?, Ty::builtin("nil"), true)))
                }
                None => self.ty(*member),
            })
        })?;
        self.meter.count(written.len())?;
        Ok(Ty::union(written.into_iter().flat_map(Ty::into_members).collect()))
    }

    fn definition(&mut self, node: Ref) -> Result<Ty> {
        let Some(definition) = self.outline.definition(node) else { return self.ty(node) };
        self.meter.budget.spend(1 + self.open.len() / DEFINITIONS_SCANNED_PER_STEP)?;
        if let Some(label) = definition.label.as_ref().filter(|label| self.naming.knows(label)) {
            let (naming, meter) = (self.naming, self.meter);
            return meter.node(|| naming.write(label, |part| self.ty(part)));
        }
        let binder = |depth: usize| format!("t{}", depth + 1);
        if let Some(depth) = self.open.iter().position(|(open, _)| *open == node) {
            self.open[depth].1 = true;
            return Ok(Ty::itself(&binder(depth)));
        }
        self.open.push((node, false));
        let body = self.ty(definition.body);
        let recurs = self.open.pop().is_some_and(|(_, recurs)| recurs);
        Ok(if recurs { Ty::rec(&binder(self.open.len()), body?) } else { body? })
    }
}
