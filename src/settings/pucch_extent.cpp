#include "settings/pucch_extent.hpp"

#include <algorithm>

#include "l1/phy/common/subframe_format.hpp"
#include "l1/phy/uplink/pucch_resource.hpp"
#include "l1/procedures/harq_timing.hpp"

namespace lte_relay::settings {
namespace {

using enum phy::PucchFormat;

// The last resource that follows from a CCE (TS 36.213 10.1.2.1, 10.1.3.1).
int last_dynamic_resource(const phy::CellConfig& config) {
  int bundle = 1;
  for (int index = 0; index < 10; ++index) {
    bundle = std::max<int>(bundle, procedures::HarqTiming(config.cell).ack_set(Subframe{index}).size());
  }
  return config.pucch.n1_offset + bundle * phy::cce_count(config.cell, {.subframe = Subframe{0}, .cfi = 3});
}

}  // namespace

int pucch_extent(const CellSettings& cell, std::span<const RelaySettings> relays) {
  const phy::CellConfig& config = cell.config;
  int innermost = 0;
  const auto add = [&](phy::PucchFormat format, int resource) {
    innermost = std::max(innermost, phy::pucch_region(config, format, resource));
  };
  const auto add_link = [&](const procedures::LinkConfig& link) {
    if (link.sr) add(f1, std::max(link.sr->resource, link.sr->second_port.value_or(0)));
    if (!config.cell.is_tdd() || link.tdd_feedback != procedures::TddFeedback::format3) return;
    for (const int resource : link.n3) add(f3, resource);
    for (const int resource : link.n3_second_port) add(f3, resource);
  };
  add(f1a, last_dynamic_resource(config));
  add_link(cell.user_link);
  for (const RelaySettings& relay : relays) {
    const procedures::Connection& connection = relay.backhaul.connection;
    add_link(connection.link);
    if (connection.un) add(f1a, std::ranges::max(connection.un->n1));
  }
  return innermost / 2 + 1;
}

}  // namespace lte_relay::settings
