//! A value of a higher layer that passes through a lower one, which cannot name its type.
//!
//! There are two uses, and each is a real recursion between layers:
//!
//! - A term or a syntax tree may contain a handle (`handle::Shared`), and a handle contains terms
//!   and syntax trees.
//! - An error may ask the host for a `syntax::Specifier`, and a syntax tree may contain an error.
//!
//! A type parameter would have to appear on every `Value`, `Ty` and `Result` in the engine, so the
//! type is erased instead. Each use has one content type, so opening a parcel does not fail.

use std::any::Any;
use std::sync::Arc;

/// A shared value whose type is erased. It equals only its own clones.
#[derive(Clone, Debug)]
pub struct Parcel(Arc<dyn Any + Send + Sync>);

impl Parcel {
    pub fn new(content: impl Any + Send + Sync) -> Parcel {
        Parcel(Arc::new(content))
    }

    /// Returns the content, if it is a `T`.
    pub fn open<T: Any>(&self) -> Option<&T> {
        self.0.downcast_ref()
    }
}

impl PartialEq for Parcel {
    fn eq(&self, other: &Parcel) -> bool {
        Arc::ptr_eq(&self.0, &other.0)
    }
}
