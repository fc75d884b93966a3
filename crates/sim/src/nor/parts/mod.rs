//! The NOR parts, by maker.

mod spansion;

use std::sync::LazyLock;

use super::Spec;

pub(crate) static SPECS: LazyLock<Vec<Spec>> = LazyLock::new(spansion::all);
