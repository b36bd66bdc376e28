#include "lab/link/link_harq.hpp"

#include <algorithm>

namespace lte_relay::link_sim {
namespace {

bool arrived(const LinkHarq::Block& block) {
  return block.received.passed() && std::ranges::equal(block.received.data(), block.sent);
}

}  // namespace

LinkHarq::LinkHarq(const LinkCase& link)
    : transmissions_(link.transmissions),
      round_trip_(transmissions_ == 1         ? 1
                  : link.config.cell.is_tdd() ? 10
                                              : 8),
      bundled_(link.config.cell.is_tdd()) {}

LinkHarq::Process& LinkHarq::begin(Subframe subframe, std::span<const int> sizes_bits, std::mt19937_64& random) {
  Process* oldest = nullptr;
  for (Process& process : processes_) {
    const bool fits = process.free_from <= subframe && process.blocks[0].received.max_size_bits() == sizes_bits[0];
    if (fits && (oldest == nullptr || process.free_from < oldest->free_from)) oldest = &process;
  }
  if (oldest == nullptr) {
    oldest = &processes_.emplace_back();
    for (const int size : sizes_bits) oldest->blocks.push_back({std::vector<Byte>(size / 8), coding::SoftBuffer(size)});
  }
  oldest->free_from = subframe + round_trip_;

  // One draw, whatever is new, so that the rest of a batch does not depend on which blocks arrived.
  std::minstd_rand bytes(random());
  for (Block& block : oldest->blocks) {
    if (block.transmission > 0) continue;
    block.received.reset();
    for (Byte& byte : block.sent) byte = static_cast<Byte>(bytes() >> 8);
  }
  return *oldest;
}

BatchCount LinkHarq::end(Process& process) const {
  const bool all_arrived = std::ranges::all_of(process.blocks, arrived);
  BatchCount count;
  for (Block& block : process.blocks) {
    const bool acknowledged = bundled_ ? all_arrived : arrived(block);
    count.trials += block.received.max_size_bits();
    if (!acknowledged) count.errors += block.received.max_size_bits();
    block.transmission = acknowledged ? 0 : (block.transmission + 1) % transmissions_;
  }
  return count;
}

}  // namespace lte_relay::link_sim
