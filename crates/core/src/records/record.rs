/// A value with a stored form of fixed size, for a [`Setting`](crate::Setting) or a
/// [`History`](crate::History).
///
/// Numbers (little-endian) and `bool` have it, and [`record!`](crate::record) gives it to a struct. So
/// do arrays of those, if the element has a `Default`. Anything else takes two functions:
///
/// ```
/// enum Unit { Celsius, Fahrenheit }
///
/// impl memloft::Record for Unit {
///     type Bytes = [u8; 1];
///
///     fn to_bytes(&self) -> [u8; 1] {
///         match self { Self::Celsius => *b"C", Self::Fahrenheit => *b"F" }
///     }
///
///     fn from_bytes(bytes: &[u8; 1]) -> Option<Self> {
///         match bytes { b"C" => Some(Self::Celsius), b"F" => Some(Self::Fahrenheit), _ => None }
///     }
/// }
/// ```
pub trait Record: Sized {
    /// `[u8; N]`, where `N` is the stored size: at most 4,096.
    type Bytes: Bytes;

    /// Stored with each value. Raise it when the bytes change their meaning; older ones then give
    /// [`RecordError::OtherVersion`](crate::RecordError::OtherVersion).
    const VERSION: u8 = 0;

    /// The stored form.
    fn to_bytes(&self) -> Self::Bytes;

    /// The value, or `None` if these bytes are none.
    fn from_bytes(bytes: &Self::Bytes) -> Option<Self>;
}

/// A byte array, or an array of those.
pub trait Bytes: Copy {
    const ZEROS: Self;

    fn as_bytes(&self) -> &[u8];

    fn as_bytes_mut(&mut self) -> &mut [u8];
}

impl<const N: usize> Bytes for [u8; N] {
    const ZEROS: Self = [0; N];

    fn as_bytes(&self) -> &[u8] {
        self
    }

    fn as_bytes_mut(&mut self) -> &mut [u8] {
        self
    }
}

impl<const N: usize, const EACH: usize> Bytes for [[u8; EACH]; N] {
    const ZEROS: Self = [[0; EACH]; N];

    fn as_bytes(&self) -> &[u8] {
        self.as_flattened()
    }

    fn as_bytes_mut(&mut self) -> &mut [u8] {
        self.as_flattened_mut()
    }
}

macro_rules! numbers {
    ($($number:ty)*) => {$(
        impl Record for $number {
            type Bytes = [u8; size_of::<$number>()];

            fn to_bytes(&self) -> Self::Bytes {
                self.to_le_bytes()
            }

            fn from_bytes(bytes: &Self::Bytes) -> Option<Self> {
                Some(Self::from_le_bytes(*bytes))
            }
        }
    )*};
}

numbers!(u8 u16 u32 u64 u128 i8 i16 i32 i64 i128 f32 f64);

impl Record for bool {
    type Bytes = [u8; 1];

    fn to_bytes(&self) -> [u8; 1] {
        [u8::from(*self)]
    }

    fn from_bytes(&[byte]: &[u8; 1]) -> Option<Self> {
        (byte <= 1).then_some(byte == 1)
    }
}

impl<T, const N: usize, const EACH: usize> Record for [T; N]
where
    T: Record<Bytes = [u8; EACH]> + Default,
{
    type Bytes = [[u8; EACH]; N];

    const VERSION: u8 = T::VERSION;

    fn to_bytes(&self) -> Self::Bytes {
        self.each_ref().map(T::to_bytes)
    }

    fn from_bytes(bytes: &Self::Bytes) -> Option<Self> {
        let mut values = core::array::from_fn(|_| T::default());
        for (value, bytes) in values.iter_mut().zip(bytes) {
            *value = T::from_bytes(bytes)?;
        }
        Some(values)
    }
}

/// Defines a struct that is a [`Record`]: its fields, which are records too, one after the other.
///
/// `version` sets [`Record::VERSION`]; those of the fields' types are not stored. `size` pads the
/// stored form with zeros, which leaves room for the fields of later versions.
///
/// ```
/// use memloft::Record;
///
/// memloft::record! {
///     #[derive(Debug, PartialEq)]
///     pub struct Motor {
///         pub speed: u16,
///         pub trim: [i8; 2],
///     }
///     version = 2;
///     size = 6;
/// }
///
/// let motor = Motor { speed: 0x1234, trim: [1, -1] };
/// assert_eq!(motor.to_bytes(), [0x34, 0x12, 1, 0xFF, 0, 0]);
/// assert_eq!(Motor::from_bytes(&motor.to_bytes()), Some(motor));
/// ```
///
/// ```compile_fail,E0080
/// memloft::record! {
///     struct TooLarge { count: u32 }
///     size = 3;
/// }
/// ```
#[macro_export]
macro_rules! record {
    (
        $(#[$attribute:meta])*
        $visibility:vis struct $name:ident {
            $($(#[$field_attribute:meta])* $field_visibility:vis $field:ident: $type:ty),+ $(,)?
        }
        $(version = $version:expr;)?
        $(size = $size:expr;)?
    ) => {
        $(#[$attribute])*
        $visibility struct $name {
            $($(#[$field_attribute])* $field_visibility $field: $type),+
        }

        const _: () = {
            const MEMLOFT_STORED_SIZE: usize = $crate::__record::stored_size(
                &[$(::core::mem::size_of::<<$type as $crate::Record>::Bytes>()),+],
                &[$($size)?],
            );

            impl $crate::Record for $name {
                type Bytes = [u8; MEMLOFT_STORED_SIZE];

                $(const VERSION: u8 = $version;)?

                fn to_bytes(&self) -> Self::Bytes {
                    let mut bytes = [0; MEMLOFT_STORED_SIZE];
                    let rest = &mut &mut bytes[..];
                    $($crate::__record::put_field(&self.$field, rest);)+
                    bytes
                }

                fn from_bytes(bytes: &Self::Bytes) -> ::core::option::Option<Self> {
                    let rest = &mut &bytes[..];
                    ::core::option::Option::Some(Self {
                        $($field: $crate::__record::take_field(rest)?),+
                    })
                }
            }
        };
    };
}

/// What [`record!`] expands to calls.
#[doc(hidden)]
pub mod expansion {
    use super::{Bytes, Record};

    pub const fn stored_size(mut fields: &[usize], padded: &[usize]) -> usize {
        let mut sum = 0;
        while let [field, rest @ ..] = fields {
            (sum, fields) = (sum + *field, rest);
        }
        let &[size] = padded else { return sum };
        assert!(sum <= size, "the fields take more bytes than `size`");
        size
    }

    #[inline(always)]
    pub fn put_field<T: Record>(field: &T, rest: &mut &mut [u8]) {
        if let Some(place) = rest.split_off_mut(..size_of::<T::Bytes>()) {
            place.copy_from_slice(field.to_bytes().as_bytes());
        }
    }

    #[inline(always)]
    pub fn take_field<T: Record>(rest: &mut &[u8]) -> Option<T> {
        let mut bytes = T::Bytes::ZEROS;
        let stored = rest.split_off(..size_of::<T::Bytes>())?;
        bytes.as_bytes_mut().copy_from_slice(stored);
        T::from_bytes(&bytes)
    }
}
