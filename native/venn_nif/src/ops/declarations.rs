//! Reads and writes the declarations of whole modules, and makes envs of them.
//!
//! A *source* is the declarations of one input, held by Erlang as a resource. The NIF does no I/O,
//! so [`read`] reports the includes, Erlang reads those, and [`splice`] puts them in place.

use venn_core::Name;
use venn_core::collect::try_map;
use venn_core::error::{Error, Problem, Result};
use venn_core::limits::{Limit, Meter};
use venn_core::notation::lfe::{self, DeclarationReader};
use venn_core::notation::sexpr::{self, Dialect, Reader};
use venn_core::notation::{Notation, abstract_format, clean_text, signature};
use venn_core::resolve::{Env, find_record, local_module};
use venn_core::syntax::{Declaration, Item};
use venn_core::term::{Build, Term, Value, items, name_of, text_of};
use venn_core::widen::names::guard_declarations;
use venn_core::widen::widen_for_erlang;

use super::convert::{options, widening, with_meaning};
use crate::beam::Beam;
use crate::code_path::in_scope;
use crate::encode::Maker;
use crate::resources::{Source, held, hold};
use crate::schedule::{Call, require_dirty};

/// Reads one input, and gives `{ok, {Source, Includes}}`. Each include is `{Path, IsLibrary, Line,
/// Column}`.
pub fn read<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [input, file, scope] = call.arguments();
    let file = text_of(file, call.budget)?.filter(|file| !file.is_empty()).map(Name::from);
    let source = read_source(input, file.clone(), scope, call)
        .map_err(|error| error.in_file(file.as_ref()))?;
    let mut maker = Maker::new(call);
    let mut includes = Vec::new();
    for Declaration { item, place, .. } in &source {
        if let Item::Include { path, is_library } = item {
            call.budget.spend(path.len())?;
            includes.push(maker.tuple(&[
                maker.string(path),
                maker.encode(is_library),
                maker.encode(place.line),
                maker.encode(place.column),
            ]));
        }
    }
    let parts = [hold(call.env, source), maker.list(&includes)];
    let content = maker.tuple(&parts);
    maker.reply("ok", content)
}

/// Reads `{Notation, Data}`, or `{expanded, Forms}` for the output of LFE's macro expander.
fn read_source(input: Beam, file: Option<Name>, scope: Beam, call: &Call) -> Result<Source> {
    let ([tag, data], budget) = (input.fields()?, call.budget);
    let (meter, mut lfe) = (&Meter::new(budget), DeclarationReader::new(file, budget));
    if tag.is("expanded") {
        for entry in items(data, "a list of expanded forms", meter)? {
            let [file, line, form] = entry.fields()?;
            let file = Some(file.text(budget)?).filter(|file| !file.is_empty());
            let line = line.small().and_then(|line| line.try_into().ok());
            lfe.expanded_form(form, file.map(Name::from), line.unwrap_or(0))?;
        }
        return lfe::link(lfe.finish(), budget);
    }
    match Notation::from_term(tag)? {
        Notation::Abstract => return abstract_format::read_declarations(data, false, budget),
        Notation::Signature => {
            let signatures = signature::parse_all(data.text(budget)?, &Meter::new(budget))?;
            return with_meaning(call, scope, meter, |meaning| meaning.specs(&signatures));
        }
        notation @ (Notation::Cl | Notation::ClText) => return Err(no_declarations(notation)),
        Notation::Lfe => items(data, "a list of LFE forms", meter)?
            .into_iter()
            .try_for_each(|form| lfe.form(form))?,
        Notation::LfeText => {
            let text = clean_text(data.text(budget)?, budget)?;
            let mut reader = Reader::new(&text, Dialect::Lfe, budget);
            reader.skip_interpreter_line();
            while let Some(form) = reader.next_form()? {
                lfe.form(form.view())?;
            }
        }
    }
    lfe::link(lfe.finish(), budget)
}

/// Returns the error for a notation that has types but no declarations.
fn no_declarations(notation: Notation) -> Error {
    Problem::Inexpressible { notation: notation.name(), part: "declarations".into() }.into()
}

/// Decodes a list of sources. Copying declarations is not counted in steps, so this moves the call
/// to a dirty scheduler.
pub(super) fn sources<'a>(list: Beam<'a>) -> Result<Vec<&'a [Declaration]>> {
    require_dirty()?;
    try_map(list.iter(), |source| held::<Source>(source).map(Vec::as_slice))
}

