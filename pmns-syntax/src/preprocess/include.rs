//! Handles `#include` and `#shell`: gets their text from the host, and enforces the include limits.

use std::ffi::OsStr;
use std::os::unix::ffi::OsStrExt;
use std::path::Path;

use super::{Abort, FileOrigin, Preprocessor};
use crate::limits::{MAX_INCLUDE_DEPTH, MAX_INCLUDES};
use crate::text::{quoted, visible};
use crate::too_large::Excess;
use crate::{Finding, Span};

crate::rules! {
    MISSING_INCLUDE = "missing-include", Error, Text {
        why: "An included file was not found or cannot be read. The search covers the working \
              directory, the directory of the file named on the command line, each `-I` \
              directory, and `$PCP_VAR_DIR/pmns`.",
        bad: File("#include <stdpmids>\nroot { up LINUX:0:1 }"),
        good: File("#include <stdpmid>\nroot { up LINUX:0:1 }"),
    }
    INCLUDE_DEPTH = "include-depth", Error, Text {
        why: "Includes can be nested at most four levels deep, and a file cannot include itself. \
              No other findings are reported for an input with this error.",
        bad: Command(r#"echo '#include "loop"' >loop; pmnscheck loop"#),
        good: Command(r#"echo 'root { }' >part; echo '#include "part"' | pmnscheck -"#),
    }
    SHELL_REFUSED = "shell-refused", Error, Text {
        why: "`#shell` runs an arbitrary command, which is unsafe in an untrusted file. The \
              command is run only if you pass `--allow-shell`.",
        bad: Command(r#"echo '#shell "echo root { }"' | pmnscheck -"#),
        good: Command(r#"echo '#shell "echo root { }"' | pmnscheck --allow-shell -"#),
    }
    SHELL_FAILED = "shell-failed", Warning, Text {
        why: "A `#shell` command exited with a non-zero status. Its output is used, as in PCP, \
              but may be incomplete.",
        bad: Command(r#"echo '#shell "echo root { }; false"' | pmnscheck --allow-shell -"#),
        good: Command(r#"echo '#shell "echo root { }"' | pmnscheck --allow-shell -"#),
    }
}

impl Preprocessor<'_> {
    pub(super) fn include(&mut self, name: &[u8], span: Span) -> Result<(), Abort> {
        self.check_limits(&span)?;
        let path = Path::new(OsStr::from_bytes(name));
        match self.host.include(path, self.bytes_left) {
            // An include guard cannot end this recursion, because conditionals do not nest.
            Ok(file) if self.open_files.iter().any(|open| open.name() == file.name()) => {
                let message = format!("{} includes itself", quoted(name));
                Err(self.abort(Finding::new(INCLUDE_DEPTH, span, message, "remove this line")))
            }
            Ok(file) => self.read_file(file, FileOrigin::Included(span)),
            Err(error) => {
                self.is_complete = false;
                self.findings.add(MISSING_INCLUDE, |rule| {
                    Finding::new(
                        rule,
                        span,
                        format!("cannot include {}", quoted(name)),
                        visible(error.to_string()),
                    )
                });
                Ok(())
            }
        }
    }

    pub(super) fn shell(&mut self, command: &[u8], span: Span) -> Result<(), Abort> {
        self.check_limits(&span)?;
        match self.host.shell(OsStr::from_bytes(command), self.bytes_left) {
            Ok(output) => {
                if !output.succeeded {
                    self.findings.add(SHELL_FAILED, |rule| {
                        let help =
                            "its output is still used, but may be incomplete; if the failure is \
                             expected, add `|| true` to the command";
                        Finding::new(rule, span.clone(), "this command failed", help)
                    });
                }
                self.read_file(output.file, FileOrigin::Included(span))
            }
            Err(error) => {
                self.is_complete = false;
                self.findings.add(SHELL_REFUSED, |rule| {
                    Finding::new(
                        rule,
                        span,
                        "this `#shell` command was not run",
                        visible(error.to_string()),
                    )
                });
                Ok(())
            }
        }
    }

    fn check_limits(&mut self, span: &Span) -> Result<(), Abort> {
        self.includes += 1;
        if self.open_files.len() > MAX_INCLUDE_DEPTH {
            let message = format!("includes are nested more than {MAX_INCLUDE_DEPTH} levels deep");
            let help = "move this `#include` to a less deeply nested file, and check that no file \
                        includes itself";
            return Err(self.abort(Finding::new(INCLUDE_DEPTH, span.clone(), message, help)));
        }
        if self.includes > MAX_INCLUDES {
            return Err(self.abort(Excess::Includes.finding(span.clone())));
        }
        Ok(())
    }
}
