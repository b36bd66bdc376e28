// Which common RNTIs a UE entity listens for, and where their blocks are decoded (TS 36.321 5.1.4, 5.3.1).
#pragma once

#include <optional>
#include <vector>

#include "core/time.hpp"
#include "l1/coding/soft_buffer.hpp"

namespace lte_relay::ue {

class CommonChannels {
 public:
  static constexpr int max_windows = 16;
  using Rntis = BoundedVector<Rnti, max_windows + 2>;

  CommonChannels();

  void watch_broadcast(bool watch) { broadcast_ = watch; }

  /// Beyond `max_windows`, the oldest is dropped.
  void watch_random_access(Rnti ra_rnti, Subframe first, Subframe last);

  [[nodiscard]] Rntis watched(Subframe subframe) const;

  /// The buffer for a watched RNTI's block. It is empty, but that SIB1 combines the repetitions of its 80 ms.
  coding::SoftBuffer& buffer_for(Rnti rnti, Subframe subframe);

 private:
  struct Window {
    Rnti rnti;
    Subframe first;
    Subframe last;
  };

  bool broadcast_ = true;
  BoundedVector<Window, max_windows> windows_;
  std::vector<coding::SoftBuffer> buffers_;  // In the order of watched().
  coding::SoftBuffer sib1_;
  std::optional<Subframe> sib1_period_;
};

}  // namespace lte_relay::ue
