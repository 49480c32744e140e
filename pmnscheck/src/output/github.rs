//! Prints findings as GitHub Actions workflow commands, which GitHub shows as annotations on the
//! code.

use std::io::{self, Write};

use pmns_syntax::Finding;
use pmns_syntax::text::visible;
use pmnsmerge::internal::Storage;

use super::level;
use crate::source::paths::path_from_top;

pub(super) fn write(
    finding: &Finding,
    storage: &dyn Storage,
    out: &mut dyn Write,
) -> io::Result<()> {
    let Finding { rule, span, message, help, related, .. } = finding;
    let mut text = format!("{message}\n");
    text.extend(related.iter().map(|label| format!("{}: {}\n", label.span, label.text)));
    text.extend(["help: ", help]);
    let path = path_from_top(span.file().name(), storage).unwrap_or(span.file().name().into());
    let file = escape(&path.to_string_lossy()).replace(':', "%3A").replace(',', "%2C");
    let (line, column) = (span.line(), span.column());
    writeln!(
        out,
        "::{} file={file},line={line},col={column},title={rule}::{}",
        level(*rule),
        escape(&text)
    )
}

/// Returns the command for an annotation that is not attached to a file.
pub(super) fn notice(text: &str) -> String {
    format!("::notice title=pmnscheck::{}", escape(text))
}

/// Escapes `text` for a workflow command. GitHub only has escapes for `%`, CR and LF, so other
/// control characters are replaced with a visible form.
fn escape(text: &str) -> String {
    visible(text.replace('%', "%25").replace('\r', "%0D").replace('\n', "%0A"))
}
