//! One bitstring.

use num_traits::{One, ToPrimitive, Zero};

use crate::Int;
use crate::error::Result;
use crate::limits::Limit;

/// A size, and the bits read as one big-endian number, so that a long run of zeros costs nothing.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bits {
    pub size: Int,
    pub number: Int,
}

impl Bits {
    pub fn from_bytes(bytes: &[u8]) -> Bits {
        Bits::from_padded(bytes, 0)
    }

    /// From bytes whose last `padding` bits are not part of the bitstring.
    pub fn from_padded(bytes: &[u8], padding: usize) -> Bits {
        let number = Int::from_bytes_be(num_bigint::Sign::Plus, bytes) >> padding;
        Bits { size: Int::from(8 * bytes.len() - padding), number }
    }

    /// The low `size` bits of `number`, in two's complement.
    pub fn of_integer(number: &Int, size: usize) -> Bits {
        Bits { size: size.into(), number: number & ((Int::one() << size) - 1) }
    }

    /// The inverse of [`Bits::from_padded`].
    pub fn to_padded(&self) -> Result<(Vec<u8>, usize)> {
        let size = self.size.to_usize().unwrap_or(usize::MAX);
        let length = size.div_ceil(8);
        Limit::TextSize.check(length)?;
        let padding = 8 * length - size;
        let mut bytes = vec![0; length];
        if !self.number.is_zero() {
            let digits = (&self.number << padding).to_bytes_be().1;
            bytes[length - digits.len()..].copy_from_slice(&digits);
        }
        Ok((bytes, padding))
    }

    /// Its bytes, if it has no partial one.
    pub fn to_bytes(&self) -> Result<Option<Vec<u8>>> {
        self.is_binary().then(|| self.to_padded().map(|(bytes, _)| bytes)).transpose()
    }

    pub fn is_binary(&self) -> bool {
        (0..3).all(|bit| !self.size.bit(bit))
    }

    /// How many nodes it counts as in a type.
    pub fn nodes(&self) -> usize {
        self.size.to_usize().unwrap_or(usize::MAX) / 256
    }

    /// Joins halves, as joining one by one would take quadratic time.
    pub fn concat(parts: &[Bits]) -> Bits {
        match parts {
            [] => Bits::default(),
            [only] => only.clone(),
            _ => {
                let (front, back) = parts.split_at(parts.len() / 2);
                let (front, back) = (Bits::concat(front), Bits::concat(back));
                let shift = back.size.to_usize().unwrap_or_default();
                Bits { size: front.size + back.size, number: (front.number << shift) | back.number }
            }
        }
    }
}
