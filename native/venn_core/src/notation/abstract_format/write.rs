//! Writes types and declarations as abstract forms, with every annotation 0.
//!
//! The writer is generic over [`Build`], so the NIF makes the VM's terms directly, with no tree in
//! between. A type that Erlang has no syntax or spelling for, such as a range of floats, is an
//! error.
//!
//! ```text
//! 1..9     {type, 0, range, [{integer, 0, 1}, {integer, 0, 9}]}
//! ```

use smallvec::SmallVec;

use crate::error::Result;
use crate::limits::Meter;
use crate::notation::{inexpressible, lfe};
use crate::syntax::builtin::is_builtin_in;
use crate::syntax::{
    Clause, Default, Field, FixedList, Home, Item, NameArity, Record, Sort, Spec, Ty, literal,
};
use crate::term::{Build, Items};
use crate::{Int, Name};

/// A node is one small tuple.
const NODE_STEPS: usize = 2;

pub struct Writer<'a, B: Build> {
    build: &'a mut B,
    meter: &'a Meter<'a>,
    release: u32,
    /// This stack holds the items of all the lists being written, so that no list needs its own
    /// vector.
    pending: SmallVec<[B::Term; 16]>,
    zero: B::Term,
    /// The atoms of [`FREQUENT`] are kept here once they have been made.
    frequent: [Option<B::Term>; FREQUENT.len()],
}

/// One type may need these atoms of the format many times.
const FREQUENT: [&str; 10] = [
    "type",
    "atom",
    "user_type",
    "remote_type",
    "integer",
    "var",
    "union",
    "tuple",
    "map_field_assoc",
    "map_field_exact",
];

impl<'a, B: Build> Writer<'a, B> {
    /// Makes a writer for OTP `release`, which decides what is tagged `type` and what `user_type`.
    pub fn new(build: &'a mut B, release: u32, meter: &'a Meter<'a>) -> Self {
        let zero = build.integer(&Int::ZERO);
        let frequent = [const { None }; FREQUENT.len()];
        Writer { build, meter, release, pending: SmallVec::new(), zero, frequent }
    }

    /// Returns one of the format's own atoms. Once this is inlined, the compiler does the search.
    #[inline(always)]
    fn keyword(&mut self, name: &'static str) -> B::Term {
        match FREQUENT.iter().position(|own| *own == name) {
            Some(index) => {
                self.frequent[index].get_or_insert_with(|| self.build.atom(name)).clone()
            }
            None => self.build.atom(name),
        }
    }

    /// Makes `{Tag, 0, Parts...}`, with at most two parts.
    #[inline(always)]
    fn node(&mut self, tag: &'static str, parts: &[B::Term]) -> B::Term {
        let tag = self.keyword(tag);
        let part = |index: usize| parts.get(index).unwrap_or(&self.zero).clone();
        self.build.tuple(&[tag, self.zero.clone(), part(0), part(1)][..2 + parts.len()])
    }

    /// Makes `{Tag, 0, Name}`.
    #[inline(always)]
    fn named(&mut self, tag: &'static str, name: &str) -> B::Term {
        let name = self.build.atom(name);
        self.node(tag, &[name])
    }

    fn integer(&mut self, integer: &Int) -> B::Term {
        let integer = self.build.integer(integer);
        self.node("integer", &[integer])
    }

    /// Makes `{Tag, 0, Name, Arguments}`.
    #[inline(always)]
    fn applied(&mut self, tag: &'static str, name: &'static str, arguments: &[B::Term]) -> B::Term {
        let parts = [self.keyword(name), self.build.list(arguments)];
        self.node(tag, &parts)
    }

    fn each<T>(
        &mut self,
        items: &[T],
        write: impl Fn(&mut Self, &T) -> Result<B::Term>,
    ) -> Result<Items<B::Term>> {
        let mut written = Items::with_capacity(items.len());
        for item in items {
            written.push(write(self, item)?);
        }
        Ok(written)
    }

    #[inline(always)]
    fn predefined(&mut self, name: &'static str, arguments: &[Ty]) -> Result<B::Term> {
        let parts = [self.keyword(name), self.types(arguments)?];
        Ok(self.node("type", &parts))
    }

    fn types(&mut self, types: &[Ty]) -> Result<B::Term> {
        let first = self.pending.len();
        for ty in types {
            let written = match ty {
                Ty::Atom(name) => {
                    self.meter.budget.spend(NODE_STEPS).map(|()| self.named("atom", name))?
                }
                _ => self.ty(ty)?,
            };
            self.pending.push(written);
        }
        let list = self.build.list(&self.pending[first..]);
        self.pending.truncate(first);
        Ok(list)
    }

