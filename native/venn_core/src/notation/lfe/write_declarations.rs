//! Writes declarations as LFE forms that the compiler of LFE 2.2.1 accepts.
//!
//! That compiler is stricter than Erlang's: it reserves more type names, needs a record to be
//! defined before it is used, and refuses any *lone* variable, one that occurs only once. The
//! writer works around each in a way that the reader undoes:
//!
//! ```text
//! -type t(A) :: ok.     (deftype (t A) (venn:phantom A 'ok))
//! ```

use itertools::Itertools;
use rustc_hash::{FxHashMap, FxHashSet};

use super::{ESCAPE, expression, is_reserved, write_type};
use crate::Name;
use crate::budget::deeper;
use crate::collect::try_map;
use crate::error::{Place, Result};
use crate::limits::Meter;
use crate::notation::Options;
use crate::notation::abstract_format::Writer;
use crate::syntax::builtin::is_builtin_in;
use crate::syntax::{Clause, Declaration, Default, Item, Record, Sort, Spec, Ty, TypeDeclaration};
use crate::term::{Style, Value, Values};
use crate::widen::{Target, variable_counts, widen, widen_for_erlang};

/// Writes the top-level forms of each module in `declarations`.
pub fn write_declarations(
    declarations: &[Declaration],
    options: Options,
    meter: &Meter,
) -> Result<Vec<Value>> {
    let writer = ModuleWriter { options, meter };
    let modules = declarations.chunk_by(|_, next| !matches!(next.item, Item::Module(_)));
    Ok(try_map(modules, |module| writer.module(module))?.concat())
}

struct ModuleWriter<'a> {
    options: Options,
    meter: &'a Meter<'a>,
}

