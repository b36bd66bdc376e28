// A data radio bearer: PDCP on RLC AM or UM, as one logical channel.
#pragma once

#include <cstdint>
#include <memory>

#include "l2/common/flow_queue.hpp"
#include "l2/pdcp/config.hpp"
#include "l2/pdcp/protection.hpp"
#include "l2/rlc/entity.hpp"

namespace lte_relay::pdcp {

struct Counters {
  std::int64_t discarded_sdus = 0;  ///< By the discard timer.
  std::int64_t malformed_pdus = 0;  ///< Of PDCP and RLC.
  std::int64_t integrity_failures = 0;
  std::int64_t retransmitted_rlc_pdus = 0;
};

/// Serves either end of a link, on one thread at a time. Only the constructor allocates.
class DataBearer final : public l2::LogicalChannel {
 public:
  /// A UE `sends` the uplink. `sink` takes the packets that are received.
  DataBearer(const DataBearerConfig& config, security::Direction sends, Keys keys, rlc::Sink sink);
  ~DataBearer() override;

  /// Copies a packet of 1 to `max_sdu_bytes`. False if it has another size, or the queue refuses it.
  [[nodiscard]] bool send(std::span<const Byte> packet);
  [[nodiscard]] bool has_room(int packet_bytes) const;

  /// What waits for its first transmission.
  [[nodiscard]] const l2::FlowQueue& queue() const;

  /// By the queue and by the discard timer.
  [[nodiscard]] std::int64_t dropped_packets() const { return queue().dropped_packets() + counters().discarded_sdus; }

  /// Once in every subframe, also while the bearer is suspended.
  void tick();

  [[nodiscard]] l2::BufferStatus buffer_status() const override;
  int write_pdu(std::span<Byte> room) override;
  void receive_pdu(std::span<const Byte> pdu, Subframe subframe) override;

  /// False, and nothing changes, if the RLC mode differs. The lengths of the numbers may change only just after
  /// reestablish() (TS 36.331 6.3.2).
  bool reconfigure(const Config& pdcp, const rlc::Config& rlc);

  /// For all later PDUs, as when rn-IntegrityProtection is switched. Returns the old keys, so that another thread can
  /// free them.
  Keys replace_keys(Keys keys);

  /// Re-establishes RLC and PDCP (TS 36.323 5.2), and returns the old keys. On AM nothing is lost: what the peer has
  /// not acknowledged is sent again under the new keys.
  Keys reestablish(Keys keys);

  /// RLC AM's indication of a radio link failure. It stays true until reestablish().
  [[nodiscard]] bool max_retransmissions_reached() const;

  /// The COUNTs of the next PDU in each direction, for CounterCheck (TS 36.331 5.3.6).
  [[nodiscard]] std::uint32_t transmit_count() const;
  [[nodiscard]] std::uint32_t receive_count() const;

  [[nodiscard]] Counters counters() const;

 private:
  struct Layers;
  std::unique_ptr<Layers> layers_;
};

}  // namespace lte_relay::pdcp