/// Replaces each include of a source by the matching list of sources.
pub fn splice<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [source, included] = call.arguments();
    require_dirty()?;
    let mut included = try_map(included.iter(), sources)?.into_iter();
    let mut spliced = Source::new();
    for declaration in held::<Source>(source)? {
        match declaration.item {
            Item::Include { .. } => {
                spliced.extend(included.next().into_iter().flatten().flatten().cloned())
            }
            _ => spliced.push(declaration.clone()),
        }
        Limit::Nodes.check(spliced.len())?;
    }
    Ok(hold(call.env, lfe::link(spliced, call.budget)?))
}

/// Gives `{ok, Calls}`: the top-level calls of macros, each as `{Name, File, Line, Column}`.
pub fn macro_calls<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [inputs] = call.arguments();
    let (mut maker, mut calls) = (Maker::new(call), Vec::new());
    for Declaration { item, file, place } in sources(inputs)?.into_iter().flatten() {
        if let Item::MacroCall(name) = item {
            let file = file.as_deref().unwrap_or_default();
            call.budget.spend(1 + file.len())?;
            let (line, column) = (maker.encode(place.line), maker.encode(place.column));
            let parts = [maker.atom(name), maker.string(file), line, column];
            calls.push(maker.tuple(&parts));
        }
    }
    let content = maker.list(&calls);
    maker.reply("ok", content)
}

/// Makes an env of a list of sources.
pub fn env<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [inputs, is_sealed] = call.arguments();
    Ok(hold(call.env, Env::new(sources(inputs)?, is_sealed.is("true"))))
}

/// Makes an env that has the modules of some sources in front of those of another env.
pub fn env_over<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [inputs, base] = call.arguments();
    Ok(hold(call.env, held::<Env>(base)?.behind(sources(inputs)?)))
}

/// Gives `{ok, {IsNative, FieldNames}}` for the record `{Module | [], Name}`. It resolves no type.
pub fn record_fields<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [record, scope] = call.arguments();
    let [module, name] = record.fields()?;
    let name = name_of(name, "a record")?;
    in_scope(call, scope, |scope, local| {
        let here = local_module(scope, local)?;
        let (.., record) = find_record(scope, here, module.name().as_ref(), &name)?;
        call.budget.spend(record.fields.len())?;
        let mut maker = Maker::new(call);
        let names: Vec<Beam> = record.fields.iter().map(|field| maker.atom(&field.name)).collect();
        let parts = [maker.encode(record.is_native), maker.list(&names)];
        let content = maker.tuple(&parts);
        maker.reply("ok", content)
    })
}

/// Writes a list of sources in the target notation, as a list of forms or as one text.
pub fn write<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let ([inputs, target, settings, scope], budget) = (call.arguments(), call.budget);
    let (options, target, mut maker) =
        (options(settings)?, Notation::from_term(target)?, Maker::new(call));
    let (mut forms, mut paragraphs) = (Vec::new(), Vec::new());
    let sources = sources(inputs)?;
    let guarded = try_map(widening(target, options), |target| {
        in_scope(call, scope, |scope, local| {
            guard_declarations(&sources, target, scope, local, budget)
        })
    })?;
    let sources =
        guarded.first().map_or(sources, |guarded| guarded.iter().map(Vec::as_slice).collect());
    for source in sources {
        budget.allow(venn_core::budget::BUILD_STEPS);
        let meter = &Meter::new(budget);
        match target {
            Notation::Abstract => {
                let mut writer = abstract_format::Writer::new(&mut maker, options.release, meter);
                for declaration in source {
                    let widened =
                        options.is_lossy.then(|| widen_for_erlang(&declaration.item, meter));
                    let form = widened.transpose().and_then(|widened| {
                        writer.declaration(widened.as_ref().unwrap_or(&declaration.item))
                    });
                    forms.extend(form.map_err(|error| declaration.locate(error))?);
                }
            }
            Notation::Lfe => forms
                .extend(try_map(&lfe::write_declarations(source, options, meter)?, |form| {
                    maker.value(form)
                })?),
            Notation::LfeText => {
                let text =
                    |form: &Value| sexpr::write(form, Dialect::Lfe, budget).map(|text| text + "\n");
                paragraphs
                    .extend(try_map(&lfe::write_declarations(source, options, meter)?, text)?);
            }
            Notation::Cl | Notation::ClText => return Err(no_declarations(target)),
            Notation::Signature => {
                let lines: String = signature::write_declarations(source, options, meter)?
                    .iter()
                    .map(|tree| signature::print(tree) + "\n")
                    .collect();
                paragraphs.extend(Some(lines).filter(|lines| !lines.is_empty()));
            }
        }
    }
    let content = match target {
        Notation::Abstract | Notation::Lfe | Notation::Cl => maker.list(&forms),
        Notation::LfeText | Notation::ClText | Notation::Signature => {
            maker.binary(paragraphs.join("\n"))
        }
    };
    maker.reply("ok", content)
}
