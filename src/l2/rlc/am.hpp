// RLC in acknowledged mode (TS 36.322 4.2.1.3), with the 10-bit numbers and 11-bit lengths of Release 10.
#pragma once

#include "l2/rlc/am_receiver.hpp"
#include "l2/rlc/am_transmitter.hpp"

namespace lte_relay::rlc {

class AmEntity final : public Entity {
 public:
  AmEntity(const AmConfig& config, Client& client, int buffer_bytes = data_buffer_bytes)
      : config_(config), transmitter_(config_, client, buffer_bytes), receiver_(config_, client, buffer_bytes) {}
  AmEntity(const AmEntity&) = delete;
  AmEntity& operator=(const AmEntity&) = delete;

  /// A timer that is running keeps its old value.
  void reconfigure(const AmConfig& config) { config_ = config; }

  [[nodiscard]] l2::BufferStatus buffer_status() const override;
  int write_pdu(std::span<Byte> room) override;
  void receive_pdu(std::span<const Byte> pdu, Subframe subframe) override;
  void tick() override;
  void reestablish() override;

  /// A radio link failure (TS 36.331 5.3.11.3). It stays true until reestablish(), and the entity goes on trying.
  [[nodiscard]] bool max_retransmissions_reached() const { return transmitter_.max_retransmissions_reached(); }

  /// Nothing waits to be sent, and the peer has all that was.
  [[nodiscard]] bool all_acknowledged() const { return transmitter_.all_acknowledged(); }

  /// The peer has asked for a status report, or must be told of a loss, and the report has not gone to the MAC.
  [[nodiscard]] bool owes_status() const { return receiver_.owes_status(); }

  [[nodiscard]] Counters counters() const { return {malformed_pdus_, transmitter_.retransmitted_pdus()}; }

 private:
  AmConfig config_;
  AmTransmitter transmitter_;
  AmReceiver receiver_;
  Subframe now_;
  std::int64_t malformed_pdus_ = 0;
};

}  // namespace lte_relay::rlc
