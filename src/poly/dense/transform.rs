//! The discrete Fourier transform, for any smooth length, in natural order.
//!
//! The data is read as a matrix, and transformed down its columns, one column a lane; then it is
//! twisted, transposed, and transformed down its columns again. So no butterfly crosses lanes, and
//! a strip of columns stays in cache. The cost is the length times the sum of its prime factors.

use super::Ring;
use crate::base::{memory, parallel};
use crate::field::lanes::{Lanes, SUM_CAPACITY, vectorized};
use crate::field::units::Units;
use crate::field::{Field, FiniteField, slices};

pub const LARGEST_RADIX: u64 = 61;
const LONGEST: usize = 1 << 31;
/// A transform is shared between threads in pieces of at least this many elements.
const PIECE: usize = 1 << 16;
/// Every kernel's width divides this.
const STRIP: usize = 16;

/// The lengths that these prime factors make, rising, each with its cost in multiplications.
pub fn lengths(factors: &[u64]) -> Vec<(usize, f64)> {
    const TWIST_AND_TRANSPOSE: f64 = 5.0;
    let mut lengths = vec![(1, TWIST_AND_TRANSPOSE)];
    for same in factors.chunk_by(u64::eq).filter(|same| same[0] <= LARGEST_RADIX) {
        let radix = same[0] as usize;
        let cost = if radix == 2 { 0.6 } else { 1.0 + 0.7 * radix as f64 };
        let grown = |&(length, each): &(usize, f64)| Some((length * radix, each + cost));
        let multiples = |&first: &(usize, f64)| {
            let multiples = std::iter::successors(Some(first), grown);
            multiples.take(same.len() + 1).take_while(|&(length, _)| length <= LONGEST)
        };
        lengths = lengths.iter().flat_map(multiples).collect();
    }
    for (length, cost) in &mut lengths {
        // A length without two whole strips of factors leaves lanes idle.
        let idle = if factors.starts_with(&[2; 8]) && *length % 256 != 0 { 1.25 } else { 1.0 };
        *cost *= *length as f64 * idle;
    }
    lengths.sort_by_key(|&(length, _)| length);
    lengths
}

/// The transform down one strip of columns.
struct Columns<F: Field> {
    radices: Vec<usize>,
    /// The powers of a root of unity whose order is the height.
    roots: Vec<F::Elem>,
    /// The row in which each frequency ends up.
    row_of: Vec<usize>,
}

impl<F: Field> Columns<F> {
    fn new(field: &F, factors: &[usize], root: &F::Elem) -> Self {
        let twos = factors.iter().filter(|&&factor| factor == 2).count();
        let mut radices: Vec<usize> =
            factors.iter().copied().filter(|&factor| factor > 2).collect();
        radices.extend(std::iter::repeat_n(2, twos % 2).chain(std::iter::repeat_n(4, twos / 2)));
        let height = factors.iter().product();
        let digits_reversed = |frequency| {
            let shift = |(row, rest), radix| (row * radix + rest % radix, rest / radix);
            radices.iter().fold((0, frequency), shift).0
        };
        let row_of = (0..height).map(digits_reversed).collect();
        Self { radices, roots: slices::progression(field, &field.one(), root, height), row_of }
    }

    fn height(&self) -> usize {
        self.roots.len()
    }

    #[inline(always)]
    fn transform<L: Lanes<F>>(&self, lanes: L, rows: &mut [L::Pack]) {
        let mut span = rows.len();
        for &radix in &self.radices {
            for block in rows.chunks_exact_mut(span) {
                match radix {
                    2 => self.radix_two(lanes, block),
                    4 => self.radix_four(lanes, block),
                    _ => self.odd_radix(lanes, block, radix),
                }
            }
            span /= radix;
        }
    }

    #[inline(always)]
    fn radix_two<L: Lanes<F>>(&self, lanes: L, block: &mut [L::Pack]) {
        let step = self.height() / block.len();
        let (left, right) = block.split_at_mut(block.len() / 2);
        for (index, (a, b)) in left.iter_mut().zip(right).enumerate() {
            let difference = lanes.loose_sub(a, b);
            *a = lanes.add(a, b);
            *b = lanes.mul(&difference, &lanes.splat(&self.roots[index * step]));
        }
    }

