//! Copies parts of an outline into a draft.
//!
//! A copy can keep or drop declared names, expand the outer ones, substitute variables and replace
//! links:
//!
//! ```text
//! t() :: {u()}     u() :: 1..9
//!
//! keeping names: t()      expanding one level: {u()}      dropping names: {1..9}
//! ```
//!
//! Each node is copied once for each number of levels left. A definition is declared when it is met
//! and its body is copied later, so a cycle ends and a long chain of names takes no stack.

use rustc_hash::FxHashMap;

use super::{Definition, Draft, Expr, Label, Outline, Ref, Source};
use crate::Name;
use crate::budget::deeper;
use crate::collect::try_map;
use crate::error::Result;
use crate::set::Uninterpreted;

impl Source {
    /// Returns whether each module has only one version, so that no name has two meanings.
    pub fn agree<'a>(sources: impl Iterator<Item = &'a Source>) -> bool {
        let mut sources: Vec<&Source> = sources.collect();
        sources.sort_unstable();
        sources.windows(2).all(|pair| pair[0].module != pair[1].module || pair[0] == pair[1])
    }
}

impl Draft<'_> {
    /// Copies what `root` reaches. Declared names come along only if `keeps_names`.
    pub fn import(&mut self, outline: &Outline, root: Ref, keeps_names: bool) -> Result<Ref> {
        self.copier(outline, keeps_names)?.import(root, self)
    }

    /// Like [`Draft::import`], but the first `levels` declared names on each path lose their labels.
    pub fn import_expanded(&mut self, outline: &Outline, root: Ref, levels: u32) -> Result<Ref> {
        Copier { levels, ..self.copier(outline, true)? }.import(root, self)
    }

    /// Makes a copier, with which several parts of one outline share their copies.
    pub fn copier<'o>(&mut self, outline: &'o Outline, keeps_names: bool) -> Result<Copier<'o>> {
        if keeps_names {
            self.budget.spend(outline.sources.len())?;
            self.sources.extend(outline.sources.iter().cloned());
        }
        Ok(Copier {
            outline,
            keeps_names,
            links: Vec::new(),
            substitution: FxHashMap::default(),
            levels: 0,
            copies: FxHashMap::default(),
            waiting: Vec::new(),
        })
    }
}

pub struct Copier<'a> {
    outline: &'a Outline,
    keeps_names: bool,
    /// This gives the draft's node for each link of the outline, by position.
    pub links: Vec<Ref>,
    /// This gives the draft's node for each variable that is to be replaced.
    pub substitution: FxHashMap<Name, Ref>,
    /// This many more declared names are to be expanded below the current node.
    levels: u32,
    /// This memo table is keyed by [`Copier::key`]. It is sparse, so a small part of a large
    /// outline costs only its own size.
    copies: FxHashMap<(u32, u32), Ref>,
    /// Each new definition waits here with its body in the original and the levels left for that.
    waiting: Vec<(Ref, Ref, u32)>,
}

impl Copier<'_> {
    pub fn import(&mut self, root: Ref, draft: &mut Draft) -> Result<Ref> {
        let root = self.copy(root, draft)?;
        while let Some((node, body, levels)) = self.waiting.pop() {
            self.levels = levels;
            let body = self.copy(body, draft)?;
            draft.define(node, body);
        }
        Ok(root)
    }

    fn copy(&mut self, node: Ref, draft: &mut Draft) -> Result<Ref> {
        if let Some(copy) = self.copies.get(&self.key(node)) {
            return Ok(copy.negated_if(node.is_negated()));
        }
        let copy = deeper(|| self.first_copy(self.outline.expr(node), draft))?;
        self.copies.insert(self.key(node), copy);
        Ok(copy.negated_if(node.is_negated()))
    }

    fn key(&self, node: Ref) -> (u32, u32) {
        (node.index() as u32, self.levels)
    }

    fn copied(&self, node: Ref) -> Ref {
        self.copies[&self.key(node)].negated_if(node.is_negated())
    }

    /// Returns the draft's definition for `definition`, and queues its body if it is new.
    fn definition(&mut self, definition: &Definition, draft: &mut Draft) -> Result<Ref> {
        if self.levels > 0 && definition.label.as_ref().is_none_or(Label::is_declared) {
            // An expansion is written differently at each level, so it gets a new identity.
            let (node, _) = draft.declare(None)?;
            let levels = self.levels - u32::from(definition.label.is_some());
            self.waiting.push((node, definition.body, levels));
            return Ok(node);
        }
        let label =
            definition.label.as_ref().filter(|label| self.keeps_names || !label.is_declared());
        let label = label.map(|label| self.label(label.clone(), draft)).transpose()?;
        if label.is_none() && !self.substitution.is_empty() {
            // A substitution may change the set, so the copy gets a new identity.
            let (node, _) = draft.declare(None)?;
            self.waiting.push((node, definition.body, self.levels));
            return Ok(node);
        }
        let is_nameless = label.is_none();
        if let Some(known) = draft.by_identity.get(&definition.identity).filter(|_| is_nameless) {
            return Ok(*known);
        }
        let (node, is_new) = draft.declare(label)?;
        if let Some(copy) = draft.definitions.last_mut().filter(|_| is_new) {
            if self.substitution.is_empty() {
                copy.identity = definition.identity;
            }
            draft.by_identity.extend(is_nameless.then_some((definition.identity, node)));
            self.waiting.push((node, definition.body, self.levels));
        }
        Ok(node)
    }

    fn first_copy(&mut self, expr: &Expr, draft: &mut Draft) -> Result<Ref> {
        let parts = try_map(expr.parts(), |part| self.copy(part, draft))?;
        draft.budget.spend(parts.len())?;
        match expr {
            Expr::Or(_) => draft.or(parts),
            Expr::And(_) => draft.and(parts),
            Expr::Shape(shape) => draft.shape(shape.map(|part| self.copied(part))),
            Expr::Uninterpreted(uninterpreted) => match &**uninterpreted {
                Uninterpreted::Variable(name) if self.substitution.contains_key(name) => {
                    Ok(self.substitution[name])
                }
                _ => draft.add(Expr::Uninterpreted(Box::new(
                    uninterpreted.map(|part| self.copied(part)),
                ))),
            },
            Expr::Defined(index) => self.definition(&self.outline.definitions[*index], draft),
            Expr::Link(link) => Ok(self.links[link.position as usize]),
            scalar => draft.add(scalar.clone()),
        }
    }

    fn label(&mut self, mut label: Label, draft: &mut Draft) -> Result<Label> {
        let parts: Vec<&mut Ref> = match &mut label {
            Label::Builtin(_) => Vec::new(),
            Label::List { element, ending } => vec![element, ending],
            Label::Type { arguments, .. } => arguments.iter_mut().collect(),
            Label::Record { refined, .. } | Label::NativeRecord { refined, .. } => {
                refined.iter_mut().map(|(_, node)| node).collect()
            }
        };
        for part in parts {
            *part = self.copy(*part, draft)?;
        }
        Ok(label)
    }
}
