//! The fixes as a unified diff, for `patch -p1` and `git apply`.

use std::io::{self, IsTerminal, Write};
use std::ops::Range;
use std::path::Path;
use std::time::{Duration, Instant};

use pmns_syntax::text::visible;
use pmnsmerge::{Error, cli};
use similar::{Algorithm, DiffTag, capture_diff_slices_deadline, group_diff_ops};

use super::overlay::Overlay;
use super::write::changed_meanwhile;

const CONTEXT: usize = 3;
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
            write_file(path, original, &draft.bytes, &mut diff).map_err(Error::Stdout)?;
        }
    }
    cli::print(|out| {
        if !io::stdout().is_terminal() {
            return out.write_all(&diff);
        }
        lines(&diff).into_iter().try_for_each(|line| {
            let pieces = line[..line.len() - 1].split(|&byte| byte == b'\t').map(visible);
            writeln!(out, "{}", pieces.collect::<Vec<_>>().join("\t"))
        })
    })?;
    Ok(!diff.is_empty())
}

fn lines(bytes: &[u8]) -> Vec<&[u8]> {
    bytes.split_inclusive(|&byte| byte == b'\n').collect()
}

fn write_file(path: &Path, old: &[u8], new: &[u8], out: &mut impl Write) -> io::Result<()> {
    writeln!(out, "--- {}\n+++ {}", heading("a/", path), heading("b/", path))?;
    let (old, new) = (lines(old), lines(new));
    let deadline = Some(Instant::now() + PATIENCE);
    let steps = capture_diff_slices_deadline(Algorithm::Myers, &old, &new, deadline);
    // How many lines of each side lie before the next step.
    let (mut old_at, mut new_at) = (0, 0);
    for hunk in group_diff_ops(steps, CONTEXT) {
        let Some(first) = hunk.first() else { continue };
        let skipped =
            if first.tag() == DiffTag::Equal { first.old_range().start - old_at } else { 0 };
        let (old_start, new_start) = (old_at + skipped, new_at + skipped);
        (old_at, new_at) = (old_start, new_start);
        let mut body = Vec::new();
        for step in &hunk {
            let (from, to) = (step.old_range(), step.new_range());
            (old_at, new_at) = (old_at + from.len(), new_at + to.len());
            if step.tag() == DiffTag::Equal {
                write_lines(b' ', &old[from], &mut body)?;
            } else {
                write_lines(b'-', &old[from], &mut body)?;
                write_lines(b'+', &new[to], &mut body)?;
            }
        }
        writeln!(out, "@@ -{} +{} @@", extent(old_start..old_at), extent(new_start..new_at))?;
        out.write_all(&body)?;
    }
    Ok(())
}

fn write_lines(sign: u8, lines: &[&[u8]], out: &mut impl Write) -> io::Result<()> {
    for line in lines {
        out.write_all(&[sign])?;
        out.write_all(line)?;
        if !line.ends_with(b"\n") {
            out.write_all(b"\n\\ No newline at end of file\n")?;
        }
    }
    Ok(())
}

fn extent(lines: Range<usize>) -> String {
    format!("{},{}", lines.start + usize::from(!lines.is_empty()), lines.len())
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
