//! Running work without holding up a scheduler.
//!
//! Each call starts on the caller's own scheduler with a small allowance. If that ends, the call
//! starts over on a dirty one, where it stops as soon as its caller has died. So a call must
//! change nothing until its work is done.

use std::cell::Cell;
use std::ffi::c_int;
use std::panic::{AssertUnwindSafe, catch_unwind};
use std::time::{Duration, Instant};

use rustler::sys::{self, ErlNifEnv, ErlNifTerm};
use rustler::{Env, SchedulerFlags};
use venn_core::budget::{BUILD_STEPS, Budget, Watch, on_fresh_stack};
use venn_core::error::{Problem, Result};

use crate::beam::Beam;
pub use crate::call::Call;
pub use crate::dirty::require_dirty;
use crate::{errors, stack};

/// A call leaves a normal scheduler after this time or these steps, whichever comes first. The limit
/// on steps stops work that is paid for in advance before it starts.
const ALLOWED_TIME: Duration = Duration::from_micros(200);
const ALLOWED_STEPS: u64 = 40_000;
/// So many steps take roughly a hundredth of the millisecond that a process may run for.
const STEPS_PER_PERCENT: u64 = 400;

/// Each NIF is a type of its own, so that its code is inlined into its own copy of [`on_normal`].
pub trait Operation {
    fn run<'a>(call: &Call<'a>) -> Result<Beam<'a>>;
}

/// Returns the reply, or `None` if the operation was interrupted, and the steps that it spent.
#[inline]
fn perform<O: Operation>(
    env: Env,
    arguments: &[ErlNifTerm],
    watch: Watch,
) -> (Option<ErlNifTerm>, u64) {
    let budget = Budget::watched(BUILD_STEPS, watch);
    // SAFETY: the same environment, for a shorter time, and the terms that came with it.
    let call = unsafe { Call::new(Env::new(&budget, env.as_c_arg()), arguments, &budget) };
    let reply = catch_unwind(AssertUnwindSafe(|| {
        O::run(&call).or_else(|error| errors::reply(&call, &error))
    }));
    let word = match reply {
        Ok(Ok(term)) => Some(term.word()),
        Ok(Err(error)) if *error.problem() == Problem::Interrupted => None,
        _ => Some(errors::internal(env)),
    };
    (word, budget.spent())
}

/// # Safety
/// The VM calls it, with `count` terms of `env` at `terms`.
pub unsafe extern "C" fn on_normal<O: Operation>(
    env: *mut ErlNifEnv,
    count: c_int,
    terms: *const ErlNifTerm,
) -> ErlNifTerm {
    if stack::must_move() {
        // SAFETY: it is the same call, and an `extern "C"` function does not unwind.
        return unsafe { stack::moved(&|| on_normal::<O>(env, count, terms)) };
    }
    // SAFETY: as the caller promises. Both are used only during this call.
    let (env, arguments) =
        unsafe { (Env::new(&count, env), std::slice::from_raw_parts(terms, count as usize)) };
    // The clock is first read at the first poll, which most calls never reach.
    let started = Cell::new(None);
    let watch = |steps| {
        let start = started.get().unwrap_or_else(Instant::now);
        started.set(Some(start));
        steps < ALLOWED_STEPS && start.elapsed() < ALLOWED_TIME
    };
    let (reply, steps) = perform::<O>(env, arguments, &watch);
    if steps >= STEPS_PER_PERCENT {
        rustler::schedule::consume_timeslice(env, (steps / STEPS_PER_PERCENT).min(100) as i32);
    }
    reply.unwrap_or_else(|| {
        let flags = SchedulerFlags::DirtyCpu as c_int;
        // SAFETY: the arguments are this call's own, and the result is returned at once.
        unsafe {
            sys::enif_schedule_nif(
                env.as_c_arg(),
                c"venn".as_ptr(),
                flags,
                on_dirty::<O>,
                count,
                terms,
            )
        }
    })
}

unsafe extern "C" fn on_dirty<O: Operation>(
    env: *mut ErlNifEnv,
    count: c_int,
    terms: *const ErlNifTerm,
) -> ErlNifTerm {
    // SAFETY: the VM calls it with what `on_normal` gave.
    let (env, arguments) =
        unsafe { (Env::new(&count, env), std::slice::from_raw_parts(terms, count as usize)) };
    // SAFETY: the environment is that of the running call.
    let is_alive = |_| unsafe { sys::enif_is_current_process_alive(env.as_c_arg()) } != 0;
    // A dead caller never sees the reply.
    on_fresh_stack(|| perform::<O>(env, arguments, &is_alive))
        .0
        .unwrap_or_else(|| errors::internal(env))
}

/// Defines `functions()`, the table of NIFs. Unlike `#[rustler::nif]`, it builds no vector of
/// arguments, which costs a fifth of a query on two handles, and it can move to a dirty scheduler.
macro_rules! nifs {
    ($($name:ident / $arity:literal => $run:path,)*) => {
        fn functions() -> Vec<rustler::sys::ErlNifFunc> {
            vec![$({
                struct This;
                impl $crate::schedule::Operation for This {
                    #[inline]
                    fn run<'a>(call: &$crate::schedule::Call<'a>) -> venn_core::error::Result<$crate::beam::Beam<'a>> {
                        $run(call)
                    }
                }
                let nif = rustler::Nif {
                    name: concat!(stringify!($name), "\0").as_ptr().cast(),
                    arity: $arity,
                    flags: 0,
                    raw_func: $crate::schedule::on_normal::<This>,
                };
                nif.get_def()
            },)*]
        }
    };
}

pub(crate) use nifs;
