//! The drivers against the simulated Display Module, which shares no table with them.

mod board;
mod buses;
mod dma;
mod external;
mod lpc18_firmware;
mod lpc18_memories;
mod lpc18_rig;
mod lpc18_start;
mod lpc18_update;
mod lpc18_update_cuts;
mod on_chip;
mod qspi;
mod qspi_in_use;
mod rig;
mod sd;
mod sdram;
mod sdram_timings;
