//! The rules for a PMDA's files.

pub(crate) mod domain_clash;
pub(crate) mod domain_header;
pub(crate) mod foreign_domain;
pub(crate) mod indoms;
pub(crate) mod install;
pub(crate) mod missing_file;
pub(crate) mod root_mismatch;
pub(crate) mod rows;
pub(crate) mod table;

use crate::rules::{
    OfModel, help_entries, help_form, help_lost, missing_help, shared_pmid, symbols,
};

pub(crate) const OF_AGENT: &[OfModel] = &[
    root_mismatch::check,
    install::check_script,
    install::check_includes,
    missing_file::check,
    domain_clash::check_agent,
    domain_header::check,
    shared_pmid::check_agent,
    foreign_domain::check,
    table::check,
    rows::check_units,
    rows::check_duplicates,
    rows::check_unnamed,
    symbols::check_help,
    help_entries::check,
    help_entries::check_texts,
    help_form::check,
    help_lost::check,
    help_form::check_code,
    indoms::check_entries,
    indoms::check_rows,
    missing_help::check_agent,
];
