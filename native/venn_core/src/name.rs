//! The names of declared types and functions.

use std::fmt;

use crate::Name;

/// The name of a type or a function, written `module:name/arity`.
#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct QualifiedName {
    pub module: Option<Name>,
    pub name: Name,
    pub arity: usize,
}

impl fmt::Display for QualifiedName {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        if let Some(module) = &self.module {
            write!(f, "{module}:")?;
        }
        write!(f, "{}/{}", self.name, self.arity)
    }
}
