# An in-band TDD relay on one B210: a channel for each side, both on the one carrier.
#   lte-relay run config/relay-tdd-b210.yaml
# To rehearse it without radios:  scripts/testbed --short --virtual clock=lock_step config/relay-tdd-b210.yaml
# Not tried on hardware. Read "Before you transmit" in docs/radios.md first.

donor:
  prb: 25                   # Sets the sample rate. The rest of the donor's cell is found by search.
  duplex: tdd
  tdd: {uplink_downlink: 1, special_subframe: 7}

backhaul:
  subframe_config_tdd: 0
  radio:
    earfcn: 38000           # Band 38: 2595 MHz.
    uhd:
      # The default of 16 USB frames holds too little.
      device_args: "type=b200,master_clock_rate=30.72e6,num_recv_frames=64,num_send_frames=64"
      channels: [0]
      transmit_lead_us: 700
      receive_gain_db: 30
      transmit_gain_db: 0        # The lowest. Raise it as lte-relay doctor says.
      transmit_advance_us: 11.8  # The virtual model's. Measure yours with lte-relay calibrate.

access:
  pci: 42
  ports: 1                  # It has one channel.
  radio:                    # In-band: its carriers are the backhaul's.
    uhd:
      device_args: "type=b200,master_clock_rate=30.72e6,num_recv_frames=64,num_send_frames=64"
      channels: [1]
      transmit_lead_us: 700
      receive_gain_db: 30
      transmit_gain_db: 0
      transmit_advance_us: 11.8

rehearsal:                  # Only for virtual USRPs, which have 50 dB between two nodes.
  transmit_gain_db: 70      # In place of each of the two above that is still 0.
