# A donor with its built-in core, an in-band relay and its UEs, all on the standard protocols. See docs/stack.md.
#   lte-relay sim config/full-stack.yaml --pcap full-stack.pcap
# Nothing is ciphered here, so that Wireshark reads every message. Leave the three `ciphering` keys out to have EEA2.

core:                               # It knows the subscribers below. `mme: ADDRESS` takes someone else's core.
  ciphering: eea0

donor:
  pci: 17
  prb: 25
  ports: 2
  s1: {ciphering: eea0}

backhaul:
  attach: usim
  usim:                             # Example keys. Keep those of a real subscriber in a key_file.
    imsi: "001010000000001"
    k: "00112233445566778899aabbccddeeff"
    opc: "63bfa50ee6523365ff14c1f45f88737d"
  subframe_config_fdd: "01010101"   # The donor gives this to the relay in an RNReconfiguration.

access:
  pci: 42
  s1: {ciphering: eea0}             # The relay's cell is an eNB, whose S1 runs inside the relay's own bearer.

ue:
  attach: usim
  usim:
    imsi: "001010000001001"         # In a simulation, the UEs count up from here.
    k: "00112233445566778899aabbccddeeff"
    opc: "63bfa50ee6523365ff14c1f45f88737d"

sim:
  ues: 2
