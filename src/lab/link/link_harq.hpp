// HARQ with error-free feedback, for link-level tests.
#pragma once

#include <deque>
#include <random>

#include "core/time.hpp"
#include "l1/coding/soft_buffer.hpp"
#include "lab/link/link_batch.hpp"

namespace lte_relay::link_sim {

class LinkHarq {
 public:
  struct Block {
    std::vector<Byte> sent;
    coding::SoftBuffer received;
    int transmission = 0;  ///< Counts from 0.
  };

  /// A block for each codeword.
  struct Process {
    std::vector<Block> blocks;
    Subframe free_from;
  };

  /// In TDD one acknowledgement stands for both codewords.
  explicit LinkHarq(const LinkCase& link);

  /// The process that has waited longest among those with blocks of these sizes, or else a new one.
  Process& begin(Subframe subframe, std::span<const int> sizes_bits, std::mt19937_64& random);

  /// Call it once the receiver has had its turn. A block counts only if it passed with the very bytes that were sent.
  BatchCount end(Process& process) const;

 private:
  int transmissions_;
  int round_trip_;
  bool bundled_;
  std::deque<Process> processes_;
};

}  // namespace lte_relay::link_sim
