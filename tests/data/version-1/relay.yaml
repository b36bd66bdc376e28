# An in-band FDD relay on two B210s with a common 10 MHz and PPS. The channels of one share their oscillators.
#   lte-relay run config/relay-two-b210.yaml
# Not tried on hardware. Read "Before you transmit" in docs/radios.md first.

donor:
  prb: 25                   # Sets the sample rate. The rest of the donor's cell is found by search.

backhaul:
  subframe_config_fdd: "01010101"
  radio:
    earfcn: 3350            # Band 7: 2680 MHz down, 2560 up. Or give downlink_hz and uplink_hz.
    uhd:
      # Put in your serial numbers. The default of 16 USB frames holds too little.
      device_args: "type=b200,serial=AAAAAAA,master_clock_rate=30.72e6,num_recv_frames=64,num_send_frames=64"
      clock_source: external
      time_source: external
      transmit_lead_us: 700
      receive_gain_db: 30
      transmit_gain_db: 0        # The lowest. Raise it as lte-relay doctor says.
      transmit_advance_us: 11.8  # The virtual model's. Measure yours with lte-relay calibrate.

access:
  pci: 42
  radio:                    # In-band: its carriers are the backhaul's.
    uhd:
      device_args: "type=b200,serial=BBBBBBB,master_clock_rate=30.72e6,num_recv_frames=64,num_send_frames=64"
      clock_source: external
      time_source: external
      transmit_lead_us: 700
      receive_gain_db: 30
      transmit_gain_db: 0
      transmit_advance_us: 11.8
