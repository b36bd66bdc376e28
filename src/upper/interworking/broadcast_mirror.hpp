// What an eNB broadcasts, as the relay's cell repeats it: its network, its control channels and its paging.
#pragma once

#include "l2/mac/enb/scheduler.hpp"
#include "settings/network.hpp"
#include "upper/interworking/message.hpp"

namespace lte_relay::interworking {

class BroadcastMirror {
 public:
  void take_system_information(std::span<const Byte> block);

  /// True while the eNB's SIB1 and SIB2 are known, and its broadcast keeps coming.
  [[nodiscard]] bool is_current(Ticks now);

  /// The resources that the eNB gives a UE must mean the same in our cell.
  void adapt(CellSettings& cell) const;

  /// From here until stop(), changes of the eNB's system information are not followed.
  void start(mac::Scheduler& scheduler);
  void stop();

  /// Once a subframe: notes what the cell tells its UEs, which a change of Un may alter.
  void follow(const mac::BroadcastScheduler& broadcaster);

  /// The data of a `paging` message. We page as the eNB does, so the same place in our next cycle is the UE's occasion
  /// too (TS 36.304 7.1), whatever its IMSI.
  void take_paging(std::span<const Byte> data);

  /// What is to be paged in a subframe of our cell, if anything. It holds until the next call.
  [[nodiscard]] std::span<const Byte> paging_for(Subframe subframe);

 private:
  struct Paging {
    int place = 0;  // In subframes from the start of the cycle.
    BoundedVector<Byte, max_paging_bytes> block;
  };

  [[nodiscard]] int place_of(Subframe subframe) const {
    return floor_mod(subframe.count, 10 * enb_.network.paging_cycle_frames);
  }

  mac::SystemInformation enb_;
  std::optional<mac::SystemInformation> last_told_;  // It outlasts the cell, as it does in the UEs.
  bool has_sib1_ = false;
  bool has_sib2_ = false;
  bool on_air_ = false;
  bool refreshed_ = false;
  Ticks refreshed_at_{};
  BoundedVector<Paging, 32> waiting_;
  Paging sent_;
};

}  // namespace lte_relay::interworking
