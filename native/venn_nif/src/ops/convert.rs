//! One type from one notation to another. Erlang text arrives, and leaves, in the abstract format.

use venn_core::Name;
use venn_core::error::Result;
use venn_core::handle::{Shared, Type};
use venn_core::limits::Meter;
use venn_core::notation::sexpr::{self, Dialect};
use venn_core::notation::signature::{self, Meaning};
use venn_core::notation::{Options, abstract_format, cl, erlang_text, lfe};
use venn_core::resolve::{Key, build_type, local_module};
use venn_core::syntax::Ty;
use venn_core::term::{Build, Term, Value, name_of, unexpected};
use venn_core::widen::names::guard_type;
use venn_core::widen::{Target, widen};

use super::write_back::{for_its_reader, written_back};
use crate::beam::{Beam, atoms};
use crate::code_path::in_scope;
use crate::encode::Maker;
use crate::resources::{Handle, held};
use crate::schedule::Call;

/// `{IsLossy, Release}`
pub fn options(term: Beam) -> Result<Options> {
    let [is_lossy, release] = term.fields()?;
    Ok(Options {
        is_lossy: is_lossy.word() == rustler::types::atom::true_().as_c_arg(),
        release: release.small().unwrap_or_default() as u32,
    })
}

/// What the output is widened for, if it is. A signature gives no name any arguments.
pub fn widening(notation: &str, options: Options) -> Option<Target> {
    let target = if notation == "abstract" { Target::Erlang } else { Target::Lfe };
    (options.is_lossy && notation != "signature").then_some(target)
}

/// Runs `read` knowing which names are types in the scope.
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

fn lisp_form(notation: Beam, data: Beam, call: &Call) -> Result<Value> {
    match notation.is("cl") {
        true => Value::copy_of(data, &Meter::for_data(call.budget).taking_handles()),
        false => sexpr::read_one(data.text(call.budget)?, Dialect::Lisp, call.budget),
    }
}

/// `{Notation, Data}`
pub fn read_type(input: Beam, scope: Beam, meter: &Meter, call: &Call) -> Result<Ty> {
    let ([notation, data], budget) = (input.fields()?, call.budget);
    match name_of(notation, "a notation")?.as_str() {
        "lfe" => lfe::read_type(data, meter),
        "abstract" => abstract_format::read_type(data, meter),
        "lfe_text" => {
            lfe::read_type(sexpr::read_one(data.text(budget)?, Dialect::Lfe, budget)?.view(), meter)
        }
        "cl" | "cl_text" => cl::read_type(lisp_form(notation, data, call)?.view(), meter),
        "signature" => {
            let tree = signature::parse_one(data.text(budget)?, &Meter::new(budget))?;
            with_meaning(call, scope, meter, |meaning| meaning.ty(&tree))
        }
        _ => Err(unexpected("a notation", notation)),
    }
}

