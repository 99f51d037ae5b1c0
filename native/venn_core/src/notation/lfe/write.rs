//! Writes types as LFE forms, either for LFE's compiler or for a person.
//!
//! The two differ only where a declaration has no form for a type. For the compiler that is a
//! spelling or an error, and for a person it is Lisp's specifier:
//!
//! ```text
//! tuples of any size that hold atoms     (vector (atom))
//! ```
//!
//! The writer is generic over [`Build`]. It takes a type either as a tree or, as a [`Builder`], from
//! a reader.

use smallvec::SmallVec;

use super::{is_reserved, split_remote};
use crate::Name;
use crate::budget::deeper;
use crate::collect::try_map;
use crate::error::{Place, Result};
use crate::limits::{Limit, Meter};
use crate::notation::builder::Builder;
use crate::notation::sexpr::{self, Dialect};
use crate::notation::{cl, inexpressible};
use crate::syntax::{Association, FixedList, Home, Ty, literal};
use crate::term::{Build, Data, PlainName, Term, Value, Values};

/// The audience decides how to write the parts that an LFE declaration has no form for.
#[derive(Clone, Copy, PartialEq)]
enum Audience {
    Compiler,
    Person,
}

/// Each node allocates a list.
const NODE_STEPS: usize = 4;

/// Writes a type as a form that can stand in a declaration.
pub fn write_type(ty: &Ty, meter: &Meter) -> Result<Value> {
    Writer::new(&mut Values, meter).ty(ty)
}

/// Writes any type on one line for a person, with Lisp's syntax for what LFE lacks.
pub fn describe(ty: &Ty, meter: &Meter) -> Result<String> {
    let form = Writer { audience: Audience::Person, ..Writer::new(&mut Values, meter) }.ty(ty)?;
    sexpr::write_line(&form, Dialect::Lfe, meter.budget)
}

pub struct Writer<'a, B: Build> {
    build: &'a mut B,
    meter: &'a Meter<'a>,
    audience: Audience,
    /// This stack holds the items of all the forms being written, so that no form needs its own
    /// vector. The items of each follow a slot that is kept for its head.
    pending: SmallVec<[B::Term; 32]>,
}

impl<'a, B: Build> Writer<'a, B> {
    /// Makes a writer of forms that can stand in a declaration.
    #[inline]
    pub fn new(build: &'a mut B, meter: &'a Meter<'a>) -> Self {
        Writer { build, meter, audience: Audience::Compiler, pending: SmallVec::new() }
    }

    fn ty(&mut self, ty: &Ty) -> Result<B::Term> {
        self.meter.budget.spend(NODE_STEPS)?;
        deeper(|| self.node(ty))
    }