impl ModuleWriter<'_> {
    fn module(&self, declarations: &[Declaration]) -> Result<Vec<Value>> {
        let (mut attributes, mut forms) = (Vec::new(), Vec::new());
        for declaration in records_before_use(declarations) {
            let written = self.declare(&declaration.item, &mut attributes, &mut forms);
            written.map_err(|error| declaration.locate(error))?;
        }
        let header = match declarations.first().map(|first| &first.item) {
            Some(Item::Module(name)) => Some(Value::form(
                "defmodule",
                std::iter::once(Value::atom(name.clone())).chain(attributes),
            )),
            _ if attributes.is_empty() => None,
            _ => Some(Value::form("extend-module", [Value::nil(), Value::list(attributes)])),
        };
        Ok(header.into_iter().chain(forms).collect())
    }

    /// Adds `item` either to the attributes of `defmodule` or to the forms that follow it.
    fn declare(
        &self,
        item: &Item,
        attributes: &mut Vec<Value>,
        forms: &mut Vec<Value>,
    ) -> Result<()> {
        match item {
            Item::Module(_) => {}
            Item::Type(declared) if declared.sort != Sort::Nominal => {
                forms.push(self.type_declaration(declared)?)
            }
            Item::Record(record) if !record.is_native => forms.push(self.record(record)?),
            Item::Spec(spec) => forms.push(self.spec(spec)?),
            Item::ExportType(names) => {
                let names = names.iter().map(|(name, arity)| {
                    [Value::atom(self.definable(name, *arity)), Value::integer(*arity)]
                });
                // `export-type` with a single entry crashes the compiler.
                attributes.push(match names.len() {
                    0 | 1 => Value::form("export_type", [Value::list(names.map(Value::tuple))]),
                    _ => Value::form("export-type", names.map(Value::list)),
                });
            }
            // LFE has no syntax for the rest, but passes a raw attribute on to Erlang's compiler.
            _ => {
                let item = match self.options.is_lossy {
                    true => widen_for_erlang(item, self.meter)?,
                    false => item.clone(),
                };
                let raw =
                    Writer::new(&mut Values, self.options.release, self.meter).attribute(&item)?;
                attributes.extend(raw.map(|(name, value)| Value::form(name, [value])));
            }
        }
        Ok(())
    }

    /// Returns the type to write, which is widened if the conversion is lossy.
    fn prepared(&self, ty: &Ty) -> Result<Ty> {
        if self.options.is_lossy { widen(ty, Target::Lfe, self.meter) } else { Ok(ty.clone()) }
    }

    /// Returns a name that LFE lets a module define. A name that already starts with the escape is
    /// escaped again, so that the reader can always remove one.
    fn definable(&self, name: &Name, arity: usize) -> Name {
        let is_refused =
            is_reserved(name, arity) || is_builtin_in(self.options.release, name, arity);
        if is_refused || name.starts_with(ESCAPE) {
            format!("{ESCAPE}{name}").into()
        } else {
            name.clone()
        }
    }

    /// Replaces each lone variable by `venn:var`, or by `_` if lossy. LFE refuses one even if its
    /// name starts with `_`.
    fn hide_lone_uses(&self, ty: &Ty, lone: &FxHashSet<Name>) -> Result<Ty> {
        match ty {
            Ty::Variable(name, place) if lone.contains(name) && self.options.is_lossy => {
                Ok(Ty::Variable("_".into(), *place))
            }
            Ty::Variable(name, _) if lone.contains(name) => {
                Ok(Ty::spelt("var", vec![Ty::Atom(name.clone())]))
            }
            _ => ty.map_children(|child| self.hide_lone_uses(child, lone)),
        }
    }

    /// Gives each lone variable among `binders` a second use in `ty`, or renames it to `_` if
    /// lossy.
    fn mention_lone_binders<'n>(
        &self,
        binders: impl Iterator<Item = &'n mut Name>,
        lone: &FxHashSet<Name>,
        ty: Ty,
    ) -> Ty {
        binders.filter(|name| lone.contains(*name)).fold(ty, |ty, name| {
            if self.options.is_lossy {
                *name = "_".into();
                return ty;
            }
            Ty::spelt("phantom", vec![Ty::Variable(name.clone(), Place::default()), ty])
        })
    }

    fn type_declaration(&self, declared: &TypeDeclaration) -> Result<Value> {
        let body = self.prepared(&declared.body)?;
        let mut parameters = declared.parameters.clone();
        let lone = lone_variables(&parameters, [&body]);
        let body = self.mention_lone_binders(
            parameters.iter_mut(),
            &lone,
            self.hide_lone_uses(&body, &lone)?,
        );
        let name = self.definable(&declared.name, parameters.len());
        let head = if parameters.is_empty() {
            Value::atom(name)
        } else {
            Value::form(&name, parameters.into_iter().map(Value::atom))
        };
        let keyword = if declared.sort == Sort::Opaque { "defopaque" } else { "deftype" };
        Ok(Value::form(keyword, [head, write_type(&body, self.meter)?]))
    }

    fn record(&self, record: &Record) -> Result<Value> {
        let fields = try_map(&record.fields, |field| {
            let default = match &field.default {
                Some(Default::Lfe(form, _)) => Some(form.clone()),
                Some(Default::Erlang(form)) => {
                    let translated = expression::to_lfe(form, self.meter.budget);
                    Some(translated.map_err(|error| expression::in_field(error, record, field))?)
                }
                None => field.ty.as_ref().map(|_| Value::quoted(&"undefined".into())),
            };
            let Some(default) = default else { return Ok(Value::atom(field.name.clone())) };
            let ty = try_map(&field.ty, |ty| {
                let ty = self.prepared(ty)?;
                write_type(&self.hide_lone_uses(&ty, &lone_variables([], [&ty]))?, self.meter)
            })?;
            Ok(Value::form(&field.name, std::iter::once(default).chain(ty)))
        })?;
        Ok(Value::form(
            "defrecord",
            std::iter::once(Value::atom(record.name.clone())).chain(fields),
        ))
    }

    fn spec(&self, spec: &Spec) -> Result<Value> {
        let mut qualifier = spec.module.clone().filter(|_| !self.options.is_lossy);
        let clauses = try_map(&spec.clauses, |clause| self.clause(clause, qualifier.take()))?;
        let function = Value::form(&spec.name, [Value::integer(spec.arity)]);
        Ok(Value::form("defspec", std::iter::once(function).chain(clauses)))
    }

    /// Writes one clause of a spec. `qualifier` is the module that the spec names, if any.
    fn clause(&self, clause: &Clause, qualifier: Option<Name>) -> Result<Value> {
        let clause = clause.map_types(|ty| self.prepared(ty))?;
        let lone = lone_variables(clause.constraints.iter().map(|(name, _)| name), clause.types());
        let Clause { arguments, result, mut constraints } =
            clause.map_types(|ty| self.hide_lone_uses(ty, &lone))?;
        let mut result =
            self.mention_lone_binders(constraints.iter_mut().map(|(name, _)| name), &lone, result);
        if let Some(module) = qualifier {
            result = Ty::spelt("qualified", vec![Ty::Atom(module), result]);
        }
        let write = |ty: &Ty| write_type(ty, self.meter);
        let mut parts =
            vec![Value::list(try_map(&arguments, write)?).styled(Style::Square), write(&result)?];
        if !constraints.is_empty() {
            let constraints =
                try_map(&constraints, |(name, ty)| Ok(Value::form(name, [write(ty)?])))?;
            parts.push(Value::list(constraints).styled(Style::Square));
        }
        Ok(Value::list(parts))
    }
}

