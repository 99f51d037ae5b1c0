//! Converts one type from one notation to another. Erlang text arrives, and leaves, in the abstract
//! format.
//!
//! A conversion reads the input into a syntax tree, replaces any handles in it by trees, widens it
//! if the conversion is lossy, and calls the target's writer. An exact conversion between LFE forms
//! and the abstract format first tries to do without the tree.

use venn_core::Name;
use venn_core::error::{Problem, Result};
use venn_core::handle::{Shared, Type};
use venn_core::limits::Meter;
use venn_core::notation::sexpr::{self, Dialect};
use venn_core::notation::signature::{self, Meaning};
use venn_core::notation::{Notation, Options, abstract_format, cl, erlang_text, lfe};
use venn_core::resolve::{Key, build_type, local_module};
use venn_core::syntax::Ty;
use venn_core::term::{Build, Term, Value, tuple_of};
use venn_core::widen::names::guard_type;
use venn_core::widen::{Target, widen};

use super::write_back::{for_its_reader, written_back};
use crate::beam::{Beam, atoms};
use crate::code_path::in_scope;
use crate::encode::{Maker, Words};
use crate::resources::{Handle, held};
use crate::schedule::Call;

/// No atom is longer than this in UTF-8: it has at most 255 characters of up to four bytes.
const LONGEST_ATOM_BYTES: usize = 1024;

/// Decodes `{IsLossy, Release}`.
#[inline]
pub fn options(term: Beam) -> Result<Options> {
    let [is_lossy, release] = term.fields()?;
    Ok(Options {
        is_lossy: is_lossy.is_keyword("true"),
        release: release.small().unwrap_or_default() as u32,
    })
}

/// Returns the language that the output is widened for, if the conversion is lossy.
pub fn widening(notation: Notation, options: Options) -> Option<Target> {
    notation.widening_target().filter(|_| options.is_lossy)
}

/// Runs `read` with a translator of signatures that knows which names are types in the scope.
pub fn with_meaning<T>(
    call: &Call,
    scope: Beam,
    meter: &Meter,
    read: impl FnOnce(&Meaning) -> Result<T>,
) -> Result<T> {
    in_scope(call, scope, |scope, local| {
        let module = local_module(scope, local)?;
        read(&Meaning { is_declared: &|name| module.has(&Key::Type(name.into(), 0)), meter })
    })
}

/// A type as the caller wrote it, not yet read.
#[derive(Clone, Copy)]
pub struct Input<'a> {
    pub notation: Notation,
    data: Beam<'a>,
}

impl<'a> Input<'a> {
    /// Decodes `{Notation, Data}`.
    pub fn decode(term: Beam<'a>) -> Result<Self> {
        let [notation, data] = term.fields()?;
        Ok(Input { notation: Notation::from_term(notation)?, data })
    }

    fn lisp_form(self, call: &Call) -> Result<Value> {
        if self.notation == Notation::ClText {
            sexpr::read_one(self.data.text(call.budget)?, Dialect::Lisp, call.budget)
        } else {
            Value::copy_of(self.data, &Meter::for_data(call.budget).taking_handles())
        }
    }
}

/// Reads the input into a syntax tree.
pub fn read_type(input: Input, scope: Beam, meter: &Meter, call: &Call) -> Result<Ty> {
    let (data, budget) = (input.data, call.budget);
    match input.notation {
        Notation::Abstract => abstract_format::read_type(data, meter),
        Notation::Lfe => lfe::read_type(data, meter),
        Notation::LfeText => {
            let form = sexpr::read_one(data.text(budget)?, Dialect::Lfe, budget)?;
            lfe::read_type(form.view(), meter)
        }
        Notation::Cl | Notation::ClText => cl::read_type(input.lisp_form(call)?.view(), meter),
        Notation::Signature => {
            let tree = signature::parse_one(data.text(budget)?, &Meter::new(budget))?;
            with_meaning(call, scope, meter, |meaning| meaning.ty(&tree))
        }
    }
}

/// Writes a type in the target notation. The input is `{Notation, Data}` or a handle.
#[inline]
pub fn convert<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    call.budget.aside(|| directly(call))?.map_or_else(|| through_tree(call), Ok)
}

/// Converts exactly between LFE forms and the abstract format, with the reader driving the writer.
/// It returns `None` for any other conversion, and for a form with a handle or a mistake in it. The
/// tree then decides which mistake is reported, so that this is the same for every target.
#[inline]
fn directly<'a>(call: &Call<'a>) -> Result<Option<Beam<'a>>> {
    let [input, target, settings] = call.arguments();
    let options = options(settings)?;
    let Some([source, form]) = tuple_of(input).filter(|_| !options.is_lossy) else {
        return Ok(None);
    };
    let (reading, writing) = (&Meter::new(call.budget), &Meter::new(call.budget));
    let mut words = Words(Maker::new(call));
    let written = if source.is_keyword("lfe") && target.is_keyword("abstract") {
        let writer = &mut abstract_format::Writer::new(&mut words, options.release, writing);
        lfe::read_into(writer, form, reading)
    } else if source.is_keyword("abstract") && target.is_keyword("lfe") {
        abstract_format::read_into(&mut lfe::Writer::new(&mut words, writing), form, reading)
    } else {
        return Ok(None);
    };
    match written {
        Ok(content) => words.reply(content).map(Some),
        Err(error) if matches!(error.problem(), Problem::Interrupted | Problem::Exhausted) => {
            Err(error)
        }
        Err(_) => Ok(None),
    }
}

