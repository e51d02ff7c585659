//! The wire format of Protocol Buffers, read in place.

use std::borrow::Cow;

use crate::{Error, Result};

const NUMBER: u64 = 0;
const BYTES: u64 = 2;
const LAST_KNOWN_FIELD: u64 = 34;

/// The fields that a message is read for. Any other may be a list, or unknown.
#[derive(Debug, Clone, Copy)]
pub struct Schema {
    pub numbers: &'static [u64],
    /// Texts and messages.
    pub bytes: &'static [u64],
}

fn garbled() -> Error {
    Error::Damaged("a block is garbled".into())
}

/// Each field's number, and its bytes: those of a number, or the contents of anything else.
#[inline]
pub fn fields(mut message: &[u8], schema: Schema) -> impl Iterator<Item = Result<(u64, &[u8])>> {
    std::iter::from_fn(move || {
        if message.is_empty() {
            return None;
        }
        let field = next_field(&mut message, schema);
        if field.is_none() {
            message = &[];
        }
        Some(field.ok_or_else(garbled))
    })
}

#[inline]
fn next_field<'a>(rest: &mut &'a [u8], schema: Schema) -> Option<(u64, &'a [u8])> {
    let key = next_number(rest)?;
    let (field, kind) = (key >> 3, key & 7);
    let size = match kind {
        NUMBER if !schema.bytes.contains(&field) => rest.iter().position(|&byte| byte < 0x80)? + 1,
        BYTES if !schema.numbers.contains(&field) => usize::try_from(next_number(rest)?).ok()?,
        // Numbers of a fixed size, which the format does not use.
        1 | 5 if field > LAST_KNOWN_FIELD => 9 - kind as usize,
        _ => return None,
    };
    (field > 0).then_some((field, rest.split_off(..size)?))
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
    #[inline]
    pub fn add(&mut self, bytes: &'a [u8]) -> Result<()> {
        if self.0.is_empty() {
            self.0 = Cow::Borrowed(bytes)
        } else {
            self.0.to_mut().extend_from_slice(bytes)
        }
        // A list that ends within a number would seem a shorter one.
        if bytes.last().is_some_and(|&byte| byte >= 0x80) { Err(garbled()) } else { Ok(()) }
    }

    pub fn count(&self) -> usize {
        self.0.iter().filter(|&&byte| byte < 0x80).count()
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
