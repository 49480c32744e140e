//! The order in which inputs are merged.

use pmns_syntax::text::{self, quoted};
use pmns_tree::Input;

use crate::Reporter;

/// Puts inputs with no `_DATESTAMP` first, then the rest by stamp, as text. Ties keep their order.
pub(crate) fn sort_by_datestamp(inputs: &mut [Input<'_>], reporter: &mut Reporter) {
    inputs.sort_by_key(Input::stamp);
    let mut stamped =
        inputs.iter().filter_map(|input| Some((input.stamp()?, input.unit.file().name())));
    let Some((first, first_file)) = stamped.next() else { return };
    if let Some((other, other_file)) = stamped.find(|(other, _)| !has_same_shape(first, other)) {
        reporter.warning(format_args!(
            "_DATESTAMP {} in \"{}\" and {} in \"{}\" differ in form, so their order as text may not be \
             their order in time; write both as YYYYMMDD",
            quoted(first),
            text::path(first_file),
            quoted(other),
            text::path(other_file),
        ));
    }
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
