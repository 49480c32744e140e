//! The fixes as a unified diff, for `patch -p1` and `git apply`.

use std::io::{self, IsTerminal};
use std::path::Path;
use std::time::Duration;

use pmns_syntax::text::visible;
use pmnsmerge::Error;
use pmnsmerge::internal::cli;
use similar::TextDiff;

use super::overlay::Overlay;
use super::write::changed_meanwhile;

/// Stands for a carriage return, which ends a line for `similar` and not for `patch`.
const CARRIAGE_RETURN: char = '\u{100}';
/// The search for the shortest diff takes quadratic time. After this, a longer one serves.
const PATIENCE: Duration = Duration::from_millis(500);

/// Prints the diff, and says whether there is anything in it.
pub(super) fn print_diff(overlay: &Overlay) -> Result<bool, Error> {
    let here = overlay.disk.real_path(Path::new("")).unwrap_or_default();
    let mut diff = Vec::new();
    for (target, draft) in overlay.drafts().iter() {
        let original = draft.original.as_ref().ok_or_else(|| changed_meanwhile(draft))?;
        // Neither tool writes through a link, so the file goes by its real path.
        let path =
            target.strip_prefix(&here).or_else(|_| target.strip_prefix("/")).unwrap_or(target);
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

/// The files need not be UTF-8, so each byte passes through as one character.
fn unified(path: &Path, old: &[u8], new: &[u8]) -> Vec<u8> {
    let widen = |&byte: &u8| if byte == b'\r' { CARRIAGE_RETURN } else { char::from(byte) };
    let [old, new] = [old, new].map(|bytes| bytes.iter().map(widen).collect::<String>());
    let diff = TextDiff::configure().timeout(PATIENCE).diff_lines(&old, &new);
    let text = diff.unified_diff().header(&heading("a/", path), &heading("b/", path)).to_string();
    text.chars().map(|character| u8::try_from(character).unwrap_or(b'\r')).collect()
}

/// A name with a blank or an odd byte stands in quotes, as in C.
fn heading(prefix: &str, path: &Path) -> String {
    let bytes = path.as_os_str().as_encoded_bytes();
    let is_plain = |byte: &u8| byte.is_ascii_graphic() && !b"\"\\".contains(byte);
    let spelled = |byte: &u8| match *byte {
        b' ' => " ".to_owned(),
        _ if is_plain(byte) => char::from(*byte).to_string(),
        _ => format!("\\{byte:03o}"),
    };
    let name: String = bytes.iter().map(spelled).collect();
    if bytes.iter().all(is_plain) {
        format!("{prefix}{name}")
    } else {
        format!("\"{prefix}{name}\"")
    }
}
