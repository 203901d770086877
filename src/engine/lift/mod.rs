//! From the finite fields that are probed back to the user's field.

pub mod number_field;
mod residues;
pub mod subfield;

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
