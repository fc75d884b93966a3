//! A test that anyone can run on their own driver, on the device or on a desk.

use super::{Memory, maybe_async};
pub use crate::finding::Finding;
use crate::layout::MAX_LEVELS;
use crate::span::Span;
use crate::{Error, Geometry, Layout, Rewrite};

type Verdict<T, E> = Result<T, Finding<E>>;

/// Checks that `memory` keeps the rules of the [`Memory`] trait. **It overwrites the content.**
///
/// It covers the geometry, refused arguments, programs across pages, unaligned reads, rewriting, each
/// erase size and a run of sectors at both ends and in the middle, and address bits that get lost. It
/// erases a few hundred blocks, and the whole memory once if there is such a command. To spare the
/// rest of a chip, pass a [`Partition`](super::Partition).
///
/// `buffer` holds at least two pages and four bytes. The longest program is as long as it, so four
/// pages make a better test.
#[maybe_async(AFIT)]
pub async fn check<M: Memory>(
    memory: &mut M,
    buffer: &mut [u8],
) -> Result<(), Finding<M::DeviceError>> {
    check_layout(memory)?;
    let geometry = memory.geometry();
    require(
        buffer.len() as u32 / 2 >= geometry.page().max(2),
        "the test's buffer holds two pages and four bytes",
        0,
    )?;
    let mut test = Test {
        memory,
        geometry,
        buffer,
    };
    test.refusals().await?;
    test.address_bits().await?;
    for address in [0, geometry.size() / 2, geometry.size() - 1] {
        test.programs(address).await?;
        test.erases(address).await?;
    }
    Ok(())
}

fn require<E>(holds: bool, rule: &'static str, address: u32) -> Verdict<(), E> {
    if holds {
        Ok(())
    } else {
        Err(Finding {
            rule,
            address,
            error: None,
        })
    }
}

fn succeeds<E>(result: Result<(), Error<E>>, rule: &'static str, address: u32) -> Verdict<(), E> {
    result.map_err(|error| Finding {
        rule,
        address,
        error: Some(error),
    })
}

fn out_of_range<E>(result: Result<(), Error<E>>, address: u32) -> Verdict<(), E> {
    match result {
        Err(Error::OutOfRange { .. }) => Ok(()),
        other => Err(Finding {
            rule: "a range past the end is OutOfRange",
            address,
            error: other.err(),
        }),
    }
}

fn misaligned<E>(result: Result<(), Error<E>>, address: u32) -> Verdict<(), E> {
    match result {
        Err(Error::Misaligned { .. }) => Ok(()),
        other => Err(Finding {
            rule: "part of a unit or sector is Misaligned",
            address,
            error: other.err(),
        }),
    }
}

fn check_layout<E>(layout: &impl Layout) -> Verdict<(), E> {
    let geometry = layout.geometry();
    let size = geometry.size();
    require(
        geometry.is_valid() && size > 0,
        "the geometry is valid and not empty",
        0,
    )?;
    require(
        layout.sector(size).is_none(),
        "there is no sector past the end",
        size,
    )?;
    let Some(stated) = geometry.sector_size() else {
        require(
            geometry.rewrite() == Rewrite::Freely,
            "flash has sectors",
            0,
        )?;
        return require(layout.sector(0).is_none(), "EEPROM has no sectors", 0);
    };
    let (mut address, mut largest) = (0, 0);
    while address < size {
        let sector = layout.sector(address).map(Span::from).unwrap_or_default();
        let tiles = sector.start == address
            && !sector.is_empty()
            && sector == sector.aligned(geometry.tear_unit());
        require(
            tiles,
            "sectors follow each other and are whole tear units",
            address,
        )?;
        require(
            layout.sector(address) == layout.erase_block(address, 0),
            "the sector is level 0",
            address,
        )?;
        let mut inner = sector;
        for level in 0..MAX_LEVELS {
            let block = layout.erase_block(address, level);
            require(
                block == layout.erase_block(sector.end - 1, level),
                "a sector lies in one block",
                address,
            )?;
            if let Some(block) = block.map(Span::from) {
                require(
                    block.contains(inner) && block.end <= size,
                    "each block contains the one before",
                    address,
                )?;
                inner = block;
            }
        }
        largest = largest.max(sector.len());
        address = sector.end;
    }
    require(
        largest == stated,
        "sector_size is that of the largest sector",
        0,
    )
}

/// What a range is expected to hold.
#[derive(Clone, Copy)]
enum Pattern {
    Blank,
    /// Bytes that depend on every address bit, and are neither blank nor full.
    Noise,
    /// The noise with more bits programmed.
    Denser,
}

impl Pattern {
    fn at(self, address: u32, erased: u8) -> u8 {
        // Knuth's multiplicative hash, whose top byte mixes all the bits below.
        let [noise, ..] = (address ^ (address >> 15))
            .wrapping_mul(0x9E37_79B1)
            .to_be_bytes();
        let noise = (noise | 0x01) & 0x7F;
        match self {
            Self::Blank => erased,
            Self::Noise => erased ^ noise,
            Self::Denser => erased ^ (noise | 0x80),
        }
    }
}

