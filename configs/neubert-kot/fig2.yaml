# X* and X1 exchange their stability at c = 1.
panels:
  - title: r = 1
    config: transcritical.yaml
    ylabel: predator y
    ylim: [-0.3, 0.3]
    legend: inside
    layers: [{diagram: branches, state: y, label: stable}]
    labels:
      - {text: X*, at: [1.3, 0.1775], offset: [0, 10]}
      - {text: X¹, at: [0.7, 0], offset: [0, 9]}
