//! `&RefCell<M>` is a memory too, so that several partitions can share one chip.
//!
//! Blocking only: an async call would hold the borrow while other tasks run.

use core::cell::RefCell;

use crate::{Block, Error, Geometry, Layout, Memory, ReadMemory};

impl<M: Layout> Layout for &RefCell<M> {
    fn geometry(&self) -> Geometry {
        self.borrow().geometry()
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.borrow().erase_block(address, level)
    }
}

/// Each call borrows the memory for its own duration, and panics if the caller holds a borrow.
impl<M: ReadMemory> ReadMemory for &RefCell<M> {
    type DeviceError = M::DeviceError;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Result<(), Error<M::DeviceError>> {
        self.borrow_mut().read(address, buffer)
    }
}

impl<M: Memory> Memory for &RefCell<M> {
    fn program(&mut self, address: u32, data: &[u8]) -> Result<(), Error<M::DeviceError>> {
        self.borrow_mut().program(address, data)
    }

    fn erase(&mut self, address: u32, len: u32) -> Result<(), Error<M::DeviceError>> {
        self.borrow_mut().erase(address, len)
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Result<(), Error<M::DeviceError>> {
        self.borrow_mut().check_writable(address, len)
    }
}
