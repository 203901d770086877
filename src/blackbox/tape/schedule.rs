//! Ordering the recorded operations, and giving them registers.
//!
//! Inversions that do not depend on one another are done together. Everything else is done as
//! late as it can be, which keeps few values alive; what no output needs is dropped.

use smallvec::SmallVec;

use super::builder::Builder;
use super::{Operation, Slot, Step, Tape, indices};
use crate::field::Field;

enum Item {
    Single(Slot),
    Inversions(Vec<Slot>),
}

pub fn schedule<F: Field>(builder: Builder<F>, outputs: &[Slot]) -> Tape<F> {
    let mut uses = vec![0u32; builder.operations.len()];
    outputs.iter().for_each(|&output| uses[output as usize] += 1);
    for slot in (0..uses.len()).rev() {
        if uses[slot] > 0 {
            operands(&builder, slot as Slot)
                .iter()
                .for_each(|&operand| uses[operand as usize] += 1);
        }
    }
    let order = order(&builder, outputs, &uses);
    let mut assigner = Assigner::new(&builder, uses);
    order.into_iter().for_each(|item| assigner.emit(item));
    assigner.tape.outputs = outputs.iter().map(|&slot| assigner.registers[slot as usize]).collect();
    assigner.tape
}

/// The slots that an operation reads from registers.
fn operands<F: Field>(builder: &Builder<F>, slot: Slot) -> SmallVec<[Slot; 16]> {
    match &builder.operations[slot as usize] {
        Operation::Input | Operation::Constant(_) => SmallVec::new(),
        Operation::Invert(a) => [*a].into_iter().collect(),
        Operation::Add(a, b) | Operation::Subtract(a, b) | Operation::Multiply(a, b) => {
            [*a, *b].into_iter().collect()
        }
        Operation::Dot(addend, range) => {
            addend.iter().chain(builder.pairs[indices(range)].as_flattened()).copied().collect()
        }
        Operation::Combine(addend, range) => {
            let factors = builder.pairs[indices(range)].iter().map(|pair| pair[1]);
            addend.iter().copied().chain(factors).collect()
        }
    }
}

fn order<F: Field>(builder: &Builder<F>, outputs: &[Slot], uses: &[u32]) -> Vec<Item> {
    // A slot's depth is the longest chain of inversions that leads to it.
    let (mut depths, mut batches) = (vec![0; uses.len()], Vec::<Vec<Slot>>::new());
    for slot in (0..uses.len()).filter(|&slot| uses[slot] > 0) {
        let below = operands(builder, slot as Slot).iter().map(|&a| depths[a as usize]).max();
        depths[slot] = below.unwrap_or(0);
        if let Operation::Invert(_) = builder.operations[slot] {
            batches.resize(batches.len().max(depths[slot] + 1), Vec::new());
            batches[depths[slot]].push(slot as Slot);
            depths[slot] += 1;
        }
    }
    let is_given = |operation| matches!(operation, &Operation::Input | &Operation::Invert(_));
    let mut placed: Vec<bool> = builder.operations.iter().map(is_given).collect();
    let mut order = Vec::new();
    let mut place = |order: &mut Vec<Item>, root: Slot| {
        let mut stack = vec![(root, false)];
        while let Some((slot, is_ready)) = stack.pop() {
            if is_ready {
                order.push(Item::Single(slot));
            } else if !std::mem::replace(&mut placed[slot as usize], true) {
                stack.push((slot, true));
                stack.extend(operands(builder, slot).iter().rev().map(|&next| (next, false)));
            }
        }
    };
    for batch in batches {
        batch.iter().for_each(|&slot| place(&mut order, operands(builder, slot)[0]));
        order.push(Item::Inversions(batch));
    }
    outputs.iter().for_each(|&output| place(&mut order, output));
    order
}

struct Assigner<'a, F: Field> {
    builder: &'a Builder<'a, F>,
    uses_left: Vec<u32>,
    registers: Vec<Slot>,
    free: Vec<Slot>,
    tape: Tape<F>,
}

