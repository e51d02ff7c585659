//! The wire format of Protocol Buffers, read in place.

use std::borrow::Cow;

use crate::{Error, Result};

/// Each field's number, and its bytes: those of a number, or the contents of anything else.
pub fn fields(mut message: &[u8]) -> impl Iterator<Item = Result<(u64, &[u8])>> {
    std::iter::from_fn(move || {
        if message.is_empty() {
            return None;
        }
        let field = next_field(&mut message);
        if field.is_none() {
            message = &[];
        }
        Some(field.ok_or_else(|| Error::Damaged("a block is garbled".into())))
    })
}

#[inline]
fn next_field<'a>(rest: &mut &'a [u8]) -> Option<(u64, &'a [u8])> {
    let key = next_number(rest)?;
    let size = match key & 7 {
        0 => rest.iter().position(|&byte| byte < 0x80)? + 1,
        1 => 8,
        2 => usize::try_from(next_number(rest)?).ok()?,
        5 => 4,
        _ => return None,
    };
    Some((key >> 3, rest.split_off(..size)?))
}

#[inline]
pub fn next_number(rest: &mut &[u8]) -> Option<u64> {
    let (mut value, mut shift) = (0, 0u32);
    loop {
        let &byte = rest.split_off_first()?;
        value |= u64::from(byte & 0x7f).wrapping_shl(shift);
        if byte < 0x80 {
            return Some(value);
        }
        shift = shift.wrapping_add(7);
    }
}

pub fn number(mut bytes: &[u8]) -> u64 {
    next_number(&mut bytes).unwrap_or(0)
}

#[inline]
pub fn unzigzag(value: u64) -> i64 {
    (value >> 1).cast_signed() ^ -(value & 1).cast_signed()
}

/// A repeated field. Writers pack it, but the format allows it in several parts.
#[derive(Debug, Default)]
pub struct Numbers<'a>(pub Cow<'a, [u8]>);

impl<'a> Numbers<'a> {
    pub fn add(&mut self, bytes: &'a [u8]) {
        if self.0.is_empty() { self.0 = Cow::Borrowed(bytes) } else { self.0.to_mut().extend_from_slice(bytes) }
    }

    #[inline]
    pub fn iter(&self) -> impl Iterator<Item = u64> + Clone {
        numbers(&self.0)
    }

    /// Where each is given as its signed step from the last.
    #[inline]
    pub fn sums(&self) -> impl Iterator<Item = i64> + Clone {
        self.iter().scan(0i64, |sum, step| {
            *sum = sum.wrapping_add(unzigzag(step));
            Some(*sum)
        })
    }
}

#[inline]
pub fn numbers(mut bytes: &[u8]) -> impl Iterator<Item = u64> + Clone {
    std::iter::from_fn(move || next_number(&mut bytes))
}
