//! The NOR parts, by maker. Most times are typical of the family, not taken from each datasheet.

mod issi;
mod macronix;
mod micron;
mod spansion;
mod sst;
mod winbond;

use std::sync::LazyLock;

use super::Spec;

pub(crate) static SPECS: LazyLock<Vec<Spec>> = LazyLock::new(|| {
    let makers = [
        issi::all,
        macronix::all,
        micron::all,
        spansion::all,
        sst::all,
        winbond::all,
    ];
    makers.into_iter().flat_map(|all| all()).collect()
});
