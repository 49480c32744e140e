//! PCP's settings: the environment, then `pcp.conf`.

use std::collections::HashMap;
use std::ffi::{OsStr, OsString};
use std::os::unix::ffi::OsStrExt;
use std::path::{Path, PathBuf};
use std::sync::OnceLock;
use std::{env, io};

use pmns_syntax::{SourceFile, text};

use crate::error::reason;
use crate::{Error, load};

/// No `pcp.conf` is near this size; a device might never end.
const MAX_CONF_BYTES: usize = 1 << 20;

/// The `PCP_*` values. `pcp.conf` is read when the first is needed that the environment lacks.
#[derive(Debug, Default)]
pub struct Settings {
    /// The variables of another process, in place of ours.
    environment: Option<HashMap<OsString, OsString>>,
    conf: OnceLock<Conf>,
}

#[derive(Debug)]
struct Conf {
    path: PathBuf,
    text: io::Result<SourceFile>,
}

impl Settings {
    /// The settings of a process that has these environment variables.
    #[doc(hidden)]
    pub fn of_process(environment: HashMap<OsString, OsString>) -> Self {
        Self { environment: Some(environment), conf: OnceLock::new() }
    }

    /// The value of `key`, such as `PCP_RUN_DIR`. An empty value counts as none.
    pub fn get(&self, key: &str) -> Option<OsString> {
        self.variable(key).or_else(|| find_value(self.conf().text.as_ref().ok()?.bytes(), key))
    }

    /// `$PCP_VAR_DIR/pmns`.
    pub fn pmns_folder(&self) -> Option<PathBuf> {
        self.get("PCP_VAR_DIR").map(|dir| Path::new(&dir).join("pmns"))
    }

    /// `$PMNS_DEFAULT`, else `$PCP_VAR_DIR/pmns/root`.
    ///
    /// # Errors
    /// If neither is known.
    pub fn default_namespace(&self) -> Result<PathBuf, Error> {
        let known = self
            .variable("PMNS_DEFAULT")
            .map(PathBuf::from)
            .or_else(|| Some(self.pmns_folder()?.join("root")));
        known.ok_or_else(|| {
            let Conf { path, text } = self.conf();
            Error::NoDefaultNamespace(match text {
                Ok(_) => format!("\"{}\" sets no PCP_VAR_DIR", text::path(path)),
                Err(error) => {
                    format!("\"{}\" cannot be read ({})", text::path(path), reason(error))
                }
            })
        })
    }

    /// A file that the user chose is never passed over for the system's: that would edit the wrong PCP.
    fn conf(&self) -> &Conf {
        self.conf.get_or_init(|| {
            let [usual, local] = ["/etc/pcp.conf", "/usr/local/etc/pcp.conf"].map(Path::new);
            let path = (self.variable("PCP_CONF").map(PathBuf::from))
                .or_else(|| {
                    self.variable("PCP_DIR").map(|top| Path::new(&top).join("etc/pcp.conf"))
                })
                .unwrap_or_else(|| {
                    if !usual.exists() && local.exists() { local } else { usual }.into()
                });
            let text = std::fs::File::open(&path)
                .and_then(|file| load::read_up_to(file, 0, MAX_CONF_BYTES));
            Conf { text: text.map(|bytes| SourceFile::new(&path, bytes)), path }
        })
    }

    fn variable(&self, key: &str) -> Option<OsString> {
        let value = match &self.environment {
            Some(variables) => variables.get(OsStr::new(key)).cloned(),
            None => env::var_os(key),
        };
        value.filter(|value| !value.is_empty())
    }
}

/// The first `KEY=value` line wins, as in libpcp.
fn find_value(conf: &[u8], key: &str) -> Option<OsString> {
    let mut lines = conf.split(|&byte| byte == b'\n');
    let value = lines
        .find_map(|line| line.trim_ascii().strip_prefix(key.as_bytes())?.strip_prefix(b"="))?;
    // The file is also read by shells, for which a `#` after a blank starts a remark.
    let value = match value {
        [quote @ (b'"' | b'\''), rest @ ..] => rest.split(|byte| byte == quote).next()?,
        _ => {
            let remark = value.windows(2).position(|pair| matches!(pair, [b' ' | b'\t', b'#']));
            value[..remark.unwrap_or(value.len())].trim_ascii_end()
        }
    };
    (!value.is_empty()).then(|| OsStr::from_bytes(value).to_owned())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn values_may_be_quoted_and_remarked_on() {
        let conf = b"# PCP_A=comment\nPCP_AB=other\nPCP_A=\"/a b\"\r\nPCP_A=later\nPCP_B='/b' # c\nPCP_C=\nPCP_D=x=y#  # c";
        let values = ["PCP_A", "PCP_B", "PCP_C", "PCP_D", "PCP_E"].map(|key| find_value(conf, key));
        assert_eq!(
            values,
            [Some("/a b".into()), Some("/b".into()), None, Some("x=y#".into()), None]
        );
    }
}
