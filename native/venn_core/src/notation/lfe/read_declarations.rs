//! Reads the top-level forms of LFE into declarations.
//!
//! No macro is expanded. The reader knows LFE's defining macros and the core forms that they expand
//! to. It records a call of any other macro as [`Item::MacroCall`], so that the caller can say that
//! declarations may be missing.
//!
//! ```text
//! (deftype (pair A) #(A A))     -type pair(A) :: {A, A}.
//! ```

use std::hash::{BuildHasher, BuildHasherDefault, DefaultHasher};

use super::{ESCAPE, read_type, split_remote};
use crate::Name;
use crate::budget::{Budget, deeper};
use crate::collect::try_map;
use crate::error::{Place, Result};
use crate::limits::{Limit, Meter};
use crate::notation::abstract_format::read_attribute;
use crate::notation::sexpr::{self, Dialect};
use crate::syntax::{
    Clause, Code, Declaration, Default, Field, Item, Record, Site, Sort, Spec, Ty, TypeDeclaration,
    spelling,
};
use crate::term::{
    Items, Term, Value, arity_of, items, list_of, name_of, text_of, tuple_of, unexpected,
};

/// The macros of LFE that are read here as what they declare. A file may redefine them.
const DEFINERS: [&str; 7] =
    ["defmodule", "deftype", "defopaque", "defrecord", "defstruct", "defspec", "defun"];

/// This reader takes forms one at a time, so that function bodies need not be kept.
pub struct DeclarationReader<'a> {
    meter: Meter<'a>,
    file: Option<Name>,
    /// The declarations of the modules before the current one.
    finished: Vec<Declaration>,
    /// LFE's compiler puts a module's attributes before its types, records and specs.
    attributes: Vec<Declaration>,
    definitions: Vec<Declaration>,
    module: Option<Name>,
    /// The declarations before the first module, which are copied into every module.
    preamble: Vec<Declaration>,
    /// This is what each copy of the preamble counts on the meter.
    preamble_nodes: usize,
    /// The place of forms that have none of their own.
    origin: Place,
    progn_depth: usize,
}

impl<'a> DeclarationReader<'a> {
    pub fn new(file: Option<Name>, budget: &'a Budget<'a>) -> Self {
        DeclarationReader {
            meter: Meter::new(budget),
            file,
            finished: Vec::new(),
            attributes: Vec::new(),
            definitions: Vec::new(),
            module: None,
            preamble: Vec::new(),
            preamble_nodes: 0,
            origin: Place::default(),
            progn_depth: 0,
        }
    }

    /// Returns the declarations, which must still go through [`link`](super::link).
    pub fn finish(mut self) -> Vec<Declaration> {
        self.end_module();
        self.finished
    }

    fn end_module(&mut self) {
        self.finished.append(&mut self.attributes);
        self.finished.append(&mut self.definitions);
    }

    /// What stands before the first module, such as an include, belongs to each.
    fn start_module(&mut self, name: Name, place: Place) -> Result<()> {
        if self.module.replace(name.clone()).is_some() {
            self.end_module();
        } else {
            self.preamble = std::mem::take(&mut self.attributes);
            self.preamble.append(&mut self.definitions);
            self.preamble_nodes = self.meter.nodes() + self.preamble.len();
        }
        self.meter.count(self.preamble_nodes)?;
        self.add(Item::Module(name), place);
        self.definitions.extend_from_slice(&self.preamble);
        Ok(())
    }

    fn add(&mut self, item: Item, place: Place) {
        let is_attribute = matches!(
            item,
            Item::Module(_)
                | Item::ExportType(_)
                | Item::Callback(_)
                | Item::OptionalCallbacks(_)
                | Item::ExportRecord(_)
                | Item::ImportRecord(..)
                | Item::Record(Record { is_native: true, .. })
        );
        let place = if place.line == 0 { self.origin } else { place };
        let declarations = if is_attribute { &mut self.attributes } else { &mut self.definitions };
        declarations.push(Declaration { item, file: self.file.clone(), place });
    }

