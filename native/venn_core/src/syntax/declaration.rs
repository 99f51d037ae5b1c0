//! The declarations of a module, in the same form whether they came from Erlang, LFE or a beam.

use std::sync::Arc;

use rustc_hash::{FxHashMap, FxHashSet};

use super::Ty;
use crate::Name;
use crate::collect::try_map;
use crate::error::{Error, Place, Result};
use crate::term::Value;

pub type NameArity = (Name, usize);

/// One item of a module, with the file and place that errors report for it.
#[derive(Clone, Debug, PartialEq)]
pub struct Declaration {
    pub item: Item,
    pub file: Option<Name>,
    pub place: Place,
}

/// This is what a declaration says. The items from [`Item::Export`] on inform scopes and tools, and
/// are not converted between notations.
#[derive(Clone, Debug, PartialEq)]
pub enum Item {
    Module(Name),
    Type(TypeDeclaration),
    ExportType(Vec<NameArity>),
    Record(Record),
    ExportRecord(Vec<Name>),
    /// These native records of another module need no prefix here.
    ImportRecord(Name, Vec<Name>),
    Spec(Spec),
    Callback(Spec),
    OptionalCallbacks(Vec<NameArity>),
    Export(Vec<NameArity>),
    /// The module implements the callbacks of these modules.
    Behaviours(Vec<Name>),
    /// The documentation hides each `function`, `type` or `callback`. `None` is the whole module.
    Hidden(Vec<Option<(Name, NameArity)>>),
    /// These functions are deprecated. `None` stands for every name, or every arity.
    Deprecated(Vec<(Option<Name>, Option<usize>)>),
    /// The host reads this file and splices its declarations in.
    Include {
        path: String,
        is_library: bool,
    },
    /// A macro is called at the top level, where it may declare anything.
    MacroCall(Name),
    Code(Code),
}

/// A fact about the code of an LFE file. It applies to the whole module, with its includes.
#[derive(Clone, Debug, PartialEq)]
pub enum Code {
    Function(NameArity),
    Macro(Name),
    /// This is a hash of a macro's definition, or of a top-level call of one.
    MacroText(u64),
    ExportAll,
    /// EUnit's header exports the tests, and adds `test/0`.
    ExportTests,
}

/// The functions and macros of an LFE module, which decide what the head of a form means.
#[derive(Debug, Default, PartialEq)]
pub struct Heads {
    pub module: Option<Name>,
    pub functions: FxHashSet<NameArity>,
    /// Each macro has the index of the declaration that defines it.
    pub macros: FxHashMap<Name, usize>,
}

/// Where an LFE expression stands: in which module, and in which of its declarations.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Site {
    pub heads: Arc<Heads>,
    pub index: usize,
}

/// This says whether a type was declared with `-type`, `-opaque` or `-nominal`.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Sort {
    Alias,
    Opaque,
    Nominal,
}

#[derive(Clone, Debug, PartialEq)]
pub struct TypeDeclaration {
    pub sort: Sort,
    pub name: Name,
    pub parameters: Vec<Name>,
    pub body: Ty,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Record {
    pub name: Name,
    pub fields: Vec<Field>,
    /// A record that is not native is a tuple.
    pub is_native: bool,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Field {
    pub name: Name,
    pub default: Option<Default>,
    pub ty: Option<Ty>,
}

/// The default value of a field, in the language that it was written in. It is translated only on
/// the way to the other language, so an expression that cannot be translated spoils no type.
#[derive(Clone, Debug, PartialEq)]
pub enum Default {
    Erlang(Value),
    Lfe(Value, Site),
}

/// A `-spec` or a `-callback`.
#[derive(Clone, Debug, PartialEq)]
pub struct Spec {
    pub module: Option<Name>,
    pub name: Name,
    pub arity: usize,
    pub clauses: Vec<Clause>,
}

/// One clause of a spec: `(arguments) -> result when constraints`.
#[derive(Clone, Debug, PartialEq)]
pub struct Clause {
    pub arguments: Vec<Ty>,
    pub result: Ty,
    pub constraints: Vec<(Name, Ty)>,
}

impl Spec {
    /// Checks that there are clauses, and that each has the spec's arity.
    pub fn checked(self) -> Result<Spec> {
        let Spec { name, arity, .. } = &self;
        if self.clauses.is_empty() {
            return Err(Error::syntax(format!("the spec of {name}/{arity} has no clause")));
        }
        match self.clauses.iter().map(|clause| clause.arguments.len()).find(|n| n != arity) {
            Some(found) => Err(Error::syntax(format!(
                "the spec of {name}/{arity} has a clause with {found} arguments"
            ))),
            None => Ok(self),
        }
    }
}

impl Clause {
    pub fn types(&self) -> impl Iterator<Item = &Ty> {
        let constraints = self.constraints.iter().map(|(_, ty)| ty);
        self.arguments.iter().chain([&self.result]).chain(constraints)
    }

    pub fn map_types(&self, mut change: impl FnMut(&Ty) -> Result<Ty>) -> Result<Clause> {
        Ok(Clause {
            arguments: try_map(&self.arguments, &mut change)?,
            result: change(&self.result)?,
            constraints: try_map(&self.constraints, |(name, ty)| Ok((name.clone(), change(ty)?)))?,
        })
    }
}

impl Item {
    pub fn types(&self) -> Vec<&Ty> {
        match self {
            Item::Type(declared) => vec![&declared.body],
            Item::Record(record) => record.fields.iter().flat_map(|field| &field.ty).collect(),
            Item::Spec(spec) | Item::Callback(spec) => {
                spec.clauses.iter().flat_map(Clause::types).collect()
            }
            _ => Vec::new(),
        }
    }

    pub fn map_types(&self, mut change: impl FnMut(&Ty) -> Result<Ty>) -> Result<Item> {
        let mut item = self.clone();
        match &mut item {
            Item::Type(declared) => declared.body = change(&declared.body)?,
            Item::Record(record) => {
                for ty in record.fields.iter_mut().flat_map(|field| &mut field.ty) {
                    *ty = change(ty)?;
                }
            }
            Item::Spec(spec) | Item::Callback(spec) => {
                spec.clauses = try_map(&spec.clauses, |clause| clause.map_types(&mut change))?;
            }
            _ => {}
        }
        Ok(item)
    }
}

impl Declaration {
    /// Gives `error` the file and place of this declaration, unless it has more exact ones.
    pub fn locate(&self, error: Error) -> Error {
        error.at(self.place).in_file(self.file.as_ref())
    }
}
