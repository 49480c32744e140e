//! Prints the answers of `--why`.

use std::io::{self, Write};

use pmns_syntax::text::visible;
use serde::Serialize;

use super::{Format, json};
use crate::host::problems::Cause;
use crate::host::why::{Answer, Live};

#[derive(Serialize)]
struct Report<'a> {
    answers: Vec<Entry<'a>>,
}

#[derive(Serialize)]
struct Entry<'a> {
    name: &'a str,
    cause: Cause,
    message: &'a str,
    help: String,
    command: Option<&'a str>,
    pmid: Option<String>,
    live: Live,
    live_reason: Option<&'a str>,
}

pub(crate) fn write(
    names: &[String],
    answers: &[Answer],
    format: Format,
    out: &mut dyn Write,
) -> io::Result<()> {
    let all = names.iter().zip(answers);
    if format == Format::Json {
        let entries =
            all.map(|(name, Answer { cause, message, remedy, pmid, live, live_reason })| Entry {
                name,
                cause: *cause,
                message,
                help: remedy.notes.join("; "),
                command: remedy.command.as_deref(),
                pmid: pmid.map(|pmid| pmid.to_string()),
                live: *live,
                live_reason: live_reason.as_deref(),
            });
        return json::write(&Report { answers: entries.collect() }, out);
    }
    for (name, Answer { message, remedy, .. }) in all {
        writeln!(out, "`{}`: {message}", visible(name))?;
        remedy.notes.iter().try_for_each(|note| writeln!(out, "  {note}"))?;
        remedy.command.iter().try_for_each(|command| writeln!(out, "  run: {command}"))?;
    }
    Ok(())
}
