# The prey level of the fixed points and 2-cycles: X1 flips at r = 2, the two 2-cycles cross, and
# one of them meets X* in the subcritical flip.
panel_size: [6.4, 4.8]
panels:
  - title: c = 1.1
    config: flip.yaml
    ylabel: prey x
    ylim: [0.55, 1.35]
    layers: [{diagram: branches, state: x}]
    labels:
      - {text: X¹, at: [1.94, 1], offset: [0, 8]}
      - {text: X*, at: [1.94, 0.909], offset: [0, -9]}
      - {text: 2-cycle with y = 0, at: [2.08, 1.16]}
      - {text: "2-cycle with y < 0", at: [2.13, 0.6]}
      - {text: "2-cycle\nwith y > 0", at: [2.265, 0.83]}