impl<'a, F: Field> Assigner<'a, F> {
    fn new(builder: &'a Builder<'a, F>, uses_left: Vec<u32>) -> Self {
        let inputs =
            builder.operations.iter().take_while(|&kind| *kind == Operation::Input).count();
        let tape = Tape {
            #[cfg(feature = "mpi")]
            trial_point: builder.values[..inputs].to_vec(),
            steps: Vec::new(),
            pairs: Vec::new(),
            constants: Vec::new(),
            inputs: Vec::new(),
            outputs: Vec::new(),
            registers: 0,
        };
        let registers = vec![0; uses_left.len()];
        let mut assigner = Self { builder, uses_left, registers, free: Vec::new(), tape };
        for variable in 0..inputs {
            if assigner.uses_left[variable] > 0 {
                let register = assigner.assign(variable as Slot);
                assigner.tape.inputs.push((variable, register));
            }
        }
        assigner
    }

    fn assign(&mut self, slot: Slot) -> Slot {
        let register = self.free.pop().unwrap_or_else(|| {
            self.tape.registers += 1;
            self.tape.registers as Slot - 1
        });
        self.registers[slot as usize] = register;
        register
    }

    /// The slot's register, which is freed if this was its last use.
    fn read(&mut self, slot: Slot) -> Slot {
        self.uses_left[slot as usize] -= 1;
        if self.uses_left[slot as usize] == 0 {
            self.free.push(self.registers[slot as usize]);
        }
        self.registers[slot as usize]
    }

    fn constant(&mut self, slot: Slot) -> u32 {
        self.tape.constants.push(self.builder.value(slot).clone());
        self.tape.constants.len() as u32 - 1
    }

    fn append(&mut self, pairs: Vec<[Slot; 2]>) -> std::ops::Range<u32> {
        let start = self.tape.pairs.len() as u32;
        self.tape.pairs.extend(pairs);
        start..self.tape.pairs.len() as u32
    }

    fn emit(&mut self, item: Item) {
        let builder = self.builder;
        let step = match item {
            // The targets hold partial products while the sources are still needed.
            Item::Inversions(slots) => {
                let targets: Vec<_> = slots.iter().map(|&slot| self.assign(slot)).collect();
                let pair = |(target, slot)| [target, self.read(operands(builder, slot)[0])];
                let pairs = targets.into_iter().zip(slots).map(pair).collect();
                Step::InvertAll(self.append(pairs))
            }
            Item::Single(slot) => {
                let operation = self.on_registers(&builder.operations[slot as usize]);
                Step::Compute(self.assign(slot), operation)
            }
        };
        self.tape.steps.push(step);
    }

    fn on_registers(&mut self, operation: &Operation) -> Operation {
        let pairs = &self.builder.pairs;
        match *operation {
            Operation::Input | Operation::Invert(_) => unreachable!("never placed singly"),
            Operation::Constant(slot) => Operation::Constant(self.constant(slot)),
            Operation::Add(a, b) => Operation::Add(self.read(a), self.read(b)),
            Operation::Subtract(a, b) => Operation::Subtract(self.read(a), self.read(b)),
            Operation::Multiply(a, b) => Operation::Multiply(self.read(a), self.read(b)),
            Operation::Dot(addend, ref range) => {
                let pairs = pairs[indices(range)].iter().map(|pair| pair.map(|a| self.read(a)));
                let pairs = pairs.collect();
                Operation::Dot(addend.map(|slot| self.read(slot)), self.append(pairs))
            }
            Operation::Combine(addend, ref range) => {
                let pair = |&[a, b]: &[Slot; 2]| [self.constant(a), self.read(b)];
                let pairs = pairs[indices(range)].iter().map(pair).collect();
                Operation::Combine(addend.map(|slot| self.read(slot)), self.append(pairs))
            }
        }
    }
}
