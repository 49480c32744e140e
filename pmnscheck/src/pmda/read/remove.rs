//! Extracts what a PMDA's Remove script removes. It has the same form as an Install script.

use std::sync::Arc;

use pmns_syntax::SourceFile;

use super::install::{Install, MAX_BYTES, Setting};

const REMOVE_CALLS: &[&str] = &["pmdaRemove", "_remove"];

#[derive(Debug, Clone)]
pub(crate) struct Remove {
    /// The name of the PMDA whose line is removed from `pmcd.conf`.
    pub(crate) iam: Setting,
    /// The names that are removed from the namespace. There is at least one.
    pub(crate) names: Vec<Setting>,
}

impl Remove {
    /// Returns `None` if the script's text does not show what it removes.
    pub(crate) fn read(file: &Arc<SourceFile>) -> Option<Self> {
        if file.size() > MAX_BYTES {
            return None;
        }
        let Install { iam, names, span, .. } = Install::interpret(file, REMOVE_CALLS)?;
        let is_called = REMOVE_CALLS.iter().any(|call| call.as_bytes() == span.bytes());
        (is_called && !names.is_empty()).then_some(Self { iam: iam?, names })
    }
}
