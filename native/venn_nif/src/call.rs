//! What an operation is given.

use rustler::Env;
use rustler::sys::ErlNifTerm;
use venn_core::budget::Budget;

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

    #[inline]
    pub fn arguments<const N: usize>(&self) -> [Beam<'a>; N] {
        // SAFETY: the VM passed these terms along with this environment.
        std::array::from_fn(|index| unsafe { Beam::new(self.env, self.arguments[index]) })
    }
}
