# A stock UE reaches a stock eNB through an in-band relay and our donor, on ZeroMQ. See docs/interworking.md.
#   lte-relay donor config/interworking-in-band.yaml
#   lte-relay run   config/interworking-in-band.yaml

interworking:
  enabled: true
  radio:                    # The donor's second radio, toward the stock eNB.
    kind: zeromq            # The eNB binds port 4000 and connects to 4001.

donor:                      # Ours, as wide as the eNB's cell.
  pci: 17
  prb: 15
  ports: 1
  radio: {kind: zeromq}

backhaul:
  subframe_config_fdd: "01010101"
  distance_m: 0             # This air has no delay.
  radio: {kind: zeromq}

access:
  pci: 42
  ports: 1                  # 1 for an eNB in mode 1, and otherwise 2.
  radio: {kind: zeromq}     # The UE connects to 2100 and binds 2101.
