# Six microphones that locate a clap or a voice in a room of 8 × 6 × 3 m.
name: Microphones in a room

origin: {lat: 52.2, lon: 21, alt: 100 m}    # the floor's south-west corner; any place will do
medium: {speed: 343 m/s, sigma: 1 m/s}      # air at 20 °C, known to about 2 °C

receivers:
  - {name: SW, position: {east: 0.2 m, north: 0.2 m, up: 2.8 m}, clock_sigma: &onset 50 us}
  - {name: SE, position: {east: 7.8 m, north: 0.2 m, up: 2.8 m}, clock_sigma: *onset}
  - {name: NE, position: {east: 7.8 m, north: 5.8 m, up: 2.8 m}, clock_sigma: *onset}
  - {name: NW, position: {east: 0.2 m, north: 5.8 m, up: 2.8 m}, clock_sigma: *onset}
  - {name: Door, position: {east: 3 m, north: 0.2 m, up: 0.4 m}, clock_sigma: *onset}
  - {name: Shelf, position: {east: 5.5 m, north: 5.8 m, up: 0.8 m}, clock_sigma: *onset}

emitter_up: 1.5 m
estimator: optimal

grid: {east: [0 m, 8 m], north: [0 m, 6 m], step: 5 cm}
maps: [cep95]
requirements:
  - {name: Table, quantity: cep95, max: 5 cm, region: {east: [2 m, 6 m], north: [2 m, 4 m]}}
