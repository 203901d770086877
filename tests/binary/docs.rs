//! The transcripts in the docs are what sparsely prints, and the reference is what `:help` says.
//! With `UPDATE_DOCS=1`, these tests write them.

use std::fs;
use std::path::Path;

use crate::support::{in_project, run, screen, sparsely, timeless};

const PROMPT: &str = "sparsely> ";
const FENCE: &str = "```console\n";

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

/// The statements of one session, each with what it prints.
fn transcript(flags: &[&str], earlier: &mut String, statements: &[&str]) -> String {
    let shown = |script: &str| {
        // A script that only defines ends with a note, which a prompt does not show.
        let script = format!("{script}\n;:set format pretty");
        screen(sparsely(&[flags, &["--allow-exec", "--format", "pretty", "-e", &script]].concat()))
    };
    let mut before = shown(earlier);
    let exchange = |statement: &&str| {
        *earlier += &format!("\n;{statement}");
        let text = shown(earlier);
        assert!(!text.contains("error:"), "{text}");
        assert!(
            timeless(&text).starts_with(&timeless(&before)),
            "`{statement}` changes what was printed before it:\n{before}\n{text}"
        );
        let fresh: String =
            text.lines().skip(before.lines().count()).map(|line| format!("{line}\n")).collect();
        before = text;
        format!("{PROMPT}{statement}\n{fresh}")
    };
    statements.iter().map(exchange).collect()
}

#[test]
fn every_transcript_is_current() {
    let pages = fs::read_dir(in_project("docs")).unwrap().map(|entry| entry.unwrap().path());
    for path in
        pages.filter(|path| !path.ends_with("reference.md")).chain([in_project("README.md")])
    {
        let (page, mut earlier) = (fs::read_to_string(&path).unwrap(), String::new());
        let mut parts = page.split(FENCE);
        let mut fresh = parts.next().unwrap().to_owned();
        for (block, rest) in parts.map(|part| part.split_once("```").unwrap()) {
            let statements: Vec<_> =
                block.lines().filter_map(|line| line.strip_prefix(PROMPT)).collect();
            fresh += &format!("{FENCE}{}```{rest}", transcript(&[], &mut earlier, &statements));
        }
        assert_current(&path, &fresh);
    }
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
    let shown = transcript(&["--quiet"], &mut String::new(), &[example]);
    format!("### {name}\n\n`{signature}`\n\n{meaning}\n\n{FENCE}{shown}```\n\n")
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
        ("Glossary", "glossary"),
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
