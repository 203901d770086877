//! Features composed at random, and held to floating point and to arithmetic modulo a prime.
//!
//! Each box is built from its zeros and poles in x. So the test knows its gcds, its factors and its
//! lowest terms, and checks the form of a result as well as its value.

use crate::reader::{Complex, Number, PRIME, Residue, read};
use crate::support::{Dice, assert_refusals, assert_results};

/// Formulas in u and y, each with its derivative by y.
const RATIONAL: [[&str; 2]; 6] =
    [["y", "1"], ["u", "0"], ["2", "0"], ["u*y", "u"], ["y^2 - u", "2*y"], ["1/3", "0"]];
const WITH_ATOMS: [[&str; 2]; 16] = [
    ["sqrt(y)", "1/2/sqrt(y)"],
    ["sqrt(y + u)", "1/2/sqrt(y + u)"],
    ["sqrt(y^2 + 3)", "y/sqrt(y^2 + 3)"],
    ["sqrt(u*y + 1)", "u/2/sqrt(u*y + 1)"],
    ["sqrt(2)", "0"],
    ["sqrt(3)*y", "sqrt(3)"],
    ["sqrt(-1)", "0"],
    ["sin(y)", "cos(y)"],
    ["cos(2*y)", "-2*sin(2*y)"],
    ["tan(y)", "1/cos(y)^2"],
    ["sin(y + pi/4)", "cos(y + pi/4)"],
    ["cosh(y)", "sinh(y)"],
    ["exp(y - u)", "exp(y - u)"],
    ["g(u + 1) + g(1 + u)", "0"],
    ["y*g(u*(u + 1)) - g(u^2 + u)", "g(u^2 + u)"],
    ["cosh(sqrt(-1)*y)", "-sin(y)"],
];

/// What sparsely is given, and the same value in a form that the reader knows.
#[derive(Clone)]
struct Formula {
    text: String,
    reference: String,
}

