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
const SELINUX_LABEL: &str = "security.selinux";
/// Attributes that hold a signature of the old contents. They are not copied, because the new
/// contents would then fail verification.
const SIGNATURES: [&str; 2] = ["security.ima", "security.evm"];

/// The permissions and ownership to give a file written by [`Replacement`](crate::Replacement).
///
/// The umask is ignored, because pmcd runs as another user and must be able to read the file.
#[derive(Debug, Clone, Copy)]
#[non_exhaustive]
pub enum Attributes<'p> {
    /// Mode 0644.
    Public,
    /// Mode 0444.
    ReadOnly,
    /// Copy the mode, owner, group and extended attributes of the file at this path, which must
    /// exist. A symbolic link is followed.
    Like(&'p Path),
}

impl Attributes<'_> {
    /// Returns the mode to create the file with. On a file system that does not support chmod, this
    /// is also the final mode.
    pub(super) fn initial_mode(self) -> u32 {
        match self {
            Attributes::Like(original)
                if fs::metadata(original).is_ok_and(|old| old.mode() & 0o4 == 0) =>
            {
                0o600
            }
            _ => 0o644,
        }
    }

    /// Applies the attributes to `file`. Returns a description of each attribute that could not be
    /// set because it is not permitted or not supported.
    pub(super) fn apply(self, file: &File) -> io::Result<Vec<String>> {
        let mut not_preserved = Vec::new();
        let mode = match self {
            Attributes::Public => 0o644,
            Attributes::ReadOnly => 0o444,
            Attributes::Like(original) => {
                let old = fs::metadata(original)?;
                copy_owner(&old, file, &mut not_preserved)?;
                copy_xattrs(original, file, &mut not_preserved)?;
                old.mode() & 0o7777
            }
        };
        // Set the mode last, because changing the owner clears mode bits and setting an ACL changes
        // them.
        if file.metadata()?.mode() & 0o7777 != mode {
            let changed = file.set_permissions(Permissions::from_mode(mode));
            record_if_refused(changed, || format!("its mode {mode:04o}"), &mut not_preserved)?;
        }
        Ok(not_preserved)
    }
}

fn copy_owner(old: &fs::Metadata, file: &File, not_preserved: &mut Vec<String>) -> io::Result<()> {
    let new = file.metadata()?;
    if new.gid() != old.gid() {
        record_if_refused(
            fchown(file, None, Some(old.gid())),
            || format!("its group {}", old.gid()),
            not_preserved,
        )?;
    }
    if new.uid() != old.uid() {
        record_if_refused(
            fchown(file, Some(old.uid()), None),
            || format!("its owner {}", old.uid()),
            not_preserved,
        )?;
    }
    Ok(())
}

fn copy_xattrs(original: &Path, file: &File, not_preserved: &mut Vec<String>) -> io::Result<()> {
    let names: Vec<OsString> = match xattr::list_deref(original) {
        Err(error) if is_unsupported(&error) => return Ok(()),
        listed => listed?.collect(),
    };
    // The new file may have inherited an ACL from the directory that the old file did not have.
    if !names.iter().any(|name| name == ACL) && file.get_xattr(ACL).is_ok_and(|acl| acl.is_some()) {
        record_if_refused(
            file.remove_xattr(ACL),
            || {
                "its permissions, because the ACL inherited from the directory cannot be removed"
                    .to_owned()
            },
            not_preserved,
        )?;
    }
    for name in &names {
        // Do not copy the SELinux label of a link's target. That label suits the target's location,
        // which may be a read-only /usr.
        if SIGNATURES.iter().any(|signature| name == signature)
            || (name == SELINUX_LABEL && original.is_symlink())
        {
            continue;
        }
        // Setting a `user.` attribute requires write permission, which the umask or an ACL copied
        // earlier in this loop may have removed.
        let _ = file.set_permissions(Permissions::from_mode(0o600));
        let copied = xattr::get_deref(original, name).and_then(|value| match value {
            Some(value) if file.get_xattr(name).ok().flatten().as_ref() != Some(&value) => {
                file.set_xattr(name, &value)
            }
            _ => Ok(()),
        });
        record_if_refused(
            copied,
            || format!("its attribute {}", quoted(name.as_encoded_bytes())),
            not_preserved,
        )?;
    }
    Ok(())
}

/// If `result` failed because the operation is not permitted or not supported, records that in
/// `not_preserved` and returns `Ok`. Any other error, such as a full disk, is returned.
fn record_if_refused(
    result: io::Result<()>,
    describe: impl FnOnce() -> String,
    not_preserved: &mut Vec<String>,
) -> io::Result<()> {
    match result {
        Err(error) if error.kind() == io::ErrorKind::PermissionDenied || is_unsupported(&error) => {
            not_preserved.push(format!("{} ({})", describe(), reason(&error)));
            Ok(())
        }
        other => other,
    }
}
