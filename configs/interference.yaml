# Hunting an uplink that interferes with a geostationary satellite. A little of it spills into the
# neighbour, and one station correlates the two downlinks. Two transmitters at known places are
# measured with it, which takes out most of the orbits' and the transponders' errors.
# For the best hour of the day at a place: tdoamap point interference.yaml --lat 45 --lon 20
name: Two geostationary transponders and two references

satellites:
  - name: Victim                 # at 13°E
    orbit: &orbit
      semi_major_axis: 42165 km
      eccentricity: 0.0002
      inclination: 0.06          # the daily swing north and south is what gives FDOA
      raan: 290
      arg_perigee: 70
      mean_anomaly: 113.66
      epoch: 2026-01-01T00:00:00Z
    g_over_t: 4 dB/K             # on the axis of its beam
    beam: {width: 5, lat: 46, lon: 12}
    footprint: &europe {lat: [25, 70], lon: [-25, 55]}   # its service area: rules out the mirror
    <<: &errors                  # these last, so that references remove most of them
      position_sigma: 500 m
      velocity_sigma: 1 cm/s
      clock_sigma: 1 us          # the transponder's delay
      oscillator_sigma: 1 kHz    # and its frequency shift
  - name: Neighbour              # at 10°E
    orbit: {<<: *orbit, inclination: 0.05, raan: 100, arg_perigee: 10, mean_anomaly: 0.66}
    g_over_t: 2 dB/K
    beam: {width: 4, lat: 48, lon: 20}
    footprint: *europe
    <<: *errors

signal:
  bandwidth: 1 MHz
  duration: 30 s
  eirp: 45 dBW                   # on the axis of the interferer's dish; the neighbour gets a side lobe
  dish: {diameter: 2.4 m, toward: Victim}
carrier: 14.25 GHz
measure: [tdoa, fdoa]
relay: {position: {lat: 48.6, lon: 1.8, alt: 150 m}, carrier: 11.7 GHz}
references:
  - {name: South, position: {lat: 39.2, lon: 9.1, alt: 50 m}, stronger_by: 10 dB}
  - {name: East, position: {lat: 52.2, lon: 21, alt: 100 m}}
link: uplink                     # flight time, for `locate` and `simulate`

time: {start: 2026-01-01T00:00:00Z, duration: 1 day, step: 30 min}
grid: {lat: [30, 65], lon: [-15, 45], step: 0.5}
maps:
  - {quantity: cep95, statistic: min, unit: km, title: 95% circular error at the best hour}
  - {quantity: cep95, statistic: median, unit: km}
  - {quantity: cep95, statistic: availability, threshold: 20 km}