    fn list<T: Term>(&self, list: T, expected: &'static str) -> Result<Items<T>> {
        let found = items(list, expected, &self.meter)?;
        self.meter.count(found.len())?;
        Ok(found)
    }

    /// Reads one top-level form.
    pub fn form<T: Term>(&mut self, form: T) -> Result<()> {
        self.declare(form).map_err(|error| error.at(form.place()).in_file(self.file.as_ref()))
    }

    /// Reads a form that LFE's expander gave for what stands at `line` of `file`.
    pub fn expanded_form<T: Term>(&mut self, form: T, file: Option<Name>, line: u32) -> Result<()> {
        (self.file, self.origin) = (file, Place { line, column: u32::from(line > 0) });
        self.form(form).map_err(|error| error.at(self.origin))
    }

    fn declare<T: Term>(&mut self, form: T) -> Result<()> {
        let head = form.cell().and_then(|(head, rest)| Some((head.name()?, rest)));
        let (head, rest) =
            head.ok_or_else(|| unexpected("a top-level form, such as (deftype ...)", form))?;
        let arguments = self.list(rest, "a proper list")?;
        let item = match (head.as_str(), &arguments[..]) {
            ("defmodule" | "define-module", [name, rest @ ..]) => {
                self.start_module(name_of(*name, "a module's name")?, form.place())?;
                return if head == "defmodule" {
                    self.module_parts(rest, false)
                } else {
                    self.core_parts(rest)
                };
            }
            ("extend-module", lists) => return self.core_parts(lists),
            ("progn", forms) => {
                self.progn_depth += 1;
                Limit::Nesting.check(self.progn_depth)?;
                forms.iter().try_for_each(|form| deeper(|| self.form(*form)))?;
                self.progn_depth -= 1;
                return Ok(());
            }
            ("deftype" | "define-type", [name, body @ ..]) => {
                self.type_declaration(Sort::Alias, *name, body.first())?
            }
            ("defopaque" | "define-opaque-type", [name, body @ ..]) => {
                self.type_declaration(Sort::Opaque, *name, body.first())?
            }
            ("defrecord", [name, fields @ ..]) => self.record(*name, fields)?,
            ("define-record", [name, fields]) => {
                self.record(*name, &self.list(*fields, "a list of fields")?)?
            }
            ("defspec", [function, clauses @ ..]) => self.spec(*function, clauses)?,
            ("define-function-spec", [function, clauses]) => {
                self.spec(*function, &self.list(*clauses, "a list of clauses")?)?
            }
            ("include-file" | "include-lib", [path]) => {
                let path = text_of(*path, self.meter.budget)?
                    .ok_or_else(|| unexpected("a file's name", *path))?;
                Item::Include { path, is_library: head == "include-lib" }
            }
            ("defun", [name, rest @ ..]) => return self.function(*name, rest),
            ("define-function", [name, _, definition]) => {
                return self.function(
                    *name,
                    self.list(*definition, "a lambda")?.get(1..).unwrap_or_default(),
                );
            }
            ("defstruct" | "define-struct", _) => {
                Item::Export(vec![("__struct__".into(), 0), ("__struct__".into(), 1)])
            }
            ("defmacro" | "define-macro" | "defsyntax" | "eval-when-compile", _) => {
                self.macro_definitions(form)?;
                return self.macro_text(form);
            }
            (
                "defmodule"
                | "define-module"
                | "deftype"
                | "define-type"
                | "defopaque"
                | "define-opaque-type"
                | "defrecord"
                | "define-record"
                | "defspec"
                | "define-function-spec"
                | "include-file"
                | "include-lib",
                _,
            ) => return Err(unexpected("a complete declaration", form)),
            _ => {
                self.macro_text(form)?;
                Item::MacroCall(head)
            }
        };
        self.add(item, form.place());
        Ok(())
    }

