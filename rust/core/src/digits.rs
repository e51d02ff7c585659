//! A check that lets a table of plain numbers be parsed as numbers at once.

/// Whether the text holds only digits, points, minus signs, commas and line ends, and no number in it starts
/// with a needless zero, as the id 007 does.
pub fn are_plain_numbers(text: &[u8]) -> bool {
    // Neither loop stops early, so that both compile to vector instructions.
    let foreign = text.iter().fold(false, |found, &byte| {
        found | !(byte.is_ascii_digit() | matches!(byte, b',' | b'-' | b'.' | b'\n' | b'\r'))
    });
    let triples = text.iter().zip(text.iter().skip(1)).zip(text.iter().skip(2));
    let padded = triples.fold(false, |found, ((&before, &first), &second)| {
        found | ((before < b'.') & (first == b'0') & (second.is_ascii_digit() | ((before == b'-') & (second != b'.'))))
    });
    !foreign && !padded
}
