// A UE's way into a cell: system information, random access and uplink timing (TS 36.331 5.2.2; TS 36.321 5.1, 5.2).
#pragma once

#include <functional>
#include <random>
#include <string>
#include <vector>

#include "l1/ue/ue.hpp"
#include "l2/mac/rar_pdu.hpp"
#include "l3/rrc/connection_messages.hpp"
#include "l3/rrc/system_information.hpp"

namespace lte_relay::mac {

/// Stands between a UE entity and the layer above it, which hears of broadcast at any time, and of the rest from Msg4
/// on. Call tick(n) after the entity's decide(n).
class Attachment final : public ue::Client {
 public:
  enum class Stage { reading, idle, preamble, response, contention, connected, failed };

  Attachment(ue::Ue& entity, ue::Client& upper, std::uint64_t seed);

  /// Has `observer` shown every block that is received, and every new one that is sent.
  using Observer = std::function<void(Rnti, Subframe, bool uplink, std::span<const Byte>)>;
  void observe(Observer observer) { observer_ = std::move(observer); }

  [[nodiscard]] Stage stage() const { return stage_; }

  /// Once past `reading`. The entity has been told all of it.
  [[nodiscard]] const rrc::SystemInformation& information() const { return information_; }

  /// Once `connected`.
  [[nodiscard]] Rnti rnti() const { return rnti_; }
  [[nodiscard]] Ticks timing_advance() const { return timing_advance_; }

  /// The first CCCH SDU, which may come after Msg4. Empty until then.
  [[nodiscard]] std::span<const Byte> setup_message() const { return setup_message_; }

  /// Once `failed`: the stage at which the last attempt ended.
  [[nodiscard]] const std::string& failure() const { return failure_; }

  /// Gives a copy random choices of its own.
  void reseed(std::uint64_t number) { random_.seed(random_() + number); }

  /// Begins random access, from `idle`. With an assigned preamble nobody else sends the same.
  void connect(const rrc::ConnectionRequest& request, std::optional<int> assigned_preamble);

  /// Skips what is left of the procedure, for a link whose two ends were told the same beforehand.
  void assume(const procedures::Connection& connection, Ticks timing_advance);

  /// From `idle` on, reads SIB1 in each modification period, and the MBSFN subframes again if they may have changed.
  void follow_changes() { follows_changes_ = true; }

  void tick(Subframe heard);

  void block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) override;
  void fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) override;
  void power_headroom(Rnti rnti, Subframe pusch, double headroom_db) override;
  void grant_announced(Rnti rnti, Subframe pusch, int size_bytes) override;
  bool wants_sr(Rnti rnti, Subframe subframe) override;
  void uplink_outcome(Rnti rnti, Subframe pusch, ue::UplinkOutcome outcome) override;
  void random_access_ordered(Rnti rnti, const procedures::PdcchOrder& order) override;

 private:
  void read_broadcast(std::span<const Byte> data);
  void read_again(Subframe subframe, std::span<const Byte> data);
  void take_mbsfn_subframes();
  void send_preamble(Subframe subframe);
  void read_response(Subframe subframe, std::span<const Byte> data);
  void resolve_contention(Subframe subframe, std::span<const Byte> data);
  void keep_setup(std::span<const Byte> data);
  void retry(std::string_view why);
  int draw(int bound) { return static_cast<int>(random_() % bound); }

  ue::Ue& entity_;
  ue::Client& upper_;
  Observer observer_;
  std::mt19937_64 random_;
  Stage stage_ = Stage::reading;
  rrc::SystemInformation information_;
  bool has_sib1_ = false;
  bool has_sib2_ = false;
  bool follows_changes_ = false;

  rrc::ConnectionRequest request_{};
  std::optional<int> assigned_preamble_;
  std::optional<int> ordered_preamble_;  // Of a random access that the cell asked for while we were connected.
  int preamble_ = 0;
  Rnti ra_rnti_;
  int attempts_ = 0;
  int backoff_ms_ = 0;
  Subframe now_;
  std::optional<Subframe> deadline_;  // Of the stage; for `preamble`, the end of the back-off.

  Rnti rnti_;
  Ticks timing_advance_{};
  std::optional<std::pair<Subframe, int>> timing_command_;  // From when it holds, and its steps.
  std::vector<Byte> setup_message_;
  std::string failure_;
};

}  // namespace lte_relay::mac