    /// Notes the macros that `form` defines.
    fn macro_definitions<T: Term>(&mut self, form: T) -> Result<()> {
        let mut waiting = vec![form];
        while let Some(form) = waiting.pop() {
            let Some((head, rest)) = form.cell() else { continue };
            match (head.name().as_deref(), rest.cell().and_then(|(name, _)| name.name())) {
                (Some("eval-when-compile" | "progn"), _) => {
                    waiting.extend(self.list(rest, "a proper list")?)
                }
                (Some("defmacro" | "define-macro" | "defsyntax"), Some(name)) => {
                    if DEFINERS.contains(&name.as_str()) {
                        self.add(Item::MacroCall(name.clone()), form.place());
                    }
                    self.add(Item::Code(Code::Macro(name)), form.place());
                }
                _ => {}
            }
        }
        Ok(())
    }

    /// Notes a hash of `form`, by which a diff sees that macros may declare something else.
    fn macro_text<T: Term>(&mut self, form: T) -> Result<()> {
        let budget = self.meter.budget;
        let copy = Value::copy_of(form, &Meter::for_data(budget));
        let text = match copy.and_then(|copy| sexpr::write(&copy, Dialect::Lfe, budget)) {
            Err(error) if error.is_halt() => return Err(error),
            text => text.unwrap_or_default(),
        };
        let hash = BuildHasherDefault::<DefaultHasher>::new().hash_one(text);
        self.add(Item::Code(Code::MacroText(hash)), form.place());
        Ok(())
    }

    /// Notes a function's name and arity, which `(export all)` needs.
    fn function<T: Term>(&mut self, name: T, rest: &[T]) -> Result<()> {
        let is_doc = |form: &T| {
            form.is_binary()
                || form.cell().is_some_and(|(head, rest)| {
                    let has_clause = rest.cell().is_some_and(|(next, _)| !next.is_atom());
                    head.small().is_some() || head.is("spec") && has_clause
                })
        };
        let (Some(name), Some(&first)) = (name.name(), rest.iter().find(|form| !is_doc(form)))
        else {
            return Ok(());
        };
        // The form is either a list of variables, or a clause that starts with a list of patterns.
        let parameters = first.cell().map(|(head, _)| head).filter(|head| head.name().is_none());
        if let Ok(parameters) = items(parameters.unwrap_or(first), "a list", &self.meter) {
            self.add(Item::Code(Code::Function((name, parameters.len()))), Place::default());
        }
        Ok(())
    }

    /// Reads the lists of attributes in `define-module` or `extend-module`.
    fn core_parts<T: Term>(&mut self, lists: &[T]) -> Result<()> {
        lists.iter().try_for_each(|list| {
            self.module_parts(&self.list(*list, "a list of attributes")?, true)
        })
    }

    /// Reads a module's attributes. In the core forms, a spec's clauses are in a list of their own.
    fn module_parts<T: Term>(&mut self, parts: &[T], is_core: bool) -> Result<()> {
        for &part in parts {
            let Some((tag, rest)) = part.cell().and_then(|(tag, rest)| Some((tag.name()?, rest)))
            else {
                continue;
            };
            let entries = self.list(rest, "a proper list")?;
            let items = self
                .module_part(&tag, rest, &entries, is_core)
                .map_err(|error| error.at(part.place()))?;
            items.into_iter().for_each(|item| self.add(item, part.place()));
        }
        Ok(())
    }

