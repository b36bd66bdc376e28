#include "l3/rrc/connection_messages.hpp"

#include "l3/rrc/physical_config.hpp"
#include "l3/rrc/uper.hpp"

namespace lte_relay::rrc {
namespace {

using procedures::LinkConfig;

constexpr std::array max_harq_values = {1, 2, 3, 4, 5, 6, 7, 8, 10, 12, 16, 20, 24, 28};

std::uint64_t connection_request(Uper& io, std::uint64_t identity) {
  io.require(io.bits(0b010, 3) == 0b010);  // c1, rrcConnectionRequest, r8
  io.flag(true);                           // randomValue
  identity = io.bits(identity, 40);
  io.choice(3, 8);  // mo-Signalling
  io.flag(false);
  return identity;
}

// We send SRB1 with its defaults, and pass over what another eNB says of it.
void signalling_bearers(Uper& io) {
  for (int bearers = io.integer(1, 1, 2); bearers > 0; --bearers) {
    const bool extended = io.flag(false);
    const bool has_rlc = io.flag(true);
    const bool has_channel = io.flag(true);
    io.integer(1, 1, 2);
    if (has_rlc && !io.flag(true)) {
      io.require(io.bits(0, 3) == 0);  // am
      io.bits(0, 6 + 3 + 4 + 3 + 5 + 6);
    }
    if (has_channel && !io.flag(true)) {
      const bool channel_extended = io.flag(false);
      if (io.flag(false)) io.bits(0, 4 + 4 + 3 + (io.flag(false) ? 2 : 0));
      io.skip_extensions(channel_extended);
    }
    io.skip_extensions(extended);
  }
}

void mac_main_config(Uper& io, LinkConfig& link) {
  if (io.flag(false)) return;  // defaultValue
  const bool extended = io.flag(false);
  const bool has_uplink = io.flag(true);
  const bool has_drx = io.flag(false);
  const bool has_headroom = io.flag(true);
  if (has_uplink) {
    const bool has_limit = io.flag(true);
    const bool has_periodic_report = io.flag(true);
    if (has_limit) {
      const int wanted = link.max_uplink_transmissions.value_or(max_harq_values.back());
      const int limit = *std::lower_bound(max_harq_values.begin(), max_harq_values.end() - 1, wanted);
      link.max_uplink_transmissions = io.one_of(limit, max_harq_values, 16);
    }
    if (has_periodic_report) io.choice(0, 16);  // periodicBSR-Timer: 5 ms
    io.choice(0, 8);                            // retxBSR-Timer: 320 ms
    io.require(!io.flag(false));                // ttiBundling
  }
  if (has_drx) io.require(!io.flag(false));
  io.choice(7, 8);  // timeAlignmentTimerDedicated: infinity
  if (has_headroom && io.flag(true)) {
    io.choice(3, 8);  // periodicPHR-Timer: 100 ms
    io.choice(2, 8);  // prohibitPHR-Timer: 20 ms
    io.choice(1, 4);  // dl-PathlossChange: 3 dB
  }
  io.skip_extensions(extended);
}

void connection_setup(Uper& io, ConnectionSetup& setup, const Cell& cell) {
  io.require(io.bits(0b011, 3) == 0b011);  // c1, rrcConnectionSetup
  io.bits(0, 2);                           // rrc-TransactionIdentifier
  io.require(io.bits(0, 4) == 0);          // c1, r8
  io.bits(0, 2);                           // nonCriticalExtension, and the next sequence's extension bit
  const bool has_bearers = io.flag(true);
  io.require(io.bits(0, 2) == 0);  // Data bearers come only with security.
  const bool has_mac = io.flag(true);
  io.require(!io.flag(false));  // sps-Config
  const bool has_physical = io.flag(true);
  if (has_bearers) signalling_bearers(io);
  if (has_mac) mac_main_config(io, setup.link);
  if (has_physical) physical_config(io, setup, cell);
}

}  // namespace

ConnectionRequest encode_connection_request(std::uint64_t identity) {
  Uper io;
  connection_request(io, identity);
  ConnectionRequest request{};
  std::copy_n(io.bytes().begin(), request.size(), request.begin());
  return request;
}

std::optional<std::uint64_t> read_connection_request(std::span<const Byte> message) {
  Uper io(message);
  const std::uint64_t identity = connection_request(io, 0);
  return io.ok() ? std::optional(identity) : std::nullopt;
}

std::vector<Byte> encode_connection_setup(const ConnectionSetup& setup, const Cell& cell) {
  ConnectionSetup copy = setup;
  Uper io;
  connection_setup(io, copy, cell);
  return io.bytes();
}

std::optional<ConnectionSetup> read_connection_setup(std::span<const Byte> message, const ConnectionSetup& defaults) {
  ConnectionSetup setup = defaults;
  Uper io(message);
  connection_setup(io, setup, Cell{});
  return io.ok() ? std::optional(setup) : std::nullopt;
}

}  // namespace lte_relay::rrc
