//! What an installation of PCP looks like: settings, domain numbers, `pmcd.conf` and the
//! namespace folder.

pub mod damage;
pub mod domain_list;
pub(crate) mod domains;
pub mod folder;
pub mod fragments;
pub mod pmcd_conf;
pub(crate) mod settings;
