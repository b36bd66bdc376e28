// The keys of an RRC connection (TS 36.331 5.3.1.2, TS 33.401 7.2).
#pragma once

#include <cstdint>

#include "l3/security/key_derivation.hpp"

namespace lte_relay::rrc {

/// What protects the signalling bearers, or the data bearers.
struct BearerKeys {
  security::CipheringAlgorithm ciphering = security::CipheringAlgorithm::eea0;
  security::IntegrityAlgorithm integrity = security::IntegrityAlgorithm::eia2;
  security::Key128 ciphering_key;
  security::Key128 integrity_key;
};

class AccessSecurity {
 public:
  AccessSecurity(const security::Key256& k_asme, const security::Key256& k_enb, security::CipheringAlgorithm ciphering,
                 security::IntegrityAlgorithm integrity);

  /// An eNB's, which has no K_ASME. It must keep the next hop chaining count at 0.
  AccessSecurity(const security::Key256& k_enb, security::CipheringAlgorithm ciphering,
                 security::IntegrityAlgorithm integrity)
      : AccessSecurity({}, k_enb, ciphering, integrity) {}

  [[nodiscard]] BearerKeys keys(security::KeyUse use) const;

  /// Proves to the cell with `cell_identity` that we were `rnti` in the cell `pci` (5.3.7.4).
  [[nodiscard]] std::uint16_t short_mac_i(std::uint32_t cell_identity, Pci pci, Rnti rnti) const;

  /// Takes the K_eNB for a re-establishment in this cell (TS 33.401 7.4.3).
  void change_cell(int next_hop_chaining_count, Pci pci, int downlink_earfcn);

 private:
  security::Key256 k_asme_;
  security::Key256 k_enb_;
  security::Key256 next_hop_;  // The NH of `chaining_count_`, which at first is the first K_eNB.
  int chaining_count_ = 0;
  security::CipheringAlgorithm ciphering_;
  security::IntegrityAlgorithm integrity_;
};

}  // namespace lte_relay::rrc