    #[inline(always)]
    fn radix_four<L: Lanes<F>>(&self, lanes: L, block: &mut [L::Pack]) {
        let step = self.height() / block.len();
        let quarter = block.len() / 4;
        let imaginary = lanes.splat(&self.roots[self.height() / 4]);
        let (left, right) = block.split_at_mut(2 * quarter);
        let (a, b) = left.split_at_mut(quarter);
        let (c, d) = right.split_at_mut(quarter);
        for (index, ((a, b), (c, d))) in a.iter_mut().zip(b).zip(c.iter_mut().zip(d)).enumerate() {
            let even = lanes.loose_add(a, c);
            let odd = lanes.loose_add(b, d);
            let real = lanes.loose_sub(a, c);
            let turned = lanes.loose_sub(b, d);
            *a = lanes.add(&even, &odd);
            *c = lanes.sub(&even, &odd);
            let turned = lanes.mul(&turned, &imaginary);
            *b = lanes.add(&real, &turned);
            *d = lanes.sub(&real, &turned);
            if index > 0 {
                *b = lanes.mul(b, &lanes.splat(&self.roots[index * step]));
                *c = lanes.mul(c, &lanes.splat(&self.roots[2 * index * step]));
                *d = lanes.mul(d, &lanes.splat(&self.roots[3 * index * step]));
            }
        }
    }

    #[inline(always)]
    fn odd_radix<L: Lanes<F>>(&self, lanes: L, block: &mut [L::Pack], radix: usize) {
        let step = self.height() / block.len();
        let part = block.len() / radix;
        let mut inputs = Vec::with_capacity(radix);
        let mut roots = Vec::with_capacity(radix);
        for root in self.roots.iter().step_by(self.height() / radix) {
            roots.push(lanes.splat(root));
        }
        for index in 0..part {
            inputs.clear();
            inputs.extend(block[index..].iter().step_by(part).cloned());
            for input in &inputs[1..] {
                block[index] = lanes.add(&block[index], input);
            }
            for frequency in 1..radix {
                let mut output = inputs[0].clone();
                let mut turn = 0;
                for inputs in inputs[1..].chunks(SUM_CAPACITY) {
                    let mut sum = lanes.start_sum(&output);
                    for input in inputs {
                        // This is the input's index times the frequency, modulo the radix.
                        turn += frequency;
                        turn = turn.min(turn.wrapping_sub(radix));
                        lanes.add_product(&mut sum, input, &roots[turn]);
                    }
                    output = lanes.finish_sum(sum);
                }
                let twiddle = lanes.splat(&self.roots[frequency * index * step]);
                block[index + frequency * part] = lanes.mul(&output, &twiddle);
            }
        }
    }
}

/// One direction of a transform.
struct Direction<F: Field> {
    first: Columns<F>,
    second: Columns<F>,
    root: F::Elem,
    scale: F::Elem,
}

vectorized! {
    /// Transforms the input's columns from `column` on, and writes them twisted as rows.
    fn first_pass = first_pass_on(
        direction: &'a Direction<F>, input: &'a [F::Elem], column: usize, output: &'a mut [F::Elem],
    ) -> ()
}

#[inline(always)]
fn first_pass_on<F: Field, L: Lanes<F>>(
    lanes: L,
    direction: &Direction<F>,
    input: &[F::Elem],
    column: usize,
    output: &mut [F::Elem],
) {
    let field = lanes.field();
    let height = direction.first.height();
    let width = direction.second.height();
    let zero = lanes.splat(&field.zero());
    let mut rows = vec![zero.clone(); height];
    let mut tile = vec![field.zero(); L::WIDTH * L::WIDTH];
    let mut twists =
        lanes.progression(&field.power(&direction.root, column as u64), &direction.root);
    let next_strip = lanes.splat(&field.power(&direction.root, L::WIDTH as u64));
    for (strip, output) in output.chunks_mut(L::WIDTH * height).enumerate() {
        for (index, row) in rows.iter_mut().enumerate() {
            *row = match input.get(index * width + column + strip * L::WIDTH..) {
                None | Some([]) => zero.clone(),
                Some(rest) if rest.len() >= L::WIDTH => lanes.load(rest),
                Some(rest) => {
                    tile[..L::WIDTH].fill(field.zero());
                    tile[..rest.len()].clone_from_slice(rest);
                    lanes.load(&tile)
                }
            };
        }
        direction.first.transform(lanes, &mut rows);
        let mut twist = lanes.splat(&direction.scale);
        for (band, sources) in direction.first.row_of.chunks(L::WIDTH).enumerate() {
            for (&source, tile_row) in sources.iter().zip(tile.chunks_exact_mut(L::WIDTH)) {
                lanes.store(&lanes.mul(&rows[source], &twist), tile_row);
                twist = lanes.mul(&twist, &twists);
            }
            for (lane, output) in (0..L::WIDTH).zip(output.chunks_exact_mut(height)) {
                let output = &mut output[band * L::WIDTH..][..sources.len()];
                for (element, tile_row) in output.iter_mut().zip(tile.chunks_exact(L::WIDTH)) {
                    element.clone_from(&tile_row[lane]);
                }
            }
        }
        twists = lanes.mul(&twists, &next_strip);
    }
}

