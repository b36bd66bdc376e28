#include "l1/enb/schedule_copy.hpp"

#include "l1/procedures/transport_block.hpp"

namespace lte_relay::enb {
namespace {

// System information, paging, and the responses to several preambles.
constexpr int common_dcis = 16;
constexpr int common_bytes = 2048;

// An assignment, and in TDD configuration 0 two grants, or else an order to make a random access.
constexpr int dcis_of_a_user = 3;

}  // namespace

ScheduleCopy::ScheduleCopy(const Cell& cell, int users) {
  schedule_.phichs.reserve(2 * users);
  schedule_.dcis.reserve(dcis_of_a_user * users + common_dcis);
  schedule_.tpcs.reserve(common_dcis);
  connections_.reserve(dcis_of_a_user * users);
  // Blocks that are sent again may have fewer PRBs than at first.
  const int layer_bytes = procedures::transport_block_size(procedures::max_tbs_index, cell.prb) / 8;
  blocks_.reserve(2 * max_layers * layer_bytes + common_bytes);
}

void ScheduleCopy::assign(const DownlinkSchedule& schedule) {
  schedule_ = schedule;
  connections_.clear();
  blocks_.clear();
  for (const ScheduledDci& entry : schedule.dcis) {
    if (entry.connection != nullptr) connections_.push_back(*entry.connection);
    for (const std::span<const Byte> block : entry.blocks) blocks_.insert(blocks_.end(), block.begin(), block.end());
  }

  auto connection = connections_.begin();
  std::span<const Byte> rest = blocks_;
  for (ScheduledDci& entry : schedule_.dcis) {
    if (entry.connection != nullptr) entry.connection = &*connection++;
    for (std::span<const Byte>& block : entry.blocks) {
      block = rest.first(block.size());
      rest = rest.subspan(block.size());
    }
  }
}

}  // namespace lte_relay::enb
