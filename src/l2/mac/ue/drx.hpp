// The Active Time of discontinuous reception (TS 36.321 5.7).
#pragma once

#include <array>
#include <bitset>

#include "l1/procedures/dci.hpp"
#include "l1/procedures/harq_timing.hpp"
#include "l2/mac/config.hpp"

namespace lte_relay::mac {

/// We listen in every subframe, which 5.7 allows. But periodic CSI and SRS must pause outside the Active Time, as the
/// cell may give their resources to others. So this keeps each timer as the subframes that it covers, and can answer
/// for a subframe that is yet to come. Scheduling requests and random access, which count too, are the caller's.
class Drx {
 public:
  /// `timing` says which subframes are PDCCH-subframes. The other calls must be given the same.
  Drx(const DrxConfig& config, const procedures::HarqTiming& timing);

  [[nodiscard]] const DrxConfig& config() const { return config_; }

  void take_assignment(Subframe subframe, const procedures::Dci& dci, bool decoded,
                       const procedures::HarqTiming& timing);

  /// A grant for a new block, which may be sent `most_transmissions` times.
  void take_grant(Subframe subframe, Subframe pusch, int most_transmissions, const procedures::HarqTiming& timing);

  /// A DRX Command control element.
  void take_command(Subframe subframe);

  [[nodiscard]] bool is_on_duration(Subframe subframe) const;
  [[nodiscard]] bool is_active(Subframe subframe, const procedures::HarqTiming& timing) const;

 private:
  struct Span {
    Subframe begin;
    Subframe end;
    [[nodiscard]] bool contains(Subframe subframe) const { return begin <= subframe && subframe < end; }
  };
  struct DownlinkProcess {
    std::optional<std::array<bool, max_codewords>> ndis;
    Span retransmission_timer;
  };

  [[nodiscard]] Span pdcch_subframes(Subframe begin, int count) const;
  void end_inactivity_at(Subframe now, Subframe end);

  DrxConfig config_;
  std::bitset<un::SubframePlan::max_period> is_pdcch_;
  Span inactivity_timer_;
  std::array<Span, 2> short_cycle_timers_;  // The one that follows the inactivity timer, and the one before.
  std::optional<Subframe> last_command_;
  std::array<DownlinkProcess, 16> downlink_;
  std::array<Span, procedures::HarqTiming::max_uplink_processes> uplink_;  // Where each may have to send again.
};

}  // namespace lte_relay::mac
