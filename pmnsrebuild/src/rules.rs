//! The rules for the files of a PCP installation.

pmns_syntax::gather_rules! {
    crate::installation::domain_list,
}
