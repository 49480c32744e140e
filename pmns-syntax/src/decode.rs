//! Decodes a file: handles byte-order marks, UTF-16 and classic Mac OS (CR) line endings.

/// A file's decoded contents, and the conversions that were applied. The contents are UTF-8, unless
/// the file was not Unicode, in which case they can be any bytes.
#[derive(Debug, Default, PartialEq)]
pub(crate) struct Decoded {
    pub(crate) bytes: Vec<u8>,
    pub(crate) repairs: Repairs,
}

/// The conversions that decoding applied to a file.
#[derive(Debug, Default, PartialEq, Clone, Copy)]
pub(crate) struct Repairs {
    pub(crate) bom: bool,
    pub(crate) utf16: bool,
    /// The offset of the first carriage return that was converted to a newline.
    pub(crate) lone_cr: Option<usize>,
}

/// When to treat a lone carriage return (CR without a following LF) as a line ending.
#[derive(Debug, Clone, Copy, PartialEq)]
pub(crate) enum LoneCr {
    Always,
    /// Only if the file has more lone carriage returns than newlines. Otherwise they are part of
    /// the text.
    IfMajority,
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
        repairs.lone_cr = replace_lone_crs(&mut bytes);
    }
    Decoded { bytes, repairs }
}

/// Decodes `bytes` as UTF-16, or returns `None` if they do not look like UTF-16.
///
/// Without a byte-order mark, UTF-16 is recognised by the NUL byte in each of the first two
/// characters.
fn from_utf16(bytes: &[u8]) -> Option<String> {
    let code_unit: fn([u8; 2]) -> u16 = match bytes {
        [0xff, 0xfe, ..] | [1..=0x7f, 0, 1..=0x7f, 0, ..] => u16::from_le_bytes,
        [0xfe, 0xff, ..] | [0, 1..=0x7f, 0, 1..=0x7f, ..] => u16::from_be_bytes,
        _ => return None,
    };
    let pairs = bytes.chunks_exact(2);
    let is_truncated = !pairs.remainder().is_empty();
    let mut text: String = char::decode_utf16(pairs.map(|pair| code_unit([pair[0], pair[1]])))
        .map(|c| c.unwrap_or(char::REPLACEMENT_CHARACTER))
        .collect();
    if is_truncated {
        text.push(char::REPLACEMENT_CHARACTER);
    }
    Some(text)
}

fn has_more_lone_crs_than_newlines(bytes: &[u8]) -> bool {
    let lone = memchr::memchr_iter(b'\r', bytes)
        .filter(|&at| !matches!(bytes.get(at + 1), Some(b'\n' | b'\r')));
    lone.count() > memchr::memchr_iter(b'\n', bytes).count()
}

/// Replaces lone carriage returns with newlines, and returns the offset of the first replacement.
///
/// Carriage returns directly before a newline are kept, because PCP treats them as white space.
fn replace_lone_crs(bytes: &mut [u8]) -> Option<usize> {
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
    fn utf16_is_decoded_in_both_byte_orders_with_and_without_a_bom() {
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
