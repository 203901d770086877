//! Files as people and programs save them: each gives the value of a clean one, or a message that
//! names the cause.

use std::fs;

use tempfile::TempDir;

use crate::support::{Dice, assert_refusals, plain, remarks};

struct Folder(TempDir);

impl Folder {
    fn new() -> Self {
        Self(tempfile::tempdir().unwrap())
    }

    /// Writes a file, and returns the call that loads it with these further arguments.
    fn load_as(&self, name: &str, bytes: impl AsRef<[u8]>, arguments: &[&str]) -> String {
        let path = self.0.path().join(name);
        fs::write(&path, bytes).unwrap();
        let further: String = arguments.iter().map(|text| format!(", \"{text}\"")).collect();
        format!("load(\"{}\"{further})", path.display())
    }

    fn load(&self, name: &str, text: &str) -> String {
        self.load_as(name, text, &[])
    }

    #[track_caller]
    fn assert_reads(&self, name: &str, text: &str, expected: &str) {
        assert_eq!(plain(&self.load(name, text)), plain(expected), "{name}: {text:?}");
    }

    #[track_caller]
    fn assert_refuses(&self, name: &str, text: &str, complaint: &str) {
        assert_refusals(&[(&format!("# {text:?}\n{}", self.load(name, text)), complaint)]);
    }
}

#[test]
fn rows_of_numbers_are_a_matrix_under_any_name() {
    let folder = Folder::new();
    for text in [
        "1.500000e+00 -2.000000e+00\n-3.000000e+00 -2.500000e-01\n",
        "# first second\n1.5 -2\n-3 -0.25 # last\n",
        "% by hand\n   1.5000000e+00  -2.0000000e+00\r\n  -3.0000000e+00  -2.5000000e-01\r\n",
        "   1.5e+00\t  -2.0e+00\t\n  -3.0e+00\t  -2.5e-01\t\n",
        "# Created by Octave\n# name: A\n# type: matrix\n# rows: 2\n# columns: 2\n 1.5 -2\n -3 -0.25\n\n\n",
        "3/2\t-2\n-3\t-2.5*^-1",
        "  1.5D+00 -0.2D+01\n -3.0d0 -2.5D-01\n",
        "# first,second\n1.5,-2\n-3,-.25\n",
        "1,5;-2\n-3;-0,25\n",
        "150%\t-200%\n-300%\t-25%\n",
    ] {
        for name in ["m.txt", "m.csv", "m.tsv", "m"] {
            folder.assert_reads(name, text, "[[3/2, -2], [-3, -1/4]]");
        }
    }
    folder.assert_reads("m.dat", "1 + x\t-y\n-2\tx*y\n", "[[1 + x, -y], [-2, x*y]]");
    folder.assert_reads("v.txt", "1\n-2\n-3\n", "[1, -2, -3]");
    folder.assert_reads("v.txt", "1 -2 -3\n", "[[1, -2, -3]]");
    folder.assert_reads("n.txt", "2.5D+01\n", "25");
}

#[test]
fn the_signs_of_a_table_never_change_its_shape() {
    let (folder, mut dice) = (Folder::new(), Dice::new(1));
    for _ in 0..40 {
        let (height, width) = (2 + dice.below(3), 2 + dice.below(3));
        let mut row =
            |_| (0..width).map(|_| dice.pick(&["-7", "-1", "-0.5", "2", "3e2"])).collect();
        let rows: Vec<Vec<_>> = (0..height).map(&mut row).collect();
        let separator = dice.pick(&[" ", "   ", "\t", ", ", ";"]);
        let text: String = rows.iter().map(|row| row.join(separator) + "\n").collect();
        let name = dice.pick(&["m.txt", "m.csv", "m"]);
        folder.assert_reads(name, &text, &format!("{rows:?}").replace('"', ""));
    }
}

