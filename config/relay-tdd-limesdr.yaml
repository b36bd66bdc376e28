# An in-band TDD relay on one LimeSDR, through SoapySDR: a channel for each side, both on the one carrier.
#   sudo apt install soapysdr-module-lms7
#   lte-relay run config/relay-tdd-limesdr.yaml
# Not tried on hardware. Read "Before you transmit" and "Other radios" in docs/radios.md first.

donor:
  prb: 25                   # Sets the sample rate. The rest of the donor's cell is found by search.
  duplex: tdd
  tdd: {uplink_downlink: 1, special_subframe: 7}

backhaul:
  subframe_config_tdd: 0
  radio:
    earfcn: 38000           # Band 38: 2595 MHz.
    uhd:
      device_args: "driver=lime,latency=0"   # The shortest transfers.
      channels: [0]
      receive_antenna: LNAH      # For 1.5 GHz and above.
      transmit_antenna: BAND2    # For 2 GHz and above.
      transmit_lead_us: 1000
      receive_gain_db: 30
      transmit_gain_db: 0        # Raise it as lte-relay doctor says.
      transmit_advance_us: 0     # Measure yours with lte-relay calibrate, and give it to both sides.

access:
  pci: 42
  ports: 1                  # It has one channel.
  radio:                    # In-band: its carriers are the backhaul's.
    uhd:
      device_args: "driver=lime,latency=0"
      channels: [1]
      receive_antenna: LNAH
      transmit_antenna: BAND2
      transmit_lead_us: 1000
      receive_gain_db: 30
      transmit_gain_db: 0
      transmit_advance_us: 0
