//! What the builder takes as a bound or as a value.
//!
//! A blanket implementation cannot stand beside one for `i64` or `Duration`, which the standard
//! library may yet make part of it. The parameter `Way` keeps them apart, and is always inferred.
//! Neither trait is exported, so no program can name or implement one, and both are free to change.

use std::time::Duration;

/// A limit for [`Var::min`](crate::Var::min) and its like: any number, or a [`Duration`].
#[diagnostic::on_unimplemented(message = "`{Self}` is not a number or a `Duration`")]
pub trait Bound<Way> {
    fn into_bound(self) -> f64;
}

/// A value for [`Var::default`](crate::Var::default) and its like: anything that has `to_string`,
/// or a [`Duration`].
#[diagnostic::on_unimplemented(message = "`{Self}` has no `to_string`, and is not a `Duration`")]
pub trait Literal<Way> {
    fn into_literal(self) -> String;
}

pub enum ByStandardTrait {}
pub enum ByOwnRule {}

impl<T: Into<f64>> Bound<ByStandardTrait> for T {
    fn into_bound(self) -> f64 {
        self.into()
    }
}

macro_rules! rounded {
    ($($wide:ty)+) => {$(
        impl Bound<ByOwnRule> for $wide {
            fn into_bound(self) -> f64 {
                self as f64
            }
        }
    )+};
}

rounded!(i64 u64 isize usize i128 u128);

impl Bound<ByOwnRule> for Duration {
    fn into_bound(self) -> f64 {
        self.as_secs_f64()
    }
}

impl<T: ToString> Literal<ByStandardTrait> for T {
    fn into_literal(self) -> String {
        self.to_string()
    }
}

impl Literal<ByOwnRule> for Duration {
    fn into_literal(self) -> String {
        envlint_registry_core::value::duration_text(self)
    }
}
