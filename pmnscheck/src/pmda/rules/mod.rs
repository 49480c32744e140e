//! The rules for a PMDA's files.

mod aliases;
pub(crate) mod constants;
pub(crate) mod domain_clash;
pub(crate) mod domain_header;
pub(crate) mod foreign_domain;
mod help_in_code;
pub(crate) mod indoms;
pub(crate) mod install;
pub(crate) mod missing_file;
mod missing_help;
pub(crate) mod remove;
pub(crate) mod root_mismatch;
pub(crate) mod row_count;
pub(crate) mod rows;
pub(crate) mod table;
pub(crate) mod undeclared_indom;

use super::model::PmdaModel;
use crate::candidates::Candidates;
use crate::rules::{help_entries, help_form, help_lost, symbols};

pub(crate) const OF_AGENT: &[fn(&PmdaModel<'_>, &mut Candidates<'_>)] = &[
    root_mismatch::check,
    install::check_script,
    install::check_includes,
    remove::check,
    missing_file::check,
    domain_clash::check_agent,
    domain_header::check,
    aliases::check,
    foreign_domain::check,
    table::check,
    constants::check,
    undeclared_indom::check,
    row_count::check,
    rows::check_units,
    rows::check_duplicates,
    rows::check_unnamed,
    |pmda, candidates| symbols::check_help(pmda.model, candidates),
    |pmda, candidates| help_entries::check(pmda.model, candidates),
    |pmda, candidates| help_entries::check_texts(pmda.model, candidates),
    |pmda, candidates| help_form::check(pmda.model, candidates),
    |pmda, candidates| help_lost::check(pmda.model, candidates),
    help_in_code::check,
    indoms::check_entries,
    indoms::check_rows,
    missing_help::check,
];
