// Our own layers above a UE entity: the bearer toward its cell.
#pragma once

#include <vector>

#include "l1/ue/client.hpp"
#include "upper/direct/bearer.hpp"

namespace lte_relay::direct {

class UserService final : public ue::Client {
 public:
  /// `own` names the queue for the node's own packets.
  UserService(Address own, int queue_bytes, PacketSink deliver);

  [[nodiscard]] Bearer& bearer() { return bearer_; }
  [[nodiscard]] const Bearer& bearer() const { return bearer_; }

  /// The latest subframe that the cell has given us a grant for. It polls every user that it knows.
  [[nodiscard]] std::optional<Subframe> last_grant() const { return last_grant_; }

  /// The messages that have come since the last call of tick().
  [[nodiscard]] std::span<const LinkMessage> messages() const { return messages_; }
  [[nodiscard]] std::span<const Byte> rrc_message() const { return rrc_message_; }

  /// Call this before the entity decides a subframe.
  void tick(Subframe subframe);

  void block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) override;
  void fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) override;
  void power_headroom(Rnti rnti, Subframe pusch, double headroom_db) override;
  void grant_announced(Rnti rnti, Subframe pusch, int size_bytes) override;
  bool wants_sr(Rnti rnti, Subframe subframe) override;

 private:
  Bearer bearer_;
  PacketSink deliver_;
  std::vector<LinkMessage> messages_;
  std::vector<Byte> rrc_message_;
  std::optional<Subframe> last_grant_;
  std::optional<double> headroom_db_;  // For the next block to report.
  std::optional<Subframe> headroom_reported_;
  std::optional<Subframe> backlog_reported_;  // When a block last told the cell that more is waiting.
};

}  // namespace lte_relay::direct
