# Un settings for ping.py --settings, on a donor and a backhaul that run config/zeromq.yaml.
backhaul:
  subframe_config_fdd: "01010101"
  rpdcch: {vrbs: [4, 5, 6, 7]}
