//! Settings and histories. Both are a ring of records; a setting shows only the newest.

use super::maybe_async;

mod byte_wide;
mod eeprom;
mod flash;
mod history;
mod ring;
mod setting;
mod slots;

pub use history::{History, Samples};
pub use setting::Setting;
