//! The rules that compare a subject with an older version of it.

pub(crate) mod changed_descriptor;
pub(crate) mod changed_names;
mod descriptor_notes;
mod rewrite_advice;

use super::model::migration::Migration;
use super::model::pair::Pair;
use crate::rules::candidate::Candidates;

pub(crate) const OF_PAIR: &[fn(&Pair<'_, '_>, &Migration<'_>, &mut Candidates)] =
    &[changed_names::check, changed_descriptor::check, descriptor_notes::check];