#[test]
fn a_formula_may_be_wrapped_wherever_no_list_could_be_meant() {
    let folder = Folder::new();
    for (text, expected) in [
        ("x^2\n+ 2*x*y\n- 3\n", "x^2 + 2*x*y - 3"),
        ("1\n-x\n-3\n", "-2 - x"),
        ("1 +\n2\n - 7\n", "-4"),
        ("\t+ x\n\t- 2*y\n", "x - 2*y"),
        ("x\t+ y\n- 1\t- z\n", "x + y - 1 - z"),
        ("(* a note *)\n2 x *\n y # so\n/ z\n", "2*x*y/z"),
        ("-(2 x\n y) + 1\n", "1 - 2*x*y"),
        ("12\\\n34\n", "1234"),
        ("1;\n-2;\n3;\n", "[1, -2, 3]"),
        ("[[1,\t2],\n[3,\t4]]\n", "[[1, 2], [3, 4]]"),
        ("[1\t2\n3\t4]\n", "[[1, 2], [3, 4]]"),
        ("T[1]\n- T[2]\n", "T[1] - T[2]"),
        ("- T[1]\n- T[2]\n", "-T[1] - T[2]"),
        ("0.5d-1\n", "d/2 - 1"),
    ] {
        folder.assert_reads("f.txt", text, expected);
    }
    for (text, complaint) in [
        ("x + 1\ny + 2\n", "f.txt:2:1"),
        ("a b\nc d\n", "join only as a product"),
        ("-(x + 1) # a*b\n\n(y + 2)\n", "f.txt:3:1"),
        ("x;\n1 - x^2\ny\n", "f.txt:3:1"),
        ("1\n+2\n-3\n", "may be a sum"),
        ("1,5\n2,25\n", "decimal mark"),
        ("1.0D+00*x\n", "no decimal number"),
        ("1 -2\n-3\n", "line 2 has 1 cells"),
        ("1\t\t-3\n-4\t-5\t\n", "line 1 is empty"),
        ("1\nnan\n-3\n", "line 2 holds `nan`"),
        ("1 -Inf\n-2 -3\n", "line 1 holds `-Inf`"),
        ("x y\n1 2\n3 4\n", "line 1 looks like a header"),
    ] {
        folder.assert_refuses("f.txt", text, complaint);
    }
    let as_entries = |text| plain(&folder.load_as("f.txt", text, &["entries"]));
    assert_eq!(as_entries("x + 1\ny + 2\n"), "[x + 1, y + 2]");
    assert_eq!(as_entries("a -b\n-c d\n"), "[[a, -b], [-c, d]]");
    assert_eq!(as_entries("+1 -2\n+3 +4\n"), "[[1, -2], [3, 4]]");
    assert!(remarks(&folder.load("f.txt", "a -b\n-c d\n")).contains("part no entries"));
}

#[test]
fn columns_that_touch_are_parted_with_a_note() {
    let folder = Folder::new();
    for (text, expected) in [
        (" 1.0E+00-2.0E+00\n-3.0E+00-2.5E-01\n", "[[1, -2], [-3, -1/4]]"),
        (" 1.0D+00 2.0D+00\n 3.0D+00-2.5D-01\n", "[[1, 2], [3, -1/4]]"),
        (" 1.500-2.000-1.000\n-3.000 0.250-1.000\n", "[[3/2, -2, -1], [-3, 1/4, -1]]"),
        ("1-2.0E+00\n2-3.0E+00\n", "[[1, -2], [2, -3]]"),
        ("1.0E+00-2.0E+00\n", "[[1, -2]]"),
    ] {
        for name in ["m.txt", "m.csv"] {
            folder.assert_reads(name, text, expected);
            assert!(remarks(&folder.load(name, text)).contains("numbers that touch"), "{text}");
        }
    }
    folder.assert_reads("f.txt", "1.5-2.5\n", "-1");
    folder.assert_reads("m.csv", "1.5-2.5,x\n", "[[-1, x]]");
    assert_eq!(plain(&folder.load_as("f.txt", "1.5-2.5 x\n", &["entries"])), "[[-1, x]]");
    folder.assert_refuses("f.txt", "1.5-2.5\n+3.5-1.0\n", "may be a sum");
}

