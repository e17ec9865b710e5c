receivers:
  - {name: A, position: {lat: 50.21, lon: 10.02, alt: 350 m}, angle_sigma: 0.2}
  - {name: B, position: {lat: 50.03, lon: 10.33, alt: 120 m}, bearing_sigma: 1}
  - {name: C, position: {lat: 49.82, lon: 10.11, alt: 610 m}, optional: true}
  - {name: D, position: {lat: 49.88, lon: 9.74, alt: 240 m}, optional: true}
  - {name: E, position: {lat: 50.12, lon: 9.69, alt: 90 m}, optional: true}
  - {name: F, position: {lat: 50.01, lon: 9.97, alt: 180 m}, optional: true}
timing_sigma: 30 ns
estimator: optimal
emitter_altitude: 3 km
solve_height: true
grid: {lat: [49.85, 50.15], lon: [9.8, 10.25], step: 0.15}
maps: [cep95, sigma_height]
requirements: [{quantity: cep95, max: 100 m, region: {lat: 50.06, lon: 10.08}}]
