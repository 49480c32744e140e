//! Checks with pmcd each name in which the files show no problem.

use std::collections::BTreeSet;
use std::ops::Bound;

use pmns_syntax::internal::counted;
use pmns_syntax::text::{self, quoted, visible};
use pmns_tree::internal::nearest;
use pmnsmerge::internal::{advice, reason};

use super::Answer;
use crate::host::model::{HostModel, is_within};
use crate::host::problems::Cause;
use crate::host::read::Host;
use crate::host::read::derived::{Definition, DerivedMetrics};
use crate::host::read::probe::{Client, Fetch, NoReply, Reply, TIMEOUT};
use crate::host::remedy::{self, Remedy};

/// PCP's error codes for an unknown name, and for a domain that has no running PMDA.
const PM_ERR_NAME: i32 = -12357;
const PM_ERR_NOAGENT: i32 = -12386;
/// PCP's error code for a request that the access rules refuse.
const PM_ERR_PERMISSION: i32 = -12387;
/// The error codes of the request at which pmcd finds that a PMDA has exited: `-EPIPE` and
/// `PM_ERR_IPC`.
const PMDA_HAS_EXITED: [i32; 2] = [-32, -12366];

/// The result of asking pmcd. The names of the variants appear in JSON, and must not change.
#[derive(Debug, Clone, Copy, PartialEq, Eq, serde::Serialize)]
#[serde(rename_all = "kebab-case")]
pub(crate) enum Live {
    NotAsked,
    Confirmed,
    Failed,
    NotRunning,
    NoAnswer,
}

/// An error that pmcd has given for a name.
struct Failure<'r> {
    /// The name itself, or a metric in the group of that name.
    metric: &'r str,
    code: i32,
    reason: &'r str,
}

pub(super) struct LiveCheck<'m> {
    pub(super) installation: &'m HostModel<'m>,
    pub(super) derived: &'m DerivedMetrics,
}

