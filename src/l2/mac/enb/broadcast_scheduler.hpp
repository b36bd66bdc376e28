// A cell's system information and paging, and the way in which the former changes (TS 36.331 5.2.1).
#pragma once

#include <optional>
#include <vector>

#include "l2/mac/enb/downlink_resources.hpp"

namespace lte_relay::mac {

class BroadcastScheduler {
 public:
  /// A change is paged for so many subframes at least, so that every UE has its occasion.
  static constexpr int paging_time = modification_period / 2;

  /// By so many subframes into a modification period, SIB1 and the SI message have each been sent.
  static constexpr int reading_time = 20;

  /// `broadcast` is the plan's system information, encoded.
  BroadcastScheduler(const CellPlan& plan, DownlinkResources& resources, Broadcast broadcast)
      : plan_(plan), resources_(resources), on_air_{plan.information, std::move(broadcast)} {}

  /// Sends other bytes from now on. SIB1 must describe one SI message with the plan's period and window.
  void replace(Broadcast broadcast) { on_air_.bytes = std::move(broadcast); }

  /// Before anything is sent: other information than the plan's, in its network, its cell identity or its value tag.
  /// Changes keep the first two.
  void start_with(const SystemInformation& information, Broadcast broadcast) {
    on_air_ = {information, std::move(broadcast)};
  }

  /// Announces `information`, which takes the place of any that is announced already. Returns when it goes on the air.
  /// It is given the next value tag, so encode latest() and pass that to replace_latest().
  Subframe announce(SystemInformation information, Subframe now);
  [[nodiscard]] const SystemInformation& latest() const { return (coming_ ? *coming_ : on_air_).information; }
  void replace_latest(Broadcast broadcast) {
    if (coming_) coming_->bytes = std::move(broadcast);
  }
  [[nodiscard]] bool is_changing() const { return coming_.has_value(); }

  /// Sends `sib1`, which bars the cell, in place of the true one. An empty one ends that. Its bytes must hold until
  /// then.
  void bar(std::span<const Byte> sib1) { barring_sib1_ = sib1; }

  /// Whether a PCCH message in this subframe must have systemInfoModification.
  [[nodiscard]] bool notifies_in(Subframe subframe) const;

  /// Sends a PCCH message in the next subframe that is scheduled. Its bytes must hold until then.
  void page(std::span<const Byte> message) { paging_ = message; }

  /// Adds what is due in the subframe that `resources` holds, which need not be a downlink subframe.
  void send();

 private:
  struct Edition {
    SystemInformation information;
    Broadcast bytes;
    Subframe from;
  };

  void send_system_information(Subframe now);
  void send_common(Rnti rnti, std::span<const Byte> message);

  const CellPlan& plan_;
  DownlinkResources& resources_;
  Edition on_air_;
  std::optional<Edition> coming_;
  std::span<const Byte> paging_;
  std::span<const Byte> barring_sib1_;
};

/// TS 36.304 7.2, for one paging occasion in each frame. No Un pattern can take that subframe.
[[nodiscard]] bool is_paging_occasion(const Cell& cell, Subframe subframe);

/// Whether a subframe is one of system information that has been sent already in these 80 ms (TS 36.331 5.2.1.2).
[[nodiscard]] bool repeats_system_information(Subframe subframe);

/// The first start of a modification period for which a change that is announced now can be paged in full.
[[nodiscard]] Subframe next_modification(Subframe now);

}  // namespace lte_relay::mac
