title: A discrete food chain of three species, approximated
source: >-
  Fundinger, Lindström and Osipenko, On the appearance of multiple attractors in discrete food-
  chains, map (4).
kind: map
parameters: {M0: 3.4, M1: 1, M2: 4, M3: 4}
define:
  K(g): (1 - exp(-g))/g   # 1 at g = 0
  H: max(exp(-U), K(Z)*K(U))
equations:
  X: M0*X*exp(-U)/(1 + X*H)
  U: M1*X*U*exp(-Z)*K(U)*K(M3*U*Z)
  Z: M2*U*Z
start: {X: 0.927, U: 0.527, Z: 0.112}
region: {X: [0, 3.5], U: [0, 1.6], Z: [0, 1.6]}