vectorized! {
    /// Transforms in place the columns of the matrix with these rows.
    fn second_pass = second_pass_on(columns: &'a Columns<F>, matrix: Vec<&'a mut [F::Elem]>) -> ()
}

#[inline(always)]
fn second_pass_on<F: Field, L: Lanes<F>>(
    lanes: L,
    columns: &Columns<F>,
    mut matrix: Vec<&mut [F::Elem]>,
) {
    let mut rows = Vec::with_capacity(columns.height());
    for column in (0..matrix[0].len()).step_by(L::WIDTH) {
        rows.clear();
        for row in &matrix {
            rows.push(lanes.load_some(&row[column..]));
        }
        columns.transform(lanes, &mut rows);
        for (row, &source) in matrix.iter_mut().zip(&columns.row_of) {
            lanes.store_some(&rows[source], &mut row[column..]);
        }
    }
}

impl<F: FiniteField> Direction<F> {
    fn new(field: &F, factors: &[Vec<usize>; 2], root: F::Elem, scale: F::Elem) -> Self {
        let [first, second] = [0, 1].map(|side| {
            let other: usize = factors[1 - side].iter().product();
            Columns::new(field, &factors[side], &field.power(&root, other as u64))
        });
        Self { first, second, root, scale }
    }

    fn apply(&self, ring: &Ring<F>, input: &[F::Elem]) -> Vec<F::Elem> {
        let field = &ring.field;
        let height = self.first.height();
        let width = self.second.height();
        ring.monitor.check();
        let mut output = memory::filled(field.zero(), height * width);
        if output.len() <= PIECE {
            first_pass(field, self, input, 0, &mut output);
            second_pass(field, &self.second, output.chunks_mut(height).collect());
            return output;
        }
        let columns = (PIECE / height).max(1).next_multiple_of(STRIP);
        parallel::for_runs(&mut output, columns * height, &|start, output| {
            ring.monitor.check();
            first_pass(field, self, input, start / height, output);
        });
        let columns = (PIECE / width).max(height / 16).max(1).next_multiple_of(STRIP);
        let mut pieces: Vec<Vec<_>> = (0..height.div_ceil(columns)).map(|_| Vec::new()).collect();
        for row in output.chunks_mut(height) {
            for (rows, row) in pieces.iter_mut().zip(row.chunks_mut(columns)) {
                rows.push(row);
            }
        }
        parallel::for_each(pieces.into_iter(), |matrix| {
            ring.monitor.check();
            second_pass(field, &self.second, matrix);
        });
        output
    }
}

pub struct Transform<F: Field> {
    forward: Direction<F>,
    backward: Direction<F>,
}

impl<F: FiniteField> Transform<F> {
    pub fn new(units: &Units<F>, length: usize) -> Self {
        let field = units.field();
        // Deal the factors to two sides of about one size, both multiples of a strip if they can
        // be.
        let twos = length.trailing_zeros().min(2 * STRIP.ilog2()) as usize;
        let mut sides = [vec![2; twos / 2], vec![2; twos - twos / 2]];
        let mut rest = length >> twos;
        for factor in units.factors().iter().rev().map(|&factor| factor as usize) {
            if rest.is_multiple_of(factor) {
                let [first, second] = sides.each_ref().map(|side| side.iter().product::<usize>());
                sides[usize::from(second < first)].push(factor);
                rest /= factor;
            }
        }
        let root = units.root_of_unity(length as u64);
        let inverse_root = field.signed_power(&root, -1);
        let inverse_length = field.signed_power(&field.small(length as i64), -1);
        Self {
            forward: Direction::new(field, &sides, root, field.one()),
            backward: Direction::new(field, &sides, inverse_root, inverse_length),
        }
    }

    /// A short input is padded with zeros.
    pub fn forward(&self, ring: &Ring<F>, coefficients: &[F::Elem]) -> Vec<F::Elem> {
        self.forward.apply(ring, coefficients)
    }

    pub fn backward(&self, ring: &Ring<F>, values: &[F::Elem]) -> Vec<F::Elem> {
        self.backward.apply(ring, values)
    }
}
