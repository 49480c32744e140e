//! Finds what may be a row and cannot be read as one. Each such thing could be any metric.

use std::collections::HashSet;

use super::constants::Constants;
use super::file::File;
use super::rows::{FileRows, PMID_MACRO};
use super::tokens::{Code, is_name};
use super::tree::{Field, List, Target};

/// No row is longer.
const MAX_ROW_TOKENS: usize = 200;
const TYPES: [&str; 2] = ["pmdaMetric", "pmDesc"];
const BUILDERS: [&str; 2] = ["pmID_build", "pmid_build"];
const CLUSTER_GETTERS: [&str; 2] = ["pmID_cluster", "pmid_cluster"];

/// The cluster and the item of each, as far as they are known. `macros` are those whose rows count
/// where they are defined.
pub(super) fn read<'f>(
    index: usize,
    file: &'f File<'f>,
    found: &FileRows<'_>,
    macros: &HashSet<&str>,
    constants: &mut Constants<'f>,
) -> Vec<[Option<u32>; 2]> {
    let code = &file.code;
    let is_understood = |field: &Field| {
        let next_pmid = found.pmids.get(found.pmids.partition_point(|&at| at < field.value.start));
        let words = || field.value.clone().take(MAX_ROW_TOKENS).map(|at| code.at(at));
        next_pmid.is_some_and(|at| field.value.contains(at))
            || words().any(|word| macros.contains(word))
            || words().all(|word| ["{", "}", ",", "0", "NULL"].contains(&word))
    };
    let mut tables = file.tree.lists.iter().filter(|list| is_table(file, list, found));
    let mut unread =
        Vec::from_iter(tables.any(|it| !it.fields.iter().all(is_understood)).then_some([None; 2]));

    let getters: Vec<_> =
        (0..code.len()).filter(|&at| CLUSTER_GETTERS.contains(&code.at(at))).collect();
    for list in &file.tree.lists {
        // Code that takes the cluster from another PMID copies a row, for names made at run time.
        let next_getter = getters.get(getters.partition_point(|&at| at < list.tokens.start));
        if next_getter.is_some_and(|at| list.tokens.contains(at)) {
            continue;
        }
        for field in list.fields.iter().filter(|field| sets_pmid(code, field)) {
            let call = BUILDERS.iter().find_map(|it| code.arguments(it, field.value.start));
            let mut numbers =
                call.into_iter().flatten().skip(1).map(|it| constants.number(index, code, it));
            unread.push([numbers.next().flatten(), numbers.next().flatten()]);
        }
    }
    unread
}

/// Whether `list` initialises an array, and has a row or the type of one.
fn is_table(file: &File<'_>, list: &List, found: &FileRows<'_>) -> bool {
    let Some(holder) = file.tree.holder(&file.code, list) else { return false };
    let target = file.code.ending(holder.field().target.clone());
    let has_rows = found.tables.contains(&list.tokens.start);
    let has_type = target.iter().any(|word| TYPES.contains(word)) && !target.contains(&"*");
    // Where the rows have no braces of their own, any field may be a part of one.
    let has_braces = list.fields.iter().any(|it| file.code.at(it.value.start) == "{");
    let is_array =
        holder.field().kind(&file.code) == Target::Variable && target.last() == Some(&"]");
    is_array && if has_rows { has_braces } else { has_type }
}

/// Whether `field` is a statement that gives a description a PMID which is no row's.
fn sets_pmid(code: &Code<'_>, field: &Field) -> bool {
    let value = field.value.clone().map(|at| code.at(at)).take(4).find(|it| is_name(it));
    field.kind(code) == Target::Variable
        && field.is_of_description(code, "pmid")
        && value.is_some_and(|first| ![PMID_MACRO, "PM_ID_NULL"].contains(&first))
}
