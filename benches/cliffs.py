#!/usr/bin/env python3
"""Grows one thing tenfold from a usual job, and compares the time's growth with the answer's.

Times are CPU seconds of whole processes on one thread, and an answer's size is its plain text.
A row is marked if its time grows more than three times as fast as the larger of the answer and n.
"""

import argparse
import resource
import subprocess
import tempfile

LADDER = "matrix({n}, {n}, (i, j) -> if(i == j, 2 + s, if(abs(i - j) == 1, -1, 0)))"
NUMBERS = "matrix({n}, {n}, (i, j) -> mod(mod(i^3*j + 7*i*j^2 + i^2*j^3 + 1, 10007)^2, 1009))"
CONTINUED = "f(k) = if(k == 0, x, 1/(y + f(k - 1)))"
# What grows, the job, and the usual n.
JOBS = [
    ("variables", "interp sum(x[i]*x[i + 1], i = 1..{n})", 2000),
    ("variables", "interp opaque(sum(x[i]*x[i + 1], i = 1..{n}))", 50),
    ("variables", "rinterp sum(x[i], i = 1..{n})/(1 + x[1]*y)", 200),
    ("variables", "rinterp opaque(sum(x[i], i = 1..{n})/(1 + x[1]*y))", 30),
    ("variables", "zerotest sum(x[i], i = 1..{n})^2 - sum(x[i], i = 1..{n})^2", 10000),
    ("variables", "factor sum(x[i], i = 1..{n})^2 - y^2", 20),
    ("degree", "interp (1 + x)^{n}", 500),
    ("degree", "interp (1 + x)^{n} over GF(65537)", 5000),
    ("degree", "rinterp (x^{n} - y^{n})/(x - y)", 2000),
    ("degree", "rinterp opaque((x^{n} + y)/(x^3 + y + 1))", 1000),
    ("degree", "rinterp sum(1/(x + i), i = 1..{n})", 200),
    ("degree", "factor x^{n} - 1", 60),
    ("coefficients", "interp 3^{n}*x + y", 10**5),
    ("coefficients", "interp opaque(3^{n}*x + y)", 10**5),
    ("coefficients", "rinterp (3^{n}*x + y)/(5^{n}*x + 1)", 10**4),
    ("coefficients", "interp opaque((2/3)^{n}*x + y)", 10**4),
    ("coefficients", "interp det(matrix(6, 6, (i, j) -> (i + j)^({n} + i*j) + x))", 10**3),
    ("coefficients", "interp (x/3 + y/7 + z + 11^{n})^12", 100),
    ("outputs", "interp [(x + i)^3*(y + 1)^3 for i in 1..{n}]", 1000),
    ("outputs", "interp [x[i]*(y + 1) for i in 1..{n}]", 300),
    ("outputs", "rinterp [(x + i)/(x*y + i) for i in 1..{n}]", 300),
    ("outputs", "rinterp opaque([(x + i)/(x*y + i) for i in 1..{n}])", 100),
    ("matrix", f"interp det({NUMBERS})", 60),
    ("matrix", f"rinterp solve({NUMBERS}, [i for i in 1..{{n}}])", 40),
    ("matrix", f"interp charpoly({NUMBERS}, x)", 30),
    ("matrix", "rinterp det(matrix({n}, {n}, (i, j) -> 1/(i + j - 1)))", 20),
    ("matrix", f"interp det({LADDER})", 60),
    ("nesting", f"{CONTINUED}; rinterp f({{n}})", 100),
    ("nesting", "f(k) = if(k == 0, x, x*f(k - 1) + y); interp f({n})", 1000),
    ("nesting", "f(k) = if(k == 0, x, diff(f(k - 1), x)*x + f(k - 1)); interp f({n})", 5),
    ("terms kept", "p = interp sum(i*x^i*y^mod(i^2, 101), i = 1..{n}); interp p*(x + y)", 5000),
    (
        "terms kept",
        "p = interp sum(i*x^mod(i, 307)*y^mod(i, 311), i = 1..{n}); rinterp p/(x + y) + 1",
        9000,
    ),
    ("terms", "interp opaque(sum(x^i, i = 1..{n})*(1 + y)^9) over GF(101)", 50),
    ("terms", "rinterp sum(x^i, i = 1..{n})*(1 + y)^9/(x + y) over GF(3)", 100),
]


def measure(binary: str, script: str, cutoff: int) -> tuple[float, int, str]:
    """The CPU seconds, the bytes printed, and an error's first line."""
    before = resource.getrusage(resource.RUSAGE_CHILDREN)
    with tempfile.TemporaryFile() as printed:
        command = [binary, "--quiet", "--threads=1", "--format=plain", "-e", script]
        try:
            run = subprocess.run(
                command, stdout=printed, stderr=subprocess.PIPE, text=True, timeout=cutoff
            )
            failure = run.stderr.partition("\n")[0] if run.returncode else ""
        except subprocess.TimeoutExpired:
            failure = "cut off"
        size = printed.tell()
    after = resource.getrusage(resource.RUSAGE_CHILDREN)
    return after.ru_utime + after.ru_stime - before.ru_utime - before.ru_stime, size, failure


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--bin", default="target/release/sparsely")
    parser.add_argument("--cutoff", type=int, default=20, help="seconds")
    parser.add_argument("words", nargs="*", help="run only the rows that hold one of these")
    args = parser.parse_args()
    print("  grows             n   time  at 10 n  growth  answer's  job")
    for kind, job, usual in JOBS:
        if args.words and not any(word in f"{kind} {job}" for word in args.words):
            continue
        (short, size, _), (long, grown, failure) = (
            measure(args.bin, job.format(n=n), args.cutoff) for n in (usual, 10 * usual)
        )
        growth, answer = long / short, grown / max(size, 1)
        mark = "!" if failure or growth > 3 * max(answer, 10) else " "
        print(
            f"{mark} {kind:12} {usual:6} {short:6.3f} {long:8.3f} {growth:7.0f} {answer:9.0f}  "
            f"{job[:70]} {failure}",
            flush=True,
        )


if __name__ == "__main__":
    main()
