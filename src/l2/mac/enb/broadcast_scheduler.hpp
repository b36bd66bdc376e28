// A cell's system information and paging, and the way in which the former changes (TS 36.331 5.2.1).
#pragma once

#include <optional>
#include <vector>

#include "l2/mac/enb/downlink_resources.hpp"

namespace lte_relay::mac {

class BroadcastScheduler {
 public:
  /// A change is paged for so many subframes at least, so that every UE has its occasion.
  static constexpr int paging_time = rrc::modification_period / 2;

  /// By so many subframes into a modification period, SIB1 and the SI message have each been sent.
  static constexpr int reading_time = 20;

  BroadcastScheduler(const CellPlan& plan, DownlinkResources& resources);

  /// In place of the plan's own. SIB1 must describe one SI message with the plan's period and window.
  void replace(std::vector<Byte> sib1, std::vector<Byte> si_message);

  /// Announces `information`, which takes the place of any that is announced already. Returns when it goes on the air.
  Subframe change(rrc::SystemInformation information, Subframe now);
  [[nodiscard]] bool is_changing() const { return coming_.has_value(); }

  /// Sends a PCCH message in the next subframe that is scheduled. Its bytes must hold until then.
  void page(std::span<const Byte> message) { paging_ = message; }

  /// Adds what is due in the subframe that `resources` holds, which need not be a downlink subframe.
  void send();

 private:
  struct Change {
    rrc::SystemInformation information;
    Subframe at;
  };

  void put_on_air(const rrc::SystemInformation& information);
  void send_system_information(Subframe now);
  void send_common(Rnti rnti, std::span<const Byte> message);

  const CellPlan& plan_;
  DownlinkResources& resources_;
  rrc::SystemInformation on_air_;
  std::optional<Change> coming_;
  std::vector<Byte> sib1_;
  std::vector<Byte> si_message_;
  std::span<const Byte> paging_;
};

/// Whether a subframe is one of system information that has been sent already in these 80 ms (TS 36.331 5.2.1.2).
[[nodiscard]] bool repeats_system_information(Subframe subframe);

/// The first start of a modification period for which a change that is announced now can be paged in full.
[[nodiscard]] Subframe next_modification(Subframe now);

}  // namespace lte_relay::mac
