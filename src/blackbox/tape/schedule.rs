//! Ordering the recorded operations, and giving them registers.
//!
//! Inversions that do not depend on one another are done together, since a batch of them costs one
//! inversion and three products each. Everything else is done as late as it can be, which keeps
//! few values alive and the registers in cache. What no output needs is dropped.

use std::ops::Range;

use smallvec::{SmallVec, smallvec};

use super::builder::Builder;
use super::{Instruction, Operation, Slot, Tape, indices};
use crate::field::Field;

/// The tape that computes `outputs`. It takes time in proportion to the recorded operations.
pub fn schedule<F: Field>(builder: Builder<F>, outputs: &[Slot]) -> Tape<F> {
    let recording = Recording { operations: &builder.operations, pairs: &builder.pairs };
    let uses = recording.count_uses(outputs);
    let tasks = recording.order(outputs, &uses);
    let mut allocator = RegisterAllocator::new(recording, uses);
    let inputs = allocator.load_inputs();
    let mut instructions = Vec::with_capacity(tasks.len());
    for task in tasks {
        instructions.push(allocator.instruction(task));
    }
    Tape {
        instructions,
        constants: allocator.constants.iter().map(|&slot| builder.value(slot).clone()).collect(),
        inputs,
        outputs: outputs.iter().map(|&slot| allocator.register_of[slot as usize]).collect(),
        registers: allocator.register_count,
        pairs: allocator.pairs,
        #[cfg(feature = "mpi")]
        trial_point: builder.values[..recording.variable_count()].to_vec(),
    }
}

/// The slots that one instruction computes.
enum Task {
    Single(Slot),
    Inversions(Vec<Slot>),
}

/// A builder's operations without their values, so that this file is compiled once for all fields.
#[derive(Clone, Copy)]
struct Recording<'a> {
    operations: &'a [Operation],
    pairs: &'a [[Slot; 2]],
}

impl Recording<'_> {
    fn variable_count(self) -> usize {
        self.operations.iter().take_while(|&operation| *operation == Operation::Input).count()
    }

    /// The slots that an operation reads from registers.
    fn operands(self, slot: Slot) -> SmallVec<[Slot; 16]> {
        match &self.operations[slot as usize] {
            Operation::Input | Operation::Constant(_) => SmallVec::new(),
            Operation::Invert(a) => smallvec![*a],
            Operation::Add(a, b) | Operation::Subtract(a, b) | Operation::Multiply(a, b) => {
                smallvec![*a, *b]
            }
            Operation::Dot { addend, pairs } => {
                addend.iter().chain(self.pairs[indices(pairs)].as_flattened()).copied().collect()
            }
            Operation::LinearCombination { addend, pairs } => {
                let varying = self.pairs[indices(pairs)].iter().map(|[_constant, slot]| slot);
                addend.iter().chain(varying).copied().collect()
            }
        }
    }

    /// How often each slot is read on the way to the outputs, which count as read once more.
    fn count_uses(self, outputs: &[Slot]) -> Vec<u32> {
        let mut uses = vec![0; self.operations.len()];
        for &output in outputs {
            uses[output as usize] += 1;
        }
        for slot in (0..uses.len()).rev() {
            if uses[slot] > 0 {
                for &operand in &self.operands(slot as Slot) {
                    uses[operand as usize] += 1;
                }
            }
        }
        uses
    }

    /// The inversions that are used, in as few batches as can be. Each needs only earlier batches.
    fn inversion_batches(self, uses: &[u32]) -> Vec<Vec<Slot>> {
        // A slot's depth is the length of the longest chain of inversions that leads to it.
        let mut depths = vec![0; uses.len()];
        let mut batches = Vec::new();
        for slot in (0..uses.len()).filter(|&slot| uses[slot] > 0) {
            let operands = self.operands(slot as Slot);
            let depth = operands.iter().map(|&a| depths[a as usize]).max().unwrap_or(0);
            depths[slot] = depth;
            if let Operation::Invert(_) = self.operations[slot] {
                if depth == batches.len() {
                    batches.push(Vec::new());
                }
                batches[depth].push(slot as Slot);
                depths[slot] += 1;
            }
        }
        batches
    }

    /// Each batch after what its divisors need, and then what the outputs need.
    fn order(self, outputs: &[Slot], uses: &[u32]) -> Vec<Task> {
        let is_given = |operation| matches!(operation, &Operation::Input | &Operation::Invert(_));
        let mut is_placed: Vec<bool> = self.operations.iter().map(is_given).collect();
        let mut tasks = Vec::new();
        for batch in self.inversion_batches(uses) {
            for &inversion in &batch {
                self.place(self.operands(inversion)[0], &mut is_placed, &mut tasks);
            }
            tasks.push(Task::Inversions(batch));
        }
        for &output in outputs {
            self.place(output, &mut is_placed, &mut tasks);
        }
        tasks
    }

    /// Appends what `root` still needs and then `root`, depth first. A chain of operations may be
    /// far too long for recursion.
    fn place(self, root: Slot, is_placed: &mut [bool], tasks: &mut Vec<Task>) {
        enum Visit {
            BeforeOperands(Slot),
            AfterOperands(Slot),
        }
        let mut stack = vec![Visit::BeforeOperands(root)];
        while let Some(visit) = stack.pop() {
            match visit {
                Visit::BeforeOperands(slot) if is_placed[slot as usize] => {}
                Visit::BeforeOperands(slot) => {
                    is_placed[slot as usize] = true;
                    stack.push(Visit::AfterOperands(slot));
                    stack.extend(
                        self.operands(slot).iter().rev().map(|&a| Visit::BeforeOperands(a)),
                    );
                }
                Visit::AfterOperands(slot) => tasks.push(Task::Single(slot)),
            }
        }
    }
}

