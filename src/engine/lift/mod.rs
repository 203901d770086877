//! From the finite fields that are probed back to the user's field.
//!
//! | File | Job |
//! |---|---|
//! | `number_field`, `subfield` | The two kinds of `Domain`: Q with or without square roots, and a finite field |
//! | `more_primes` | The loop that adds primes until a guess passes, and its limits |
//! | `chinese`, `garner` | Chinese remaindering, with long numbers and with mixed-radix digits |
//! | `residues` | Rational reconstruction of many numbers |
//! | `elements` | One polynomial's image, and one residue's fraction |
//! | `content` | Contents and common denominators |

pub mod chinese;
pub mod content;
pub mod elements;
pub mod garner;
pub mod more_primes;
pub mod number_field;
mod residues;
pub mod subfield;
#[cfg(test)]
mod tests;

/// Evaluates `body` with `domain` bound to the `Domain` of the program's field.
macro_rules! with_domain {
    ($run:ident, $program:ident, $domain:ident => $body:expr) => {
        match &$program.ground {
            $crate::field::ground::Ground::Finite(galois) => {
                let site = $crate::engine::run::site::Site::for_probes($run, galois);
                $crate::field::galois::with_field!(&site.field, field => {
                    let embedding = site.embedding(field);
                    let $domain =
                        &$crate::engine::lift::subfield::Subfield::new(galois, embedding, $run.monitor);
                    $body
                })
            }
            ground => {
                let $domain = &$crate::engine::lift::number_field::NumberField(ground.radicands());
                $body
            }
        }
    };
}
pub(crate) use with_domain;