struct Round<'a, N> {
    dice: &'a mut Dice,
    /// Two formulas from the tables, so that they meet themselves and each other.
    parts: [[&'static str; 2]; 2],
    script: String,
    folder: &'a std::path::Path,
    /// The values of x, y and u.
    point: [N; 3],
}

impl<N: Number> Round<'_, N> {
    fn at(&self, text: &str, x: N) -> N {
        read(text, &[("x", x), ("y", self.point[1]), ("u", self.point[2])]).value
    }

    fn value(&self, text: &str) -> N {
        self.at(text, self.point[0])
    }

    /// A formula that lacks x.
    fn coefficient(&mut self) -> Formula {
        let [part, slope] = self.dice.pick(&self.parts);
        let [other, other_slope] = self.dice.pick(&RATIONAL);
        let (text, reference) = match self.dice.below(7) {
            0 => (
                format!("diff(({part})*({other}), y)"),
                format!("({slope})*({other}) + ({part})*({other_slope})"),
            ),
            1 => (format!("subs({part}, u = 2*u)"), part.replace('u', "(2*u)")),
            2 => (
                format!("sum(solve([2*v - ({other}) == {part}], [v]))"),
                format!("(({part}) + ({other}))/2"),
            ),
            3 => (format!("({part}) + ({other})"), format!("({part}) + ({other})")),
            4 => (format!("-({part})"), format!("-({part})")),
            _ => (part.into(), part.into()),
        };
        Formula { text: format!("({text})"), reference: format!("({reference})") }
    }

    /// The same box: as it is, hidden, kept, or saved and loaded.
    fn disguised(&mut self, text: String) -> String {
        let name = format!("k{}", self.script.len());
        let verb = self.dice.pick(&["rinterp", "factor"]);
        match self.dice.below(6) {
            0 => format!("opaque({text})"),
            1 => {
                self.script += &format!("{name} = {verb} {text}\n");
                name
            }
            2 => {
                let file = self.folder.join(format!("{name}.sp")).display().to_string();
                self.script += &format!("{name} = {verb} {text}\n:save! {name} {file}\n");
                format!("load('{file}')")
            }
            _ => text,
        }
    }

    /// The product of x minus each zero to its power.
    fn product(&mut self, zeros: &[Formula], powers: &[i32]) -> Formula {
        let mut text = String::from("1");
        let mut reference = String::from("1");
        for (zero, power) in zeros.iter().zip(powers).filter(|pair| *pair.1 != 0) {
            let sign = if *power < 0 { '/' } else { '*' };
            text += &format!("{sign}(x - {})^{}", zero.text, power.abs());
            reference += &format!("{sign}(x - {})^{}", zero.reference, power.abs());
        }
        Formula { text: self.disguised(format!("({text})")), reference }
    }

    #[track_caller]
    fn result(&self, statement: &str) -> String {
        let script = format!("{}{statement}", self.script);
        match sparsely::Session::new().run(&script) {
            Ok(outputs) => outputs.last().expect(&script).to_string(),
            Err(error) => panic!("{script}\n{error}"),
        }
    }

    #[track_caller]
    fn assert_value(&self, statement: &str, wanted: N) {
        let result = self.result(statement);
        let error = self.value(&result).minus(wanted).size();
        assert!(
            error < 1e-6 * (1.0 + wanted.size()),
            "{}{statement}\nis not {result}",
            self.script
        );
    }

    /// Each zero or pole belongs to one factor, and to that only once.
    fn assert_factors(&self, f: &Formula, zeros: &[Formula]) {
        let list = self.result(&format!("factors({})", f.text));
        let factors: Vec<_> = list.trim_matches(['[', ']']).split(", ").collect();
        for zero in zeros {
            let x = self.value(&zero.reference);
            let vanishes = |text: &str| self.at(text, x).size() < 1e-7;
            let holders: Vec<_> = factors.iter().filter(|factor| vanishes(factor)).collect();
            assert_eq!(holders.len(), 1, "{}factor {}\nhas {list}", self.script, f.text);
            let slope = self.result(&format!("diff({}, x)", holders[0]));
            assert!(!vanishes(&slope), "{}factor {}\nhas a square in {list}", self.script, f.text);
        }
    }

    /// `false` if two of the zeros are the same, and nothing was tried.
    fn play(&mut self) -> bool {
        let zeros = [(); 3].map(|()| self.coefficient());
        let values = zeros.each_ref().map(|zero| self.value(&zero.reference));
        if (0..3).any(|k| values[k].minus(values[(k + 1) % 3]).size() < 1e-2) {
            return false;
        }
        let x = self.point[0];
        let [shared, first, second] = values.map(|zero| x.minus(zero));
        match self.dice.below(6) {
            0 => {
                let powers = [2, self.dice.pick(&[1, -1, -2])];
                let f = self.product(&zeros, &powers);
                self.assert_value(&format!("factor {}", f.text), self.value(&f.reference));
                self.assert_factors(&f, &zeros[..2]);
            }
            1 => {
                let f = self.product(&zeros, &[1, 1, 0]);
                let g = self.product(&zeros, &[1, 0, 1]);
                let (name, degree, wanted) = self
                    .dice
                    .pick(&[("gcd", 1, shared), ("lcm", 3, shared.times(first).times(second))]);
                self.script += &format!("h = {name}({}, {})\n", f.text, g.text);
                self.assert_value(&format!("h/coeff(h, x, {degree})"), wanted);
            }
            2 => {
                let f = self.product(&zeros, &[-2, -1, 0]);
                self.assert_value(&format!("apart({}, x)", f.text), self.value(&f.reference));
            }
            3 => {
                // About p, 1/((x - p)(x - q)) is 1/(d (x - p)) - 1/d² + ..., where d = p - q.
                let f = self.product(&zeros, &[-1, -1, 0]);
                let gap = values[0].minus(values[1]).inverse();
                let wanted = gap.times(shared.inverse()).minus(gap.power(2));
                self.assert_value(&format!("series({}, x, {}, 1)", f.text, zeros[0].text), wanted);
            }
            4 => {
                let f = self.product(&zeros, &[2, 1, 0]);
                let g = self.product(&zeros, &[1, 0, 1]);
                self.script += &format!("h = rinterp {}/{}\n", f.text, g.text);
                self.assert_value("h", shared.times(first).times(second.inverse()));
                self.assert_value(
                    "10*degree(numerator(h), x) + degree(denominator(h), x)",
                    N::integer("21"),
                );
            }
            _ => {
                let f = self.product(&zeros, &[1, 1, 0]);
                let g = self.product(&zeros, &[0, 0, 1]);
                let wanted = values[0].minus(values[2]).times(values[1].minus(values[2]));
                self.assert_value(&format!("resultant({}, {}, x)", f.text, g.text), wanted);
            }
        }
        true
    }
}

