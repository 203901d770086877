//! Products of factors, and sums of them, as blocks of lines that stand side by side.

use unicode_width::UnicodeWidthStr;

use super::{Block, LEAST_TERMS, NARROWEST, Page, TIMES, share, shown, wrap};
use crate::render::message::grouped;
use crate::render::parts::ProductPart;
use crate::render::product::{Factor, Product};

/// The most factors of one side, and terms of one factor, that are shown whole.
#[derive(Clone, Copy)]
struct Allowance {
    factors: Option<usize>,
    terms: Option<usize>,
}

impl Block {
    /// With `lead` before its axis, and `trail` after it.
    fn between(mut self, lead: &str, trail: &str) -> Self {
        for (row, line) in self.lines.iter_mut().enumerate() {
            if row == self.axis {
                *line = format!("{lead}{line}{trail}");
            } else {
                line.insert_str(0, &" ".repeat(lead.width()));
            }
        }
        self
    }

    /// Whether it is a run of text over several lines, beside which nothing can stand.
    fn is_wrapped(&self) -> bool {
        self.axis == 0 && self.lines.len() > 1
    }

    /// With another on its right, and their axes level.
    fn beside(&self, right: &Self) -> Self {
        let axis = self.axis.max(right.axis);
        let margin = self.width();
        let depth = (self.lines.len() - self.axis).max(right.lines.len() - right.axis);
        let line = |row: usize| {
            let [left, right] = [self, right].map(|block| {
                let index = (row + block.axis).checked_sub(axis);
                index.and_then(|index| block.lines.get(index)).map_or("", String::as_str)
            });
            format!("{left}{}{right}", " ".repeat(margin - left.width())).trim_end().to_owned()
        };
        Self { lines: (0..axis + depth).map(line).collect(), axis }
    }
}

impl Page<'_> {
    /// A sum of products, each with its master.
    pub(super) fn products(&mut self, all: &[ProductPart], width: usize) -> Block {
        let indices = shown(all.len(), self.most_terms);
        let mut long_factors = 0;
        for &index in indices.iter().flatten() {
            let factors = all[index].factored.factors.iter();
            long_factors += factors.filter(|(factor, _)| factor.len() > LEAST_TERMS).count();
        }
        let allowance = Allowance {
            factors: share(self.most_terms, indices.len()),
            terms: share(self.most_terms, long_factors),
        };
        let mut rows: Vec<Block> = Vec::new();
        for &index in &indices {
            let (sign, block) = match index {
                Some(index) => {
                    let ProductPart { factored, master } = all[index];
                    let mut product = Product::new(self.pen, factored, master);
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
        let mut rows = rows.into_iter();
        let Some(mut stack) = rows.next() else { return Block::text(vec!["0".into()]) };
        for mut row in rows {
            if is_tall {
                stack.lines.push(String::new());
            }
            stack.lines.append(&mut row.lines);
        }
        stack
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
        let indices = shown(factors.len(), allowance.factors);
        let mut pieces = Vec::new();
        for &index in &indices {
            let mut factor_pieces = match index.map(|index| &factors[index]) {
                None => vec![self.gap(factors.len(), &indices, "factors")],
                Some(Factor::Word(word)) => vec![self.abridged(word.clone())],
                Some(Factor::Sum { open, sum, close }) => {
                    let mut terms = self.pieces(sum, allowance.terms);
                    terms[0].insert_str(0, open);
                    terms.last_mut().expect("a sum has a piece").push_str(close);
                    terms
                }
            };
            if factor_pieces.iter().map(|piece| piece.width()).sum::<usize>() < width {
                factor_pieces = vec![factor_pieces.concat()];
            }
            if !pieces.is_empty() {
                factor_pieces[0].insert_str(0, TIMES);
            }
            pieces.extend(factor_pieces);
        }
        wrap(pieces, width)
    }

    /// What stands for those of `count` things that are not shown.
    pub(super) fn gap(&mut self, count: usize, indices: &[Option<usize>], noun: &str) -> String {
        self.is_cut = true;
        format!("… {} more {noun} …", grouped((count + 1 - indices.len()) as u64))
    }
}
