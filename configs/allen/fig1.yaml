# The four functional responses. With xm = 1, those that saturate do so at 0.5.
panels:
  - config: response.yaml
    xlabel: prey x
    ylabel: attack rate γ g(x)
    ylim: [0, 0.7]
    legend: inside
    layers:
      - {diagram: graph, label: Linear, dashes: dotted, set: {model: allen-linear}}
      - {diagram: graph, label: Type 1, set: {model: allen-type1, parameters.xm: 1}}
      - {diagram: graph, label: Type 2, dashes: dashed, set: {model: allen-type2, parameters.xm: 1}}
      - {diagram: graph, label: Type 3, dashes: dashdot, set: {model: allen-type3, parameters.xm: 1}}
