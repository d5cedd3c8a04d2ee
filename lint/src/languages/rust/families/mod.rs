//! Libraries and conventions that read variables on a program's behalf, one module each.

mod config_macros;

pub(super) use self::config_macros::describe_macro_entry;
use super::Scan;
use crate::languages::Input;

pub(super) fn find(_scan: &mut Scan<'_>, _input: &Input<'_>) {}
