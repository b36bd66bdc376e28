// RLC in unacknowledged mode (TS 36.322 5.1.2).
#pragma once

#include "l2/common/timer.hpp"
#include "l2/rlc/reception_buffer.hpp"
#include "l2/rlc/segmenter.hpp"

namespace lte_relay::rlc {

/// The transmitting entity.
class UmTransmitter {
 public:
  explicit UmTransmitter(const UmConfig& config = {}) { reconfigure(config); }

  void reconfigure(const UmConfig& config);

  /// What is left of an SDU that has been begun.
  [[nodiscard]] int pending_bytes() const { return segmenter_.pending_bytes(); }
  [[nodiscard]] l2::BufferStatus buffer_status(Backlog backlog) const {
    return segmenter_.buffer_status(format_, backlog);
  }

  /// Returns the size of the PDU, or 0 if there is nothing to send or no room for a byte of it.
  int write_pdu(std::span<Byte> room, const Source& next_sdu);

  void reestablish();

 private:
  Format format_ = Format::um10;
  Segmenter segmenter_;
  std::int64_t next_sn_ = 0;  // VT(US)
};

/// The receiving entity, which also serves by itself to read a link from outside.
class UmReceiver {
 public:
  explicit UmReceiver(const UmConfig& config, int buffer_bytes = data_buffer_bytes);

  /// With another length of number it re-establishes itself.
  void reconfigure(const UmConfig& config, const Sink& deliver);

  /// False if the PDU is malformed, and so counts as lost.
  bool receive(std::span<const Byte> pdu, Subframe now, const Sink& deliver);

  /// Gives up on PDUs that have been missed for t-Reordering.
  void tick(Subframe now, const Sink& deliver);

  void reestablish(const Sink& deliver);

 private:
  void restart_timer(Subframe now);

  UmConfig config_;
  ReceptionBuffer buffer_;    // Its next() is VR(UR).
  std::int64_t highest_ = 0;  // VR(UH)
  std::int64_t awaited_ = 0;  // VR(UX)
  l2::Timer reordering_;
};

/// A transmitting and a receiving entity on one logical channel.
class UmEntity final : public Entity {
 public:
  UmEntity(const UmConfig& config, Client& client, int buffer_bytes = data_buffer_bytes);

  /// The lengths of the numbers change only along with a re-establishment (rlc-Config in TS 36.331 6.3.2).
  void reconfigure(const UmConfig& config);

  [[nodiscard]] l2::BufferStatus buffer_status() const override {
    return transmitter_.buffer_status(client_.backlog());
  }
  int write_pdu(std::span<Byte> room) override;
  void receive_pdu(std::span<const Byte> pdu, Subframe subframe) override;
  void tick() override { receiver_.tick(++now_, deliver_); }
  void reestablish() override;

  [[nodiscard]] Counters counters() const { return counters_; }

 private:
  Client& client_;
  UmTransmitter transmitter_;
  UmReceiver receiver_;
  Sink deliver_;
  Subframe now_;
  Counters counters_;
};

}  // namespace lte_relay::rlc
