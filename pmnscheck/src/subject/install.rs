//! What an agent's Install script says of its files. The script is read, never run.

use std::collections::HashMap;
use std::sync::Arc;

use pmns_syntax::{SourceFile, Span};

#[derive(Debug)]
pub(crate) struct Install {
    /// The namespace files that it adds. It is empty if only running the script would tell.
    pub(crate) sources: Vec<String>,
    pub(crate) help: String,
    /// Whether it lets names share a PMID.
    pub(crate) allows_aliases: bool,
    /// Whether the agent is in Perl or Python, and so generates its namespace.
    pub(crate) is_scripted: bool,
    /// Its call of `pmdaInstall`.
    pub(crate) span: Span,
}

/// The value of a variable.
#[derive(Debug, Clone, PartialEq)]
enum Value {
    Text(String),
    Computed,
}

impl Install {
    /// None for a script that does not use PCP's `pmdaInstall`, and so may do anything.
    pub(super) fn read(file: &Arc<SourceFile>) -> Option<Self> {
        let mut variables = HashMap::new();
        let mut start = 0;
        for line in file.bytes().split(|&byte| byte == b'\n') {
            let text = String::from_utf8_lossy(line);
            let text = text.trim();
            if !text.starts_with('#') && text.contains("pmdaInstall") {
                return Some(Self::of(&variables, Span::new(file, start..start + line.len())));
            }
            if let Some((name, value)) = text.trim_start_matches("export ").split_once('=') {
                // A second value most likely stands in another branch of the script.
                let value = value_of(&with_iam(value, &variables));
                let known = variables.entry(name.to_owned()).or_insert(value.clone());
                if *known != value {
                    *known = Value::Computed;
                }
            }
            start += line.len() + 1;
        }
        None
    }

    fn of(variables: &HashMap<String, Value>, span: Span) -> Self {
        let text = |name: &str, default: Option<&str>| match variables.get(name) {
            Some(Value::Text(text)) => Some(text.clone()),
            Some(Value::Computed) => None,
            None => default.map(String::from),
        };
        let may_be_true =
            |name: &str| text(name, Some("false")).is_none_or(|value| value != "false");
        let iam = text("iam", None);
        let mut sources = Vec::new();
        if let (Some(names), Some(source)) =
            (text("pmns_name", iam.as_deref()), text("pmns_source", Some("pmns")))
        {
            for name in names.split_whitespace() {
                let is_main = name == names || Some(name) == iam.as_deref();
                sources.push(if is_main { source.clone() } else { format!("{source}.{name}") });
            }
        }
        Self {
            sources,
            help: text("help_source", None).unwrap_or_else(|| "help".to_owned()),
            allows_aliases: may_be_true("pmns_dupok"),
            is_scripted: may_be_true("perl_opt") || may_be_true("python_opt"),
            span,
        }
    }
}

/// `text` with the value of `iam` put in, which many names are made from.
fn with_iam(text: &str, variables: &HashMap<String, Value>) -> String {
    let Some(Value::Text(iam)) = variables.get("iam") else { return text.to_owned() };
    text.replace("${iam}", iam).replace("$iam.", &format!("{iam}."))
}

fn value_of(text: &str) -> Value {
    let value = match text.chars().next() {
        Some(quote @ ('"' | '\'')) => text[1..].split_once(quote).map(|(value, _)| value),
        _ => text.split([' ', '\t', ';']).next(),
    };
    match value {
        Some(value) if !value.contains(['$', '`', '\\']) => Value::Text(value.to_owned()),
        _ => Value::Computed,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn sources(settings: &str) -> String {
        let script = format!("{settings}\n# pmdaInstall\npmdaInstall\npmns_name=later\n");
        let install = Install::read(&Arc::new(SourceFile::new("Install", script.into())));
        install.unwrap().sources.join(" ")
    }

    #[test]
    fn the_variables_name_the_files() {
        assert_eq!(sources("iam=a"), "pmns");
        assert_eq!(sources("iam=a\npmns_name=b.c\t# not a"), "pmns");
        assert_eq!(sources("iam=a\npmns_name=\"a b\""), "pmns pmns.b");
        assert_eq!(sources("iam=a\npmns_name='b c'\npmns_source=names"), "names.b names.c");
        assert_eq!(sources("iam=a\npmns_source=$tmp/x"), "");
        assert_eq!(sources("iam=a\npmns_source=$iam.pmns"), "a.pmns");
        assert_eq!(sources("iam=a\nif x; then\n pmns_source=b\nelse\n pmns_source=c\nfi"), "");
    }
}
