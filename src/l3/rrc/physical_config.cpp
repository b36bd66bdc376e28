#include "l3/rrc/physical_config.hpp"

#include <bit>
#include <cmath>

namespace lte_relay::rrc {
namespace {

using procedures::CsiConfig;
using procedures::LinkConfig;
using procedures::TddFeedback;

constexpr std::array p_a_values_db = {-6.0, -4.77, -3.0, -1.77, 0.0, 1.0, 2.0, 3.0};

void pucch_dedicated(Uper& io, LinkConfig& link, bool tdd) {
  const bool has_mode = io.flag(tdd);
  io.require(!io.flag(false));  // ackNackRepetition
  if (!has_mode) return;
  const bool multiplexing = io.flag(link.tdd_feedback != TddFeedback::bundling);
  if (multiplexing == (link.tdd_feedback == TddFeedback::bundling)) {
    link.tdd_feedback = multiplexing ? TddFeedback::channel_selection_rel8 : TddFeedback::bundling;
  }
}

// The indices that TS 36.213 Tables 8.6.3-1 to -3 reserve are refused.
void pusch_dedicated(Uper& io, LinkConfig& link) {
  link.beta_offset_ack_index = io.integer(link.beta_offset_ack_index, 0, 14);
  link.csi.beta_offset_rank_index = io.integer(link.csi.beta_offset_rank_index, 0, 12);
  link.csi.beta_offset_cqi_index = io.integer(link.csi.beta_offset_cqi_index, 0, 15);
  io.require(link.csi.beta_offset_cqi_index >= 2);
}

void power_control(Uper& io, procedures::PowerSettings& power) {
  const bool has_filter = io.flag(false);
  power.p0_pusch_db = io.integer(power.p0_pusch_db, -8, 7);
  power.delta_mcs = io.flag(power.delta_mcs);
  power.accumulate = io.flag(power.accumulate);
  power.p0_pucch_db = io.integer(power.p0_pucch_db, -8, 7);
  power.srs_offset_index = io.integer(power.srs_offset_index, 0, 15);
  if (has_filter) io.bits(0, 1 + 4);
}

// A CHOICE of release and setup. Returns what is set up.
template <typename Value>
Value* set_up(Uper& io, std::optional<Value>& field) {
  if (!io.flag(field.has_value())) {
    field.reset();
    return nullptr;
  }
  return field ? &*field : &field.emplace();
}

void tpc_config(Uper& io, std::optional<procedures::TpcGroup>& field) {
  procedures::TpcGroup* group = set_up(io, field);
  if (!group) return;
  group->rnti.value = io.bits(group->rnti.value, 16);
  group->one_bit = io.flag(group->one_bit);
  group->index = io.integer(group->index, 1, group->one_bit ? 31 : 15);
}

void periodic_cqi(Uper& io, std::optional<procedures::PeriodicCsiConfig>& field) {
  procedures::PeriodicCsiConfig* periodic = set_up(io, field);
  if (!periodic) return;
  const auto integer_if = [&](bool present, std::optional<int>& value, int lowest, int highest) {
    value = present ? std::optional(io.integer(value.value_or(lowest), lowest, highest)) : std::nullopt;
  };
  const bool has_rank = io.flag(periodic->rank_index.has_value());
  periodic->resource = io.integer(periodic->resource, 0, 1185);
  periodic->config_index = io.integer(periodic->config_index, 0, 1023);
  integer_if(io.flag(periodic->subband_cycles.has_value()), periodic->subband_cycles, 1, 4);
  integer_if(has_rank, periodic->rank_index, 0, 1023);
  periodic->with_ack = io.flag(periodic->with_ack);
}

void cqi_config(Uper& io, CsiConfig& csi) {
  using enum procedures::AperiodicCsiMode;
  const bool has_aperiodic = io.flag(csi.aperiodic.has_value());
  const bool has_periodic = io.flag(csi.periodic.has_value());
  constexpr std::array modes = {mode1_2, mode2_0, mode2_2, mode3_0, mode3_1};
  csi.aperiodic = has_aperiodic ? std::optional(io.one_of(csi.aperiodic.value_or(mode1_2), modes, 8)) : std::nullopt;
  csi.measurement_offset_db = 2 * io.integer(csi.measurement_offset_db / 2, -1, 6);
  if (has_periodic) periodic_cqi(io, csi.periodic);
}

void sounding_dedicated(Uper& io, std::optional<procedures::SrsSettings>& field) {
  procedures::SrsSettings* srs = set_up(io, field);
  if (!srs) return;
  srs->bandwidth = io.choice(srs->bandwidth, 4);
  srs->hopping_bandwidth = io.choice(srs->hopping_bandwidth, 4);
  srs->position = io.integer(srs->position, 0, 23);
  const bool indefinite = io.flag(true);
  srs->config_index = io.integer(srs->config_index, 0, 1023);
  srs->comb = io.integer(srs->comb, 0, 1);
  srs->cyclic_shift = io.choice(srs->cyclic_shift, 8);
  if (!indefinite) field.reset();  // We leave a single SRS unsent.
}

std::uint64_t ones(int count) { return count >= 64 ? ~0ULL : (1ULL << count) - 1; }

// Its first bit is the highest a_i (TS 36.213 7.2). One that allows everything is none.
void codebook_restriction(Uper& io, CsiConfig& csi, int size) {
  const std::uint64_t allowed = io.bits(csi.codebook_restriction.value_or(~0ULL) & ones(size), size);
  csi.codebook_restriction = allowed == ones(size) ? std::nullopt : std::optional(allowed);
}

void antenna_info(Uper& io, LinkConfig& link, int ports) {
  if (io.flag(false)) return;  // defaultValue
  const bool has_restriction = io.flag(link.transmission_mode >= 3 && link.transmission_mode <= 6);
  link.transmission_mode = io.integer(link.transmission_mode, 1, 8);
  if (has_restriction) {
    constexpr std::array sizes = {2, 4, 6, 64, 4, 16, 4, 16};
    codebook_restriction(io, link.csi, sizes[io.choice(2 * (link.transmission_mode - 3) + (ports == 4), 8)]);
  }
  if (io.flag(false)) io.flag(false);  // ue-TransmitAntennaSelection
}

bool has_reports(const LinkConfig& link) { return link.csi.periodic || link.csi.aperiodic; }

// The ports that modes 8 and 9 report a PMI and an RI of, or 0 if they report none.
int pmi_ports(const ConnectionSetup& setup, const Cell& cell) {
  const LinkConfig& link = setup.link;
  if (!has_reports(link) || !link.csi.pmi_ri_report) return 0;
  if (link.transmission_mode == 8) return cell.ports;
  return link.transmission_mode == 9 && setup.csi_rs ? setup.csi_rs->ports : 0;
}

// The first extension group of PhysicalConfigDedicated. Returns whether it has pmi-RI-Report.
bool release9_additions(Uper& io, LinkConfig& link, int ports) {
  const bool has_cqi = io.flag(true);
  const bool has_antennas = io.flag(link.transmission_mode == 8 && ports > 1);
  if (has_cqi) io.flag(false);  // cqi-Mask
  const bool has_pmi = has_cqi && io.flag(true);
  if (has_antennas && io.flag(true)) codebook_restriction(io, link.csi, io.flag(ports == 4) ? 32 : 6);
  return has_pmi;
}

// Mode 9's restriction has a run of bits for each rank, and the highest rank that it allows is the link's max_rank.
void mode9_restriction(Uper& io, LinkConfig& link, int ports) {
  const int size = static_cast<int>(io.bits(ports == 2 ? 6 : 64, 8));
  io.require(size == 6 || size == 64);
  const int per_rank = size == 6 ? 4 : 16;
  const auto up_to = [&](int rank) { return ones(std::min(rank * per_rank, size)); };
  auto& restriction = link.csi.codebook_restriction;
  const std::uint64_t allowed = io.bits(restriction.value_or(~0ULL) & up_to(link.max_rank), size);
  io.require(allowed != 0);
  if (!io.ok()) return;
  const int top = (static_cast<int>(std::bit_width(allowed)) - 1) / per_rank + 1;
  if (up_to(top) != up_to(link.max_rank)) link.max_rank = top;
  restriction = allowed == up_to(top) ? std::nullopt : std::optional(allowed);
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
void release10_additions(Uper& io, ConnectionSetup& setup, int ports) {
  LinkConfig& link = setup.link;
  const bool has_antennas = io.flag(link.transmission_mode == 9);
  io.require(io.bits(0, 3) == 0);
  const bool has_csi_rs = io.flag(setup.csi_rs || setup.zero_power_csi_rs);
  const bool has_pucch = io.flag(has_release10_feedback(link));
  io.bits(0, 5);
  if (has_antennas && !io.flag(false)) {
    const bool has_restriction = io.flag(ports > 1);
    link.transmission_mode = io.one_of(link.transmission_mode, std::array{1, 2, 3, 4, 5, 6, 7, 8, 9}, 16);
    if (has_restriction) mode9_restriction(io, link, ports);
    if (io.flag(false)) io.flag(false);  // ue-TransmitAntennaSelection
  }
  if (has_csi_rs) csi_rs_config(io, setup);
  if (has_pucch) pucch_release10(io, link);
}

}  // namespace

void physical_config(Uper& io, ConnectionSetup& setup, const Cell& cell) {
  LinkConfig& link = setup.link;
  const int ports = pmi_ports(setup, cell);
  const bool needs_release10 =
      link.transmission_mode == 9 || setup.csi_rs || setup.zero_power_csi_rs || has_release10_feedback(link);
  const bool extended = io.flag(ports > 0 || needs_release10);
  enum Part { pdsch, pucch, pusch, power, tpc_pucch, tpc_pusch, cqi, srs, antennas, sr, parts };
  std::array<bool, parts> has = {true, true, true, true};
  has[tpc_pucch] = link.power.pucch_group.has_value();
  has[tpc_pusch] = link.power.pusch_group.has_value();
  has[cqi] = has_reports(link);
  has[srs] = link.srs.has_value();
  has[antennas] = link.transmission_mode < 9;
  has[sr] = link.sr.has_value();
  for (bool& present : has) present = io.flag(present);

  if (has[pdsch]) {
    const double nearest = std::ranges::min(p_a_values_db, {}, [&](double db) { return std::abs(db - link.p_a_db); });
    link.p_a_db = io.one_of(nearest, p_a_values_db);
  }
  if (has[pucch]) pucch_dedicated(io, link, cell.is_tdd());
  if (has[pusch]) pusch_dedicated(io, link);
  if (has[power]) power_control(io, link.power);
  if (has[tpc_pucch]) tpc_config(io, link.power.pucch_group);
  if (has[tpc_pusch]) tpc_config(io, link.power.pusch_group);
  if (has[cqi]) cqi_config(io, link.csi);
  if (has[srs]) sounding_dedicated(io, link.srs);
  if (has[antennas]) antenna_info(io, link, cell.ports);
  if (has[sr]) scheduling_request(io, link);

  bool has_pmi = false;
  if (extended) {
    const int groups = io.small_number(1) + 1;
    const bool has_release9 = io.flag(ports > 0);
    const bool has_release10 = groups > 1 && io.flag(needs_release10);
    io.bits(0, std::max(groups - 2, 0));
    if (has_release9) io.open_type([&](Uper& inner) { has_pmi = release9_additions(inner, link, ports); });
    if (has_release10) io.open_type([&](Uper& inner) { release10_additions(inner, setup, ports); });
  }
  if (has[cqi] && link.transmission_mode >= 8) link.csi.pmi_ri_report = has_pmi;
}

}  // namespace lte_relay::rrc
