// Contiguous PRBs.
#pragma once

#include "core/types.hpp"

namespace lte_relay::mac {

struct PrbRun {
  int first = 0;
  int count = 0;

  [[nodiscard]] PrbSet prbs() const { return count == 0 ? PrbSet{} : ~PrbSet{} >> (max_prb - count) << first; }
};

/// The lowest of the longest runs in a set.
inline PrbRun longest_run(const PrbSet& prbs) {
  PrbRun longest;
  for (int prb = 0, length = 0; prb < max_prb; ++prb) {
    length = prbs[prb] ? length + 1 : 0;
    if (length > longest.count) longest = {prb + 1 - length, length};
  }
  return longest;
}

}  // namespace lte_relay::mac
