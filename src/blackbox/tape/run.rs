//! Replaying a tape on blocks of points.
//!
//! A *pack* is one vector of field elements, with one point in each lane. Each register holds
//! several packs, so that an instruction is decoded once for a whole block of points. Everything
//! here is inlined into the kernel, which is how it comes to use that kernel's instruction set.

use super::{Instruction, Operation, Slot, Tape, indices};
use crate::base::memory;
use crate::base::monitor::Monitor;
use crate::blackbox::probe::Points;
use crate::field::lanes::{Kernel, Lanes};
use crate::field::{Field, slices};

/// Fills each output's part with its values from point number `first` on, at [`Tape::cost`]
/// operations a point. Returns the *doubtful* indices in the parts, at which a divisor or a pivot
/// may have been zero. Those hold no value, and must be evaluated point by point.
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
        let tape = self.tape;
        let count = self.parts.first().map_or(0, |part| part.len());
        let depth = tape.block_length().min(count).div_ceil(L::WIDTH).max(1);
        let zero = lanes.splat(&lanes.field().zero());
        let packs = memory::filled(zero.clone(), tape.registers * depth);
        let mut block = Block { lanes, packs, depth, zero };
        let mut coordinates = Coordinates::new(lanes, tape, self.points, self.first, count);
        let mut doubtful = Vec::new();
        let mut lane_met_zero = vec![false; L::WIDTH];
        for start in (0..count).step_by(depth * L::WIDTH) {
            self.monitor.check();
            let end = count.min(start + depth * L::WIDTH);
            for pack in 0..depth {
                for (input, &(variable, register)) in tape.inputs.iter().enumerate() {
                    *block.at_mut(register, pack) =
                        coordinates.next_pack(input, variable, start + pack * L::WIDTH);
                }
            }
            for instruction in &tape.instructions {
                match instruction {
                    Instruction::Compute(target, operation) => {
                        block.compute(tape, *target, operation)
                    }
                    Instruction::InvertAll(pairs) => {
                        block.invert(&tape.pairs[indices(pairs)], &mut lane_met_zero)
                    }
                }
            }
            for (part, &register) in self.parts.iter_mut().zip(&tape.outputs) {
                for (pack, chunk) in part[start..end].chunks_mut(L::WIDTH).enumerate() {
                    lanes.store_some(block.at(register, pack), chunk);
                }
            }
            if lane_met_zero.contains(&true) {
                doubtful.extend((start..end).filter(|index| lane_met_zero[index % L::WIDTH]));
                lane_met_zero.fill(false);
            }
        }
        doubtful
    }
}

/// The coordinates of `count` points from number `first` on, a pack at a time.
struct Coordinates<'a, F: Field, L: Lanes<F>> {
    lanes: L,
    points: &'a Points<'a, F>,
    first: usize,
    count: usize,
    /// Along a progression, one for each of the tape's inputs.
    walkers: Vec<Walker<L::Pack>>,
    /// Room for a pack that the listed points do not fill.
    padded: Vec<F::Elem>,
}

/// One coordinate of a geometric progression of points.
struct Walker<Pack> {
    current: Pack,
    /// The ratio to the power of the number of lanes.
    stride: Pack,
}

impl<'a, F: Field, L: Lanes<F>> Coordinates<'a, F, L> {
    #[inline(always)]
    fn new(lanes: L, tape: &Tape<F>, points: &'a Points<F>, first: usize, count: usize) -> Self {
        let field = lanes.field();
        let mut walkers = Vec::new();
        if let Points::Along(progression) = points {
            for &(variable, _) in &tape.inputs {
                let ratio = &progression.ratio[variable];
                let start =
                    field.mul(&progression.first[variable], &field.power(ratio, first as u64));
                let stride = lanes.splat(&field.power(ratio, L::WIDTH as u64));
                walkers.push(Walker { current: lanes.progression(&start, ratio), stride });
            }
        }
        Self { lanes, points, first, count, walkers, padded: vec![field.zero(); L::WIDTH] }
    }

    /// An input's values from point `first + offset` on. Its packs must be asked for in order.
    #[inline(always)]
    fn next_pack(&mut self, input: usize, variable: usize, offset: usize) -> L::Pack {
        match self.points {
            Points::Along(_) => {
                let Walker { current, stride } = &mut self.walkers[input];
                let next = self.lanes.mul(current, stride);
                std::mem::replace(current, next)
            }
            // A spare lane repeats a point, so that it is no pole unless that one is.
            Points::Listed(columns) => {
                let rest = &columns[variable][self.first..][offset.min(self.count - 1)..self.count];
                if rest.len() >= L::WIDTH {
                    self.lanes.load(rest)
                } else {
                    self.padded[..rest.len()].clone_from_slice(rest);
                    self.padded[rest.len()..].fill(rest[0].clone());
                    self.lanes.load(&self.padded)
                }
            }
        }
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

    /// A sum that is not reduced until it is finished.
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
            Operation::Dot { addend, ref pairs } => {
                for pack in 0..self.depth {
                    let mut sum = self.start_sum(addend, pack);
                    for &[a, b] in &tape.pairs[indices(pairs)] {
                        lanes.add_product(&mut sum, self.at(a, pack), self.at(b, pack));
                    }
                    lanes.finish_into(sum, self.at_mut(target, pack));
                }
            }
            Operation::LinearCombination { addend, ref pairs } => {
                for pack in 0..self.depth {
                    let mut sum = self.start_sum(addend, pack);
                    for &[index, b] in &tape.pairs[indices(pairs)] {
                        let constant = lanes.splat(&tape.constants[index as usize]);
                        lanes.add_product(&mut sum, &constant, self.at(b, pack));
                    }
                    lanes.finish_into(sum, self.at_mut(target, pack));
                }
            }
        }
    }

    /// Montgomery's trick: one inversion of the product of all sources gives each one's inverse.
    /// A zero spoils its lane in every pack.
    #[inline(always)]
    fn invert(&mut self, pairs: &[[Slot; 2]], lane_met_zero: &mut [bool]) {
        let lanes = self.lanes;
        let field = &lanes.field().clone();
        // Each target takes the product of the sources before it.
        let mut product = lanes.splat(&field.one());
        for &[target, source] in pairs {
            for pack in 0..self.depth {
                self.at_mut(target, pack).clone_from(&product);
                lanes.mul_assign(&mut product, Some(self.at(source, pack)));
            }
        }
        let mut products = smallvec::SmallVec::<[_; 16]>::from_elem(field.zero(), L::WIDTH);
        lanes.store(&product, &mut products);
        for (product, met_zero) in products.iter_mut().zip(lane_met_zero) {
            if field.is_zero(product) {
                *product = field.one();
                *met_zero = true;
            }
        }
        // Going back, `inverse` is that of the product up to and with the present source.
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
