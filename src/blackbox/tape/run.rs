//! Replaying a tape on blocks of points.

use super::{Operation, Slot, Step, Tape, indices};
use crate::base::memory;
use crate::base::monitor::Monitor;
use crate::blackbox::probe::Points;
use crate::field::lanes::{Kernel, Lanes};
use crate::field::{Field, slices};

/// Fills each output's part with its values from point number `first` on. Returns the indices in
/// the parts at which something that was inverted may have been zero; those hold no value.
pub fn run<F: Field>(
    field: &F,
    tape: &Tape<F>,
    points: &Points<F>,
    first: usize,
    parts: &mut [&mut [F::Elem]],
    monitor: &Monitor,
) -> Vec<usize> {
    field.vectorize(Replay { tape, points, first, parts, monitor })
}

struct Replay<'a, 'b, F: Field> {
    tape: &'a Tape<F>,
    points: &'a Points<'a, F>,
    first: usize,
    parts: &'a mut [&'b mut [F::Elem]],
    monitor: &'a Monitor,
}

impl<F: Field> Kernel<F> for Replay<'_, '_, F> {
    type Output = Vec<usize>;

    #[inline(always)]
    fn run<L: Lanes<F>>(self, lanes: L) -> Vec<usize> {
        let (tape, field) = (self.tape, lanes.field());
        let count = self.parts.first().map_or(0, |part| part.len());
        let depth = tape.block_length().min(count).div_ceil(L::WIDTH).max(1);
        let zero = lanes.splat(&field.zero());
        let mut block = Block {
            lanes,
            packs: memory::filled(zero.clone(), tape.registers * depth),
            depth,
            zero,
        };
        let (mut walkers, mut padded) = (Vec::new(), vec![field.zero(); L::WIDTH]);
        if let Points::Along(progression) = self.points {
            for &(variable, _) in &tape.inputs {
                let ratio = &progression.ratio[variable];
                let first =
                    field.mul(&progression.first[variable], &field.power(ratio, self.first as u64));
                let step = lanes.splat(&field.power(ratio, L::WIDTH as u64));
                walkers.push((lanes.progression(&first, ratio), step));
            }
        }
        let (mut doubtful, mut spoilt) = (Vec::new(), vec![false; L::WIDTH]);
        for start in (0..count).step_by(depth * L::WIDTH) {
            self.monitor.check();
            let end = count.min(start + depth * L::WIDTH);
            for pack in 0..depth {
                for (input, &(variable, register)) in tape.inputs.iter().enumerate() {
                    *block.at_mut(register, pack) = match self.points {
                        Points::Along(_) => {
                            let (current, step) = &mut walkers[input];
                            let next = lanes.mul(current, step);
                            std::mem::replace(current, next)
                        }
                        // A spare lane repeats a point, so that it is no pole unless that one is.
                        Points::Listed(columns) => {
                            let from = (start + pack * L::WIDTH).min(count - 1);
                            let rest = &columns[variable][self.first..][from..count];
                            if rest.len() >= L::WIDTH {
                                lanes.load(rest)
                            } else {
                                padded[..rest.len()].clone_from_slice(rest);
                                padded[rest.len()..].fill(rest[0].clone());
                                lanes.load(&padded)
                            }
                        }
                    };
                }
            }
            for step in &tape.steps {
                match step {
                    Step::Compute(target, operation) => block.compute(tape, *target, operation),
                    Step::InvertAll(range) => {
                        block.invert(&tape.pairs[indices(range)], &mut spoilt)
                    }
                }
            }
            for (part, &register) in self.parts.iter_mut().zip(&tape.outputs) {
                for (pack, chunk) in part[start..end].chunks_mut(L::WIDTH).enumerate() {
                    lanes.store_some(block.at(register, pack), chunk);
                }
            }
            if spoilt.contains(&true) {
                doubtful.extend((start..end).filter(|index| spoilt[index % L::WIDTH]));
                spoilt.fill(false);
            }
        }
        doubtful
    }
}

/// The registers, each `depth` packs long.
struct Block<F: Field, L: Lanes<F>> {
    lanes: L,
    packs: Vec<L::Pack>,
    depth: usize,
    zero: L::Pack,
}

