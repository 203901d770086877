//! Whole statements on one thread: each engine, the cutoffs in `auto`, and parsing.

use std::time::Duration;

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use sparsely::Session;

/// `one(n)` is 1, at a cost of about 2n^3/3 operations a probe.
const DEFINITIONS: &str = "
    T(n) = det(matrix(n, n, (i, j) -> t[abs(i - j)]))
    P(n) = matrix(n, n, (i, j) -> t[0] + 1/(i + 2*j))
    one(n) = det(P(n))/det(transpose(P(n)))
    S = sum(k*prod(x[j]^mod(k^j + j*k, 7)*x[j]^mod(k, j), j = 1..10), k = 1..100)";

fn measure(
    criterion: &mut Criterion,
    group: &str,
    cases: impl IntoIterator<Item = (String, String)>,
) {
    let _ = rayon_core::ThreadPoolBuilder::new().num_threads(1).build_global();
    let mut group = criterion.benchmark_group(group);
    group
        .sample_size(10)
        .warm_up_time(Duration::from_millis(100))
        .measurement_time(Duration::from_secs(1));
    for (name, statements) in cases {
        let script = format!("{DEFINITIONS}; {statements}");
        group.bench_function(name, |bencher| bencher.iter(|| Session::new().run(&script).unwrap()));
    }
}

