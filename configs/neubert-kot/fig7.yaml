# The fountain phenomenon: a long transient that ends on the prey's axis.
panel_size: [6.4, 4.8]
panels:
  - title: c = 1.18, r = 2.7234
    config: fountain.yaml
    xlabel: prey x
    ylabel: predator y
    layers: [{diagram: strobe, by: time}]
    labels: [{text: start, at: [0.76, 0.44], marker: ring, colour: vermilion, offset: [-17, 0]}]
