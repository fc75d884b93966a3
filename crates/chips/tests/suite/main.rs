//! The drivers against the simulator, which shares no table with them.

mod background;
mod dropped_futures;
mod ecosystem;
mod eeprom;
mod every_nor;
mod faults;
mod rig;
mod s25fl512s;
mod sfdp;
mod start_up;