/// The input is `{Notation, Data}` or a handle.
pub fn convert<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let ([input, target, settings, scope], budget) = (call.arguments(), call.budget);
    let (options, target, meter) =
        (options(settings)?, name_of(target, "a notation")?, &Meter::new(budget));
    let write_back = |ty: &Type, module: Option<&_>| written_back(ty, module, &target, call);
    let mut maker = Maker::new(call);
    let written = match venn_core::term::tuple_of(input) {
        None => write_back(&held::<Handle>(input)?.ty, local_name(scope)?.as_ref())?,
        Some([source, data]) => {
            let read = &Meter::new(budget).taking_handles();
            let written = read_type(input, scope, read, call)?;
            let source_name = source.name().unwrap_or_default();
            let is_lisp = source_name.starts_with("cl");
            // Within one notation, the tree has less of what was written than the source has.
            if target == "signature" && source_name == "signature" {
                let text = maker
                    .binary(signature::print(&signature::parse_one(data.text(budget)?, meter)?));
                return maker.reply("ok", text);
            } else if is_lisp
                && target.starts_with("cl")
                && !options.is_lossy
                && !read.has_handles()
            {
                let form = lisp_form(source, data, call)?;
                if target == "cl_text" || cl::is_plain_data(&form) {
                    return reply_form(maker, &form, Dialect::Lisp, target == "cl_text", call);
                }
            }
            // Only a scope can say whether a specifier is a record, a predicate or a mistake.
            match is_lisp && written.walk().any(|part| matches!(part, Ty::Specifier(_))) {
                true => in_scope(call, scope, |scope, local| {
                    write_back(&build_type(&written, true, scope, local, budget)?, local)
                })?,
                false if read.has_handles() => {
                    with_handles_written(&written, &target, scope, call)?
                }
                false => written,
            }
        }
    };
    let written = match widening(&target, options) {
        Some(target) => in_scope(call, scope, |scope, local| {
            guard_type(&written, target, scope, local, budget)
        })?,
        None => written,
    };
    let is_handle = input.elements().is_none();
    let prepared = |target| {
        let widened = options.is_lossy.then(|| widen(&written, target, meter)).transpose()?;
        let ty = widened.as_ref().unwrap_or(&written);
        if is_handle { for_its_reader(ty, scope, call).map(Some) } else { Ok(widened) }
    };
    let content = match target.as_str() {
        "abstract" => abstract_format::Writer::new(&mut maker, options.release, meter)
            .ty(prepared(Target::Erlang)?.as_ref().unwrap_or(&written))?,
        "lfe" | "lfe_text" => {
            let form = lfe::write_type(prepared(Target::Lfe)?.as_ref().unwrap_or(&written), meter)?;
            return reply_form(maker, &form, Dialect::Lfe, target == "lfe_text", call);
        }
        "cl" | "cl_text" => {
            return reply_form(
                maker,
                &cl::write_type(&written, options, meter)?,
                Dialect::Lisp,
                target == "cl_text",
                call,
            );
        }
        _ => maker.binary(signature::print(&signature::write_type(&written, options, meter)?)),
    };
    maker.reply("ok", content)
}

fn local_name(scope: Beam) -> Result<Option<Name>> {
    Ok(scope.fields::<4>()?[1].iter().next().and_then(Term::name))
}

/// Each handle is written as it would be alone, and the rest stays as it is.
fn with_handles_written(ty: &Ty, target: &str, scope: Beam, call: &Call) -> Result<Ty> {
    let (module, meter) = (local_name(scope)?, Meter::new(call.budget));
    let has_local_names = target == "abstract" || target.starts_with("lfe");
    ty.replace_handles(&mut |handle| {
        let written =
            written_back(&Shared::inside(handle).to_type(), module.as_ref(), target, call)?;
        meter.count(written.walk().count())?;
        if has_local_names { for_its_reader(&written, scope, call) } else { Ok(written) }
    })
}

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

/// At most how many atoms scanning an Erlang text would make.
pub fn new_atoms<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [text] = call.arguments();
    let mut count: usize = 0;
    for name in erlang_text::names(text.text(call.budget)?, call.budget)? {
        call.budget.spend(4)?;
        count += usize::from(
            name.contains('\\') || name.len() > 1024 || atoms::existing(call.env, name).is_none(),
        );
    }
    Ok(Maker::new(call).encode(count))
}

pub fn read_signature<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [text] = call.arguments();
    let mut maker = Maker::new(call);
    let tree = maker.value(&signature::to_term(&signature::parse_one(
        text.text(call.budget)?,
        &Meter::new(call.budget),
    )?))?;
    maker.reply("ok", tree)
}

pub fn write_signature<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [tree] = call.arguments();
    let maker = Maker::new(call);
    let text =
        maker.binary(signature::print(&signature::from_term(tree, &Meter::new(call.budget))?));
    maker.reply("ok", text)
}