    fn node(&mut self, ty: &Ty) -> Result<B::Term> {
        let (meter, audience) = (self.meter, self.audience);
        let fixed_list = match audience {
            Audience::Compiler => FixedList::in_declaration,
            Audience::Person => FixedList::of,
        };
        Ok(match ty {
            Ty::Atom(name) => quoted_name(self.build, name),
            Ty::Integer(integer) => self.build.integer(integer),
            Ty::Range(pair) | Ty::Bits(pair) => {
                let head = match ty {
                    Ty::Range(_) => self.build.keyword("range"),
                    _ => self.build.keyword("bitstring"),
                };
                let form = [head, self.build.integer(&pair[0]), self.build.integer(&pair[1])];
                self.build.list(&form)
            }
            Ty::Variable(name, _) => self.build.atom(name),
            Ty::Annotated(name, inner) => {
                let (atom, inner) = (self.build.atom(name), self.ty(inner)?);
                self.annotation(atom, inner)
            }
            Ty::Call(call) => match fixed_list(ty, meter)? {
                Some(list) => match list.text().filter(|_| audience == Audience::Person) {
                    Some(text) => {
                        self.build.value(&Value::form("venn:string", [Value::text(&text)]))?
                    }
                    None => self.ty(&list.declarable())?,
                },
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
            Ty::Union(members) => self.types(members).map(|first| self.form("UNION", first))?,
            Ty::Tuple(elements) => self.types(elements).map(|first| self.tuple_of(first))?,
            Ty::Map(associations) => {
                let written = try_map(associations, |Association { key, value, required }| {
                    Ok(Association {
                        key: self.ty(key)?,
                        value: self.ty(value)?,
                        required: *required,
                    })
                })?;
                self.map_of(written)?
            }
            Ty::AnyFun => self.types(&[]).map(|first| self.form("venn:any_fun", first))?,
            Ty::Fun(arguments, result) => {
                let first = arguments.as_ref().map(|types| self.types(types)).transpose()?;
                let result = self.ty(result)?;
                self.fun_of(first, result)
            }
            Ty::Literal(value) if !matches!(value.data, Data::Bits(_)) => {
                self.ty(&literal::to_type(value.view(), meter)?)?
            }
            Ty::Handle(_) => unreachable!("a handle is written back first"),
            Ty::Invalid(error) => return Err(error.clone()),
            Ty::Floats(..) | Ty::Literal(_) | Ty::TupleOf(_) | Ty::Specifier(_) => match audience {
                Audience::Compiler => self.in_declaration(ty)?,
                Audience::Person => self.in_lisp(ty)?,
            },
        })
    }

    /// Writes a type that LFE has no syntax for. Only some literals have a spelling.
    fn in_declaration(&mut self, ty: &Ty) -> Result<B::Term> {
        let meter = self.meter;
        let spelt =
            if let Ty::Literal(value) = ty { literal::declarable(value, meter)? } else { None };
        self.ty(&spelt.ok_or_else(|| inexpressible("lfe", ty, meter))?)
    }

    fn in_lisp(&mut self, ty: &Ty) -> Result<B::Term> {
        match ty {
            Ty::Floats(low, high) => self.build.value(&cl::float_range(*low, *high)),
            Ty::Literal(value) => self.build.value(value),
            Ty::TupleOf(element) => {
                let form = [self.build.atom("vector"), self.ty(element)?];
                Ok(self.build.list(&form))
            }
            Ty::Specifier(specifier) => self.build.value(&specifier.to_value()),
            _ => unreachable!("LFE can say the rest"),
        }
    }

    /// Starts a form on the stack, and returns the index of the slot for its head.
    #[inline(always)]
    fn open(&mut self) -> usize {
        let first = self.pending.len();
        self.pending.push(self.build.keyword("quote"));
        first
    }

    /// Starts a form whose items are `types`.
    fn types(&mut self, types: &[Ty]) -> Result<usize> {
        let first = self.open();
        for ty in types {
            let written = self.ty(ty)?;
            self.pending.push(written);
        }
        Ok(first)
    }

    /// Takes the form that starts at `first` off the stack, and returns what `make` makes of it.
    #[inline(always)]
    fn close(
        &mut self,
        first: usize,
        make: impl FnOnce(&mut B, &mut [B::Term]) -> B::Term,
    ) -> B::Term {
        let made = make(self.build, &mut self.pending[first..]);
        self.pending.truncate(first);
        made
    }

    #[inline(always)]
    fn form(&mut self, head: &'static str, first: usize) -> B::Term {
        let head = self.build.keyword(head);
        self.close(first, |build, form| headed(build, head, form))
    }

    #[inline(always)]
    fn tuple_of(&mut self, first: usize) -> B::Term {
        self.close(first, |build, form| build.tuple(&form[1..]))
    }

    fn annotation(&mut self, atom: B::Term, ty: B::Term) -> B::Term {
        let form = [self.build.keyword("venn:named"), quoted(self.build, atom), ty];
        self.build.list(&form)
    }

    #[inline(always)]
    fn local_call(&mut self, atom: B::Term, name: &str, first: usize) -> B::Term {
        if is_reserved(name, self.pending.len() - first - 1) {
            let form =
                [self.build.atom("venn:local"), quoted(self.build, atom), self.tuple_of(first)];
            return self.build.list(&form);
        }
        self.close(first, |build, form| headed(build, atom, form))
    }

    fn remote_call(&mut self, module: &str, name: &str, first: usize) -> B::Term {
        self.close(first, |build, form| remote_form(build, module, name, form))
    }

    fn record_use(
        &mut self,
        module: Option<&Name>,
        name: &str,
        fields: Vec<(Name, B::Term)>,
    ) -> B::Term {
        let first = self.open();
        let Some(module) = module else {
            self.pending.push(self.build.atom(name));
            for (name, ty) in fields {
                let pair = [self.build.atom(&name), ty];
                self.pending.push(self.build.list(&pair));
            }
            return self.form("record", first);
        };
        for (name, ty) in fields {
            let pair = [quoted_name(self.build, &name), ty];
            self.pending.push(self.build.tuple(&pair));
        }
        let [module, name] = [module, name].map(|name| quoted_name(self.build, name));
        let form = [self.build.atom("venn:record"), module, name, self.tuple_of(first)];
        self.build.list(&form)
    }

    fn map_of(&mut self, associations: Vec<Association<B::Term>>) -> Result<B::Term> {
        match &associations[..] {
            [] => return self.build.map(&[]),
            [Association { key, value, required: false }] => {
                return self.build.map(&[key.clone(), value.clone()]);
            }
            // `#M(...)` would be read in the order of its keys.
            _ => {}
        }
        let first = self.open();
        for Association { mut key, value, required } in associations {
            if required {
                let form = [self.build.keyword("venn:required"), key];
                key = self.build.list(&form);
            }
            self.pending.push(key);
            self.pending.push(value);
        }
        Ok(self.form("map", first))
    }

    fn fun_of(&mut self, first: Option<usize>, result: B::Term) -> B::Term {
        let arguments = match first {
            Some(first) => self.close(first, |build, form| build.list(&form[1..])),
            None => self.build.keyword("any"),
        };
        let form = [self.build.keyword("lambda"), arguments, result];
        self.build.list(&form)
    }
}

#[inline(always)]
fn quoted<B: Build>(build: &mut B, atom: B::Term) -> B::Term {
    let form = [build.keyword("quote"), atom];
    build.list(&form)
}

fn quoted_name<B: Build>(build: &mut B, name: &str) -> B::Term {
    let atom = build.atom(name);
    quoted(build, atom)
}

/// Makes the list of `form`, with `head` in its first slot.
#[inline(always)]
fn headed<B: Build>(build: &mut B, head: B::Term, form: &mut [B::Term]) -> B::Term {
    form[0] = head;
    build.list(form)
}

/// Writes `(module:name ...)` where that reads back, and otherwise `(call 'module 'name ...)`. The
/// arguments follow the first slot of `form`.
fn remote_form<B: Build>(build: &mut B, module: &str, name: &str, form: &mut [B::Term]) -> B::Term {
    let joined = [module, ":", name].concat();
    if split_remote(&joined).is_some_and(|(own, _)| own.len() == module.len())
        && joined.len() <= Limit::AtomLength.max()
    {
        let head = build.atom(&joined);
        return headed(build, head, form);
    }
    let head = [build.atom("call"), quoted_name(build, module), quoted_name(build, name)];
    build.list(&[&head, &form[1..]].concat())
}

/// Writes a call to a function or a type of another module.
pub(super) fn remote_call(module: &str, name: &str, mut arguments: Vec<Value>) -> Value {
    arguments.insert(0, Value::nil());
    remote_form(&mut Values, module, name, &mut arguments)
}

impl<T: Term + Into<B::Term>, B: Build> Builder<T> for Writer<'_, B> {
    type Type = B::Term;
    /// This is where the sequence starts in `pending`.
    type Types = usize;

