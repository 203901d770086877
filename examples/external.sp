# A box may be another program. Run this with: sparsely --allow-exec examples/external.sp

Z = external(["python3", "ladder.py"], [s, r])
rinterp Z

# It mixes with formulas like any other box.
section(y) = 1/(r + 1/(s + y))
zerotest Z == 1/section(section(section(0)))

# `opaque` hides a formula's structure, to see how few probes a program for it would be asked.
rinterp opaque(1/section(section(0)))
