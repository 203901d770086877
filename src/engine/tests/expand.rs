//! `expand` against plain expansion and the interpolation engines, and the lower bounds on terms
//! against the true counts.

use super::*;
use crate::blackbox::node::NodeId;
use crate::engine::limits::term_counts::least_sizes;

#[test]
fn random_boxes_are_multiplied_out() {
    for seed in 0..60 {
        let mut boxes = Boxes { divides: seed % 2 == 0, ..Boxes::new(seed) };
        let (mut nodes, mut plains): (Vec<_>, Vec<_>) =
            (0..=seed % 3).map(|_| boxes.expression(3)).unzip();
        nodes.push(nodes[0]);
        plains.push(plains[0].clone());
        let program = boxes.compile(&nodes);
        let [found, peeled] = [Method::Expand, Method::Peel]
            .map(|method| interp(&program, &with_method(method), &Monitor::default()).unwrap());
        assert_eq!(Vec::from_iter(found.value.iter().map(|p| Plain::of(p, &program))), plains);
        assert_eq!(found.value, peeled.value, "the order of the terms, at seed {seed}");
        assert_eq!((found.method, found.probes), (Method::Expand, 0));
        assert!(found.checks > 0);
    }
}

#[test]
fn a_checkpoint_with_probes_keeps_auto_to_interpolation() {
    use crate::base::journal::{Journal, Kind};
    let (mut boxes, folder) = (Boxes::new(0), tempfile::tempdir().unwrap());
    let power = |index| {
        let variable = boxes.graph.variable(&format!("x{index}"));
        boxes.power(variable, 1000)
    };
    let powers = (0..2000).map(power).collect();
    let sum = boxes.graph.sum(powers).unwrap();
    let mut program = boxes.compile(&[sum]);
    let last_stage = |program: &Program| {
        let (options, monitor) =
            (Options { terms: Some(200), ..Options::default() }, Monitor::default());
        let refusal = interp(program, &options, &monitor).unwrap_err();
        assert_eq!(refusal, EngineError::TermBoundTooSmall { bound: 200 });
        monitor.progress().stage
    };
    assert_eq!(last_stage(&program), "expanding");
    Journal::open(folder.path()).unwrap().append(Kind::Block, program.digest(), &[]);
    program.services.journal = Some(Journal::open(folder.path()).unwrap());
    assert_eq!(last_stage(&program), "peeling");
}

/// A box of few variables and small constants, so that much cancels.
fn tangle(boxes: &mut Boxes, depth: u32, variables: u64) -> NodeId {
    let kind = boxes.random.below(if depth == 0 { 3 } else { 12 });
    let size = 2 + boxes.random.below(2) as usize;
    let operands = |boxes: &mut Boxes, count, depth| {
        Vec::from_iter((0..count).map(|_| tangle(boxes, depth, variables)))
    };
    match kind {
        0 => boxes.graph.integer(boxes.random.below(5) as i64 - 2),
        1 | 2 => boxes.graph.variable(&format!("x{}", boxes.random.below(variables))),
        3..=6 => {
            let terms = operands(boxes, size, depth - 1);
            boxes.graph.sum(terms).unwrap()
        }
        7 | 8 => {
            let factors = operands(boxes, 2, depth - 1);
            boxes.graph.product(factors).unwrap()
        }
        9 | 10 => {
            let base = tangle(boxes, depth - 1, variables);
            let inverts = kind == 10 && boxes.graph.as_constant(base).is_none();
            boxes.power(base, if inverts { -1 } else { size as i64 })
        }
        _ => {
            let mut entries = operands(boxes, size * size, (depth - 1).min(3 - size as u32));
            if boxes.random.below(2) == 0 {
                let upper = |at: usize| entries[at.min(at % size * size + at / size)];
                entries = (0..size * size).map(upper).collect();
            }
            boxes.graph.determinant(entries)
        }
    }
}

#[test]
fn no_result_has_fewer_terms_than_its_lower_bound() {
    let mut tight = 0;
    for seed in 0..800 {
        let mut boxes = Boxes::new(seed);
        if seed % 10 == 0 {
            boxes.ground = fields::galois(2 + seed / 10 % 2, 1, None);
        }
        let node = tangle(&mut boxes, 3, [1, 2, 4, 12][seed as usize / 20 % 4]);
        let (program, monitor) = (boxes.compile(&[node]), Monitor::default());
        let Ok(found) = rinterp(&program, &Options::default(), &monitor) else { continue };
        let terms = found.value[0].numerator.len().max(found.value[0].denominator.len()) as f64;
        let least = least_sizes(&program, &monitor)[0].terms;
        assert!(least <= terms, "seed {seed}: {least} > {terms}");
        tight += usize::from(least == terms && terms > 2.0);
    }
    assert!(tight > 25, "{tight}");
}
