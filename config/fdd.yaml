# An in-band FDD relay with two UEs: the defaults, spelled out. `lte-relay keys` lists every key.
#   lte-relay plan config/fdd.yaml
#   lte-relay sim config/fdd.yaml

donor:
  pci: 17
  prb: 25                           # 5 MHz
  ports: 2

backhaul:
  attach: random_access             # As an ordinary UE at first; then both ends move to the R-PDCCH.
  transmission_mode: 2
  subframe_config_fdd: "01010101"   # Offsets 1, 3, 5 and 7 of every 8 ms, where the access cell may be blanked.
  dl_start_symbol: 3                # The donor's first Un symbol, after the relay's own control region.
  time_aligned: true                # Both cells' subframes start together, which costs the last symbol.
  distance_m: 3000
  rpdcch:
    interleaved: false
    reference: crs
    vrbs: [0, 1, 2, 3]
  pucch:
    n1: [10]

access:
  pci: 42

sim:
  ues: 2
  snr_db: 30
  self_interference_db: 60          # The relay's own transmitter at its receiver, above the donor.