    #[inline(always)]
    fn begin(&mut self) -> usize {
        self.open()
    }

    #[inline(always)]
    fn push(&mut self, _: &mut usize, ty: B::Term) {
        self.pending.push(ty);
    }

    fn count(&self, first: &usize) -> usize {
        self.pending.len() - first - 1
    }

    fn tree(&mut self, ty: Ty) -> Result<B::Term> {
        self.ty(&ty)
    }

    #[inline(always)]
    fn atom(&mut self, atom: T) -> B::Term {
        quoted(self.build, atom.into())
    }

    #[inline(always)]
    fn variable(&mut self, atom: T, _: impl FnOnce() -> Place) -> B::Term {
        atom.into()
    }

    fn annotated(&mut self, atom: T, ty: B::Term) -> B::Term {
        self.annotation(atom.into(), ty)
    }

    #[inline(always)]
    fn local(&mut self, atom: T, name: &Name, first: usize, _: impl FnOnce() -> Place) -> B::Term {
        self.local_call(atom.into(), name, first)
    }

    #[inline(always)]
    fn plain(&mut self, atom: T, _: PlainName, first: usize, _: impl FnOnce() -> Place) -> B::Term {
        self.close(first, |build, form| headed(build, atom.into(), form))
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
        self.form("UNION", first)
    }

    #[inline(always)]
    fn tuple(&mut self, first: usize) -> B::Term {
        self.tuple_of(first)
    }

    fn map(&mut self, associations: Vec<Association<B::Term>>) -> Result<B::Term> {
        self.map_of(associations)
    }

    fn fun(&mut self, first: Option<usize>, result: B::Term) -> B::Term {
        self.fun_of(first, result)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::notation::testing::{assert_fails, lfe_type, line, metered};

    #[test]
    fn forms_are_written_as_they_were_read() {
        for text in [
            "(UNION 'a #(1 B) (m:t))",
            "(map (venn:required 'a) 1)",
            "(lambda any (range 1 9))",
            "(record r (f (atom)))",
        ] {
            let form = metered(|meter| write_type(&lfe_type(text), meter)).unwrap();
            assert_eq!(line(&form, Dialect::Lfe), text);
        }
    }

    #[test]
    fn only_a_person_is_given_lisp_specifiers() {
        let ty = Ty::TupleOf(Box::new(Ty::builtin("atom")));
        assert_eq!(metered(|meter| describe(&ty, meter)).unwrap(), "(vector (atom))");
        assert_fails(metered(|meter| write_type(&ty, meter)), "{atom(), ...}");
    }
}
