# A constellation like Galileo: 24 satellites in 3 planes. How much of the day does it locate an
# emitter within 5 km? Try --set pattern=18/3/1 or --set mask=30.
name: A Walker constellation in medium orbit

parameters: {pattern: 24/3/1, mask: 20}

satellites:
  - name: M                      # its members are M-1-1 to M-3-8: the plane, then the slot
    orbit: {walker: $pattern, altitude: 23222 km, inclination: 56, epoch: 2026-03-20}
    clock_sigma: 5 us            # a narrow-band beacon is hard to time

time: {start: 2026-03-20, duration: 1 day, step: 10 min}
min_elevation: $mask
grid: {lat: [-90, 90], lon: [-180, 180], step: 2}
projection: robinson

maps:
  - quantity: cep95
    statistic: availability
    threshold: 5 km
    levels: [80%, 85%, 90%, 95%, 99%]

requirements:
  - name: within 5 km
    quantity: cep95
    statistic: availability
    threshold: 5 km
    min: 75%                     # of the day
    share: 95%                   # of the Earth
