#include "l3/rrc/rn_reconfiguration.hpp"

#include "l1/un/rpdcch/vrb_mapping.hpp"
#include "l3/rrc/uper.hpp"

namespace lte_relay::rrc {
namespace {

using procedures::Allocation;
using procedures::AllocationType;
using Control = RnSubframeConfig::Control;

constexpr int dcch_messages = 16;
constexpr int rn_reconfiguration = 11;           // Its place in DL-DCCH-MessageType.
constexpr int rn_reconfiguration_complete = 13;  // In UL-DCCH-MessageType.
constexpr int most_tdd_resources = 4;
constexpr int last_pucch_resource = 2047;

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

void resource_blocks(Uper& io, int prb, un::RpdcchConfig& rpdcch) {
  using enum AllocationType;
  const std::optional<Allocation> written = allocation_of(prb, rpdcch);
  const AllocationType wanted = written ? std::min(written->type, distributed_gap1) : type0;
  const AllocationType type = io.one_of(wanted, std::array{type0, type1, localized, distributed_gap1}, 8);
  io.require(!io.flag(false));  // The extension bit of resourceBlockAssignment.
  io.require(io.flag(type >= localized) == (type >= localized));
  io.require(io.one_of(prb, standard_widths) == prb);
  const auto field = static_cast<std::uint32_t>(
      io.bits(written ? procedures::to_assignment(prb, *written) : 0, procedures::assignment_size(prb, type)));

  const std::optional<Allocation> read = procedures::from_assignment(prb, type, field);
  io.require(read && procedures::is_valid(prb, *read));
  if (!io.ok()) return;
  rpdcch.vrbs = procedures::allocated_vrbs(prb, *read);
  rpdcch.mapping = un::mapping_of(*read);
}

void pucch_config(Uper& io, const Cell& cell, Control& control) {
  io.require(io.flag(!cell.is_tdd()) == !cell.is_tdd());
  if (cell.is_tdd()) control.format3 = io.flag(control.format3);
  const auto count = static_cast<int>(control.n1.size());
  const bool per_port = !cell.is_tdd() || control.format3;
  control.n1.resize(per_port ? 1 + io.flag(count > 1) : io.integer(count, 1, most_tdd_resources));
  for (int& resource : control.n1) resource = io.integer(resource, 0, last_pucch_resource);
}

void rpdcch_config(Uper& io, const Cell& cell, Control& control) {
  io.flag(false);  // Its extensions come last, and we read nothing after it.
  un::RpdcchConfig& rpdcch = control.rpdcch;
  resource_blocks(io, cell.prb, rpdcch);
  rpdcch.interleaved = !io.flag(!rpdcch.interleaved);
  const bool on_dmrs = !rpdcch.interleaved && io.flag(rpdcch.reference == un::RpdcchReference::dmrs);
  rpdcch.reference = on_dmrs ? un::RpdcchReference::dmrs : un::RpdcchReference::crs;
  control.dl_start_symbol = io.integer(control.dl_start_symbol, 1, 3);
  pucch_config(io, cell, control);
}

void subframe_config(Uper& io, const Cell& cell, RnSubframeConfig& config) {
  io.flag(false);  // Likewise.
  const bool has_pattern = io.flag(config.has_pattern());
  const bool has_control = io.flag(config.control.has_value());
  if (has_pattern && io.flag(config.tdd_config.has_value())) {
    config.tdd_config = io.integer(config.tdd_config.value_or(0), 0, 31);
  } else if (has_pattern) {
    config.fdd_pattern = static_cast<int>(io.bits(config.fdd_pattern.value_or(0), 8));
  }
  if (has_control)
    rpdcch_config(io, cell, config.control ? *config.control : config.control.emplace(RnSubframeConfig::Control{}));
}

int message_head(Uper& io, int kind, int transaction) {
  io.require(!io.flag(false) && io.choice(kind, dcch_messages) == kind);
  transaction = io.choice(transaction, RnReconfiguration::transactions);
  io.require(io.bits(0, 3) == 0);  // criticalExtensions: c1, r10
  return transaction;
}

void reconfiguration(Uper& io, const Cell& cell, RnReconfiguration& message) {
  message.transaction = message_head(io, rn_reconfiguration, message.transaction);
  io.require(!io.flag(false));  // rn-SystemInfo, which our donor never changes.
  io.require(io.flag(true));    // rn-SubframeConfig
  io.bits(0, 2);                // The two non-critical extensions.
  subframe_config(io, cell, message.config);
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

std::vector<Byte> encode_rn_reconfiguration(const Cell& cell, RnReconfiguration message) {
  Uper io;
  reconfiguration(io, cell, message);
  return io.bytes();
}

std::optional<RnReconfiguration> read_rn_reconfiguration(const Cell& cell, std::span<const Byte> message) {
  RnReconfiguration read;
  Uper io(message);
  reconfiguration(io, cell, read);
  return io.ok() ? std::optional(read) : std::nullopt;
}

std::vector<Byte> encode_rn_reconfiguration_complete(int transaction) {
  Uper io;
  message_head(io, rn_reconfiguration_complete, transaction);
  io.bits(0, 2);  // The two non-critical extensions.
  return io.bytes();
}

}  // namespace lte_relay::rrc
