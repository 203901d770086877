# Six of these equations are identities, and the last two are false.

sin(3*x) == 3*sin(x) - 4*sin(x)^3
tan(x/2) == sin(x)/(1 + cos(x))
sin(x) + sin(x + 2*pi/3) + sin(x + 4*pi/3) == 0
tanh(x + y) == (tanh(x) + tanh(y))/(1 + tanh(x)*tanh(y))
exp(I*x) == cos(x) + I*sin(x) over Q(I)
1/(sqrt(x + 1) - sqrt(x)) == sqrt(x + 1) + sqrt(x)
sin(x + y) == sin(x) + sin(y)
sqrt(x^2 + y^2) == x + y

# Results come back in the angles that were written.
cos(a - b) - cos(a + b)
tan(pi/12)
