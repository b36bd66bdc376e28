# With no Un subframes the relay is outband: an ordinary UE of its donor, whose own cell is on another carrier.

donor:
  prb: 25
  ports: 2

backhaul:
  transmission_mode: 3
