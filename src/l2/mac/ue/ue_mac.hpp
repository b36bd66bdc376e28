// The MAC entity of a UE, or of a relay toward its donor (TS 36.321).
#pragma once

#include <functional>
#include <span>
#include <string_view>
#include <vector>

#include "l1/procedures/connection.hpp"
#include "l1/ue/client.hpp"
#include "l2/mac/multiplexer.hpp"
#include "l2/mac/ue/drx.hpp"
#include "l2/mac/ue/random_access.hpp"
#include "l2/mac/ue/reports.hpp"
#include "l2/mac/ue/time_alignment.hpp"

namespace lte_relay::ue {
class Ue;
}

namespace lte_relay::mac {

/// RRC, as the MAC sees it. A callback may call any of the UeMac's setters. Spans hold only during the call.
class UeMacClient {
 public:
  virtual ~UeMacClient() = default;

  /// A BCCH message if `rnti` is the SI-RNTI, and a PCCH message if it is the P-RNTI.
  virtual void broadcast_received(Rnti /*rnti*/, Subframe /*subframe*/, std::span<const Byte> /*message*/) {}

  /// It may come with the contention resolution, or later.
  virtual void ccch_received(Subframe /*subframe*/, std::span<const Byte> /*message*/) {}

  virtual void random_access_completed() {}

  /// preambleTransMax is reached, and `why` names the stage at which the last attempt ended. The MAC goes on trying
  /// until it is reset (5.1.4).
  virtual void random_access_problem(std::string_view /*why*/) {}

  /// The connection has lost its SR, periodic CSI and SRS (TS 36.331 5.3.13).
  virtual void uplink_resources_released() {}
};

/// Stands between one RNTI of a UE entity and its logical channels. Give it to the entity's decide(n), then call
/// tick(n), and give it to prepare(n + 4).
class UeMac final : public ue::Client {
 public:
  /// The entity and the client outlive this.
  UeMac(ue::Ue& entity, UeMacClient& client, std::uint64_t seed);

  /// From SIB2. `default_link` is what a new RNTI uses until it is told more (TS 36.331 9.2.4).
  void set_common(const RachConfig& rach, const procedures::LinkConfig& default_link);

  /// A timer that runs takes its new value when it is next started (5.8).
  void configure(const MainConfig& config);

  /// Adds or changes a logical channel from 1 to 10. `entity` stays until the channel is removed.
  void set_channel(int lcid, const LogicalChannelConfig& config, l2::LogicalChannel& entity) {
    channels_.set_channel(lcid, config, entity);
  }
  void remove_channel(int lcid) { channels_.remove_channel(lcid); }

  /// Resets the MAC, and begins a random access whose Msg3 holds this CCCH SDU.
  void connect(const CcchSdu& request, std::optional<int> assigned_preamble = {});

  /// Changes the settings of the link and of Un. HARQ goes on unless those of Un change.
  void set_connection(const procedures::Connection& connection);

  /// In place of a random access, for a link whose two ends were told the same beforehand.
  void assume(const procedures::Connection& connection, Ticks timing_advance);

  /// 5.9. It also gives up the C-RNTI, and so falls silent. Channels and settings stay.
  void reset();

  /// For a layer that makes and reads MAC PDUs itself. Only random access and time alignment are left to this.
  void pass_blocks_to(ue::Client& layer) { block_layer_ = &layer; }

  /// Has `observer` shown every block that is received, and every new one that is sent.
  using Observer = std::function<void(Rnti, Subframe, bool uplink, std::span<const Byte>)>;
  void observe(Observer observer) { observer_ = std::move(observer); }

  /// Whether it has a C-RNTI. Only then is there a connection.
  [[nodiscard]] bool is_connected() const { return connection_.has_value(); }
  [[nodiscard]] const procedures::Connection& connection() const { return *connection_; }
  [[nodiscard]] Rnti rnti() const { return connection_->rnti; }

  /// Whether it is its C-RNTI or its temporary C-RNTI.
  [[nodiscard]] bool has_rnti(Rnti rnti) const { return is_c_rnti(rnti) || rnti == temporary_rnti_; }

  /// The latest uplink subframe that the cell has given a grant for.
  [[nodiscard]] std::optional<Subframe> last_grant() const { return last_grant_; }

  [[nodiscard]] RandomAccess::Stage random_access_stage() const { return random_access_.stage(); }

  /// During a random access a relay listens to the PDCCH like any UE (5.1.1), so its own cell must keep quiet.
  [[nodiscard]] bool un_is_suspended() const { return un_resumes_after_ && connection_ && connection_->un; }

  /// For the subframe that is prepared next. A preamble has none.
  [[nodiscard]] Ticks timing_advance() const;

  void tick(Subframe heard);

  void block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) override;
  void fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) override;
  void power_headroom(Rnti rnti, Subframe pusch, double headroom_db) override;
  void grant_announced(Rnti rnti, Subframe pusch, int size_bytes) override;
  void assignment_received(Rnti rnti, Subframe subframe, const procedures::Dci& dci, bool decoded) override;
  bool wants_sr(Rnti rnti, Subframe subframe) override;
  ue::UplinkMask uplink_mask(Rnti rnti, Subframe subframe) override;
  void uplink_outcome(Rnti rnti, Subframe pusch, ue::UplinkOutcome outcome) override;
  void random_access_ordered(Rnti rnti, const procedures::PdcchOrder& order) override;

 private:
  [[nodiscard]] bool is_c_rnti(Rnti rnti) const { return connection_ && connection_->rnti == rnti; }
  [[nodiscard]] bool is_accessing() const { return random_access_.stage() != RandomAccess::Stage::idle; }
  [[nodiscard]] procedures::HarqTiming timing() const;

  void apply_connection();
  void release_uplink_resources();
  void start_random_access(RandomAccess::Request request);
  void take_response(Rnti ra_rnti, Subframe subframe, std::span<const Byte> data);
  [[nodiscard]] bool take_msg4(std::span<const Byte> data);
  void complete_random_access(Subframe last_uplink);
  void drop_temporary_rnti();
  void demultiplex(Subframe subframe, std::span<const Byte> data);
  void write_msg3(Subframe pusch, PduWriter& pdu);
  void multiplex(Subframe pusch, PduWriter& pdu);
  [[nodiscard]] bool sr_is_pending(Subframe uplink);

  ue::Ue& entity_;
  UeMacClient& client_;
  ue::Client* block_layer_ = nullptr;
  Observer observer_;
  Subframe now_;  // The last subframe heard.

  procedures::LinkConfig default_link_;
  std::optional<procedures::Connection> connection_;
  bool has_sr_resource_ = false;
  std::optional<Subframe> last_grant_;
  std::optional<double> headroom_db_;  // Of the block that is about to be filled.

  Multiplexer channels_;
  SchedulingRequest sr_;
  BufferStatusReporting bsr_;
  PowerHeadroomReporting phr_;
  TimeAlignment time_alignment_;
  std::optional<DrxConfig> drx_config_;
  std::optional<Drx> drx_;

  RandomAccess random_access_;
  CcchSdu request_{};
  std::vector<Byte> msg3_;  // The Msg3 buffer. Empty until the first is sent.
  std::optional<Rnti> temporary_rnti_;
  int msg3_process_ = 0;
  bool aligned_by_response_ = false;          // So a lost contention ends the alignment.
  std::optional<Subframe> un_resumes_after_;  // Set while Un is suspended: the last uplink subframe that is owed.
};

}  // namespace lte_relay::mac
