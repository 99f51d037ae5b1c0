//! What the readers of LFE forms and of the abstract format make of the nodes that they find.
//!
//! A reader checks a form, and calls a [`Builder`] for each node, children first. [`Tree`] makes the
//! syntax tree. The writers of those two notations are builders too, so a conversion between them
//! needs no tree, and passes most atoms on without looking up their names.
//!
//! ```text
//! #('ok A)    begin, atom(ok), push, variable(A), push, tuple
//! ```
//!
//! Invariants:
//!
//! - A writer makes the same term whether a reader drives it or it is given the reader's tree. If
//!   either way fails then both do, but they may meet different errors first.
//! - A spelling depends on the nodes below it, so it is always read as a tree, and given to
//!   [`Builder::tree`] whole.
//! - Sequences end in the reverse of the order in which they began, so one stack can hold them all.

use crate::Name;
use crate::error::{Place, Result};
use crate::syntax::{Association, Home, RecordUse, Spelling, Ty};
use crate::term::{PlainName, Term};

/// Makes something of each node of a type. Every `T` that it is given is an atom. A place is given
/// as a function, because finding it takes time and only a tree keeps it.
pub trait Builder<T: Term> {
    type Type;
    /// A sequence of types that has begun. The method that takes it by value ends it.
    type Types;

    fn begin(&mut self) -> Self::Types;
    fn push(&mut self, types: &mut Self::Types, ty: Self::Type);
    fn count(&self, types: &Self::Types) -> usize;

    /// Takes a part that was read as a tree. Rare nodes come this way, and need no method.
    fn tree(&mut self, ty: Ty) -> Result<Self::Type>;
    fn atom(&mut self, atom: T) -> Self::Type;
    fn variable(&mut self, atom: T, place: impl FnOnce() -> Place) -> Self::Type;
    fn annotated(&mut self, atom: T, ty: Self::Type) -> Self::Type;
    /// Takes a call with no module. `name` is the name of `atom`.
    fn local(
        &mut self,
        atom: T,
        name: &Name,
        arguments: Self::Types,
        place: impl FnOnce() -> Place,
    ) -> Self::Type;
    /// Works like [`Builder::local`] for a plain name.
    fn plain(
        &mut self,
        atom: T,
        name: PlainName,
        arguments: Self::Types,
        place: impl FnOnce() -> Place,
    ) -> Self::Type;
    /// Takes a call to a type of any module but `venn`.
    fn remote(
        &mut self,
        module: &str,
        name: &str,
        arguments: Self::Types,
        place: impl FnOnce() -> Place,
    ) -> Self::Type;
    fn record(
        &mut self,
        module: Option<Name>,
        name: Name,
        fields: Vec<(Name, Self::Type)>,
        place: impl FnOnce() -> Place,
    ) -> Self::Type;
    fn union(&mut self, members: Self::Types) -> Self::Type;
    fn tuple(&mut self, elements: Self::Types) -> Self::Type;
    fn map(&mut self, associations: Vec<Association<Self::Type>>) -> Result<Self::Type>;
    fn fun(&mut self, arguments: Option<Self::Types>, result: Self::Type) -> Self::Type;

    /// Takes the key of a map, and says whether `venn:required` was around it.
    fn key(&mut self, key: Ty) -> Result<(Self::Type, bool)> {
        Ok(match key.spelling() {
            Some(Spelling::Required(inner)) => (self.tree(inner.clone())?, true),
            _ => (self.tree(key)?, false),
        })
    }
}

/// Builds the syntax tree.
pub struct Tree;

impl<T: Term> Builder<T> for Tree {
    type Type = Ty;
    type Types = Vec<Ty>;

    fn begin(&mut self) -> Vec<Ty> {
        Vec::new()
    }

    fn push(&mut self, types: &mut Vec<Ty>, ty: Ty) {
        types.push(ty);
    }

    fn count(&self, types: &Vec<Ty>) -> usize {
        types.len()
    }

    fn tree(&mut self, ty: Ty) -> Result<Ty> {
        Ok(ty)
    }

    fn atom(&mut self, atom: T) -> Ty {
        Ty::Atom(atom.name().unwrap_or_default())
    }

    fn variable(&mut self, atom: T, place: impl FnOnce() -> Place) -> Ty {
        Ty::Variable(atom.name().unwrap_or_default(), place())
    }

    fn annotated(&mut self, atom: T, ty: Ty) -> Ty {
        Ty::Annotated(atom.name().unwrap_or_default(), Box::new(ty))
    }

    fn local(
        &mut self,
        _: T,
        name: &Name,
        arguments: Vec<Ty>,
        place: impl FnOnce() -> Place,
    ) -> Ty {
        Ty::call(Home::Local, name.clone(), arguments, place())
    }

    fn plain(
        &mut self,
        atom: T,
        _: PlainName,
        arguments: Vec<Ty>,
        place: impl FnOnce() -> Place,
    ) -> Ty {
        Ty::call(Home::Local, atom.name().unwrap_or_default(), arguments, place())
    }

    fn remote(
        &mut self,
        module: &str,
        name: &str,
        arguments: Vec<Ty>,
        place: impl FnOnce() -> Place,
    ) -> Ty {
        Ty::call(Home::Remote(module.into()), name.into(), arguments, place())
    }

    fn record(
        &mut self,
        module: Option<Name>,
        name: Name,
        fields: Vec<(Name, Ty)>,
        place: impl FnOnce() -> Place,
    ) -> Ty {
        Ty::Record(Box::new(RecordUse { module, name, fields, place: place() }))
    }

    fn union(&mut self, members: Vec<Ty>) -> Ty {
        Ty::Union(members)
    }

    fn tuple(&mut self, elements: Vec<Ty>) -> Ty {
        Ty::Tuple(elements)
    }

    fn map(&mut self, associations: Vec<Association>) -> Result<Ty> {
        Ok(Ty::Map(associations))
    }

    fn fun(&mut self, arguments: Option<Vec<Ty>>, result: Ty) -> Ty {
        Ty::Fun(arguments, Box::new(result))
    }
}
