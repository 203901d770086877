//! The manual is true: its transcripts are what the REPL prints, its reference and glossary are what
//! `:help` says, and its links and paths lead somewhere.
//!
//! With `UPDATE_DOCS=1`, these tests write the transcripts, the reference and the glossary. Even
//! then a statement fails only if its page already shows `error:` under it, and it must fail if so.

use std::fs;
use std::path::{Path, PathBuf};

use crate::support::{in_project, run, sparsely, timeless};

const PROMPT: &str = "sparsely> ";
const TRANSCRIPT_FENCE: &str = "```console\n";
const FENCE: &str = "```";

/// The README, and every page under `docs/`.
fn pages() -> Vec<PathBuf> {
    let mut pages = vec![in_project("README.md")];
    for entry in fs::read_dir(in_project("docs")).unwrap() {
        pages.push(entry.unwrap().path());
    }
    pages
}

fn assert_current(path: &Path, fresh: &str) {
    let old = fs::read_to_string(path).unwrap_or_default();
    if timeless(&old) != timeless(fresh) {
        assert!(
            std::env::var_os("UPDATE_DOCS").is_some(),
            "{} is stale; it should be:\n{fresh}",
            path.display()
        );
        fs::write(path, fresh).unwrap();
    }
}

/// A page's transcripts are typed into a real REPL, which needs a pseudo-terminal.
#[cfg(unix)]
mod transcripts {
    use std::fs;
    use std::io::Write;
    use std::process::Command;

    use rexpect::process::{PtyProcess, WaitStatus};

    use super::{FENCE, PROMPT, TRANSCRIPT_FENCE, assert_current, pages};
    use crate::support::{BINARY, in_project, timeless};