    /// Returns what the attribute `(tag . rest)` declares. `entries` are the items of `rest`.
    fn module_part<T: Term>(
        &mut self,
        tag: &str,
        rest: T,
        entries: &[T],
        is_core: bool,
    ) -> Result<Vec<Item>> {
        let pair = |entry: &T, expected| {
            list_of::<T, 2>(*entry).ok_or_else(|| unexpected(expected, *entry))
        };
        let names = || {
            try_map(entries, |entry| {
                let [name, arity] = pair(entry, "(name arity)")?;
                Ok((name_of(name, "a name")?, arity_of(arity)?))
            })
        };
        let item = match (tag, entries) {
            ("type" | "opaque", _) => {
                return try_map(entries, |entry| {
                    let [name, body] = pair(entry, "((name parameter ...) type)")?;
                    self.type_declaration(
                        if tag == "type" { Sort::Alias } else { Sort::Opaque },
                        name,
                        Some(&body),
                    )
                });
            }
            ("record", _) => {
                return try_map(entries, |entry| {
                    let [name, fields] = pair(entry, "(name (field ...))")?;
                    self.record(name, &self.list(fields, "a list of fields")?)
                });
            }
            ("spec", _) => {
                return try_map(entries, |entry| {
                    let (function, clauses) =
                        entry.cell().ok_or_else(|| unexpected("a spec", *entry))?;
                    let clauses = if is_core {
                        pair(entry, "((name arity) (clause ...))")?[1]
                    } else {
                        clauses
                    };
                    self.spec(function, &self.list(clauses, "a list of clauses")?)
                });
            }
            ("export", [all]) if all.is("all") => Some(Item::Code(Code::ExportAll)),
            ("export", _) => Some(Item::Export(names()?)),
            ("export-type", _) => Some(Item::ExportType(names()?)),
            ("module", _) => None,
            ("compile", _) => return self.compiler_options(entries),
            (_, [value]) => read_attribute(tag, *value, &self.meter)?,
            _ => read_attribute(tag, rest, &self.meter)?,
        };
        Ok(Vec::from_iter(item.map(|item| match item {
            Item::ExportType(names) => {
                Item::ExportType(names.into_iter().map(|(name, n)| (unescaped(name), n)).collect())
            }
            other => other,
        })))
    }

    /// Finds the compiler options that export functions. Erlang's compiler flattens the list, so
    /// this does too.
    fn compiler_options<T: Term>(&self, options: &[T]) -> Result<Vec<Item>> {
        let (mut found, mut waiting) = (Vec::new(), options.to_vec());
        while let Some(option) = waiting.pop() {
            self.meter.count(1)?;
            if let Some((head, tail)) = option.cell() {
                waiting.extend([tail, head]);
            } else if option.is("export_all") {
                found.push(Item::Code(Code::ExportAll));
            } else if tuple_of(option).is_some_and(|[key, module]| {
                key.is("parse_transform") && module.is("eunit_autoexport")
            }) {
                found.push(Item::Code(Code::ExportTests));
            }
        }
        Ok(found)
    }

    fn type_declaration<T: Term>(&self, sort: Sort, head: T, body: Option<&T>) -> Result<Item> {
        let (name, parameters) = match head.cell() {
            Some((name, parameters)) => (name, self.list(parameters, "a list of parameters")?),
            None => (head, Items::new()),
        };
        Ok(Item::Type(TypeDeclaration {
            sort,
            name: unescaped(name_of(name, "a type's name")?),
            parameters: try_map(parameters, |parameter| name_of(parameter, "a variable"))?,
            body: body.map_or_else(|| Ok(Ty::any()), |body| read_type(*body, &self.meter))?,
        }))
    }

    fn record<T: Term>(&self, name: T, fields: &[T]) -> Result<Item> {
        let data = Meter::for_data(self.meter.budget);
        let fields = try_map(fields, |&field| {
            let parts = if field.name().is_some() {
                [field].into_iter().collect()
            } else {
                self.list(field, "a field")?
            };
            let ([name, ..], ..=3) = (&parts[..], parts.len()) else {
                return Err(unexpected(
                    "a field: name, (name default) or (name default type)",
                    field,
                ));
            };
            let default = parts.get(1).filter(|default| {
                !super::read::quoted(**default).is_ok_and(|atom| atom == "undefined")
            });
            Ok(Field {
                name: name_of(*name, "a field's name")?,
                default: default
                    .map(|default| Value::copy_of(*default, &data))
                    .transpose()?
                    .map(|form| Default::Lfe(form, Site::default())),
                ty: parts.get(2).map(|ty| read_type(*ty, &self.meter)).transpose()?,
            })
        })?;
        self.meter.count(data.nodes())?;
        Ok(Item::Record(Record {
            name: name_of(name, "a record's name")?,
            fields,
            is_native: false,
        }))
    }

