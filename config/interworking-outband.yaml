# A stock UE reaches a stock eNB through an outband relay, on ZeroMQ. See docs/interworking.md.
#   lte-relay run config/interworking-outband.yaml

interworking:
  enabled: true

donor:                      # The stock eNB. All else comes from its broadcast.
  prb: 15                   # Sets the sample rate, which must be its base_srate.

backhaul:
  radio: {kind: zeromq}     # The eNB binds port 2000 and connects to 2001. With a USRP, give the eNB's earfcn.

access:
  pci: 42
  radio: {kind: zeromq}     # The UE connects to 2100 and binds 2101. With a USRP, give another earfcn of that band.
