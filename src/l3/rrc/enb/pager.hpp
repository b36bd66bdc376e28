// The paging records that wait for their occasions (TS 36.304 7.1, TS 36.331 5.3.2).
#pragma once

#include <array>
#include <optional>
#include <vector>

#include "l3/rrc/enb/commands.hpp"
#include "l3/s1/messages.hpp"

namespace lte_relay::rrc {

/// For a cell with the shortest paging cycle and one occasion in each frame. No UE's own cycle is shorter.
class Pager {
 public:
  /// Each returns the message that is then due in that frame, if it has changed.
  [[nodiscard]] std::optional<Page> add(const s1::Paging& request);
  [[nodiscard]] std::optional<Page> sent(int frame, int records);

  void clear() { waiting_ = {}; }

 private:
  [[nodiscard]] std::optional<Page> page_of(int frame) const;

  std::array<std::vector<s1::Paging>, Page::cycle_frames> waiting_;
};

}  // namespace lte_relay::rrc
