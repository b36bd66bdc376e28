// The two RRC messages of a random access (TS 36.331 5.3.3).
#pragma once

#include <array>
#include <cstdint>
#include <optional>
#include <span>
#include <string_view>
#include <vector>

#include "l1/phy/common/cell_config.hpp"
#include "l1/procedures/link_config.hpp"
#include "l3/per/forward.hpp"

namespace lte_relay::rrc {

/// An RRCConnectionRequest: the CCCH SDU of Msg3, which Msg4 echoes.
using ConnectionRequest = std::array<Byte, 6>;

/// `identity` is the 40-bit randomValue.
ConnectionRequest encode_connection_request(std::uint64_t identity);

/// With an S-TMSI, `identity` is the MME code above the M-TMSI. `cause` is an enumerator of EstablishmentCause.
ConnectionRequest encode_connection_request(std::uint64_t identity, bool is_s_tmsi, std::string_view cause);

/// Any UL-CCCH-Message, all of which have this size.
ConnectionRequest encode_ccch_sdu(const per::Value& message);

/// The 40 bits of its ue-Identity, of either kind.
std::optional<std::uint64_t> read_connection_request(std::span<const Byte> message);

/// The time that a UE takes to apply RRCConnectionSetup (TS 36.331 11.2), in subframes.
inline constexpr int setup_delay = 15;

/// It may come later than the contention resolution, within T300. This is that timer's longest value, in subframes.
inline constexpr int longest_t300 = 2000;

/// What an RRCConnectionSetup tells the physical layer.
struct ConnectionSetup {
  procedures::LinkConfig link;
  std::optional<phy::CsiRsConfig> csi_rs;
  std::optional<phy::ZeroPowerCsiRsConfig> zero_power_csi_rs;
  bool operator==(const ConnectionSetup&) const = default;
};

/// P_A is rounded, and maxHARQ-Tx raised, to a value of RRC. In mode 9 the codebook restriction also says `max_rank`.
std::vector<Byte> encode_connection_setup(const ConnectionSetup& setup, const Cell& cell);

/// What the message leaves out keeps its value from `defaults`. Nothing if it is malformed or another message.
std::optional<ConnectionSetup> read_connection_setup(std::span<const Byte> message, const ConnectionSetup& defaults);

}  // namespace lte_relay::rrc
