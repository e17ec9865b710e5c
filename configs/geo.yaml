# Hunting interference with a geostationary satellite and two neighbours. All three lie in the
# equator's plane, so there is no fix on the equator, and every fix has a mirror image across it.
name: Three geostationary satellites, 6° apart

satellites:
  - name: West
    position: {lat: 0, lon: 7, alt: 35786 km}
    position_sigma: 10 m         # what is left after calibrating on a reference station
    clock_sigma: 20 ns           # this satellite's path delay, common to all its pairs
  - name: Victim
    position: {lat: 0, lon: 13, alt: 35786 km}
    position_sigma: 10 m
    clock_sigma: 20 ns
  - name: East
    position: {lat: 0, lon: 19, alt: 35786 km}
    position_sigma: 10 m
    clock_sigma: 20 ns

timing_sigma: 50 ns              # the correlator's error, independent for each pair
height_offset: 1 km
min_elevation: 5

# With no grid, one is fitted to where there is a fix, and the pictures frame the required region.
projection: orthographic
maps:
  - {quantity: cep95, unit: km}
  - height_error

requirements:                    # tested by `tdoamap assess`
  - quantity: cep95
    max: 15 km
    region: {lat: [36, 60], lon: [-10, 30]}
    share: 95%
