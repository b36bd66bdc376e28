# An outband relay on two B210s that extends someone else's eNB and core. See docs/other-networks.md.
#   lte-relay run config/other-network.yaml
# Put in your own values where a comment says YOURS.
# Not tried on hardware. Read "Before you transmit" in docs/radios.md first.

core:
  mme: 192.0.2.10           # YOURS: the MME's S1 address, which the relay's bearer must be able to reach.

donor:
  prb: 25                   # YOURS: the eNB's width. All else about its cell comes from the air.

backhaul:
  attach: usim
  usim:                     # YOURS: a subscriber of that core, with a fixed address and a bearer on RLC AM, such as QCI 9.
    imsi: "001010123456780"
    k: "00112233445566778899aabbccddeeff"     # Or keep both in a file of their own, and name it as key_file.
    opc: "63bfa50ee6523365ff14c1f45f88737d"
    relay_node: false       # True asks to be served as a relay node, which the subscription must allow.
  radio:
    earfcn: 3350            # YOURS: the eNB's downlink.
    uhd:
      # YOURS: the serial numbers. The default of 16 USB frames holds too little.
      device_args: "type=b200,serial=AAAAAAA,master_clock_rate=30.72e6,num_recv_frames=64,num_send_frames=64"
      clock_source: external
      time_source: external
      transmit_lead_us: 700
      receive_gain_db: 30
      transmit_gain_db: 0        # The lowest. Raise it as lte-relay doctor says.
      transmit_advance_us: 11.8  # The virtual model's. Measure yours with lte-relay calibrate.

access:
  pci: 42
  s1:
    plmn: "00101"           # YOURS: a network and a tracking area that the MME serves.
    tracking_area: 7
  radio:
    earfcn: 1575            # YOURS: a carrier in another band, on which you may transmit.
    uhd:
      device_args: "type=b200,serial=BBBBBBB,master_clock_rate=30.72e6,num_recv_frames=64,num_send_frames=64"
      clock_source: external
      time_source: external
      transmit_lead_us: 700
      receive_gain_db: 30
      transmit_gain_db: 0
      transmit_advance_us: 11.8
