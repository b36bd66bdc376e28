# A whole testbed on virtual USRPs: the real libuhd, and no hardware. In three terminals, in any order:
#   lte-relay donor config/virtual-usrps.yaml
#   lte-relay run   config/virtual-usrps.yaml
#   lte-relay ue    config/virtual-usrps.yaml
# They stand in a line with 50 dB between neighbours, so the UE hears the relay but not the donor.
# They run on the wall clock. On a slow computer, add to each: --set rehearsal.enabled=true
# --set rehearsal.device_args=clock=lock_step

donor:
  pci: 17
  prb: 25
  ports: 2
  radio:
    downlink_hz: 2680e6     # The relay and the UE take both carriers from here.
    uplink_hz: 2560e6
    uhd: {device_args: "type=virtual"}

backhaul:
  subframe_config_fdd: "01010101"
  distance_m: 0             # This air has no delay.
  radio:
    uhd: {device_args: "type=virtual,isolation_db=30"}

access:
  pci: 42
  radio:
    uhd: {device_args: "type=virtual,isolation_db=30"}   # The same text, so the same device.

ue:
  radio:
    uhd: {device_args: "type=virtual"}
