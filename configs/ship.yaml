# A cluster hears a ship's radar several times in a pass. The ship's own motion shifts the
# frequencies too, so its velocity is solved for with its place.
# The same ship at rest: tdoamap contour ship.yaml --set emitter_speed=0
name: A ship located by a cluster in one pass

satellites:
  - name: A
    orbit: &orbit
      semi_major_axis: 6928 km
      inclination: 97.6
      raan: 67
      mean_anomaly: 37
      epoch: 2026-01-01T00:00:00Z
    <<: &errors
      arrival_sigma: 100 ns
      foa_sigma: 2 Hz
      position_sigma: {along: 20 m, other: 5 m}
      velocity_sigma: 2 cm/s
  - name: B
    orbit: {<<: *orbit, mean_anomaly: 35}            # 240 km behind A
    <<: *errors
  - name: C
    orbit: {<<: *orbit, raan: 68, mean_anomaly: 36}  # between them, and to one side
    <<: *errors

carrier: 3 GHz
emitter_speed: 20 kn             # RMS, on an unknown course
min_elevation: 5

time: 2026-01-01T00:00:00Z       # of the first look
looks: {count: 6, every: 30 s}

grid: {lat: [15, 66], lon: [-74, -8], step: 0.3}
maps:
  - quantity: sigma_y            # fixed levels, to compare one speed with another
    unit: m
    levels: [100, 150, 200, 300, 500, 700, 1000, 1500, 2000, 3000]
