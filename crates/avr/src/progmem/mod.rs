//! Constants that stay in flash. An AVR copies all others into RAM at start-up.

mod place;
mod table;
mod text;

pub use place::Place;
pub use table::{Entries, Table};
pub use text::Text;

/// Declares [`Table`]s and [`Text`]s, which stay in flash and take no RAM.
///
/// An array `[T; N]` becomes a `Table<T>`, and a `str` becomes a `Text`. The values are any constant
/// expressions, and `T` is `Copy` and `Sync`.
///
/// ```
/// use memloft_avr::{Text, progmem, text};
///
/// progmem! {
///     /// Segments a to g of each digit.
///     pub static DIGITS: [u8; 4] = [0x3F, 0x06, 0x5B, 0x4F];
///     static GREETING: str = "Grüß dich";
///     // A `&str` in a table would leave its characters in RAM.
///     static MENU: [Text; 2] = [text!("Start"), text!("Stop")];
/// }
///
/// assert_eq!(DIGITS.get(2), Some(0x5B));
/// assert_eq!(DIGITS.get(4), None);
/// assert_eq!(GREETING.chars().nth(2), Some('ü'));
/// assert_eq!(MENU.iter().map(|item| item.to_string()).collect::<Vec<_>>(), ["Start", "Stop"]);
/// ```
///
/// What can change does not compile:
///
/// ```compile_fail,E0277
/// use core::sync::atomic::AtomicU8;
/// memloft_avr::progmem! { static COUNTERS: [AtomicU8; 1] = [AtomicU8::new(0)]; }
/// ```
#[macro_export]
macro_rules! progmem {
    ($($(#[$attribute:meta])* $visibility:vis static $name:ident: $type:tt = $value:expr;)*) => {$(
        $crate::__constant!($(#[$attribute])* $visibility $name, $type, $value);
    )*};
}

#[doc(hidden)]
#[macro_export]
macro_rules! __constant {
    ($(#[$attribute:meta])* $visibility:vis $name:ident, str, $value:expr) => {
        $(#[$attribute])*
        $visibility const $name: $crate::Text = $crate::text!($value);
    };
    ($(#[$attribute:meta])* $visibility:vis $name:ident, [$entry:ty; $len:expr], $value:expr) => {
        $(#[$attribute])*
        $visibility const $name: $crate::Table<$entry> = {
            const __MEMLOFT_LEN: ::core::primitive::usize = $len;
            let place = $crate::__place!([$entry; __MEMLOFT_LEN], $value);
            // SAFETY: the place holds that many entries.
            unsafe { $crate::Table::__new(place, __MEMLOFT_LEN) }
        };
    };
    ($(#[$attribute:meta])* $visibility:vis $name:ident, $type:tt, $value:expr) => {
        ::core::compile_error!("the type is `str` or `[T; N]`; put a single value into an array of one");
    };
}

/// A [`Text`] from a constant `&str`, like Arduino's `F()`.
///
/// ```
/// assert_eq!(memloft_avr::text!("21 °C").to_string(), "21 °C");
/// ```
#[macro_export]
macro_rules! text {
    ($value:expr) => {{
        const __MEMLOFT_TEXT: &::core::primitive::str = $value;
        const __MEMLOFT_LEN: ::core::primitive::usize = __MEMLOFT_TEXT.len();
        let place = $crate::__place!(
            [::core::primitive::u8; __MEMLOFT_LEN],
            *__MEMLOFT_TEXT.as_bytes().first_chunk().unwrap()
        );
        // SAFETY: the place holds the bytes of a `str` of that length.
        unsafe { $crate::Text::__new(place, __MEMLOFT_LEN) }
    }};
}
