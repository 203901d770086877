# A coil with its resistance, in parallel with a capacitor, at the angular frequency ω.
field Q(I)

parallel(a, b) = 1/(1/a + 1/b)
Z = parallel(R + I*ω*L, 1/(I*ω*C))
rinterp Z

# Its conjugate is Z at -ω. The imaginary part vanishes at resonance.
rinterp (Z - subs(Z, ω = -ω))/(2*I)

# The field may hold a real square root in place of I.
interp (x - (1 + sqrt(5))/2)*(x - (1 - sqrt(5))/2) over Q(sqrt(5))
