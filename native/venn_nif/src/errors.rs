//! Turns the core's errors into `{error, Map}`, and its needs into `{need, Needs}`.

use rustler::sys::ErlNifTerm;
use rustler::{Encoder, Env};
use venn_core::collect::try_map;
use venn_core::error::{Error, Need, Place, Problem, Result};
use venn_core::name::QualifiedName;
use venn_core::syntax::Specifier;
use venn_core::term::Build;

use crate::beam::Beam;
use crate::call::Call;
use crate::encode::Maker;

type Fields<'a> = Vec<(&'static str, Beam<'a>)>;

rustler::atoms! { error, need, reason, fault = "internal" }

/// Makes the reply for a panic, which is a fault in venn.
pub fn internal(env: Env) -> ErlNifTerm {
    let details = rustler::Term::map_from_pairs(env, &[(reason(), fault())]);
    details
        .map_or_else(|_| error().encode(env), |details| (error(), details).encode(env))
        .as_c_arg()
}

/// Makes the reply for `error`. This fails only if the call is interrupted.
#[cold]
pub fn reply<'a>(call: &Call<'a>, error: &Error) -> Result<Beam<'a>> {
    call.budget.allow(u64::MAX);
    // The names in a reply may not be atoms yet, and then the reply is a need for them. That second
    // attempt succeeds, because its only atom is `need`.
    tagged(call, error).or_else(|error| tagged(call, &error))
}

fn tagged<'a>(call: &Call<'a>, problem: &Error) -> Result<Beam<'a>> {
    let mut maker = Maker::new(call);
    let (tag, content) = match problem.problem() {
        Problem::Interrupted => return Err(problem.clone()),
        Problem::Needs(needs) => (
            need(),
            try_map(needs, |one| need_term(one, &mut maker)).map(|needs| maker.list(&needs))?,
        ),
        _ => (error(), details(problem, &mut maker)?),
    };
    let reply = maker.tuple(&[maker.encode(tag), content]);
    maker.finish(reply)
}

fn need_term<'a>(need: &Need, maker: &mut Maker<'a>) -> Result<Beam<'a>> {
    Ok(match need {
        Need::Atom(name) => maker.binary(name),
        Need::Module(name) => {
            let name = maker.atom(name);
            maker.tagged("module", &[name])
        }
        Need::Specifier(parcel) => {
            let specifier: &Specifier = parcel.open().expect("a scope packs a specifier");
            let place = place(specifier.place, maker);
            let parts = [maker.value(&specifier.to_value())?, maker.record(&place)?];
            maker.tagged("specifier", &parts)
        }
    })
}

fn place<'a>(Place { line, column }: Place, maker: &Maker<'a>) -> Fields<'a> {
    [("line", line), ("column", column)]
        .into_iter()
        .filter(|(_, number)| *number > 0)
        .map(|(key, number)| (key, maker.encode(number)))
        .collect()
}

fn path<'a>(path: &QualifiedName, maker: &mut Maker<'a>) -> Fields<'a> {
    let module = path.module.as_ref().map(|module| ("module", maker.atom(module)));
    module
        .into_iter()
        .chain([("name", maker.atom(&path.name)), ("arity", maker.encode(path.arity))])
        .collect()
}

/// Makes `{lfe, Text}`, the LFE text of a detail that the error itself has in Erlang.
fn lfe_text<'a>(text: String, maker: &mut Maker<'a>) -> Beam<'a> {
    let text = maker.binary(text);
    maker.tagged("lfe", &[text])
}

/// Makes the map that users see as `venn:error()`.
pub fn details<'a>(error: &Error, maker: &mut Maker<'a>) -> Result<Beam<'a>> {
    let (reason, mut fields): (&str, Fields) = match error.problem() {
        Problem::Syntax(_) | Problem::Interrupted | Problem::Needs(_) => ("syntax", vec![]),
        Problem::Expected { expected, .. } => {
            ("syntax", vec![("expected", maker.binary(expected))])
        }
        Problem::UnboundVariable(name) => ("unbound_variable", vec![("name", maker.atom(name))]),
        Problem::UndefinedType(name) => ("undefined_type", path(name, maker)),
        Problem::UnexportedType(name) => ("unexported_type", path(name, maker)),
        Problem::UndefinedModule(name) => ("undefined_module", vec![("module", maker.atom(name))]),
        Problem::UndefinedRecord(name) => ("undefined_record", vec![("name", maker.atom(name))]),
        Problem::UndefinedField { record, field } => {
            ("undefined_field", vec![("record", maker.atom(record)), ("field", maker.atom(field))])
        }
        Problem::UndefinedSpec(name) => ("undefined_spec", path(name, maker)),
        Problem::UndefinedCallback(name) => ("undefined_callback", path(name, maker)),
        Problem::UnexpandedMacro(name) => ("unexpanded_macro", vec![("name", maker.atom(name))]),
        Problem::Mistake(reason, _) => (*reason, vec![]),
        Problem::Redefined(_) => ("redefined", vec![]),
        Problem::NonRegular(name) => ("non_regular", path(name, maker)),
        Problem::NegativeRecursion(_) => ("negative_recursion", vec![]),
        Problem::Inexpressible { notation, part } => (
            "inexpressible",
            vec![("notation", maker.atom(notation)), ("part", maker.binary(part))],
        ),
        Problem::Default { record, field, .. } => {
            ("inexpressible", vec![("record", maker.atom(record)), ("field", maker.atom(field))])
        }
        Problem::Limit(limit) => {
            ("limit", vec![("limit", maker.atom(limit.name())), ("max", maker.encode(limit.max()))])
        }
        Problem::Exhausted => ("limit", vec![("limit", maker.atom("work"))]),
    };
    fields.extend([("reason", maker.atom(reason)), ("message", maker.binary(error.to_string()))]);
    fields.extend(place(error.place(), maker));
    fields.extend(error.file().map(|file| ("file", maker.string(file))));
    fields.extend(error.suggestion().map(|suggestion| ("suggestion", maker.binary(suggestion))));
    if let Some(in_lfe) = error.in_lfe() {
        let suggestion = in_lfe.suggestion().map(|text| ("suggestion", text.to_string()));
        let texts = suggestion.into_iter().chain([("message", in_lfe.to_string())]);
        let wording: Fields = texts.map(|(key, text)| (key, lfe_text(text, maker))).collect();
        fields.push(("wording", maker.record(&wording)?));
    }
    maker.record(&fields)
}
