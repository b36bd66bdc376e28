// The donor's side of a relay's link: the move to Un, the keep-alive, and the addresses behind it.
#pragma once

#include <map>

#include "node/bearer.hpp"

namespace lte_relay::node {

class ServedRelay {
 public:
  /// What the owner must do now.
  enum class Action {
    none,
    apply_settings,  ///< Give the scheduler the relay's own settings.
    start_afresh,    ///< The relay has started: take a new bearer, and drop what is under way.
    begin_traffic,
  };

  /// A preconfigured relay is on its own settings from the start.
  explicit ServedRelay(bool preconfigured) : switched_(preconfigured) {}

  [[nodiscard]] bool carries_traffic() const { return carries_traffic_; }
  [[nodiscard]] bool is_silent(Subframe now) const { return heard_ && now - *heard_ > 2 * keep_alive_limit; }
  [[nodiscard]] const std::map<Address, Subframe>& routes() const { return routes_; }

  /// Packets that were queued for an address that left.
  [[nodiscard]] std::int64_t dropped_packets() const { return dropped_packets_; }

  Action take(LinkMessage message, Subframe now, Bearer& bearer);

  /// `next` is about to be scheduled.
  Action tick(Subframe next, Bearer& bearer);

 private:
  bool switched_;
  bool carries_traffic_ = false;
  std::optional<Subframe> switch_at_;
  bool switch_acknowledged_ = false;
  std::optional<std::uint32_t> start_;
  std::optional<Subframe> heard_;
  std::optional<Subframe> last_sent_;
  std::map<Address, Subframe> routes_;  // With when each was last confirmed.
  std::int64_t dropped_packets_ = 0;
};

}  // namespace lte_relay::node
