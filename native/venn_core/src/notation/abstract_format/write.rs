//! Writes types and declarations as abstract forms, with every annotation 0.
//!
//! The writer is generic over [`Build`], so the NIF makes the VM's terms directly, with no tree in
//! between. It takes a type either as a tree or, as a [`Builder`], from a reader. A type that Erlang
//! has no syntax or spelling for, such as a range of floats, is an error.
//!
//! ```text
//! 1..9     {type, 0, range, [{integer, 0, 1}, {integer, 0, 9}]}
//! ```

use smallvec::SmallVec;

use crate::collect::try_map;
use crate::error::{Place, Result};
use crate::limits::Meter;
use crate::notation::builder::Builder;
use crate::notation::{inexpressible, lfe};
use crate::syntax::builtin::is_builtin_in;
use crate::syntax::{
    Association, Clause, Default, Field, FixedList, Home, Item, NameArity, Record, Sort, Spec, Ty,
    literal,
};
use crate::term::{Build, Items, PlainName, Term};
use crate::{Int, Name};

/// A node is one small tuple.
const NODE_STEPS: usize = 2;

pub struct Writer<'a, B: Build> {
    build: &'a mut B,
    meter: &'a Meter<'a>,
    release: u32,
    /// This stack holds the items of all the lists being written, so that no list needs its own
    /// vector.
    pending: SmallVec<[B::Term; 32]>,
    zero: B::Term,
}

impl<'a, B: Build> Writer<'a, B> {
    /// Makes a writer for OTP `release`, which decides what is tagged `type` and what `user_type`.
    #[inline]
    pub fn new(build: &'a mut B, release: u32, meter: &'a Meter<'a>) -> Self {
        let zero = build.zero();
        Writer { build, meter, release, pending: SmallVec::new(), zero }
    }

