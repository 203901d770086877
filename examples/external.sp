# A box may be another program. Run this with: sparsely --allow-exec examples/external.sp

Z = external(["python3", "ladder.py"], [s, r])
rinterp Z

# It mixes with formulas like any other box.
section(y) = 1/(r + 1/(s + y))
zerotest Z == 1/section(section(section(0)))

# `opaque` hides a formula's structure, which shows how many probes a program for it would need.
rinterp opaque(1/section(section(0)))
