//! The drivers against the simulated Display Module, which shares no table with them.

mod board;
mod buses;
mod dma;
mod on_chip;
mod qspi;
mod qspi_in_use;
mod rig;
mod sd;
mod sdram;
mod sdram_timings;
