//! Prints the fixes as a unified diff, for `patch -p1` and `git apply`.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::time::Duration;

use pmns_syntax::text::visible;
use pmnsmerge::Error;
use pmnsmerge::internal::cli;
use similar::TextDiff;

use super::overlay::Overlay;
use super::write::changed_since_read_error;

/// A placeholder for carriage returns, which `similar` treats as line endings but `patch` does not.
const CARRIAGE_RETURN: char = '\u{100}';
/// Time limit on the search for the shortest diff, which takes quadratic time. Once it expires, a
/// longer diff is used.
const DIFF_TIMEOUT: Duration = Duration::from_millis(500);

/// Prints the diff. Returns true if it is not empty.
pub(super) fn print_diff(overlay: &Overlay) -> Result<bool, Error> {
    let current_dir = overlay.disk.real_path(Path::new("")).unwrap_or_default();
    let mut diff = Vec::new();
    for (target, draft) in overlay.drafts().iter() {
        let original = draft.original.as_ref().ok_or_else(|| changed_since_read_error(draft))?;
        // Use the real path, because neither `patch` nor `git apply` writes through a symbolic
        // link.
        let path = target
            .strip_prefix(&current_dir)
            .or_else(|_| target.strip_prefix("/"))
            .unwrap_or(target);
        if *original != draft.bytes {
            diff.extend(unified(path, original, &draft.bytes));
        }
    }
    cli::print(|out| {
        if !io::stdout().is_terminal() {
            return out.write_all(&diff);
        }
        diff.split_inclusive(|&byte| byte == b'\n').try_for_each(|line| {
            let pieces = line[..line.len() - 1].split(|&byte| byte == b'\t').map(visible);
            writeln!(out, "{}", pieces.collect::<Vec<_>>().join("\t"))
        })
    })?;
    Ok(!diff.is_empty())
}

/// Returns the unified diff of one file. The file need not be UTF-8, so each byte is mapped to one
/// character and back.
fn unified(path: &Path, old: &[u8], new: &[u8]) -> Vec<u8> {
    let widen = |&byte: &u8| if byte == b'\r' { CARRIAGE_RETURN } else { char::from(byte) };
    let [old, new] = [old, new].map(|bytes| bytes.iter().map(widen).collect::<String>());
    let diff = TextDiff::configure().timeout(DIFF_TIMEOUT).diff_lines(&old, &new);
    let text =
        diff.unified_diff().header(&header_path("a/", path), &header_path("b/", path)).to_string();
    text.chars().map(|character| u8::try_from(character).unwrap_or(b'\r')).collect()
}

/// Formats `path` for a diff header. A path that contains a space or a special byte is quoted and
/// escaped like a C string.
fn header_path(prefix: &str, path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let is_plain = |byte: &u8| byte.is_ascii_graphic() && !b"\"\\".contains(byte);
    let escape = |byte: &u8| match *byte {
        b' ' => " ".to_owned(),
        _ if is_plain(byte) => char::from(*byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    let name: String = bytes.iter().map(escape).collect();
    if bytes.iter().all(is_plain) {
        format!("{prefix}{name}")
    } else {
        format!("\"{prefix}{name}\"")
    }
}