#[test]
fn what_may_be_data_is_not_summed_or_skipped_without_a_note() {
    let folder = Folder::new();
    for (name, text, note) in [
        ("f.txt", "2024-01-15\n", "looks like a date"),
        ("f.txt", "# saved on\n15/01/2024", "looks like a date"),
        ("f.txt", "3-Jan-24\n-1\n", "looks like a date"),
        ("f.txt", " 1-2\n-3-4\n", "read as one sum"),
        ("f.txt", "energy\n-1.5\n-2.5\n", "read as one sum"),
        ("m.txt", "[x, 1]\n[y, 2]\n", "each line is one unknown"),
        ("m.csv", "1,2\n% change,4\n5,6\n", "line 2 looks like a row"),
        ("m.tsv", "1\t2\n####\t4\n5\t6\n", "line 2 looks like a row"),
    ] {
        assert!(remarks(&folder.load(name, text)).contains(note), "{text:?}");
    }
    let below_comment = folder.load_as("m.csv", "# a,b\n1,2\n3,4\n", &["column labels"]);
    assert!(remarks(&below_comment).contains("line 2 are left out as the header"));
    for text in ["x\n-1\n", "2024 - 1\n", "1\n- 2\n- 3 + x\n", "# 1 2\n1 2\n3 4\n"] {
        assert!(!remarks(&folder.load("f.txt", text)).contains("note"), "{text:?}");
    }
}

#[test]
fn a_space_inside_a_number_parts_no_cells() {
    let folder = Folder::new();
    folder.assert_reads("m.tsv", "50 %\t25 %\n10 %\t-5 %\n", "[[1/2, 1/4], [1/10, -1/20]]");
    folder.assert_reads("m.csv", "50 %\n25 %\n", "[[1/2], [1/4]]");
    folder.assert_reads("m.txt", "1 200\n3 400 % last\n", "[[1, 200], [3, 400]]");
    for (name, text) in [
        ("m.csv", "1 000\n2 500\n"),
        ("m.tsv", "1 000\t7\n2 500\t8\n"),
        ("m.txt", "1 000\t7\n2 500\t8\n"),
        ("m.txt", "1\u{a0}000\n2\u{a0}500\n"),
    ] {
        folder.assert_refuses(name, text, "may part thousands");
    }
}

#[test]
fn a_first_row_of_padding_is_a_ragged_row() {
    Folder::new().assert_refuses("m.csv", ",\n1,,\n2,,\n", "line 2 has 1 cells");
}

#[test]
fn numbers_that_are_not_the_rows_of_one_matrix_are_refused() {
    let folder = Folder::new();
    for (text, complaint) in [
        ("%%MatrixMarket matrix coordinate real general\n2 2 1\n1 1 5\n", "Matrix Market"),
        ("# name: A\n# type: diagonal matrix\n# rows: 2\n# columns: 2\n1\n2\n", "diagonal matrix"),
        ("# name: A\n# type: matrix\n# ndims: 3\n 1 1 2\n 5\n 6\n", "row by row"),
        ("# name: a\n# type: scalar\n1\n\n# name: b\n# type: scalar\n-2\n", "second variable"),
        ("# name: A\n# type: matrix\n# rows: 3\n# columns: 2\n 1 2\n 3 4\n", "promises 3 rows"),
        ("# name: A\n# type: matrix\n# rows: 1\n# columns: 3\n 1 2", "promises 3 columns"),
        ("PK\u{3}\u{4}", "workbook"),
    ] {
        folder.assert_refuses("m.txt", text, complaint);
    }
}

