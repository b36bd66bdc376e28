# An in-band TDD relay whose one Un uplink subframe answers two downlink subframes by channel selection.

donor:
  duplex: tdd
  prb: 25
  tdd: {uplink_downlink: 1, special_subframe: 7}

backhaul:
  subframe_config_tdd: 2            # TS 36.216 Table 5.2-2: subframes 4 and 9 down, 8 up.
  pucch:
    tdd_feedback: channel_selection_rel10
    n1: [10, 11]                    # One for each subframe that is answered.
