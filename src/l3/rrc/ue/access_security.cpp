#include "l3/rrc/ue/access_security.hpp"

#include "l3/per/codec.hpp"

namespace lte_relay::rrc {
namespace {

using namespace per::notation;

// TS 36.331 7.1
constexpr Field var_short_mac_input_fields[] = {
    {"cellIdentity", bit_string(28, 28)}, {"physCellId", integer(0, 503)}, {"c-RNTI", bit_string(16, 16)}};
constexpr Type var_short_mac_input = sequence(var_short_mac_input_fields);

constexpr int chaining_counts = 8;

}  // namespace

AccessSecurity::AccessSecurity(const security::Key256& k_asme, const security::Key256& k_enb,
                               security::CipheringAlgorithm ciphering, security::IntegrityAlgorithm integrity)
    : k_asme_(k_asme), k_enb_(k_enb), next_hop_(k_enb), ciphering_(ciphering), integrity_(integrity) {}

BearerKeys AccessSecurity::keys(security::KeyUse use) const {
  return {ciphering_, integrity_, security::derive_key(k_enb_, use, ciphering_),
          security::derive_key(k_enb_, use, integrity_)};
}

std::uint16_t AccessSecurity::short_mac_i(std::uint32_t cell_identity, Pci pci, Rnti rnti) const {
  per::Value input(var_short_mac_input);
  input.set("cellIdentity", cell_identity).set("physCellId", pci.value).set("c-RNTI", rnti.value);
  constexpr security::PacketId all_ones{0xffff'ffff, 0x1f, security::Direction::downlink};
  const security::Mac mac =
      security::Integrity(integrity_, keys(security::KeyUse::rrc).integrity_key).mac(all_ones, per::encode(input));
  return mac[2] << 8 | mac[3];
}

void AccessSecurity::change_cell(int next_hop_chaining_count, Pci pci, int downlink_earfcn) {
  const bool is_vertical = next_hop_chaining_count != chaining_count_;
  for (; chaining_count_ != next_hop_chaining_count; chaining_count_ = (chaining_count_ + 1) % chaining_counts) {
    next_hop_ = security::derive_next_hop(k_asme_, next_hop_);
  }
  k_enb_ = security::derive_k_enb_star(is_vertical ? next_hop_ : k_enb_, pci, downlink_earfcn);
}

}  // namespace lte_relay::rrc
