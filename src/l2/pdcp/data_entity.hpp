// PDCP on a data radio bearer (TS 36.323 5.1 to 5.4): its two sides, and what they share.
#pragma once

#include <array>
#include <boost/circular_buffer.hpp>
#include <vector>

#include "core/containers.hpp"
#include "l2/common/flow_queue.hpp"
#include "l2/common/packet_buffer.hpp"
#include "l2/pdcp/data_bearer.hpp"
#include "l2/pdcp/data_pdu.hpp"

namespace lte_relay::pdcp {

struct DataContext {
  void configure(const Config& given) {
    config = given;
    if (on_am) config.sn_bits = 12;
  }
  [[nodiscard]] int header_bytes() const { return data_header_bytes(config.sn_bits); }
  [[nodiscard]] int trailer_bytes() const { return keys.integrity ? mac_i_bytes : 0; }

  Config config;
  bool on_am = false;
  int bearer = 0;  ///< BEARER: the identity less one.
  security::Direction sends = security::Direction::uplink;
  Keys keys;
  Counters counters;
};

/// An SDU gets its COUNT only when RLC takes it. So discarding leaves no gap in the numbers, however much is discarded,
/// and the peer's HFN stays in step.
class DataTransmitter {
 public:
  DataTransmitter(DataContext& context, int queue_bytes);

  [[nodiscard]] bool has_room(int sdu_bytes) const;
  [[nodiscard]] bool send(std::span<const Byte> sdu);
  [[nodiscard]] const l2::FlowQueue& queue() const { return waiting_; }
  void tick();

  // As rlc::Client has them.
  [[nodiscard]] rlc::Backlog backlog() const;
  std::span<const Byte> next_pdu();
  void confirm_delivery();

  /// `status_report` is sent first, unless it is empty.
  void reestablish(std::span<const Byte> status_report);
  void receive_status_report(const StatusReport& report);

  [[nodiscard]] std::uint32_t next_count() const { return next_count_; }

 private:
  struct Sdu {
    l2::PacketBuffer buffer;  // Empty in the entry for a status report.
    Subframe arrival;
    std::uint32_t count = 0;
  };

  struct Queue {
    explicit Queue(int capacity) : sdus(capacity) {}
    Sdu pop_front();
    void push_back(Sdu sdu);

    boost::circular_buffer<Sdu> sdus;
    int bytes = 0;
  };

  [[nodiscard]] bool may_number_more() const;
  std::span<const Byte> protect(int sdu_bytes, std::uint32_t count);

  DataContext& context_;
  l2::FlowQueue waiting_;
  l2::PacketPool pool_;
  Queue to_repeat_;                          // Numbered before a re-establishment, and not confirmed.
  boost::circular_buffer<Sdu> unconfirmed_;  // Taken by RLC AM, and kept unciphered.
  BoundedVector<Byte, StatusReport::most_bytes> status_report_;
  Subframe now_;
  std::uint32_t next_count_ = 0;     // TX_HFN and Next_PDCP_TX_SN.
  std::uint32_t confirmed_end_ = 0;  // The COUNT after the last one that was confirmed.

  std::array<Byte, rlc::max_sdu_bytes> pdu_;  // The one that RLC is sending.
};

class DataReceiver {
 public:
  DataReceiver(DataContext& context, rlc::Sink sink);

  /// Takes a data PDU. `from_reestablishment` says that RLC delivers it only because it is being re-established.
  void receive(std::span<const Byte> pdu, bool from_reestablishment);

  void reestablish();

  /// 5.3.1.
  [[nodiscard]] BoundedVector<Byte, StatusReport::most_bytes> status_report() const;

  [[nodiscard]] std::uint32_t next_count() const { return next_count_; }

 private:
  [[nodiscard]] l2::PacketBuffer& stored(std::uint32_t count) { return stored_[count % reordering_window]; }
  [[nodiscard]] std::span<const Byte> unprotect(std::span<const Byte> pdu, std::uint32_t count);
  void deliver_in_order(std::span<const Byte> sdu, std::uint32_t count, bool from_reestablishment);
  void deliver_stored();

  DataContext& context_;
  rlc::Sink sink_;
  std::uint32_t next_count_ = 0;     // RX_HFN and Next_PDCP_RX_SN.
  std::uint32_t first_missing_ = 0;  // On AM, the COUNT after that of Last_Submitted_PDCP_RX_SN.
  l2::PacketPool pool_;
  std::vector<l2::PacketBuffer> stored_;  // On AM, the SDUs that came out of sequence in a re-establishment.
  std::array<Byte, rlc::max_sdu_bytes> clear_;
};

}  // namespace lte_relay::pdcp
