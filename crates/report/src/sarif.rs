//! SARIF 2.1.0, as code scanning services read it.

use std::io::{self, Write};

use foldhash::HashMap;
use serde_json::{Value, json};
use sha2::{Digest, Sha256};

use crate::check::Level;
use crate::json::Escaped;

const SCHEMA: &str =
    "https://docs.oasis-open.org/sarif/sarif/v2.1.0/errata01/os/schemas/sarif-schema-2.1.0.json";

/// One run of one command.
#[derive(Default)]
pub(crate) struct Log {
    pub rules: Vec<Rule>,
    pub results: Vec<Finding>,
}

#[derive(Default)]
pub(crate) struct Rule {
    pub id: String,
    pub summary: String,
    pub help: String,
    pub help_uri: Option<String>,
    /// A score from 0 to 10, which makes GitHub rank the rule among security alerts.
    pub security_severity: Option<f64>,
}

pub(crate) struct Finding {
    pub rule: String,
    pub level: Level,
    pub message: String,
    /// From the working directory, which services take for the repository's root.
    pub file: String,
    pub line: Option<u32>,
    /// What the finding is about, in words that stay the same when lines move.
    pub subject: String,
    /// The reason of the exception that covers it.
    pub excused: Option<String>,
}

impl Log {
    pub fn write(&self, out: &mut impl Write) -> io::Result<()> {
        let out = &mut Escaped(out);
        let driver = json!({
            "name": "Lockwright",
            "semanticVersion": env!("CARGO_PKG_VERSION"),
            "rules": self.rules.iter().map(Rule::to_json).collect::<Value>(),
        });
        write!(
            out,
            r#"{{"$schema":"{SCHEMA}","version":"2.1.0","runs":[{{"tool":{{"driver":{driver}}},"results":["#
        )?;
        let indices: HashMap<&str, usize> = self.rules.iter().map(|rule| &*rule.id).zip(0..).collect();
        // Section 3.27.23 of the standard: either all results of a run have `suppressions`, or none has.
        let has_suppressions = self.results.iter().any(|finding| finding.excused.is_some());
        for (position, finding) in self.results.iter().enumerate() {
            out.write_all(if position == 0 { b"\n" } else { b",\n" })?;
            let result = finding.to_json(indices.get(&*finding.rule).copied(), has_suppressions);
            serde_json::to_writer(&mut *out, &result)?;
        }
        out.write_all(b"\n]}]}\n")
    }
}

impl Rule {
    fn to_json(&self) -> Value {
        let mut rule = json!({
            "id": self.id,
            "shortDescription": { "text": without_placeholders(&self.summary) },
            "fullDescription": { "text": without_placeholders(&self.summary) },
            "help": { "text": without_placeholders(if self.help.is_empty() { &self.summary } else { &self.help }) },
        });
        if let Some(uri) = &self.help_uri {
            rule["helpUri"] = json!(uri);
        }
        if let Some(score) = self.security_severity {
            rule["properties"] = json!({ "tags": ["security"], "security-severity": format!("{score:.1}") });
        }
        rule
    }
}

impl Finding {
    fn to_json(&self, rule_index: Option<usize>, has_suppressions: bool) -> Value {
        let hash = Sha256::digest([&*self.rule, &self.file, &self.subject].join("\0"));
        let mut result = json!({
            "ruleId": self.rule,
            "level": match self.level {
                Level::Error => "error",
                Level::Warning => "warning",
                Level::Note | Level::Off => "note",
            },
            "message": { "text": without_links(&without_placeholders(&self.message)) },
            "locations": [{ "physicalLocation": {
                "artifactLocation": { "uri": uri(&self.file) },
                "region": { "startLine": self.line.unwrap_or(1) },
            } }],
            "partialFingerprints": { "lockwright/v1": &format!("{hash:x}")[..32] },
        });
        if let Some(index) = rule_index {
            result["ruleIndex"] = json!(index);
        }
        if has_suppressions {
            let reasons = self.excused.iter();
            result["suppressions"] =
                reasons.map(|it| json!({ "kind": "external", "justification": it })).collect();
        }
        result
    }
}

/// Section 3.11.5: a single brace opens a placeholder such as `{0}`.
fn without_placeholders(text: &str) -> String {
    text.replace('{', "{{").replace('}', "}}")
}

/// Section 3.11.6: square brackets would make a link of text from the input.
fn without_links(text: &str) -> String {
    text.replace('\\', r"\\").replace('[', r"\[").replace(']', r"\]")
}

fn uri(file: &str) -> String {
    let file = file.replace('\\', "/");
    let (mut uri, rest) = match file.as_bytes() {
        [b'/', ..] => ("file://".to_owned(), &*file),
        [drive, b':', b'/', ..] => (format!("file:///{}:", char::from(*drive)), &file[2..]),
        _ => (String::new(), file.trim_start_matches("./")),
    };
    for byte in rest.bytes() {
        if byte.is_ascii_alphanumeric() || b"/-._~".contains(&byte) {
            uri.push(char::from(byte));
        } else {
            uri.push_str(&format!("%{byte:02X}"));
        }
    }
    uri
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn paths_become_uris() {
        for (file, expected) in [
            ("./my app/é#1/package.json", "my%20app/%C3%A9%231/package.json"),
            ("/srv/yarn.lock", "file:///srv/yarn.lock"),
            (r"C:\app\yarn.lock", "file:///C:/app/yarn.lock"),
        ] {
            assert_eq!(uri(file), expected);
        }
    }
}
