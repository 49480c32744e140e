//! The state of this installation's pmcd service, for advice. Nothing here sends a request to pmcd.

use std::path::{Path, PathBuf};

use pmnsmerge::Settings;
use pmnsmerge::internal::advice;

use super::{Identity, Search};

/// A pmcd that is installed, but is not running.
#[derive(Debug, Clone)]
pub struct StoppedPmcd {
    /// The shell command that starts it.
    pub start_command: String,
}

impl StoppedPmcd {
    /// Returns `None` if pmcd is not installed, or may be running.
    pub fn find(settings: &Settings) -> Option<Self> {
        let root = settings.default_namespace().ok()?;
        let search = Search::new(&root, settings);
        let is_installed = search.program.as_deref().is_some_and(Path::is_file);
        let may_be_daemon = |pid| !matches!(search.identify(pid), Identity::Stranger);
        if !is_installed || search.candidates().into_iter().any(may_be_daemon) {
            return None;
        }
        let has_systemd = Path::new("/run/systemd/system").is_dir();
        let start_command = if has_systemd && settings.get("PCP_SYSTEMDUNIT_DIR").is_some() {
            "systemctl start pmcd".to_owned()
        } else {
            let script = PathBuf::from(settings.get("PCP_RC_DIR")?).join("pmcd");
            format!("{} start", advice::word(&script))
        };
        Some(Self { start_command })
    }
}

/// False only if PCP's start script is known not to be running.
pub fn may_be_starting() -> bool {
    super::Processes::read().may_have_start_script()
}