impl LiveCheck<'_> {
    /// Asks pmcd about each of `names` whose answer has no cause, and completes that answer.
    pub(super) fn complete(
        &self,
        client: Option<&Client>,
        names: &[String],
        answers: &mut [Answer],
    ) {
        let host = self.installation.host;
        if let Some(stopped) = &host.stopped_pmcd {
            for answer in answers.iter_mut().filter(|answer| answer.cause != Cause::None) {
                let start = &stopped.start_command;
                answer.remedy.notes.push(format!(
                    "pmcd is not running; once this is fixed, start it with `{start}`"
                ));
            }
        }
        let all = names.iter().map(String::as_str).zip(answers);
        let mut open: Vec<_> = all.filter(|(_, answer)| answer.cause == Cause::None).collect();
        if open.is_empty() {
            return;
        }
        let asked: Vec<_> = open.iter().map(|(name, _)| *name).collect();
        let client = match client {
            _ if !host.is_own => Err("files were named on the command line".to_owned()),
            None => Err("PCP's pmprobe is not installed".to_owned()),
            Some(client) => Ok(client),
        };
        let outcome = match client.map(|client| (client, client.probe(&asked))) {
            Ok((client, Ok(reply))) => {
                let known = self.names_below_dynamic_roots(client, &asked, &reply);
                for (name, answer) in open {
                    self.apply(name, &reply, known.as_deref(), answer);
                }
                return;
            }
            Ok((_, Err(no_reply))) => Unanswered::of(&no_reply, host),
            Err(why_not) => Unanswered::not_asked(&why_not),
        };
        for (index, (name, answer)) in open.iter_mut().enumerate() {
            (answer.live, answer.live_reason) = (outcome.live, outcome.reason.clone());
            let notes = &mut answer.remedy.notes;
            notes.push(outcome.note.clone());
            if self.definition(name).is_some_and(|it| it.unterminated_file.is_some()) {
                notes.push("its line has no newline, so PCP may ignore it".to_owned());
            }
            if index == 0 && outcome.live != Live::NotAsked {
                notes.extend(end_of_log(host));
            }
            answer.remedy.command.clone_from(&outcome.command);
        }
    }

    fn definition(&self, name: &str) -> Option<&Definition> {
        self.derived.by_name.get(name)
    }

    fn uses_derived_metric(&self, definition: &Definition) -> bool {
        definition.operands.iter().any(|operand| self.definition(operand).is_some())
    }

    /// Returns the dynamic root that `name` is below.
    fn dynamic_root<'n>(&self, name: &'n str) -> Option<&'n str> {
        let namespace = &self.installation.model.namespace;
        let mut ancestors = name.match_indices('.').map(|(dot, _)| &name[..dot]);
        ancestors.find(|path| namespace.pmid(path).is_some_and(|pmid| pmid.is_dynamic()))
    }

    /// Lists the names below each dynamic root that has an unknown name below it. Only the PMDA
    /// knows them, so this is a second request, which is made only after such a failure.
    fn names_below_dynamic_roots(
        &self,
        client: &Client,
        asked: &[&str],
        reply: &Reply,
    ) -> Option<Vec<String>> {
        let is_unknown = |name: &&&str| {
            matches!(reply.by_name.get(**name), Some(Fetch::Error { code: PM_ERR_NAME, .. }))
        };
        let unknown = asked.iter().filter(is_unknown);
        let roots: BTreeSet<_> = unknown.filter_map(|name| self.dynamic_root(name)).collect();
        if roots.is_empty() { None } else { client.list(&Vec::from_iter(roots)).ok() }
    }

    fn apply(&self, name: &str, reply: &Reply, known: Option<&[String]>, answer: &mut Answer) {
        let from_name = reply.by_name.range::<str, _>((Bound::Included(name), Bound::Unbounded));
        let members = from_name.take_while(|(metric, _)| metric.starts_with(name));
        let (mut failures, mut fetched, mut has_values) = (Vec::new(), 0, false);
        for (metric, fetch) in members.filter(|(metric, _)| is_within(metric, name)) {
            match fetch {
                Fetch::Values(count) => {
                    (fetched, has_values) = (fetched + 1, has_values || *count > 0)
                }
                Fetch::Error { code, reason } => {
                    failures.push(Failure { metric, code: *code, reason })
                }
            }
        }
        let note = match (failures.first(), fetched) {
            (Some(failure), 0) => return self.fail(name, failure, reply, known, answer),
            (Some(Failure { metric, reason, .. }), _) => format!(
                "pmcd confirms that {} can be fetched, but gives an error for {} more, such as {}: {}",
                counted(fetched, "metric"),
                failures.len(),
                quoted(metric),
                visible(reason)
            ),
            // A PMDA may have no names below its dynamic root. Any other name must have a line.
            (None, 0) if self.may_be_empty(name) => "pmcd has no metrics below it now".to_owned(),
            (None, 0) => {
                let failure =
                    Failure { metric: name, code: 0, reason: "pmprobe printed no result" };
                return self.fail(name, &failure, reply, known, answer);
            }
            (None, _) if has_values && !reply.by_name.contains_key(name) => {
                format!("pmcd confirms that {} in it can be fetched", counted(fetched, "metric"))
            }
            (None, _) if has_values => "pmcd confirms that it can be fetched".to_owned(),
            (None, _) => {
                "pmcd confirms that it can be fetched, but it has no values now".to_owned()
            }
        };
        answer.live = Live::Confirmed;
        answer.remedy.notes.insert(0, note);
    }

    /// True if `name` is a dynamic root, or a group that has only dynamic roots.
    fn may_be_empty(&self, name: &str) -> bool {
        let node = self.installation.model.namespace.get(name);
        let mut is_dynamic = node.is_some();
        node.into_iter().for_each(|node| {
            node.for_each_metric("", |_, leaf| is_dynamic &= leaf.pmid().is_dynamic());
        });
        is_dynamic
    }

    fn fail(
        &self,
        name: &str,
        failure: &Failure<'_>,
        reply: &Reply,
        known: Option<&[String]>,
        answer: &mut Answer,
    ) {
        let host = self.installation.host;
        let what = if failure.metric == name { "it".to_owned() } else { quoted(failure.metric) };
        let mut remedy = match (failure.code, self.definition(name), self.dynamic_root(name)) {
            (PM_ERR_NAME, Some(definition), _) => correct_definition(name, definition, reply),
            (PM_ERR_NAME, None, Some(root)) => below_dynamic_root(name, root, known, host),
            (PM_ERR_NAME, None, None) => remedy::reload(host).with_note(
                "the namespace file has this name, so pmcd has probably not reloaded the file",
            ),
            (PM_ERR_PERMISSION, ..) => Remedy::by_hand(
                "either a rule under `[access]` in pmcd.conf or the PMDA itself refuses this user",
            ),
            // The files show a PMDA for each other operand, so this is no reason to restart one.
            (PM_ERR_NOAGENT, Some(definition), _) if self.uses_derived_metric(definition) => {
                Remedy::by_hand(format!(
                    "it is a derived metric that uses another, which some releases of PCP cannot \
                     fetch; write out the other's expression at {}",
                    definition.place.as_deref().unwrap_or("libpcp")
                ))
            }
            (PM_ERR_NOAGENT, ..) => {
                remedy::restart_agents(host).with_note("pmcd is not connected to the PMDA")
            }
            (code, ..) if PMDA_HAS_EXITED.contains(&code) => remedy::restart_agents(host)
                .with_note("the PMDA has exited, and pmcd may have restarted it by now"),
            _ => Remedy::by_hand("the PMDA's log or its manual page may say why"),
        };
        remedy.notes.append(&mut answer.remedy.notes);
        *answer = Answer {
            cause: Cause::FetchFailed,
            message: format!("pmcd cannot fetch {what}: {}", visible(failure.reason)),
            remedy,
            pmid: answer.pmid,
            live: Live::Failed,
            live_reason: Some(failure.reason.to_owned()),
        };
    }
}

