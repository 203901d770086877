//! Rows of 32-bit words, one to a lane: the few instructions that `packed.rs` is written in.

/// All arithmetic wraps, and every shift is by less than the width.
pub trait Instructions<const N: usize>: Copy {
    type Row: Copy;
    /// 64 bits in each lane.
    type Wide: Copy;

    fn splat(self, word: u32) -> Self::Row;
    fn load(self, from: &[u32; N]) -> Self::Row;
    fn words(self, row: Self::Row) -> [u32; N];
    /// The lanes of a wide row may be stored in any order.
    fn load_wide(self, from: &[u64; N]) -> Self::Wide;
    fn wide_words(self, row: Self::Wide) -> [u64; N];
    fn add(self, a: Self::Row, b: Self::Row) -> Self::Row;
    fn sub(self, a: Self::Row, b: Self::Row) -> Self::Row;
    fn mul(self, a: Self::Row, b: Self::Row) -> Self::Row;
    fn min(self, a: Self::Row, b: Self::Row) -> Self::Row;
    fn and(self, a: Self::Row, b: Self::Row) -> Self::Row;
    fn xor(self, a: Self::Row, b: Self::Row) -> Self::Row;
    fn shift_up(self, a: Self::Row, bits: Self::Row) -> Self::Row;
    fn shift_down(self, a: Self::Row, bits: Self::Row) -> Self::Row;
    fn product(self, a: Self::Row, b: Self::Row) -> Self::Wide;
    fn wide_add(self, a: Self::Wide, b: Self::Wide) -> Self::Wide;
    fn wide_xor(self, a: Self::Wide, b: Self::Wide) -> Self::Wide;
    /// The lower and the upper 32 bits.
    fn halves(self, a: Self::Wide) -> [Self::Row; 2];
    /// Reads each word as two numbers of 16 bits, and gives the upper 16 bits of their products.
    fn mul_high(self, a: Self::Row, b: Self::Row) -> Self::Row;
}

/// A computation that is generic over those instructions.
pub trait Work<const N: usize> {
    fn run<I: Instructions<N>>(self, cpu: I);
}

/// On any processor, and for any number of lanes.
#[derive(Clone, Copy)]
pub struct Portable;

macro_rules! lane_by_lane {
    ($($method:ident($from:ident -> $to:ident) = |$a:ident, $b:ident| $value:expr;)*) => {$(
        #[inline(always)]
        fn $method(self, a: Self::$from, b: Self::$from) -> Self::$to {
            let mut result = [0; N];
            for lane in 0..N {
                let ($a, $b) = (a[lane], b[lane]);
                result[lane] = $value;
            }
            result
        }
    )*};
}

impl<const N: usize> Instructions<N> for Portable {
    type Row = [u32; N];
    type Wide = [u64; N];

    #[inline(always)]
    fn splat(self, word: u32) -> [u32; N] {
        [word; N]
    }

    #[inline(always)]
    fn load(self, from: &[u32; N]) -> [u32; N] {
        *from
    }

    #[inline(always)]
    fn words(self, row: [u32; N]) -> [u32; N] {
        row
    }

    #[inline(always)]
    fn load_wide(self, from: &[u64; N]) -> [u64; N] {
        *from
    }

    #[inline(always)]
    fn wide_words(self, row: [u64; N]) -> [u64; N] {
        row
    }

    #[inline(always)]
    fn halves(self, a: [u64; N]) -> [[u32; N]; 2] {
        let mut halves = [[0; N]; 2];
        for lane in 0..N {
            (halves[0][lane], halves[1][lane]) = (a[lane] as u32, (a[lane] >> 32) as u32);
        }
        halves
    }

    lane_by_lane! {
        add(Row -> Row) = |a, b| a.wrapping_add(b);
        sub(Row -> Row) = |a, b| a.wrapping_sub(b);
        mul(Row -> Row) = |a, b| a.wrapping_mul(b);
        mul_high(Row -> Row) = |a, b| ((a & 0xffff) * (b & 0xffff)) >> 16 | ((a >> 16) * (b >> 16)) & !0xffff;
        min(Row -> Row) = |a, b| a.min(b);
        and(Row -> Row) = |a, b| a & b;
        xor(Row -> Row) = |a, b| a ^ b;
        shift_up(Row -> Row) = |a, b| a << b;
        shift_down(Row -> Row) = |a, b| a >> b;
        product(Row -> Wide) = |a, b| u64::from(a) * u64::from(b);
        wide_add(Wide -> Wide) = |a, b| a.wrapping_add(b);
        wide_xor(Wide -> Wide) = |a, b| a ^ b;
    }
}
