//! The kernels, the transform and `prony`'s algebra, on one thread, modulo a prime of 50 bits.

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};
use sparsely::internals::*;

fn prime() -> u64 {
    let _ = rayon_core::ThreadPoolBuilder::new().num_threads(1).use_current_thread().build_global();
    FourierPrimes::default().smooth(&mut Random::new(0), |_| true)
}

fn kernels(criterion: &mut Criterion) {
    const LENGTH: usize = 1024;
    let mut group = criterion.benchmark_group("kernels");
    group.throughput(Throughput::Elements(LENGTH as u64));
    for set in InstructionSet::available() {
        let field = WordField::with_instructions(prime(), set);
        let [mut values, factors] =
            [0, 1].map(|seed| field.random_units(&mut Random::new(seed), LENGTH));
        group.bench_function(BenchmarkId::new("multiply", set.name()), |bencher| {
            bencher.iter(|| slices::multiply(&field, &mut values, &factors));
        });
        group.bench_function(BenchmarkId::new("invert", set.name()), |bencher| {
            bencher.iter(|| slices::invert(&field, &mut values));
        });
    }
}

fn transforms(criterion: &mut Criterion) {
    let (monitor, mut group) = (Monitor::default(), criterion.benchmark_group("transforms"));
    let ring = Ring::new(WordField::new(prime()), &monitor);
    for length in [1 << 10, 1 << 16, 45 << 11, 1 << 20] {
        let values = ring.field.random_units(&mut Random::new(0), length);
        group.throughput(Throughput::Elements(length as u64));
        group.bench_function(length.to_string(), |bencher| {
            bencher.iter(|| ring.evaluate_on_roots(&values, length))
        });
    }
}

/// From 2t values to the terms: all that `prony` does besides probing.
fn prony(criterion: &mut Criterion) {
    let (monitor, mut group) = (Monitor::default(), criterion.benchmark_group("prony"));
    let (ring, mut random) = (Ring::new(WordField::new(prime()), &monitor), Random::new(0));
    group.sample_size(10);
    for terms in [10_000, 100_000] {
        let [roots, weights] = [(); 2].map(|()| ring.field.random_units(&mut random, terms));
        let values = ProductTree::new(&ring, &roots).power_sums(&ring, &weights, 2 * terms);
        let find_roots = || {
            let auxiliary = Recurrence::of(&ring, &values).polynomial(&ring);
            ring.roots(&auxiliary, &mut Random::new(1)).expect("it splits")
        };
        group.throughput(Throughput::Elements(terms as u64));
        group.bench_function(BenchmarkId::new("recurrence and roots", terms), |bencher| {
            bencher.iter(find_roots)
        });
        group.bench_function(BenchmarkId::new("all", terms), |bencher| {
            bencher.iter(|| {
                let roots = find_roots();
                let weights = Vandermonde::new(&ring, &roots)?.solve_transposed(&ring, &values);
                let logarithms =
                    Logarithms::new(&ring.units, ring.units.order(), terms, &mut Random::new(2));
                Some((weights, logarithms.of(roots)))
            });
        });
    }
}

criterion_group!(benches, kernels, transforms, prony);
criterion_main!(benches);
