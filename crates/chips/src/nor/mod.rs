//! Descriptions of SPI NOR parts, for [`SpiNor`](crate::SpiNor).

pub(crate) mod block_protection;
mod erase_map;
pub(crate) mod family;
mod from_sfdp;
pub(crate) mod id_table;
pub(crate) mod opcode;
mod part;
pub mod parts;
pub(crate) mod reads;
pub(crate) mod work;

pub(crate) use part::{EraseType, MAX_REGIONS, NARROW_LIMIT};
pub use part::{NorPart, Part};
