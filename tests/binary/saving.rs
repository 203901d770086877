use std::fs;

use crate::formats::{FIELDS, random_command};
use crate::shapes;
use crate::support::{Dice, Ran, in_project, plain, run, sparsely};

fn run_in(folder: &tempfile::TempDir, script: &str) -> Ran {
    run(sparsely(&["-e", script]).current_dir(folder))
}

#[test]
fn a_saved_result_reads_back_equal_with_its_field() {
    let folder = tempfile::tempdir().unwrap();
    for (seed, (field, constants)) in (0..60).zip(FIELDS.iter().cycle()) {
        let (verb, subject) = random_command(&mut Dice::new(seed), constants);
        let (command, file) =
            (format!("{verb} {subject} over {field}"), folder.path().join(format!("{seed}.sp")));
        let original = sparsely::Session::new()
            .run(&format!("p = {command}; :save p \"{}\"; p", file.display()))
            .unwrap()
            .remove(1);
        // What the session has defined must not reach into the file.
        for restore in [":run \"#\"", "p = load(\"#\")"] {
            let script = format!("x2 = 5; {}; p", restore.replace('#', file.to_str().unwrap()));
            assert_eq!(
                sparsely::Session::new().run(&script).unwrap()[0].to_json(),
                original.to_json()
            );
        }
        // Without its first line it is an ordinary script.
        let text = fs::read_to_string(file).unwrap();
        assert_eq!(plain(&format!("{}p", text.split_once('\n').unwrap().1)), original.to_string());
    }
}

#[test]
fn no_file_is_overwritten_unasked() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("p.sp"), "precious").unwrap();
    run_in(&folder, "p = interp x; :save p p.sp").failed_with("exists already");
    assert_eq!(fs::read_to_string(folder.path().join("p.sp")).unwrap(), "precious");
    assert_eq!(run_in(&folder, "p = interp x; :save! p p.sp; load(\"p.sp\")").succeeded(), "x\n");
    run_in(&folder, "p = interp x; :save p nowhere/p.sp").failed_with("cannot write");
    assert_eq!(fs::read_dir(folder.path()).unwrap().count(), 1);
}

#[test]
fn format_one_opens_and_damage_to_it_is_noticed() {
    let (folder, text) = (
        tempfile::tempdir().unwrap(),
        fs::read_to_string(in_project("tests/samples/saved-1.sp")).unwrap(),
    );
    let load = |text: &str| {
        fs::write(folder.path().join("p.sp"), text).unwrap();
        run_in(&folder, "load(\"p.sp\")")
    };
    let expected = plain("solve([u + v == (x[1] + I/2)^4, y*u == v], [u, v]) over Q(I)");
    assert_eq!(load(&text).succeeded().trim_end(), expected);
    load(&text.replace("format 1", "format 3")).failed_with("format 3");
    for end in (30..text.len() - 1).step_by(13) {
        load(&text[..end]).failed_with("damaged");
    }
}

const FORMAT_TWO: [&str; 5] = ["factors", "fractions", "reduction", "atoms", "roots"];

fn format_two(kind: &str) -> String {
    fs::read_to_string(in_project(&format!("tests/samples/saved-2-{kind}.sp"))).unwrap()
}

fn without_checksum(text: &str) -> String {
    let (before, rest) = text.split_once("; checksum ").unwrap();
    format!("{before}{}", &rest[8..]).replace("# masters: none\n", "")
}

#[test]
fn format_two_opens_and_is_written_again_as_it_was() {
    let folder = tempfile::tempdir().unwrap();
    for kind in FORMAT_TWO {
        fs::write(folder.path().join("old.sp"), format_two(kind)).unwrap();
        for restore in [":run old.sp", "p = rinterp 0; x = 5; :run old.sp"] {
            run_in(&folder, &format!("{restore}; :save! p new.sp")).succeeded();
            let text = fs::read_to_string(folder.path().join("new.sp")).unwrap();
            assert_eq!(without_checksum(&text), format_two(kind));
        }
    }
}

#[test]
fn damage_to_format_two_is_noticed() {
    let folder = tempfile::tempdir().unwrap();
    let assert_refused = |text: &str| {
        let file = folder.path().join("p.sp");
        fs::write(&file, text).unwrap();
        let outcome = sparsely::Session::new().run(&format!("load(\"{}\")", file.display()));
        assert!(outcome.expect_err(text).to_string().contains("damaged"), "{text}");
    };
    for text in FORMAT_TWO.map(format_two) {
        (1..text.len() - 1).for_each(|end| assert_refused(&text[..end]));
    }
    let edits = [
        ("factors", "(x)^2", "(x)^0"),
        ("factors", "(x)^2", "(0)^-2"),
        ("factors", "(x)^2", "(x^-1 + 1)"),
        ("factors", "(-3/2)", "(0)"),
        ("factors", "(-3/2)", "(x)"),
        ("factors", "# factored\n", ""),
        ("reduction", "*box[1, 0], 0", "*box[7, 0], 0"),
        ("reduction", "; box[0, 0]", ""),
        ("atoms", "# atom: cos(g(t))", "# atom: cos(t)"),
        ("roots", "sqrt(6)", "sqrt(7)"),
        ("fractions", "(I + 1)", "(I^2 + 1)"),
        ("fractions", "(I + 1)", "(I - I)"),
        ("factors", "over Q", "over GF(2)"),
        ("factors", "p = ", "p q = "),
        ("atoms", "(a + 1) over", "(a^-1 + 1) over"),
        ("atoms", "function: cos", "function: tan"),
        ("atoms", "g; 2", "g; 2; 0"),
        ("atoms", "(pi*t) over", "[(pi*t)] over"),
    ];
    for (kind, old, new) in edits {
        assert!(format_two(kind).contains(old), "{old}");
        assert_refused(&format_two(kind).replace(old, new));
    }
}