/// Advises on a derived metric that libpcp has not registered.
fn correct_definition(name: &str, definition: &Definition, reply: &Reply) -> Remedy {
    let place = definition.place.as_deref().unwrap_or("libpcp");
    if let Some(file) = &definition.unterminated_file {
        return Remedy::run(format!("echo >>{}", advice::word(file))).with_note(format!(
            "it is a derived metric, and PCP ignores its definition at {place}, because that line \
             does not end in a newline"
        ));
    }
    let is_name_char = |c: char| c.is_ascii_alphanumeric() || c == '_' || c == '.';
    let mentions_name = |line: &str| line.split(|c| !is_name_char(c)).any(|word| word == name);
    let mut lines = reply.messages.lines().skip_while(|line| !mentions_name(line));
    let mut remedy =
        Remedy::by_hand(format!("it is a derived metric; correct its definition at {place}"));
    if let Some(first) = lines.next() {
        // A syntax error is followed by the expression, a marker, and then the explanation.
        let explanation = if first.ends_with("syntax error") { lines.nth(2) } else { None };
        let said = explanation.map_or_else(|| first.to_owned(), |rest| format!("{first}: {rest}"));
        remedy.notes.push(format!("PCP says: {}", visible(said)));
    }
    remedy
}

/// Advises on an unknown name below the dynamic root `root`. `known` has the names that pmcd lists.
fn below_dynamic_root(name: &str, root: &str, known: Option<&[String]>, host: &Host) -> Remedy {
    let names = known.unwrap_or_default().iter().map(String::as_str);
    let mut names = names.filter(|known| is_within(known, root)).peekable();
    if known.is_some() && names.peek().is_none() {
        return Remedy::by_hand(format!(
            "pmcd lists no names below {}: either its PMDA has none now, or pmcd has not reloaded \
             the namespace; to make pmcd reload it, {}",
            quoted(root),
            remedy::reload(host)
        ));
    }
    Remedy::by_hand(match nearest(name, names) {
        Some(near) => format!("did you mean {}?", quoted(near)),
        None => format!("its PMDA does not have this name; `pminfo {root}` lists the names"),
    })
}

/// What to say about every name, when pmcd has said nothing.
struct Unanswered {
    live: Live,
    reason: Option<String>,
    note: String,
    command: Option<String>,
}

impl Unanswered {
    fn not_asked(why_not: &str) -> Self {
        let note = format!("pmcd was not asked, because {why_not}");
        Self { live: Live::NotAsked, reason: None, note, command: None }
    }

    fn of(no_reply: &NoReply, host: &Host) -> Self {
        let (reason, problem) = match no_reply {
            NoReply::NotRun(error) => {
                return Self::not_asked(&format!("pmprobe cannot be run: {}", reason(error)));
            }
            NoReply::TimedOut => (None, format!(" within {} s", TIMEOUT.as_secs())),
            NoReply::Failed(message) => (Some(message.clone()), format!(" ({})", visible(message))),
        };
        match &host.stopped_pmcd {
            Some(stopped) => Self {
                live: Live::NotRunning,
                reason,
                note:
                    "pmcd is not running; if it cannot start, its start script or its log says why"
                        .to_owned(),
                command: Some(stopped.start_command.clone()),
            },
            None => Self {
                live: Live::NoAnswer,
                reason,
                note: format!("pmcd does not answer{problem}; if that persists, restart pmcd"),
                command: None,
            },
        }
    }
}

fn end_of_log(host: &Host) -> Vec<String> {
    let Ok(Some(log)) = &host.log else { return Vec::new() };
    let heading = format!("\"{}\" ends with:", text::path(&log.path));
    let lines = log.last_lines.iter().map(|line| format!("  {}", quoted(line)));
    if log.last_lines.is_empty() {
        Vec::new()
    } else {
        [heading].into_iter().chain(lines).collect()
    }
}
