//! Reads a module's abstract forms into declarations. Function bodies are not looked at.
//!
//! A type that cannot be read need not spoil its module. Where the error is deferred, the type
//! becomes [`Ty::Invalid`], and only a query that reaches it fails.
//!
//! ```text
//! {attribute, 1, export_type, [{t, 0}]}     Item::ExportType([("t", 0)])
//! ```

use super::read::{name_in, read_type, read_types, tagged};
use super::{place, unexpected};
use crate::Name;
use crate::budget::Budget;
use crate::collect::try_map;
use crate::error::{Error, Problem, Result};
use crate::limits::Meter;
use crate::syntax::{
    Clause, Declaration, Default, Field, Item, NameArity, Record, Sort, Spec, Ty, TypeDeclaration,
    spelling,
};
use crate::term::{Items, Term, Value, arity_of, items, list_of, name_of, text_of, tuple_of};

/// Reads the attributes that declare something, and passes over every other form.
///
/// `is_lenient` is for the code path: a type that cannot be read is an error only where it is
/// used, and defaults are left out.
pub fn read_declarations<T: Term>(
    forms: T,
    is_lenient: bool,
    budget: &Budget,
) -> Result<Vec<Declaration>> {
    let meter = Meter::new(budget);
    let reader = Attributes { meter: &meter, is_lenient };
    let mut declarations: Vec<Declaration> = Vec::new();
    let mut file = None;
    for form in items(forms, "a list of abstract forms", &meter)? {
        let tag = form.elements().and_then(|mut elements| elements.next()?.name());
        if tag.ok_or_else(|| unexpected("an abstract form", form))? != "attribute" {
            continue;
        }
        let [_, annotation, name, value] =
            tuple_of(form).ok_or_else(|| unexpected("an attribute", form))?;
        let (name, place) = (name.name().unwrap_or_default(), place(annotation));
        if let ("file", Some([path, _])) = (name.as_str(), tuple_of(value)) {
            file = text_of(path, budget)?.filter(|path| !path.is_empty()).map(Name::from);
            continue;
        }
        let item =
            reader.item(&name, value).map_err(|error| error.at(place).in_file(file.as_ref()))?;
        if let Some(Item::Record(typed)) = item.as_ref().filter(|_| name == "type") {
            // Before OTP 19, a record's types followed it in a second form.
            let is_untyped_form = |earlier: &Declaration| matches!(&earlier.item, Item::Record(record) if record.name == typed.name);
            if let Some(untyped) = declarations.iter().rposition(is_untyped_form) {
                declarations.remove(untyped);
            }
        }
        declarations.extend(item.map(|item| Declaration { item, file: file.clone(), place }));
    }
    Ok(declarations)
}

/// Returns what the attribute `name` declares with `value`, if anything.
pub fn read_attribute<T: Term>(name: &str, value: T, meter: &Meter) -> Result<Option<Item>> {
    Attributes { meter, is_lenient: false }.item(name, value)
}

struct Attributes<'a> {
    meter: &'a Meter<'a>,
    is_lenient: bool,
}

