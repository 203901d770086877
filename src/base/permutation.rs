//! Permutations, each given as the list of its images.

/// A determinant has this sign if each row's pivot lies in the column that the row is taken to.
pub fn sign(mut images: Vec<u32>) -> i64 {
    let mut sign = 1;
    for index in 0..images.len() {
        // Each swap puts one image in its place.
        while images[index] as usize != index {
            let image = images[index] as usize;
            images.swap(index, image);
            sign = -sign;
        }
    }
    sign
}
