//! Reads PCP's settings from the environment and from `pcp.conf`.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{env, io};

use pmns_syntax::{SourceFile, text};

use crate::error::reason;
use crate::{Error, load};

/// Maximum number of bytes to read from `pcp.conf`. A real file is far smaller, but the path could
/// name a device that never reaches end of file.
const MAX_CONF_BYTES: usize = 1 << 20;

/// PCP's configuration variables, such as `PCP_VAR_DIR`.
///
/// An environment variable takes precedence over `pcp.conf`. The file is read at most once, the
/// first time that a variable is missing from the environment. Its path is `$PCP_CONF` or
/// `$PCP_DIR/etc/pcp.conf` if either variable is set. Otherwise it is `/etc/pcp.conf`, or
/// `/usr/local/etc/pcp.conf` if only that file exists.
#[derive(Debug, Default)]
pub struct Settings {
    /// Another process's environment, which is used instead of ours if present.
    environment: Option<HashMap<OsString, OsString>>,
    conf: OnceLock<Conf>,
}

#[derive(Debug)]
struct Conf {
    path: PathBuf,
    text: io::Result<SourceFile>,
}

impl Settings {
    /// Creates the settings that a process with the given environment variables would see.
    #[doc(hidden)]
    pub fn of_process(environment: HashMap<OsString, OsString>) -> Self {
        Self { environment: Some(environment), conf: OnceLock::new() }
    }

    /// Returns the value of `key`, such as `PCP_RUN_DIR`, or `None` if it is not set. An empty
    /// value is treated as not set.
    pub fn get(&self, key: &str) -> Option<OsString> {
        self.env_var(key).or_else(|| find_value(self.conf().text.as_ref().ok()?.bytes(), key))
    }

    /// Returns PCP's namespace directory, `$PCP_VAR_DIR/pmns`, or `None` if `PCP_VAR_DIR` is not
    /// set.
    pub fn pmns_folder(&self) -> Option<PathBuf> {
        self.get("PCP_VAR_DIR").map(|dir| Path::new(&dir).join("pmns"))
    }

    /// Returns the path of the default namespace: `$PMNS_DEFAULT` if that environment variable is
    /// set, and otherwise `$PCP_VAR_DIR/pmns/root`.
    ///
    /// # Errors
    /// [`Error::NoDefaultNamespace`] if neither variable is set.
    pub fn default_namespace(&self) -> Result<PathBuf, Error> {
        let path = self
            .env_var("PMNS_DEFAULT")
            .map(PathBuf::from)
            .or_else(|| Some(self.pmns_folder()?.join("root")));
        path.ok_or_else(|| {
            let Conf { path, text } = self.conf();
            Error::NoDefaultNamespace(match text {
                Ok(_) => format!("\"{}\" does not set PCP_VAR_DIR", text::path(path)),
                Err(error) => {
                    format!("\"{}\" cannot be read ({})", text::path(path), reason(error))
                }
            })
        })
    }

    /// Returns `pcp.conf`, reading it on first use.
    ///
    /// If the file that `PCP_CONF` or `PCP_DIR` selects cannot be read, there is no fallback to the
    /// system's file, because a tool would then edit the wrong PCP installation.
    fn conf(&self) -> &Conf {
        self.conf.get_or_init(|| {
            let system = Path::new("/etc/pcp.conf");
            let local = Path::new("/usr/local/etc/pcp.conf");
            let path = (self.env_var("PCP_CONF").map(PathBuf::from))
                .or_else(|| self.env_var("PCP_DIR").map(|dir| Path::new(&dir).join("etc/pcp.conf")))
                .unwrap_or_else(|| {
                    if !system.exists() && local.exists() { local } else { system }.into()
                });
            let text = std::fs::File::open(&path)
                .and_then(|file| load::read_up_to(file, 0, MAX_CONF_BYTES));
            Conf { text: text.map(|bytes| SourceFile::new(&path, bytes)), path }
        })
    }

    fn env_var(&self, key: &str) -> Option<OsString> {
        let value = match &self.environment {
            Some(variables) => variables.get(OsStr::new(key)).cloned(),
            None => env::var_os(key),
        };
        value.filter(|value| !value.is_empty())
    }
}

/// Returns the value of `key` in the text of a `pcp.conf`. The first `KEY=value` line wins, as in
/// libpcp.
fn find_value(conf: &[u8], key: &str) -> Option<OsString> {
    let mut lines = conf.split(|&byte| byte == b'\n');
    let value = lines
        .find_map(|line| line.trim_ascii().strip_prefix(key.as_bytes())?.strip_prefix(b"="))?;
    // Shell scripts also source this file, so a `#` after a space or tab starts a comment.
    let value = match value {
        [quote @ (b'"' | b'\''), rest @ ..] => rest.split(|byte| byte == quote).next()?,
        _ => {
            let comment_start =
                value.windows(2).position(|pair| matches!(pair, [b' ' | b'\t', b'#']));
            value[..comment_start.unwrap_or(value.len())].trim_ascii_end()
        }
    };
    if value.is_empty() { None } else { Some(OsStr::from_bytes(value).to_owned()) }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_may_have_quotes_and_trailing_comments() {
        let conf = b"# PCP_A=comment\nPCP_AB=other\nPCP_A=\"/a b\"\r\nPCP_A=later\nPCP_B='/b' # c\nPCP_C=\nPCP_D=x=y#  # c";
        let values = ["PCP_A", "PCP_B", "PCP_C", "PCP_D", "PCP_E"].map(|key| find_value(conf, key));
        assert_eq!(
            values,
            [Some("/a b".into()), Some("/b".into()), None, Some("x=y#".into()), None]
        );
    }
}
