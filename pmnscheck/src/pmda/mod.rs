//! Checks a PMDA (PCP's word for an agent): its files, Install script, domain and metric table.

pub(crate) mod c;
pub(crate) mod descriptor;
pub(crate) mod model;
pub(crate) mod read;
pub(crate) mod row;
pub(crate) mod rules;