#[test]
fn labels_around_an_empty_corner_are_left_out() {
    let folder = Folder::new();
    for (name, text) in [
        ("m.csv", ",0,1\n0,1,2\n1,3,4\n"),
        ("m.csv", "\"\",\"V1\",\"V2\"\n\"1\",1,2\n\"2\",3,4\n"),
        ("m.csv", ";North;South\r\nNorth;1;2\r\nSouth;3;4\r\n"),
        ("m.tsv", "\t0\t1\n0\t1\t2\n1\t3\t4\n"),
        ("m.txt", "\"V1\" \"V2\"\n\"1\" 1 2\n\"2\" 3 4\n"),
        ("m.txt", "   0  1\n0  1  2\n1  3  4\n"),
    ] {
        folder.assert_reads(name, text, "[[1, 2], [3, 4]]");
    }
    assert!(remarks(&folder.load("m.csv", ",a,b\nc,1,2\nd,3,4\n")).contains("are left out"));
}

#[test]
fn other_labels_are_refused_until_the_script_names_them() {
    let folder = Folder::new();
    for (text, format) in [
        ("state,A,B\nA,1-p,2\nB,3,4\n", "labels"),
        ("P,A,B\nA,1-p,2\nB,3,4\n", "labels"),
        ("from/to,1,2\n1,1-p,2\n2,3,4\n", "labels"),
        ("id,a,b\n1,1-p,2\n2,3,4\n", "labels"),
        (",2020,2030\nA,1-p,2\nB,3,4\n", "labels"),
        ("0,1\n1-p,2\n3,4\n", "column labels"),
        ("Price (USD),Mass (kg)\n1-p,2\n3,4\n", "column labels"),
        ("A,1-p,2\nB,3,4\n", "row labels"),
        ("first,1-p,2\nsecond,3,4\n", "row labels"),
    ] {
        folder.assert_refuses("m.csv", text, &format!("load(FILE, \"{format}\")"));
        assert_eq!(plain(&folder.load_as("m.csv", text, &[format])), "[[-p + 1, 2], [3, 4]]");
    }
    for text in ["0,1,2\n1.0,2.5,3.0\n4.0,5.0,6.0\n", "\"V1\",\"V2\"\n1,2\n", "0\n1.0\n2.5\n"] {
        folder.assert_refuses("m.csv", text, "line 1 looks like a header");
    }
    folder.assert_refuses("m.csv", "Costs in May,\n1,2\n", "line 1 looks like a title");
    folder.assert_refuses("m.csv", ",5,7\n3,2,3\n4,5,6\n", "line 1 is empty");
    let text = "0,1\n2,3\n4,5\n";
    let [whole, cut] =
        ["entries", "column labels"].map(|format| folder.load_as("m.csv", text, &[format]));
    assert_eq!(plain(&format!("[{whole}[1, 1], {cut}[1, 1]]")), "[0, 2]");
}

#[test]
fn entries_that_resemble_labels_stay_entries() {
    let folder = Folder::new();
    for text in [
        "a,b\nc,d",
        "a,b,c\nb,d,e\nc,e,f",
        "a,b,c\nb,0,1\nc,1,0",
        "alpha,beta\nbeta,1",
        "a,b,e\nc,d,f",
        "x,1\ny,2\nz,3",
        "x y,1\nx z,2",
        "mass,x\n1,2",
        "0,1\n1,0",
        "0,1,2\n3,4,5\n6,7,8",
        "1,2\n3,4\n5,6",
        "n/a,a\n(NA),1/2",
        "2d+1,10-3\n12/25,x-1-2",
    ] {
        folder.assert_reads("m.csv", text, &format!("[[{}]]", text.replace('\n', "], [")));
    }
    for (text, remark) in [
        ("A,B,C\n1,2,3\n4,5,6\n", "looks like a header, but is read as entries"),
        ("1,2\nunknown,4\n", "`unknown` on line 2"),
        ("1,2,\n3,4,\n", "after the last column"),
        ("1\n2\n\n4\n", "empty line before line 4"),
    ] {
        assert!(remarks(&folder.load("m.csv", text)).contains(remark), "{text}");
    }
    assert!(!remarks(&folder.load("m.csv", "a,b\nc,d\n")).contains("note"));
}

