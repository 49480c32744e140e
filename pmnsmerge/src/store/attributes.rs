//! The mode, owner and extended attributes of a new file.

use std::ffi::OsString;
use std::fs::{self, File, Permissions};
use std::io;
use std::os::unix::fs::{MetadataExt, PermissionsExt, fchown};
use std::path::Path;

use pmns_syntax::text::quoted;
use xattr::FileExt;

use super::system::is_unsupported;
use crate::error::reason;

const ACL: &str = "system.posix_acl_access";
const LABEL: &str = "security.selinux";
/// These sign the old contents, and would make the new ones look forged.
const SIGNATURES: [&str; 2] = ["security.ima", "security.evm"];

/// What a new file looks like to `ls -l`. The umask has no say: pmcd reads as another user.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Attributes<'p> {
    /// Mode 0644.
    Public,
    /// Mode 0444.
    ReadOnly,
    /// The mode, owner and extended attributes of this file, or of the one that it links to.
    Like(&'p Path),
}

impl Attributes<'_> {
    /// The mode to create the file with. It is all that a file system with no chmod will give it.
    pub(super) fn first_mode(self) -> u32 {
        match self {
            Attributes::Like(model)
                if fs::metadata(model).is_ok_and(|old| old.mode() & 0o4 == 0) =>
            {
                0o600
            }
            _ => 0o644,
        }
    }

    /// Returns what this user has no right to carry over, each as a phrase.
    pub(super) fn apply(self, file: &File) -> io::Result<Vec<String>> {
        let mut lost = Vec::new();
        let mode = match self {
            Attributes::Public => 0o644,
            Attributes::ReadOnly => 0o444,
            Attributes::Like(model) => {
                let old = fs::metadata(model)?;
                copy_owner(&old, file, &mut lost)?;
                copy_extended(model, file, &mut lost)?;
                old.mode() & 0o7777
            }
        };
        // Last, because a change of owner clears mode bits, and an ACL sets them.
        if file.metadata()?.mode() & 0o7777 != mode {
            let changed = file.set_permissions(Permissions::from_mode(mode));
            tolerate(changed, || format!("its mode {mode:04o}"), &mut lost)?;
        }
        Ok(lost)
    }
}

fn copy_owner(old: &fs::Metadata, file: &File, lost: &mut Vec<String>) -> io::Result<()> {
    let new = file.metadata()?;
    if new.gid() != old.gid() {
        tolerate(fchown(file, None, Some(old.gid())), || format!("its group {}", old.gid()), lost)?;
    }
    if new.uid() != old.uid() {
        tolerate(fchown(file, Some(old.uid()), None), || format!("its owner {}", old.uid()), lost)?;
    }
    Ok(())
}

fn copy_extended(model: &Path, file: &File, lost: &mut Vec<String>) -> io::Result<()> {
    let names: Vec<OsString> = match xattr::list_deref(model) {
        Err(error) if is_unsupported(&error) => return Ok(()),
        listed => listed?.collect(),
    };
    // The folder may have handed down an ACL that the old file did not have.
    if !names.iter().any(|name| name == ACL) && file.get_xattr(ACL).is_ok_and(|acl| acl.is_some()) {
        tolerate(file.remove_xattr(ACL), || "its lack of an ACL".to_owned(), lost)?;
    }
    for name in &names {
        // A link's target is labelled for where it lies, which may be a read-only /usr.
        if SIGNATURES.iter().any(|signature| name == signature)
            || (name == LABEL && model.is_symlink())
        {
            continue;
        }
        // Setting a `user.` attribute takes write permission, which the umask or the ACL of an
        // earlier turn may have withheld.
        let _ = file.set_permissions(Permissions::from_mode(0o600));
        let copied = xattr::get_deref(model, name).and_then(|value| match value {
            Some(value) if file.get_xattr(name).ok().flatten().as_ref() != Some(&value) => {
                file.set_xattr(name, &value)
            }
            _ => Ok(()),
        });
        tolerate(copied, || format!("its attribute {}", quoted(name.as_encoded_bytes())), lost)?;
    }
    Ok(())
}

/// A lack of rights or of support is noted. A full disk, or any other fault, is an error.
fn tolerate(
    result: io::Result<()>,
    what: impl FnOnce() -> String,
    lost: &mut Vec<String>,
) -> io::Result<()> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied || is_unsupported(&error) => {
            lost.push(format!("{} ({})", what(), reason(&error)));
            Ok(())
        }
        other => other,
    }
}
