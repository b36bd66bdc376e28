// The links in the log: a table that stays at the foot of a terminal, or else plain lines.
#pragma once

#include <span>
#include <string>

#include "app/monitor/links.hpp"

namespace lte_relay::monitor {

struct NodeRates {
  std::string node;
  std::vector<LinkRates> links;
};

void show_status(const std::string& headline, std::span<const NodeRates> nodes);

/// Takes the table away.
void end_status();

}  // namespace lte_relay::monitor
