//! embedded-storage's `Storage`, in which any byte can be written at any time.

use core::fmt::Debug;

use super::super::{Memory, ReadMemory, Writer};
use super::storage::{ReadStorage, Storage};
use super::{capacity, maybe_async, size};
use crate::span::Span;
use crate::writing::DEFAULT_BUFFER;
use crate::{Error, Geometry, Layout, WriteError};

/// A memory and a [`Writer`] as an embedded-storage `Storage`. It is no more power-safe than the writer.
#[derive(Debug)]
pub struct AsStorage<'s, M, const BUFFER: usize = DEFAULT_BUFFER> {
    memory: M,
    writer: Writer<'s, BUFFER>,
}

impl<'s, M, const BUFFER: usize> AsStorage<'s, M, BUFFER> {
    /// On flash, give `writer` a sector of scratch, or writes that need an erase may be refused.
    pub const fn new(memory: M, writer: Writer<'s, BUFFER>) -> Self {
        Self { memory, writer }
    }

    /// Gives the memory back.
    pub fn into_inner(self) -> M {
        self.memory
    }
}

#[maybe_async(AFIT)]
impl<M: ReadMemory, const BUFFER: usize> ReadStorage for AsStorage<'_, M, BUFFER> {
    type Error = WriteError<M::DeviceError>;

    async fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        Ok(self.memory.read(offset, bytes).await?)
    }

    fn capacity(&self) -> usize {
        capacity(self.memory.geometry().size())
    }
}

#[maybe_async(AFIT)]
impl<M: Memory, const BUFFER: usize> Storage for AsStorage<'_, M, BUFFER> {
    async fn write(&mut self, offset: u32, bytes: &[u8]) -> Result<(), Self::Error> {
        self.writer
            .write(&mut self.memory, offset, bytes)
            .await
            .map(drop)
    }
}

/// Anyone's embedded-storage `Storage`, such as an EEPROM or FRAM driver, as a [`Memory`].
#[derive(Debug)]
pub struct FromStorage<S> {
    storage: S,
    page: u32,
}

impl<S: Storage> FromStorage<S> {
    /// `page` is a power of two that divides the capacity. The trait does not say what a power cut
    /// damages, so it is taken to be every such page that a write touches.
    pub fn new(storage: S, page: u32) -> Result<Self, Error<S::Error>> {
        let memory = Self { storage, page };
        if memory.geometry().is_valid() {
            Ok(memory)
        } else {
            Err(Error::Unsupported)
        }
    }

    /// Gives the storage back.
    pub fn into_inner(self) -> S {
        self.storage
    }
}

impl<S: Storage> Layout for FromStorage<S> {
    fn geometry(&self) -> Geometry {
        Geometry::eeprom(size(self.storage.capacity()), self.page).with_tear_unit(self.page)
    }
}

#[maybe_async(AFIT)]
impl<S: Storage<Error: Debug>> ReadMemory for FromStorage<S> {
    type DeviceError = S::Error;

    async fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), Error<S::Error>> {
        if self.geometry().check_read(address, buffer)? == 0 {
            return Ok(());
        }
        self.storage
            .read(address, buffer)
            .await
            .map_err(Error::Device)
    }
}

#[maybe_async(AFIT)]
impl<S: Storage<Error: Debug>> Memory for FromStorage<S> {
    async fn program(&mut self, address: u32, data: &[u8]) -> Result<(), Error<S::Error>> {
        if self.geometry().check_program(address, data)? == 0 {
            return Ok(());
        }
        self.storage
            .write(address, data)
            .await
            .map_err(Error::Device)
    }

    async fn erase(&mut self, address: u32, len: u32) -> Result<(), Error<S::Error>> {
        self.check_erase(address, len)?;
        let mut blank = [0xFF; DEFAULT_BUFFER];
        for chunk in Span::sized(address, len).chunks(size(blank.len())) {
            self.storage
                .write(chunk.start, chunk.front(&mut blank))
                .await
                .map_err(Error::Device)?;
        }
        Ok(())
    }
}
