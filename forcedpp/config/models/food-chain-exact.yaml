title: A discrete food chain of three species, with its exact integral
source: >-
  Fundinger, Lindström and Osipenko, On the appearance of multiple attractors in discrete food-
  chains, map (1).
kind: map
parameters: {M0: 3.4, M1: 1, M2: 4}
define:
  K(g): (1 - exp(-g))/g   # 1 at g = 0
  # H is the integral of f over [0, 1], by the 16-point Gauss-Legendre rule. In closed form it is
  # a difference of exponential integrals divided by log(alpha), where the paper prints a product.
  f(s): exp(-U*s*K(Z*s)/K(Z))
  pair(h): f(0.5 - h) + f(0.5 + h)
  H: >-
    0.09472530522753432*pair(0.04750625491881872)
    + 0.09130170752246182*pair(0.14080177538962946)
    + 0.084578259697501323*pair(0.22900838882861368)
    + 0.074797994408288354*pair(0.30893812220132189)
    + 0.062314485627767036*pair(0.3777022041775015)
    + 0.047579255841246303*pair(0.43281560119391588)
    + 0.031126761969323728*pair(0.4722875115366163)
    + 0.013576229705877088*pair(0.49470046749582497)
equations:
  X: M0*X*exp(-U)/(1 + X*H)
  U: M1*X*U*exp(-Z)*K(U)*K(M2*U*Z)
  Z: M2*U*Z
start: {X: 0.927, U: 0.527, Z: 0.112}
region: {X: [0, 3.5], U: [0, 1.6], Z: [0, 1.6]}
