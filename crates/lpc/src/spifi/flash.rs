use core::cell::RefCell;

use memloft::cpu::Arm;
use memloft::{Block, Error, Geometry, Layout, Memory, Operation, ReadMemory};
use memloft_chips::ProtectedRange;

use super::chip::{Chip, Outcome};
use super::{Areas, Mapped, Spifi, SpifiError, Split, SplitError};
use crate::{Delay, Hardware};

/// The chips that Embedded Artists fit. Some ids are shared with other parts of the same size.
const NAMES: [([u8; 3], &str); 4] = [
    ([0x01, 0x02, 0x15], "S25FL032"),
    ([0xEF, 0x40, 0x17], "W25Q64FV"),
    ([0xC2, 0x20, 0x17], "MX25L6435E"),
    ([0xC2, 0x20, 0x18], "MX25L12835F"),
];

/// Whichever serial flash is fitted, as a [`Memory`] and [`Mapped`] with its fastest read.
///
/// The sectors that hold the running program are [`Error::Protected`]. Size and erase block size
/// are in its [`geometry`](Layout::geometry). See the [module](super) for what a write does to
/// interrupts.
#[derive(Debug)]
pub struct SpifiFlash<A: Arm = Hardware> {
    chip: RefCell<Chip<A>>,
    cpu: A,
    window_start: u32,
}

impl<A: Arm> SpifiFlash<A> {
    pub(crate) fn new(bus: Spifi<A>, delay: Delay<A>, program_len: u32) -> Outcome<Self> {
        Ok(Self {
            cpu: bus.cpu().clone(),
            window_start: bus.controller().window,
            chip: RefCell::new(Chip::new(bus, delay, program_len)?),
        })
    }

    /// The chip's JEDEC id: maker, type and capacity.
    pub fn id(&self) -> [u8; 3] {
        self.chip.borrow().nor.part().id()
    }

    /// The chip's name, if it is one of the four that Embedded Artists fit. Others work too, if
    /// they are rated for the controller's clock.
    pub fn name(&self) -> Option<&'static str> {
        let id = self.id();
        let known = NAMES.iter().find(|(known, _)| *known == id);
        known.map(|&(_, name)| name)
    }

    /// How many bytes at the bottom the running program fills.
    pub fn program_len(&self) -> u32 {
        self.chip.borrow().program_len
    }

    /// Counts the window as in use, for code that reads it by its address from an interrupt or
    /// passes bytes of it to a write.
    pub fn keep_window_open(&mut self, keep: bool) {
        self.chip().keep_open = keep;
    }

    /// What the chip's block-protection bits cover.
    pub fn protection(&mut self) -> Result<ProtectedRange, Error<SpifiError>> {
        self.chip()
            .command(Operation::StartUp, 0, |nor| nor.protection())
    }

    /// As [`SpiNor::set_protection`](memloft_chips::SpiNor::set_protection).
    pub fn set_protection(&mut self, range: ProtectedRange) -> Result<(), Error<SpifiError>> {
        self.chip()
            .command(Operation::RegisterWrite, 0, |nor| nor.set_protection(range))
    }

    /// Divides the chip into areas that cannot reach each other.
    ///
    /// The areas share the controller and so stay in one task; the `SpifiFlash` itself can be sent
    /// to another. Keep it in a `static` cell for areas that last for good.
    pub fn split(&mut self, split: Split) -> Result<Areas<'_, A>, SplitError> {
        self.chip();
        Areas::new(&self.chip, &self.cpu, self.window_start, split)
    }

    /// `&mut self` proves that no area or slice is left.
    fn chip(&mut self) -> &mut Chip<A> {
        let chip = self.chip.get_mut();
        chip.lent = 0;
        chip
    }
}

impl<A: Arm> Layout for SpifiFlash<A> {
    fn geometry(&self) -> Geometry {
        self.chip.borrow().geometry()
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        self.chip.borrow().erase_block(address, level)
    }
}

impl<A: Arm> ReadMemory for SpifiFlash<A> {
    type DeviceError = SpifiError;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        self.chip().read(address, buffer)
    }
}

impl<A: Arm> Memory for SpifiFlash<A> {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome {
        self.chip().program(address, data)
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome {
        self.chip().erase(address, len)
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome {
        self.chip().check_writable(address, len)
    }
}

impl<A: Arm> Mapped for SpifiFlash<A> {
    fn window_start(&self) -> u32 {
        self.window_start
    }

    fn window(&mut self, address: u32, len: u32) -> Outcome<&[u8]> {
        let offset = self.offset_of(address, len)?;
        self.chip().check_visible(offset, len)?;
        Ok(self.cpu.view(self.window_start + offset, len))
    }
}
