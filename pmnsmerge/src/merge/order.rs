//! The order in which inputs are merged.

use pmns_syntax::Unit;
use pmns_syntax::text::{self, quoted};

pub(crate) fn stamp(unit: &Unit) -> Option<&[u8]> {
    unit.datestamp().map(|stamp| stamp.value.as_slice())
}

/// Puts inputs with no `_DATESTAMP` first, then the rest by stamp, as text. Ties keep their order.
///
/// Returns a warning if that may not be their order in time.
pub fn sort_by_datestamp<T>(inputs: &mut [T], unit_of: impl Fn(&T) -> &Unit) -> Option<String> {
    inputs.sort_by(|a, b| stamp(unit_of(a)).cmp(&stamp(unit_of(b))));
    let mut stamped =
        inputs.iter().map(&unit_of).filter_map(|unit| Some((stamp(unit)?, unit.file().name())));
    let (first, first_file) = stamped.next()?;
    let (other, other_file) = stamped.find(|(other, _)| !has_same_shape(first, other))?;
    Some(format!(
        "_DATESTAMP {} in \"{}\" and {} in \"{}\" differ in form, so their order as text may not be \
         their order in time; write both as YYYYMMDD",
        quoted(first),
        text::path(first_file),
        quoted(other),
        text::path(other_file),
    ))
}

fn has_same_shape(a: &[u8], b: &[u8]) -> bool {
    a.len() == b.len()
        && a.iter().zip(b).all(|(a, b)| a == b || (a.is_ascii_digit() && b.is_ascii_digit()))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_shape_is_the_layout_of_the_digits() {
        assert!(has_same_shape(b"19961108", b"20240105"));
        assert!(!has_same_shape(b"961108", b"20240105"));
        assert!(!has_same_shape(b"24-01-05", b"20240105"));
    }
}
