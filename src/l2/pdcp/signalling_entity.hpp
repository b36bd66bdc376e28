// PDCP on a signalling radio bearer (TS 36.323 5.1.1, 5.1.2.2, 6.2.2).
#pragma once

#include "core/containers.hpp"
#include "l2/pdcp/config.hpp"
#include "l2/pdcp/protection.hpp"

namespace lte_relay::pdcp {

/// Turns RRC messages into PDUs and back, at either end of a link. It has no queue and no RLC below it, so it can live
/// on RRC's thread, and a change of keys takes effect from exactly the next message.
class SignallingEntity {
 public:
  struct Received {
    std::span<const Byte> sdu;  ///< Empty if the PDU is discarded. It holds until the next receive().
    bool integrity_failed = false;
  };

  /// `identity` is 1 or 2. A UE `sends` the uplink.
  SignallingEntity(int identity, security::Direction sends) : bearer_(identity - 1), sends_(sends) {}

  /// The PDU, which holds until the next call. Empty if the SDU is empty or longer than `max_sdu_bytes`.
  std::span<const Byte> protect(std::span<const Byte> sdu);

  /// A PDU that is discarded changes no state.
  Received receive(std::span<const Byte> pdu);

  /// Checks the MAC-I of the PDU that was last accepted, as a SecurityModeCommand needs once it has been decoded.
  [[nodiscard]] bool verify_last(security::Integrity& integrity) const;

  /// For both directions.
  void start_integrity(security::Integrity integrity) { keys_.integrity = std::move(integrity); }

  /// An eNB ciphers after its SecurityModeCommand, but deciphers only after the answer: it passes false, and calls
  /// start_deciphering() then.
  void start_ciphering(security::Cipher cipher, bool deciphers = true);
  void start_deciphering() { deciphers_ = true; }

  /// Resets the COUNTs (5.2.1.3, 5.2.2.3) and stops both protections until they are started with the new keys, as
  /// RRCConnectionReestablishment needs. What RLC delivers in its own re-establishment must not be passed in.
  void reestablish();

 private:
  using Buffer = BoundedVector<Byte, 1 + max_sdu_bytes + mac_i_bytes>;

  int bearer_;
  security::Direction sends_;
  Keys keys_;
  bool deciphers_ = false;
  std::uint32_t transmit_count_ = 0;  // TX_HFN and Next_PDCP_TX_SN.
  std::uint32_t receive_count_ = 0;   // RX_HFN and Next_PDCP_RX_SN.
  Buffer sent_;
  Buffer received_;  // Deciphered. Empty unless it was accepted.
};

}  // namespace lte_relay::pdcp
