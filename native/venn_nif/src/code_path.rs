//! The modules that Erlang has read from the code path, and the scope of one call.

use std::sync::Arc;
use std::sync::atomic::{AtomicU64, Ordering};

use once_cell::sync::Lazy;
use parking_lot::RwLock;
use rustc_hash::FxHashMap;
use rustler::Encoder;
use venn_core::Name;
use venn_core::collect::try_map;
use venn_core::error::{Place, Result};
use venn_core::host::discard;
use venn_core::limits::Meter;
use venn_core::notation::abstract_format::read_declarations;
use venn_core::resolve::{Env, Lookup, Module, Scope, Variables};
use venn_core::syntax::Specifier;
use venn_core::term::{Term, Value, name_of, unexpected};

use crate::beam::Beam;
use crate::call::Call;
use crate::resources::{Handle, find, held, hold};

/// This cache holds only modules that exist, so the code path bounds its size.
static MODULES: Lazy<RwLock<FxHashMap<Name, Arc<Module>>>> = Lazy::new(RwLock::default);
/// Counts refreshes, so that what was read before one is not stored after it.
static EPOCH: AtomicU64 = AtomicU64::new(0);

pub fn epoch() -> u64 {
    EPOCH.load(Ordering::SeqCst)
}

pub fn forget() {
    let mut modules = MODULES.write();
    EPOCH.fetch_add(1, Ordering::SeqCst);
    if !modules.is_empty() {
        discard(std::mem::take(&mut *modules));
    }
}

/// Returns the cached module, or else the epoch to pass to [`load_module`].
pub fn loaded_module<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [name] = call.arguments();
    let found = MODULES.read().get(&name_of(name, "a module's name")?).cloned();
    Ok(found.map_or_else(|| epoch().encode(call.env).into(), |module| hold(call.env, module)))
}

/// Makes a module of abstract forms, and caches it unless there was a refresh since they were read.
pub fn load_module<'a>(call: &Call<'a>) -> Result<Beam<'a>> {
    let [forms, read_in] = call.arguments();
    let mut module = Arc::new(Module::new(read_declarations(forms, true, call.budget)?));
    let mut modules = MODULES.write();
    if let Some(name) = module.name.clone().filter(|_| read_in.small() == Some(epoch() as i64)) {
        module = modules.entry(name).or_insert(module).clone();
    }
    Ok(hold(call.env, module))
}

/// Reads the form `(Name Argument ...)`.
pub fn specifier(form: Beam, call: &Call) -> Result<Specifier> {
    let (name, arguments) = form.cell().ok_or_else(|| unexpected("a specifier", form))?;
    let meter = Meter::for_data(call.budget);
    let arguments = try_map(arguments.iter(), |argument| Value::copy_of(argument, &meter))?;
    Ok(Specifier { name: name_of(name, "a name")?, arguments, place: Place::default() })
}

/// Runs `work` in the scope `{Env | none, [Module] | [], Supplied, Mode}`.
///
/// `Supplied` holds Erlang's answers to earlier needs: `{Name, Module | none}` and `{Specifier, Handle}`.
/// They take precedence over the cached modules, so a refresh cannot make a call ask for one twice.
pub fn in_scope<T>(
    call: &Call,
    scope: Beam,
    work: impl FnOnce(&Scope, Option<&Name>) -> Result<T>,
) -> Result<T> {
    static NO_ENV: Lazy<Env> = Lazy::new(Env::default);
    let [env, local, supplied, mode] = scope.fields()?;
    let (mut modules, mut specifiers) = (FxHashMap::default(), Vec::new());
    for supply in supplied.iter() {
        // A supply costs a few reads and an insertion into a table.
        call.budget.spend(4)?;
        let [subject, content] = supply.fields()?;
        match subject.name() {
            Some(name) => _ = modules.insert(name, find::<Arc<Module>>(content)),
            None => specifiers.push((specifier(subject, call)?, &held::<Handle>(content)?.ty)),
        }
    }
    let look_up = |name: &Name| match modules.get(name) {
        Some(supplied) => supplied.cloned().map_or(Lookup::Missing, Lookup::Found),
        None => MODULES.read().get(name).cloned().map_or(Lookup::NotAsked, Lookup::Found),
    };
    let mut scope =
        Scope::new(if env.is_atom() { &NO_ENV } else { held(env)? }, &look_up, &specifiers);
    // `venn_options:scope/2` makes the mode. Its lowest bit seals opaque types, and the bits above
    // say how variables are read.
    let mode = mode.small().unwrap_or_default();
    scope.is_sealed |= mode & 1 == 1;
    scope.variables =
        [Variables::Ignored, Variables::Kept, Variables::ForEachClause][(mode >> 1) as usize % 3];
    work(&scope, local.iter().next().and_then(Term::name).as_ref())
}
