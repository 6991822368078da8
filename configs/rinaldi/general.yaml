# Mechanism (iii) in the part of its window that holds all of the paper's general diagram, with the
# cycles of periods 3 and 4. The window and the grid are our choice.
model: rosenzweig-macarthur
parameters: {eps: 0.3}
period: 1
force:
  e: e*(1 + eps*sin(2*pi*t))

vary:
  eps: {from: 0, to: 0.4, points: 150}
  e: {from: 0.78, to: 2.8, points: 170, scale: log}

sweep: {transient: 300, keep: 100}
continue: {max_period: 4}
