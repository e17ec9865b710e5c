# Ten hilltops could carry a mast, to locate drones over a valley. The hills are real, and the
# sites illustrative. For the best five:  tdoamap optimize valley.yaml --choose 5 -o best.yaml
name: Masts around a valley

terrain: sample                  # hills in Tennessee; or your own GeoTIFF or SRTM .hgt files
refraction: 4/3
emitter_agl: 75 m                # above the ground, wherever it is

receivers:
  - {name: A, position: {lat: 36.3391, lon: -84.2725, agl: 30 m}, <<: &mast {clock_sigma: 30 ns, optional: true}}
  - {name: B, position: {lat: 36.2700, lon: -84.2417, agl: 30 m}, <<: *mast}
  - {name: C, position: {lat: 36.1983, lon: -84.2308, agl: 30 m}, <<: *mast}
  - {name: D, position: {lat: 36.2150, lon: -84.1925, agl: 30 m}, <<: *mast}
  - {name: E, position: {lat: 36.1983, lon: -84.1042, agl: 30 m}, <<: *mast}
  - {name: F, position: {lat: 36.2641, lon: -84.1125, agl: 30 m}, <<: *mast}
  - {name: G, position: {lat: 36.2983, lon: -84.1450, agl: 30 m}, <<: *mast}
  - {name: H, position: {lat: 36.3508, lon: -84.0892, agl: 30 m}, <<: *mast}
  - {name: I, position: {lat: 36.3791, lon: -84.1433, agl: 30 m}, <<: *mast}
  - {name: J, position: {lat: 36.3558, lon: -84.1800, agl: 30 m}, <<: *mast}
estimator: optimal

grid: {lat: [36.17, 36.41], lon: [-84.32, -84.08], step: 0.0008}
maps: [cep95, visible]
requirements:
  - name: valley
    quantity: cep95
    max: 50 m
    share: 90%
    region: {lat: [36.25, 36.35], lon: [-84.2, -84.11]}
