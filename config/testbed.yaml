# IP from a donor through an in-band relay to a UE, as three processes on ZeroMQ. scripts/testbed runs it.

donor:
  pci: 17
  prb: 25
  ports: 2
  address: 10.45.0.1
  traffic: {kind: tun, device: lte-donor}
  radio: {kind: zeromq}

backhaul:
  subframe_config_fdd: "01010101"
  traffic: {kind: none}
  radio: {kind: zeromq}

access:
  pci: 42
  radio: {kind: zeromq}

ue:
  address: 10.45.0.2
  traffic: {kind: tun, device: lte-ue}
  radio: {kind: zeromq}
