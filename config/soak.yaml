# Half an hour of fading, drift and outages: lte-relay sim config/soak.yaml --duration 1800
donor: {prb: 6}
backhaul: {subframe_config_fdd: "01010101"}
sim:
  ues: 1
  snr_db: 22
  backhaul_fading: epa5
  access_fading: eva70
  clock_error_ppm: 5
  carrier_error_hz: 3000
  donor_outages:
    0: {at_s: 60, duration_s: 0}
    1: {at_s: 240, duration_s: 0.05}
    2: {at_s: 420, duration_s: 0.3}
    3: {at_s: 600, duration_s: 1}
    4: {at_s: 780, duration_s: 10}
    5: {at_s: 960, duration_s: 0.3}
    6: {at_s: 961, duration_s: 0.3}
    7: {at_s: 1320, duration_s: 2}
    8: {at_s: 1680, duration_s: 0.5}
