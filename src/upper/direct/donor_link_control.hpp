// The donor's side of a relay's link: the move to Un and its later changes, the keep-alive, and the addresses behind
// it.
#pragma once

#include <map>

#include "l3/rrc/rn_reconfiguration.hpp"
#include "upper/direct/channels.hpp"

namespace lte_relay::direct {

class DonorLinkControl {
 public:
  /// What the owner must do now.
  enum class Action {
    none,
    apply_settings,  ///< Give the scheduler the settings that the relay was told of.
    prepare_change,  ///< The relay has agreed to a change.
    drop_change,     ///< The time for the change has come, and it has not.
    start_afresh,    ///< The relay has started: take new channels, and drop what is under way.
    begin_traffic,
  };

  /// A preconfigured relay is on its own settings from the start.
  explicit DonorLinkControl(bool preconfigured) : switched_(preconfigured) {}

  /// Tells the relay of these settings, as far as RRC can, with each order to switch from now on.
  void tell(const Cell& cell, const procedures::Connection& connection);

  /// Orders a relay that carries traffic to take them in this subframe.
  void change_at(Subframe at) { switch_ = {{at, transaction_}}; }
  [[nodiscard]] bool is_changing() const { return switch_.has_value(); }
  [[nodiscard]] bool awaits_agreement() const { return switch_ && !switch_->acknowledged; }

  [[nodiscard]] bool has_started() const { return start_.has_value(); }  ///< It has been heard on its own settings.
  [[nodiscard]] bool carries_traffic() const { return carries_traffic_; }
  [[nodiscard]] bool is_silent(Subframe now) const { return heard_ && now - *heard_ > 2 * keep_alive_limit; }
  [[nodiscard]] const std::map<Address, Subframe>& routes() const { return routes_; }

  /// Packets that were queued for an address that left.
  [[nodiscard]] std::int64_t dropped_packets() const { return dropped_packets_; }

  Action take(LinkMessage message, Subframe now, Channels& channels);

  /// `next` is about to be scheduled.
  Action tick(Subframe next, Channels& channels);

 private:
  struct Switch {
    SwitchOrder order;
    bool acknowledged = false;
    std::optional<Subframe> last_sent;
  };

  Action pursue_switch(Subframe next, Channels& channels);

  bool switched_;
  bool carries_traffic_ = false;
  std::optional<int> transaction_;  // With the next.
  std::vector<Byte> rrc_message_;
  std::optional<Switch> switch_;
  std::optional<std::uint32_t> start_;
  std::optional<Subframe> heard_;
  std::optional<Subframe> last_sent_;
  std::map<Address, Subframe> routes_;  // With when each was last confirmed.
  std::int64_t dropped_packets_ = 0;
};

}  // namespace lte_relay::direct
