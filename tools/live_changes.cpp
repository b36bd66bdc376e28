#include "tools/live_changes.hpp"

#include <fmt/format.h>

#include <algorithm>

#include "app/config/live_keys.hpp"
#include "core/errors.hpp"
#include "settings/cell_plans.hpp"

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

  if (nodes_.donor == nullptr) refuse_un_settings(wanted, assignments, keys);

  // The donor is told even of what it was told before, which a relay may have refused then.
  const auto un_key = std::ranges::find_if(keys, config::is_un_key);
  const bool changes_un = un_key != keys.end();
  std::vector<BackhaulSettings> backhauls;
  if (nodes_.donor != nullptr) backhauls = backhauls_for(wanted, changes_un ? *un_key : "backhaul");

  std::vector<std::string> done;
  if (nodes_.set_gains && std::ranges::any_of(keys, config::is_gain_key)) done = nodes_.set_gains(wanted);
  if (nodes_.donor != nullptr) nodes_.donor->backhauls.post([&](auto& place) { place = std::move(backhauls); });
  if (changes_un) {
    done.emplace_back(nodes_.donor != nullptr ? "the donor is moving its relays to the new Un settings"
                                              : nodes_.why_un_is_fixed);
  }
  running_ = wanted;
  return done.empty() ? "nothing has changed for this node" : fmt::format("{}", fmt::join(done, "; "));
}

// The nodes of a testbed may share one file. So a file's Un settings are refused only once, and do not hold up its
// gains.
void LiveChanges::refuse_un_settings(const config::Configuration& wanted, std::span<const std::string> assignments,
                                     std::span<const std::string> keys) {
  // A value that our own file has too may still differ from the donor's.
  std::vector<std::string> named(keys.begin(), keys.end());
  for (const std::string& assignment : assignments) named.push_back(assignment.substr(0, assignment.find('=')));
  const auto key = std::ranges::find_if(named, config::is_un_key);
  if (key == named.end()) return;
  if (assignments.empty()) {
    if (std::ranges::any_of(keys, config::is_gain_key)) return;
    running_ = wanted;
  }
  throw InputError(fmt::format("{}: {}", *key, nodes_.why_un_is_fixed));
}

std::vector<BackhaulSettings> LiveChanges::backhauls_for(const config::Configuration& wanted,
                                                         const std::string& key) const {
  const NetworkSettings network = wanted.settings().network;
  if (const auto why = node::why_not_live(started_.settings().network, network)) {
    wanted.refuse({&key, 1}, "needs a restart: " + *why, 0);
  }
  if (!nodes_.donor->backhauls.is_empty()) throw InputError("earlier changes are still under way; try again");
  return settings::backhauls_of(network);
}

}  // namespace lte_relay::tools
