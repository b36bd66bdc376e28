# Three relays whose DCIs are cross-interleaved in one R-PDCCH set, and a UE that the donor serves itself.

backhaul:                           # What the relays share.
  subframe_config_fdd: "01010101"
  rpdcch: {interleaved: true, vrbs: [0, 1, 2, 3, 4, 5]}

relays:                             # Each gets an address, PCI and PUCCH resource of its own unless one is given.
  - backhaul: {distance_m: 500}
  - backhaul: {distance_m: 2000}
  - backhaul: {distance_m: 5000, subframe_config_fdd: "11010101"}
    access: {pci: 100}

sim:
  ues: 1
  direct_ues: 1
