//! Thumb code from a few encodings, and an ELF file around it.

pub const STACK: u32 = 0x1000_F000;
pub const MAIN: u32 = 0x400;

pub const RETURN: u16 = 0x4770;
pub const MASK: u16 = 0xB672;
pub const UNMASK: u16 = 0xB662;
pub const SEMIHOST: u16 = 0xBEAB;

#[derive(Clone, Default)]
pub struct Code(pub Vec<u8>);

impl Code {
    pub fn raw(mut self, halfwords: &[u16]) -> Self {
        self.0
            .extend(halfwords.iter().flat_map(|it| it.to_le_bytes()));
        self
    }

    pub fn then(mut self, more: &Self) -> Self {
        self.0.extend(&more.0);
        self
    }

    /// MOVW and MOVT.
    pub fn set(self, register: u16, value: u32) -> Self {
        let half = |opcode: u16, it: u16| {
            [
                opcode | it >> 12 | (it >> 11 & 1) << 10,
                (it >> 8 & 7) << 12 | register << 8 | it & 0xFF,
            ]
        };
        self.raw(&half(0xF240, value as u16))
            .raw(&half(0xF2C0, (value >> 16) as u16))
    }

    /// Each by STR R1, \[R0\].
    pub fn store(self, writes: &[(u32, u32)]) -> Self {
        let one = |code: Self, &(address, value)| code.set(0, address).set(1, value).raw(&[0x6001]);
        writes.iter().fold(self, one)
    }

    /// Puts `bytes` into RAM.
    pub fn copy(self, address: u32, bytes: &[u8]) -> Self {
        let word = |chunk: &[u8]| chunk.iter().rfold(0, |word, &it| word << 8 | u32::from(it));
        let writes: Vec<_> = (address..)
            .step_by(4)
            .zip(bytes.chunks(4).map(word))
            .collect();
        self.store(&writes)
    }

    /// LDR R1, \[R0\].
    pub fn load(self, address: u32) -> Self {
        self.set(0, address).raw(&[0x6801])
    }

    /// BLX R3.
    pub fn call(self, address: u32) -> Self {
        self.set(3, address | 1).raw(&[0x4798])
    }

    /// SUBS and BNE, which take three cycles.
    pub fn spin(self, cycles: u32) -> Self {
        self.set(2, cycles / 3 + 1).raw(&[0x3A01, 0xD1FD])
    }

    /// Ends with failure unless the word at `address` is `value`.
    pub fn expect(self, address: u32, value: u32) -> Self {
        // CMP R1, R2; BEQ past the failure.
        self.load(address)
            .set(2, value)
            .raw(&[0x4291, 0xD008])
            .exit(0x2_0023)
    }

    pub fn succeed(self) -> Self {
        self.exit(0x2_0026)
    }

    fn exit(self, reason: u32) -> Self {
        self.set(0, 0x18).set(1, reason).raw(&[SEMIHOST])
    }
}

pub fn words(words: &[u32]) -> Vec<u8> {
    words.iter().flat_map(|word| word.to_le_bytes()).collect()
}

/// A program with `main` as its one function, `systick` as that vector, and further segments.
pub fn elf(main: &Code, systick: u32, more: &[(u32, &[u8])]) -> Vec<u8> {
    elf_at(0, STACK, main, systick, more)
}

/// The same with the vectors at `base`.
pub fn elf_at(base: u32, stack: u32, main: &Code, systick: u32, more: &[(u32, &[u8])]) -> Vec<u8> {
    let mut vectors = [0; 16];
    (vectors[0], vectors[1], vectors[15]) = (stack, base + MAIN + 1, systick | 1);
    let vectors = words(&vectors);
    let segments = [&[(base, &vectors[..]), (base + MAIN, &main.0)], more].concat();

    let count = segments.len() as u32;
    let sections = 52 + 32 * count;
    let (symbols, names) = (sections + 3 * 40, b"\0_ZN4demo4main17h0123456789abcdefE\0");
    let mut file = words(&[
        0x464C_457F,
        0x01_0101,
        0,
        0,
        40 << 16 | 2,
        1,
        MAIN,
        52,
        sections,
    ]);
    file.extend(words(&[0, 32 << 16 | 52, 40 << 16 | count, 2 << 16 | 3]));
    let mut offset = symbols + 32 + names.len() as u32;
    for (address, data) in &segments {
        let len = data.len() as u32;
        // The run address is wrong on purpose.
        file.extend(words(&[1, offset, 0x1000_0000, *address, len, len, 5, 1]));
        offset += len;
    }
    file.extend(words(&[0; 10]));
    file.extend(words(&[0, 2, 0, 0, symbols, 32, 2, 1, 4, 16]));
    file.extend(words(&[
        0,
        3,
        0,
        0,
        symbols + 32,
        names.len() as u32,
        0,
        0,
        1,
        0,
    ]));
    file.extend(words(&[
        0,
        0,
        0,
        0,
        1,
        base + MAIN + 1,
        main.0.len() as u32,
        0x1_0012,
    ]));
    file.extend(names);
    file.extend(segments.iter().flat_map(|segment| segment.1));
    file
}
