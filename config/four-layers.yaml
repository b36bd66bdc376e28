# A backhaul of four layers on DM-RS. The donor sends no CRS in the Un symbols, so the relay tracks from DM-RS alone.

donor:
  prb: 25
  ports: 4
  mbsfn_in_un_subframes: true

backhaul:
  subframe_config_fdd: "01010101"
  transmission_mode: 9
  max_rank: 4                       # The relay gets four receive antennas to match.
  rpdcch: {reference: dmrs}

access:
  users: {transmission_mode: 3}     # Two layers to each UE.

sim:
  snr_db: 35
