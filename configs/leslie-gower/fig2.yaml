# The prey's maxima against w1, with the two forcings in phase. The paper has the prey die out past
# w1 = 3.625. No bounded orbit does; but from other starts the predator becomes infinite, as in (b).
panel_size: [5.6, 4.4]
widths: [3, 2]
legend_at: below
defaults:
  config: maxima.yaml
  set: {parameters.phi: 0}
  ylabel: maxima of the prey x
  ylim: [0.05, 1.42]
  layers: [{diagram: orbit-diagram, state: x, ink: density}]
panels:
  - title: (a) φ = 0, from (0.5, 0.5)
  - title: (b) From (1, 1)
    set: {start.x: 1, start.y: 1, vary.w1.from: 3, vary.w1.points: 401}
