receivers:
  - {name: A, position: {lat: 46, lon: 10, alt: 550 km}, g_over_t: -27 dB/K, angle_sigma: 0.5}
  - {name: B, position: {lat: 45.2, lon: 11, alt: 550 km}, g_over_t: -30 dB/K, clock_sigma: 50 ns}
  - {name: C, position: {lat: 44, lon: 9.7, alt: 550 km}, g_over_t: -25 dB/K, arrival_sigma: 20 ns}
signal: {bandwidth: 25 kHz, duration: 20 ms, eirp: 2 W}
carrier: 162 MHz
references:
  - {name: Beacon, position: {lat: 42, lon: 12.5, alt: 20 m}}
troposphere: {sigma: 0.2 m}
ionosphere: {vtec: 30 TECU, sigma: 10 TECU}
grid: {lat: [41, 47], lon: [8, 14], step: 3}
maps: [cep95, sigma_y_angle, sigma_y_atmosphere]
