//! Each engine against plain expansion, on seeded random boxes.

mod expand;
mod fields;
mod papers;
mod plain;
mod polynomials;
mod quotients;

use crate::base::journal::Journal;
use crate::base::monitor::Monitor;
use crate::blackbox::evaluator::journaled::UNSAVED_START;
use crate::blackbox::program::Program;
use crate::engine::auto::{interp, rinterp, zerotest};
use crate::engine::check;
use crate::engine::command::execute::execute;
use crate::engine::run::error::EngineError;
use crate::engine::run::outcome::{Certainty, Verdict, Witness};
use crate::engine::run::request::{Method, Options};
use crate::field::ground::Ground;
use crate::poly::Polynomial;
use crate::poly::coefficient::Coefficient;
use plain::{Boxes, Plain};

fn with_method(method: Method) -> Options {
    Options { method, ..Options::default() }
}

#[test]
fn zerotest_tells_a_box_from_its_expansion_plus_one_term() {
    for seed in 0..60 {
        let mut boxes = Boxes::new(seed);
        let (node, plain) = boxes.expression(3);
        let nudged = plain.clone().plus(&boxes.sparse(1, 4, 50));
        for (other, is_equal) in [(plain, true), (nudged, false)] {
            let other = boxes.spell(&other);
            let difference = boxes.graph.difference(node, other).unwrap();
            let outcome =
                zerotest(&boxes.compile(&[difference]), &Options::default(), &Monitor::default())
                    .unwrap();
            assert_eq!(outcome.value == Verdict::Zero, is_equal, "seed {seed}");
            match outcome.certainty {
                Certainty::Proven => assert!(!is_equal),
                Certainty::ErrorBits(bits) => assert!(is_equal && bits >= 64),
            }
        }
    }
}

#[test]
fn a_witness_is_neither_a_root_nor_a_pole() {
    let mut boxes = Boxes::new(0);
    let x = Plain::term(num_bigint::BigInt::from(1).into(), [1, 0, 0, 0]);
    let [above, below] = [-2, -3].map(|root| boxes.spell(&x.clone().plus(&Plain::integer(root))));
    let node = boxes.quotient(above, below);
    for seed in 0..40 {
        let options = Options { seed: Some(seed), ..Options::default() };
        let verdict =
            zerotest(&boxes.compile(&[node]), &options, &Monitor::default()).unwrap().value;
        let Verdict::NonZero(witness) = verdict else { panic!("not zero") };
        assert!(!matches!(witness.point[..], [Coefficient::Small(2 | 3)]));
    }
}

#[test]
fn the_check_rejects_a_result_that_is_off_by_a_multiple_of_the_working_prime() {
    let mut boxes = Boxes::new(1);
    let plain = boxes.sparse(5, 2, 4);
    let node = boxes.spell(&plain);
    let (program, options, monitor) =
        (boxes.compile(&[node]), Options::default(), Monitor::default());
    let right = interp(&program, &options, &monitor).unwrap().value.remove(0);
    let verdicts = execute(&program, &options, &monitor, |run| {
        let prime = num_bigint::BigInt::from(run.primes.smooth(&mut run.random, |_| true));
        let mut wrong = right.clone();
        wrong.coefficients_mut()[0] = (right.coefficients()[0].rational_part() + prime).into();
        Ok([&right, &wrong]
            .map(|guess| check::confirm_polynomials(run, &program, std::slice::from_ref(guess))))
    });
    assert_eq!(verdicts.unwrap().value, [Ok(true), Ok(false)]);
}

#[test]
fn an_interruption_ends_the_run() {
    let (mut boxes, monitor) = (Boxes::new(0), Monitor::default());
    let (node, _) = boxes.expression(2);
    monitor.interrupt();
    let outcome = interp(&boxes.compile(&[node]), &Options::default(), &monitor);
    assert_eq!(outcome.unwrap_err(), EngineError::Interrupted);
}

#[test]
fn a_cheap_box_that_has_run_for_a_while_resumes_from_its_blocks() {
    let (mut boxes, folder) = (Boxes::new(2), tempfile::tempdir().unwrap());
    let plain = boxes.sparse(300, 4, 9);
    let node = boxes.spell(&plain);
    let run = |options: &Options, monitor: &Monitor| {
        let (mut program, journal) =
            (boxes.compile(&[node]), Journal::open(folder.path()).unwrap());
        program.services.journal = Some(journal.clone());
        let outcome = interp(&program, options, monitor).unwrap();
        assert_eq!(Plain::of(&outcome.value[0], &program), plain);
        (journal.reused_probes.load(std::sync::atomic::Ordering::Relaxed), outcome.probes)
    };
    let monitor = Monitor::default();
    monitor.clear_progress();
    std::thread::sleep(UNSAVED_START);
    let (_, probes) = run(&Options::default(), &monitor);
    // Under `explain` the finished result is passed over.
    assert_eq!(
        run(&Options { explain: true, ..Options::default() }, &Monitor::default()),
        (probes, probes)
    );
}
