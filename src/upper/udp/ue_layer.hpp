// A client's layers above a link to a cell, in place of ours.
#pragma once

#include "upper/layers.hpp"
#include "upper/udp/session.hpp"

namespace lte_relay::udp {

class UeLayer final : public upper::UeLayer, private ue::Client, private MessageHandler {
 public:
  /// The session outlives this. `relay` is the node's index among the relays, and absent for a terminal.
  UeLayer(Session& session, std::optional<int> relay) : session_(session), relay_index_(relay) {}

  void start(NetworkSettings& network, const Cell& cell, StateLog& log) override;
  void stop(std::string_view why) override;
  void poll(Ticks now) override;
  void count(upper::LayerCounters& counters) const override { counters.padded_blocks += session_.padded_blocks(); }

  [[nodiscard]] ue::Client* transport_block_handler() override { return this; }
  void decide(upper::CellLink& link) override;
  [[nodiscard]] bool established() const override { return relay_index_ ? cell_wanted_ : rnti_.has_value(); }
  [[nodiscard]] std::optional<upper::LinkFailure> failure() const override;

 private:
  void broadcast_received(Rnti rnti, Subframe subframe, std::span<const Byte> message) override {
    block_received(rnti, subframe, message);
  }
  void block_received(Rnti rnti, Subframe subframe, std::span<const Byte> data) override;
  void fill_block(Rnti rnti, Subframe pusch, std::span<Byte> data) override;
  void grant_announced(Rnti rnti, Subframe pusch, int size_bytes) override;
  bool wants_sr(Rnti /*rnti*/, Subframe /*subframe*/) override { return has_backlog_; }
  void uplink_outcome(Rnti rnti, Subframe pusch, ue::UplinkOutcome outcome) override;

  void reset() override;
  bool handle(const Message& message) override;
  void require_connection() const;
  void access(const Message& message);
  void take_settings();
  void switch_settings(Rnti rnti);
  void start_cell();

  Session& session_;
  std::optional<int> relay_index_;

  // While there is a cell.
  const NetworkSettings* network_ = nullptr;
  StateLog* log_ = nullptr;
  std::optional<RelaySettings> relay_;  // As the file has them for that cell, before the client has changed any.
  upper::CellLink* link_ = nullptr;     // Once its system information is read.
  std::optional<Rnti> rnti_;            // From Msg4 on.
  std::optional<procedures::Connection> settings_;
  bool has_backlog_ = false;
  bool cell_wanted_ = false;
  std::string_view why_lost_;
};

}  // namespace lte_relay::udp
