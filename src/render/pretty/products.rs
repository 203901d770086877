//! Products of factors, and sums of them, as blocks of lines that stand side by side.

use unicode_width::UnicodeWidthStr;

use super::{Block, LEAST_TERMS, NARROWEST, Page, TIMES, share, shown, wrap};
use crate::poly::factored::Factored;
use crate::render::message::grouped;
use crate::render::product::{Factor, Product};

/// The most factors of one side, and terms of one factor, that are shown whole.
#[derive(Clone, Copy)]
struct Allowance {
    factors: Option<usize>,
    terms: Option<usize>,
}

impl Block {
    /// With `lead` before its axis, and `trail` after it.
    fn between(self, lead: &str, trail: &str) -> Self {
        let line = |(row, line): (usize, String)| match row == self.axis {
            true => format!("{lead}{line}{trail}"),
            false => " ".repeat(lead.width()) + &line,
        };
        Self { lines: self.lines.into_iter().enumerate().map(line).collect(), axis: self.axis }
    }

    /// Whether it is a run of text over several lines, beside which nothing can stand.
    fn is_wrapped(&self) -> bool {
        self.axis == 0 && self.lines.len() > 1
    }

    /// With another on its right, and their axes level.
    fn beside(&self, right: &Self) -> Self {
        let (axis, margin) = (self.axis.max(right.axis), self.width());
        let depth = (self.lines.len() - self.axis).max(right.lines.len() - right.axis);
        let line = |row: usize| {
            let [left, right] = [self, right].map(|block| {
                let own = (row + block.axis).checked_sub(axis);
                own.and_then(|own| block.lines.get(own)).map_or("", String::as_str)
            });
            format!("{left}{}{right}", " ".repeat(margin - left.width())).trim_end().to_owned()
        };
        Self { lines: (0..axis + depth).map(line).collect(), axis }
    }
}

impl Page<'_> {
    /// A sum of products, each with its master.
    pub(super) fn products(&mut self, all: &[(&Factored, Option<&str>)], width: usize) -> Block {
        let indices = shown(all.len(), self.most_terms);
        let factors = indices.iter().flatten().flat_map(|&index| &all[index].0.factors);
        let long_factors = factors.filter(|factor| factor.0.len() > LEAST_TERMS).count();
        let allowance = Allowance {
            factors: share(self.most_terms, indices.len()),
            terms: share(self.most_terms, long_factors),
        };
        let mut rows: Vec<Block> = Vec::new();
        for &index in &indices {
            let (sign, block) = match index {
                Some(index) => {
                    let mut product = Product::new(self.pen, all[index].0, all[index].1);
                    if index == 0 {
                        product.bare_if_alone();
                    }
                    let sign = if product.is_negative { "-" } else { "+" };
                    let lead = if all.len() == 1 && sign == "+" { 0 } else { 2 };
                    (sign, self.product(product, allowance, width - lead))
                }
                None => ("+", Block::text(vec![self.gap(all.len(), &indices, "summands")])),
            };
            match rows.last_mut() {
                None if sign == "+" => rows.push(block),
                None if block.axis == 0 => rows.push(block.between("-", "")),
                Some(row)
                    if row.width() + 3 + block.width() <= width
                        && !(row.is_wrapped() || block.is_wrapped()) =>
                {
                    *row = row.beside(&block.between(&format!(" {sign} "), ""));
                }
                _ => rows.push(block.between(&format!("{sign} "), "")),
            }
        }
        let is_tall = rows.iter().any(|row| row.axis > 0);
        let stacked = rows.into_iter().reduce(|mut upper, lower| {
            upper.lines.extend(is_tall.then(String::new).into_iter().chain(lower.lines));
            upper
        });
        stacked.unwrap_or_else(|| Block::text(vec!["0".into()]))
    }

    /// Without its sign.
    fn product(&mut self, mut product: Product, allowance: Allowance, width: usize) -> Block {
        product.bare_beside_bar();
        product.fill_numerator(product.below.is_empty());
        let master = product.master.map(|name| format!(" {TIMES} {name}")).unwrap_or_default();
        let width = width.saturating_sub(master.width()).max(NARROWEST);
        let above = self.side(&product.above, allowance, width);
        if product.below.is_empty() {
            return Block::text(above);
        }
        let below = self.side(&product.below, allowance, width);
        Block::fraction(above, below, width).between("", &master)
    }

    /// A line breaks within a factor only if that is longer than a line.
    fn side(&mut self, factors: &[Factor], allowance: Allowance, width: usize) -> Vec<String> {
        let (indices, mut pieces) = (shown(factors.len(), allowance.factors), Vec::new());
        for &index in &indices {
            let mut own = match index.map(|index| &factors[index]) {
                None => vec![self.gap(factors.len(), &indices, "factors")],
                Some(Factor::Word(word)) => vec![self.abridged(word.clone())],
                Some(Factor::Sum { open, sum, close }) => {
                    let mut terms = self.pieces(sum, allowance.terms);
                    terms[0].insert_str(0, open);
                    terms.last_mut().expect("a sum has a piece").push_str(close);
                    terms
                }
            };
            if own.iter().map(|piece| piece.width()).sum::<usize>() < width {
                own = vec![own.concat()];
            }
            if !pieces.is_empty() {
                own[0].insert_str(0, TIMES);
            }
            pieces.extend(own);
        }
        wrap(pieces, width)
    }

    /// What stands for those of `count` things that are not shown.
    pub(super) fn gap(&mut self, count: usize, indices: &[Option<usize>], noun: &str) -> String {
        self.is_cut = true;
        format!("… {} more {noun} …", grouped((count + 1 - indices.len()) as u64))
    }
}