    /// Makes `{Tag, 0, Parts...}`, with at most two parts.
    #[inline(always)]
    fn node(&mut self, tag: &'static str, parts: &[B::Term]) -> B::Term {
        let tag = self.build.keyword(tag);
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
        let parts = [self.build.keyword(name), self.build.list(arguments)];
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

    /// Makes the list of the pending terms from `first` on, and takes them off the stack.
    #[inline(always)]
    fn list_from(&mut self, first: usize) -> B::Term {
        let list = self.build.list(&self.pending[first..]);
        self.pending.truncate(first);
        list
    }

    /// Makes `{type, 0, Name, Arguments}` of the pending terms from `first` on.
    #[inline(always)]
    fn predefined(&mut self, name: &'static str, first: usize) -> B::Term {
        let parts = [self.build.keyword(name), self.list_from(first)];
        self.node("type", &parts)
    }

    /// Writes types onto the stack, and returns where they start.
    fn types(&mut self, types: &[Ty]) -> Result<usize> {
        let first = self.pending.len();
        for ty in types {
            let written = self.ty(ty)?;
            self.pending.push(written);
        }
        Ok(first)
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
                    let (atom, inner) = (self.build.atom(name), self.ty(inner)?);
                    self.annotation(atom, inner)
                }
                Ty::Call(call) => match FixedList::in_declaration(ty, meter)? {
                    Some(list) => self.ty(&list.declarable())?,
                    None => {
                        let first = self.types(&call.arguments)?;
                        match &call.home {
                            Home::Remote(module) => self.remote_call(module, &call.name, first),
                            Home::Local | Home::Builtin => {
                                let atom = self.build.atom(&call.name);
                                self.local_call(atom, &call.name, first)
                            }
                        }
                    }
                },
                Ty::Record(record) => {
                    let fields =
                        try_map(&record.fields, |(name, ty)| Ok((name.clone(), self.ty(ty)?)))?;
                    self.record_use(record.module.as_ref(), &record.name, fields)
                }
                Ty::Union(members) => self.types(members).map(|first| self.union_of(first))?,
                Ty::Tuple(elements) => {
                    self.types(elements).map(|first| self.predefined("tuple", first))?
                }
                Ty::Map(associations) => {
                    let written = try_map(associations, |Association { key, value, required }| {
                        Ok(Association {
                            key: self.ty(key)?,
                            value: self.ty(value)?,
                            required: *required,
                        })
                    })?;
                    self.map_of(written)
                }
                Ty::AnyFun => self.applied("type", "fun", &[]),
                Ty::Fun(arguments, result) => self.function(arguments.as_deref(), result)?,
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

    fn function(&mut self, arguments: Option<&[Ty]>, result: &Ty) -> Result<B::Term> {
        let first = arguments.map(|arguments| self.types(arguments)).transpose()?;
        let result = self.ty(result)?;
        Ok(self.fun_of(first, result))
    }

    fn annotation(&mut self, atom: B::Term, ty: B::Term) -> B::Term {
        let pair = [self.node("var", &[atom]), ty];
        let pair = self.build.list(&pair);
        self.node("ann_type", &[pair])
    }

    #[inline(always)]
    fn local_call(&mut self, atom: B::Term, name: &str, first: usize) -> B::Term {
        let arity = self.pending.len() - first;
        let is_whole_kind = arity == 0 && matches!(name, "tuple" | "map");
        let arguments =
            if is_whole_kind { self.build.keyword("any") } else { self.list_from(first) };
        self.call(is_builtin_in(self.release, name, arity), atom, arguments)
    }

    #[inline(always)]
    fn call(&mut self, is_builtin: bool, atom: B::Term, arguments: B::Term) -> B::Term {
        let tag =
            if is_builtin { self.build.keyword("type") } else { self.build.keyword("user_type") };
        self.build.tuple(&[tag, self.zero.clone(), atom, arguments])
    }

    fn remote_call(&mut self, module: &str, name: &str, first: usize) -> B::Term {
        let parts = [self.named("atom", module), self.named("atom", name), self.list_from(first)];
        let parts = self.build.list(&parts);
        self.node("remote_type", &[parts])
    }

    fn record_use(
        &mut self,
        module: Option<&Name>,
        name: &str,
        fields: Vec<(Name, B::Term)>,
    ) -> B::Term {
        let mut name = self.named("atom", name);
        if let Some(module) = module {
            let names = [self.named("atom", module), name];
            let names = self.build.list(&names);
            name = self.node("tuple", &[names]);
        }
        let first = self.pending.len();
        self.pending.push(name);
        for (name, ty) in fields {
            let pair = [self.named("atom", &name), ty];
            let field = self.applied("type", "field_type", &pair);
            self.pending.push(field);
        }
        self.predefined("record", first)
    }

    #[inline(always)]
    fn union_of(&mut self, first: usize) -> B::Term {
        if first == self.pending.len() {
            self.predefined("none", first)
        } else {
            self.predefined("union", first)
        }
    }

    fn map_of(&mut self, associations: Vec<Association<B::Term>>) -> B::Term {
        let first = self.pending.len();
        for Association { key, value, required } in associations {
            let field = if required {
                self.applied("type", "map_field_exact", &[key, value])
            } else {
                self.applied("type", "map_field_assoc", &[key, value])
            };
            self.pending.push(field);
        }
        self.predefined("map", first)
    }

    fn fun_of(&mut self, first: Option<usize>, result: B::Term) -> B::Term {
        let arguments = match first {
            Some(first) => self.predefined("product", first),
            None => self.named("type", "any"),
        };
        self.applied("type", "fun", &[arguments, result])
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
        let function = self.function(Some(&clause.arguments), &clause.result)?;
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

impl<T: Term + Into<B::Term>, B: Build> Builder<T> for Writer<'_, B> {
    type Type = B::Term;
    /// This is where the sequence starts in `pending`.
    type Types = usize;

    #[inline(always)]
    fn begin(&mut self) -> usize {
        self.pending.len()
    }

    #[inline(always)]
    fn push(&mut self, _: &mut usize, ty: B::Term) {
        self.pending.push(ty);
    }

    fn count(&self, first: &usize) -> usize {
        self.pending.len() - first
    }

    fn tree(&mut self, ty: Ty) -> Result<B::Term> {
        self.ty(&ty)
    }

    #[inline(always)]
    fn atom(&mut self, atom: T) -> B::Term {
        self.node("atom", &[atom.into()])
    }

    #[inline(always)]
    fn variable(&mut self, atom: T, _: impl FnOnce() -> Place) -> B::Term {
        self.node("var", &[atom.into()])
    }

    fn annotated(&mut self, atom: T, ty: B::Term) -> B::Term {
        self.annotation(atom.into(), ty)
    }

    #[inline(always)]
    fn local(&mut self, atom: T, name: &Name, first: usize, _: impl FnOnce() -> Place) -> B::Term {
        self.local_call(atom.into(), name, first)
    }

    #[inline(always)]
    fn plain(
        &mut self,
        atom: T,
        name: PlainName,
        first: usize,
        _: impl FnOnce() -> Place,
    ) -> B::Term {
        let is_builtin = name.is_builtin(self.pending.len() - first);
        let arguments = self.list_from(first);
        self.call(is_builtin, atom.into(), arguments)
    }

    fn remote(
        &mut self,
        module: &str,
        name: &str,
        first: usize,
        _: impl FnOnce() -> Place,
    ) -> B::Term {
        self.remote_call(module, name, first)
    }

    fn record(
        &mut self,
        module: Option<Name>,
        name: Name,
        fields: Vec<(Name, B::Term)>,
        _: impl FnOnce() -> Place,
    ) -> B::Term {
        self.record_use(module.as_ref(), &name, fields)
    }

    #[inline(always)]
    fn union(&mut self, first: usize) -> B::Term {
        self.union_of(first)
    }

    #[inline(always)]
    fn tuple(&mut self, first: usize) -> B::Term {
        self.predefined("tuple", first)
    }

    fn map(&mut self, associations: Vec<Association<B::Term>>) -> Result<B::Term> {
        Ok(self.map_of(associations))
    }

    fn fun(&mut self, first: Option<usize>, result: B::Term) -> B::Term {
        self.fun_of(first, result)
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
