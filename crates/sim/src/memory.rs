use std::ops::{Deref, Range};
use std::sync::Arc;
use std::time::Duration;

use embassy_futures::yield_now;
use memloft::{Block, EraseUnit, Error, Geometry, Layout, Region, Rewrite, asynch};

use crate::cells::{Cells, overlap};
use crate::device::{Model, State};
use crate::die::{Die, Stop, US, Work};
use crate::{BusError, Device};

type Outcome<T = ()> = Result<T, Error<BusError>>;

/// A byte on one line at 25 MHz.
const BYTE_NS: u64 = 320;
/// An opcode and four address bytes.
const COMMAND_NS: u64 = 5 * BYTE_NS;

/// What can be changed about a [`SimMemory`] after it is made.
#[derive(Clone)]
pub(crate) struct Settings {
    byte_ns: u64,
    command_ns: u64,
    protected: Range<u32>,
}

/// A simulated [`Memory`](memloft::Memory) of any geometry, blocking and async, with no bus or
/// driver in between. It starts blank. Clones are handles to the same memory.
///
/// Like a driver, it splits a program at pages and an erase into the largest blocks that fit. Each
/// piece is counted, timed and torn on its own, and the async form is pending before each.
///
/// ```
/// use memloft::{Geometry, Memory, Rewrite};
/// use memloft_sim::{Rule, SimMemory};
///
/// let geometry = Geometry::flash(1 << 20, 512, 4096).with_write_unit(16);
/// let mut flash = SimMemory::new(geometry.with_rewrite(Rewrite::Once));
/// flash.program(32, &[0xFF; 16]).unwrap();
/// flash.program(32, &[0x55; 16]).unwrap();
/// assert_eq!(flash.breaches()[0].rule, Rule::Reprogrammed);
/// ```
#[derive(Clone, Debug)]
pub struct SimMemory {
    device: Device,
    geometry: Geometry,
    /// Length and erase units of each region.
    regions: Arc<[(u32, Vec<EraseUnit>)]>,
    chip_erase_us: Option<u32>,
}

impl SimMemory {
    /// A memory with uniform sectors, or with none.
    ///
    /// # Panics
    ///
    /// If the geometry is not [valid](Geometry::is_valid).
    #[track_caller]
    pub fn new(geometry: Geometry) -> Self {
        let sector = geometry.sector_size();
        let unit = sector.map(|size| EraseUnit::new(size, geometry.erase_time_us()));
        Self::with_regions(geometry, &[Region::new(geometry.size(), unit.as_slice())])
    }

