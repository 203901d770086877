//! `expand` against the interpolation engines, and when `auto` takes it.

use sparsely::{Output, Session};

fn answer(statements: &str) -> Output {
    Session::new().run(statements).unwrap_or_else(|error| panic!("{error}")).pop().unwrap()
}

fn is_by(output: &Output, method: &str) -> bool {
    output.to_json().contains(&format!("\"method\": \"{method}\""))
}

#[test]
fn every_kind_of_node_and_field_agrees_with_interpolation() {
    let boxes = [
        "(1 + x + 2*y^2 - 3/z)^5*(x - y + G*z)^4",
        "(2^62*x - 2^63*y + 1)^2 + (2^40*x + G)^4",
        "(x^1000000007*y^2000000011 - z^999999937/w^1000000009 + G)^2",
        "det(matrix(4, 4, (i, j) -> a[i, j] + G*i))",
        "det(matrix(6, 6, (i, j) -> if(abs(i - j) < 2, t[i + j] - j, 0)))",
        "det([[x, y, 0], [z, w, 0], [1, 2, 0]]) + x/(5*y)",
        "pfaffian(matrix(6, 6, (i, j) -> (i - j)*a[min(i, j), max(i, j)]))",
        "[subs(p, x = y + G, z = 5*w^2), p*p, subs(p, x = 0), subs(p, x = y - 1, y = x + z)]",
        "sum(x[i]*x[i + 1]*(i + G), i = 1..70)",
    ];
    let fields = [
        ("Q", "3"),
        ("Q(I)", "I"),
        ("Q(sqrt(3))", "sqrt(3)"),
        ("GF(2)", "1"),
        ("GF(27, g)", "g"),
        ("GF(2^61 - 1)", "(-2)"),
    ];
    for (field, generator) in fields {
        for (text, command) in boxes.iter().zip(["interp", "rinterp"].iter().cycle()) {
            let text = text.replace('G', generator);
            let script = format!("field {field}; p = interp (x + y - z + 1)^3; {command} {text}");
            let expanded = answer(&format!("{script}, method = expand"));
            assert_eq!(expanded.to_string(), answer(&script).to_string(), "{script}");
            assert!(is_by(&expanded, "expand"));
        }
    }
    let long = "interp (2^100*x - y/3)^3 over GF(2^127 - 1)";
    assert_eq!(answer(&format!("{long}, method = expand")).to_string(), answer(long).to_string());
}

#[test]
fn a_named_expand_says_what_it_cannot_take() {
    for (text, cause) in [
        ("opaque(x + y)", "hidden"),
        ("(x^2 - 1)/(x - 1)", "divides by more than"),
        ("det(matrix(129, 129, (i, j) -> if(i == j, x, 0)))", "128 rows"),
        ("(x + y)^3, terms = 3", "terms = 3 is too small"),
        ("(3*x)^(2^31)", "coefficient is too large"),
        ("y/(7*x) over GF(7)", "zero"),
    ] {
        let error = Session::new().run(&format!("interp {text}, method = expand")).err().unwrap();
        assert!(error.to_string().contains(cause), "{error}");
    }
}

#[test]
fn auto_expands_only_large_jobs_in_which_little_cancels() {
    let chain = "sum(x[i]*x[i + 1], i = 1..2000)";
    assert!(is_by(&answer(&format!("interp {chain}")), "expand"));
    assert!(is_by(&answer("interp (x + y)^3*(x - y)"), "peel"));
    let product = |order| format!("prod(x[{order}] + y[{order}], i = 1..17)");
    assert!(is_by(&answer(&format!("interp {}", product("i"))), "expand"));
    let cancelling = answer(&format!("interp {} - {} + z", product("i"), product("18 - i")));
    assert!(is_by(&cancelling, "peel") && cancelling.evaluations() < 1000);
}

#[test]
fn a_result_in_many_variables_is_written_and_split() {
    let chain = "interp sum(i*x[i]*x[i + 1], i = 1..150) + x[70]/x[150]";
    let json: serde_json::Value = serde_json::from_str(&answer(chain).to_json()).unwrap();
    let written = json["results"][0]["numerator"].as_array().unwrap().iter().map(|term| &term[1]);
    let terms = answer(chain).numerator(0).unwrap();
    assert!(
        written.cloned().eq(terms.into_iter().map(|term| serde_json::Value::from(term.exponents)))
    );
    let part = answer(&format!("{chain}, method = expand; coeff(_, x[70], 1)"));
    assert_eq!(part.to_string(), answer("interp 69*x[69] + 70*x[71] + 1/x[150]").to_string());
}

#[test]
fn hopeless_requests_are_refused() {
    for text in [
        "det(matrix(30, 30, (i, j) -> a[i, j]))",
        "det(matrix(30, 30, (i, j) -> a[i, j])) over GF(2)",
        "det(matrix(30, 30, (i, j) -> a[min(i, j), max(i, j)]))",
        "det(matrix(30, 30, (i, j) -> x[i]^(j - 1)))",
        "det(matrix(150, 150, (i, j) -> if(abs(i - j) < 2, a[i, j], 0)))",
        "charpoly(matrix(20, 20, (i, j) -> a[i, j]), x)",
        "pfaffian(matrix(40, 40, (i, j) -> (i - j)*a[min(i, j), max(i, j)]))",
        "(x + 1)^(2^31)/(x + 2)",
        "(x^2 - x + 1)^(2^30)*(x - 3) - 1",
        "(x + 1)^(2^31 - 1) over GF(2)",
        "1/(x - 1)^(10^9) + 1/(x + 2)",
        "sum(x[i], i = 1..30)^30",
        "prod(x[i] - y, i = 1..40)",
        "sum(1/(x[i] + 1), i = 1..40)",
    ] {
        let error = Session::new().run(&format!("rinterp {text}")).err().unwrap();
        assert!(error.to_string().contains("--max-terms"), "{text}: {error}");
    }
}

#[test]
fn what_only_looks_hopeless_is_answered() {
    for (text, expected) in [
        ("(x + 1)^(2^31) over GF(2)", "x^2147483648 + 1"),
        ("(x + 1)^(2^31)/(1 + x)^(2^31 - 1)", "x + 1"),
        ("(x + 1)^(2^31) - (1 + x)^(2^31) + y", "y"),
        ("(x + 7)^(2^31) over GF(7)", "x^2147483648"),
        ("det(matrix(30, 30, (i, j) -> a[i]*b[j]))", "0"),
        ("det(matrix(30, 30, (i, j) -> if(i > 15 and j > 14, 0, a[i, j])))", "0"),
    ] {
        assert_eq!(answer(&format!("rinterp {text}")).to_string(), expected, "{text}");
    }
}

#[test]
fn a_result_beyond_the_memory_is_an_error_that_keeps_the_definitions() {
    let mut session = Session::new();
    session.run("f = x + 1").unwrap();
    let error = session.run("interp f^(4*10^7)").err().unwrap();
    assert!(error.to_string().contains("out of memory"), "{error}");
    assert_eq!(session.run("interp f^2").unwrap()[0].to_string(), "x^2 + 2*x + 1");
}
