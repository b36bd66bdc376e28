// The keys as they were read, before the defaults that follow from other keys.
#pragma once

#include <map>
#include <optional>
#include <string>
#include <vector>

#include "l1/procedures/allocation.hpp"
#include "settings/given.hpp"
#include "settings/settings.hpp"

namespace lte_relay::settings {

inline constexpr int max_relays = 16;
inline constexpr unsigned default_fdd_pattern = 0b01010101;
inline constexpr int last_tdd_config = 18;  ///< Of TS 36.216 Table 5.2-2.

struct CustomPattern {
  std::optional<std::string> preset;
  int period = 10;
  std::map<int, un::AckSet> ack;
  std::map<int, int> grant;
};

/// The Un settings that can be written in more than one way, beside those that cannot.
struct UnDraft {
  std::optional<unsigned> fdd;
  std::optional<int> tdd;
  std::optional<CustomPattern> custom;
  std::vector<int> vrbs = {0, 1, 2, 3};
  procedures::AllocationType allocation_type = procedures::AllocationType::type0;
  std::optional<std::string> assignment;
  un::UnConfig config{.n1 = {10}};
};

/// How often a link reports and sounds, if it does. The indices of TS 36.213 depend on the cell too.
struct Periods {
  int csi_ms = 40;
  std::optional<int> rank_every = 4;
  int srs_ms = 20;
};

struct RelayDraft {
  RelaySettings settings;
  UnDraft un;
  Periods backhaul_periods;
  Periods user_periods;
  radio::Settings backhaul_radio;
  radio::Settings access_radio;
  TrafficSettings traffic;
  UsimSettings usim;
  S1Settings s1;
  UdpSettings backhaul_client = TestbedUdp{}.backhaul;
  UdpSettings access_client = TestbedUdp{}.access;
};

struct Draft {
  GivenKeys given;
  std::string name;
  NetworkSettings network;  ///< Without its relays.
  bool donor_mbsfn = false;
  InterworkingSettings interworking;
  Periods donor_user_periods;
  radio::Settings donor_radio;
  radio::Settings ue_radio;
  radio::Rehearsal rehearsal;
  TrafficSettings donor_traffic;
  TrafficSettings ue_traffic;
  UsimSettings ue_usim;
  S1Settings donor_s1;
  CoreSettings core;
  UdpSettings donor_client = TestbedUdp{}.donor;
  UdpSettings ue_client = TestbedUdp{}.ue;
  std::vector<RelayDraft> relays;
  SimSettings sim;
  ThreadSettings threads;
};

}  // namespace lte_relay::settings