impl Attributes<'_> {
    /// Reads one attribute. For some names, Erlang's compiler takes a value that is not shaped like
    /// a declaration as the module's own data, so that is no error here either.
    fn item<T: Term>(&self, name: &str, value: T) -> Result<Option<Item>> {
        let may_be_data = match name {
            "callback" | "native_record" => tuple_of::<T, 2>(value).is_none(),
            "nominal" => tuple_of::<T, 3>(value).is_none(),
            _ => name == "optional_callbacks",
        };
        match self.declared(name, value) {
            Err(error) if may_be_data && !error.is_halt() => Ok(None),
            other => other,
        }
    }

    fn declared<T: Term>(&self, name: &str, value: T) -> Result<Option<Item>> {
        Ok(Some(match name {
            "module" => Item::Module(name_of(value, "a module's name")?),
            "type" => self.type_declaration(Sort::Alias, value)?,
            "opaque" => self.type_declaration(Sort::Opaque, value)?,
            "nominal" => self.type_declaration(Sort::Nominal, value)?,
            "record" | "native_record" => {
                let is_native = name == "native_record";
                let [name, fields] =
                    tuple_of(value).ok_or_else(|| unexpected("{Name, Fields}", value))?;
                self.record(name, fields, is_native)?
            }
            // Before OTP 29 these two are free for a module's own use, with any value.
            "export_record" => return Ok(self.atoms(value)?.map(Item::ExportRecord)),
            "import_record" => {
                let Some([module, names]) = tuple_of(value) else { return Ok(None) };
                let imported = module.name().zip(self.atoms(names)?);
                return Ok(imported.map(|(module, names)| Item::ImportRecord(module, names)));
            }
            "spec" => Item::Spec(self.spec(value)?),
            "callback" => Item::Callback(self.spec(value)?),
            "export_type" => Item::ExportType(self.names(value)?),
            "optional_callbacks" => Item::OptionalCallbacks(self.names(value)?),
            "export" => Item::Export(self.names(value)?),
            "behaviour" | "behavior" => Item::Behaviours(match value.name() {
                Some(name) => vec![name],
                None => self.atoms(value)?.unwrap_or_default(),
            }),
            "venn hidden" => self.hidden(value)?,
            "deprecated" => self.deprecated(value)?,
            _ => return Ok(None),
        }))
    }

    fn ty<T: Term>(&self, form: T) -> Result<Ty> {
        match read_type(form, self.meter) {
            Err(error) if self.defers(&error, form) => Ok(Ty::Invalid(error)),
            other => other,
        }
    }

    /// Returns whether `error` is reported only where `form` is used. A node that holds something
    /// unknown may be from a later OTP, so its error is always deferred.
    fn defers<T: Term>(&self, error: &Error, form: T) -> bool {
        let is_node = form.elements().and_then(|mut parts| parts.next()).is_some_and(T::is_atom);
        let is_unknown = is_node && matches!(error.problem(), Problem::Expected { .. });
        is_unknown || (self.is_lenient && !error.is_halt())
    }

    /// Reads a list of atoms, or returns `None` if `list` is anything else.
    fn atoms<T: Term>(&self, list: T) -> Result<Option<Vec<Name>>> {
        match items(list, "a list of names", self.meter) {
            Ok(names) => {
                self.meter.count(names.len())?;
                Ok(names.into_iter().map(T::name).collect())
            }
            Err(error) if matches!(error.problem(), Problem::Expected { .. }) => Ok(None),
            Err(error) => Err(error),
        }
    }

    fn names<T: Term>(&self, list: T) -> Result<Vec<NameArity>> {
        try_map(items(list, "a list of names with arities", self.meter)?, |pair| {
            self.meter.count(1)?;
            let [name, arity] = tuple_of(pair).ok_or_else(|| unexpected("{Name, Arity}", pair))?;
            Ok((name_of(name, "a name")?, arity_of(arity)?))
        })
    }

    /// Reads what the documentation hides. Each entry is `module` or `{Sort, Name, Arity}`.
    fn hidden<T: Term>(&self, list: T) -> Result<Item> {
        let entries = items(list, "a list", self.meter)?;
        self.meter.count(entries.len())?;
        let entry = |entry: T| match tuple_of(entry) {
            Some([sort, name, arity]) => {
                Some(Some((sort.name()?, (name.name()?, arity_of(arity).ok()?))))
            }
            None => entry.is("module").then_some(None),
        };
        Ok(Item::Hidden(entries.into_iter().filter_map(entry).collect()))
    }

    /// Reads `-deprecated`. A name or arity of `None` stands for all, and malformed entries are
    /// ignored.
    fn deprecated<T: Term>(&self, value: T) -> Result<Item> {
        let entries =
            items(value, "a list", self.meter).unwrap_or_else(|_| [value].into_iter().collect());
        let entry = |entry: T| {
            if entry.is("module") {
                return Some((None, None));
            }
            let mut parts = entry.elements()?;
            let name = Some(parts.next()?.name()?).filter(|name| name != "_");
            Some((name, parts.next()?.small().map(|arity| arity as usize)))
        };
        self.meter.count(entries.len())?;
        Ok(Item::Deprecated(entries.into_iter().filter_map(entry).collect()))
    }

    /// Reads `{Name, Type, Parameters}`, or the typed record that OTP before 19 wrote as a `type`.
    fn type_declaration<T: Term>(&self, sort: Sort, value: T) -> Result<Item> {
        let parts: Items<T> = value.elements().into_iter().flatten().take(4).collect();
        match (parts.first().and_then(|name| tuple_of(*name)), &parts[..]) {
            (Some([tag, name]), [_, fields, ..]) if tag.is("record") => {
                self.record(name, *fields, false)
            }
            (None, [name, body, parameters]) => {
                let parameters = items(*parameters, "a list of variables", self.meter)?;
                self.meter.count(parameters.len())?;
                Ok(Item::Type(TypeDeclaration {
                    sort,
                    name: name_of(*name, "a type's name")?,
                    parameters: try_map(parameters, |variable| name_in("var", variable))?,
                    body: self.ty(*body)?,
                }))
            }
            _ => Err(unexpected("{Name, Type, Parameters}", value)),
        }
    }

    fn record<T: Term>(&self, name: T, fields: T, is_native: bool) -> Result<Item> {
        let data = Meter::for_data(self.meter.budget);
        let fields = try_map(items(fields, "a list of fields", self.meter)?, |form| {
            let (field, ty) = match tuple_of(form) {
                Some([tag, field, ty]) if tag.is("typed_record_field") => {
                    (field, Some(self.ty(ty)?))
                }
                _ => (form, None),
            };
            let parts: Items<T> = field.elements().into_iter().flatten().take(5).collect();
            match &parts[..] {
                [tag, _, name, default @ ..] if tag.is("record_field") && default.len() < 2 => {
                    let default = default
                        .first()
                        .filter(|_| !self.is_lenient)
                        .map(|default| Value::copy_of(*default, &data))
                        .transpose()?;
                    Ok(Field {
                        name: name_in("atom", *name)?,
                        default: default.map(Default::Erlang),
                        ty,
                    })
                }
                _ => Err(unexpected("a record's field", form)),
            }
        })?;
        self.meter.count(fields.len() + data.nodes())?;
        Ok(Item::Record(Record { name: name_of(name, "a record's name")?, fields, is_native }))
    }

    fn spec<T: Term>(&self, value: T) -> Result<Spec> {
        let malformed = || unexpected("{{Name, Arity}, Clauses}", value);
        let [function, clauses] = tuple_of(value).ok_or_else(malformed)?;
        let (module, name, arity) = match (tuple_of(function), tuple_of(function)) {
            (Some([name, arity]), _) => (None, name, arity),
            (_, Some([module, name, arity])) => {
                (Some(name_of(module, "a module's name")?), name, arity)
            }
            _ => return Err(malformed()),
        };
        let arity = arity_of(arity)?;
        let mut clauses = try_map(items(clauses, "a list of clauses", self.meter)?, |form| {
            match self.clause(form) {
                Err(error) if self.defers(&error, form) => Ok(Clause {
                    arguments: vec![Ty::any(); arity],
                    result: Ty::Invalid(error),
                    constraints: Vec::new(),
                }),
                other => other,
            }
        })?;
        let module = spelling::take_qualifier(&mut clauses).or(module);
        Spec { module, name: name_of(name, "a function's name")?, arity, clauses }.checked()
    }

    /// Reads one clause of a spec, with its `when` constraints.
    fn clause<T: Term>(&self, form: T) -> Result<Clause> {
        let malformed = || unexpected("a clause of a spec", form);
        let (function, constraints) = match tagged("bounded_fun", form).map(list_of) {
            Some(Some([function, list])) => {
                (function, items(list, "a list of constraints", self.meter)?)
            }
            Some(None) => return Err(malformed()),
            None => (form, Items::new()),
        };
        let [product, result] = tagged("fun", function).and_then(list_of).ok_or_else(malformed)?;
        Ok(Clause {
            arguments: read_types(tagged("product", product).ok_or_else(malformed)?, self.meter)?,
            result: read_type(result, self.meter)?,
            constraints: try_map(constraints, |form| self.constraint(form))?,
        })
    }

    fn constraint<T: Term>(&self, form: T) -> Result<(Name, Ty)> {
        let malformed = || -> Error { unexpected("an is_subtype constraint", form) };
        let [relation, pair] =
            tagged("constraint", form).and_then(list_of).ok_or_else(malformed)?;
        let is_subtype = relation.is("is_subtype") || name_in("atom", relation)? == "is_subtype";
        let [variable, ty] = list_of(pair).filter(|_| is_subtype).ok_or_else(malformed)?;
        Ok((name_in("var", variable)?, read_type(ty, self.meter)?))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{lfe_form, metered};

    fn declared(forms: &str) -> Result<Vec<Declaration>> {
        metered(|meter| read_declarations(lfe_form(forms).view(), false, meter.budget))
    }

    #[test]
    fn only_attributes_that_declare_something_are_kept() {
        let forms = "(#(attribute 1 file #(\"m.erl\" 1)) #(function 2 f 0 ())
            #(attribute 3 callback data) #(attribute #(4 2) export_type (#(t 0))))";
        let [only] = &declared(forms).unwrap()[..] else { panic!("expected one declaration") };
        assert!(matches!(&only.item, Item::ExportType(names) if *names == [("t".into(), 0)]));
        assert_eq!((only.file.as_deref(), only.place.line), (Some("m.erl"), 4));
    }

    #[test]
    fn an_unknown_node_spoils_only_its_own_type() {
        let found = declared("(#(attribute 1 type #(t #(future 1 x) ())))").unwrap();
        assert!(matches!(found[0].item, Item::Type(TypeDeclaration { body: Ty::Invalid(_), .. })));
    }
}