    /// What one session of the REPL prints after each of these lines.
    fn replies(statements: &[&str]) -> Vec<String> {
        let home = tempfile::tempdir().unwrap();
        // Only the input is a terminal, so that no progress line or colour enters the output.
        let mut shell = Command::new("sh");
        shell.args(["-c", r#"exec "$0" --format pretty > "$HOME/screen" 2>&1"#, BINARY]);
        shell.current_dir(in_project("examples")).env("HOME", home.path()).env("TERM", "dumb");
        let repl = PtyProcess::new(shell).unwrap();
        let mut keyboard = repl.get_file_handle().unwrap();
        // Ctrl-D ends the session, even inside an unfinished statement.
        write!(keyboard, "{}\n\u{4}", statements.join("\n")).unwrap();
        let status = repl.wait().unwrap();
        let screen = fs::read_to_string(home.path().join("screen")).unwrap();
        assert!(matches!(status, WaitStatus::Exited(_, 0)), "{status:?}\n{screen}");

        // The greeting stands before the first prompt, and nothing after the last.
        let mut replies: Vec<_> = screen.split(PROMPT).skip(1).map(String::from).collect();
        replies.pop();
        assert_eq!(replies.len(), statements.len(), "a line is unfinished: {statements:#?}");
        replies
    }

    fn is_failure(reply: &str) -> bool {
        reply.lines().any(|line| line.starts_with("error:"))
    }

    /// The page with its transcripts as they run today, all in one session.
    fn refreshed(page: &str) -> Result<String, String> {
        let statements: Vec<_> =
            page.lines().filter_map(|line| line.strip_prefix(PROMPT)).collect();
        if statements.is_empty() && !page.contains(TRANSCRIPT_FENCE) {
            return Ok(page.to_owned());
        }
        let mut replies = replies(&statements).into_iter();
        let mut parts = page.split(TRANSCRIPT_FENCE);
        let mut fresh = parts.next().unwrap().to_owned();
        for part in parts {
            let (transcript, prose) = part.split_once(FENCE).unwrap();
            let Some(exchanges) = transcript.strip_prefix(PROMPT) else {
                return Err(format!("this transcript starts with no prompt:\n{transcript}"));
            };
            fresh += TRANSCRIPT_FENCE;
            for exchange in exchanges.split(PROMPT) {
                let (statement, shown) = exchange.split_once('\n').unwrap();
                let reply = replies.next().unwrap();
                if is_failure(&reply) != is_failure(shown) {
                    return Err(format!("`{statement}` shows\n{shown}but it prints\n{reply}"));
                }
                // A reply that differs only in its time stays as it is.
                let is_current = timeless(&reply) == timeless(shown);
                let current = if is_current { shown } else { &reply };
                fresh += &format!("{PROMPT}{statement}\n{current}");
            }
            fresh += FENCE;
            fresh += prose;
        }
        if replies.next().is_some() {
            return Err("a prompt stands outside a `console` block".to_owned());
        }
        Ok(fresh)
    }

    #[test]
    fn every_transcript_is_current() {
        for path in pages() {
            // Its examples run apart, as `:help` shows them.
            if path.ends_with("reference.md") {
                continue;
            }
            match refreshed(&fs::read_to_string(&path).unwrap()) {
                Ok(fresh) => assert_current(&path, &fresh),
                Err(fault) => panic!("{}: {fault}", path.display()),
            }
        }
    }

    #[test]
    fn a_broken_transcript_is_noticed() {
        let page = |transcript: &str| format!("{TRANSCRIPT_FENCE}{PROMPT}{transcript}{FENCE}\n");
        let fault = |page: &str| refreshed(page).unwrap_err();
        assert!(fault(&page("1/0\n1\n")).contains("it prints\nerror:"));
        assert!(fault(&page("1/2\nerror: division by zero\n")).contains("shows\nerror:"));
        assert!(fault(&format!("```text\n{PROMPT}1 + 1\n3\n```\n")).contains("outside"));

        // A definition prints nothing at a prompt, and so must not hide a line of the next reply.
        let stale = page(&format!("two = 1 + 1\nnote: stale\n{PROMPT}two\n"));
        assert_eq!(refreshed(&stale).unwrap(), page(&format!("two = 1 + 1\n{PROMPT}two\n2\n")));
    }
}

/// A page without its fenced blocks.
fn prose_of(path: &Path) -> String {
    fs::read_to_string(path).unwrap().split(FENCE).step_by(2).collect()
}

/// The anchors of a page's headings, as GitHub makes them.
fn anchors(path: &Path) -> Vec<String> {
    let mut anchors = Vec::new();
    for heading in prose_of(path).lines().filter(|line| line.starts_with('#')) {
        let mut title = heading.trim_start_matches('#').trim().to_lowercase();
        title.retain(|letter| letter.is_alphanumeric() || " -_".contains(letter));
        anchors.push(title.replace(' ', "-"));
    }
    anchors
}

#[test]
fn every_link_leads_to_a_page_and_a_heading() {
    let mut broken = Vec::new();
    let mut linked = Vec::new();
    for page in pages() {
        // Between backticks, `](` is code.
        let text: String = prose_of(&page).split('`').step_by(2).collect();
        for link in text.split("](").skip(1) {
            let (target, _) = link.split_once(')').unwrap();
            if target.contains("://") {
                continue;
            }
            let (file, anchor) = target.split_once('#').unwrap_or((target, ""));
            let path = if file.is_empty() { page.clone() } else { page.with_file_name(file) };
            let has_anchor = || anchor.is_empty() || anchors(&path).contains(&anchor.to_owned());
            if !path.exists() || !has_anchor() {
                broken.push(format!("{}: {target}", page.display()));
            }
            linked.push(path);
        }
    }
    assert!(broken.is_empty(), "these links are broken: {broken:#?}");
    for page in pages() {
        let is_reached = page.ends_with("README.md") || linked.contains(&page);
        assert!(is_reached, "no page links to {}", page.display());
    }
}

#[test]
fn every_path_in_the_project_exists() {
    const FOLDERS: [&str; 5] = ["src/", "tests/", "benches/", "examples/", "grammar/"];
    let mut missing = Vec::new();
    for page in pages() {
        let prose = prose_of(&page);
        for word in prose.split('`').skip(1).step_by(2).flat_map(str::split_whitespace) {
            let is_path = FOLDERS.iter().any(|folder| word.starts_with(folder));
            if is_path && !in_project(word).exists() {
                missing.push(format!("{}: {word}", page.display()));
            }
        }
    }
    assert!(missing.is_empty(), "these paths do not exist: {missing:#?}");
}

fn help(topic: &str) -> String {
    run(&mut sparsely(&["-e", &format!(":set width 1000; :help {topic}")])).succeeded()
}

fn entry(name: &str) -> String {
    let text = help(name);
    let [signature, meaning, _, example] =
        text.lines().take(4).map(str::trim).collect::<Vec<_>>()[..]
    else {
        panic!("{text}")
    };
    let arguments = ["--quiet", "--allow-exec", "--format", "pretty", "-e", example];
    let shown = run(&mut sparsely(&arguments)).succeeded();
    let transcript = format!("{TRANSCRIPT_FENCE}{PROMPT}{example}\n{shown}{FENCE}");
    format!("### {name}\n\n`{signature}`\n\n{meaning}\n\n{transcript}\n\n")
}

fn rows(topic: &str) -> Vec<(String, String)> {
    let row = |line: &str| {
        line.trim().split_once("  ").map(|(key, text)| (key.into(), text.trim().into()))
    };
    help(topic).lines().filter_map(row).collect()
}

#[test]
fn the_reference_is_current() {
    let mut page = "# Reference\n\nThis page is generated from the tables that `:help` reads, by running their examples.\n\n".to_owned();
    page += "## Statements\n\n";
    page.extend(
        ["interp", "rinterp", "zerotest", "factor", "assert", "explain", "field"].map(entry),
    );
    for (title, topic) in [
        ("Options", "options"),
        ("Methods", "methods"),
        ("Settings", "settings"),
        ("Session commands", ""),
    ] {
        page += &format!("## {title}\n\n| Name | Meaning |\n|---|---|\n");
        let rows =
            rows(topic).into_iter().filter(|row| !topic.is_empty() || row.0.starts_with(':'));
        page.extend(rows.map(|(key, text)| format!("| `{key}` | {text} |\n")).chain(["\n".into()]));
    }
    for (group, names) in rows("builtins") {
        page += &format!("## {group}\n\n");
        page.extend(names.split(", ").map(entry));
    }
    assert_current(&in_project("docs/reference.md"), &format!("{}\n", page.trim_end()));
}

#[test]
fn the_glossary_is_current() {
    let mut page = "# Glossary\n\n".to_owned();
    page += "These are the words that this manual and the summary line use in a special sense. The page\n";
    page += "is generated from the table that `:help glossary` shows.\n\n";
    page += "| Word | Meaning |\n|---|---|\n";
    for (word, meaning) in rows("glossary") {
        page += &format!("| **{word}** | {meaning} |\n");
    }
    assert_current(&in_project("docs/glossary.md"), &page);
}
