# One satellite locates a beacon from the Doppler curve of its bursts during a pass. The curve gives
# the distance from the track poorly where that is small, and fits a place on either side.
name: A beacon located by Doppler in one pass

satellites:
  - name: Polar
    orbit:
      semi_major_axis: 7200 km
      inclination: 98.7
      raan: 120
      mean_anomaly: 26
      epoch: 2026-01-01T00:00:00Z
    foa_sigma: 0.5 Hz            # new in each burst
    position_sigma: {along: 300 m, other: 50 m}
    velocity_sigma: 0.1 m/s

measure: doppler                 # the beacon's own frequency is unknown
carrier: 401.65 MHz
drift_sigma: 0.5 Hz/min
emitter_speed: 0                 # it is at rest; a drifting buoy might have 1 kn
min_elevation: 5

time: 2026-01-01T00:00:00Z       # of the first look
looks: {count: 12, every: 1 min}
correlation_time: 1 h            # how long the orbit's errors stay alike: an assumption

grid: {lat: [15, 75], lon: [-40, 60], step: 0.4}
maps:
  - {quantity: cep95, unit: km, levels: [0.7, 1, 1.5, 2, 3, 5, 10]}
  - false_fix_risk               # the chance that the other side fits better
