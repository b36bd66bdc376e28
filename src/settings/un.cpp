#include "settings/un.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "core/errors.hpp"
#include "l1/un/presets.hpp"
#include "l1/un/rpdcch/vrb_mapping.hpp"
#include "settings/given.hpp"

namespace lte_relay::settings {
namespace {

constexpr std::string_view fdd_key = "backhaul.subframe_config_fdd";
constexpr std::string_view tdd_key = "backhaul.subframe_config_tdd";
constexpr std::string_view pattern_key = "backhaul.pattern";

un::SubframePlan fdd_plan(const Given& given, const Cell& donor, unsigned pattern, int access_offset) {
  if (donor.is_tdd()) given.refuse({fdd_key}, "the donor cell is TDD; remove this key, and give subframe_config_tdd");
  if (pattern == 0) given.refuse({fdd_key}, "names no subframe; set a bit, or remove the key for an outband relay");
  return un::SubframePlan::fdd(pattern, access_offset);
}

un::SubframePlan tdd_plan(const Given& given, const Cell& donor, int config) {
  if (!donor.is_tdd()) given.refuse({tdd_key}, "the donor cell is FDD; give subframe_config_fdd, or donor.duplex: tdd");
  const int frame = donor.tdd.uplink_downlink;
  if (un::SubframePlan::tdd_uplink_downlink(config) != frame) {
    std::vector<std::string> allowed;
    for (int other = 0; other <= last_tdd_config; ++other) {
      if (un::SubframePlan::tdd_uplink_downlink(other) == frame) allowed.push_back(std::to_string(other));
    }
    given.refuse({tdd_key}, fmt::format("{} needs uplink-downlink configuration {}, but donor.tdd.uplink_downlink is "
                                        "{}, which allows {} (TS 36.216 Table 5.2-2)",
                                        config, un::SubframePlan::tdd_uplink_downlink(config), frame,
                                        allowed.empty() ? "none" : one_of(allowed)));
  }
  return un::SubframePlan::tdd(config);
}

const un::Preset& named_pattern(const Given& given, const Cell& donor, const CustomPattern& pattern) {
  constexpr std::string_view key = "backhaul.pattern.preset";
  if (given.has("backhaul.pattern.period") || !pattern.ack.empty() || !pattern.grant.empty()) {
    given.refuse({key}, "give either a preset, or period, ack and grant");
  }
  const un::Preset* preset = un::find_preset(*pattern.preset);
  if (!preset) {
    std::vector<std::string> names;
    for (const un::Preset& other : un::presets()) names.push_back(other.name);
    given.refuse({key}, fmt::format("no such preset; use {}", one_of(names)));
  }
  if (!preset->uplink_downlink && donor.is_tdd()) given.refuse({key}, "is for FDD, but the donor cell is TDD");
  if (preset->uplink_downlink && (!donor.is_tdd() || donor.tdd.uplink_downlink != preset->uplink_downlink)) {
    given.refuse({key},
                 fmt::format("needs donor.duplex: tdd and donor.tdd.uplink_downlink: {}", *preset->uplink_downlink));
  }
  return *preset;
}

un::Preset written_pattern(const Given& given, const CustomPattern& pattern) {
  if (pattern.ack.empty()) given.refuse({pattern_key}, "names no subframe; give ack, as in ack: {5: [4]}, or a preset");
  for (const auto& [subframe, delay] : pattern.grant) {
    if (pattern.ack.contains(subframe)) continue;
    given.refuse({fmt::format("{}.grant.{}", pattern_key, subframe)}, "no Un uplink subframe; name it under ack too");
  }
  std::vector<un::UplinkEntry> entries;
  for (const auto& [subframe, ack] : pattern.ack) {
    entries.push_back({subframe, ack});
    if (pattern.grant.contains(subframe)) entries.back().grant = pattern.grant.at(subframe);
  }
  return {.period = pattern.period, .entries = entries};
}

un::SubframePlan custom_plan(const Given& given, const Cell& donor, const CustomPattern& pattern, int access_offset) {
  const un::Preset chosen = pattern.preset ? named_pattern(given, donor, pattern) : written_pattern(given, pattern);
  try {
    return un::SubframePlan::custom(donor, chosen.period, chosen.entries, access_offset);
  } catch (const InputError& error) {
    given.refuse({pattern_key}, error.what());
  }
}

std::optional<un::SubframePlan> make_plan(const Given& given, const Cell& donor, const UnDraft& un, int access_offset) {
  if (un.fdd.has_value() + un.tdd.has_value() + un.custom.has_value() > 1) {
    given.refuse({un.custom ? pattern_key : tdd_key},
                 "give only one of subframe_config_fdd, subframe_config_tdd and pattern; \"none\" turns one off");
  }
  if (donor.is_tdd() && access_offset != 0) {
    given.refuse({"access.subframe_offset"}, "in TDD both cells must switch direction together; use 0");
  }
  if (un.fdd) return fdd_plan(given, donor, *un.fdd, access_offset);
  if (un.tdd) return tdd_plan(given, donor, *un.tdd);
  if (un.custom) return custom_plan(given, donor, *un.custom, access_offset);
  return std::nullopt;
}

void set_vrbs_from_assignment(const Given& given, int prb, const UnDraft& un, un::RpdcchConfig& rpdcch) {
  constexpr std::string_view key = "backhaul.rpdcch.assignment";
  for (const std::string_view other : {"backhaul.rpdcch.vrbs", "backhaul.rpdcch.mapping"}) {
    if (given.has(other) && given.is_shared(other) == given.is_shared(key)) {
      given.refuse({other}, "give either vrbs and mapping, or allocation_type and assignment");
    }
  }
  const int size = procedures::assignment_size(prb, un.allocation_type);
  if (std::ssize(*un.assignment) != size) {
    given.refuse({key}, fmt::format("has {} bits, but this allocation_type takes {} at {} PRB (TS 36.213 7.1.6)",
                                    un.assignment->size(), size, prb));
  }
  const auto allocation = procedures::from_assignment(prb, un.allocation_type, std::stoul(*un.assignment, nullptr, 2));
  if (!allocation || !procedures::is_valid(prb, *allocation)) {
    given.refuse({key}, fmt::format("names no set of VRBs at {} PRB; see TS 36.213 7.1.6, or give vrbs instead", prb));
  }
  rpdcch.vrbs = procedures::allocated_vrbs(prb, *allocation);
  rpdcch.mapping = un::mapping_of(*allocation);
}

void set_vrbs_from_list(const Given& given, int prb, std::vector<int> vrbs, un::RpdcchConfig& rpdcch) {
  constexpr std::string_view key = "backhaul.rpdcch.vrbs";
  if (given.has("backhaul.rpdcch.allocation_type") && !given.has("backhaul.rpdcch.assignment")) {
    given.refuse({"backhaul.rpdcch.allocation_type"},
                 "means nothing without assignment; give that too, or remove this");
  }
  const int count = vrbs_to_choose_from(prb, rpdcch.mapping);
  if (count == 0)
    given.refuse({"backhaul.rpdcch.mapping"}, "the second gap needs 50 PRB or more; use distributed_gap1");
  std::ranges::sort(vrbs);
  if (const auto twice = std::ranges::adjacent_find(vrbs); twice != vrbs.end()) {
    given.refuse({key}, fmt::format("names VRB {} twice; remove one", *twice));
  }
  if (vrbs.back() >= count) {
    given.refuse(
        {key}, fmt::format("there is no VRB {} with this mapping at {} PRB; use 0 to {}", vrbs.back(), prb, count - 1));
  }
  for (const int vrb : vrbs) rpdcch.vrbs.push_back(Vrb{vrb});
}

// TS 36.216 7.5.1.
void settle_pucch(const Given& given, const Cell& donor, un::UnConfig& un, procedures::LinkConfig& link) {
  constexpr std::string_view key = "backhaul.pucch.n1";
  const bool per_port = !donor.is_tdd() || link.tdd_feedback == procedures::TddFeedback::format3;
  if (per_port && !given.has("backhaul.pucch.ports")) link.pucch_ports = un.n1.size() > 1 ? 2 : 1;
  if (!per_port && link.pucch_ports == 2) {
    given.refuse({"backhaul.pucch.ports"}, "in TDD, Un has a second port's resources only with tdd_feedback: format3");
  }
  std::size_t needed = link.pucch_ports;
  if (!per_port) {
    for (const int uplink : un.plan.uplink()) needed = std::max(needed, un.plan.ack_set(Subframe{uplink}).size());
  }
  if (!given.has(key)) {
    while (un.n1.size() < needed) un.n1.push_back(un.n1.back() + 1);
  }
  if (un.n1.size() < needed || (per_port && un.n1.size() > needed)) {
    given.refuse({key}, fmt::format("has {}, but needs {}: one for each {} (TS 36.216 7.5.1)", un.n1.size(), needed,
                                    per_port ? "of pucch.ports" : "element of K"));
  }
  un.n1.resize(needed);
}

}  // namespace

int vrbs_to_choose_from(int prb, un::VrbMapping mapping) {
  using enum procedures::AllocationType;
  return procedures::vrb_count(prb, mapping == un::VrbMapping::localized          ? localized
                                    : mapping == un::VrbMapping::distributed_gap1 ? distributed_gap1
                                                                                  : distributed_gap2);
}

std::optional<int> implied_uplink_downlink(const UnDraft& un) {
  if (un.tdd) return un::SubframePlan::tdd_uplink_downlink(*un.tdd);
  const un::Preset* preset = un.custom && un.custom->preset ? un::find_preset(*un.custom->preset) : nullptr;
  return preset ? preset->uplink_downlink : std::nullopt;
}

std::optional<un::UnConfig> make_un_config(const Given& given, const Cell& donor, const UnDraft& un, int access_offset,
                                           procedures::LinkConfig& link) {
  const auto plan = make_plan(given, donor, un, access_offset);
  if (!plan) return std::nullopt;
  un::UnConfig config = un.config;
  config.plan = *plan;
  if (un.assignment) {
    set_vrbs_from_assignment(given, donor.prb, un, config.rpdcch);
  } else {
    set_vrbs_from_list(given, donor.prb, un.vrbs, config.rpdcch);
  }
  settle_pucch(given, donor, config, link);
  return config;
}

}  // namespace lte_relay::settings
