#include "l3/rrc/rn_reconfiguration.hpp"

#include <algorithm>

#include "l1/un/rpdcch/vrb_mapping.hpp"
#include "l3/per/codec.hpp"
#include "l3/rrc/messages.hpp"

namespace lte_relay::rrc {
namespace {

using per::Value;
using per::View;
using procedures::Allocation;
using procedures::AllocationType;
using RpdcchSetup = RnSubframeConfig::RpdcchSetup;

constexpr int most_tdd_resources = 4;

constexpr std::string_view fdd_pattern_path = "subframeConfigPattern-r10.subframeConfigPatternFDD-r10";
constexpr std::string_view tdd_pattern_path = "subframeConfigPattern-r10.subframeConfigPatternTDD-r10";
constexpr std::string_view fdd_ports_path = "pucch-Config-r10.fdd";
constexpr std::string_view tdd_ports_path = "pucch-Config-r10.tdd.fallbackForFormat3";
constexpr std::string_view resource_list_path =
    "pucch-Config-r10.tdd.channelSelectionMultiplexingBundling.n1PUCCH-AN-List-r10";

// In the order of resourceAllocationType, and of standard_widths.
constexpr std::array allocation_types = {AllocationType::type0, AllocationType::type1, AllocationType::localized,
                                         AllocationType::distributed_gap1};
constexpr std::array<std::string_view, 6> width_names = {"nrb6-r10",  "nrb15-r10", "nrb25-r10",
                                                         "nrb50-r10", "nrb75-r10", "nrb100-r10"};

std::optional<int> fdd_pattern_of(const un::SubframePlan& plan) {
  int pattern = 0;
  for (const int subframe : plan.downlink()) pattern |= 0x80 >> subframe % 8;
  for (int access_offset = 0; access_offset < 10; ++access_offset) {
    if (un::SubframePlan::fdd(pattern, access_offset) == plan) return pattern;
  }
  return std::nullopt;
}

std::optional<int> tdd_config_of(const Cell& cell, const un::SubframePlan& plan) {
  for (int config = 0; config < un::SubframePlan::tdd_configs; ++config) {
    const bool suits = un::SubframePlan::tdd_uplink_downlink(config) == cell.tdd.uplink_downlink;
    if (suits && un::SubframePlan::tdd(config) == plan) return config;
  }
  return std::nullopt;
}

std::optional<Allocation> allocation_of(int prb, const un::RpdcchConfig& rpdcch) {
  if (rpdcch.vrbs.empty()) return std::nullopt;
  if (rpdcch.mapping == un::VrbMapping::localized) {
    PrbSet prbs;
    for (const Vrb vrb : rpdcch.vrbs) prbs.set(vrb.value);
    for (const AllocationType type : {AllocationType::type0, AllocationType::localized, AllocationType::type1}) {
      if (const auto allocation = procedures::find_allocation(prb, type, prbs)) return allocation;
    }
    return std::nullopt;
  }
  const bool first_gap = rpdcch.mapping == un::VrbMapping::distributed_gap1;
  const Allocation run{.type = first_gap ? AllocationType::distributed_gap1 : AllocationType::distributed_gap2,
                       .start = rpdcch.vrbs.front().value,
                       .length = static_cast<int>(rpdcch.vrbs.size())};
  const bool fits = procedures::is_valid(prb, run) && procedures::allocated_vrbs(prb, run) == rpdcch.vrbs &&
                    procedures::from_assignment(prb, run.type, procedures::to_assignment(prb, run)) == run;
  return fits ? std::optional(run) : std::nullopt;
}

std::string_view assignment_name(AllocationType type) {
  return type >= AllocationType::localized ? "type2-r10" : "type01-r10";
}

std::string_view width_name(int prb) {
  return width_names[std::ranges::find(standard_widths, prb) - standard_widths.begin()];
}

void write_resource_blocks(int prb, const un::RpdcchConfig& rpdcch, Value& config) {
  const Allocation allocation = allocation_of(prb, rpdcch).value();
  const AllocationType type = std::min(allocation.type, AllocationType::distributed_gap1);
  config.set_index("resourceAllocationType-r10", std::ranges::find(allocation_types, type) - allocation_types.begin());
  config.add("resourceBlockAssignment-r10")
      .add(assignment_name(type))
      .set(width_name(prb), procedures::to_assignment(prb, allocation));
}

std::optional<Allocation> read_resource_blocks(int prb, View config) {
  const int index = config["resourceAllocationType-r10"].index();
  if (index >= std::ssize(allocation_types)) return std::nullopt;
  const View field = config["resourceBlockAssignment-r10"][assignment_name(allocation_types[index])][width_name(prb)];
  if (!field) return std::nullopt;
  const std::optional<Allocation> allocation =
      procedures::from_assignment(prb, allocation_types[index], field.number());
  return allocation && procedures::is_valid(prb, *allocation) ? allocation : std::nullopt;
}

void write_rpdcch_config(const Cell& cell, const RpdcchSetup& control, Value& config) {
  write_resource_blocks(cell.prb, control.rpdcch, config);
  if (control.rpdcch.interleaved) {
    config.set("demodulationRS-r10.interleaving-r10", "crs");
  } else {
    config.set("demodulationRS-r10.noInterleaving-r10",
               control.rpdcch.reference == un::RpdcchReference::dmrs ? "dmrs" : "crs");
  }
  config.set("pdsch-Start-r10", control.dl_start_symbol);
  if (cell.is_tdd() && !control.format3) {
    for (const int resource : control.n1) config.append(resource_list_path).set({}, resource);
    return;
  }
  Value& ports = config.add(cell.is_tdd() ? tdd_ports_path : fdd_ports_path).set("n1PUCCH-AN-P0-r10", control.n1.at(0));
  if (control.n1.size() > 1) ports.set("n1PUCCH-AN-P1-r10", control.n1[1]);
}

std::optional<RpdcchSetup> read_rpdcch_config(const Cell& cell, View config) {
  const std::optional<Allocation> allocation = read_resource_blocks(cell.prb, config);
  if (!allocation || static_cast<bool>(config["pucch-Config-r10.tdd"]) != cell.is_tdd()) return std::nullopt;
  const bool on_dmrs = config["demodulationRS-r10.noInterleaving-r10"].is("dmrs");
  RpdcchSetup control{.rpdcch = {.interleaved = static_cast<bool>(config["demodulationRS-r10.interleaving-r10"]),
                                 .reference = on_dmrs ? un::RpdcchReference::dmrs : un::RpdcchReference::crs,
                                 .vrbs = procedures::allocated_vrbs(cell.prb, *allocation),
                                 .mapping = un::mapping_of(*allocation)},
                      .dl_start_symbol = config["pdsch-Start-r10"].number(),
                      .format3 = static_cast<bool>(config[tdd_ports_path])};
  for (const View resource : config[resource_list_path].elements()) control.n1.push_back(resource.number());
  const View ports = config[cell.is_tdd() ? tdd_ports_path : fdd_ports_path];
  for (const View resource : {ports["n1PUCCH-AN-P0-r10"], ports["n1PUCCH-AN-P1-r10"]}) {
    if (resource) control.n1.push_back(resource.number());
  }
  return control;
}

}  // namespace

void RnSubframeConfig::keep_what_is_left_out(const RnSubframeConfig& before) {
  if (!has_pattern()) {
    fdd_pattern = before.fdd_pattern;
    tdd_config = before.tdd_config;
  }
  if (!control) control = before.control;
}

RnSubframeConfig subframe_config_of(const Cell& cell, const procedures::Connection& connection) {
  RnSubframeConfig config;
  if (!connection.un) return config;
  const un::UnConfig& un = *connection.un;
  if (cell.is_tdd()) {
    config.tdd_config = tdd_config_of(cell, un.plan);
  } else {
    config.fdd_pattern = fdd_pattern_of(un.plan);
  }
  if (allocation_of(cell.prb, un.rpdcch) && un.n1.size() <= most_tdd_resources) {
    const bool format3 = cell.is_tdd() && connection.link.tdd_feedback == procedures::TddFeedback::format3;
    config.control = {un.rpdcch, un.dl_start_symbol, un.n1, format3};
  }
  return config;
}

void write_rn_subframe_config(const Cell& cell, const RnSubframeConfig& config, Value& field) {
  field.set_if_present(fdd_pattern_path, config.fdd_pattern).set_if_present(tdd_pattern_path, config.tdd_config);
  if (config.control) write_rpdcch_config(cell, *config.control, field.add("rpdcch-Config-r10"));
}

std::optional<RnSubframeConfig> read_rn_subframe_config(const Cell& cell, View field) {
  RnSubframeConfig config{.fdd_pattern = field[fdd_pattern_path].number_if_present(),
                          .tdd_config = field[tdd_pattern_path].number_if_present()};
  if (const View rpdcch = field["rpdcch-Config-r10"]) {
    config.control = read_rpdcch_config(cell, rpdcch);
    if (!config.control) return std::nullopt;
  }
  return config;
}

std::vector<Byte> encode_rn_reconfiguration(const Cell& cell, RnReconfiguration message) {
  Value encoded(dl_dcch_message);
  Value& config = encoded.add("message.c1.rnReconfiguration-r10")
                      .set("rrc-TransactionIdentifier", message.transaction)
                      .add("criticalExtensions.c1.rnReconfiguration-r10.rn-SubframeConfig-r10");
  write_rn_subframe_config(cell, message.config, config);
  return per::encode(encoded);
}

std::optional<RnReconfiguration> read_rn_reconfiguration(const Cell& cell, std::span<const Byte> message) {
  const std::optional<Value> decoded = per::decode(dl_dcch_message, message);
  if (!decoded) return std::nullopt;
  const View reconfiguration = (*decoded)["message.c1.rnReconfiguration-r10"];
  const View body = reconfiguration["criticalExtensions.c1.rnReconfiguration-r10"];
  if (body["rn-SystemInfo-r10"] || !body["rn-SubframeConfig-r10"]) return std::nullopt;
  const std::optional<RnSubframeConfig> config = read_rn_subframe_config(cell, body["rn-SubframeConfig-r10"]);
  if (!config) return std::nullopt;
  return RnReconfiguration{reconfiguration["rrc-TransactionIdentifier"].number(), *config};
}

std::vector<Byte> encode_rn_reconfiguration_complete(int transaction) {
  Value message(ul_dcch_message);
  message.add("message.c1.rnReconfigurationComplete-r10")
      .set("rrc-TransactionIdentifier", transaction)
      .add("criticalExtensions.c1.rnReconfigurationComplete-r10");
  return per::encode(message);
}

}  // namespace lte_relay::rrc
