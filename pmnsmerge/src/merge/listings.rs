//! Turns listings into a namespace, for `pmnsmerge --from-list`.

use pmns_syntax::internal::counted;
use pmns_syntax::{Unit, text};
use pmns_tree::Namespace;
use pmns_tree::internal::Listings;

use crate::{Error, Reporter};

/// Merges the listings in `units`, and prints their findings and conflicts.
pub(crate) fn merge_listings<'a>(
    units: &'a [Unit],
    reporter: &mut Reporter,
) -> Result<Namespace<'a>, Error> {
    let (mut listings, mut invalid) = (Listings::default(), Vec::new());
    for unit in units {
        let (path, report) = (unit.file().name(), listings.add(unit));
        reporter.findings(&report.findings);
        if report.findings.has_errors() {
            invalid.push(path.to_owned());
        } else if report.is_empty {
            reporter.warning(format_args!("\"{}\" lists no metrics", text::path(path)));
        } else if report.may_be_truncated {
            reporter.warning(format_args!(
                "\"{}\" does not end in a newline, so its last PMID may be truncated",
                text::path(path)
            ));
        }
        // After an error nothing is written, so a warning that a PMID was dropped would be wrong.
        if invalid.is_empty() {
            report.conflicts.iter().for_each(|conflict| reporter.print_conflict(conflict));
        }
    }
    if !invalid.is_empty() {
        return Err(Error::Invalid(invalid));
    }
    if listings.derived_count > 0 {
        reporter.note(format_args!(
            "skipped {} in domain 511, which a namespace cannot hold",
            counted(listings.derived_count, "derived metric")
        ));
    }
    Ok(listings.namespace)
}
