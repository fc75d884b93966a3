use super::device::Device;
use super::{ReadMemory, maybe_async};
use crate::format::PAGE;
use crate::format::header::Header;
use crate::{Error, Volume};

/// Finds a volume whose place in `memory` is not known, such as one above the code in a chip's dump.
///
/// It looks for a segment's header at every 512th byte from `from` on, and gives the volume that the
/// first one belongs to, and the header's address. Old headers outlast their volume, so where there
/// may be several, call it again from 512 bytes further on and try to mount each. The volume may
/// reach past the end of a dump that was cut short.
#[maybe_async(AFIT)]
pub async fn locate<M: ReadMemory>(
    memory: &mut M,
    from: u32,
) -> Result<Option<(Volume, u32)>, Error<M::DeviceError>> {
    let size = memory.geometry().size();
    let mut device = Device::new(memory);
    let mut header = Header::EMPTY;
    let mut address = from;
    while size.saturating_sub(address) >= PAGE {
        let valid = device.read_header(address, &mut header).await;
        if valid.map_err(|fault| device.error(fault))?
            && let Some(volume) = Volume::around(&header, address)
        {
            return Ok(Some((volume, address)));
        }
        address += PAGE;
    }
    Ok(None)
}