/// `COMPOSITIONS` replaces the number of rounds.
fn play_rounds<N: Number>(rounds: u64, opening: &str, table: &[[&'static str; 2]], point: [N; 3]) {
    let rounds = std::env::var("COMPOSITIONS").map_or(rounds, |count| count.parse().unwrap());
    let folder = tempfile::tempdir().unwrap();
    let mut played = 0;
    for seed in 0..rounds {
        let dice = &mut Dice::new(seed);
        let parts = [dice.pick(table), dice.pick(table)];
        let mut round = Round { dice, parts, script: opening.into(), folder: folder.path(), point };
        played += u64::from(round.play());
    }
    assert!(played > rounds / 3, "only {played} rounds were played");
}

#[test]
fn compositions_with_functions_agree_with_floating_point() {
    let point = [Complex(0.37, -0.81), Complex(0.59, 0.43), Complex(1.21, -0.17)];
    play_rounds(60, "g = function('g')\n", &WITH_ATOMS, point);
}

#[test]
fn compositions_over_a_finite_field_agree_with_residues() {
    let point = [271_828, 314_159, 161_803].map(Residue);
    play_rounds(24, &format!("field GF({PRIME})\n"), &RATIONAL, point);
}

#[test]
fn related_atoms_hide_no_factor() {
    assert_results(&[
        ("gcd(x^2 - a, x - sqrt(a))", "x - sqrt(a)"),
        ("gcd(a - 1, sqrt(a) + 1)", "sqrt(a) + 1"),
        ("gcd(y^2 - a*b, x*(y - sqrt(a*b)))", "y - sqrt(a*b)"),
        ("gcd(x^2 + cos(t)^2 - 1, x - sin(t))", "x - sin(t)"),
        ("gcd((x + tan(a))*(x - 1), (x + tan(a))*(x + 2))", "x*cos(a) + sin(a)"),
        ("gcd(x^2 - 2, (x - sqrt(2))*(x - sqrt(3)))", "x - sqrt(2)"),
        ("lcm(x^2 - a, x - sqrt(a))", "x^2 - a"),
        ("factor a + 2*sqrt(a) + 1", "(sqrt(a) + 1)^2"),
        ("factor (x - sqrt(a*b))*(x - 2*sqrt(a*b))", "(x - 2*sqrt(a*b))*(x - sqrt(a*b))"),
        ("factor (x*sin(t) - 1)^2", "(x*sin(t) - 1)^2"),
        ("factor a*(a - 1)*(x + sqrt(a))", "a*(a - 1)*(x + sqrt(a))"),
        ("factor sqrt(2)*x + sqrt(3)*y", "sqrt(2)*(x + 1/2*sqrt(6)*y)"),
        ("length(factors(x^4 - 10*x^2 + 1)) over Q(sqrt(2), sqrt(3))", "4"),
        ("h = 1/((s - sqrt(a + b))*(s^2 - a - b)); apart(h, s) - h", "0"),
        ("degree(denominator((x^2 - a - b)/((x - sqrt(a + b))*(x^3 + y*sqrt(a + b)))), x)", "3"),
    ]);
    assert_refusals(&[
        ("gcd(x - sqrt(a^2), x - a)", "sign of"),
        ("degree((sqrt(a^2) - a)*x + 1, x)", "sign of"),
        ("gcd((x^300 + sqrt(a*b))*(x - sqrt(a*b)), x^2 - a*b)", "degree in x is 256"),
    ]);
}

#[test]
fn numbers_have_a_gcd_and_an_lcm() {
    assert_results(&[
        ("[gcd(1/2, 1/3), lcm(1/2, 1/3), gcd(0, -3/4), lcm(0, 1/2)]", "[1/6, 1, 3/4, 0]"),
        ("[gcd(-4), gcd(0, 0), lcm(-4, 6), gcd(det([[1, 2], [3, 4]]), 6)]", "[4, 0, 12, 2]"),
        ("[gcd(sqrt(2), 2), gcd(sqrt(2), sqrt(3)), lcm(sqrt(2), 0)]", "[1, 1, 0]"),
        ("gcd(1/2, 1/3) over GF(7)", "6"),
    ]);
    assert_refusals(&[("gcd(1/7, 1/3) over GF(7)", "multiple of 7")]);
}
