# The relay, or a UE, attaches to a stock eNB and core with a subscriber of its own. See docs/other-networks.md.
#   lte-relay run config/stock-enb.yaml
#   lte-relay ue config/stock-enb.yaml

donor:                      # The stock eNB. All else comes from the air.
  prb: 50                   # Sets the sample rate, which must be its base_srate.

backhaul:
  attach: usim
  usim: &subscriber         # An example subscriber of srsEPC. Keep the keys of a real one in a key_file.
    imsi: "001010123456780"
    k: "00112233445566778899aabbccddeeff"
    opc: "63bfa50ee6523365ff14c1f45f88737d"
  radio: {kind: zeromq}     # The eNB binds port 2000 and connects to 2001. With a USRP, give the eNB's earfcn.

access:
  radio: {kind: zeromq, zeromq: {peers: 0}}

ue:
  attach: usim
  usim: *subscriber
  radio: {kind: zeromq, zeromq: {receive_ports: "tcp://127.0.0.1:2000", transmit_ports: "tcp://127.0.0.1:2001"}}
