//! `log` as a queue that overwrites its oldest records.

use anyhow::{Result, ensure};
use sequential_storage::queue::{QueueConfig, QueueStorage};

use super::{Pages, caches, finish};
use crate::chip::Chip;
use crate::flash::Flash;
use crate::meter::{Figures, Meter};
use crate::model::Model;
use crate::workloads::log::{PATH, RECORD_LEN, RECORDS};

pub fn log<const WORD: usize, const PAGE: usize>(chip: Chip, len: u32) -> Result<Figures> {
    let (flash, mut model) = (Flash::stale(chip), Model::new());
    let mount = || {
        let pages = Pages::<WORD, PAGE>::new((*flash).clone())?;
        let caches = caches(len as usize / PAGE, 0);
        anyhow::Ok(QueueStorage::new(pages, QueueConfig::new(0..len), caches))
    };
    let mut queue = mount()?;
    finish(queue.erase_all())?;
    let mut meter = Meter::start(&flash);
    for _ in 0..RECORDS {
        meter.call(|| finish(queue.push(model.append(PATH, RECORD_LEN), true)))?;
    }
    let figures = meter.finish();

    flash.power_cycle();
    let mut queue = mount()?;
    let mut records = finish(queue.iter())?;
    let (mut kept, mut buffer) = (Vec::new(), [0; RECORD_LEN]);
    while let Some(record) = finish(records.next(&mut buffer))? {
        kept.extend_from_slice(&record);
    }
    ensure!(
        kept.len() >= len as usize / 2 && model.content(PATH).ends_with(&kept),
        "the newest records read back wrong"
    );
    flash.expect_no_breach()?;
    Ok(Figures {
        note: Some(format!("keeps the last {}", kept.len() / RECORD_LEN)),
        ..figures
    })
}