/// Each command under each of some methods.
fn race(
    commands: impl IntoIterator<Item = (String, String)>,
    methods: [&'static str; 2],
) -> impl Iterator<Item = (String, String)> {
    commands.into_iter().flat_map(move |(name, command)| {
        methods.map(|method| (format!("{name}/{method}"), format!("{command}, method = {method}")))
    })
}

fn engines(criterion: &mut Criterion) {
    let cases = [
        ("peel", "interp T(11)"),
        ("prony", "interp T(10), method = prony"),
        ("zippel", "interp T(8), method = zippel"),
        ("bt", "interp S, method = bt, terms = 100"),
        ("gks", "interp T(4) over GF(2), method = gks, terms = 6"),
        ("gk", "rinterp T(3)/T(2), method = gk, terms = 4"),
        ("lines", "rinterp T(8)/T(7)"),
        ("lines, opaque", "rinterp opaque(T(7)/T(6))"),
        (
            "ladder",
            "solve(matrix(200, 200, (i, j) -> if(i == j, 2/R + s*C, if(abs(i - j) == 1, -1/R, 0))), matrix(200, 1, (i, j) -> if(i == 1, 1/R, 0)))[200, 1]",
        ),
        ("random", "zerotest T(40) == T(40)"),
    ];
    measure(criterion, "engines", cases.map(|(name, statements)| (name.into(), statements.into())));
}

/// `EXPENSIVE_PROBE` is the cost at which `prony` overtakes `peel`.
fn expensive_probe(criterion: &mut Criterion) {
    let padded =
        |n: usize| (format!("{} operations", 2 * n.pow(3) / 3), format!("interp T(10)*one({n})"));
    measure(criterion, "expensive probe", race([25, 35, 45, 60].map(padded), ["peel", "prony"]));
}

/// `TURNS`: `auto`, which may solve over Q, against the finite field's own engine.
fn finite_fields(criterion: &mut Criterion) {
    let over = |field: &str| (field.to_owned(), format!("interp T(9) over {field}"));
    measure(
        criterion,
        "finite fields",
        race(["GF(2)", "GF(3)", "GF(65537)", "GF(2^61 - 1)"].map(over), ["auto", "peel"]),
    );
}

/// `LEAST_TRANSFORM`: a field with no transform, and one with just enough.
fn transform_length(criterion: &mut Criterion) {
    let over =
        |name: &str, prime: u64| [(name.to_owned(), format!("interp T(7) over GF({prime})"))];
    let none = race(over("2", 4_611_686_018_427_377_339), ["prony", "zippel"]);
    measure(
        criterion,
        "transform length",
        none.chain(race(over("2^14", 1_152_921_504_668_041_217), ["peel", "zippel"])),
    );
}

/// `SURVEY_BUDGET`: what a survey of so many exponents costs, beside the passes that it can save.
fn survey(criterion: &mut Criterion) {
    let of_degree = |degree| {
        (
            format!("{degree} exponents"),
            format!("interp sum(x^k, k = 1..{degree}), method = zippel"),
        )
    };
    measure(criterion, "survey", [512, 4096].map(of_degree));
}

/// `reduce` and the sparse `solve`, and many hidden outputs with and without `table`.
fn systems(criterion: &mut Criterion) {
    const SYSTEMS: &str = "
        J(a, b) = if(a <= 0 and b <= 0, 0, B[a, b])
        first(a, b) = (d - 2*a - b)*J(a, b) - 2*a*m*J(a + 1, b) - b*J(a - 1, b + 1) + b*(s - m - n)*J(a, b + 1)
        second(a, b) = (d - a - 2*b)*J(a, b) - 2*b*n*J(a, b + 1) - a*J(a + 1, b - 1) + a*(s - m - n)*J(a + 1, b)
        drop(i, j, k, l) = if(k < 1 or l < 1 or k > 40 or l > 40, 0, v[i, j] - v[k, l])
        node(i, j) = drop(i, j, i - 1, j) + drop(i, j, i + 1, j) + drop(i, j, i, j - 1) + drop(i, j, i, j + 1)
        step(i) = if(i == 50000, 1, x[i + 1])
        M = opaque(inverse(matrix(7, 7, (i, j) -> if(i == j, x + i, y*i + z^j))))";
    let cases = [
        (
            "bubble",
            "reduce([[first(a, b), second(a, b)] for a in 0..7 for b in 0..7], [B[a, b] for a in 1..6 for b in 1..6])",
        ),
        (
            "grid",
            "reduce([node(i, j) + if(i + j == 2, g*(v[1, 1] - 1), 0) + if(i + j == 80, h*v[40, 40], 0) for i in 1..40 for j in 1..40], v[40, 40])",
        ),
        (
            "chain",
            "solve([x[i] == if(mod(i, 5000) == 0, p*step(i) + (1 - p)*q*x[i - 4999], step(i)) for i in 1..50000], [x[i] for i in 1..50000])[1]",
        ),
        ("49 hidden outputs/table", "rinterp M"),
        ("49 hidden outputs/lines", "rinterp M, method = lines"),
    ];
    measure(
        criterion,
        "systems",
        cases.map(|(name, job)| (name.into(), format!("{SYSTEMS}; {job}"))),
    );
}

fn parsing(criterion: &mut Criterion) {
    let mut group = criterion.benchmark_group("parsing");
    group.sample_size(10);
    for terms in [30_000, 300_000] {
        let text: String = (0..terms)
            .map(|k| format!(" + {}*x^{}*(y - {k})/(z + 7)\n", 7919 * k, k % 50))
            .collect();
        group.throughput(Throughput::Bytes(text.len() as u64));
        group.bench_function(format!("{terms} terms"), |bencher| {
            bencher.iter(|| sparsely::internals::parse(&text).unwrap())
        });
    }
}

/// Time must grow with the number of items, and no faster.
fn building(criterion: &mut Criterion) {
    let cases = [10_000, 100_000].into_iter().flat_map(|n| {
        let recurrence = format!("U(n) = if(n < 2, x^n, 2*U(n - 1) - U(n - 2)); U({n})");
        let comprehension = format!("solve(sum([(k + x)*u for k in 1..{n}]) == 1, u)");
        let chain = format!("solve([u[k] == if(k == 1, x, u[k - 1] + k) for k in 1..{n}], [u[k] for k in 1..{n}])[{n}]");
        [("recurrence", recurrence), ("comprehension", comprehension), ("equations", chain)].map(|(name, own)| (format!("{name}/{n}"), own))
    });
    measure(criterion, "building", cases);
}

criterion_group!(
    benches,
    engines,
    expensive_probe,
    finite_fields,
    transform_length,
    survey,
    systems,
    parsing,
    building
);
criterion_main!(benches);
