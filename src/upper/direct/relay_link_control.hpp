// The relay's side of its link: the move to Un and its changes, the keep-alive, and whom it serves.
#pragma once

#include <map>

#include "upper/direct/channels.hpp"

namespace lte_relay::direct {

class RelayLinkControl {
 public:
  enum class Stage {
    awaiting_order,  ///< Connected as an ordinary UE.
    greeting,        ///< On its own settings; the donor has yet to answer there.
    established,
    lost,
  };

  /// `now` is the last subframe heard. `start` tells this start of the relay from the others.
  RelayLinkControl(bool preconfigured, Subframe now, std::uint32_t start)
      : stage_(preconfigured ? Stage::greeting : Stage::awaiting_order), start_(start), heard_(now) {}

  [[nodiscard]] Stage stage() const { return stage_; }
  [[nodiscard]] std::string_view why_lost() const { return why_lost_; }

  /// An order that refers to an RNReconfiguration is obeyed only if it is this one.
  void set_accepted(std::optional<int> transaction) { accepted_ = transaction; }

  /// The order that has been acknowledged, until its time comes.
  [[nodiscard]] const std::optional<SwitchOrder>& order() const { return order_; }

  /// Takes the messages of subframe `now`. Returns the order by which the next subframe has new settings, if it has.
  std::optional<SwitchOrder> tick(Subframe now, std::span<const LinkMessage> messages, Channels& channels);

  /// Says, in every subframe, how full the downlink queue of each UE is.
  void report_route(Address address, double queue_level, Subframe now, Channels& channels);

  /// Withdraws the routes that were not reported in this subframe. Returns the uplink packets dropped with them.
  int withdraw_routes(Subframe now, Channels& channels);

 private:
  struct Route {
    bool paused = false;
    Subframe seen;
    Subframe sent;
  };

  void take(LinkMessage message, Subframe now, Channels& channels);
  void repeat(LinkMessage message, int interval, Subframe now, Channels& channels);

  Stage stage_;
  std::uint32_t start_;
  Subframe heard_;
  std::optional<Subframe> last_sent_;
  std::optional<int> accepted_;
  std::optional<SwitchOrder> order_;
  std::map<Address, Route> routes_;
  std::string_view why_lost_;
};

}  // namespace lte_relay::direct
