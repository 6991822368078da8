# A detail of Fig. 5(b), where periods double. Fig. 7 shows the orbits at 0.327 and 0.332.
panel_size: [8, 4.8]
panels:
  - title: Type 2
    config: satiation.yaml
    set: {vary.xm: {from: 0.30, to: 0.34, points: 801}, sweep.keep: 150}
    xlabel: satiation level xm
    ylabel: predator z
    layers: [{diagram: orbit-diagram, state: z}]
