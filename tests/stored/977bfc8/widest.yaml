# Three satellites in a triangle, passing over Poland. How far apart, and how high? Try
#   tdoamap trade formation.yaml --vary gap=50km..400km/8 --vary height=400km,550km,800km -o gap.png
name: A three-satellite formation over Poland

parameters: {gap: 250 km, height: 550 km}

satellites:
  - name: Lead
    orbit:
      altitude: $height
      inclination: sun-synchronous
      raan: 207                  # with mean_anomaly, this puts it over Poland at the epoch
      mean_anomaly: 53.5
      epoch: 2026-03-20
    position_sigma: &orbit_error {along: 30 m, other: 10 m}
  - name: Tail
    orbit: {follows: Lead, along: -$gap}
    position_sigma: *orbit_error
  - name: Side                   # cross is at the equator; at 52°N about 0.6 of it is left
    orbit: {follows: Lead, along: -50 km, cross: $gap}
    position_sigma: *orbit_error

time: 2026-03-20
timing_sigma: 100 ns
min_elevation: 10
grid: {lat: [44, 60], lon: [4, 34], step: 0.1}
maps:
  - {quantity: cep95, unit: m, levels: [300, 400, 500, 700, 1000, 1500, 2000, 3000]}

requirements:
  - {quantity: cep95, max: 500 m, region: {lat: 52, lon: 21}}
