//! Undoes what editors do to a file: byte-order marks, UTF-16, old Mac line ends.

/// A file's text as UTF-8 (or any bytes, if it was no Unicode), and what it took to get there.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Decoded {
    pub(crate) bytes: Vec<u8>,
    pub(crate) repairs: Repairs,
}

#[derive(Debug, Default, PartialEq, Clone, Copy)]
pub(crate) struct Repairs {
    pub(crate) bom: bool,
    pub(crate) utf16: bool,
    /// Where the first carriage return that served as a line end stood.
    pub(crate) lone_cr: Option<usize>,
}

/// Which carriage returns with no newline after them end a line.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum LoneCr {
    Always,
    /// Only in a file that has more of them than newlines. Elsewhere they are part of the text.
    IfUsual,
}

pub(crate) fn decode(mut bytes: Vec<u8>, lone_cr: LoneCr) -> Decoded {
    let mut repairs = Repairs::default();
    if let Some(text) = from_utf16(&bytes) {
        repairs.utf16 = true;
        bytes = text.into_bytes();
    }
    if bytes.starts_with("\u{feff}".as_bytes()) {
        repairs.bom = !repairs.utf16;
        bytes.drain(.."\u{feff}".len());
    }
    if lone_cr == LoneCr::Always || has_more_lone_crs_than_newlines(&bytes) {
        repairs.lone_cr = end_lines_at_lone_crs(&mut bytes);
    }
    Decoded { bytes, repairs }
}

/// Without a mark, UTF-16 shows in the NUL halves of its first two characters.
fn from_utf16(bytes: &[u8]) -> Option<String> {
    let unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => u16::from_be_bytes,
        _ => return None,
    };
    let pairs = bytes.chunks_exact(2);
    let is_cut = !pairs.remainder().is_empty();
    let text = char::decode_utf16(pairs.map(|pair| unit([pair[0], pair[1]])))
        .map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER))
        .chain(is_cut.then_some(char::REPLACEMENT_CHARACTER));
    Some(text.collect())
}

fn has_more_lone_crs_than_newlines(bytes: &[u8]) -> bool {
    let lone = memchr::memchr_iter(b'\r', bytes)
        .filter(|&at| !matches!(bytes.get(at + 1), Some(b'\n' | b'\r')));
    lone.count() > memchr::memchr_iter(b'\n', bytes).count()
}

/// Carriage returns that lead up to a newline stay: to PCP they are white space.
fn end_lines_at_lone_crs(bytes: &mut [u8]) -> Option<usize> {
    let mut first = None;
    let mut from = 0;
    while let Some(found) = memchr::memchr(b'\r', &bytes[from..]) {
        let start = from + found;
        from = start + bytes[start..].iter().take_while(|&&b| b == b'\r').count();
        if bytes.get(from) != Some(&b'\n') {
            bytes[start..from].fill(b'\n');
            first.get_or_insert(start);
        }
    }
    first
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn utf16_is_read_in_both_orders_with_and_without_a_mark() {
        for text in ["\u{feff}root é\n", "root é\n"] {
            for order in [u16::to_le_bytes, u16::to_be_bytes] {
                let decoded = decode(text.encode_utf16().flat_map(order).collect(), LoneCr::Always);
                assert_eq!(decoded.bytes, "root é\n".as_bytes());
                assert!(decoded.repairs.utf16 && !decoded.repairs.bom);
            }
        }
    }

    #[test]
    fn only_a_lone_carriage_return_becomes_a_newline() {
        let decoded = decode(b"a\r\nb\r\r\nc\rd\r".to_vec(), LoneCr::Always);
        assert_eq!(decoded.bytes, b"a\r\nb\r\r\nc\nd\n");
        assert_eq!(decoded.repairs.lone_cr, Some(8));
    }
}
