//! `expand` against `peel` on one thread, and whether `auto` takes the faster of the two.

use std::time::Duration;

use criterion::{Criterion, criterion_group, criterion_main};
use sparsely::Session;

/// From boxes in which nothing cancels to those in which most does.
const BOXES: [(&str, &str); 8] = [
    ("chain 2000", "sum(x[i]*x[i + 1], i = 1..2000)"),
    ("generic 9", "det(matrix(9, 9, (i, j) -> a[i, j]))"),
    ("Vandermonde 9", "det(matrix(9, 9, (i, j) -> x[i]^(j - 1)))"),
    ("symmetric 9", "det(matrix(9, 9, (i, j) -> a[min(i, j), max(i, j)]))"),
    (
        "sparse product 8",
        "(1 + x + y + 2*z^2 + 3*t^3 + 5*u^5)^8*(1 + u + t + 2*z^2 + 3*y^3 + 5*x^5)^8",
    ),
    ("fractions 16", "prod(x[i]/i + y[i], i = 1..16)"),
    ("dense product 12", "(1 + x + y + z + t)^12*((1 + x + y + z + t)^12 + 1)"),
    ("Toeplitz 10", "det(matrix(10, 10, (i, j) -> t[abs(i - j)]))"),
];

fn expanding(criterion: &mut Criterion) {
    let _ = rayon_core::ThreadPoolBuilder::new().num_threads(1).build_global();
    let mut group = criterion.benchmark_group("expanding");
    group.sample_size(10).warm_up_time(Duration::from_millis(100));
    for (name, text) in BOXES {
        for method in ["auto", "expand", "peel"] {
            let script = format!("interp {text}, method = {method}");
            group.bench_function(format!("{name}/{method}"), |bencher| {
                bencher.iter(|| Session::new().run(&script).unwrap())
            });
        }
    }
}

criterion_group!(benches, expanding);
criterion_main!(benches);
