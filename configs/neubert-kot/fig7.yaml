# The fountain phenomenon.
panel_size: [6.4, 4.8]
panels:
  - title: c = 1.2, r = 2.7
    config: fountain.yaml
    xlabel: prey x
    ylabel: predator y
    layers: [{diagram: strobe, colour: black, size: 1}]
    labels: [{text: start, at: [0.76, 0.44], marker: ring, colour: vermilion, offset: [-17, 0]}]
