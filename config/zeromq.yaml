# A whole testbed as three processes that exchange samples over ZeroMQ on 127.0.0.1. Time starts when all three run:
#   lte-relay donor config/zeromq.yaml
#   lte-relay run   config/zeromq.yaml
#   lte-relay ue    config/zeromq.yaml

donor:
  pci: 17
  prb: 25
  ports: 2
  radio: {kind: zeromq}     # Binds port 2000 and connects to 2001.

backhaul:
  subframe_config_fdd: "01010101"
  distance_m: 0             # This air has no delay.
  radio: {kind: zeromq}

access:
  pci: 42
  radio: {kind: zeromq}     # Binds 2100 and connects to 2101. With no UE, add zeromq: {peers: 0}.

ue:
  radio: {kind: zeromq}