    fn spec<T: Term>(&self, function: T, clauses: &[T]) -> Result<Item> {
        let mut clauses = try_map(clauses, |clause| self.clause(*clause))?;
        let (name, arity) = match list_of(function) {
            Some([name, arity]) => (name, arity_of(arity)?),
            None => (function, clauses.first().map_or(0, |clause| clause.arguments.len())),
        };
        let name = name_of(name, "a function's name, or (name arity)")?;
        let (module, name) = match split_remote(&name) {
            Some((module, name)) if self.module.as_deref() == Some(module) => {
                (Some(module.into()), name.into())
            }
            _ => (spelling::take_qualifier(&mut clauses), name),
        };
        Ok(Item::Spec(Spec { module, name, arity, clauses }.checked()?))
    }

    /// Reads a clause of a spec, written as a list or as a map.
    fn clause<T: Term>(&self, form: T) -> Result<Clause> {
        let malformed =
            || unexpected("a clause: ((argument-type ...) result-type [constraints])", form);
        let mut parts = [None; 3];
        if let Some(entries) = form.entries() {
            for (key, value) in entries {
                let index = match key.name().as_deref() {
                    Some("arg-types") => 0,
                    Some("ret-type") => 1,
                    // The second is a misprint in LFE's manual.
                    Some("constraints" | "contraints") => 2,
                    _ => return Err(unexpected("arg-types, ret-type or constraints", key)),
                };
                parts[index] = Some(value);
            }
        } else {
            for (index, part) in self.list(form, "a clause")?.into_iter().enumerate() {
                *parts.get_mut(index).ok_or_else(malformed)? = Some(part);
            }
        }
        let [Some(arguments), Some(result), constraints] = parts else { return Err(malformed()) };
        let arguments = self.list(arguments, "a list of argument types")?;
        Limit::Arity.check(arguments.len())?;
        let constraints =
            constraints.map(|list| self.list(list, "a list of constraints")).transpose()?;
        Ok(Clause {
            arguments: try_map(arguments, |ty| read_type(ty, &self.meter))?,
            result: read_type(result, &self.meter)?,
            constraints: try_map(constraints.unwrap_or_default(), |constraint| {
                let [name, ty] =
                    list_of(constraint).ok_or_else(|| unexpected("(variable type)", constraint))?;
                Ok((name_of(name, "a variable")?, read_type(ty, &self.meter)?))
            })?,
        })
    }
}

fn unescaped(name: Name) -> Name {
    name.strip_prefix(ESCAPE).map(Name::from).unwrap_or(name)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{assert_fails, erlang, lfe_declarations};

    #[test]
    fn a_type_keeps_its_parameters() {
        let found = lfe_declarations("(deftype (pair A) #(A A))").unwrap();
        let Item::Type(pair) = &found[0].item else { panic!("expected a type") };
        assert_eq!((pair.name.as_str(), &pair.parameters[..]), ("pair", &["A".into()][..]));
        assert_eq!(erlang(&pair.body), "{A, A}");
    }

    #[test]
    fn an_unknown_form_is_noted_as_a_macro_call() {
        let found = lfe_declarations("(defthing a)").unwrap();
        assert!(matches!(&found.last().unwrap().item, Item::MacroCall(name) if name == "defthing"));
        assert_fails(lfe_declarations("(deftype)"), "a complete declaration");
    }
}
