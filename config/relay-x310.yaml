# An in-band FDD relay on one X310 with two UBX boards.
#   lte-relay run config/relay-x310.yaml
# To rehearse it without radios:  scripts/testbed --short --virtual clock=lock_step config/relay-x310.yaml
# Not tried on hardware. Read "Before you transmit" in docs/radios.md first.

donor:
  prb: 25                   # Sets the sample rate. The rest of the donor's cell is found by search.

backhaul:
  subframe_config_fdd: "01010101"
  radio:
    earfcn: 3350            # Band 7: 2680 MHz down, 2560 up. Or give downlink_hz and uplink_hz.
    uhd:
      # 184.32 MHz divides into every LTE rate. At the default of 200 MHz we must resample.
      device_args: "type=x300,addr=192.168.40.2,master_clock_rate=184.32e6"
      channels: [0]
      receive_gain_db: 15
      transmit_gain_db: 0        # The lowest. Raise it as lte-relay doctor says.
      transmit_advance_us: 6.2   # The virtual model's. Measure yours with lte-relay calibrate.

access:
  pci: 42
  ports: 1                  # It has one channel.
  radio:                    # In-band: its carriers are the backhaul's.
    uhd:
      device_args: "type=x300,addr=192.168.40.2,master_clock_rate=184.32e6"
      channels: [1]
      receive_gain_db: 15
      transmit_gain_db: 0
      transmit_advance_us: 6.2

rehearsal:                  # Only for virtual USRPs, which have 50 dB between two nodes.
  transmit_gain_db: 7       # In place of each of the two above that is still 0.