    /// A memory with mixed sectors or several erase sizes.
    ///
    /// # Panics
    ///
    /// If the geometry is not [valid](Geometry::is_valid) or the regions do not add up to its size.
    #[track_caller]
    pub fn with_regions(geometry: Geometry, regions: &[Region<'_>]) -> Self {
        assert!(geometry.is_valid(), "invalid {geometry:?}");
        let covered: u64 = regions.iter().map(|region| u64::from(region.len)).sum();
        assert!(
            covered == u64::from(geometry.size()),
            "the regions cover {covered} bytes of a memory of {}",
            geometry.size()
        );
        let wear_unit = match geometry.sector_size() {
            None => geometry.tear_unit(),
            Some(_) => {
                let sectors = regions.iter().filter_map(|region| region.units.first());
                let lens = regions.iter().map(|region| region.len);
                let borders = sectors
                    .map(|unit| unit.size)
                    .chain(lens)
                    .fold(1 << 31, |a, b| a | b);
                1 << borders.trailing_zeros()
            }
        };
        let settings = Settings {
            byte_ns: BYTE_NS,
            command_ns: COMMAND_NS,
            protected: 0..0,
        };
        Self {
            device: Device::new(
                Die::new(Cells::new(geometry, wear_unit)),
                Model::Memory(settings),
            ),
            geometry,
            regions: regions
                .iter()
                .map(|region| (region.len, region.units.to_vec()))
                .collect(),
            chip_erase_us: None,
        }
    }

    /// Adds a last erase level, which covers the whole memory in `time_us`. Call it before cloning.
    #[must_use]
    pub fn with_chip_erase(mut self, time_us: u32) -> Self {
        self.chip_erase_us = Some(time_us);
        self
    }

    /// Write-protects `range` and nothing else. An empty range lifts the protection.
    pub fn set_protected(&self, range: Range<u32>) {
        self.with_state(|_, settings| settings.protected = range);
    }

    /// Sets the time that each byte, and on top of that each read or page program, spends on the
    /// bus. The defaults are 0.32 µs and 1.6 µs: SPI at 25 MHz, with five command bytes.
    pub fn set_bus_cost(&self, per_byte: Duration, per_command: Duration) {
        self.with_state(|_, settings| {
            settings.byte_ns = per_byte.as_nanos() as u64;
            settings.command_ns = per_command.as_nanos() as u64;
        });
    }

    fn with_state<T>(&self, action: impl FnOnce(&mut Die, &mut Settings) -> T) -> T {
        match &mut *self.device.lock() {
            State {
                die,
                model: Model::Memory(settings),
                ..
            } => action(die, settings),
            _ => unreachable!("a device keeps its model"),
        }
    }

    fn powered<T>(&self, action: impl FnOnce(&mut Die, &Settings) -> Outcome<T>) -> Outcome<T> {
        self.with_state(|die, settings| {
            die.supply.check().map_err(Error::Device)?;
            action(die, settings)
        })
    }

    fn read_now(&self, address: u32, buffer: &mut [u8]) -> Outcome {
        self.powered(|die, settings| {
            if self.geometry.check_read(address, buffer)? > 0 {
                die.now += settings.bus_ns(buffer);
                die.read_array(address, 0, buffer);
            }
            Ok(())
        })
    }

    fn check_unprotected(&self, address: u32, len: u32) -> Outcome {
        self.powered(|_, Settings { protected, .. }| {
            self.geometry.check_range(address, len)?;
            if overlap(protected, &(address..address + len)) {
                let address = address.max(protected.start);
                return Err(Error::Protected { address });
            }
            Ok(())
        })
    }

    /// Checks a program call, and gives an iterator that programs one page at each step.
    fn program_steps(&self, start: u32, data: &[u8]) -> Outcome<impl Iterator<Item = Outcome>> {
        let len = self.geometry.check_program(start, data)?;
        self.check_unprotected(start, len)?;
        Ok(steps(start..start + len, move |rest| {
            let len = self.len_in_page(&rest);
            self.program_page(rest.start, &data[(rest.start - start) as usize..][..len])
        }))
    }

    /// Checks an erase call, and gives an iterator that erases one block at each step.
    fn erase_steps(&self, start: u32, len: u32) -> Outcome<impl Iterator<Item = Outcome>> {
        self.check_erase(start, len)?;
        self.check_unprotected(start, len)?;
        Ok(steps(start..start + len, move |rest| {
            if self.geometry.rewrite() == Rewrite::Freely {
                let blank = vec![self.geometry.erased_value(); self.len_in_page(&rest)];
                return self.program_page(rest.start, &blank);
            }
            let blocks = (0..=u8::MAX).map_while(|level| self.erase_block(rest.start, level));
            let fitting =
                blocks.filter(|block| block.start == rest.start && block.end() <= rest.end);
            self.erase_one(fitting.last().ok_or(Error::Unsupported)?)
        }))
    }

    fn len_in_page(&self, range: &Range<u32>) -> usize {
        let page = self.geometry.page();
        range.len().min((page - range.start % page) as usize)
    }

    fn program_page(&self, address: u32, data: &[u8]) -> Outcome<u32> {
        self.powered(|die, settings| {
            let len = data.len() as u32;
            die.now += settings.bus_ns(data);
            let program = die.page_buffer(self.geometry.page(), address, data, data.len());
            let failure = Error::ProgramFailed { address };
            perform(
                die,
                Work::Program(program),
                self.geometry.program_time_us(len),
                failure,
            )?;
            Ok(len)
        })
    }

    fn erase_one(&self, block: Block) -> Outcome<u32> {
        self.powered(|die, _| {
            let (address, len) = (block.start, block.len);
            let failure = Error::EraseFailed { address, len };
            perform(
                die,
                Work::erase(address..block.end()),
                block.erase_time_us,
                failure,
            )?;
            Ok(len)
        })
    }
}

impl Settings {
    fn bus_ns(&self, data: &[u8]) -> u64 {
        self.command_ns + self.byte_ns * data.len() as u64
    }
}

/// Works through `rest` with `step`, which says how many bytes it has dealt with.
fn steps(
    mut rest: Range<u32>,
    mut step: impl FnMut(Range<u32>) -> Outcome<u32>,
) -> impl Iterator<Item = Outcome> {
    std::iter::from_fn(move || {
        (!rest.is_empty()).then(|| step(rest.clone()).map(|done| rest.start += done))
    })
}

fn perform(die: &mut Die, work: Work, time_us: u32, failure: Error<BusError>) -> Outcome {
    let time_ns = u64::from(time_us) * US;
    die.start(work, time_ns);
    die.supply.check().map_err(Error::Device)?;
    die.now += time_ns;
    match die.settle() {
        Some(Stop::Ended(job)) if job.fails => Err(failure),
        _ => Ok(()),
    }
}

async fn take_turns(steps: Outcome<impl Iterator<Item = Outcome>>) -> Outcome {
    yield_now().await;
    for step in steps? {
        step?;
        yield_now().await;
    }
    Ok(())
}

impl Deref for SimMemory {
    type Target = Device;