#[test]
fn a_cell_that_is_no_number_is_not_taken_for_a_formula() {
    let folder = Folder::new();
    let missing = ["NaN", "NA", "N/A", "n/a", "-Inf", "null", "None", "#DIV/0!", "#N/A", "1.#INF"];
    let dates = ["2024-01-15", "1/2/2024", "01/02/24", "15.01.2024", "2-Jan", "Mar-24", "2024-01"];
    for (cells, cause) in [
        (&missing[..], "stands for a value that is missing"),
        (&["#N/B", "#Н/Д", "#¡VALOR!"], "stands for a value that is missing"),
        (&["TRUE", "False"], "is a truth value"),
        (&dates, "looks like a date"),
        (&["12:30", "2024-01-15T10:00:00", "1:05 PM"], "looks like a time"),
        (&["$5", "5 €", "5 USD", "-£1,200.50"], "names a currency"),
        (
            &["1,234", "1,234.5", "1 234", "1'234", "1.234.567", "1.234,5", "(12.50)"],
            "is ambiguous",
        ),
        (&["1 -2"], "is several numbers"),
        (&["0,5"], "has a comma"),
    ] {
        for cell in cells {
            let quoted = if cell.contains(',') { format!("\"{cell}\"") } else { cell.to_string() };
            let complaint = format!("a cell on line 2 holds `{cell}`, which {cause}");
            folder.assert_refuses("m.csv", &format!("1,2\n{quoted},4\n"), &complaint);
        }
    }
}

#[test]
fn a_list_of_integrals_loads_in_each_of_kiras_spellings() {
    let folder = Folder::new();
    let expected = "[box[1, -2], box[0, 1]]";
    for text in [
        "box[1, -2]\nbox[0, 1]",
        "#seeds\nbox[1,-2]  # 1\n\nbox[0,1]  # 2\n",
        "box[1,-2] # 1\rbox[0,1] # 2\r",
        "  - box[1,-2]\n  - box[0,1]\n",
        "- [box,1,-2]\n- [box, 0, 1]\n",
        "[box,1,-2]\n[box,0,1]\n",
    ] {
        for name in ["KiraLoopIntegrals", "box.targets"] {
            folder.assert_reads(name, text, expected);
        }
    }
    let bare = " - [1,-2]\n - [0,1]\n";
    assert_eq!(plain(&folder.load_as("seeds", bare, &["targets", "box"])), expected);
    folder.assert_refuses("seeds", bare, "no family");
    folder.assert_reads("list.txt", "T#7\nT@8 # so\n", "[T[7], T[8]]");
    folder.assert_refuses("basis.targets", "box[1,1]*(s)\n", "has a coefficient");
}

#[test]
fn a_system_follows_the_conventions_of_kira_and_ratracer() {
    let folder = Folder::new();
    let reduced = |text: &str, targets: &str| {
        plain(&format!("reduce({}, {targets})", folder.load("s.kira", text)))
    };
    let tadpole = plain("reduce([T[7] - m*T[1]], [T[7]])");
    assert_eq!(reduced("T#7*(1)# so\nT#1*(-m) #1\n", "[T[7]]"), tadpole);
    assert_eq!(reduced("T[7]*(1) # so\rT[1]*(-m)\r\r", "[T[7]]"), tadpole);
    folder.assert_refuses("s.kira", "T#7*T#2\n", "inside a coefficient");
    folder.assert_refuses("s.eqns", "T[7]*(1)\nT[1]*(-m)\n", "load(FILE, \"kira\")");
    assert!(
        remarks(&format!("s = {}", folder.load("s.kira", "T[2]*1\n#next\nT[1]*1\n")))
            .contains("s.kira:2")
    );

    // The amplitude comes first, as Kira writes it, and the basis last.
    let system = "FORMFACTOR[1]*(-1)\nT[2]*(s)\n\nT[2]*(1)\nT[1]*(-m)\n";
    let inside =
        |text: &str| plain(&format!("reduce({}, [FORMFACTOR[1]])[1]", folder.load("s.kira", text)));
    assert_eq!(inside(system), plain("m*s*T[1]"));
    assert_eq!(inside(&format!("{system}\nT[1]*(m)\nBASISLC[1]*(-1)\n")), plain("s*BASISLC[1]"));
}