    /// Writes one type.
    pub fn ty(&mut self, ty: &Ty) -> Result<B::Term> {
        let meter = self.meter;
        meter.budget.spend(NODE_STEPS)?;
        meter.guarded(|| {
            Ok(match ty {
                Ty::Atom(name) => self.named("atom", name),
                Ty::Variable(name, _) => self.named("var", name),
                Ty::Integer(integer) => self.integer(integer),
                Ty::Range(pair) | Ty::Bits(pair) => {
                    let parts = [self.integer(&pair[0]), self.integer(&pair[1])];
                    self.applied(
                        "type",
                        if matches!(ty, Ty::Range(_)) { "range" } else { "binary" },
                        &parts,
                    )
                }
                Ty::Annotated(name, inner) => {
                    let pair = [self.named("var", name), self.ty(inner)?];
                    let pair = self.build.list(&pair);
                    self.node("ann_type", &[pair])
                }
                Ty::Call(call) => match FixedList::in_declaration(ty, meter)? {
                    Some(list) => self.ty(&list.declarable())?,
                    None => self.call(&call.home, &call.name, &call.arguments)?,
                },
                Ty::Record(record) => {
                    let mut parts = self.each(&record.fields, |writer, (name, ty)| {
                        let pair = [writer.named("atom", name), writer.ty(ty)?];
                        Ok(writer.applied("type", "field_type", &pair))
                    })?;
                    let mut name = self.named("atom", &record.name);
                    if let Some(module) = &record.module {
                        let names = [self.named("atom", module), name];
                        let names = self.build.list(&names);
                        name = self.node("tuple", &[names]);
                    }
                    parts.insert(0, name);
                    self.applied("type", "record", &parts)
                }
                Ty::Union(members) if members.is_empty() => self.predefined("none", &[])?,
                Ty::Union(members) => self.predefined("union", members)?,
                Ty::Tuple(elements) => self.predefined("tuple", elements)?,
                Ty::Map(associations) => {
                    let fields = self.each(associations, |writer, association| {
                        let pair = [writer.ty(&association.key)?, writer.ty(&association.value)?];
                        Ok(if association.required {
                            writer.applied("type", "map_field_exact", &pair)
                        } else {
                            writer.applied("type", "map_field_assoc", &pair)
                        })
                    })?;
                    self.applied("type", "map", &fields)
                }
                Ty::AnyFun => self.predefined("fun", &[])?,
                Ty::Fun(arguments, result) => self.fun(arguments.as_deref(), result)?,
                Ty::Literal(value) => match literal::declarable(value, meter)? {
                    Some(spelt) => self.ty(&spelt)?,
                    None => return Err(inexpressible("erlang", ty, meter)),
                },
                Ty::Handle(_) => unreachable!("a handle is written back first"),
                Ty::Invalid(error) => return Err(error.clone()),
                Ty::Floats(..) | Ty::TupleOf(_) | Ty::Specifier(_) => {
                    return Err(inexpressible("erlang", ty, self.meter));
                }
            })
        })
    }

    fn call(&mut self, home: &Home, name: &Name, arguments: &[Ty]) -> Result<B::Term> {
        if let Home::Remote(module) = home {
            let parts =
                [self.named("atom", module), self.named("atom", name), self.types(arguments)?];
            let parts = self.build.list(&parts);
            return Ok(self.node("remote_type", &[parts]));
        }
        let is_whole_kind = arguments.is_empty() && matches!(name.as_str(), "tuple" | "map");
        let parts = [
            self.build.atom(name),
            if is_whole_kind { self.build.atom("any") } else { self.types(arguments)? },
        ];
        Ok(if is_builtin_in(self.release, name, arguments.len()) {
            self.node("type", &parts)
        } else {
            self.node("user_type", &parts)
        })
    }

    fn fun(&mut self, arguments: Option<&[Ty]>, result: &Ty) -> Result<B::Term> {
        let arguments = match arguments {
            Some(arguments) => self.predefined("product", arguments)?,
            None => self.named("type", "any"),
        };
        let parts = [arguments, self.ty(result)?];
        Ok(self.applied("type", "fun", &parts))
    }

    /// Writes the whole attribute form, if `item` is of a sort that is converted.
    pub fn declaration(&mut self, item: &Item) -> Result<Option<B::Term>> {
        let Some((name, value)) = self.attribute(item)? else { return Ok(None) };
        let parts = [self.build.atom(name), value];
        Ok(Some(self.node("attribute", &parts)))
    }

