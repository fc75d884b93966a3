//! The work, written once for all systems. Each workload starts on a newly formatted chip.

pub mod churn;
pub mod log;
pub mod many;
mod mount;
pub mod patch;
mod scaling;
pub mod settings;
pub mod stream;
mod wear;

use anyhow::Result;
use clap::ValueEnum;

use crate::bench::Bench;
use crate::chip::Chip;
use crate::flash::Flash;
use crate::meter::Figures;
use crate::volume::Driver;

#[derive(Clone, Copy, Debug, PartialEq, PartialOrd, ValueEnum)]
pub enum Workload {
    Log,
    Settings,
    StreamWrite,
    StreamRead,
    RandomRead,
    ManyCreate,
    ManyRead,
    ManyList,
    Patch,
    Churn,
    Mount,
    // Peers run none from here on.
    LogSteady,
    SettingsSteady,
    LogReopen,
    ScaleCreate,
    ScaleRead,
    ScaleReplace,
    ScaleAppend,
    ScaleRandomRead,
    ScalePatch,
    Wear,
}

impl Workload {
    pub fn is_for_peers(self) -> bool {
        self <= Self::Mount
    }

    /// Measures, and then checks every byte on the volume.
    pub fn run(self, driver: &dyn Driver, chip: Chip) -> Result<Figures> {
        let bench = &mut Bench::format(driver, Flash::stale(chip))?;
        let figures = match self {
            Self::Log => log::keep_open(bench, log::RECORDS),
            Self::Settings => settings::run(bench),
            Self::StreamWrite => stream::write(bench, stream::FILE_LEN),
            Self::StreamRead => stream::read(bench),
            Self::RandomRead => stream::read_at_random(bench),
            Self::ManyCreate => many::create(bench, many::FILES),
            Self::ManyRead => many::read(bench),
            Self::ManyList => many::list(bench),
            Self::Patch => patch::run(bench, patch::PATCHES),
            Self::Churn => churn::run(bench),
            Self::Mount => mount::run(bench),
            Self::LogSteady => churn::age(bench).and_then(|()| log::keep_open(bench, log::RECORDS)),
            Self::SettingsSteady => churn::age(bench).and_then(|()| settings::run(bench)),
            Self::LogReopen => log::reopen(bench),
            Self::ScaleCreate => scaling::compare(bench, scaling::create),
            Self::ScaleRead => scaling::compare(bench, scaling::read),
            Self::ScaleReplace => scaling::compare(bench, scaling::replace),
            Self::ScaleAppend => scaling::compare(bench, scaling::append),
            Self::ScaleRandomRead => scaling::compare(bench, scaling::read_at_random),
            Self::ScalePatch => scaling::compare(bench, scaling::patch),
            Self::Wear => wear::run(bench),
        }?;
        bench.verify()?;
        Ok(figures)
    }
}
