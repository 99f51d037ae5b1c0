//! What an operation is given: its environment, its arguments and its budget.

use rustler::Env;
use rustler::sys::ErlNifTerm;
use venn_core::budget::{Budget, QUERY_STEPS};
use venn_core::term::Term;

use crate::beam::Beam;

pub struct Call<'a> {
    pub env: Env<'a>,
    arguments: &'a [ErlNifTerm],
    /// Holds `BUILD_STEPS` until the operation sets another limit.
    pub budget: &'a Budget<'a>,
}

impl<'a> Call<'a> {
    /// # Safety
    /// `arguments` are terms of `env`.
    #[inline]
    pub unsafe fn new(env: Env<'a>, arguments: &'a [ErlNifTerm], budget: &'a Budget<'a>) -> Self {
        Call { env, arguments, budget }
    }

    /// Limits the work that follows to the user's `budget` option, which is a number or `default`.
    #[inline]
    pub fn allow_query(&self, steps: Beam) {
        self.budget.allow(steps.small().map_or(QUERY_STEPS, i64::unsigned_abs));
    }

    #[inline]
    pub fn arguments<const N: usize>(&self) -> [Beam<'a>; N] {
        // SAFETY: the VM passed these terms along with this environment.
        std::array::from_fn(|index| unsafe { Beam::new(self.env, self.arguments[index]) })
    }
}
