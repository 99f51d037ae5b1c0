//! Copying one outline into another, so that each handle owns all of its memory.

use super::{Draft, Expr, Label, Outline, Ref, Source};
use crate::budget::deeper;
use crate::error::Result;
use crate::syntax::each;

impl Source {
    /// Whether no name means one thing in one of the outlines and another in another.
    pub fn agree<'a>(sources: impl Iterator<Item = &'a Source>) -> bool {
        let mut sources: Vec<&Source> = sources.collect();
        sources.sort_unstable();
        sources.windows(2).all(|pair| pair[0].module != pair[1].module || pair[0] == pair[1])
    }
}

impl Draft<'_> {
    /// Copies what `root` reaches. Declared names come along only if `keeps_names`.
    pub fn import(&mut self, outline: &Outline, root: Ref, keeps_names: bool) -> Result<Ref> {
        self.budget.spend(outline.exprs.len() / 8)?;
        if keeps_names {
            self.sources.extend(outline.sources.iter().cloned());
        }
        let mut copier = Copier {
            outline,
            keeps_names,
            copies: vec![None; outline.exprs.len()],
            waiting: Vec::new(),
        };
        let root = copier.copy(root, self)?;
        while let Some((node, body)) = copier.waiting.pop() {
            let body = copier.copy(body, self)?;
            self.define(node, body);
        }
        Ok(root)
    }
}

struct Copier<'a> {
    outline: &'a Outline,
    keeps_names: bool,
    copies: Vec<Option<Ref>>,
    /// New definitions, with their bodies in the original.
    waiting: Vec<(Ref, Ref)>,
}

impl Copier<'_> {
    fn copy(&mut self, node: Ref, draft: &mut Draft) -> Result<Ref> {
        if self.copies[node.index()].is_none() {
            self.copies[node.index()] =
                Some(deeper(|| self.first_copy(self.outline.expr(node), draft))?);
        }
        Ok(self.copied(node))
    }

    fn copied(&self, node: Ref) -> Ref {
        self.copies[node.index()].expect("parts are copied first").negated_if(node.is_negated())
    }

    fn first_copy(&mut self, expr: &Expr, draft: &mut Draft) -> Result<Ref> {
        let parts = each(expr.parts(), |part| self.copy(part, draft))?;
        draft.budget.spend(parts.len())?;
        match expr {
            Expr::Or(_) => draft.or(parts),
            Expr::And(_) => draft.and(parts),
            Expr::Shape(shape) => draft.shape(shape.map(|part| self.copied(part))),
            Expr::Unseen(unseen) => {
                draft.add(Expr::Unseen(Box::new(unseen.map(|part| self.copied(part)))))
            }
            Expr::Defined(index) => {
                let definition = &self.outline.definitions[*index];
                let label = definition
                    .label
                    .as_ref()
                    .filter(|label| self.keeps_names || !label.is_declared());
                let label = label.map(|label| self.label(label.clone(), draft)).transpose()?;
                let (node, is_new) = draft.declare(label)?;
                if is_new {
                    self.waiting.push((node, definition.body));
                }
                Ok(node)
            }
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
