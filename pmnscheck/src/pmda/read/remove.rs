//! Extracts what a PMDA's Remove script removes. It has the same form as an Install script.

use std::sync::Arc;

use pmns_syntax::SourceFile;

use super::install::{Install, MAX_BYTES, ScriptError, Setting};

const REMOVE_CALLS: &[&str] = &["pmdaRemove", "_remove"];

#[derive(Debug, Clone)]
pub(crate) enum Remove {
    Works {
        /// The name of the PMDA whose line is removed from `pmcd.conf`.
        iam: Setting,
        /// The names that are removed from the namespace. There is at least one.
        names: Vec<Setting>,
    },
    Fails(ScriptError),
}

impl Remove {
    /// Returns `None` if the script's text does not show what it does.
    pub(crate) fn read(file: &Arc<SourceFile>) -> Option<Self> {
        if file.size() > MAX_BYTES {
            return None;
        }
        let Install { iam, names, error, .. } = Install::interpret(file, REMOVE_CALLS)?;
        match error {
            Some(error) => Some(Self::Fails(error)),
            None if names.is_empty() => None,
            None => Some(Self::Works { iam: iam?, names }),
        }
    }
}
