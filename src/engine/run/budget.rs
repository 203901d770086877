//! Limits on the size of a result: the user's, which are errors, and budgets, which are not.
//!
//! Often only running a method shows whether it suits a box. `turns/` then gives it a budget of
//! terms. The method reports its count as it grows, and is stopped once the budget is spent.

use super::error::{EngineError, Halt, Setback};
use super::state::Run;
use crate::blackbox::graph::MAX_DEGREE;
use crate::blackbox::program::Program;
use crate::poly::Polynomial;

#[derive(Debug, Clone, Copy)]
pub enum Budget {
    /// Spent once the result is known to have more terms than this.
    Terms(u64),
    /// Spent as soon as the result is estimated to have more terms than this.
    EstimatedTerms(u64),
}

/// Which budget is spent. Budgets nest, and this counts from the outermost.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub struct Overrun(usize);

/// What work under a budget comes to.
#[derive(Debug)]
pub enum Budgeted<T> {
    Finished(T),
    Exceeded,
}

impl<T> Budgeted<T> {
    pub fn map<U>(self, change: impl FnOnce(T) -> U) -> Budgeted<U> {
        match self {
            Self::Finished(value) => Budgeted::Finished(change(value)),
            Self::Exceeded => Budgeted::Exceeded,
        }
    }
}

/// A reason to stop that may be a spent budget.
pub trait MayOverrun {
    fn overrun(&self) -> Option<Overrun>;
}

impl MayOverrun for Halt {
    fn overrun(&self) -> Option<Overrun> {
        match self {
            Self::OverBudget(overrun) => Some(*overrun),
            Self::Failed(_) => None,
        }
    }
}

impl MayOverrun for Setback {
    fn overrun(&self) -> Option<Overrun> {
        match self {
            Self::OverBudget(overrun) => Some(*overrun),
            Self::Unlucky | Self::Fatal(_) => None,
        }
    }
}

impl Run<'_> {
    /// Runs `work` until it ends or has spent `budget`. If it spends an outer budget, that passes
    /// on to its owner.
    pub fn within<T, E: MayOverrun>(
        &mut self,
        budget: Budget,
        work: impl FnOnce(&mut Self) -> Result<T, E>,
    ) -> Result<Budgeted<T>, E> {
        let this_budget = Overrun(self.budgets.len());
        self.budgets.push(budget);
        let result = work(self);
        self.budgets.pop();
        match result {
            Ok(value) => Ok(Budgeted::Finished(value)),
            Err(stop) if stop.overrun() == Some(this_budget) => Ok(Budgeted::Exceeded),
            Err(stop) => Err(stop),
        }
    }

    /// The most terms that all outputs together may be known to have.
    pub fn most_terms(&self) -> u64 {
        let mut most = self.options.max_terms;
        for budget in &self.budgets {
            if let Budget::Terms(terms) = *budget {
                most = most.min(terms);
            }
        }
        most
    }

    /// The most terms that one numerator or denominator may be known to have.
    pub fn most_terms_of_one(&self) -> u64 {
        self.most_terms().min(self.options.terms.unwrap_or(u64::MAX))
    }

    /// Stops the run if polynomials that are known to have at least these many terms pass a limit
    /// or a budget.
    pub fn enforce_term_limits(&self, counts: impl IntoIterator<Item = usize>) -> Result<(), Halt> {
        let mut total = 0;
        let mut longest = 0;
        for count in counts {
            total += count as u64;
            longest = longest.max(count as u64);
        }
        self.enforce_term_bound(longest)?;
        // A denominator of one does not count.
        self.enforce_total_terms(total.saturating_sub(1))?;
        self.report_estimate(total)
    }

    /// Whether [`Run::enforce_term_limits`] would let polynomials with these many terms pass.
    pub fn is_within_term_limits(&self, counts: &[usize]) -> bool {
        let total = counts.iter().sum::<usize>() as u64;
        let longest = counts.iter().max().map_or(0, |&count| count as u64);
        let is_spent =
            |budget: &Budget| matches!(*budget, Budget::EstimatedTerms(terms) if total > terms);
        self.options.terms.is_none_or(|bound| longest <= bound)
            && total.saturating_sub(1) <= self.most_terms()
            && !self.budgets.iter().any(is_spent)
    }

    /// The user's part of [`Run::enforce_term_limits`], for the papers' methods. No other method
    /// may take over from those, so they have no budget.
    pub fn enforce_user_term_limits(
        &self,
        counts: impl IntoIterator<Item = usize>,
    ) -> Result<(), EngineError> {
        let mut total = 0;
        for count in counts {
            self.enforce_term_bound(count as u64)?;
            total += count as u64;
        }
        self.enforce_max_terms(total.saturating_sub(1))
    }

    fn enforce_term_bound(&self, terms: u64) -> Result<(), EngineError> {
        match self.options.terms {
            Some(bound) if terms > bound => Err(EngineError::TermBoundTooSmall { bound }),
            _ => Ok(()),
        }
    }

    fn enforce_max_terms(&self, total: u64) -> Result<(), EngineError> {
        if total > self.options.max_terms {
            return Err(EngineError::TooManyTerms { limit: self.options.max_terms });
        }
        Ok(())
    }

    /// Stops the run if this many terms, which are certain, pass `--max-terms` or a budget.
    pub fn enforce_total_terms(&self, total: u64) -> Result<(), Halt> {
        // A budget comes first: the way that is tried next may well give fewer terms.
        let is_spent = |budget: &Budget| matches!(*budget, Budget::Terms(terms) if total > terms);
        if let Some(depth) = self.budgets.iter().position(is_spent) {
            return Err(Halt::OverBudget(Overrun(depth)));
        }
        Ok(self.enforce_max_terms(total)?)
    }

    /// Stops the run if an estimate of its terms spends a budget.
    pub fn report_estimate(&self, estimate: u64) -> Result<(), Halt> {
        let is_spent =
            |budget: &Budget| matches!(*budget, Budget::EstimatedTerms(terms) if estimate > terms);
        match self.budgets.iter().position(is_spent) {
            Some(depth) => Err(Halt::OverBudget(Overrun(depth))),
            None => Ok(()),
        }
    }

    /// Refuses a variable's degree if it is beyond the limit or the user's bound.
    pub fn enforce_degree_limits(&self, variable: &str, degree: u64) -> Result<(), EngineError> {
        if let Some(bound) = self.options.degree
            && degree > bound
        {
            let variable = variable.to_owned();
            return Err(EngineError::DegreeBoundTooSmall { bound, variable, degree });
        }
        if degree > MAX_DEGREE {
            return Err(EngineError::DegreeTooLarge { variable: variable.to_owned() });
        }
        Ok(())
    }

    /// Holds a finished polynomial to the limits on its terms and degrees.
    pub fn enforce_limits(&self, program: &Program, result: &Polynomial) -> Result<(), Halt> {
        self.enforce_term_limits([result.len()])?;
        self.enforce_total_terms(result.len() as u64)?;
        let highest_allowed = MAX_DEGREE.min(self.options.degree.unwrap_or(u64::MAX));
        let spans = program.variables().iter().zip(result.layout().spans());
        for (variable, (name, span)) in spans.enumerate() {
            // The layout bounds the exponents for free. Only if that is too high are they read.
            if span.high.max(-span.low) as u64 > highest_allowed {
                let (low, high) = result.exponent_range(variable);
                self.enforce_degree_limits(name, high.max(-low) as u64)?;
            }
        }
        Ok(())
    }
}