#[test]
fn results_beyond_format_one_come_back_as_they_were() {
    let folder = tempfile::tempdir().unwrap();
    let commands = [
        "rinterp sin(x + pi/12)/exp(x)",
        "rinterp (sqrt(-2) + sqrt(3)*x)^2",
        "rinterp [diff(g(t^2, u), t)*sin(g(t, u)/2)^2, diff(g(t, u), t, u)/sqrt(a + sqrt(2)*b)]",
        "factor [(x^2 - y^2)/(2*x^3), -3/4, 0]",
        "rinterp apart(x^3/(x^2 - a^2), x)",
        "reduce([(d - n)*T[n] + (s - 1)*T[n + 1] == n for n in 1..2], [T[3], T[1]])",
    ];
    for command in commands {
        let run =
            |script: &str| run_in(&folder, &format!("g = function(\"g\"); {script}")).succeeded();
        let shown = ":set format json; p; :set format python; p; :set format latex; p";
        let original = run(&format!("p = {command}; :save! p p.sp; {shown}"));
        assert_eq!(run(&format!("x = 5; t = 7; :run p.sp; {shown}")), original);
        // The script in the file, and the `plain` format, have the same value.
        let text = fs::read_to_string(folder.path().join("p.sp")).unwrap();
        let (script, printed) = (text.split_once('\n').unwrap().1, run("load(\"p.sp\")"));
        run(&format!("{script}assert p == load(\"p.sp\"); assert p == {printed}"));
    }
}

#[test]
fn each_shape_comes_back_as_it_was_and_with_no_note() {
    let folder = tempfile::tempdir().unwrap();
    for script in shapes::scripts() {
        let script = format!("{script}; :save! p p.sp; :set format mathematica; p; :run p.sp; p");
        let ran = run_in(&folder, &script);
        assert!(!ran.err.contains("checksum"), "{}", ran.err);
        let text = ran.succeeded();
        let (original, restored) = text.split_at(text.len() / 2);
        assert_eq!(original, restored);
    }
}

/// What is said when a file with this text is loaded, run, and given as the script.
fn said_of(text: &[u8]) -> [Ran; 3] {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join("p.sp"), text).unwrap();
    let as_script = run(sparsely(&["p.sp"]).current_dir(&folder));
    [run_in(&folder, "load(\"p.sp\")"), run_in(&folder, ":run p.sp"), as_script]
}

fn with_checksum() -> String {
    fs::read_to_string(in_project("tests/samples/saved-2-checksum.sp")).unwrap()
}

#[test]
fn a_changed_digit_or_a_lost_line_gets_a_note() {
    let text = with_checksum();
    let mut damaged = vec![text.replacen("6*", "7*", 1), text.replace("checksum ", "checksum 0")];
    // The result is whole without the line of the checksum.
    for line in text.split_inclusive('\n').filter(|line| !line.contains("checksum")) {
        damaged.push(text.replace(line, ""));
    }
    for text in damaged {
        for ran in said_of(text.as_bytes()) {
            let notes = ["does not match its checksum", "lacks the first line"];
            assert!(notes.iter().any(|note| ran.err.contains(note)), "{text}\n{}", ran.err);
        }
    }
    for ran in said_of(b"# sparsely res") {
        ran.failed_with("ends inside its first line");
    }
    assert!(said_of(b"").iter().all(|ran| ran.err.contains("p.sp is empty")));
}

#[test]
fn what_an_editor_does_unasked_gets_no_note() {
    let text = with_checksum();
    let wide = format!("\u{feff}{text}").encode_utf16().flat_map(u16::to_le_bytes).collect();
    let texts = [
        text.clone(),
        format!("\u{feff}{}", text.replace('\n', "\r\n")),
        format!("\n{}\n", text.replace('\n', " \n")),
        text.trim_end().replace("\n ", "\n\t"),
    ];
    let expected = plain("rinterp solve([u == (x + y + 1)^4, y*v == 1], [u, v])") + "\n";
    for bytes in texts.map(String::into_bytes).into_iter().chain([wide]) {
        let [loaded, restored, as_script] = said_of(&bytes);
        for ran in [restored, as_script] {
            assert_eq!(ran.err, "note: p is restored, over Q\n");
        }
        assert!(!loaded.err.contains("note"), "{}", loaded.err);
        assert_eq!(loaded.succeeded(), expected);
    }
}
