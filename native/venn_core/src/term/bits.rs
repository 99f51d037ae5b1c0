//! One bitstring, held as its size and its bits read as one big-endian number.
//!
//! Invariant: `0 <= number < 2^size`. Leading zeros take no memory, so an example of a type such as
//! `<<_:1000000000>>` costs nothing until it is written out.
//!
//! ```text
//! <<1, 5:3>>   is   size 11, number 0b00000001_101
//! ```

use num_traits::{One, ToPrimitive, Zero};

use crate::Int;
use crate::error::Result;
use crate::limits::Limit;

/// For the limit on a type's nodes, this many bits of a literal count as one node.
pub(super) const BITS_PER_NODE: usize = 256;

/// The derived order is by size first, so it is not Erlang's order of bitstrings.
#[derive(Clone, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Bits {
    pub size: Int,
    pub number: Int,
}

impl Bits {
    pub fn from_bytes(bytes: &[u8]) -> Bits {
        Bits::from_padded(bytes, 0)
    }

    /// Reads bytes whose last `padding` bits are not part of the bitstring.
    pub fn from_padded(bytes: &[u8], padding: usize) -> Bits {
        let number = Int::from_bytes_be(num_bigint::Sign::Plus, bytes) >> padding;
        Bits { size: Int::from(8 * bytes.len() - padding), number }
    }

    /// Takes the low `size` bits of `number`, in two's complement.
    pub fn of_integer(number: &Int, size: usize) -> Bits {
        Bits { size: size.into(), number: number & ((Int::one() << size) - 1) }
    }

    /// Returns the bytes and the padding that [`Bits::from_padded`] takes. It fails past the size limit.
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

    /// Returns the bytes, if the bitstring is a binary.
    pub fn to_bytes(&self) -> Result<Option<Vec<u8>>> {
        self.is_binary().then(|| self.to_padded().map(|(bytes, _)| bytes)).transpose()
    }

    pub fn is_binary(&self) -> bool {
        // A size is a multiple of 8 if its three lowest bits are clear.
        (0..3).all(|bit| !self.size.bit(bit))
    }

    /// Returns the number of nodes that the bitstring counts as in a type.
    pub fn nodes(&self) -> usize {
        self.size.to_usize().unwrap_or(usize::MAX) / BITS_PER_NODE
    }

    /// Concatenates by halves, as appending the parts one by one would take quadratic time.
    pub fn concat(parts: &[Bits]) -> Bits {
        match parts {
            [] => Bits::default(),
            [only] => only.clone(),
            _ => {
                let (front, back) = parts.split_at(parts.len() / 2);
                let (front, back) = (Bits::concat(front), Bits::concat(back));
                // front ++ back = front * 2^(size of back) + back
                let shift = back.size.to_usize().unwrap_or_default();
                Bits { size: front.size + back.size, number: (front.number << shift) | back.number }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn bits(number: i64, size: usize) -> Bits {
        Bits { size: size.into(), number: number.into() }
    }

    #[test]
    fn padding_is_dropped_and_restored_as_zeros() {
        let eleven = Bits::from_padded(&[1, 0b1011_1111], 5);
        assert_eq!(eleven, bits(0b1101, 11));
        assert_eq!(eleven.to_padded().unwrap(), (vec![1, 0b1010_0000], 5));
        assert_eq!(eleven.to_bytes().unwrap(), None);
    }

    #[test]
    fn leading_zeros_are_kept() {
        for bytes in [&[][..], &[0], &[0, 0, 7], &[255, 0]] {
            assert_eq!(Bits::from_bytes(bytes).to_bytes().unwrap().as_deref(), Some(bytes));
        }
        assert_ne!(Bits::from_bytes(&[0, 7]), Bits::from_bytes(&[7]));
    }

    #[test]
    fn an_integer_is_truncated_in_twos_complement() {
        assert_eq!(Bits::of_integer(&Int::from(-1), 4), bits(15, 4));
        assert_eq!(Bits::of_integer(&Int::from(258), 8), bits(2, 8));
        assert_eq!(Bits::of_integer(&Int::from(9), 0), Bits::default());
    }

    #[test]
    fn concatenation_keeps_the_order_and_the_zeros() {
        let parts = [bits(1, 1), bits(0, 3), Bits::default(), bits(0b01, 2), bits(0b11, 2)];
        assert_eq!(Bits::concat(&parts), Bits::from_bytes(&[0b1000_0111]));
        assert_eq!(Bits::concat(&[]), Bits::default());
    }

    #[test]
    fn a_huge_run_of_zeros_is_held_but_not_written_out() {
        let huge = Bits { size: Int::one() << 100, number: Int::zero() };
        assert!(huge.is_binary());
        assert!(huge.to_padded().is_err());
    }
}