impl<F: Field, L: Lanes<F>> Block<F, L> {
    #[inline(always)]
    fn at(&self, register: Slot, pack: usize) -> &L::Pack {
        &self.packs[register as usize * self.depth + pack]
    }

    #[inline(always)]
    fn at_mut(&mut self, register: Slot, pack: usize) -> &mut L::Pack {
        &mut self.packs[register as usize * self.depth + pack]
    }

    #[inline(always)]
    fn start_sum(&self, addend: Option<Slot>, pack: usize) -> L::Sum {
        if addend.is_none()
            && let Some(sum) = self.lanes.empty_sum()
        {
            return sum;
        }
        self.lanes.start_sum(match addend {
            Some(register) => self.at(register, pack),
            None => &self.zero,
        })
    }

    #[inline(always)]
    fn compute(&mut self, tape: &Tape<F>, target: Slot, operation: &Operation) {
        let lanes = self.lanes;
        // The choice of operation stays outside the loop over the packs.
        macro_rules! fill {
            ($pack:ident => $value:expr) => {
                for $pack in 0..self.depth {
                    *self.at_mut(target, $pack) = $value;
                }
            };
        }
        match *operation {
            Operation::Input | Operation::Invert(_) => unreachable!("never scheduled singly"),
            Operation::Constant(index) => {
                fill!(pack => lanes.splat(&tape.constants[index as usize]))
            }
            Operation::Add(a, b) => fill!(pack => lanes.add(self.at(a, pack), self.at(b, pack))),
            Operation::Subtract(a, b) => {
                fill!(pack => lanes.sub(self.at(a, pack), self.at(b, pack)))
            }
            Operation::Multiply(a, b) => {
                for pack in 0..self.depth {
                    if let Some(mut sum) = lanes.empty_sum() {
                        lanes.add_product(&mut sum, self.at(a, pack), self.at(b, pack));
                        lanes.finish_into(sum, self.at_mut(target, pack));
                    } else {
                        *self.at_mut(target, pack) = lanes.mul(self.at(a, pack), self.at(b, pack));
                    }
                }
            }
            Operation::Dot(addend, ref range) => {
                for pack in 0..self.depth {
                    let mut sum = self.start_sum(addend, pack);
                    for &[a, b] in &tape.pairs[indices(range)] {
                        lanes.add_product(&mut sum, self.at(a, pack), self.at(b, pack));
                    }
                    lanes.finish_into(sum, self.at_mut(target, pack));
                }
            }
            Operation::Combine(addend, ref range) => {
                for pack in 0..self.depth {
                    let mut sum = self.start_sum(addend, pack);
                    for &[index, b] in &tape.pairs[indices(range)] {
                        let constant = lanes.splat(&tape.constants[index as usize]);
                        lanes.add_product(&mut sum, &constant, self.at(b, pack));
                    }
                    lanes.finish_into(sum, self.at_mut(target, pack));
                }
            }
        }
    }

    /// Montgomery's trick. A zero spoils its lane in every pack.
    #[inline(always)]
    fn invert(&mut self, pairs: &[[Slot; 2]], spoilt: &mut [bool]) {
        let (lanes, field) = (self.lanes, &self.lanes.field().clone());
        let mut product = lanes.splat(&field.one());
        for &[target, source] in pairs {
            for pack in 0..self.depth {
                self.at_mut(target, pack).clone_from(&product);
                lanes.mul_assign(&mut product, Some(self.at(source, pack)));
            }
        }
        let mut products = smallvec::SmallVec::<[_; 16]>::from_elem(field.zero(), L::WIDTH);
        lanes.store(&product, &mut products);
        for (product, spoilt) in products.iter_mut().zip(spoilt) {
            if field.is_zero(product) {
                (*product, *spoilt) = (field.one(), true);
            }
        }
        let mut inverse =
            slices::invert_lanes(lanes, &mut products).expect("the zeros were replaced");
        for &[target, source] in pairs.iter().rev() {
            for pack in (0..self.depth).rev() {
                lanes.mul_assign(self.at_mut(target, pack), Some(&inverse));
                lanes.mul_assign(&mut inverse, Some(self.at(source, pack)));
            }
        }
    }
}