struct Test<'a, M> {
    memory: &'a mut M,
    geometry: Geometry,
    buffer: &'a mut [u8],
}

#[maybe_async(AFIT)]
impl<M: Memory> Test<'_, M> {
    /// The sector around `address`, or on EEPROM the page.
    fn cell(&self, address: u32) -> Span {
        let page = self.inside(Span::sized(address, 1).aligned(self.geometry.page()));
        self.memory.sector(address).map_or(page, Span::from)
    }

    fn inside(&self, span: Span) -> Span {
        span.overlap(Span::new(0, self.geometry.size()))
    }

    /// As much of `span` as the buffer holds, in whole pages.
    fn sample(&self, span: Span) -> Span {
        let len =
            u32::try_from(self.buffer.len()).unwrap_or(u32::MAX) & !(self.geometry.page() - 1);
        span.overlap(Span::sized(span.start, len))
    }

    async fn erase(&mut self, span: Span) -> Verdict<(), M::DeviceError> {
        succeeds(
            self.memory.erase(span.start, span.len()).await,
            "an aligned erase succeeds",
            span.start,
        )
    }

    async fn program(&mut self, span: Span, pattern: Pattern) -> Verdict<(), M::DeviceError> {
        let data = span.front(self.buffer);
        for (byte, address) in data.iter_mut().zip(span.start..) {
            *byte = pattern.at(address, self.geometry.erased_value());
        }
        succeeds(
            self.memory.program(span.start, data).await,
            "an aligned program succeeds",
            span.start,
        )
    }

    async fn expect(
        &mut self,
        mut span: Span,
        pattern: Pattern,
        rule: &'static str,
    ) -> Verdict<(), M::DeviceError> {
        while !span.is_empty() {
            let chunk = self.sample(span);
            let bytes = chunk.front(self.buffer);
            succeeds(
                self.memory.read(chunk.start, bytes).await,
                "any read in range succeeds",
                chunk.start,
            )?;
            for (&byte, address) in bytes.iter().zip(chunk.start..) {
                require(
                    byte == pattern.at(address, self.geometry.erased_value()),
                    rule,
                    address,
                )?;
            }
            span = span.starting_at(chunk.end);
        }
        Ok(())
    }

    async fn refusals(&mut self) -> Verdict<(), M::DeviceError> {
        let (size, unit) = (self.geometry.size(), self.geometry.write_unit());
        let (first, last) = (self.cell(0), self.cell(size - 1));
        self.erase(last).await?;
        self.erase(first).await?;
        let witness = Span::sized(0, unit);
        self.program(witness, Pattern::Noise).await?;

        let two_units = Span::sized(0, 2 * unit).front(self.buffer);
        for address in [size - unit, size, unit.wrapping_neg()] {
            out_of_range(self.memory.read(address, two_units).await, address)?;
            two_units.fill(!self.geometry.erased_value());
            out_of_range(self.memory.program(address, two_units).await, address)?;
            out_of_range(self.memory.check_writable(address, 2 * unit).await, address)?;
        }
        for (address, len) in [
            (0, size.saturating_add(last.len())),
            (last.len().wrapping_neg(), 2 * last.len()),
        ] {
            out_of_range(self.memory.erase(address, len).await, address)?;
        }
        if unit > 1 && size > unit {
            misaligned(
                self.memory
                    .program(1, Span::sized(0, unit).front(two_units))
                    .await,
                1,
            )?;
            misaligned(
                self.memory
                    .program(0, Span::sized(0, unit + 1).front(two_units))
                    .await,
                0,
            )?;
        }
        if self.geometry.sector_size().is_some() && first.len() > 1 {
            misaligned(self.memory.erase(0, first.len() - 1).await, 0)?;
            misaligned(self.memory.erase(1, first.len() - 1).await, 1)?;
        }
        for address in [0, size] {
            let rule = "an empty range succeeds";
            succeeds(self.memory.read(address, &mut []).await, rule, address)?;
            succeeds(self.memory.program(address, &[]).await, rule, address)?;
            succeeds(self.memory.erase(address, 0).await, rule, address)?;
        }
        succeeds(
            self.memory.check_writable(0, size).await,
            "the memory under test is unprotected",
            0,
        )?;

        let rule = "a refused or empty call changes nothing";
        self.expect(witness, Pattern::Noise, rule).await?;
        self.expect(Span::new(unit.max(size - unit), size), Pattern::Blank, rule)
            .await
    }

    /// Address 0 and each power of two hold different data at once, so no address bit is dropped.
    async fn address_bits(&mut self) -> Verdict<(), M::DeviceError> {
        let (size, unit) = (self.geometry.size(), self.geometry.write_unit().max(4));
        let places = move || {
            let powers = (0..u32::BITS)
                .map(|bit| 1 << bit)
                .filter(move |&start| start >= unit);
            let starts = core::iter::once(0).chain(powers);
            starts
                .map(move |start| Span::sized(start, unit))
                .filter(move |place| place.end <= size)
        };
        let mut erased = 0;
        for place in places() {
            while erased < place.end {
                let cell = self.cell(erased.max(place.start));
                self.erase(cell).await?;
                erased = cell.end;
            }
        }
        for place in places() {
            self.expect(
                place,
                Pattern::Blank,
                "an erase reaches its address, and a program no other",
            )
            .await?;
            self.program(place, Pattern::Noise).await?;
        }
        for place in places() {
            self.expect(place, Pattern::Noise, "every address bit counts")
                .await?;
        }
        Ok(())
    }

    /// Programs across page borders near `address`.
    async fn programs(&mut self, address: u32) -> Verdict<(), M::DeviceError> {
        let (page, unit) = (self.geometry.page(), self.geometry.write_unit());
        let start = address.saturating_sub(page) & !(page - 1);
        let pages = self.sample(self.inside(Span::new(start, u32::MAX)));
        self.erase(Span::new(
            self.cell(pages.start).start,
            self.cell(pages.end - 1).end,
        ))
        .await?;
        let margin = if pages.len() >= 4 * unit { unit } else { 0 };
        let data = Span::new(pages.start + margin, pages.end - margin);

        self.program(data, Pattern::Noise).await?;
        self.expect(
            data,
            Pattern::Noise,
            "a program across a page border reads back",
        )
        .await?;
        self.expect(
            Span::new(data.start + 1, data.end - 1),
            Pattern::Noise,
            "reads need no alignment",
        )
        .await?;
        for outside in [
            Span::new(pages.start, data.start),
            pages.starting_at(data.end),
        ] {
            self.expect(outside, Pattern::Blank, "a program changes no other byte")
                .await?;
        }
        if self.geometry.rewrite() != Rewrite::Once {
            self.program(data, Pattern::Denser).await?;
            self.expect(
                data,
                Pattern::Denser,
                "a second program can change more bits",
            )
            .await?;
        }
        if self.geometry.rewrite() == Rewrite::Freely {
            self.program(data, Pattern::Noise).await?;
            self.expect(
                data,
                Pattern::Noise,
                "EEPROM takes any value over any other",
            )
            .await?;
        }
        Ok(())
    }

    /// Erases each block around `address`, and a range that is no block.
    async fn erases(&mut self, address: u32) -> Verdict<(), M::DeviceError> {
        let (size, unit) = (self.geometry.size(), self.geometry.write_unit());
        let mut largest = self.cell(address);
        self.erase_amid_data(largest).await?;
        for level in 1..MAX_LEVELS {
            match self.memory.erase_block(address, level).map(Span::from) {
                Some(block) if block.len() < size => {
                    largest = block;
                    self.erase_amid_data(block).await?;
                }
                Some(chip) if address == 0 => self.erase_amid_data(chip).await?,
                _ => {}
            }
        }
        // It starts just inside the largest block and ends a little beyond it.
        let past = |address: u32| self.cell(address.min(size - 1)).end;
        let (start, end) = match self.geometry.sector_size() {
            Some(_) => (past(largest.start), past(past(largest.end))),
            None => (
                largest.start + unit,
                size.min(largest.end.saturating_add(unit)),
            ),
        };
        if start < end {
            self.erase_amid_data(Span::new(start, end)).await?;
        }
        Ok(())
    }

    /// Erases `range` with data on both sides of both its borders, and in its middle.
    async fn erase_amid_data(&mut self, range: Span) -> Verdict<(), M::DeviceError> {
        let unit = self.geometry.write_unit();
        let before = Span::new(range.start.saturating_sub(unit), range.start);
        let after = self.inside(Span::sized(range.end, unit));
        let middle = (range.start + range.len() / 2) & !(unit - 1);
        let [first, middle, last] =
            [range.start, middle, range.end - unit].map(|start| Span::sized(start, unit));
        let (mut erased, mut programmed) = (0, 0);
        for place in [before, first, middle, last, after] {
            if place.is_empty() || place.start < programmed {
                continue;
            }
            if erased <= place.start {
                let cell = self.cell(place.start);
                self.erase(cell).await?;
                erased = cell.end;
            }
            self.program(place, Pattern::Noise).await?;
            programmed = place.end;
        }
        self.erase(range).await?;
        for inside in [self.sample(range), middle, last] {
            self.expect(
                inside,
                Pattern::Blank,
                "an erase makes its whole range blank",
            )
            .await?;
        }
        for outside in [before, after] {
            self.expect(outside, Pattern::Noise, "an erase changes no other byte")
                .await?;
        }
        Ok(())
    }
}
