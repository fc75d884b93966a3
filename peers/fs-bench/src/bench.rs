use anyhow::{Context, Result};

use crate::flash::Flash;
use crate::meter::Meter;
use crate::model::Model;
use crate::volume::{Driver, Volume};

/// A mounted volume, the chip under it, and the model that it must match.
pub struct Bench<'d> {
    pub flash: Flash,
    pub volume: Box<dyn Volume>,
    pub model: Model,
    driver: &'d dyn Driver,
}

impl<'d> Bench<'d> {
    pub fn format(driver: &'d dyn Driver, flash: Flash) -> Result<Self> {
        Ok(Self {
            volume: driver.format(&flash).context("format")?,
            flash,
            model: Model::new(),
            driver,
        })
    }

    /// The same system on a second, newly formatted chip.
    pub fn another(&self) -> Result<Self> {
        Self::format(self.driver, Flash::stale(self.flash.chip))
    }

    pub fn meter(&self) -> Meter {
        Meter::start(&self.flash)
    }

    /// Drops the power, with no unmount, and mounts afresh.
    pub fn restart(&mut self) -> Result<()> {
        self.flash.power_cycle();
        self.volume = self.driver.mount(&self.flash).context("mount")?;
        Ok(())
    }

    /// Gives a file `len` new bytes.
    pub fn replace(&mut self, path: &str, len: usize) -> Result<()> {
        self.volume.write(path, self.model.replace(path, len))
    }

    /// Reads a whole file and checks it.
    pub fn read(&self, path: &str) -> Result<()> {
        let len = self.model.content(path).len();
        // One more, to notice a file that is too long.
        let mut buffer = vec![0; len + 1];
        let found = self.volume.read(path, &mut buffer);
        let found = found.with_context(|| format!("reading {path}"))?;
        self.model.expect(path, 0, len, &buffer[..found])
    }

    /// Checks that every byte survives a loss of power, and that the chip was treated well.
    pub fn verify(&mut self) -> Result<()> {
        self.restart()?;
        for (path, _) in self.model.listing() {
            self.read(&path)?;
        }
        self.flash.expect_no_breach()
    }
}
