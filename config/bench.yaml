# A whole bench: a B210 donor, an in-band relay on an X310 with two UBX boards, and a B210 UE.
#   lte-relay donor config/bench.yaml
#   lte-relay run   config/bench.yaml
#   lte-relay ue    config/bench.yaml
# To rehearse it without radios:  scripts/testbed --virtual slowdown=8 config/bench.yaml
#
# Not tried on hardware. The gains are for 50 dB in each of the four cables: read "Before you transmit" and "Cabling"
# in docs/radios.md first. The delays are the virtual models': measure yours with lte-relay calibrate.

donor:
  pci: 17
  prb: 25
  ports: 1
  traffic: {kind: tun, device: lte-donor}
  radio:
    earfcn: 3350            # Band 7: 2680 MHz down, 2560 up. The relay and the UE take it from here.
    uhd:
      device_args: "type=b200,serial=AAAAAAA,master_clock_rate=30.72e6,num_recv_frames=64,num_send_frames=64"
      receive_gain_db: 40
      transmit_gain_db: 70
      transmit_advance_us: 11.8
      transmit_lead_us: 700

backhaul:
  subframe_config_fdd: "01010101"
  traffic: {kind: none}
  radio:
    uhd:
      device_args: "type=x300,addr=192.168.40.2,master_clock_rate=184.32e6"
      channels: [0]
      receive_gain_db: 25
      transmit_gain_db: 7
      transmit_advance_us: 6.2

access:
  pci: 42
  ports: 1
  radio:
    uhd:
      device_args: "type=x300,addr=192.168.40.2,master_clock_rate=184.32e6"
      channels: [1]
      receive_gain_db: 25
      transmit_gain_db: 7
      transmit_advance_us: 6.2

ue:
  traffic: {kind: tun, device: lte-ue}
  radio:
    uhd:
      device_args: "type=b200,serial=BBBBBBB,master_clock_rate=30.72e6,num_recv_frames=64,num_send_frames=64"
      receive_gain_db: 40
      transmit_gain_db: 70
      transmit_advance_us: 11.8
      transmit_lead_us: 700