    fn deref(&self) -> &Device {
        &self.device
    }
}

impl Layout for SimMemory {
    fn geometry(&self) -> Geometry {
        self.geometry
    }

    fn erase_block(&self, address: u32, level: u8) -> Option<Block> {
        let mut start = 0;
        for (len, units) in self.regions.iter() {
            if address - start < *len {
                if usize::from(level) == units.len() && level > 0 {
                    return Some(Block::new(0, self.geometry.size(), self.chip_erase_us?));
                }
                let regions = [Region::new(start, &[]), Region::new(*len, units)];
                return Region::erase_block(&regions, address, level);
            }
            start += len;
        }
        None
    }
}

impl memloft::ReadMemory for SimMemory {
    type DeviceError = BusError;

    fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        self.read_now(address, buffer)
    }
}

impl memloft::Memory for SimMemory {
    fn program(&mut self, address: u32, data: &[u8]) -> Outcome {
        self.program_steps(address, data)?.collect()
    }

    fn erase(&mut self, address: u32, len: u32) -> Outcome {
        self.erase_steps(address, len)?.collect()
    }

    fn check_writable(&mut self, address: u32, len: u32) -> Outcome {
        self.check_unprotected(address, len)
    }
}

impl asynch::ReadMemory for SimMemory {
    type DeviceError = BusError;

    async fn read(&mut self, address: u32, buffer: &mut [u8]) -> Outcome {
        yield_now().await;
        self.read_now(address, buffer)
    }
}

impl asynch::Memory for SimMemory {
    async fn program(&mut self, address: u32, data: &[u8]) -> Outcome {
        take_turns(self.program_steps(address, data)).await
    }

    async fn erase(&mut self, address: u32, len: u32) -> Outcome {
        take_turns(self.erase_steps(address, len)).await
    }

    async fn check_writable(&mut self, address: u32, len: u32) -> Outcome {
        yield_now().await;
        self.check_unprotected(address, len)
    }
}
