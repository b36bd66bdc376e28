#include "tools/live_changes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "config/live_keys.hpp"
#include "core/errors.hpp"
#include "node/cell_plans.hpp"

namespace lte_relay::tools {

LiveChanges::LiveChanges(const Arguments& arguments, const config::Configuration& running, Nodes nodes)
    : arguments_(arguments),
      started_(running),
      running_(running),
      nodes_(std::move(nodes)),
      socket_(arguments.text("--control"), std::bind_front(&LiveChanges::change, this)) {}

std::string LiveChanges::change(std::span<const std::string> assignments) {
  const config::Configuration wanted = assignments.empty() ? arguments_.configuration() : running_.with(assignments);
  const std::vector<std::string> keys = running_.changed_keys(wanted);
  for (const std::string& key : keys) {
    if (config::is_un_key(key) || config::is_gain_key(key)) continue;
    wanted.refuse({&key, 1},
                  "needs a restart; only the Un subframes, the R-PDCCH and the gains change in a running node", 0);
  }

  // The donor is told even of what it was told before, which a relay may have refused then.
  const auto un_key = std::ranges::find_if(keys, config::is_un_key);
  const bool changes_un = un_key != keys.end();
  std::vector<node::BackhaulSettings> backhauls;
  if (nodes_.donor != nullptr) backhauls = backhauls_for(wanted, changes_un ? *un_key : "backhaul");

  std::vector<std::string> done;
  if (nodes_.set_gains && std::ranges::any_of(keys, config::is_gain_key)) done = nodes_.set_gains(wanted);
  if (nodes_.donor != nullptr) nodes_.donor->backhauls.post([&](auto& place) { place = std::move(backhauls); });
  if (changes_un) {
    done.emplace_back(nodes_.donor != nullptr ? "the donor is moving its relays to the new Un settings"
                                              : "the Un settings are left to the donor");
  }
  running_ = wanted;
  return done.empty() ? "nothing has changed for this node" : fmt::format("{}", fmt::join(done, "; "));
}

std::vector<node::BackhaulSettings> LiveChanges::backhauls_for(const config::Configuration& wanted,
                                                               const std::string& key) const {
  const node::NetworkSettings network = wanted.settings().network;
  if (const auto why = node::why_not_live(started_.settings().network, network)) {
    wanted.refuse({&key, 1}, "needs a restart: " + *why, 0);
  }
  if (!nodes_.donor->backhauls.is_empty()) throw InputError("earlier changes are still under way; try again");
  return node::backhauls_of(network);
}

}  // namespace lte_relay::tools
