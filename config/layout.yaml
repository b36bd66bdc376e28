# Where should a relay stand? A donor serves a street of outdoor UEs that reaches the edge of its coverage.
# Try `plan --map map.svg` and `sim`. docs/placement.md has a study of this file.

donor: {prb: 6}
backhaul: {subframe_config_fdd: "01110111"}     # In-band. With `none` the relay's cell has a second carrier.

sim:
  layout:
    path_loss: tr36814_nlos
    shadowing: false
    penetration_db: 0
    donor: {at_m: [0, 0], power_dbm: 40, antenna_dbi: 14}
    relays:
      - {at_m: [1500, 0], power_dbm: 30, antenna_dbi: 5, backhaul_antenna_dbi: 7}
    drop: {count: 6, at_m: [1200, 0], size_m: [1600, 200]}
