//! Finds code that may define a row but cannot be parsed as one. Such code could describe any
//! metric that matches the known parts of its PMID.
//!
//! There are two kinds of such code:
//!
//! - An element of a metric table that is not a recognised row, such as a macro from a header that
//!   was not read. It may be any row.
//! - A statement that assigns a PMID to a `pmDesc` at run time.

use std::collections::HashSet;

use super::PartialPmid;
use super::constants::Constants;
use super::file::File;
use super::rows::{FileRows, PMID_MACRO};
use super::tokens::{Code, is_identifier};
use super::tree::{Field, List, TargetKind};

/// Maximum number of tokens to examine in one row. No real row is longer.
const MAX_ROW_TOKENS: usize = 200;
const TYPES: [&str; 2] = ["pmdaMetric", "pmDesc"];
const BUILDERS: [&str; 2] = ["pmID_build", "pmid_build"];
const CLUSTER_GETTERS: [&str; 2] = ["pmID_cluster", "pmid_cluster"];

/// Returns the PMID, as far as it is known, of each possible row in `file` that cannot be parsed.
///
/// `macros` names the macros whose rows were already counted at the macro's definition.
pub(super) fn read<'f>(
    index: usize,
    file: &'f File<'f>,
    found: &FileRows<'_>,
    macros: &HashSet<&str>,
    constants: &mut Constants<'f>,
) -> Vec<PartialPmid> {
    let code = &file.code;
    let is_parsed = |field: &Field| {
        let next_pmid = found.pmids.get(found.pmids.partition_point(|&at| at < field.value.start));
        let words = || field.value.clone().take(MAX_ROW_TOKENS).map(|at| code.at(at));
        next_pmid.is_some_and(|at| field.value.contains(at))
            || words().any(|word| macros.contains(word))
            || words().all(|word| ["{", "}", ",", "0", "NULL"].contains(&word))
    };
    let mut tables = file.tree.lists.iter().filter(|list| is_table(file, list, found));
    let mut unparsed_rows = Vec::new();
    if tables.any(|table| !table.fields.iter().all(is_parsed)) {
        unparsed_rows.push(PartialPmid::UNKNOWN);
    }

    let getters: Vec<_> =
        (0..code.len()).filter(|&at| CLUSTER_GETTERS.contains(&code.at(at))).collect();
    for list in &file.tree.lists {
        // A block that takes the cluster from another PMID is copying an existing row, for names
        // that are created at run time.
        let next_getter = getters.get(getters.partition_point(|&at| at < list.tokens.start));
        if next_getter.is_some_and(|at| list.tokens.contains(at)) {
            continue;
        }
        for field in list.fields.iter().filter(|field| sets_pmid(code, field)) {
            let call =
                BUILDERS.iter().find_map(|builder| code.arguments(builder, field.value.start));
            let mut numbers = call
                .into_iter()
                .flatten()
                .skip(1)
                .map(|argument| constants.number(index, code, argument));
            let cluster = numbers.next().flatten();
            let item = numbers.next().flatten();
            unparsed_rows.push(PartialPmid { cluster, item });
        }
    }
    unparsed_rows
}

/// True if `list` initialises an array that contains a row, or whose element type is that of a row.
fn is_table(file: &File<'_>, list: &List, found: &FileRows<'_>) -> bool {
    let Some(parent) = file.tree.parent_field(&file.code, list) else { return false };
    let target = file.code.last_tokens(parent.field().target.clone());
    let has_rows = found.tables.contains(&list.tokens.start);
    let has_type = target.iter().any(|word| TYPES.contains(word)) && !target.contains(&"*");
    // If the rows have no braces of their own, any field could be part of a row, so the table is
    // not examined field by field.
    let has_braces = list.fields.iter().any(|field| file.code.at(field.value.start) == "{");
    let is_array =
        parent.field().kind(&file.code) == TargetKind::Variable && target.last() == Some(&"]");
    is_array && if has_rows { has_braces } else { has_type }
}

/// True if `field` is a statement that assigns a PMID to a `pmDesc` other than through `PMDA_PMID`.
fn sets_pmid(code: &Code<'_>, field: &Field) -> bool {
    let value = field.value.clone().map(|at| code.at(at)).take(4).find(|word| is_identifier(word));
    field.kind(code) == TargetKind::Variable
        && field.assigns_desc_member(code, "pmid")
        && value.is_some_and(|first| ![PMID_MACRO, "PM_ID_NULL"].contains(&first))
}