    /// Returns the name and the value of the attribute for `item`, if it is of a sort that is
    /// converted.
    pub fn attribute(&mut self, item: &Item) -> Result<Option<(&'static str, B::Term)>> {
        Ok(Some(match item {
            Item::Module(name) => ("module", self.build.atom(name)),
            Item::Type(declared) => {
                let parameters =
                    self.each(&declared.parameters, |writer, name| Ok(writer.named("var", name)))?;
                let parts = [
                    self.build.atom(&declared.name),
                    self.ty(&declared.body)?,
                    self.build.list(&parameters),
                ];
                let name = match declared.sort {
                    Sort::Alias => "type",
                    Sort::Opaque => "opaque",
                    Sort::Nominal => "nominal",
                };
                (name, self.build.tuple(&parts))
            }
            Item::Record(record) => {
                let fields =
                    self.each(&record.fields, |writer, field| writer.field(record, field))?;
                let parts = [self.build.atom(&record.name), self.build.list(&fields)];
                (
                    if record.is_native { "native_record" } else { "record" },
                    self.build.tuple(&parts),
                )
            }
            Item::ExportRecord(names) => ("export_record", self.atoms(names)?),
            Item::ImportRecord(module, names) => {
                let parts = [self.build.atom(module), self.atoms(names)?];
                ("import_record", self.build.tuple(&parts))
            }
            Item::Spec(spec) => ("spec", self.spec(spec)?),
            Item::Callback(spec) => ("callback", self.spec(spec)?),
            Item::ExportType(names) => ("export_type", self.names(names)?),
            Item::OptionalCallbacks(names) => ("optional_callbacks", self.names(names)?),
            Item::Export(_)
            | Item::Behaviours(_)
            | Item::Hidden(_)
            | Item::Deprecated(_)
            | Item::Include { .. }
            | Item::MacroCall(_)
            | Item::Code(_) => {
                return Ok(None);
            }
        }))
    }

    fn atoms(&mut self, names: &[Name]) -> Result<B::Term> {
        let atoms = self.each(names, |writer, name| Ok(writer.build.atom(name)))?;
        Ok(self.build.list(&atoms))
    }

    fn names(&mut self, names: &[NameArity]) -> Result<B::Term> {
        let pairs = self.each(names, |writer, (name, arity)| {
            let pair = [writer.build.atom(name), writer.build.integer(&Int::from(*arity))];
            Ok(writer.build.tuple(&pair))
        })?;
        Ok(self.build.list(&pairs))
    }

    fn field(&mut self, record: &Record, field: &Field) -> Result<B::Term> {
        let mut parts = vec![self.named("atom", &field.name)];
        match &field.default {
            Some(Default::Erlang(form)) => parts.push(self.build.value(form)?),
            Some(Default::Lfe(form, site)) => {
                let translated = lfe::expression::to_erlang(form, site, self.meter.budget);
                parts.push(self.build.value(
                    &translated.map_err(|error| lfe::expression::in_field(error, record, field))?,
                )?);
            }
            None => {}
        }
        let untyped = self.node("record_field", &parts);
        let Some(ty) = &field.ty else { return Ok(untyped) };
        let parts = [self.build.atom("typed_record_field"), untyped, self.ty(ty)?];
        Ok(self.build.tuple(&parts))
    }

    fn spec(&mut self, spec: &Spec) -> Result<B::Term> {
        let mut function: Vec<_> =
            spec.module.iter().chain([&spec.name]).map(|name| self.build.atom(name)).collect();
        function.push(self.build.integer(&Int::from(spec.arity)));
        let clauses = self.each(&spec.clauses, Self::clause)?;
        let parts = [self.build.tuple(&function), self.build.list(&clauses)];
        Ok(self.build.tuple(&parts))
    }

    fn clause(&mut self, clause: &Clause) -> Result<B::Term> {
        let function = self.fun(Some(&clause.arguments), &clause.result)?;
        if clause.constraints.is_empty() {
            return Ok(function);
        }
        let constraints = self.each(&clause.constraints, |writer, (name, ty)| {
            let pair = [writer.named("var", name), writer.ty(ty)?];
            let parts = [writer.named("atom", "is_subtype"), writer.build.list(&pair)];
            Ok(writer.applied("type", "constraint", &parts))
        })?;
        let parts = [function, self.build.list(&constraints)];
        Ok(self.applied("type", "bounded_fun", &parts))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{assert_fails, lfe_form, lfe_type, metered};
    use crate::term::{Value, Values};

    fn written(ty: &Ty, release: u32) -> Result<Value> {
        metered(|meter| Writer::new(&mut Values, release, meter).ty(ty))
    }

    #[test]
    fn nested_lists_of_types_stay_apart() {
        let expected = "#(type 0 tuple (#(atom 0 a) #(type 0 tuple (#(integer 0 1))) #(var 0 B)))";
        assert_eq!(written(&lfe_type("#('a #(1) B)"), 27), Ok(lfe_form(expected)));
    }

    #[test]
    fn the_release_decides_what_is_built_in() {
        let ty = lfe_type("(dynamic)");
        assert_eq!(written(&ty, 25), Ok(lfe_form("#(user_type 0 dynamic ())")));
        assert_eq!(written(&ty, 27), Ok(lfe_form("#(type 0 dynamic ())")));
    }

    #[test]
    fn a_range_of_floats_is_inexpressible() {
        assert_fails(written(&Ty::Floats(1.0, 2.0), 27), "(float 1.0d0 2.0d0)");
    }
}
