//! What memloft must not exceed, in its default configuration.

use crate::chip::Chip;
use crate::workloads::Workload::{self, *};

#[derive(Default)]
pub struct Targets {
    pub device_seconds: Option<f64>,
    pub worst_ms: Option<f64>,
    pub ratio: Option<f64>,
}

impl Targets {
    pub fn of(chip: Chip, workload: Workload) -> Self {
        let on_each_chip = |w25q128, s25fl512s| match chip {
            Chip::W25q128 => Some(w25q128),
            Chip::S25fl512s => Some(s25fl512s),
        };
        let (mut device_seconds, mut ratio) = (None, None);
        match workload {
            Log => device_seconds = on_each_chip(13.0, 15.0),
            Settings => device_seconds = on_each_chip(13.0, 20.0),
            StreamWrite => device_seconds = on_each_chip(26.0, 14.3),
            StreamRead => device_seconds = Some(1.45),
            RandomRead => device_seconds = Some(0.8),
            ManyCreate => device_seconds = on_each_chip(11.0, 6.5),
            ManyRead => device_seconds = Some(0.9),
            ManyList => device_seconds = Some(0.06),
            Patch => device_seconds = Some(2.0),
            Churn => device_seconds = on_each_chip(400.0, 1000.0),
            Mount => device_seconds = Some(0.05),
            LogSteady | SettingsSteady | LogReopen => {}
            Wear | ScaleCreate | ScaleRead | ScaleReplace | ScaleAppend | ScaleRandomRead
            | ScalePatch => ratio = Some(2.0),
        }
        Self {
            device_seconds,
            worst_ms: matches!(workload, Log | Settings | Patch).then_some(25.0),
            ratio,
        }
    }
}
