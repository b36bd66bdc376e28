# An in-band FDD relay on one N320.
#   lte-relay run config/relay-n320.yaml
# To rehearse it without radios:  scripts/testbed --short --virtual clock=lock_step config/relay-n320.yaml
# Not tried on hardware. Read "Before you transmit" in docs/radios.md first.

donor:
  prb: 25                   # Sets the sample rate. The rest of the donor's cell is found by search.

backhaul:
  subframe_config_fdd: "01010101"
  radio:
    earfcn: 3350            # Band 7: 2680 MHz down, 2560 up. Or give downlink_hz and uplink_hz.
    uhd:
      device_args: "type=n3xx,product=n320,addr=192.168.20.2,master_clock_rate=245.76e6"
      channels: [0]
      receive_gain_db: 30
      transmit_gain_db: 0        # The lowest. Raise it as lte-relay doctor says.
      transmit_advance_us: 6.2   # The virtual model's. Measure yours with lte-relay calibrate.

access:
  pci: 42
  ports: 1                  # It has one channel.
  radio:                    # In-band: its carriers are the backhaul's.
    uhd:
      device_args: "type=n3xx,product=n320,addr=192.168.20.2,master_clock_rate=245.76e6"
      channels: [1]
      receive_gain_db: 30
      transmit_gain_db: 0
      transmit_advance_us: 6.2

rehearsal:                  # Only for virtual USRPs, which have 50 dB between two nodes.
  transmit_gain_db: 35      # In place of each of the two above that is still 0.
