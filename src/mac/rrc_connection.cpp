#include "mac/rrc_connection.hpp"

#include <cmath>

#include "mac/uper.hpp"

namespace lte_relay::mac {
namespace {

using procedures::LinkConfig;
using procedures::TddFeedback;

constexpr std::array p_a_values_db = {-6.0, -4.77, -3.0, -1.77, 0.0, 1.0, 2.0, 3.0};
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
  const bool has_headroom = io.flag(false);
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
  if (has_headroom && io.flag(false)) io.bits(0, 3 + 3 + 2);
  io.skip_extensions(extended);
}

void pucch_dedicated(Uper& io, LinkConfig& link, bool tdd) {
  const bool has_mode = io.flag(tdd);
  io.require(!io.flag(false));  // ackNackRepetition
  if (!has_mode) return;
  const bool multiplexing = io.flag(link.tdd_feedback != TddFeedback::bundling);
  if (multiplexing == (link.tdd_feedback == TddFeedback::bundling)) {
    link.tdd_feedback = multiplexing ? TddFeedback::channel_selection_rel8 : TddFeedback::bundling;
  }
}

void skip_power_control(Uper& io) { io.bits(0, 4 + 1 + 1 + 4 + 4 + (io.flag(false) ? 5 : 0)); }

void skip_tpc_config(Uper& io) {
  if (!io.flag(false)) return;
  io.bits(0, 16);
  io.bits(0, io.flag(false) ? 5 : 4);
}

void skip_cqi_config(Uper& io) {
  const bool has_aperiodic = io.flag(false);
  const bool has_periodic = io.flag(false);
  io.bits(0, has_aperiodic ? 6 : 3);
  if (!has_periodic || !io.flag(false)) return;
  const bool has_rank = io.flag(false);
  io.bits(0, 11 + 10);
  if (io.flag(false)) io.bits(0, 2);
  io.bits(0, has_rank ? 11 : 1);
}

void antenna_info(Uper& io, LinkConfig& link, int ports) {
  if (io.flag(false)) return;  // defaultValue
  const bool has_restriction = io.flag(link.transmission_mode >= 3 && link.transmission_mode <= 6);
  link.transmission_mode = io.integer(link.transmission_mode, 1, 8);
  if (has_restriction) {
    constexpr std::array sizes = {2, 4, 6, 64, 4, 16, 4, 16};
    io.bits(~0ULL, sizes[io.choice(2 * (link.transmission_mode - 3) + (ports == 4), 8)]);
  }
  if (io.flag(false)) io.flag(false);  // ue-TransmitAntennaSelection
}

void scheduling_request(Uper& io, LinkConfig& link) {
  if (!io.flag(true)) return;
  procedures::SrConfig sr = link.sr.value_or(procedures::SrConfig{});
  sr.resource = io.integer(sr.resource, 0, 2047);
  sr.config_index = io.integer(sr.config_index, 0, 157);
  io.choice(4, 8);  // dsr-TransMax: 64
  link.sr = sr;
}

void csi_rs_config(Uper& io, ConnectionSetup& setup) {
  const bool has_csi_rs = io.flag(setup.csi_rs.has_value());
  const bool has_zero_power = io.flag(setup.zero_power_csi_rs.has_value());
  if (has_csi_rs && io.flag(true)) {
    phy::CsiRsConfig rs = setup.csi_rs.value_or(phy::CsiRsConfig{});
    rs.ports = io.one_of(rs.ports, std::array{1, 2, 4, 8});
    rs.resource_config = io.integer(rs.resource_config, 0, 31);
    rs.subframe_config = io.integer(rs.subframe_config, 0, 154);
    io.integer(0, -8, 15);  // p-C
    setup.csi_rs = rs;
  }
  if (has_zero_power && io.flag(true)) {
    phy::ZeroPowerCsiRsConfig rs = setup.zero_power_csi_rs.value_or(phy::ZeroPowerCsiRsConfig{});
    rs.bitmap = io.bits(rs.bitmap, 16);
    rs.subframe_config = io.integer(rs.subframe_config, 0, 154);
    setup.zero_power_csi_rs = rs;
  }
}

bool has_release10_feedback(const LinkConfig& link) {
  return link.tdd_feedback == TddFeedback::format3 || link.tdd_feedback == TddFeedback::channel_selection_rel10;
}

void pucch_release10(Uper& io, LinkConfig& link) {
  io.require(io.bits(0b1000, 4) == 0b1000);  // pucch-Format alone
  if (io.flag(link.tdd_feedback != TddFeedback::format3)) {
    link.tdd_feedback = TddFeedback::channel_selection_rel10;
    io.require(!io.flag(false));  // n1PUCCH-AN-CS
    return;
  }
  link.tdd_feedback = TddFeedback::format3;
  io.require(io.bits(0b10, 2) == 0b10);  // The list for one antenna port.
  link.n3.resize(io.integer(std::ssize(link.n3), 1, 4));
  for (int& resource : link.n3) resource = io.integer(resource, 0, 549);
}

// The second extension group of PhysicalConfigDedicated.
void release10_additions(Uper& io, ConnectionSetup& setup) {
  LinkConfig& link = setup.link;
  const bool has_antennas = io.flag(link.transmission_mode == 9);
  io.require(io.bits(0, 3) == 0);
  const bool has_csi_rs = io.flag(setup.csi_rs || setup.zero_power_csi_rs);
  const bool has_pucch = io.flag(has_release10_feedback(link));
  io.bits(0, 5);
  if (has_antennas && !io.flag(false)) {
    io.require(!io.flag(false));  // codebookSubsetRestriction
    link.transmission_mode = io.one_of(link.transmission_mode, std::array{1, 2, 3, 4, 5, 6, 7, 8, 9}, 16);
    if (io.flag(false)) io.flag(false);  // ue-TransmitAntennaSelection
  }
  if (has_csi_rs) csi_rs_config(io, setup);
  if (has_pucch) pucch_release10(io, link);
}

void physical_config(Uper& io, ConnectionSetup& setup, const Cell& cell) {
  LinkConfig& link = setup.link;
  const bool extended =
      io.flag(link.transmission_mode == 9 || setup.csi_rs || setup.zero_power_csi_rs || has_release10_feedback(link));
  enum Part { pdsch, pucch, pusch, power, tpc_pucch, tpc_pusch, cqi, srs, antennas, sr, parts };
  std::array<bool, parts> has = {true, true, true};
  has[antennas] = link.transmission_mode < 9;
  has[sr] = link.sr.has_value();
  for (bool& present : has) present = io.flag(present);

  if (has[pdsch]) {
    const double nearest = std::ranges::min(p_a_values_db, {}, [&](double db) { return std::abs(db - link.p_a_db); });
    link.p_a_db = io.one_of(nearest, p_a_values_db);
  }
  if (has[pucch]) pucch_dedicated(io, link, cell.is_tdd());
  if (has[pusch]) {
    link.beta_offset_ack_index = io.integer(link.beta_offset_ack_index, 0, 15);
    io.bits(0x66, 8);  // The offsets of RI and CQI.
  }
  if (has[power]) skip_power_control(io);
  if (has[tpc_pucch]) skip_tpc_config(io);
  if (has[tpc_pusch]) skip_tpc_config(io);
  if (has[cqi]) skip_cqi_config(io);
  if (has[srs] && io.flag(false)) io.bits(0, 2 + 2 + 5 + 1 + 10 + 1 + 3);
  if (has[antennas]) antenna_info(io, link, cell.ports);
  if (has[sr]) scheduling_request(io, link);
  if (!extended) return;

  const int groups = io.small_number(1) + 1;
  const bool has_release9 = io.flag(false);
  const bool has_release10 = groups > 1 && io.flag(true);
  io.bits(0, std::max(groups - 2, 0));
  if (has_release9) io.open_type([](Uper&) {});
  if (has_release10) io.open_type([&](Uper& inner) { release10_additions(inner, setup); });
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

}  // namespace lte_relay::mac
