//! The rules that compare a subject with an older version of it.

pub(crate) mod changed_descriptor;
pub(crate) mod changed_names;
mod descriptor_notes;
mod rewrite_advice;
pub(crate) mod rule_files;

use super::model::migration::Migration;
use crate::candidates::Candidates;

pub(crate) const OF_PAIR: &[fn(&Migration<'_>, &mut Candidates<'_>)] =
    &[changed_names::check, changed_descriptor::check, descriptor_notes::check];
