// A client's layers above a link to a cell, in place of ours.
#pragma once

#include "node/stations.hpp"
#include "upper/udp/session.hpp"
#include "upper/user_layers.hpp"

namespace lte_relay::udp {

class UeLayer final : public upper::UserLayers, private ue::Client, private MessageHandler {
 public:
  /// The client is `environment.link_client`. `relay` is null for a terminal. All three outlive this.
  UeLayer(const node::Environment& environment, const RelaySettings* relay, StateLog& log);
  UeLayer(const UeLayer&) = delete;
  UeLayer& operator=(const UeLayer&) = delete;
  ~UeLayer() override;

  [[nodiscard]] ue::Client& client() override { return *this; }
  void decide(upper::CellLink& link) override;
  [[nodiscard]] bool established() const override { return relay_ != nullptr ? cell_wanted_ : rnti_.has_value(); }
  [[nodiscard]] std::string_view why_lost() const override { return why_lost_; }

 private:
  void block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) override;
  void fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) override;
  void grant_announced(Rnti rnti, Subframe pusch, int size_bytes) override;
  bool wants_sr(Rnti /*rnti*/, Subframe /*subframe*/) override { return has_backlog_; }
  void uplink_outcome(Rnti rnti, Subframe pusch, ue::UplinkOutcome outcome) override;

  void reset() override;
  bool obey(const Message& message) override;
  void require_connection() const;
  void access(const Message& message);
  void take_settings(const Message& message);
  void switch_settings(Rnti rnti);
  void start_cell();

  const node::Environment& environment_;
  Session& session_;
  const RelaySettings* relay_;
  StateLog& log_;
  upper::CellLink* link_ = nullptr;  // Once its system information is read.
  std::optional<Rnti> rnti_;         // From Msg4 on.
  std::optional<procedures::Connection> settings_;
  bool has_backlog_ = false;
  bool cell_wanted_ = false;
  std::string_view why_lost_;
};

}  // namespace lte_relay::udp