/// Returns the variables other than `_` that occur exactly once.
fn lone_variables<'a>(
    binders: impl IntoIterator<Item = &'a Name>,
    types: impl IntoIterator<Item = &'a Ty>,
) -> FxHashSet<Name> {
    variable_counts(binders, types)
        .into_iter()
        .filter(|(name, count)| *count == 1 && *name != "_")
        .map(|(name, _)| name.clone())
        .collect()
}

/// Returns the declarations in their order, except that a record moves up to before its first use.
fn records_before_use(declarations: &[Declaration]) -> Vec<&Declaration> {
    fn place<'a>(
        index: usize,
        waiting: &mut [Option<&'a Declaration>],
        records: &FxHashMap<&Name, usize>,
        placed: &mut Vec<&'a Declaration>,
    ) {
        let Some(declaration) = waiting[index].take() else { return };
        for ty in declaration.item.types().into_iter().flat_map(Ty::walk) {
            if let Ty::Record(used) = ty
                && used.module.is_none()
                && let Some(&record) = records.get(&used.name)
            {
                deeper(|| place(record, waiting, records, placed));
            }
        }
        placed.push(declaration);
    }
    let records = declarations.iter().enumerate().filter_map(|(index, declaration)| {
        match &declaration.item {
            Item::Record(record) => Some((&record.name, index)),
            _ => None,
        }
    });
    let records = records.collect();
    let mut waiting = declarations.iter().map(Some).collect_vec();
    let mut placed = Vec::new();
    (0..declarations.len()).for_each(|index| place(index, &mut waiting, &records, &mut placed));
    placed
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::sexpr::Dialect;
    use crate::notation::testing::{EXACT, LOSSY, lfe_declarations, line, metered};

    fn rewritten(source: &str, options: Options) -> Vec<String> {
        let declarations = lfe_declarations(source).unwrap();
        let forms = metered(|meter| write_declarations(&declarations, options, meter)).unwrap();
        forms.iter().map(|form| line(form, Dialect::Lfe)).collect()
    }

    #[test]
    fn a_lone_parameter_is_mentioned_again_or_renamed() {
        let source = "(deftype (t A) 'ok)";
        assert_eq!(rewritten(source, EXACT), ["(deftype (t A) (venn:phantom A 'ok))"]);
        assert_eq!(rewritten(source, LOSSY), ["(deftype (t _) 'ok)"]);
    }

    #[test]
    fn a_record_moves_before_its_first_use() {
        assert_eq!(
            rewritten("(deftype t (record r)) (defrecord r a)", EXACT),
            ["(defrecord r a)", "(deftype t (record r))"]
        );
    }
}
