//! Stable sorting that is compiled once. The standard sorts are copied for each comparison that
//! they are given, at many kilobytes a copy, so they are kept for the few places that need speed.

use std::cmp::Ordering;

/// Up to this many items are sorted by insertion.
const FEW: usize = 16;

pub trait Order<T> {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering);

    fn order_by_key<K: Ord>(&mut self, key: impl Fn(&T) -> K) {
        self.order_by(|a, b| key(a).cmp(&key(b)));
    }

    fn order(&mut self)
    where
        T: Ord,
    {
        self.order_by(T::cmp);
    }
}

impl<T> Order<T> for [T] {
    fn order_by(&mut self, compare: impl Fn(&T, &T) -> Ordering) {
        if self.len() > FEW {
            let swaps = swaps(self.len(), &|a, b| compare(&self[a], &self[b]));
            for (to, from) in swaps.into_iter().enumerate() {
                self.swap(to, from);
            }
            return;
        }
        for mut at in 1..self.len() {
            while at > 0 && compare(&self[at - 1], &self[at]).is_gt() {
                self.swap(at - 1, at);
                at -= 1;
            }
        }
    }
}

/// For each place in turn, the one to swap it with.
fn swaps(count: usize, compare: &dyn Fn(usize, usize) -> Ordering) -> Vec<usize> {
    let mut order = Vec::from_iter(0..count);
    order.sort_by(|&a, &b| compare(a, b));
    // Each swap moves an item that is not placed yet, so its place must be tracked.
    let mut place_of = Vec::from_iter(0..count);
    let mut item_at = Vec::from_iter(0..count);
    for (to, item) in order.iter_mut().enumerate() {
        let from = place_of[*item];
        let displaced = item_at[to];
        place_of[displaced] = from;
        item_at[from] = displaced;
        *item = from;
    }
    order
}

#[test]
fn ordering_is_the_standard_stable_sort() {
    for count in [0, 1, 5, FEW, FEW + 1, 1000] {
        let mut items = Vec::from_iter((0..count).map(|at| (at * at % 23, at)));
        let mut plain = items.clone();
        plain.sort_by_key(|item| item.0);
        items.order_by_key(|item| item.0);
        assert_eq!(items, plain);
    }
}
