//! Arithmetic, and what it does to the status register.

pub const C: u8 = 1 << 0;
pub const Z: u8 = 1 << 1;
const N: u8 = 1 << 2;
const V: u8 = 1 << 3;
const S: u8 = 1 << 4;
const H: u8 = 1 << 5;
pub const T: u8 = 1 << 6;
pub const I: u8 = 1 << 7;

pub struct Alu<'a>(pub &'a mut u8);

impl Alu<'_> {
    pub fn set(&mut self, flag: u8, on: bool) {
        *self.0 = if on { *self.0 | flag } else { *self.0 & !flag };
    }

    pub fn carry(&self) -> u8 {
        *self.0 & C
    }

    /// Sets Z, N, V and S.
    pub fn result(&mut self, value: u8, overflow: bool) -> u8 {
        let negative = value & 0x80 != 0;
        self.set(Z, value == 0);
        self.set(N, negative);
        self.set(V, overflow);
        self.set(S, negative != overflow);
        value
    }

    pub fn add(&mut self, a: u8, b: u8, carry: u8) -> u8 {
        let sum = a.wrapping_add(b).wrapping_add(carry);
        self.carries(a & b | (a | b) & !sum);
        self.result(sum, (a ^ sum) & (b ^ sum) & 0x80 != 0)
    }

    pub fn subtract(&mut self, a: u8, b: u8, borrow: u8) -> u8 {
        let difference = a.wrapping_sub(b).wrapping_sub(borrow);
        self.carries(!a & b | (!a | b) & difference);
        self.result(difference, (a ^ b) & (a ^ difference) & 0x80 != 0)
    }

    /// A further byte of a long subtraction, which can clear Z but not set it.
    pub fn subtract_on(&mut self, a: u8, b: u8) -> u8 {
        let was_zero = *self.0 & Z != 0;
        let difference = self.subtract(a, b, self.carry());
        self.set(Z, was_zero && difference == 0);
        difference
    }

    pub fn shift_right(&mut self, value: u8, top: u8) -> u8 {
        self.set(C, value & 1 != 0);
        self.result(value >> 1 | top, (top != 0) != (value & 1 != 0))
    }

    /// ADIW, or with a negative `amount` SBIW.
    pub fn add_to_word(&mut self, word: u16, amount: i16) -> u16 {
        let (sum, carry) = word.overflowing_add_signed(amount);
        self.result(
            (sum >> 8) as u8,
            (word as i16).checked_add(amount).is_none(),
        );
        self.set(Z, sum == 0);
        self.set(C, carry);
        sum
    }

    pub fn product(&mut self, product: i32, is_fractional: bool) -> u16 {
        let word = (product as u16) << u8::from(is_fractional);
        self.set(C, product & 0x8000 != 0);
        self.set(Z, word == 0);
        word
    }

    fn carries(&mut self, carries: u8) {
        self.set(H, carries & 0x08 != 0);
        self.set(C, carries & 0x80 != 0);
    }
}