#[inline(never)]
fn through_tree<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let ([input, target, settings, scope], budget) = (call.arguments(), call.budget);
    let (options, target) = (options(settings)?, Notation::from_term(target)?);
    let meter = &Meter::new(budget);
    let write_back = |ty: &Type, module: Option<&_>| written_back(ty, module, target, call);
    let maker = Maker::new(call);
    let is_handle = tuple_of::<_, 2>(input).is_none();
    let written = if is_handle {
        write_back(&held::<Handle>(input)?.ty, local_name(scope)?.as_ref())?
    } else {
        let input = Input::decode(input)?;
        let reading = &Meter::new(budget).taking_handles();
        let written = read_type(input, scope, reading, call)?;
        let is_cl = input.notation.is_cl();

        // The syntax tree loses some of what a signature or a specifier says, so a conversion
        // within one of those notations writes the source again instead.
        if input.notation == Notation::Signature && target == Notation::Signature {
            let tree = signature::parse_one(input.data.text(budget)?, meter)?;
            let text = maker.binary(signature::print(&tree));
            return maker.reply("ok", text);
        }
        if is_cl && target.is_cl() && !options.is_lossy && !reading.has_handles() {
            let (form, as_text) = (input.lisp_form(call)?, target == Notation::ClText);
            if as_text || cl::has_term_form(&form) {
                return reply_form(maker, &form, Dialect::Lisp, as_text, call);
            }
        }

        if is_cl && written.walk().any(|part| matches!(part, Ty::Specifier(_))) {
            // Only a scope can say whether a specifier is a record, a predicate or a mistake.
            in_scope(call, scope, |scope, local| {
                write_back(&build_type(&written, true, scope, local, budget)?, local)
            })?
        } else if reading.has_handles() {
            with_handles_written(&written, target, scope, call)?
        } else {
            written
        }
    };
    let written = match widening(target, options) {
        Some(target) => in_scope(call, scope, |scope, local| {
            guard_type(&written, target, scope, local, budget)
        })?,
        None => written,
    };
    // This gives `None` when `written` can be used as it is, which saves a copy.
    let prepared = |target| {
        let widened = options.is_lossy.then(|| widen(&written, target, meter)).transpose()?;
        let ty = widened.as_ref().unwrap_or(&written);
        if is_handle { for_its_reader(ty, scope, call).map(Some) } else { Ok(widened) }
    };
    let content = match target {
        Notation::Abstract => {
            let mut words = Words(maker);
            let form = abstract_format::Writer::new(&mut words, options.release, meter)
                .ty(prepared(Target::Erlang)?.as_ref().unwrap_or(&written))?;
            return words.reply(form);
        }
        Notation::Lfe | Notation::LfeText => {
            let form = lfe::write_type(prepared(Target::Lfe)?.as_ref().unwrap_or(&written), meter)?;
            return reply_form(maker, &form, Dialect::Lfe, target == Notation::LfeText, call);
        }
        Notation::Cl | Notation::ClText => {
            let form = cl::write_type(&written, options, meter)?;
            return reply_form(maker, &form, Dialect::Lisp, target == Notation::ClText, call);
        }
        Notation::Signature => {
            maker.binary(signature::print(&signature::write_type(&written, options, meter)?))
        }
    };
    maker.reply("ok", content)
}

/// Returns the module in which the scope reads local names, if it has one.
fn local_name(scope: Beam) -> Result<Option<Name>> {
    Ok(scope.fields::<4>()?[1].iter().next().and_then(Term::name))
}

/// Writes each handle in `ty` as it would be written alone, and leaves the rest as it is.
fn with_handles_written(ty: &Ty, target: Notation, scope: Beam, call: &Call) -> Result<Ty> {
    let (module, meter) = (local_name(scope)?, Meter::new(call.budget));
    let has_local_names = match target {
        Notation::Abstract | Notation::Lfe | Notation::LfeText => true,
        Notation::Cl | Notation::ClText | Notation::Signature => false,
    };
    ty.replace_handles(&mut |handle| {
        let written =
            written_back(&Shared::inside(handle).to_type(), module.as_ref(), target, call)?;
        meter.count(written.walk().count())?;
        if has_local_names { for_its_reader(&written, scope, call) } else { Ok(written) }
    })
}

/// Replies with an s-expression, as text or as a term.
fn reply_form<'a>(
    mut maker: Maker<'a>,
    form: &Value,
    dialect: Dialect,
    as_text: bool,
    call: &Call<'a>,
) -> Result<Beam<'a>> {
    let content = if as_text {
        maker.binary(sexpr::write(form, dialect, call.budget)?)
    } else {
        maker.value(form)?
    };
    maker.reply("ok", content)
}

/// Returns an upper bound on the atoms that scanning an Erlang text would make.
pub fn new_atoms<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [text] = call.arguments();
    let mut count: usize = 0;
    for name in erlang_text::names(text.text(call.budget)?, call.budget)? {
        // Each name is looked up in the VM's atom table, which costs a few steps.
        call.budget.spend(4)?;
        // A name with an escape, or one too long for an atom, is counted without a lookup.
        count += usize::from(
            name.contains('\\')
                || name.len() > LONGEST_ATOM_BYTES
                || atoms::existing(call.env, name).is_none(),
        );
    }
    Ok(Maker::new(call).encode(count))
}

/// Parses a signature, and gives its tree as a term.
pub fn read_signature<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [text] = call.arguments();
    let mut maker = Maker::new(call);
    let tree = maker.value(&signature::to_term(&signature::parse_one(
        text.text(call.budget)?,
        &Meter::new(call.budget),
    )?))?;
    maker.reply("ok", tree)
}

/// Prints a signature's tree, which is given as a term.
pub fn write_signature<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [tree] = call.arguments();
    let maker = Maker::new(call);
    let text =
        maker.binary(signature::print(&signature::from_term(tree, &Meter::new(call.budget))?));
    maker.reply("ok", text)
}
