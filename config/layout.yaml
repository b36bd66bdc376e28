# Where should a relay stand? A donor serves outdoor UEs along a road that runs to the edge of its coverage.
# Try `plan --map map.svg` and `sim`. docs/placement.md has a study of this file.

donor: {prb: 6}
backhaul: {subframe_config_fdd: "01010101"}     # In-band. With `none` the relay's cell has a second carrier.

sim:
  layout:
    path_loss: tr36814_nlos
    shadowing: false
    penetration_db: 0
    donor: {at_m: [0, 0], power_dbm: 46, antenna_dbi: 14}
    relays:
      - {at_m: [2700, 0], power_dbm: 30, antenna_dbi: 5, backhaul_antenna_dbi: 7}
    drop: {count: 6, at_m: [2000, 0], size_m: [2000, 100]}
