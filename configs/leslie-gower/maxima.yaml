# The prey's maxima against w1 in the forced Leslie-Gower model. The paper gives no start, grid or
# lengths: they are our choice. Every value starts afresh from (0.5, 0.5).
model: leslie-gower
parameters: {phi: 0}
start: {x: 0.5, y: 0.5}
vary:
  w1: {from: 1, to: 4, points: 1201}
sweep: {sample: maxima, transient: 500, keep: 200}