/// Turns tasks into instructions, in their order. A register is free again after its last reading.
struct RegisterAllocator<'a> {
    recording: Recording<'a>,
    uses_left: Vec<u32>,
    register_of: Vec<Slot>,
    free_registers: Vec<Slot>,
    register_count: usize,
    /// The tape's pairs.
    pairs: Vec<[Slot; 2]>,
    /// The slots whose values are the tape's constants.
    constants: Vec<Slot>,
}

impl<'a> RegisterAllocator<'a> {
    fn new(recording: Recording<'a>, uses: Vec<u32>) -> Self {
        Self {
            recording,
            register_of: vec![0; uses.len()],
            uses_left: uses,
            free_registers: Vec::new(),
            register_count: 0,
            pairs: Vec::new(),
            constants: Vec::new(),
        }
    }

    /// Each variable that is used, with its register.
    fn load_inputs(&mut self) -> Vec<(usize, Slot)> {
        let mut inputs = Vec::new();
        for variable in 0..self.recording.variable_count() {
            if self.uses_left[variable] > 0 {
                inputs.push((variable, self.allocate(variable as Slot)));
            }
        }
        inputs
    }

    fn instruction(&mut self, task: Task) -> Instruction {
        match task {
            // The operands are read first, so the result may take the register of one of them.
            Task::Single(slot) => {
                let operation = self.on_registers(slot);
                Instruction::Compute(self.allocate(slot), operation)
            }
            // Here the targets come first: they hold partial products while the sources are needed.
            Task::Inversions(slots) => {
                for &slot in &slots {
                    self.allocate(slot);
                }
                let start = self.pairs.len();
                for slot in slots {
                    let source = self.read(self.recording.operands(slot)[0]);
                    self.pairs.push([self.register_of[slot as usize], source]);
                }
                Instruction::InvertAll(self.pairs_since(start))
            }
        }
    }

    /// The slot's operation, with registers in the place of its operands.
    fn on_registers(&mut self, slot: Slot) -> Operation {
        let recording = self.recording;
        let start = self.pairs.len();
        match recording.operations[slot as usize] {
            Operation::Input | Operation::Invert(_) => unreachable!("never placed singly"),
            Operation::Constant(slot) => Operation::Constant(self.constant(slot)),
            Operation::Add(a, b) => Operation::Add(self.read(a), self.read(b)),
            Operation::Subtract(a, b) => Operation::Subtract(self.read(a), self.read(b)),
            Operation::Multiply(a, b) => Operation::Multiply(self.read(a), self.read(b)),
            Operation::Dot { addend, ref pairs } => {
                for &[a, b] in &recording.pairs[indices(pairs)] {
                    let pair = [self.read(a), self.read(b)];
                    self.pairs.push(pair);
                }
                let addend = addend.map(|slot| self.read(slot));
                Operation::Dot { addend, pairs: self.pairs_since(start) }
            }
            Operation::LinearCombination { addend, ref pairs } => {
                for &[a, b] in &recording.pairs[indices(pairs)] {
                    let pair = [self.constant(a), self.read(b)];
                    self.pairs.push(pair);
                }
                let addend = addend.map(|slot| self.read(slot));
                Operation::LinearCombination { addend, pairs: self.pairs_since(start) }
            }
        }
    }

    /// The register that was freed last is the likeliest to be in cache.
    fn allocate(&mut self, slot: Slot) -> Slot {
        let register = self.free_registers.pop().unwrap_or_else(|| {
            self.register_count += 1;
            self.register_count as Slot - 1
        });
        self.register_of[slot as usize] = register;
        register
    }

    /// The slot's register, which is freed if this was its last use.
    fn read(&mut self, slot: Slot) -> Slot {
        let register = self.register_of[slot as usize];
        self.uses_left[slot as usize] -= 1;
        if self.uses_left[slot as usize] == 0 {
            self.free_registers.push(register);
        }
        register
    }

    /// Each use of a constant gets a new index, so that the tape reads its constants in order.
    fn constant(&mut self, slot: Slot) -> u32 {
        self.constants.push(slot);
        self.constants.len() as u32 - 1
    }

    fn pairs_since(&self, start: usize) -> Range<u32> {
        start as u32..self.pairs.len() as u32
    }
}
