use embedded_storage::nor_flash::{
    self, ErrorType, NorFlash, NorFlashError, NorFlashErrorKind, ReadNorFlash,
};
use embedded_storage::{ReadStorage, Storage};
use memloft::{
    AsNorFlash, AsStorage, Error, FromNorFlash, FromStorage, Layout, ReadMemory, Rewrite, Writer,
    conformance,
};

use crate::memories;

#[test]
fn constants_that_do_not_fit_the_memory_are_refused() {
    assert_eq!(
        AsNorFlash::<_, 1, 512>::new(memories::mixed()).err(),
        Some(Error::Misaligned { address: 8704 })
    );
    assert_eq!(
        AsNorFlash::<_, 8, 4096>::new(memories::write_once(16)).err(),
        Some(Error::Unsupported)
    );
    assert_eq!(
        AsNorFlash::<_, 16, 4096, true>::new(memories::write_once(16)).err(),
        Some(Error::Unsupported)
    );
    assert_eq!(
        AsNorFlash::<_, 1, 64>::new(memories::eeprom()).err(),
        Some(Error::Unsupported)
    );
}

#[test]
fn errors_have_the_standard_kinds() {
    let mut flash = AsNorFlash::<_, 4, 8192>::new(memories::uniform()).unwrap();
    assert_eq!(flash.capacity(), 32 << 10);
    assert_eq!(
        flash.write(2, &[0; 4]).unwrap_err().kind(),
        NorFlashErrorKind::NotAligned
    );
    assert_eq!(
        flash.erase(0, 4096).unwrap_err().kind(),
        NorFlashErrorKind::NotAligned
    );
    assert_eq!(
        flash.erase(8192, 0).unwrap_err().kind(),
        NorFlashErrorKind::OutOfBounds
    );
    assert_eq!(
        flash.read(32 << 10, &mut [0]).unwrap_err().kind(),
        NorFlashErrorKind::OutOfBounds
    );
}

#[test]
fn memories_conform_after_a_trip_through_the_standard_traits() {
    let buffer = &mut [0; 1024];
    conformance::check(
        &mut FromNorFlash::new(AsNorFlash::<_, 16, 4096>::new(memories::write_once(16)).unwrap()),
        buffer,
    )
    .unwrap();
    conformance::check(
        &mut FromNorFlash::new(AsNorFlash::<_, 4, 256>::new(memories::eeprom()).unwrap()),
        buffer,
    )
    .unwrap();
    let mut multiwrite =
        FromNorFlash::multiwrite(AsNorFlash::<_, 1, 4096, true>::new(memories::mixed()).unwrap());
    assert_eq!(multiwrite.geometry().rewrite(), Rewrite::Bitwise);
    conformance::check(&mut multiwrite, buffer).unwrap();

    let mut scratch = [0; 4096];
    let storage = AsStorage::new(memories::uniform(), Writer::new().scratch(&mut scratch));
    conformance::check(&mut FromStorage::new(storage, 64).unwrap(), buffer).unwrap();
}

#[test]
fn storage_overwrites_in_place() {
    let mut scratch = [0; 4096];
    let mut storage = AsStorage::new(
        memories::write_once(16),
        Writer::new().scratch(&mut scratch),
    );
    storage.write(4090, b"hello, world").unwrap();
    storage.write(4097, b"flash").unwrap();
    let mut text = [0; 12];
    storage.read(4090, &mut text).unwrap();
    assert_eq!(&text, b"hello, flash");
    assert_eq!(
        FromStorage::new(storage, 48).err(),
        Some(Error::Unsupported)
    );
}

/// A HAL's flash that reads only whole words. Each byte holds its own address.
struct WordFlash;

impl ErrorType for WordFlash {
    type Error = NorFlashErrorKind;
}

impl ReadNorFlash for WordFlash {
    const READ_SIZE: usize = 4;

    fn read(&mut self, offset: u32, bytes: &mut [u8]) -> Result<(), Self::Error> {
        nor_flash::check_read(self, offset, bytes.len())?;
        bytes
            .iter_mut()
            .zip(offset..)
            .for_each(|(byte, address)| *byte = address as u8);
        Ok(())
    }

    fn capacity(&self) -> usize {
        32
    }
}

impl NorFlash for WordFlash {
    const WRITE_SIZE: usize = 4;
    const ERASE_SIZE: usize = 16;

    fn erase(&mut self, _: u32, _: u32) -> Result<(), Self::Error> {
        Err(NorFlashErrorKind::Other)
    }

    fn write(&mut self, _: u32, _: &[u8]) -> Result<(), Self::Error> {
        Err(NorFlashErrorKind::Other)
    }
}

#[test]
fn unaligned_reads_are_made_up_for_and_errors_kept() {
    let mut memory = FromNorFlash::new(WordFlash);
    for start in 0..=32u8 {
        for end in start..=32 {
            let mut read = vec![0xEE; (end - start).into()];
            memory.read(start.into(), &mut read).unwrap();
            assert_eq!(read, Vec::from_iter(start..end));
        }
    }
    assert_eq!(
        Writer::new().erase(&mut memory, 0, 16),
        Err(Error::Device(NorFlashErrorKind::Other).into())
    );
}
