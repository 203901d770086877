//! Comprehensions, recursion, parts of matrices, null spaces and spreadsheets.

use crate::support::{Dice, assert_refusals, assert_results, plain, remarks};

#[test]
fn boxes_are_built_as_the_manual_says() {
    assert_results(&[
        ("[x^i*w for i in 1..3 if i != 2 for w in [u, v]]", "[u*x, v*x, u*x^3, v*x^3]"),
        ("[[a^i, i] for i in 1..2]", "[[a, 1], [a^2, 2]]"),
        ("T(n) = if(n < 2, x^n, 2*x*T(n - 1) - T(n - 2)); subs(T(30000), x = 1)", "1"),
        (
            "A(m, n) = if(m == 0, n + 1, if(n == 0, A(m - 1, 1), A(m - 1, A(m, n - 1)))); A(3, 7)",
            "1021",
        ),
        ("g(n) = n; g(n) = g(n) + 1; g(1)", "2"),
        ("M = zeros(2, 3); M[1, 2] = x; M[2, 2..end] = [a, b]; M[1..2, 2..3]", "[[x, 0], [a, b]]"),
        ("r = rank([[1, 1], [1, 3]]); M = zeros(1); M[1, 1] = x^r; M over GF(2)", "[[x]]"),
        ("vstack(hstack(ones(1), [[a]]), diag([b, c]))", "[[1, a], [b, 0], [0, c]]"),
        ("kron([[a, b]], [[1], [x]])", "[[a, b], [a*x, b*x]]"),
        ("[dot(cross([a, b, c], [x, y, z]), [a, b, c]), length([a, b])]", "[0, 2]"),
        ("jacobian([x*y, x^2], [x, y])", "[[y, x], [2*x, 0]]"),
        ("solve([u + v + w == a, u == v], [u, v, w])", "[(a - w)/2, (a - w)/2, w]"),
        ("nullspace([[1, x], [x, x^2 + 2]]) over GF(2)", "[[x, 1]]"),
        ("nullspace(identity(2))", "[]"),
    ]);
    assert!(remarks("solve([u + v == 1], [u, v])").contains("v stays free"));
    assert!(remarks("g(n) = n; g(n) = g(n) + 1").contains("earlier one"));
}

#[test]
fn bad_building_is_refused_at_its_place() {
    assert_refusals(&[
        ("f(n) = f(n) + x; f(0)", "never ends"),
        ("f(n) = f(n + 1); f(0)", "too deep"),
        ("[a, b][2..3]", "outside 1..2"),
        ("hstack([[a, b]], identity(2))", "do not fit"),
        ("solve([x*y == 1], [x, y])", "not linear"),
        ("[x for i in 1..10^5 for j in 1..10^5]", "too large"),
        ("M[1, 1] = x", "zeros"),
    ]);
    let mut session = sparsely::Session::new();
    session.run("M = [[a, b]]").unwrap();
    for bad in ["M[1, 3] = x", "M[1, 1] = 1/0", "M[1, :] = [1, 2, 3]"] {
        session.run(bad).unwrap_err();
    }
    assert_eq!(session.run("M").unwrap()[0].to_string(), "[[a, b]]");
}

#[test]
fn echelon_forms_and_adjugates_have_their_defining_properties() {
    let mut dice = Dice::new(3);
    for round in 0..60 {
        let (rows, columns, rank) = (1 + dice.below(7), 1 + dice.below(7), 1 + dice.below(7));
        let mut matrix = |rows: usize, columns: usize| {
            let row = |_| {
                format!(
                    "[{}]",
                    Vec::from_iter(
                        (0..columns)
                            .map(|_| dice.pick(&["0", "0", "1", "-1", "2", "x", "y", "x + 1"]))
                    )
                    .join(", ")
                )
            };
            format!("[{}]", Vec::from_iter((0..rows).map(row)).join(", "))
        };
        let (field, last) = (["Q", "GF(2)", "GF(101)", "Q(I)"][round % 4], rows - 1);
        plain(&format!(
            "field {field}; M = {}*{}; N = nullspace(M); R = rref(M)
            assert length(N) + rank(M) == {columns}
            assert rank(vstack(M, R)) == rank(M)
            assert rref(R) == R
            assert rref(vstack(M[2..{rows}, :], M[1..1, :]*x)) == R
            assert if(length(N) == 0, 0, M*N') == 0
            assert if(length(N) == 0, 0, rank(N) - length(N)) == 0
            S = {}*{}
            without(k) = [i for i in 1..{rows} if i != k]
            assert adjugate(S) == matrix({rows}, {rows}, (i, j) -> (-1)^(i + j)*det(matrix({last}, {last}, (a, b) -> S[without(j)[a], without(i)[b]])))",
            matrix(rows, rank), matrix(rank, columns), matrix(rows, rank.max(last)), matrix(rank.max(last), rows),
        ));
    }
}

#[test]
fn a_spreadsheet_is_a_matrix() {
    let folder = tempfile::tempdir().unwrap();
    let load = |name: &str, text: &str| {
        std::fs::write(folder.path().join(name), text).unwrap();
        format!("load(\"{}\")", folder.path().join(name).display())
    };
    for (name, text) in [
        ("a.csv", "a,0.5\n\"t[1, 2] + y\",-3\n"),
        ("b.csv", "\u{feff}a;0,5;\r\nt[1,2] + y;-3;\r\n;;\r\n\r\n"),
        ("c.TSV", "a\t0,5\nt[1, 2] + y\t-3"),
        ("d.csv", "sep=|\n a | 1/2\ny + t[1,2] | -3\n"),
    ] {
        assert_eq!(plain(&load(name, text)), "[[a, 1/2], [t[1, 2] + y, -3]]", "{text}");
    }
    for (text, complaint) in [
        ("x,y\n1,2\n3,4\n", "line 1 looks like a header"),
        ("0,1\na,b\nc,d\n", "line 1 looks like a header"),
        ("a,b\n\nc\n", "line 3 has 1 cells"),
        ("a,b\n,d\n", "line 2 is empty"),
        ("a;1.234\n0,5;d\n", "ambiguous"),
        ("a,b\nc,d +\n", "bad.csv:2:6"),
    ] {
        assert_refusals(&[(&load("bad.csv", text), complaint)]);
    }
}
