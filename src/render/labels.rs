//! An unknown such as `diff(g(t), t)` in FORM's spelling. A result keeps only the `plain` text of
//! its unknowns, and an `id` statement must name each as an expression would.

use super::atoms::{FORM_HEADS, PLAIN_HEADS, form_call};

/// Whether an unknown is a function's value or a derivative, and no variable.
pub fn is_atom(label: &str) -> bool {
    label.ends_with(')')
}

/// The names of the variables and unknown functions in an atom's text.
pub fn names_in(label: &str) -> Vec<String> {
    let mut names = Vec::new();
    in_form(label, &mut |name| {
        names.push(name.to_owned());
        String::new()
    });
    names
}

/// Rewrites `plain` text, whose arithmetic is FORM's too.
pub fn in_form(text: &str, spell: &mut dyn FnMut(&str) -> String) -> String {
    let is_arithmetic = |c: char| " +-*/^()".contains(c);
    let mut written = String::new();
    let mut rest = text;
    while let Some(start) = rest.find(|c: char| !is_arithmetic(c) && !c.is_ascii_digit()) {
        written += &rest[..start];
        rest = &rest[start..];
        let word = rest.find(|c| is_arithmetic(c) || c == '[').unwrap_or(rest.len());
        let (arguments, length) = bracketed(&rest[word..]);
        let (token, after) = rest.split_at(word + length);
        if is_atom(token) {
            written += &call(&rest[..word], &arguments, spell);
        } else {
            written += &spell(token);
        }
        rest = after;
    }
    written + rest
}

/// The items in the brackets that a text starts with, and the length of these.
fn bracketed(text: &str) -> (Vec<&str>, usize) {
    let mut items = Vec::new();
    let mut start = 1;
    let mut depth = 0;
    for (at, character) in text.char_indices() {
        match character {
            '(' | '[' => depth += 1,
            _ if depth == 0 => break,
            ')' | ']' if depth > 1 => depth -= 1,
            ',' | ')' | ']' if depth == 1 => {
                items.push(text[start..at].trim());
                start = at + 1;
                if character != ',' {
                    return (items, start);
                }
            }
            _ => {}
        }
    }
    (Vec::new(), 0)
}

fn head_and_arguments(text: &str) -> (&str, Vec<&str>) {
    let (head, brackets) = text.split_at(text.find('(').unwrap_or(text.len()));
    let (arguments, _) = bracketed(brackets);
    (head, arguments)
}

fn call(head: &str, arguments: &[&str], spell: &mut dyn FnMut(&str) -> String) -> String {
    match (head, arguments) {
        ("diff", [value, steps @ ..]) => derivative(value, steps, None, spell),
        // `subs(diff(g(_1), _1), _1 = t^2)`
        ("subs", [inner, rules @ ..]) => {
            let mut point = Vec::new();
            for rule in rules {
                if let Some((_, value)) = rule.split_once(" = ") {
                    point.push(value);
                }
            }
            let (_, inner) = head_and_arguments(inner);
            let Some((value, steps)) = inner.split_first() else { return spell(head) };
            derivative(value, steps, Some(point), spell)
        }
        _ => {
            let head = match PLAIN_HEADS.iter().position(|known| *known == head) {
                Some(index) => FORM_HEADS[index].to_owned(),
                None => spell(head),
            };
            let arguments: Vec<_> = arguments.iter().map(|text| in_form(text, spell)).collect();
            form_call(&head, &arguments, None)
        }
    }
}

/// Each step is a variable, which its order may follow. Without a `point` it is at the variables.
fn derivative(
    value: &str,
    steps: &[&str],
    point: Option<Vec<&str>>,
    spell: &mut dyn FnMut(&str) -> String,
) -> String {
    let (head, variables) = head_and_arguments(value);
    let order = |variable: &&str| match steps.iter().position(|step| step == variable) {
        Some(at) => steps.get(at + 1).and_then(|next| next.parse().ok()).unwrap_or(1),
        None => 0,
    };
    let orders: Vec<_> = variables.iter().map(order).map(|order: u32| order.to_string()).collect();
    let head = spell(head);
    let point: Vec<_> =
        point.unwrap_or(variables).iter().map(|text| in_form(text, spell)).collect();
    form_call(&head, &point, Some(orders.join(",")))
}
