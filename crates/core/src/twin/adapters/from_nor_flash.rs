use super::super::{Memory, ReadMemory};
use super::storage::nor_flash::{MultiwriteNorFlash, NorFlash};
use super::{maybe_async, size};
use crate::span::Span;
use crate::writing::content::Piece;
use crate::{Error, Geometry, Layout, Rewrite};

/// The largest `READ_SIZE` that unaligned reads can be made up for.
const MAX_READ_SIZE: usize = 32;

/// The trait has no page size. This one, that of most serial flash, only steers how writes are grouped.
const ASSUMED_PAGE: u32 = 256;

/// Anyone's embedded-storage `NorFlash`, such as a HAL's on-chip flash, as a [`Memory`].
#[derive(Debug)]
pub struct FromNorFlash<F> {
    flash: F,
    rewrite: Rewrite,
}

impl<F: NorFlash> FromNorFlash<F> {
    /// Treats `flash` as write-once, which is all that `NorFlash` promises.
    pub const fn new(flash: F) -> Self {
        const {
            assert!(F::READ_SIZE.is_power_of_two() && F::READ_SIZE <= MAX_READ_SIZE);
            assert!(F::WRITE_SIZE.is_power_of_two() && F::ERASE_SIZE >= F::WRITE_SIZE);
        }
        Self {
            flash,
            rewrite: Rewrite::Once,
        }
    }

    /// Lets bits be cleared in words that were programmed before.
    pub const fn multiwrite(flash: F) -> Self
    where
        F: MultiwriteNorFlash,
    {
        let mut memory = Self::new(flash);
        memory.rewrite = Rewrite::Bitwise;
        memory
    }

    /// Gives the flash back.
    pub fn into_inner(self) -> F {
        self.flash
    }
}

impl<F: NorFlash> Layout for FromNorFlash<F> {
    fn geometry(&self) -> Geometry {
        let (unit, sector) = (size(F::WRITE_SIZE), size(F::ERASE_SIZE));
        let page = ASSUMED_PAGE.min(1 << sector.trailing_zeros()).max(unit);
        Geometry::flash(size(self.flash.capacity()) / sector * sector, page, sector)
            .with_write_unit(unit)
            .with_rewrite(self.rewrite)
    }
}

#[maybe_async(AFIT)]
impl<F: NorFlash> ReadMemory for FromNorFlash<F> {
    type DeviceError = F::Error;

    async fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), Error<F::Error>> {
        let whole = Span::sized(address, self.geometry().check_read(address, buffer)?);
        let word = size(F::READ_SIZE);
        let mut rest = whole;
        while !rest.is_empty() {
            let mut done = Span::new(rest.start, rest.end & !(word - 1));
            if rest.start & (word - 1) == 0 && !done.is_empty() {
                self.flash
                    .read(done.start, whole.slice_mut(buffer, done))
                    .await
                    .map_err(Error::Device)?;
            } else {
                done = rest.first_chunk(word);
                let around = done.aligned(word);
                let mut bounce = [0; MAX_READ_SIZE];
                self.flash
                    .read(around.start, around.front(&mut bounce))
                    .await
                    .map_err(Error::Device)?;
                Piece::of(done.start, around.slice(&bounce, done)).overlay(whole, buffer);
            }
            rest = rest.starting_at(done.end);
        }
        Ok(())
    }
}

#[maybe_async(AFIT)]
impl<F: NorFlash> Memory for FromNorFlash<F> {
    async fn program(&mut self, address: u32, data: &[u8]) -> Result<(), Error<F::Error>> {
        if self.geometry().check_program(address, data)? == 0 {
            return Ok(());
        }
        self.flash.write(address, data).await.map_err(Error::Device)
    }

    async fn erase(&mut self, address: u32, len: u32) -> Result<(), Error<F::Error>> {
        self.check_erase(address, len)?;
        if len == 0 {
            return Ok(());
        }
        self.flash
            .erase(address, address + len)
            .await
            .map_err(Error::Device)
    }
}
