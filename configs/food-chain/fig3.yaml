# The Moebius strip that carries the cycles. In (a) it is the tangent strip along its centre line,
# drawn wide so that the half twist shows; in (b) the iterates of a curve sweep out one part of the
# surface itself. The view and the window are our choice.
shared_legend: true
panel_size: [5.6, 5]
defaults: {config: moebius.yaml}
panels:
  - title: (a) M = (4, 1, 3, 4)
    view: [22, 55]
    window_of: 2
    layers:
      - {diagram: strip, breadth: 0.18}
      - {diagram: manifolds, saddles: "U1_8, U2_8", limits: false, arrows: false, tips: false}
  - title: (b) One of the eight parts
    states: X, Z
    xlim: [1.38, 1.92]
    ylim: [0.52, 0.75]
    layers:
      - {diagram: iterates, colour: grey, label: iterates of a curve}
      - {diagram: manifolds, limits: false, arrows: false, tips: false}
