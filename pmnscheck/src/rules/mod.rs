//! The rules that only the checker applies. A model goes in, and claims come out. No rule knows
//! of another, and their order only breaks ties in the output.

pub(crate) mod candidate;
pub(crate) mod datestamp;
pub(crate) mod header;
pub(crate) mod help_entries;
pub(crate) mod help_form;
pub(crate) mod help_lost;
pub(crate) mod help_wrap;
pub(crate) mod last_line;
pub(crate) mod long_name;
pub(crate) mod macro_in_name;
pub(crate) mod missing_help;
pub(crate) mod other_file;
pub(crate) mod reserved_domain;
pub(crate) mod shared_pmid;
pub(crate) mod symbols;

use self::candidate::Candidates;
use crate::model::Model;
use crate::model::names::ParsedFile;

type OfModel = fn(&Model<'_>, &mut Candidates);

/// The rules for a single namespace file. They run before the merge and add to the file's findings.
///
/// Their order matters: some read or reword earlier findings, and `other_file` replaces them all.
const OF_FILE: &[fn(&mut ParsedFile<'_>)] = &[
    symbols::check_namespace,
    symbols::advise,
    header::check,
    last_line::check,
    datestamp::check,
    reserved_domain::check,
    macro_in_name::check,
    other_file::check,
    shared_pmid::check_file,
];

pub(crate) fn check_file(parsed: &mut ParsedFile<'_>) {
    OF_FILE.iter().for_each(|rule| rule(parsed));
}

pub(crate) const OF_ANY: &[OfModel] = &[shared_pmid::check_between_files, long_name::check];

/// For help sources that were named beside files.
pub(crate) const OF_NAMED_HELP: &[OfModel] =
    &[missing_help::check_files, symbols::check_help, help_entries::check];
