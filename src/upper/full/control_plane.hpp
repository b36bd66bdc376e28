// RRC and NAS, which allocate, and the two queues that keep them off the deadline's thread.
#pragma once

#include <memory>
#include <optional>
#include <string>

#include "l3/rrc/ue/ue.hpp"
#include "upper/full/options.hpp"
#include "upper/full/radio_bearers.hpp"
#include "upper/full/signalling_thread.hpp"
#include "upper/full/slot_ring.hpp"

namespace lte_relay::full {

/// What the layers below tell RRC and NAS. Each kind uses the few fields that its call of rrc::Ue needs.
struct Indication {
  enum class Kind {
    cell_found,
    cell_lost,
    sync_changed,
    bcch,
    pcch,
    ccch,
    random_access_failed,
    uplink_resources_released,
    srb,
    max_retransmissions,
    counts,
    needs_service,
    switch_off,
  };

  Kind kind = Kind::cell_lost;
  int number = 0;  ///< A C-RNTI, an SRB's identity, or 1 for in sync.
  Cell cell;
  std::optional<double> rsrp_dbm;
  BoundedVector<rrc::DrbCounts, last_lcid> counts;
  BoundedVector<Byte, rlc::max_sdu_bytes> bytes;  ///< A message, or the text of a cause.
};

/// A command of RRC with all that it needs made beforehand, so that carrying it out only swaps pointers.
struct Order {
  rrc::Command command = rrc::ResetMac{};
  int cell_number = 0;  ///< Counts the cells found. What is meant for an earlier one must not reach this one's MAC.
  BearerParts parts;
  std::unique_ptr<RelaySettings> relay;  ///< With an ApplyConfig that has Un subframes: all that follows from them.
};

/// Its public functions are for the deadline's thread. With `Options::own_thread` none of them waits or allocates.
class ControlPlane {
 public:
  /// `options` and `bearers` outlive this.
  ControlPlane(const Options& options, security::Usim usim, const RadioBearers& bearers);

  /// Has `fill` write the fields of that kind. False if it is dropped, which broadcast is long before anything else.
  template <typename Fill>
  bool indicate(Indication::Kind kind, Fill fill) {
    const bool is_broadcast = kind == Indication::Kind::bcch || kind == Indication::Kind::pcch;
    if (is_broadcast && indications_.room() < queue_length / 2) return false;
    return indications_.post([&](Indication& indication) {
      indication.kind = kind;
      fill(indication);
    });
  }

  /// Once in every step. Without a thread of its own, it does here all that is due, so that runs repeat.
  void poll(Ticks now) { thread_.poll(now, indications_.room() < queue_length); }

  template <typename Take>
  bool collect(Take take) {
    return orders_.collect(take);
  }

 private:
  static constexpr std::size_t queue_length = 64;

  [[nodiscard]] rrc::UeSettings rrc_settings();
  void work(nas::Duration elapsed);
  void take(const Indication& indication);
  void post_orders();
  void prepare(Order& order);
  void prepare(rrc::ApplyConfig& command, Order& order);
  void check_uplink_carrier();
  [[nodiscard]] RelaySettings relay_settings(const rrc::RnSubframeConfig& un, const rrc::SystemInformation& information,
                                             const procedures::LinkConfig& link) const;

  const Options& options_;
  const RadioBearers& bearers_;
  SlotRing<Indication> indications_{queue_length};
  SlotRing<Order> orders_{queue_length};

  // Of the signalling thread.
  nas::Ue nas_;
  rrc::Ue rrc_;
  int cell_number_ = 0;
  rrc::SystemInformation information_;
  std::vector<nas::Report> warnings_;

  SignallingThread thread_;  // Last, so that it ends first.
};

}  // namespace lte_relay::full
